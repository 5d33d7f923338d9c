"""Finds shifts that keep every rule, or the rules that cannot all hold."""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.lp.model.program import TimetableProgram
from regenrail.railway.rules.propagation import KEPT, push_earlier, push_later
from regenrail.railway.rules.shifts import ShiftRules

LOWER, UPPER = 0, 1
_THETAS = (0.5, 0.1, 0.3, 0.7, 0.9)


@dataclass(frozen=True)
class Cycle:
    """A negative cycle of the rules' graph: the proof that they cannot all hold."""

    sides: list[tuple[int, int]]
    """Each is a row of ``ShiftRules.source``, and ``LOWER`` or ``UPPER``."""
    missing_s: int
    """The seconds by which these rules must be loosened, in all, before they can hold."""


@dataclass(frozen=True)
class FeasibleShifts:
    """The earliest and the latest that each event can be, under rules that can all hold."""

    rules: ShiftRules
    earliest: IntArray
    latest: IntArray

    def repaired(self, shifts: IntArray) -> IntArray:
        """The given shifts if they keep every rule, and otherwise nearby ones that do."""
        shifts = np.clip(shifts, self.earliest, self.latest)
        down = push_earlier(shifts, self.earliest, self.rules.neighbours).shifts
        if np.array_equal(down, shifts):
            return down
        up = push_later(shifts, self.latest, self.rules.neighbours).shifts
        return min(up, down, key=lambda candidate: np.abs(candidate - shifts).sum())

    def rounded(self, shifts: FloatArray, program: TimetableProgram) -> IntArray:
        """Whole steps for a solution of the program. A step is usually a second.

        Every rule bounds a difference by whole steps, so ``floor(x + theta)`` keeps them all, for
        any one theta. The repair is for the solver's tolerance alone.
        """
        step_s = self.rules.step_s
        candidates = [np.floor(shifts / step_s + theta) * step_s for theta in _THETAS]
        whole = min(candidates, key=program.objective_kwh).astype(np.int64)
        return self.centred(self.repaired(whole))

    def centred(self, shifts: IntArray) -> IntArray:
        """Moving every train alike gains nothing, so take out as much of that as bounds allow."""
        least, most = (shifts - self.rules.upper).max(), (shifts - self.rules.lower).min()
        step_s = self.rules.step_s
        return shifts - int(np.clip(np.median(shifts), least, most) / step_s) * step_s


def feasible_shifts(rules: ShiftRules) -> FeasibleShifts | Cycle:
    """The shifts that the rules leave open, or a cycle that shows there are none."""
    events = len(rules.origin_s)
    least = np.concatenate((rules.lower, rules.least))
    most = np.concatenate((rules.upper, rules.most))
    if (least > most).any():
        row = int((least - most).argmax())
        return Cycle([(row, LOWER), (row, UPPER)], int(least[row] - most[row]))
    latest, stuck, pushed_by = push_earlier(rules.upper, rules.lower, rules.neighbours)
    if stuck == KEPT:
        earliest = push_later(rules.lower, rules.upper, rules.neighbours).shifts
        return FeasibleShifts(rules, earliest, latest)

    sides, seen, event = [(stuck, LOWER)], {}, stuck
    while event not in seen and pushed_by[event] >= 0:
        seen[event] = len(sides)
        rule = int(rules.neighbours.rule[pushed_by[event]])
        forward = rules.end[rule] == event
        sides.append((events + rule, UPPER if forward else LOWER))
        event = int(rules.start[rule] if forward else rules.end[rule])
    sides = sides[seen[event] :] if event in seen else [*sides, (event, UPPER)]
    return Cycle(
        sides, int(sum(least[row] if side == LOWER else -most[row] for row, side in sides))
    )
