"""Timetables with one row a call."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, product

from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.tables.headings import (
    ARRIVAL,
    DAYS,
    DEPARTURE,
    DISTANCES,
    NEXT_WORKING,
    PLATFORM,
    POSITION,
    PREVIOUS_WORKING,
    ROUTE,
    SEQUENCE,
    STATION,
    TRAIN,
    VEHICLE,
)
from regenrail_adapters.formats.tables.timetable.listings import (
    ListedCall,
    ListedTrain,
    Reading,
    runs_backwards,
    steps_s,
    titles_of,
)
from regenrail_adapters.formats.tables.timetable.marks import is_pass
from regenrail_adapters.formats.tables.timetable.placeholders import (
    drop_placeholders,
    warn_of_placeholders,
)
from regenrail_adapters.formats.tables.track_data.spacing import distance_cell, run_lengths_m
from regenrail_adapters.formats.tabular.columns import SECONDS, Column, Table, find_table
from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_adapters.formats.tabular.times import DAY_S, parse_passing
from regenrail_common.wording import counted, some_of

NAME = Column("station_name", "stopname name")
TIME = Column("time", "时间")
ACTIVITY = Column("activity", "stoptype calltype")
PASSING = Column("pass", "passing passtime passingtime durchfahrt 通过时间")
TRIP = Column("trip", "tripid tripno tripnumber")
DWELL = Column("dwell", "dwelltime stoptime haltezeit 停站时间", SECONDS, "s")
BASELINE = Column("baseline_departure")
_BASELINE_ARRIVAL = Column("baseline_arrival")
_MAX_DWELL_S = 900
_OPTIONAL = (
    *(STATION, PLATFORM, NAME, ARRIVAL, DEPARTURE, TIME, SEQUENCE),
    *(ROUTE, VEHICLE, ACTIVITY, PASSING, TRIP, DWELL, DAYS, NEXT_WORKING, PREVIOUS_WORKING),
    *(BASELINE, _BASELINE_ARRIVAL, *DISTANCES),
)


def find_calls(sheet: Sheet) -> Table | None:
    """The sheet's table, if it has this layout."""
    layouts = product([TRAIN], (STATION, PLATFORM), (DEPARTURE, ARRIVAL, TIME))
    return next(filter(None, (find_table(sheet, each, _OPTIONAL) for each in layouts)), None)


def read_calls(table: Table, schedule: Schedule) -> list[ListedTrain]:
    """The table's trains. The schedule takes what had to be assumed."""
    stations = _stations_of_platforms(table) if STATION not in table else {}
    entries = {row.number: _entry(table, row, stations) for row in table.rows}
    _warn_of_blank_times(table, entries, schedule)
    schedule.warnings += table.unused_columns()
    trains = _trains(table)
    trip_ids = _trip_ids(table, trains)
    vehicle_of = dict(zip(trip_ids, trains, strict=True)) if trip_ids != trains else {}
    keys = list(zip(trip_ids, _days(table, trip_ids), strict=True))
    rows_of: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for key, row in zip(keys, table.rows, strict=True):
        rows_of[key].append(row)
    grouped = len(rows_of) == 1 + sum(a != b for a, b in pairwise(keys))
    zeros = []
    for (train_id, _), rows in rows_of.items():
        zeros += drop_placeholders([entries[row.number] for row in rows])
        if SEQUENCE in table:
            _sort_by_sequence(table, train_id, rows)
        elif not grouped:
            _sort_by_time(table, rows, entries)
        elif runs_backwards([entries[row.number] for row in rows]):
            rows.reverse()
    warn_of_placeholders(zeros, schedule)
    passed = {number for number, entry in entries.items() if not entry.readings}
    lengths_m = run_lengths_m(table, list(rows_of.values()), schedule.assumptions, passed)
    titles = titles_of(table.sheet, table.titles)
    return [
        ListedTrain(
            train_id,
            [entries[row.number] for row in rows],
            lengths,
            route_id=table.first_text(rows, ROUTE),
            vehicle_id=table.first_text(rows, VEHICLE) or vehicle_of.get(train_id, ""),
            sequence=[table.whole_number(row, SEQUENCE) for row in rows if SEQUENCE in table],
            days=days,
            titles=titles,
            next_working=table.first_ref(rows, NEXT_WORKING),
            previous_working=table.first_ref(rows, PREVIOUS_WORKING),
        )
        for ((train_id, days), rows), lengths in zip(rows_of.items(), lengths_m, strict=True)
    ]


def _days(table: Table, trip_ids: list[str]) -> list[str]:
    """Each row's days, which may stand on a train's first row alone.

    A column that is just called day may count the midnights that a train has passed.
    """
    texts = [table.text(row, DAYS) for row in table.rows]
    if all(text in ("", "0", "1", "2") for text in texts) and any(
        train == next_train and days != next_days and days and next_days
        for (train, days), (next_train, next_days) in pairwise(zip(trip_ids, texts, strict=True))
    ):
        return [""] * len(texts)
    latest: dict[str, str] = {}
    for index, (train, text) in enumerate(zip(trip_ids, texts, strict=True)):
        texts[index] = latest[train] = text or latest.get(train, "")
    return texts


def _trains(table: Table) -> list[str]:
    """Each row's train. A table may name every train on its first row alone, as merged cells do."""
    texts = [table.text(row, TRAIN) for row in table.rows]
    named = [text for text in texts if text]
    if texts[0] and len(set(named)) == len(named):
        return table.filled_down(TRAIN)
    return [table.name(row, TRAIN) for row in table.rows]


def _trip_ids(table: Table, trains: list[str]) -> list[str]:
    """Each row's journey. Where a train makes several trips, it is their vehicle."""
    if TRIP not in table:
        return trains
    trips = table.filled_down(TRIP)
    pairs = list(zip(trains, trips, strict=True))
    if len(set(pairs)) == len(set(trains)):
        return trains
    trips_suffice = len(set(pairs)) == len({trip for _, trip in pairs if trip})
    return [trip if trips_suffice else f"{train}/{trip}" for train, trip in pairs]


def _passes(table: Table, row: Row) -> bool:
    return any(is_pass(table.text(row, column)) for column in (ACTIVITY, ARRIVAL, DEPARTURE))


def _entry(table: Table, row: Row, stations: dict[str, str]) -> ListedCall:
    where = STATION if STATION in table else PLATFORM
    entry = ListedCall(table.ref(row, where), table.name(row, where), name=table.text(row, NAME))
    entry.distance, entry.chainage_m = distance_cell(table, row), table.number(row, POSITION)
    if STATION in table:
        entry.platform = table.text(row, PLATFORM)
    elif entry.station in stations:
        entry.station, entry.platform = stations[entry.station], entry.station
    has_own_columns = ARRIVAL in table or DEPARTURE in table
    arrival = _reading(table, row, ARRIVAL)
    departure = _reading(table, row, DEPARTURE if has_own_columns else TIME)
    readings = list(filter(None, (arrival, departure)))
    if _passes(table, row) or any(cell and parse_passing(cell.text) for _, cell in readings):
        entry.passing = readings
    elif readings:
        entry.arrival, entry.departure = arrival, departure
        if len(readings) == 1 and DWELL in table and not (ARRIVAL in table and DEPARTURE in table):
            _add_dwell(table, row, entry)
    if passing := _reading(table, row, PASSING):
        entry.passing = [*entry.passing, passing]
    if DWELL in table and table.text(row, DWELL):
        entry.dwell = table.ref(row, DWELL), table.unit_size(DWELL)
    return entry


def _reading(table: Table, row: Row, column: Column) -> Reading | None:
    text = table.text(row, column)
    if not text or is_pass(text):
        return None
    moment = parse_passing(text) or table.moment(row, column)
    return Reading(moment, table.ref(row, column)) if moment else None


def _add_dwell(table: Table, row: Row, entry: ListedCall) -> None:
    """Derive the arrival or the departure, whichever the table lacks, from the dwell."""
    dwell_s = table.duration_s(row, DWELL) or 0
    if not 0 <= dwell_s < _MAX_DWELL_S:
        raise table.error(
            row,
            f"`dwell` is {table.text(row, DWELL)!r}. Give a number of seconds below "
            f"{_MAX_DWELL_S}. A spreadsheet takes 0:30 for half an hour.",
            DWELL,
        )
    (given,) = entry.moments
    if entry.arrival:
        entry.departure = Reading(replace(given, time_s=given.time_s + dwell_s))
    else:
        entry.arrival = Reading(replace(given, time_s=max(0, given.time_s - dwell_s)))


def _stations_of_platforms(table: Table) -> dict[str, str]:
    """In timetable.csv, every id is a platform, and ``STOP:NEXT`` or ``STATION/1`` names more."""
    if BASELINE not in table:
        return {}
    ids = {table.name(row, PLATFORM) for row in table.rows}
    stops = ids | {platform_id.rpartition(":")[0] for platform_id in ids} | {"end"}
    stations = {}
    for platform_id in ids:
        stop, _, towards = platform_id.rpartition(":")
        station, _, label = platform_id.rpartition("/")
        if stop and towards.rstrip("'") in stops:
            stations[platform_id] = stop
        else:
            stations[platform_id] = station if station and label.isdecimal() else platform_id
    return stations


def _sort_by_sequence(table: Table, train_id: str, rows: list[Row]) -> None:
    numbers = {row.number: table.whole_number(row, SEQUENCE) for row in rows}
    rows.sort(key=lambda row: numbers[row.number])
    for first, second in pairwise(rows):
        if numbers[first.number] == numbers[second.number]:
            raise table.error(
                second,
                f"call {numbers[first.number]} of train {train_id} is on line "
                f"{first.number} too. Delete or renumber one, and keep one day in a file.",
            )


def _sort_by_time(table: Table, rows: list[Row], entries: dict[int, ListedCall]) -> None:
    """Order one train's rows in a table that is sorted by station or by time."""
    if all(step >= 0 for step in steps_s([entries[row.number] for row in rows])):
        return
    for row in rows:
        if not entries[row.number].moments:
            raise table.error(
                row, "with no time, this row's place in its train is unknown. Add `sequence`."
            )
    start_s = entries[rows[0].number].moments[0].time_s - DAY_S / 2
    rows.sort(key=lambda row: (entries[row.number].moments[0].time_s - start_s) % DAY_S)


def _warn_of_blank_times(table: Table, entries: dict[int, ListedCall], schedule: Schedule) -> None:
    blank = [
        str(row.number)
        for row in table.rows
        if not (entries[row.number].readings or entries[row.number].passing or _passes(table, row))
    ]
    if blank:
        schedule.warn(
            "rows_without_times",
            f"{table.sheet.name} has {counted(len(blank), 'row')} with no time "
            f"({some_of(blank)}). The train is taken not to stop there.",
        )
