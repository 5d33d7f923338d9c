"""The check that a timetable keeps its baseline's running patterns and regular intervals."""

from collections import defaultdict
from itertools import pairwise

from cscpp.v1.problem_pb2 import Problem, Timetable, Train, TrainTimes


def pattern_fault(problem: Problem, timetable: Timetable) -> str | None:
    """A message for the first pattern or regular interval that the timetable breaks, or None.

    The timetable must list its trains in the problem's order.
    """
    taken: dict[object, tuple[str, tuple[int, ...]]] = {}
    starts: dict[object, list[tuple[int, int, str]]] = defaultdict(list)
    for train, times in zip(problem.trains, timetable.trains, strict=True):
        pattern = tuple(train.platform_ids), _from_departure(train)
        other, new = taken.setdefault(pattern, (train.id, _from_departure(times)))
        if new != _from_departure(times):
            return f"Trains {other} and {train.id} no longer share their run and dwell times."
        for key in (pattern, (train.route_id, train.platform_ids[0])):
            starts[key].append((train.departure_s[0], times.departure_s[0], train.id))
    for own in starts.values():
        own.sort(key=lambda start: start[0])
        for (one, two), (_, three) in pairwise(pairwise(own)):
            regular = abs(one[0] - 2 * two[0] + three[0]) <= 1
            if regular and len({new_s - old_s for old_s, new_s, _ in (one, two, three)}) > 1:
                return f"Trains {one[2]}, {two[2]} and {three[2]} lose their regular interval."
    return None


def _from_departure(train: Train | TrainTimes) -> tuple[int, ...]:
    start_s = train.departure_s[0]
    return tuple(time_s - start_s for time_s in (*train.arrival_s, *train.departure_s))
