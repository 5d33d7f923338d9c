"""Adds time rules that keep the problem's trains clear of what the problem does not hold.

That is the trips that are not retimed, the runs of other days, and every train at passing points.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.schedule.day import Schedule
from regenrail_adapters.formats.schedule.platforms import find_platforms
from regenrail_adapters.formats.schedule.separation import (
    PathEvent,
    Spacing,
    TrainPath,
    pairs_to_separate,
    traffic_of,
)
from regenrail_adapters.formats.schedule.time_rules import Instant, TimeRules
from regenrail_adapters.formats.schedule.workings import Working
from regenrail_common.separation.opposing import never_meet, runs_by_link, whole_runs
from regenrail_common.wording import counted, some_of

FAR_S = 15 * 60
"""Two trains that are this far apart need no rule."""
LAYOVER_S = 3600


def keep_clear(
    problem: Problem,
    schedule: Schedule,
    workings: Sequence[Working],
    rules: TimeRules,
    spacing: Spacing,
) -> None:
    """Add rules for headways, clearances, meets and shared vehicles. Fixed trips never move."""
    if all(working.is_train and not working.passes for working in workings):
        return
    paths = _train_paths(problem, schedule, workings)
    trains = [paths[working] for working in workings if working.is_train]
    layout = replace(spacing.layout, links={*spacing.layout.links, *_double_links(trains)})
    gaps_s = {"headway": spacing.headway_s, "order": 1}
    met: set[Working] = set()
    sections: dict[frozenset[str], str] = {}
    for group in _groups_that_meet(workings):
        for kind, one, other in pairs_to_separate([paths[each] for each in group], layout):
            first, second = group[one.path], group[other.path]
            if first.is_train or second.is_train:
                ended, begins = _instant(first, one), _instant(second, other)
                if begins.time_ms - ended.time_ms < 1000 * FAR_S:
                    gap_ms = round(1000 * gaps_s.get(kind, spacing.clearance_s))
                    rules.keep_apart(ended, begins, gap_ms, _label(first, second))
                    met |= {first, second}
                    if kind == "meet":
                        ends = paths[second].station_ids[other.point : other.point + 2]
                        sections.setdefault(frozenset(ends), " - ".join(ends))
    for first, second in _turn_backs(workings):
        met |= {first, second}
        _keep_turn_back(first, second, rules)
    _warn(problem, {working.trip.route_id for working in met}, list(sections.values()))


def _warn(problem: Problem, route_ids: set[str], sections: list[str]) -> None:
    if others := sorted(route_ids - {train.route_id for train in problem.trains}):
        problem.warnings.add(
            code="other_routes_fixed",
            message=f"Route {some_of(others, 8)} shares tracks or vehicles with the chosen routes. "
            "Its trains keep their times and their distance, and are not simulated.",
        )
    if sections:
        problem.warnings.add(
            code="single_track_sections_assumed",
            message=f"Opposing trains never share {counted(len(sections), 'section')}, so the "
            f"meets there with passing or fixed trains are kept ({some_of(sections, 20)}). "
            "Where there are two tracks, set double_track under [layout] in the config.",
        )


def _label(first: Working, second: Working) -> str:
    other = (second if first.is_train else first).trip
    return f"clear of trip {other.id}" + (f" of route {other.route_id}" if other.route_id else "")


def _instant(working: Working, moment: PathEvent) -> Instant:
    return (working.departure if moment.is_departure else working.arrival)(moment.point)


def _train_paths(
    problem: Problem, schedule: Schedule, workings: Sequence[Working]
) -> dict[Working, TrainPath]:
    """Each working's path, with platforms told apart by the trips of all days together."""
    _, called = find_platforms(replace(schedule, trips=[each.trip for each in workings]))
    stations = cache(lambda stop_ids: [schedule.station_id(stop_id) for stop_id in stop_ids])
    trains = {train.id: train for train in problem.trains}
    paths = {}
    for working in workings:
        trip, stop_ids = working.trip, tuple(working.trip.stop_ids)
        platform_ids = trains[trip.id].platform_ids[:] if working.is_train else []
        seen = dict(zip(working.calls, platform_ids, strict=False))
        times_s = trip.arrival_s, trip.departure_s
        paths[working] = TrainPath(
            called[stop_ids], stations(stop_ids), *times_s, seen, working.is_train
        )
    return paths


def _double_links(paths: list[TrainPath]) -> Iterator[frozenset[str]]:
    """The links on which opposing trains meet, which have two tracks on a quieter day too."""
    traffic, names = traffic_of(*zip(*(path[:4] for path in paths), strict=True))
    links = runs_by_link(traffic)
    for (start, end), runs in links.items():
        if start < end and (end, start) in links:
            sides = whole_runs(traffic, runs), whole_runs(traffic, links[end, start])
            if not never_meet(traffic, *sides):
                yield frozenset((names[start], names[end]))


def _groups_that_meet(workings: Sequence[Working]) -> Iterator[list[Working]]:
    """The sets of workings that are on the line together, each to be searched for pairs.

    The first is the problem's trains, if any has passing points. Then each day type gives its fixed
    workings with the trains near them in time. A day type whose workings another has too is
    skipped.
    """
    trains = [working for working in workings if working.is_train]
    if any(working.passes for working in trains):
        yield trains
    masks = {working.day_types for working in workings}
    bits = range(max(1, *(mask.bit_length() for mask in masks)))
    days = dict.fromkeys(frozenset(mask for mask in masks if mask >> bit & 1) for bit in bits)
    for day in (day for day in days if not any(day < other for other in days)):
        others = [each for each in workings if not each.is_train and each.day_types in day]
        busy = {slot for each in others for slot in _slots(each, margin=1)}
        if near := [t for t in trains if t.day_types in day and not busy.isdisjoint(_slots(t))]:
            yield near + others


def _slots(working: Working, margin: int = 0) -> range:
    """The periods of ``FAR_S`` in which a working is under way, and some on either side."""
    first_s, last_s = working.trip.arrival_s[0], working.trip.departure_s[-1]
    return range(first_s // FAR_S - margin, last_s // FAR_S + margin + 1)


def _turn_backs(workings: Sequence[Working]) -> Iterator[tuple[Working, Working]]:
    """The steps of a block, on any day, between a train of the problem and another run."""
    blocks = defaultdict(list)
    for working in workings:
        if working.trip.block_id:
            blocks[working.trip.block_id].append(working)
    for block in blocks.values():
        block.sort(key=lambda working: working.trip.departure_s[0])
        for index, first in enumerate(block):
            days = first.day_types
            for second in islice(block, index + 1, None):
                if days & second.day_types and first.is_train != second.is_train:
                    yield first, second
                if not (days := days & ~second.day_types):
                    break


def _keep_turn_back(first: Working, second: Working, rules: TimeRules) -> None:
    """A turn-back from or into another run never gets shorter, unless it is a long layover."""
    ended, starts, label = first.departure(-1), second.arrival(0), _label(first, second)
    if starts.time_ms - ended.time_ms > 1000 * LAYOVER_S:
        return
    rules.keep_gap(ended, starts, label)
    if starts.time_ms < ended.time_ms:  # Both state the stay, so it cannot move in one alone.
        for instant in (first.arrival(-1), ended, starts, second.departure(0)):
            rules.hold(instant, label)
