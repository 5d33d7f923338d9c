"""One part's share of an interior-point iteration.

Each row has a slack s and a dual z, both positive. Newton's method for ``s * z = target`` gives

    A.T @ diag(z / s) @ A @ dx = -cost - A.T @ q,    q = (target + z * r) / s,

where r is the primal residual. The start is infeasible, and each step removes a share of r.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.lp.barrier.cholesky import Cholesky
from regenrail.lp.barrier.ordering import Indices, Lists
from regenrail.lp.barrier.partition import Subproblem
from regenrail.lp.barrier.presolve import Point, Reduced
from regenrail.lp.barrier.watch import Watch
from regenrail.native.kernel import Kernel

_LEAST_SLACK_S = 5.0
"""Each slack starts at least this large, and the difference is a primal residual."""
_OVERLAP_SLACK_S = 5.0
"""How far each overlap starts below the most that it could be."""
_CENTRAL = 10.0
"""A product within this factor of the target needs no correction."""
_BYTES_A_ROW, _BYTES_A_PAIR = 120, 260


_normal_matrix = Kernel[None]("lp/rows.cpp", "normal_matrix")
_descent = Kernel[None]("lp/rows.cpp", "descent")
_activity = Kernel[float]("lp/rows.cpp", "activity")
_advance = Kernel[float]("lp/iterates.cpp", "advance")
_aim = Kernel[None]("lp/iterates.cpp", "aim")
_recentre = Kernel[None]("lp/iterates.cpp", "recentre")
_complete = Kernel[tuple[float, ...]]("lp/iterates.cpp", "complete")


@dataclass(frozen=True)
class _Rows:
    """What defines A and the costs, with variables numbered in the order of elimination.

    ``native/lp/rows.cpp`` draws the order of the rows.
    """

    cost: FloatArray
    two_sided: int
    rule_ends: Indices
    pair_variables: Indices
    pair_slope: FloatArray
    pair_weight: FloatArray


@dataclass(frozen=True)
class _Iterate:
    """Each row's s, z, z / s and q, and its primal residual at the start."""

    slack: FloatArray
    dual: FloatArray
    scale: FloatArray
    q: FloatArray
    residual: FloatArray


@dataclass(frozen=True)
class _Direction:
    """How the variables, the slacks and the duals change over a full step."""

    values: FloatArray
    slack: FloatArray
    dual: FloatArray


class RatioTest(NamedTuple):
    """The inverses of a direction's longest primal and dual steps, and how it changes the gap."""

    primal_block: float
    dual_block: float
    gap_by_primal: float
    gap_by_dual: float
    gap_by_both: float


class Part:
    """The rows, the factor and the current point of one subproblem."""

    def __init__(
        self,
        program: Reduced,
        sub: Subproblem,
        cost: FloatArray,
        complementarity_kwh: float,
        watch: Watch,
    ) -> None:
        """``cost`` is this part's portion of the cost of each of its shared variables.

        Each row starts with ``complementarity_kwh`` as its slack times its dual.
        """
        rows = 2 * (len(sub.own) + len(sub.shared) + len(sub.rules)) + 4 * len(sub.pairs)
        size_bytes = _BYTES_A_ROW * rows + _BYTES_A_PAIR * len(sub.pairs)
        watch.memory.reserve(size_bytes, "the solver's iterates", holder=self)
        variables = np.concatenate((sub.own, sub.shared))
        count, self._own = len(variables), len(sub.own)
        has_lower = np.isfinite(program.rule_below[sub.rules])
        self._rules = rules = np.concatenate((sub.rules[has_lower], sub.rules[~has_lower]))
        self._pairs = pairs = sub.pairs
        two_sided = int(has_lower.sum())

        local = np.full(len(program.cost) + 1, count, dtype=np.int32)
        local[variables] = np.arange(count)
        ends = np.column_stack((local[program.rule_from[rules]], local[program.rule_to[rules]]))
        members = local[program.pair_variables[pairs]]
        start = np.append(2 * np.arange(len(rules)), ends.size + 4 * np.arange(len(pairs) + 1))
        cliques = Lists(start.astype(np.int32), np.append(ends, members))
        self._factor = Cholesky(cliques, count, len(sub.shared), watch)
        self.solves_in_a_factor = self._factor.solves_in_a_factor
        position = self._factor.position
        self._variables = np.empty_like(variables)
        self._variables[position[:count]] = variables
        variables = self._variables
        self._rows = _Rows(
            cost=np.append(program.cost[variables[: self._own]], cost),
            two_sided=two_sided,
            rule_ends=position[ends],
            pair_variables=position[members],
            pair_slope=program.pair_slope[pairs],
            pair_weight=program.pair_weight[pairs],
        )

        watch.check()
        constant = program.pair_constant[pairs]
        pair_slack = constant - constant.min(axis=1, keepdims=True) + _OVERLAP_SLACK_S
        bounds = program.above[variables], program.below[variables]
        sides = program.rule_above[rules], program.rule_below[rules[:two_sided]]
        slack = np.concatenate((*bounds, *sides, pair_slack.ravel()))
        self.width_s = bounds[0] + bounds[1]
        """The width of each variable's window."""
        self.size = size = len(slack)
        s = np.maximum(slack, _LEAST_SLACK_S)
        self._iterate = _Iterate(
            s, complementarity_kwh / s, np.empty(size), np.empty(size), s - slack
        )
        self._values = np.zeros(count + 4)
        self.objective_kwh = _OVERLAP_SLACK_S * float(self._rows.pair_weight.sum())
        """The change of the objective since the program's start."""

        self._diagonal, self._entries = np.zeros(count + 4), np.empty(len(rules) + 6 * len(pairs))
        self._chosen, self._trial = (
            _Direction(np.zeros(count + 4), np.zeros(size), np.zeros(size)) for _ in range(2)
        )
        self._objective_change = self._trial_change = 0.0
        self._infeasibility = 1.0

    def advance(self, primal: float, dual: float) -> float:
        """Step along the chosen direction, and return the sum of slack times dual."""
        self._infeasibility *= 1 - primal
        self._values += primal * self._chosen.values
        self.objective_kwh += primal * self._objective_change
        return _advance(self._iterate, self._chosen, primal, dual, self._infeasibility)

    def factor(self, *, single: bool) -> tuple[FloatArray, FloatArray]:
        """Factor the normal matrix, and return what is left of it on the shared variables."""
        _normal_matrix(self._rows, self._iterate.scale, self._diagonal, self._entries)
        self._factor.factor(self._diagonal, self._entries, single=single)
        return self._factor.remainder()

    def aim(self, target: float) -> None:
        """Aim each product at ``target``, less the chosen direction's second-order error."""
        _aim(self._iterate, self._chosen, target)

    def recentre(self, target: float, primal: float, dual: float) -> None:
        """Also pull in the products that would be far from ``target`` after these steps."""
        low, high = target / _CENTRAL, target * _CENTRAL
        _recentre(self._iterate, self._chosen, primal, dual, low, high)

    def begin_trial(self) -> FloatArray:
        """Start on the direction aimed at. Returns the shared variables' right-hand side."""
        values = self._trial.values
        _descent(self._rows, self._iterate.scale, self._iterate.q, values)
        self._factor.forward(values)
        return values[self._own : -4]

    def end_trial(self, shared: FloatArray) -> RatioTest:
        """Finish that direction, given how the shared variables move."""
        values, slack = self._trial.values, self._trial.slack
        values[self._own : -4] = shared
        self._factor.backward(values)
        self._trial_change = _activity(
            self._rows, self._iterate.scale, self._iterate.q, values, slack
        )
        return RatioTest(*_complete(self._iterate, self._trial, self._infeasibility))

    def choose_trial(self) -> None:
        """Make the direction just tried the one to step along."""
        self._chosen, self._trial = self._trial, self._chosen
        self._objective_change = self._trial_change

    def dual_residual(self) -> tuple[float, FloatArray]:
        """The most that the dual residual adds to the gap, and its terms on shared variables."""
        error = np.zeros(len(self._values))
        _descent(self._rows, self._iterate.scale, self._iterate.dual, error)
        kwh = error[:-4] * self.width_s
        return float(np.abs(kwh[: self._own]).sum()), kwh[self._own :]

    def write(self, point: Point) -> None:
        """Enter the current values and duals into a point of the whole program."""
        rules, two_sided = len(self._rules), self._rows.two_sided
        upper, lower, pairs = np.split(
            self._iterate.dual[2 * len(self._variables) :], [rules, rules + two_sided]
        )
        duals = -upper
        duals[:two_sided] += lower
        point.values[self._variables] = self._values[:-4]
        point.rule_duals[self._rules] = duals
        point.pair_duals[self._pairs] = pairs.reshape(-1, 4)
