"""The runs that the retimed trains meet or connect with, on any day on which those run.

They are trips of other routes, trips of other days, and the last and first runs of the service
days before and after. Most keep their times; a retimed trip on another day moves as it does today.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

from regenrail_adapters.formats.gtfs import stop_times, values
from regenrail_adapters.formats.gtfs.day import ChosenDay
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.gtfs.runs import TripRun, expanded, listed_run
from regenrail_adapters.formats.gtfs.service_days import NEIGHBOURING_DAYS
from regenrail_adapters.formats.gtfs.stops import Stops
from regenrail_adapters.formats.gtfs.trips import read_frequencies
from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.schedule.workings import DAY_S
from regenrail_common.clock import parse_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

NEAR_S = 30 * 60
"""A run of the day before or after that stays this far from all retimed trains is not read."""

_Span = tuple[float, float]
_ANY_TIME = (-math.inf, math.inf)


@dataclass(frozen=True)
class TransferTargets:
    """The stops and the trips of any mode with which transfers.txt connects the retimed trains."""

    stop_ids: Collection[str]
    trip_ids: Collection[str]


def read_neighbours(
    feed: Feed,
    day: ChosenDay,
    trains: list[TripRun],
    targets: TransferTargets,
    stops: Stops,
    schedule: Schedule,
) -> list[TripRun]:
    """The other runs that the trains meet or connect with. Sets ``day_types`` on them and on the
    trains.
    """
    if not trains:
        return []
    first_s = min(run.trip.arrival_s[0] for run in trains) - NEAR_S
    last_s = max(run.trip.departure_s[-1] for run in trains) + NEAR_S
    spans_s = _candidates(feed, day, trains, targets, stops)
    faults: list[InputError] = []
    off_rails = spans_s.keys() - day.rail_ids
    frequencies = day.frequencies | read_frequencies(feed, off_rails, faults)
    spans_s |= dict.fromkeys(spans_s.keys() & frequencies.keys(), _ANY_TIME)

    own_services = {run.listed.service_id for run in trains}
    services = own_services | {day.trips[trip_id].service_id for trip_id in spans_s}
    day.calendar.add(feed, services - day.calendar.known_services(), faults)
    day_types = day.calendar.day_types(services, own_services)
    for run in trains:
        run.day_types = day_types[run.listed.service_id, 0]

    def days_near(trip_id: str, span_s: _Span) -> list[int]:
        return [
            offset
            for offset in NEIGHBOURING_DAYS
            if day_types[day.trips[trip_id].service_id, offset]
            and (not offset or span_s[0] <= last_s - offset * DAY_S)
            and (not offset or span_s[1] >= first_s - offset * DAY_S)
        ]

    wanted = [trip_id for trip_id, span_s in spans_s.items() if days_near(trip_id, span_s)]
    fixed = []
    for trip_id, rows in stop_times.read_rows(feed, wanted, day.trips)[0].items() if wanted else ():
        with values.collecting(faults):
            calls = stop_times.parse_calls(trip_id, rows, stops.ids)
            fixed += [listed_run(day.trips[trip_id], calls)] if len(rows) > 1 else []
    if faults:
        schedule.warn(
            "other_trips_unreadable",
            f"No distance or connection is kept for trips of other routes or days with "
            f"{counted(len(faults), 'faulty row')}. The first is in {faults[0]}",
        )
    own_ids = set(day.own_ids)
    return [
        run.on_day(offset, day_types[run.listed.service_id, offset])
        for run in (*trains, *expanded(feed, fixed, frequencies, day.trips))
        for offset in days_near(run.listed.id, (run.trip.arrival_s[0], run.trip.departure_s[-1]))
        if offset or run.listed.id not in own_ids
    ]


def _candidates(
    feed: Feed, day: ChosenDay, trains: list[TripRun], targets: TransferTargets, stops: Stops
) -> dict[str, _Span]:
    """The other trips that share a station, a vehicle or a transfer with the trains, and when."""
    own_ids = set(day.own_ids)
    others = day.trips.keys() - own_ids if targets.stop_ids else set(day.rail_ids) - own_ids
    own_stops = stops.at_stations_of({key for run in trains for key in run.trip.stop_ids})
    spans_s: dict[str, _Span] = {}
    columns = ("trip_id", "stop_id", "departure_time")
    for _, (trip_id, stop_id, clock) in feed.rows(stop_times.FILE, columns, only=others):
        if stop_id in targets.stop_ids or (stop_id in own_stops and trip_id in day.rail_ids):
            time_s = parse_clock(clock)
            first_s, last_s = spans_s.get(trip_id) or (math.inf, -math.inf)
            if time_s is None:
                spans_s[trip_id] = _ANY_TIME
            elif not first_s <= time_s <= last_s:
                spans_s[trip_id] = min(first_s, time_s), max(last_s, time_s)
    block_ids = {run.trip.block_id for run in trains} - {""}
    for trip_id in day.rail_ids:
        if trip_id not in own_ids and day.trips[trip_id].block_id in block_ids:
            spans_s.setdefault(trip_id, _ANY_TIME)
    return spans_s | {key: _ANY_TIME for key in sorted(targets.trip_ids) if key not in own_ids}
