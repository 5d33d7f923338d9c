// The constraint matrix A of one part of the barrier method, applied without ever being stored.
// Its rows are `A x <= b`, and a vector with an item for each row is laid out like this:
//
//   | upper bounds | lower bounds | rules' upper sides | lower sides | pair 0 | pair 1 | ...
//     variables      variables      rules                two_sided     4        4
//
// The rules that have a lower side come first. A pair's overlap appears in its own four rows only,
// so it is eliminated in closed form.
#include "fused_math.h"
#include "kernel.h"
#include "lp/four.h"

// Events that binding rules tie together can be almost free to move as one, and rounding would
// then decide their last pivot. Adding this share to the diagonal keeps the pivot positive.
constexpr double kRegularisation = 2e-15;

struct Rows {
  In<double> cost SHAPE(variables);
  Index two_sided;
  In<Int32, 2> rule_ends SHAPE(rules, 2);  // a rule bounds its second variable less its first
  In<Int32, 2> pair_variables SHAPE(pairs, 4);
  In<double, 3> pair_slope SHAPE(pairs, 4, 4);
  In<double> pair_weight SHAPE(pairs);
};

// A vector with an item for each row, cut by the kind of row.
template <typename T>
struct ByKind {
  Array<T> upper_bounds, lower_bounds, upper_sides, lower_sides, pairs;

  ByKind(const Rows& rows, Array<T> vector) {
    const Index count = rows.cost.size();
    const Index lower = (2 * count) + rows.rule_ends.size();
    const Index first_pair = lower + rows.two_sided;
    require(vector.size() == first_pair + (4 * rows.pair_weight.size()), "a row has no item");
    upper_bounds = vector.slice(0, count);
    lower_bounds = vector.slice(count, 2 * count);
    upper_sides = vector.slice(2 * count, lower);
    lower_sides = vector.slice(lower, first_pair);
    pairs = vector.from(first_pair);
  }

  double lower_side(Index rule) const {
    return rule < lower_sides.size() ? lower_sides[rule] : 0.0;
  }
};

// `A.T @ diag(scale) @ A`, as its diagonal, and below that one entry a rule and six a pair.
KERNEL void normal_matrix(const Rows& rows, In<double> scale,
                          Out<double> diagonal SHAPE(rows.variables + 4), Out<double> entries) {
  const ByKind<const double> scales(rows, scale);
  const Index rules = rows.rule_ends.size();
  const In<Int32> ends = rows.rule_ends.flat();
  const In<Int32> variables = rows.pair_variables.flat();
  const In<double> slopes = rows.pair_slope.flat();
  require(entries.size() == rules + (6 * rows.pair_weight.size()), "an entry has no place");
  for (Index v = 0; v < rows.cost.size(); ++v) {
    diagonal[v] = scales.upper_bounds[v] + scales.lower_bounds[v];
  }
  for (Index rule = 0; rule < rules; ++rule) {
    const double both = scales.upper_sides[rule] + scales.lower_side(rule);
    diagonal[ends[2 * rule]] += both;
    diagonal[ends[(2 * rule) + 1]] += both;
    entries[rule] = -both;
  }
  Index entry = rules;
  for (Index pair = 0; pair < rows.pair_weight.size(); ++pair) {
    // The spread of the slopes about their weighted mean, which no subtraction can spoil.
    const Four<double> weights = read(scales.pairs, 4 * pair);
    const Four<double> mean = weighted_rows(weights, slopes, 16 * pair) * (1 / sum(weights));
    Four<double> spread[4]{};
    for (Index k = 0; k < 4; ++k) {
      const Four<double> centred = read(slopes, (16 * pair) + (4 * k)) - mean;
      for (Index i = 0; i < 4; ++i) spread[i] += weights[k] * centred[i] * centred;
    }
    for (Index i = 0; i < 4; ++i) {
      diagonal[variables[(4 * pair) + i]] += spread[i][i];
      for (Index j = 0; j < i; ++j) entries[entry++] = spread[i][j];
    }
  }
  for (double& each : diagonal.slice(0, rows.cost.size())) each *= 1 + kRegularisation;
}

// `-cost - A.T @ duals`, with each pair's duals first brought to sum to its weight.
KERNEL void descent(const Rows& rows, In<double> scale, In<double> duals,
                    Out<double> result SHAPE(rows.variables + 4)) {
  const ByKind<const double> scales(rows, scale);
  const ByKind<const double> dual(rows, duals);
  const In<Int32> ends = rows.rule_ends.flat();
  const In<Int32> variables = rows.pair_variables.flat();
  for (Index v = 0; v < rows.cost.size(); ++v) {
    result[v] = dual.lower_bounds[v] - dual.upper_bounds[v] - rows.cost[v];
  }
  for (Index rule = 0; rule < rows.rule_ends.size(); ++rule) {
    const double net = dual.upper_sides[rule] - dual.lower_side(rule);
    result[ends[2 * rule]] += net;
    result[ends[(2 * rule) + 1]] -= net;
  }
  for (Index pair = 0; pair < rows.pair_weight.size(); ++pair) {
    const Four<double> own = read(dual.pairs, 4 * pair);
    const Four<double> weights = read(scales.pairs, 4 * pair);
    const double lift = (rows.pair_weight[pair] - sum(own)) / sum(weights);
    const auto pull = weighted_rows(own + (lift * weights), rows.pair_slope.flat(), 16 * pair);
    for (Index i = 0; i < 4; ++i) result[variables[(4 * pair) + i]] += pull[i];
  }
}

// `A @ move`, with the overlaps' moves that go with it. Returns the objective's change.
KERNEL double activity(const Rows& rows, In<double> scale, In<double> duals,
                       In<double> move SHAPE(rows.variables + 4), Out<double> result) {
  const ByKind<const double> scales(rows, scale);
  const ByKind<const double> dual(rows, duals);
  const ByKind<double> moved(rows, result);
  const In<Int32> ends = rows.rule_ends.flat();
  const In<Int32> variables = rows.pair_variables.flat();
  double change = 0;
  for (Index v = 0; v < rows.cost.size(); ++v) {
    moved.upper_bounds[v] = move[v];
    moved.lower_bounds[v] = -move[v];
    change += rows.cost[v] * move[v];
  }
  for (Index rule = 0; rule < rows.rule_ends.size(); ++rule) {
    moved.upper_sides[rule] = move[ends[(2 * rule) + 1]] - move[ends[2 * rule]];
  }
  for (Index rule = 0; rule < rows.two_sided; ++rule) {
    moved.lower_sides[rule] = -moved.upper_sides[rule];
  }
  for (Index pair = 0; pair < rows.pair_weight.size(); ++pair) {
    const In<Int32> own = variables.slice(4 * pair, 4 * (pair + 1));
    const Four<double> x{move[own[0]], move[own[1]], move[own[2]], move[own[3]]};
    const auto row = [&](Index k) {
      return sum(read(rows.pair_slope.flat(), (16 * pair) + (4 * k)) * x);
    };
    const Four<double> raised{row(0), row(1), row(2), row(3)};
    const Four<double> weights = read(scales.pairs, 4 * pair);
    const double missing = rows.pair_weight[pair] - sum(read(dual.pairs, 4 * pair));
    const double overlap = (missing + sum(weights * raised)) / sum(weights);
    write(moved.pairs, 4 * pair, overlap - raised);
    change -= rows.pair_weight[pair] * overlap;
  }
  return change;
}
