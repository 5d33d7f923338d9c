"""The passing times at which trains must be kept apart."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from regenrail_adapters.formats.schedule import Schedule, Trip
from regenrail_adapters.formats.schedule.workings import Working
from regenrail_adapters.formats.tables.timetable.listings import (
    ListedCall,
    ListedTrain,
    clock_gap_s,
)
from regenrail_adapters.formats.tabular.times import whole_seconds
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of


def with_passing_points(listings: Sequence[ListedTrain], schedule: Schedule) -> list[Working]:
    """Each of the schedule's trips, with the points that it passes where other trains join it.

    Where all trains pass on the same run, the rules at its two ends keep them apart already.
    """
    runs_at: dict[str, set[frozenset[str]]] = defaultdict(set)
    for train in listings:
        stops = train.stops
        for stop in stops:
            runs_at[stop.station].add(frozenset())
        for run, entry in _passed(train):
            runs_at[entry.station].add(frozenset(stop.station for stop in stops[run : run + 2]))
    shared = {station for station, runs in runs_at.items() if len(runs) > 1}
    _warn(listings, schedule)
    pairs = zip(listings, schedule.trips, strict=True)
    return [_working(train, trip, shared) for train, trip in pairs if len(trip.stop_ids) > 1]


def _passed(train: ListedTrain) -> Iterator[tuple[int, ListedCall]]:
    """Each entry with a passing time between two calls, and the number of its run."""
    for run, (start, end) in enumerate(pairwise(train.calls)):
        yield from ((run, entry) for entry in train.entries[start + 1 : end] if entry.passing)


def _working(train: ListedTrain, trip: Trip, shared: set[str]) -> Working:
    passed = []
    for run, entry in _passed(train):
        moment, cell = entry.passing[0]
        left_s = trip.departure_s[run]
        time_s = left_s + round(clock_gap_s(left_s, whole_seconds(moment.time_s)))
        if not left_s <= time_s <= trip.arrival_s[run + 1]:
            raise InputError(
                (cell or entry.cell).place,
                f"train {train.id} passes {entry.station} outside its run from "
                f"{train.stops[run].station} to {train.stops[run + 1].station}. Correct the time.",
            )
        if entry.station in shared:
            passed.append((run, True, time_s, entry.station, time_s))
    if not passed:
        return Working(trip, range(len(trip.stop_ids)))
    calls = zip(trip.arrival_s, trip.stop_ids, trip.departure_s, strict=True)
    points = sorted([*((run, False, *call) for run, call in enumerate(calls)), *passed])
    _, passes, arrival_s, stop_ids, departure_s = zip(*points, strict=True)
    whole = replace(trip, stop_ids=stop_ids, arrival_s=arrival_s, departure_s=departure_s)
    return Working(whole, [point for point, passing in enumerate(passes) if not passing])


def _warn(listings: Sequence[ListedTrain], schedule: Schedule) -> None:
    passed, outside = dict[str, None](), dict[str, None]()
    for train in listings:
        own = [entry.station for entry in train.entries if entry.passing]
        passed |= dict.fromkeys(own)
        between = {entry.station for _, entry in _passed(train)} if own else set()
        outside |= dict.fromkeys(station for station in own if station not in between)
    if passed:
        schedule.assume("passing_points", f"no stop at a passing time, at {some_of(passed, 10)}")
    if outside:
        schedule.warn(
            "passing_times",
            f"Trains pass {some_of(outside)} before their first call or after their last. That "
            "running is not simulated and no rule is held there. Its times follow that call.",
        )
