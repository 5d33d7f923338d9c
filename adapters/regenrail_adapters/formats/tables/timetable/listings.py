"""From the calls that a table lists, in either layout, to a schedule."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from regenrail_adapters.formats.schedule import Schedule, Trip
from regenrail_adapters.formats.schedule.platforms import stops_of
from regenrail_adapters.formats.tabular.sheet import CellRef, Row, Sheet
from regenrail_adapters.formats.tabular.times import DAY_S, Moment, whole_seconds
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_MIN_NIGHT_S = 3600
_LATEST_NIGHT_S = 4 * 3600
_MAX_DATES = 2


class Reading(NamedTuple):
    """A time, and the cell that gave it. One that was worked out from a dwell has no cell."""

    moment: Moment
    cell: CellRef | None = None


@dataclass(slots=True)
class ListedCall:
    """A train at a station. With no arrival or departure it passes, perhaps at given times."""

    cell: CellRef
    station: str
    platform: str = ""
    name: str = ""
    arrival: Reading | None = None
    departure: Reading | None = None
    passing: Sequence[Reading] = ()
    dwell: tuple[CellRef, float] | None = None
    """The cell that gives the dwell, and the seconds in its unit."""
    distance: CellRef | None = None
    within: Sequence[Reading] = ()
    """The times between its arrival and departure, where the stop is listed twice in a row."""
    chainage_m: float | None = None

    @property
    def readings(self) -> list[Reading]:
        """The arrival and the departure, where they are given."""
        return [reading for reading in (self.arrival, self.departure) if reading]

    @property
    def moments(self) -> list[Moment]:
        """The times of those readings."""
        return [reading.moment for reading in self.readings]


@dataclass(slots=True)
class ListedTrain:
    """One train as a table lists it. ``lengths_m`` are from each entry to the next."""

    id: str
    entries: list[ListedCall]
    lengths_m: list[float | None]
    route_id: str = ""
    vehicle_id: str = ""
    sequence: list[int] = field(default_factory=list)
    days: str = ""
    """The days on which it runs, as its own cell gives them."""
    titles: Sequence[str] = ()
    """The name of its sheet and the titles above its table, which may give its days too."""
    next_working: CellRef | None = None
    previous_working: CellRef | None = None

    @property
    def calls(self) -> list[int]:
        """The positions of the entries at which the train stops."""
        return [index for index, entry in enumerate(self.entries) if entry.readings]

    @property
    def stops(self) -> list[ListedCall]:
        """The entries at which the train stops."""
        return [entry for entry in self.entries if entry.readings]


def titles_of(sheet: Sheet, rows: Iterable[Row]) -> list[str]:
    """The text of some rows above a table, the nearest first, and then the sheet's name."""
    texts = [" ".join(map(row.text, range(len(row.cells)))) for row in rows]
    return [*reversed(texts), sheet.title]


def clock_gap_s(start_s: float, end_s: float) -> float:
    """From one time to another, the short way round the clock."""
    return (end_s - start_s + DAY_S / 2) % DAY_S - DAY_S / 2


def steps_s(entries: Sequence[ListedCall]) -> list[float]:
    """From each timed entry to the next, the short way round the clock."""
    times_s = [entry.moments[0].time_s for entry in entries if entry.moments]
    return [clock_gap_s(*pair) for pair in pairwise(times_s)]


def runs_backwards(entries: Sequence[ListedCall]) -> bool:
    """Whether the train is listed from its last call to its first."""
    steps = steps_s(entries)
    return sum(step < 0 for step in steps) > sum(step > 0 for step in steps)


def add_trips(schedule: Schedule, listings: list[ListedTrain]) -> None:
    """Give the schedule its stops and trips."""
    _refuse_repeats(listings)
    entries = [entry for listing in listings for entry in listing.stops]
    names = {entry.station: entry.name for entry in entries if entry.name}
    stops = stops_of(((entry.station, entry.platform) for entry in entries), names)
    schedule.stops = {stop.id: stop for stop in stops.values()}
    schedule.date = _first_date(entries)

    wrapped = []
    for listing in listings:
        calls = listing.stops
        times_s, wraps = _times_s(listing.id, calls, schedule.date)
        wrapped += [listing.id] * wraps
        schedule.trips.append(
            Trip(
                listing.id,
                [stops[call.station, call.platform].id for call in calls],
                times_s[::2],
                times_s[1::2],
                route_id=listing.route_id,
                block_id=listing.vehicle_id,
                sequence=[listing.sequence[index] for index in listing.calls if listing.sequence],
                run_lengths_m=[_sum(listing.lengths_m[a:b]) for a, b in pairwise(listing.calls)],
            )
        )
    if wrapped:
        _finish_the_night(schedule, wrapped)


def _sum(lengths_m: list[float | None]) -> float | None:
    return None if None in lengths_m else sum(length_m or 0 for length_m in lengths_m)


def _refuse_repeats(listings: list[ListedTrain]) -> None:
    seen: dict[str, ListedTrain] = {}
    for listing in listings:
        first = seen.setdefault(listing.id, listing)
        if first is not listing:
            raise InputError(
                listing.entries[0].cell.place,
                f"train {listing.id} is also at {first.entries[0].cell.place}. "
                "Give each train its own id, or choose with `sheets` under [input] in the config.",
            )


def _first_date(entries: list[ListedCall]) -> dt.date | None:
    dated = [(moment.date, entry) for entry in entries for moment in entry.moments if moment.date]
    first = min((date for date, _ in dated), default=None)
    for date, entry in dated:
        if first and (date - first).days >= _MAX_DATES:
            raise InputError(
                entry.cell.place, f"this call is on {date}, and others on {first}. Keep one day."
            )
    return first


def _times_s(train_id: str, calls: list[ListedCall], day: dt.date | None) -> tuple[list[int], bool]:
    """Arrivals and departures in turn, and whether the clock wrapped at midnight."""
    times_s: list[int] = []
    wraps = False
    for call in calls:
        readings = call.readings
        for verb, (moment, cell) in (("reaches", readings[0]), ("leaves", readings[-1])):
            time_s = whole_seconds(moment.time_s)
            time_s += (moment.date - day).days * DAY_S if moment.date and day else 0
            if times_s and time_s < times_s[-1] - DAY_S // 2:
                time_s += DAY_S
                wraps = True
            if times_s and time_s < times_s[-1]:
                earlier = "arrives" if verb == "leaves" else "leaves the stop before"
                raise InputError(
                    (cell or call.cell).place,
                    f"train {train_id} {verb} {call.station} ({format_clock(time_s)}) before it "
                    f"{earlier} ({format_clock(times_s[-1])}). Correct one of the two times.",
                )
            times_s.append(time_s)
    return times_s, wraps


def _finish_the_night(schedule: Schedule, wrapped: list[str]) -> None:
    """On a clock that wraps, the trains before the night's longest pause end the day."""
    trips = sorted((t for t in schedule.trips if t.stop_ids), key=lambda t: t.arrival_s[0])
    busy_until_s = max(trip.departure_s[-1] for trip in trips) - DAY_S
    pause_s, night = _MIN_NIGHT_S, 0
    for index, trip in enumerate(trips):
        if trip.arrival_s[0] - busy_until_s > pause_s:
            pause_s, night = trip.arrival_s[0] - busy_until_s, index
        busy_until_s = max(busy_until_s, trip.departure_s[-1])
        if busy_until_s > _LATEST_NIGHT_S:
            break
    if trips[-1].arrival_s[0] >= DAY_S:
        night = 0  # The table does write its late trains with hours past 23.
    for trip in trips[:night]:
        trip.arrival_s = [time_s + DAY_S for time_s in trip.arrival_s]
        trip.departure_s = [time_s + DAY_S for time_s in trip.departure_s]
    late = wrapped + [trip.id for trip in trips[:night]]
    schedule.warn(
        "midnight_wrap",
        f"The clock wraps at midnight. The early hours of {counted(len(late), 'train')} "
        f"({some_of(late)}) were read as the end of the day, such as 24:10 for 00:10.",
    )
