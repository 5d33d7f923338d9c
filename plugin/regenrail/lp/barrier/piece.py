"""Mehrotra's predictor and corrector, with Gondzio's further correctors, over a piece's parts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, starts_of
from regenrail.lp.barrier.cholesky import Cholesky
from regenrail.lp.barrier.ordering import Lists
from regenrail.lp.barrier.part import Part
from regenrail.lp.barrier.partition import Subproblem
from regenrail.lp.barrier.precision import Precision
from regenrail.lp.barrier.presolve import Point, Reduced
from regenrail.lp.barrier.threads import PartThreads
from regenrail.lp.barrier.watch import Watch

_FIRST_REACH_S = 5.0
"""At the start, each row adds to the gap what moving a typical variable this far costs."""
_FEWEST_CORRECTORS, _MOST_CORRECTORS = 2, 6
"""Further correctors that an iteration may try. The costlier the factor, the more of them pay."""
_LONG_STEP = 0.9
"""A step this long needs no further corrector."""
_EXTRA_REACH = 0.3
"""How much longer a step each corrector aims for."""
_LEAST_GAIN = 1.01
_DAMPING = 0.995
"""The share of the way to the boundary that a step goes."""


class _Step(NamedTuple):
    """How far a direction can go, at most 1, and the gap there."""

    primal: float
    dual: float
    gap: float


class Piece:
    """An interior point of one independent piece of a program, and how to improve it."""

    def __init__(
        self, program: Reduced, subs: list[Subproblem], pool: PartThreads, watch: Watch
    ) -> None:
        self._pool, self._watch = pool, watch
        listed = np.concatenate([sub.shared for sub in subs])
        shared, place, users = np.unique(listed, return_inverse=True, return_counts=True)
        starts = starts_of(np.array([len(sub.shared) for sub in subs]))
        costs = np.split(program.cost[listed] / users[place], starts[1:-1])
        self.variables = len(shared) + sum(len(sub.own) for sub in subs)
        total_cost = sum(
            np.abs(program.cost[sub.own]).sum() + program.pair_weight[sub.pairs].sum()
            for sub in subs
        )
        complementarity_kwh = _FIRST_REACH_S * float(total_cost) / self.variables or 1.0

        def set_up(sub: Subproblem, cost: FloatArray) -> Part:
            watch.check()
            return Part(program, sub, cost, complementarity_kwh, watch)

        self._parts = pool.map(set_up, subs, costs)

        solves = max(part.solves_in_a_factor for part in self._parts)
        self._correctors = min(max(int(solves / 3), _FEWEST_CORRECTORS), _MOST_CORRECTORS)
        self._precision = Precision(solves, max(part.width_s.max() for part in self._parts))

        self._link = None
        if len(shared):
            cliques = Lists(np.unique(starts).astype(np.int32), place.astype(np.int32))
            self._link = Cholesky(cliques, len(shared), 0, watch)
            place = self._link.position[place].astype(np.intp)
        self._place, self._places = place, np.split(place, starts[1:-1])
        self._shared = len(shared)

        self._rows = sum(part.size for part in self._parts)
        self.infeasibility = 1.0
        """The primal residual, as a share of the infeasible start's."""
        self.gap_kwh = sum(pool.map(lambda part: part.advance(0.0, 0.0), self._parts))

    @property
    def objective_kwh(self) -> float:
        """The change of the objective since the program's start."""
        return sum(part.objective_kwh for part in self._parts)

    def iterate(self) -> None:
        """Factor once, and take one step."""
        predicted = self._predict()
        self._choose()
        target = min(1.0, predicted.gap / self.gap_kwh) ** 3 * self.gap_kwh / self._rows
        step = self._try(partial(Part.aim, target=target))
        self._choose()
        step = self._lengthen(step, target)
        primal, dual = _DAMPING * step.primal, _DAMPING * step.dual
        self.infeasibility *= 1 - primal
        self.gap_kwh = sum(self._pool.map(lambda part: part.advance(primal, dual), self._parts))
        if self._precision.single:
            self._precision.record_step(primal, dual, self.gap_kwh, self.dual_residual_kwh())

    def dual_residual_kwh(self) -> float:
        """The most that the dual residual can add to the gap."""
        own, shared = zip(*self._pool.map(Part.dual_residual, self._parts), strict=True)
        return float(sum(own) + np.abs(self._joined(shared)).sum())

    def write(self, point: Point) -> None:
        """Enter the current values and duals into a point of the whole program."""
        for part in self._parts:
            part.write(point)

    def _predict(self) -> _Step:
        def begin(part: Part) -> tuple[FloatArray, FloatArray, FloatArray]:
            return *part.factor(single=self._precision.single), part.begin_trial()

        diagonals, entries, sides = zip(*self._pool.map(begin, self._parts), strict=True)
        if self._link is not None:
            self._link.factor(self._joined(diagonals), np.concatenate(entries))
        return self._finish(sides)

    def _lengthen(self, step: _Step, target: float) -> _Step:
        """Correct the chosen direction for as long as that lets it go further."""
        for _ in range(self._correctors):
            if min(step.primal, step.dual) >= _LONG_STEP:
                break
            primal, dual = (min(1.0, length + _EXTRA_REACH) for length in step[:2])
            trial = self._try(partial(Part.recentre, target=target, primal=primal, dual=dual))
            before, after = step.primal + step.dual, trial.primal + trial.dual
            if after >= before:
                self._choose()
                step = trial
            if after < _LEAST_GAIN * before:
                break
        return step

    def _try(self, aim: Callable[[Part], None]) -> _Step:
        def begin(part: Part) -> FloatArray:
            aim(part)
            return part.begin_trial()

        self._watch.check()
        return self._finish(self._pool.map(begin, self._parts))

    def _finish(self, sides: Sequence[FloatArray]) -> _Step:
        moves = self._joined(sides)
        if self._link is not None:
            self._link.forward(moves)
            self._link.backward(moves)
        trials = self._pool.map(Part.end_trial, self._parts, [moves[p] for p in self._places])
        primal = 1 / max(1.0, *(trial.primal_block for trial in trials))
        dual = 1 / max(1.0, *(trial.dual_block for trial in trials))
        change = sum(
            primal * t.gap_by_primal + dual * t.gap_by_dual + primal * dual * t.gap_by_both
            for t in trials
        )
        return _Step(primal, dual, max(0.0, self.gap_kwh + change))

    def _choose(self) -> None:
        for part in self._parts:
            part.choose_trial()

    def _joined(self, portions: Sequence[FloatArray]) -> FloatArray:
        """Add up, for each shared variable, the values that the parts give for it."""
        total = np.bincount(self._place, np.concatenate(portions), self._shared + 4)
        return total.astype(np.float64, copy=False)
