"""The columns that records may have, the names that they go by, and a table's header."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import product

from regenrail_adapters.formats.records.statuses import events_of
from regenrail_adapters.formats.tables import headings as timetable
from regenrail_adapters.formats.tabular.columns import METRES, SECONDS, Column
from regenrail_adapters.formats.tabular.sheet import Sheet, folded
from regenrail_common.errors import InputError

_MAX_TITLE_ROWS = 50
_BRACKETED = re.compile(r"(.*?)[(\[\uff08](.*)[)\]\uff09]", re.DOTALL)
_EVENTS = {
    "arrival": "arrival arr arrive arrived ankunft an ta",
    "departure": "departure dep depart departed abfahrt ab td",
}
_ACTUAL = "actual act real observed obs recorded ist rt realtime"
_PLANNED = "schedule scheduled planned sched timetabled sch plan booked aimed soll wtt gbtt"


def _qualified(kinds: str, event: str) -> str:
    """Such as ``actualarrivaltime`` and ``arractual``."""
    endings = ("time", "", "datetime", "timestamp", "zeit")
    parts = list(product(kinds.split(), _EVENTS[event].split(), endings))
    names = [kind + word + end for kind, word, end in parts]
    return " ".join([*names, *(word + end + kind for kind, word, end in parts)])


def _plain(column: Column) -> str:
    """The names of a time that do not say whether it is the actual or the planned one."""
    names = [name for name in column.synonyms.split() if not name.startswith(("sched", "plan"))]
    return " ".join([column.name, *names, f"{column.name}datetime", f"{column.name}timestamp"])


_ACTUAL_DEPARTURE = f"{_qualified(_ACTUAL, 'departure')} atd abprognose stopdeparturedatetime"
_PLAIN = {
    "arrival": f"{_plain(timetable.ARRIVAL)} ankunftszeit stoparrival arrivetime",
    "departure": f"{_plain(timetable.DEPARTURE)} abfahrtszeit stopdeparture leavetime",
}

# Each key's names, folded and best first. The keys choose among the headings in this order.
_NAMES = {
    "date": "servicedate operatingday operatingdate date day betriebstag datum fecha startdate "
    "serviceday opdate trafficday",
    "train": f"tripidperformed tripid train {timetable.TRAIN.synonyms} journey journeyid "
    "fahrtbezeichner",
    "planned_train": "tripidscheduled statictripidguess scheduledtripid plannedtrain",
    "sequence": f"tripstopsequence sequence {timetable.SEQUENCE.synonyms} stopseq "
    "currentstopsequence",
    "planned_sequence": "scheduledstopsequence plannedsequence",
    "stop": f"stopid platform {timetable.PLATFORM.synonyms} locationid",
    "station": f"parentstation station {timetable.STATION.synonyms} haltestellenname",
    "arrival": f"actualarrivaltime stoptimestamp {_qualified(_ACTUAL, 'arrival')} ata anprognose "
    "stoparrivaldatetime",
    "departure": _ACTUAL_DEPARTURE,
    "planned_arrival": _qualified(_PLANNED, "arrival"),
    "planned_departure": _qualified(_PLANNED, "departure"),
    "arrival_delay": "arrivaldelay arrdelay",
    "departure_delay": "departuredelay depdelay",
    "door_open": "dooropen dooropentime doorsopen dooropened doorsopened",
    "door_close": "doorclose doorclosetime doorsclose doorclosed doorsclosed",
    "left_previous": "movetimestamp previousstopdeparturedatetime previousstopdeparture",
    "dwell": "dwell dwelltime",
    "event": "eventtype event currentstatus movementtype arrdep ereignis",
    "time": "eventtime eventtimestamp eventdatetime actualtime actualtimestamp",
    "planned_time": "plannedtime scheduledtime plannedtimestamp",
    "polled": "timestamp polled polledat polltime feedtimestamp fetchedat retrievedat "
    "snapshottime recordedattime lastupdate updatedat",
    "vehicle": f"vehicle {timetable.VEHICLE.synonyms} vehiclelabel vehiclenumber umlaufid",
    "route": f"route {timetable.ROUTE.synonyms} routeshortname routenumber linientext",
    "start": "starttime tripstarttime startdatetime start",
    "direction": "directionid direction",
    "distance": "distance distancefromprevious",
    "trip_status": "tripschedulerelationship tripstatus",
    "trip_type": "triptype",
    "status": "schedulerelationship stopschedulerelationship stopstatus status",
    "arrival_status": "anprognosestatus arrivalstatus",
    "departure_status": "abprognosestatus departurestatus",
    "cancelled": "cancelled canceled iscancelled iscanceled faelltaustf skipped",
    "passes": "durchfahrttf passes passthrough",
    "in_service": "isrevenue inservice",
}
KEYS = tuple(_NAMES)
TIME_KEYS = (*_EVENTS, "planned_arrival", "planned_departure", "time", "planned_time")

_UNITS: dict[str, Mapping[str, float]] = {
    key: SECONDS for key in KEYS if key in TIME_KEYS or key == "left_previous"
}
_DURATION = {**SECONDS, "secs": 1, "mins": 60, "ms": 0.001, "milliseconds": 0.001}
_UNITS |= dict.fromkeys(("dwell", "arrival_delay", "departure_delay"), _DURATION)
_UNITS |= {"distance": METRES}
_NEEDED = {
    "train": ("train", "planned_train", "vehicle"),
    "stop": ("stop", "station", "planned_sequence"),
    "departure": ("departure", "door_close", "dwell", "left_previous", "time"),
}
_MAIN = ("date", "train", "sequence", "stop", "station", "dwell", *TIME_KEYS)
_ONLY_IN_RECORDS = {
    *("movetimestamp", "tripidperformed", "eventtime", "actualdeparturetime", "actualdeparture"),
    *("departureactual", "actdep", "atd", "actualdep", "abprognose", "stopdeparturedatetime"),
}
_RANKS = {
    key: {name: rank for rank, name in reversed(list(enumerate(names.split())))}
    for key, names in (_NAMES | {f"plain_{event}": _PLAIN[event] for event in _PLAIN}).items()
}


class Header:
    """One row of a table, read as the header of records. ``named`` is the user's column map.

    Attributes:
        index: The position of each column that was found, by its key.
        lacking: The keys that were named or are needed, and were not found.
        unknown_events: The first words in a column of events, if none of them is known.
    """

    def __init__(self, sheet: Sheet, position: int, named: Mapping[str, str]) -> None:
        self.sheet, self.row, self.named = sheet, sheet.rows[position], named
        self.index: dict[str, int] = {}
        self.unknown_events: list[str] = []
        self._found: dict[str, list[tuple[tuple[int, ...], int]]] = defaultdict(list)
        for index, heading in self._headings():
            for key, rank in _keys_of(heading):
                self._found[key].append((rank, index))
        for key, heading in named.items():
            self._take_named(key, heading)
        for key in KEYS:
            self._take(key, key)
        self._take_plain_times()
        self._settle_events()
        needed = [name for name, keys in _NEEDED.items() if self.index.keys().isdisjoint(keys)]
        if self.index.keys() >= {"planned_departure", "departure_delay"} and "departure" in needed:
            needed.remove("departure")
        self.lacking = [key for key in named if key not in self.index and key not in _EVENTS]
        self.lacking += [key for key in _EVENTS if key in named and not self._place_of(named[key])]
        self.lacking += [key for key in needed if key not in named]

    def heading(self, key: str) -> str:
        """The heading of the column that was taken for a key."""
        return self.row.text(self.index[key])

    def unit_size(self, key: str) -> float:
        """The size, in seconds or metres, of the unit that a column's heading ends in."""
        units = _UNITS.get(key, {})
        stated = (unit for _, unit, _ in _readings(self.heading(key)) if unit in units)
        return units[max(stated, key=len, default="m" if units is METRES else "s")]

    def unused(self) -> dict[int, str]:
        """The headings that were taken for nothing, by position."""
        return {k: heading for k, heading in self._headings() if k not in self.index.values()}

    @property
    def is_plainly_of_records(self) -> bool:
        """Whether it has a heading that no timetable would have."""
        headings = map(folded, map(self.heading, self.index))
        return not self.lacking and not _ONLY_IN_RECORDS.isdisjoint(headings)

    def _headings(self) -> Iterable[tuple[int, str]]:
        return ((k, self.row.text(k)) for k, cell in enumerate(self.row.cells) if cell != "")

    def _place_of(self, name: str) -> list[int]:
        """The columns that a user's name means: exactly, else loosely, else without their unit."""
        return (
            [k for k, heading in self._headings() if heading == name.strip()]
            or [k for k, heading in self._headings() if folded(heading) == folded(name)]
            or [k for k, text in self._headings() for s, *_ in _readings(text) if s == folded(name)]
        )

    def _take_named(self, key: str, name: str) -> None:
        for index in self._place_of(name)[:1]:
            self.index[key] = index

    def _take(self, key: str, names: str) -> None:
        """Give a key, unless it has a column, the free one that best fits these names."""
        if key in self.index or key in self.named:
            return
        free = sorted(each for each in self._found[names] if each[1] not in self.index.values())
        rivals = [k for rank, k in free if rank == free[0][0] and k != free[0][1]]
        if rivals and not free[0][0][0] and key in _MAIN:
            raise InputError(
                self.sheet.place(self.row),
                f"columns {free[0][1] + 1} and {rivals[0] + 1} are both `{key}`. "
                "Rename or delete one, or name it under [records.columns] in the config.",
            )
        if free:
            self.index[key] = free[0][1]

    def _take_plain_times(self) -> None:
        """A time with a plain name is the actual one, unless it stands beside an actual one."""
        taken = self.index.values()
        are_planned = any(
            event in self.index
            and f"planned_{event}" not in self.index
            and any(k not in taken and not rank[-1] for rank, k in self._found[f"plain_{event}"])
            for event in _EVENTS
        )
        for event in _EVENTS:
            self._take(f"planned_{event}" if are_planned else event, f"plain_{event}")

    def _settle_events(self) -> None:
        """Where a row is an arrival or a departure, its one time is that of its event."""
        index = self.index
        if "event" in index and "event" not in self.named:
            below = [row.text(index["event"]) for row in self.sheet.rows]
            if not events_of(below, self.heading("event")).any():
                self.unknown_events = [*{*below} - {self.heading("event"), ""}]
                del index["event"]
        times = {index[key] for key in _EVENTS if key in index}
        if "event" in index and "time" not in index and len(times) == 1:
            index["time"] = times.pop()
        if "event" in index and not times and "time" not in index:
            plain = [k for k, heading in self.unused().items() if folded(heading) == "time"]
            # A vehicle's own timestamp is nearer to its event than that of the feed.
            stamps = [k for _, k in self._found["polled"] if "vehicle" in folded(self.row.text(k))]
            if found := plain or stamps or [index.pop(key) for key in ["polled"] if key in index]:
                index["time"] = found[0]
        has_events = index.keys() >= {"event", "time"} and len(times - {index["time"]}) < 2
        others = ("polled", *_EVENTS) if has_events else ("event", "time", "planned_time")
        for key in others:
            if has_events or key not in self.named:
                index.pop(key, None)
        if "sequence" not in index and "direction" not in self.named:
            index.pop("direction", None)  # It only tells apart calls with the same number.
        for event in _EVENTS:
            is_wanted = event not in index and f"planned_{event}" in index
            if not is_wanted and f"{event}_delay" not in self.named:
                index.pop(f"{event}_delay", None)


def find_header(sheet: Sheet, named: Mapping[str, str]) -> Header:
    """The first of the top rows that lacks fewest columns, and then has most."""
    headers = []
    for position in range(min(len(sheet.rows), _MAX_TITLE_ROWS)):
        headers.append(Header(sheet, position, named))
        if not headers[-1].lacking or not sheet.rows[position].number:
            break

    def fit(header: Header) -> tuple[int, int, bool]:
        return -len(header.lacking), len(header.index), len(header.unused()) > 2

    return max(headers, key=fit)


@lru_cache(maxsize=2**14)
def _keys_of(heading: str) -> list[tuple[str, tuple[int, ...]]]:
    """Each key that a heading may stand for, with a rank of how well: lower is better."""
    return [
        (key, (dropped, ranks[stem], bool(unit)))
        for stem, unit, dropped in _readings(heading)
        for key, ranks in _RANKS.items()
        if stem in ranks and (not unit or unit == "()" or unit in _UNITS.get(_bare(key), ()))
    ]


def _bare(key: str) -> str:
    return key.removeprefix("plain_")


@lru_cache(maxsize=2**14)
def _readings(heading: str) -> list[tuple[str, str, int]]:
    """A heading's folded name and unit, in each way that it splits, and how many prefixes it lost.

    Exports of nested data have headings such as ``trip_update.trip.trip_id``.
    """
    parts, readings = heading[:200].split("."), []
    for dropped in range(len(parts) if " " not in heading and len(parts) < 9 else 1):
        name = ".".join(parts[dropped:])
        whole = folded(name)
        readings.append((whole, "", dropped))
        for unit in (unit for unit in (*_DURATION, *METRES) if whole.endswith(unit)):
            readings += [(whole.removesuffix(end), unit, dropped) for end in (unit, f"in{unit}")]
        if bracketed := _BRACKETED.fullmatch(name):
            readings.append((folded(bracketed[1]), "()", dropped))
    return list(dict.fromkeys(each for each in readings if each[0]))
