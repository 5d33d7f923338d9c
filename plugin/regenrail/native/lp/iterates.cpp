// What the barrier method does to each row's slack and dual. lp/barrier/part.py has the equations.
#include "fused_math.h"
#include "kernel.h"
#include "vectors.h"

struct Iterate {
  Out<double> slack SHAPE(rows);
  Out<double> dual SHAPE(rows);
  Out<double> scale SHAPE(rows);  // dual / slack
  Out<double> q SHAPE(rows);
  In<double> residual SHAPE(rows);  // the primal one, at the start
};

struct Direction {
  Out<double> slack SHAPE(rows);
  Out<double> dual SHAPE(rows);
};

// Calls `work` on the rows from `at`, eight at a time and then singly, with its own running
// `Totals` for each width. Returns the two.
template <template <int> typename Totals, typename Work>
INLINE auto over_rows(const Iterate& point, const Direction& move, Work work) {
  const Index rows = point.slack.size();
  require(move.slack.size() == rows, "the direction is of another part");
  struct {
    Totals<8> wide{};
    Totals<1> narrow{};
  } totals;
  Index at = 0;
  for (; at + 8 <= rows; at += 8) work(totals.wide, at);
  for (; at < rows; ++at) work(totals.narrow, at);
  return totals;
}

template <int N>
using Total = Vector<double, N>;

// Takes the step, and aims the next direction at products of zero. `left` is the share of the
// primal residual that remains. Returns the sum of slack times dual.
KERNEL double advance(const Iterate& point, const Direction& move, double primal, double dual,
                      double left) {
  const auto gaps = over_rows<Total>(point, move, [=]<int N>(Total<N>& gap, Index at) {
    const auto s = load<N>(point.slack, at) + (primal * load<N>(move.slack, at));
    const auto z = load<N>(point.dual, at) + (dual * load<N>(move.dual, at));
    const auto scale = z / s;
    store(point.slack, at, s);
    store(point.dual, at, z);
    store(point.scale, at, scale);
    store(point.q, at, scale * left * load<N>(point.residual, at));
    gap += s * z;
  });
  return sum(gaps.wide) + sum(gaps.narrow);
}

// Aims each product at `target`, less the direction's second-order error.
KERNEL void aim(const Iterate& point, const Direction& move, double target) {
  over_rows<Total>(point, move, [=]<int N>(Total<N>& /*unused*/, Index at) {
    const auto error = load<N>(move.slack, at) * load<N>(move.dual, at);
    store(point.q, at, load<N>(point.q, at) + ((target - error) / load<N>(point.slack, at)));
  });
}

// Also pulls in the products that these steps would leave outside `low` to `high`.
KERNEL void recentre(const Iterate& point, const Direction& move, double primal, double dual,
                     double low, double high) {
  over_rows<Total>(point, move, [=]<int N>(Total<N>& /*unused*/, Index at) {
    const auto s = load<N>(point.slack, at);
    const auto product = (s + (primal * load<N>(move.slack, at))) *
                         (load<N>(point.dual, at) + (dual * load<N>(move.dual, at)));
    const auto pull = max(low - product, 0.0) - min(max(product - high, 0.0), high);
    store(point.q, at, load<N>(point.q, at) + (pull / s));
  });
}

// The inverses of a direction's longest primal and dual steps, and how it changes the gap.
template <typename Number>
struct RatioTest {
  Number primal_block, dual_block, gap_by_primal, gap_by_dual, gap_by_both;
};

template <int N>
using RatioTests = RatioTest<Vector<double, N>>;

// Turns `A @ dx`, given in the move's slacks, into the moves of slacks and duals.
KERNEL RatioTest<double> complete(const Iterate& point, const Direction& move, double left) {
  const auto [wide, narrow] =
      over_rows<RatioTests>(point, move, [=]<int N>(RatioTests<N>& test, Index at) {
        const auto s = load<N>(point.slack, at);
        const auto z = load<N>(point.dual, at);
        const auto moved = load<N>(move.slack, at);
        const auto ds = (-left * load<N>(point.residual, at)) - moved;
        const auto dz = load<N>(point.q, at) + (load<N>(point.scale, at) * moved) - z;
        const auto inverse = -1.0 / (s * z);
        test.primal_block = max(test.primal_block, ds * z * inverse);
        test.dual_block = max(test.dual_block, dz * s * inverse);
        test.gap_by_primal += ds * z;
        test.gap_by_dual += dz * s;
        test.gap_by_both += ds * dz;
        store(move.slack, at, ds);
        store(move.dual, at, dz);
      });
  return {max(largest(wide.primal_block), narrow.primal_block[0]),
          max(largest(wide.dual_block), narrow.dual_block[0]),
          sum(wide.gap_by_primal) + narrow.gap_by_primal[0],
          sum(wide.gap_by_dual) + narrow.gap_by_dual[0],
          sum(wide.gap_by_both) + narrow.gap_by_both[0]};
}
