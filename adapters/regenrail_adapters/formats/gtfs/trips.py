"""The trips that a feed lists, and the single runs of those that it gives as frequencies."""

import re
from collections import defaultdict
from collections.abc import Collection, Container
from dataclasses import dataclass

from regenrail_adapters.formats.gtfs import values
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.ids import unused_id
from regenrail_adapters.formats.schedule.workings import DAY_S
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError

_RUN_SUFFIX = re.compile(r"(?:@\d+:\d\d:\d\d'*)+$")
NAMING_TRIPS = {
    "transfers.txt": ("from_trip_id", "to_trip_id"),
    "attributions.txt": ("trip_id",),
    "translations.txt": ("record_id",),
}
"""The columns of other files that may hold a trip's id."""


@dataclass(frozen=True, slots=True)
class ListedTrip:
    """A row of trips.txt."""

    line: int
    id: str
    route_id: str
    service_id: str
    block_id: str
    shape_id: str
    route_type: str
    """Its own mode where that is not its route's, as for a bus that replaces a train."""


@dataclass(frozen=True, slots=True)
class Frequency:
    """A row of frequencies.txt."""

    line: int
    starts_s: range
    exact: bool
    is_instant: bool = False
    """It starts and ends at the same time, which is taken to mean one run."""


def read_trips(feed: Feed, checked_route_ids: Container[str] = ()) -> dict[str, ListedTrip]:
    """Every trip by its id. An id that is blank or repeated is refused on the checked routes."""
    name, trips = "trips.txt", dict[str, ListedTrip]()
    required = ("trip_id", "route_id", "service_id")
    for line, row in feed.rows(name, required, ["block_id", "shape_id", "trip_route_type"]):
        trip = ListedTrip(line, *row)
        first = trips.setdefault(trip.id, trip)
        if trip.route_id in checked_route_ids or first.route_id in checked_route_ids:
            if not trip.id:
                raise values.bad_value(name, line, "trip_id", "", "an id")
            if first is not trip:
                raise values.error_at(
                    name,
                    line,
                    f"trip {trip.id} is on line {first.line} too. Remove or rename one of the two.",
                )
    return trips


def read_frequencies(
    feed: Feed, trip_ids: Container[str], faults: list[InputError] | None = None
) -> dict[str, list[Frequency]]:
    """The rows of some trips. With a list for ``faults``, a faulty row is put there and skipped."""
    name, columns = "frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs")
    frequencies = defaultdict(list)
    rows = feed.rows(name, columns, ["exact_times"], only=trip_ids) if feed.has(name) else ()
    for line, (trip_id, *row) in rows:
        with values.collecting(faults):
            frequencies[trip_id].append(_frequency(name, line, *row))
    return dict(frequencies)


def _frequency(name: str, line: int, start: str, end: str, headway: str, exact: str) -> Frequency:
    start_s = values.time_s(name, line, "start_time", start)
    end_s = values.time_s(name, line, "end_time", end)
    headway_s = values.whole_number(name, line, "headway_secs", headway)
    is_exact = values.code(exact) == "1"
    if end_s == start_s:
        starts_s = range(start_s, start_s + 1, max(headway_s, 1))
        return Frequency(line, starts_s, is_exact, is_instant=True)
    if headway_s == 0:
        raise values.bad_value(name, line, "headway_secs", headway, "1 or more")
    if end_s < start_s:
        if end_s >= DAY_S // 4:
            raise values.bad_value(name, line, "end_time", end, f"a time after {start}")
        end_s += DAY_S
    return Frequency(line, range(start_s, end_s, headway_s), is_exact)


def run_id(trip_id: str, start_s: int, taken: Collection[str]) -> str:
    """What the run of a template that starts at a time is called: ``T@07:10:00``."""
    return unused_id(f"{trip_id}@{format_clock(start_s)}", taken)


def first_template_id(trip_id: str) -> str:
    """The id of the template that a run goes back to, through however many retimings."""
    return _RUN_SUFFIX.sub("", trip_id)


def name_runs(
    feed: Feed, frequencies: dict[str, list[Frequency]], taken: Collection[str]
) -> dict[str, dict[str, int]]:
    """For each template trip, its runs' ids and first departures.

    Where another file refers to the template, its first run keeps the id.
    """
    referred_to = {
        trip_id
        for name, columns in NAMING_TRIPS.items()
        if frequencies and feed.has(name)
        for _, row in feed.rows(name, [], columns)
        for trip_id in row
    }
    runs: dict[str, dict[str, int]] = {}
    for trip_id, periods in frequencies.items():
        starts_s = sorted({start_s for period in periods for start_s in period.starts_s})
        ids = [run_id(trip_id, start_s, taken) for start_s in starts_s]
        if ids and trip_id in referred_to:
            ids[0] = trip_id
        runs[trip_id] = dict(zip(ids, starts_s, strict=True))
    return runs
