"""Puts every run on one of the times that its track's ATO can drive."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from regenrail.arrays import IntArray, ragged_range, starts_of
from regenrail.control import Control, current_control
from regenrail.lp.feasibility import FeasibleShifts, feasible_shifts
from regenrail.native.kernel import Kernel
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.railway.types import Railway

_BYTES_A_CHOICE = 100
_BYTES_A_CONSTRAINT = 4000  # in the complete search

_fix_in_turn = Kernel[bool]("lp/levels.cpp", "fix_in_turn")


@dataclass(frozen=True)
class Levels:
    """The runs that have allowed times, and those times that each one's window and step allow."""

    run: IntArray
    departure: IntArray
    arrival: IntArray
    first: IntArray
    """Where each run's choices begin in ``time_s``, and last where the final ones end."""
    time_s: IntArray

    @property
    def owner(self) -> IntArray:
        """For each choice, its run's position in ``run``."""
        return np.repeat(np.arange(len(self.run)), np.diff(self.first))

    def count_missed(self, times_s: IntArray) -> int:
        """How many runs of a timetable are not on an allowed time."""
        actual_s = times_s[self.arrival] - times_s[self.departure]
        return len(self.run) - int(np.count_nonzero(self.time_s == actual_s[self.owner]))


class _Choices(NamedTuple):
    """As ``Levels``, with each run's choices as changes of its run time, the nearest first."""

    departure: IntArray
    arrival: IntArray
    first: IntArray
    change_s: IntArray


def levels_of(railway: Railway, rules: ShiftRules) -> Levels:
    """Each run's choices, with the runs in order of departure."""
    runs = railway.runs
    by_track = railway.tracks.levels_s
    keys = np.array(
        [(k << 32) + time_s for k, own in enumerate(by_track) for time_s in own], np.int64
    )
    run = np.flatnonzero(np.array([bool(allowed) for allowed in by_track])[runs.track])
    run = run[np.argsort(rules.origin_s[runs.departure[run]], kind="stable")]
    departure, arrival, track_key = runs.departure[run], runs.arrival[run], runs.track[run] << 32
    least_s, most_s = (side_s.clip(0, 1 << 31) for side_s in rules.window_s(departure, arrival))
    first = np.searchsorted(keys, track_key + least_s)
    counts = (np.searchsorted(keys, track_key + most_s, side="right") - first).clip(min=0)
    current_control().memory.reserve(_BYTES_A_CHOICE * counts.sum(), "the runs' allowed times")
    owner, position = ragged_range(first, counts)
    time_s, base_s = (
        keys[position] - track_key[owner],
        rules.origin_s[arrival] - rules.origin_s[departure],
    )
    in_step = (time_s - base_s[owner]) % rules.step_s == 0
    counts = np.bincount(owner[in_step], minlength=len(run))
    return Levels(run, departure, arrival, starts_of(counts), time_s[in_step])


def nearest_levels(feasible: FeasibleShifts, levels: Levels, shifts: IntArray) -> IntArray | None:
    """Shifts with each run, in turn, on the nearest allowed time that the rules still permit.

    None when the earlier choices leave some run without one.
    """
    rules, owner = feasible.rules, levels.owner
    departure, arrival = levels.departure, levels.arrival
    change = levels.time_s - (rules.origin_s[arrival] - rules.origin_s[departure])[owner]
    distance = np.abs(change - (shifts[arrival] - shifts[departure])[owner])
    latest = feasible.latest.copy()
    choices = _Choices(departure, arrival, levels.first, change[np.lexsort((distance, owner))])
    return latest if _fix_in_turn(rules.neighbours, choices, feasible.earliest, latest) else None


def any_levels(feasible: FeasibleShifts, levels: Levels, control: Control) -> IntArray | list[int]:
    """Shifts on allowed times by complete search, or the runs whose times cannot all be kept."""
    from regenrail_adapters.solvers.cp_sat import Choice, solve_choices

    rules, step_s = feasible.rules, feasible.rules.step_s
    size_bytes = _BYTES_A_CONSTRAINT * (len(rules.start) + len(levels.time_s))
    control.memory.reserve(size_bytes, "a complete search of the runs' allowed times")
    base_s = rules.origin_s[levels.arrival] - rules.origin_s[levels.departure]
    # The solver's variables count steps.
    change = (levels.time_s - base_s[levels.owner]) // step_s
    choices = [
        Choice(int(levels.departure[k]), int(levels.arrival[k]), own.tolist())
        for k, own in enumerate(np.split(change, levels.first[1:-1]))
    ]
    differences = zip(
        rules.start, rules.end, rules.least / step_s, rules.most / step_s, strict=True
    )
    found, blamed = solve_choices(
        feasible.earliest // step_s, feasible.latest // step_s, differences, choices, control.check
    )
    return found * step_s if found is not None else levels.run[blamed].tolist()


def with_fixed_runs(rules: ShiftRules, levels: Levels, shifts: IntArray) -> FeasibleShifts:
    """The feasible shifts once each run with levels is fixed at its time under ``shifts``."""
    rule = rules.find(levels.departure, levels.arrival)
    least, most = rules.least.copy(), rules.most.copy()
    least[rule] = most[rule] = shifts[rules.end[rule]] - shifts[rules.start[rule]]
    feasible = feasible_shifts(replace(rules, least=least, most=most))
    assert isinstance(feasible, FeasibleShifts), "the shifts themselves keep these rules"
    return feasible
