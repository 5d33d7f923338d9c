"""Tell from a timetable's own times whether they were rounded for publication."""

from collections import defaultdict
from operator import sub

from regenrail_adapters.formats.schedule.day import Schedule, Trip
from regenrail_common.wording import some_of

ROUND_SHARE = 0.9
"""Times count as rounded when this share of them fall on a step."""
MIN_SAMPLE = 20
"""Fewer times than this prove nothing about one route, or about departures alone."""

_STEPS_S = {60: "whole minutes", 30: "half minutes"}


def warn_of_rounded_times(schedule: Schedule) -> None:
    """Say that the saving is indicative if all of the times are rounded, or those of a route."""
    by_route = defaultdict(list)
    for trip in schedule.trips:
        by_route[trip.route_id].append(trip)
    whose, step_s = "The times", _step_s(schedule.trips)
    if not step_s and len(by_route) > 1:
        steps_s = {
            route_id: own_step_s
            for route_id, trips in sorted(by_route.items())
            if sum(len(trip.stop_ids) for trip in trips) >= MIN_SAMPLE
            and (own_step_s := _step_s(trips))
        }
        whose, step_s = f"The times of route {some_of(steps_s)}", min(steps_s.values(), default=0)
    if step_s:
        schedule.warn(
            "whole_minute_times",
            f"{whose} are rounded to {_STEPS_S[step_s]}, so the saving is only indicative. "
            "A working timetable in seconds gives a figure to rely on.",
        )


def _step_s(trips: list[Trip]) -> int:
    """The step to which the times are rounded, or 0.

    Times count from each trip's start, since a frequency may start a rounded pattern at any
    second. Some programs round the departures alone, and put each arrival a fixed time before.
    """
    came_s = [time_s - t.departure_s[0] for t in trips for time_s in t.arrival_s[1:]]
    left_s = [time_s - t.departure_s[0] for t in trips for time_s in t.departure_s[1:-1]]
    for step_s in _STEPS_S:
        if _fall_on(step_s, came_s + left_s):
            return step_s
    if len(left_s) < MIN_SAMPLE or not _fall_on(60, left_s):
        return 0
    # One interval all along the line is a design, unless every departure is on the minute too.
    on_the_minute = _fall_on(60, [trip.departure_s[0] for trip in trips])
    intervals_s = {s for t in trips for s in map(sub, t.departure_s[1:-1], t.departure_s)}
    dwells_s = {s for t in trips for s in map(sub, t.departure_s[1:-1], t.arrival_s[1:])}
    return 60 if (len(intervals_s) > 1 or on_the_minute) and len(dwells_s - {0}) <= 1 else 0


def _fall_on(step_s: int, times_s: list[int]) -> bool:
    return sum(time_s % step_s == 0 for time_s in times_s) >= ROUND_SHARE * len(times_s)
