"""One part's share of an interior-point iteration.

Each row has a slack s and a price z, both positive. Newton's method for ``s * z = target`` gives

    A.T @ diag(z / s) @ A @ dx = -cost - A.T @ q,    q = (target + z * debt) / s,

where ``debt`` is the slack that a row was lent at the start and has yet to give back.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.jit import vector_kernel
from regenrail.search.barrier.cholesky import Cholesky
from regenrail.search.barrier.lanes import larger
from regenrail.search.barrier.ordering import Lists
from regenrail.search.barrier.partition import Share
from regenrail.search.barrier.presolve import Point, Reduced
from regenrail.search.barrier.rows import Rows, activity, descent, normal_matrix

_LEAST_SLACK_S = 5.0
"""A row with less room at the start is lent the rest."""
_OVERLAP_SLACK_S = 5.0
"""How far each overlap starts below the most that it could be."""
_CENTRAL = 10.0
"""A product within this factor of the target needs no correction."""


class Direction(NamedTuple):
    values: FloatArray
    slack: FloatArray
    price: FloatArray


class Outlook(NamedTuple):
    """What a direction offers. The first two are inverses of the longest steps."""

    primal_block: float
    dual_block: float
    gap_by_primal: float
    gap_by_dual: float
    gap_by_both: float
    objective_change: float


class Part:
    """The rows, the factor and the current point of one share of a program."""

    def __init__(
        self, program: Reduced, share: Share, cost: FloatArray, product_kwh: float
    ) -> None:
        """``cost`` is this part's portion of the cost of each of its shared variables.

        Each row starts with ``product_kwh`` as its slack times its price.
        """
        variables = np.concatenate((share.own, share.shared))
        count, self._own = len(variables), len(share.own)
        has_lower = np.isfinite(program.rule_below[share.rules])
        self._rules = rules = np.concatenate((share.rules[has_lower], share.rules[~has_lower]))
        self._pairs = pairs = share.pairs
        two_sided = int(has_lower.sum())

        local = np.full(len(program.cost) + 1, count, dtype=np.int32)
        local[variables] = np.arange(count)
        ends = np.column_stack((local[program.rule_from[rules]], local[program.rule_to[rules]]))
        members = local[program.pair_variables[pairs]]
        start = np.append(2 * np.arange(len(rules)), ends.size + 4 * np.arange(len(pairs) + 1))
        cliques = Lists(start.astype(np.int32), np.append(ends, members))
        self._factor = Cholesky(cliques, count, len(share.shared))
        self.solves_in_a_factor = self._factor.solves_in_a_factor
        position = self._factor.position
        self._variables = np.empty_like(variables)
        self._variables[position[:count]] = variables
        variables = self._variables
        self._rows = Rows(
            cost=np.append(program.cost[variables[: self._own]], cost),
            two_sided=two_sided,
            rule_ends=position[ends],
            pair_variables=position[members],
            pair_slope=program.pair_slope[pairs],
            pair_weight=program.pair_weight[pairs],
        )

        constant = program.pair_constant[pairs]
        pair_slack = constant - constant.min(axis=1, keepdims=True) + _OVERLAP_SLACK_S
        bounds = program.above[variables], program.below[variables]
        sides = program.rule_above[rules], program.rule_below[rules[:two_sided]]
        room = np.concatenate((*bounds, *sides, pair_slack.ravel()))
        self.width_s = bounds[0] + bounds[1]
        """Of each variable's window."""
        self._slack = np.maximum(room, _LEAST_SLACK_S)
        self._loan = self._slack - room
        self._price = product_kwh / self._slack
        self._values = np.zeros(count + 4)
        self.objective_kwh = _OVERLAP_SLACK_S * float(self._rows.pair_weight.sum())
        """Counted from the objective at the program's start."""
        self.size = size = len(room)

        self._scale, self._q = np.empty(size), np.empty(size)
        self._diagonal, self._entries = np.zeros(count + 4), np.empty(len(rules) + 6 * len(pairs))
        self._chosen, self._trial = (
            Direction(np.zeros(count + 4), np.zeros(size), np.zeros(size)) for _ in range(2)
        )
        self._objective_change = self._trial_change = 0.0
        self._owed = 1.0

    def advance(self, primal: float, dual: float) -> float:
        """Step along the chosen direction, and return the sum of slack times price."""
        self._owed *= 1 - primal
        self._values += primal * self._chosen.values
        self.objective_kwh += primal * self._objective_change
        return _advance(
            self._slack, self._price, *self._chosen[1:], primal, dual,
            self._loan, self._owed, self._scale, self._q,
        )  # fmt: skip

    def factor(self, check: Callable[[], None], *, single: bool) -> tuple[FloatArray, FloatArray]:
        """Factor the normal matrix, and return what is left of it on the shared variables."""
        normal_matrix(self._rows, self._scale, self._diagonal, self._entries)
        self._factor.factor(self._diagonal, self._entries, check, single=single)
        return self._factor.remainder()

    def aim(self, target: float) -> None:
        """Aim each product at ``target``, less the chosen direction's second-order error."""
        _aim(self._slack, *self._chosen[1:], target, self._q)

    def recentre(self, target: float, primal: float, dual: float) -> None:
        """Also pull in the products that would be far from ``target`` after these steps."""
        low, high = target / _CENTRAL, target * _CENTRAL
        _recentre(self._slack, self._price, *self._chosen[1:], primal, dual, low, high, self._q)

    def begin_trial(self) -> FloatArray:
        """Start on the direction aimed at. Returns the shared variables' right-hand side."""
        values = self._trial.values
        descent(self._rows, self._scale, self._q, values)
        self._factor.forward(values)
        return values[self._own : -4]

    def end_trial(self, shared: FloatArray) -> Outlook:
        """Finish that direction, given how the shared variables move."""
        values, slack, price = self._trial
        values[self._own : -4] = shared
        self._factor.backward(values)
        self._trial_change = activity(self._rows, self._scale, self._q, values, slack)
        outlook = _complete(
            self._slack, self._price, self._scale, self._q, self._loan, self._owed, slack, price
        )
        return Outlook(*outlook, self._trial_change)

    def choose_trial(self) -> None:
        self._chosen, self._trial = self._trial, self._chosen
        self._objective_change = self._trial_change

    def imbalance(self) -> tuple[float, FloatArray]:
        """The most that errors in the prices can add to the gap, and the shared ones' portions."""
        error = np.zeros(len(self._values))
        descent(self._rows, self._scale, self._price, error)
        worth = error[:-4] * self.width_s
        return float(np.abs(worth[: self._own]).sum()), worth[self._own :]

    def write(self, point: Point) -> None:
        """Enter the current values and prices into a point of the whole program."""
        rules, two_sided = len(self._rules), self._rows.two_sided
        upper, lower, pairs = np.split(
            self._price[2 * len(self._variables) :], [rules, rules + two_sided]
        )
        duals = -upper
        duals[:two_sided] += lower
        point.values[self._variables] = self._values[:-4]
        point.rule_duals[self._rules] = duals
        point.pair_duals[self._pairs] = pairs.reshape(-1, 4)


@vector_kernel
def _advance(
    s: FloatArray,
    z: FloatArray,
    ds: FloatArray,
    dz: FloatArray,
    primal: float,
    dual: float,
    loan: FloatArray,
    owed: float,
    scale: FloatArray,
    q: FloatArray,
) -> float:
    """Take the step, and aim the next direction at products of zero."""
    gap = 0.0
    for i in range(len(s)):
        slack, price = s[i] + primal * ds[i], z[i] + dual * dz[i]
        ratio = price / slack
        s[i], z[i], scale[i], q[i] = slack, price, ratio, ratio * owed * loan[i]
        gap += slack * price
    return gap


@vector_kernel
def _aim(s: FloatArray, ds: FloatArray, dz: FloatArray, target: float, q: FloatArray) -> None:
    for i in range(len(s)):
        q[i] += (target - ds[i] * dz[i]) / s[i]


@vector_kernel
def _recentre(
    s: FloatArray,
    z: FloatArray,
    ds: FloatArray,
    dz: FloatArray,
    primal: float,
    dual: float,
    low: float,
    high: float,
    q: FloatArray,
) -> None:
    for i in range(len(s)):
        product = (s[i] + primal * ds[i]) * (z[i] + dual * dz[i])
        q[i] += (larger(low - product, 0.0) + larger(-larger(product - high, 0.0), -high)) / s[i]


@vector_kernel
def _complete(
    s: FloatArray,
    z: FloatArray,
    scale: FloatArray,
    q: FloatArray,
    loan: FloatArray,
    owed: float,
    ds: FloatArray,
    dz: FloatArray,
) -> tuple[float, float, float, float, float]:
    """Turn ``A @ dx``, given in ``ds``, into the moves of slacks and prices."""
    primal = dual = by_primal = by_dual = by_both = 0.0
    for i in range(len(s)):
        slack, price = -owed * loan[i] - ds[i], q[i] + scale[i] * ds[i] - z[i]
        inverse = -1 / (s[i] * z[i])
        primal = larger(primal, slack * z[i] * inverse)
        dual = larger(dual, price * s[i] * inverse)
        by_primal += slack * z[i]
        by_dual += price * s[i]
        by_both += slack * price
        ds[i], dz[i] = slack, price
    return primal, dual, by_primal, by_dual, by_both
