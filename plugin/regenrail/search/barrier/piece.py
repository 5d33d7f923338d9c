"""Mehrotra's predictor and corrector, with Gondzio's further correctors, over a piece's parts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, starts_of
from regenrail.search.barrier.cholesky import Cholesky
from regenrail.search.barrier.ordering import Lists
from regenrail.search.barrier.part import Part, T
from regenrail.search.barrier.partition import Share
from regenrail.search.barrier.presolve import Point, Reduced
from regenrail.search.barrier.team import Team

T.update(
    correctors=2,
    power=3,
    reach=0.2,
    gain=1.01,
    damp=0.995,
    enough=0.9,
    second=0,
    smin=0.0,
    verbose=0,
    solves=0,
    smax=1.0,
)


class _Step(NamedTuple):
    """How far a direction can go, at most 1, and the gap there."""

    primal: float
    dual: float
    gap: float


class Piece:
    """An interior point of one independent piece of a program, and how to improve it."""

    def __init__(
        self, program: Reduced, shares: list[Share], team: Team, check: Callable[[], None]
    ) -> None:
        self._team, self._check = team, check
        borrowed = np.concatenate([share.shared for share in shares])
        shared, place, users = np.unique(borrowed, return_inverse=True, return_counts=True)
        starts = starts_of(np.array([len(share.shared) for share in shares]))
        costs = np.split(program.cost[borrowed] / users[place], starts[1:-1])
        self._parts = team.map(partial(Part, program), shares, costs)
        self.variables = len(shared) + sum(len(share.own) for share in shares)

        self._link = None
        if len(shared):
            cliques = Lists(np.unique(starts).astype(np.int32), place.astype(np.int32))
            self._link = Cholesky(cliques, len(shared))
            place = self._link.position[place]
        self._place, self._places = place, np.split(place, starts[1:-1])
        self._shared = len(shared)

        self._rows = sum(part.size for part in self._parts)
        self.owed = 1.0
        """The share of the slack lent at the start that is still to be given back."""
        self.gap_kwh = sum(team.map(lambda part: part.advance(0.0, 0.0), self._parts))

    @property
    def objective_kwh(self) -> float:
        """Counted from the objective at the program's start."""
        return sum(part.objective_kwh for part in self._parts)

    def iterate(self) -> None:
        """Factor once, and take one step."""
        step = self._predict()
        self._choose()
        centring = min(max(min(1.0, step.gap / self.gap_kwh) ** T["power"], T["smin"]), T["smax"])
        target = centring * self.gap_kwh / self._rows
        aff = step
        weight = min(step.primal, step.dual) ** T["second"]
        step = self._try(lambda part: part.aim(target, weight))
        self._choose()
        k = 0
        for _ in range(T["correctors"]):
            if min(step.primal, step.dual) >= T["enough"]:
                break
            primal, dual = (min(1.0, length + T["reach"]) for length in step[:2])
            trial = self._try(partial(Part.recentre, target=target, primal=primal, dual=dual))
            if trial.primal + trial.dual < step.primal + step.dual:
                break
            self._choose()
            k += 1
            gained = trial.primal + trial.dual >= T["gain"] * (step.primal + step.dual)
            step = trial
            if not gained:
                break
        primal, dual = T["damp"] * step.primal, T["damp"] * step.dual
        self.owed *= 1 - primal
        self.gap_kwh = sum(self._team.map(lambda part: part.advance(primal, dual), self._parts))
        if T["verbose"]:
            print(
                f"aff {aff.primal:.2f} {aff.dual:.2f} sig {centring:.3f} k {k} {primal:.3f} {dual:.3f} gap {self.gap_kwh:.3g} owed {self.owed:.2g} imb {self.imbalance_kwh():.2g} obj {self.objective_kwh:.4f}"
            )

    def imbalance_kwh(self) -> float:
        """The most that errors in the prices can add to the gap."""
        own, shared = zip(*self._team.map(Part.imbalance, self._parts), strict=True)
        return float(sum(own) + np.abs(self._joined(shared)).sum())

    def write(self, point: Point) -> None:
        for part in self._parts:
            part.write(point)

    def _predict(self) -> _Step:
        def begin(part: Part) -> tuple[FloatArray, FloatArray, FloatArray]:
            return *part.factor(self._check), part.begin_trial()

        diagonals, entries, sides = zip(*self._team.map(begin, self._parts), strict=True)
        if self._link is not None:
            self._link.factor(self._joined(diagonals), np.concatenate(entries), self._check)
        return self._finish(sides)

    def _try(self, aim: Callable[[Part], None]) -> _Step:
        def begin(part: Part) -> FloatArray:
            aim(part)
            return part.begin_trial()

        self._check()
        return self._finish(self._team.map(begin, self._parts))

    def _finish(self, sides: Sequence[FloatArray]) -> _Step:
        T["solves"] += 1
        moves = self._joined(sides)
        if self._link is not None:
            self._link.forward(moves)
            self._link.backward(moves)
        outlooks = self._team.map(Part.end_trial, self._parts, [moves[p] for p in self._places])
        primal = 1 / max(1.0, *(outlook.primal_block for outlook in outlooks))
        dual = 1 / max(1.0, *(outlook.dual_block for outlook in outlooks))
        change = sum(
            primal * o.gap_by_primal + dual * o.gap_by_dual + primal * dual * o.gap_by_both
            for o in outlooks
        )
        return _Step(primal, dual, max(0.0, self.gap_kwh + change))

    def _choose(self) -> None:
        for part in self._parts:
            part.choose_trial()

    def _joined(self, portions: Sequence[FloatArray]) -> FloatArray:
        """The sum of the parts' portions on each shared variable."""
        total = np.bincount(self._place, np.concatenate(portions), self._shared + 4)
        return total.astype(np.float64, copy=False)
