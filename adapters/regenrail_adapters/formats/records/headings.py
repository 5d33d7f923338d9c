"""The columns that records may have, and the names that they go by."""

from collections.abc import Mapping, Sequence

from regenrail_adapters.formats.tables import headings as timetable
from regenrail_adapters.formats.tabular.columns import METRES, SECONDS, Column, Table
from regenrail_adapters.formats.tabular.sheet import Sheet, folded
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

_MAX_TITLE_ROWS = 50
_ACTUAL_ARRIVAL = "actualarrivaltime stoptimestamp actualarrival arrivalactual actarr ata"
_ACTUAL_DEPARTURE = "actualdeparturetime actualdeparture departureactual actdep atd"


def _planned(event: str, short: str) -> str:
    """Beside an actual time, one with a plain name is the planned one."""
    kinds = ("schedule", "scheduled", "planned", "sched", "timetabled")
    names = [f"{kind}{name}" for kind in kinds for name in (f"{event}time", event, short)]
    return " ".join([*names, f"{event}planned", f"{event}scheduled", f"{event}time", event])


def _actual(column: Column, first: str) -> Column:
    plain = [name for name in column.synonyms.split() if not name.startswith(("sched", "plan"))]
    best, *others = first.split()
    return Column(best, " ".join([*others, column.name, *plain]), SECONDS)


# In the order in which they choose among the headings.
COLUMNS = {
    "date": Column("service_date", "operatingday operatingdate date day betriebstag datum fecha"),
    "train": Column("trip_id_performed", f"tripid train {timetable.TRAIN.synonyms} journey"),
    "sequence": Column("trip_stop_sequence", f"sequence {timetable.SEQUENCE.synonyms}"),
    "planned_sequence": Column("scheduled_stop_sequence"),
    "stop": Column("stop_id", f"platform {timetable.PLATFORM.synonyms}"),
    "station": Column("parent_station", f"station {timetable.STATION.synonyms}"),
    "arrival": _actual(timetable.ARRIVAL, _ACTUAL_ARRIVAL),
    "departure": _actual(timetable.DEPARTURE, _ACTUAL_DEPARTURE),
    "planned_arrival": Column("planned_arrival", _planned("arrival", "arr"), SECONDS),
    "planned_departure": Column("planned_departure", _planned("departure", "dep"), SECONDS),
    "door_open": Column("door_open"),
    "door_close": Column("door_close"),
    "left_previous": Column("move_timestamp"),
    "dwell": Column("dwell", "dwelltime", SECONDS),
    "vehicle": timetable.VEHICLE,
    "route": timetable.ROUTE,
    "distance": Column("distance", "distancefromprevious", METRES),
    "status": Column("schedule_relationship"),
}
_NEEDED = {
    "train": ("train", "vehicle"),
    "stop": ("stop", "station", "planned_sequence"),
    "departure": ("departure", "door_close", "dwell", "left_previous"),
}
_ONLY_IN_RECORDS = {"movetimestamp", "tripidperformed", *_ACTUAL_DEPARTURE.split()}


class Header:
    """The header of a sheet of records.

    Attributes:
        index: The position of each column that was found, by its key.
    """

    def __init__(self, sheet: Sheet, position: int, named: Mapping[str, str]) -> None:
        columns = {key: Column(heading, units=COLUMNS[key].units) for key, heading in named.items()}
        columns |= {key: column for key, column in COLUMNS.items() if key not in named}
        head = Sheet(sheet.name, [sheet.rows[position]], sheet.delimiter)
        table, self.row, self.sheet = Table(head, 0, columns.values()), head.rows[0], sheet
        found = {key: table.index(column) for key, column in columns.items()}
        self.index = {key: index for key, index in found.items() if index is not None}
        self.unit_size = {key: table.unit_size(columns[key]) for key in self.index}
        self.lacking = [key for key in named if key not in self.index]
        self.lacking += [
            name
            for name, keys in _NEEDED.items()
            if self.index.keys().isdisjoint(keys) and name not in named
        ]

    @property
    def is_plainly_of_records(self) -> bool:
        """Whether it has a heading that no timetable would have."""
        headings = (folded(self.row.text(index)) for index in self.index.values())
        return not self.lacking and not _ONLY_IN_RECORDS.isdisjoint(headings)


def find_header(sheet: Sheet, named: Mapping[str, str]) -> Header:
    """The first of the top rows that lacks fewest columns. ``named`` is the user's column map."""
    headers = []
    for position in range(min(len(sheet.rows), _MAX_TITLE_ROWS)):
        headers.append(Header(sheet, position, named))
        if not headers[-1].lacking:
            break
    return min(headers, key=lambda header: len(header.lacking))


def lacking_columns(headers: Sequence[Header], named: Mapping[str, str]) -> InputError:
    """The error for a file in which no header is complete."""
    header = min(headers, key=lambda each: len(each.lacking))
    lacking = [f"{key} = {named[key]!r}" if key in named else key for key in header.lacking]
    headings = filter(None, map(header.row.text, range(len(header.row.cells))))
    return InputError(
        header.sheet.place(header.row),
        f"has no column for {' or '.join(lacking)}. Its headings are {some_of(headings, 30)}. "
        "Say which is which under [records.columns] in the config.",
    )
