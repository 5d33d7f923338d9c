"""Puts every run on one of the times that its track's ATO can drive."""

from dataclasses import dataclass, replace

import numpy as np

from regenrail.arrays import IntArray, ragged_range, starts_of
from regenrail.control import Control, current_control
from regenrail.lp.feasibility import FeasibleShifts, feasible_shifts
from regenrail.native.jit import kernel
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.railway.types import Railway

_BYTES_A_CHOICE = 100
_BYTES_A_CONSTRAINT = 4000  # in the complete search


@dataclass(frozen=True)
class Levels:
    """The runs that have allowed times, and those times that lie in each one's window."""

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
    return Levels(run, departure, arrival, starts_of(counts), keys[position] - track_key[owner])


def nearest_levels(feasible: FeasibleShifts, levels: Levels, shifts: IntArray) -> IntArray | None:
    """Shifts with each run, in turn, on the nearest allowed time that the rules still permit.

    None when the earlier choices leave some run without one.
    """
    rules, neighbours, owner = feasible.rules, feasible.rules.neighbours, levels.owner
    departure, arrival = levels.departure, levels.arrival
    change = levels.time_s - (rules.origin_s[arrival] - rules.origin_s[departure])[owner]
    distance = np.abs(change - (shifts[arrival] - shifts[departure])[owner])
    latest = feasible.latest.copy()
    done = _fix_in_turn(
        latest,
        feasible.earliest,
        (neighbours.first, neighbours.other, neighbours.most.copy()),
        departure,
        arrival,
        levels.first,
        change[np.lexsort((distance, owner))],
    )
    return latest if done else None


def any_levels(feasible: FeasibleShifts, levels: Levels, control: Control) -> IntArray | list[int]:
    """Shifts on allowed times by complete search, or the runs whose times cannot all be kept."""
    from regenrail_adapters.solvers.cp_sat import Choice, solve_choices

    rules = feasible.rules
    size_bytes = _BYTES_A_CONSTRAINT * (len(rules.start) + len(levels.time_s))
    control.memory.reserve(size_bytes, "a complete search of the runs' allowed times")
    base_s = rules.origin_s[levels.arrival] - rules.origin_s[levels.departure]
    choices = [
        Choice(int(levels.departure[k]), int(levels.arrival[k]), (own_s - base_s[k]).tolist())
        for k, own_s in enumerate(np.split(levels.time_s, levels.first[1:-1]))
    ]
    differences = zip(rules.start, rules.end, rules.least, rules.most, strict=True)
    found, blamed = solve_choices(
        feasible.earliest, feasible.latest, differences, choices, control.check
    )
    return found if found is not None else levels.run[blamed].tolist()


def with_fixed_runs(rules: ShiftRules, levels: Levels, shifts: IntArray) -> FeasibleShifts:
    """The feasible shifts once each run with levels is fixed at its time under ``shifts``."""
    rule = rules.find(levels.departure, levels.arrival)
    least, most = rules.least.copy(), rules.most.copy()
    least[rule] = most[rule] = shifts[rules.end[rule]] - shifts[rules.start[rule]]
    feasible = feasible_shifts(replace(rules, least=least, most=most))
    assert isinstance(feasible, FeasibleShifts), "the shifts themselves keep these rules"
    return feasible


_Graph = tuple[IntArray, IntArray, IntArray]


@kernel
def _fix_in_turn(
    latest: IntArray,
    floor: IntArray,
    graph: _Graph,
    departure: IntArray,
    arrival: IntArray,
    first_choice: IntArray,
    change: IntArray,
) -> bool:
    """Keeps ``latest`` the greatest solution, while the graph gains one equality after another."""
    first, other, most = graph
    for run in range(len(departure)):
        start, end = departure[run], arrival[run]
        ahead, back = first[start], first[end]
        while other[ahead] != end:
            ahead += 1
        while other[back] != start:
            back += 1
        fixed = False
        for choice in range(first_choice[run], first_choice[run + 1]):
            most[ahead], most[back] = change[choice], -change[choice]
            too_long = latest[end] - latest[start] > change[choice]
            fixed = _settle(latest, floor, graph, start if too_long else end)
            if fixed:
                break
        if not fixed:
            return False
    return True


@kernel
def _settle(latest: IntArray, floor: IntArray, graph: _Graph, source: int) -> bool:
    """Pass on a tightened rule that leaves ``source``. On failure, put everything back."""
    first, other, most = graph
    trail = [(source, latest[source])]
    head = 0
    while head < len(trail):
        event = trail[head][0]
        head += 1
        for entry in range(first[event], first[event + 1]):
            target, value = other[entry], latest[event] + most[entry]
            if value >= latest[target]:
                continue
            if target == source or value < floor[target]:
                for step in range(len(trail) - 1, -1, -1):
                    latest[trail[step][0]] = trail[step][1]
                return False
            trail.append((target, latest[target]))
            latest[target] = value
    return True
