"""From a schedule to the Problem that a timetable compiler would send."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import pairwise
from statistics import median_low

from cscpp.v1 import rules_pb2 as rules
from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem, Train
from regenrail_adapters.formats.ids import unused_id
from regenrail_adapters.formats.schedule import vehicles
from regenrail_adapters.formats.schedule.day import Schedule, Trip
from regenrail_adapters.formats.schedule.geometry import straight_line_m
from regenrail_adapters.formats.schedule.platforms import find_platforms
from regenrail_adapters.formats.schedule.rounding import warn_of_rounded_times
from regenrail_adapters.formats.schedule.ties import call_ref, tie_shared_stays, tie_twins
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

PlatformIds = dict[str, list[str]]
"""Each trip's platforms, by the trip's id."""


def to_problem(schedule: Schedule) -> Problem:
    """Platforms, tracks, trains, turn-backs and connections, with what had to be assumed."""
    schedule = _with_runnable_trips(schedule)
    platforms, called = find_platforms(schedule)
    platform_ids = {trip.id: called[tuple(trip.stop_ids)] for trip in schedule.trips}
    split = {s for stops, ids in called.items() for s, p in zip(stops, ids, strict=True) if s != p}
    if split:
        schedule.assume("platforms", f"one a direction at {counted(len(split), 'stop')}")
    problem = Problem(
        name=schedule.name,
        service_date=schedule.date.isoformat() if schedule.date else "",
        platforms=platforms,
        tracks=_tracks(schedule, platform_ids),
        trains=(_train(trip, platform_ids[trip.id]) for trip in schedule.trips),
    )
    _add_connections(problem, schedule, platform_ids)
    _add_turn_backs(problem, schedule)
    warn_of_rounded_times(schedule)
    problem.assumptions.extend(schedule.assumptions)
    problem.warnings.extend(schedule.warnings)
    tie_twins(problem)
    tie_shared_stays(problem)
    return problem


def _with_runnable_trips(schedule: Schedule) -> Schedule:
    """A copy that is ours to annotate, without the trips that go nowhere."""
    short = {trip.id: trip for trip in schedule.trips if len(trip.stop_ids) < 2}
    copy = replace(
        schedule,
        trips=[trip for trip in schedule.trips if trip.id not in short],
        links=[link for link in schedule.links if short.keys().isdisjoint(link)],
        changes=[
            c for c in schedule.changes if short.keys().isdisjoint((c.feeder_id, c.onward_id))
        ],
        assumptions=list(schedule.assumptions),
        warnings=list(schedule.warnings),
    )
    if not copy.trips:
        raise InputError(schedule.name, "no train calls at two stops or more. Add the calls.")
    if short:
        copy.warn(
            "trips_without_runs",
            f"Left out {counted(len(short), 'trip')} with fewer than two calls ({some_of(short)}).",
        )
    return copy


def _train(trip: Trip, platform_ids: list[str]) -> Train:
    return Train(
        id=trip.id,
        route_id=trip.route_id,
        vehicle_id=trip.block_id,
        platform_ids=platform_ids,
        arrival_s=trip.arrival_s,
        departure_s=trip.departure_s,
        sequence=trip.sequence,
    )


def _tracks(schedule: Schedule, platform_ids: PlatformIds) -> list[Track]:
    stops: dict[tuple[str, str], tuple[str, str]] = {}
    lengths_m: dict[tuple[str, str], list[float]] = defaultdict(list)
    for trip in schedule.trips:
        runs = list(pairwise(platform_ids[trip.id]))
        stops.update(zip(runs, pairwise(trip.stop_ids), strict=True))
        for run, length_m in zip(runs, trip.run_lengths_m, strict=False):
            if length_m is not None:
                lengths_m[run].append(length_m)

    tracks: dict[str, Track] = {}
    straight = 0
    for (start, end), stop_ids in sorted(stops.items()):
        track = Track(
            id=unused_id(f"{start}>{end}", tracks), from_platform_id=start, to_platform_id=end
        )
        first, second = (schedule.stop(stop_id) for stop_id in stop_ids)
        if lengths_m[start, end]:
            track.length_m = round(median_low(lengths_m[start, end]), 1)
        elif first.id == second.id:
            track.length_m = 0
        elif first.position and second.position:
            track.length_m = round(straight_line_m(first.position, second.position), 1)
            straight += 1
        tracks[track.id] = track
    if straight:
        schedule.assume(
            "tracks.length_m",
            f"the straight line between the stops, for {straight:,} of {len(tracks):,} tracks",
        )
    return list(tracks.values())


def _add_connections(problem: Problem, schedule: Schedule, platform_ids: PlatformIds) -> None:
    @cache
    def call(trip_id: str, index: int) -> rules.CallRef:
        return call_ref(trip_id, platform_ids[trip_id], index)

    for change in schedule.changes:
        connection = problem.connections.add()
        connection.feeder.CopyFrom(call(change.feeder_id, change.feeder_call))
        connection.onward.CopyFrom(call(change.onward_id, change.onward_call))
        connection.window.min_s = change.min_s


def _add_turn_backs(problem: Problem, schedule: Schedule) -> None:
    stated = vehicles.stated_links(schedule)
    inferred = vehicles.inferred_links(schedule, stated)
    for index, (first, second) in enumerate(stated + inferred):
        problem.turn_backs.add(
            from_train_id=first.id, to_train_id=second.id, inferred=index >= len(stated)
        )
    if inferred:
        schedule.assume(
            "turn_backs",
            f"{len(inferred):,} inferred at terminals, where a train leaves "
            f"{vehicles.MIN_INFERRED_TURN_S // 60} to {vehicles.MAX_INFERRED_TURN_S // 60} "
            "minutes after another has ended",
        )
