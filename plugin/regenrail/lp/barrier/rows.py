"""The constraint matrix A of one part, applied without ever being stored.

Rows are ``A x <= b``, in this order: the variables' upper bounds, their lower bounds, the rules'
upper sides, the lower sides of the rules that have one (those come first), and four for each
pair. A pair's overlap appears in its own four rows only, so it is eliminated in closed form.
"""

from typing import NamedTuple

from regenrail.arrays import FloatArray
from regenrail.lp.barrier.ordering import Indices
from regenrail.native.jit import kernel
from regenrail.native.lanes import at, dot, lane, load_row, pack, plus_times, store, weighted_rows

# Events that binding rules tie together can be almost free to move as one, and rounding would
# then decide their last pivot. Adding this share to the diagonal keeps the pivot positive.
_REGULARISATION = 2e-15


class Rows(NamedTuple):
    """What defines A and the costs, with variables numbered in the order of elimination."""

    cost: FloatArray
    two_sided: int
    rule_ends: Indices
    """(rules, 2) Each rule bounds its second variable less its first."""
    pair_variables: Indices
    pair_slope: FloatArray
    pair_weight: FloatArray


@kernel
def normal_matrix(rows: Rows, scale: FloatArray, diagonal: FloatArray, entries: FloatArray) -> None:
    """``A.T @ diag(scale) @ A``, as its diagonal and the entries of its rules and pairs."""
    count, rules = len(rows.cost), len(rows.rule_ends)
    upper, lower = at(scale, 0), at(scale, count)
    total, ends = at(diagonal, 0), at(rows.rule_ends, 0)
    for v in range(count):
        total[v] = upper[v] + lower[v]
    upper, lower = at(scale, 2 * count), at(scale, 2 * count + rules)
    for rule in range(rules):
        both = upper[rule] + (lower[rule] if rule < rows.two_sided else 0.0)
        total[ends[2 * rule]] += both
        total[ends[2 * rule + 1]] += both
        entries[rule] = -both
    for pair in range(len(rows.pair_weight)):
        d, slope = at(lower, rows.two_sided + 4 * pair), at(rows.pair_slope, 16 * pair)
        # The spread of the slopes about their weighted mean, which no subtraction can spoil.
        mean = weighted_rows(d, slope)
        share = -1 / (d[0] + d[1] + d[2] + d[3])
        first = second = third = fourth = pack(0.0, 0.0, 0.0, 0.0)
        for k in range(4):
            apart = plus_times(load_row(slope, 4 * k), share, mean)
            first = plus_times(first, d[k] * lane(apart, 0), apart)
            second = plus_times(second, d[k] * lane(apart, 1), apart)
            third = plus_times(third, d[k] * lane(apart, 2), apart)
            fourth = plus_times(fourth, d[k] * lane(apart, 3), apart)
        variables, entry = at(rows.pair_variables, 4 * pair), at(entries, rules + 6 * pair)
        total[variables[0]] += lane(first, 0)
        total[variables[1]] += lane(second, 1)
        total[variables[2]] += lane(third, 2)
        total[variables[3]] += lane(fourth, 3)
        entry[0], entry[1], entry[2] = lane(second, 0), lane(third, 0), lane(third, 1)
        entry[3], entry[4], entry[5] = lane(fourth, 0), lane(fourth, 1), lane(fourth, 2)
    for v in range(count):
        total[v] *= 1 + _REGULARISATION


@kernel
def descent(rows: Rows, scale: FloatArray, duals: FloatArray, out: FloatArray) -> None:
    """``-cost - A.T @ duals``, with each pair's duals first brought to sum to its weight."""
    count, rules = len(rows.cost), len(rows.rule_ends)
    upper, lower = at(duals, 0), at(duals, count)
    total, ends = at(out, 0), at(rows.rule_ends, 0)
    for v in range(count):
        total[v] = lower[v] - upper[v] - rows.cost[v]
    upper, lower = at(duals, 2 * count), at(duals, 2 * count + rules)
    for rule in range(rules):
        net = upper[rule] - (lower[rule] if rule < rows.two_sided else 0.0)
        total[ends[2 * rule]] += net
        total[ends[2 * rule + 1]] -= net
    for pair in range(len(rows.pair_weight)):
        row = 2 * count + rules + rows.two_sided + 4 * pair
        q, d = at(duals, row), at(scale, row)
        lift = (rows.pair_weight[pair] - q[0] - q[1] - q[2] - q[3]) / (d[0] + d[1] + d[2] + d[3])
        z = plus_times(load_row(q, 0), lift, load_row(d, 0))
        weights = lane(z, 0), lane(z, 1), lane(z, 2), lane(z, 3)
        pull = weighted_rows(weights, at(rows.pair_slope, 16 * pair))
        variables = at(rows.pair_variables, 4 * pair)
        total[variables[0]] += lane(pull, 0)
        total[variables[1]] += lane(pull, 1)
        total[variables[2]] += lane(pull, 2)
        total[variables[3]] += lane(pull, 3)


@kernel
def activity(
    rows: Rows, scale: FloatArray, duals: FloatArray, move: FloatArray, out: FloatArray
) -> float:
    """``A @ move``, with the overlaps' moves that go with it. Returns the objective's change."""
    count, rules = len(rows.cost), len(rows.rule_ends)
    upper, lower = at(out, 0), at(out, count)
    x, ends = at(move, 0), at(rows.rule_ends, 0)
    change = 0.0
    for v in range(count):
        upper[v], lower[v] = x[v], -x[v]
        change += rows.cost[v] * x[v]
    upper, lower = at(out, 2 * count), at(out, 2 * count + rules)
    for rule in range(rules):
        upper[rule] = x[ends[2 * rule + 1]] - x[ends[2 * rule]]
    for rule in range(rows.two_sided):
        lower[rule] = -upper[rule]
    for pair in range(len(rows.pair_weight)):
        row = 2 * count + rules + rows.two_sided + 4 * pair
        q, d = at(duals, row), at(scale, row)
        slope, variables = at(rows.pair_slope, 16 * pair), at(rows.pair_variables, 4 * pair)
        moved = pack(x[variables[0]], x[variables[1]], x[variables[2]], x[variables[3]])
        a, b = dot(load_row(slope, 0), moved), dot(load_row(slope, 4), moved)
        c, e = dot(load_row(slope, 8), moved), dot(load_row(slope, 12), moved)
        missing = rows.pair_weight[pair] - q[0] - q[1] - q[2] - q[3]
        overlap = (missing + dot(load_row(d, 0), pack(a, b, c, e))) / (d[0] + d[1] + d[2] + d[3])
        store(at(out, row), 0, pack(overlap - a, overlap - b, overlap - c, overlap - e))
        change -= rows.pair_weight[pair] * overlap
    return change
