"""The working-timetable grid: a row for each station, and a column for each train."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.tables import headings
from regenrail_adapters.formats.tables.headings import PLATFORM, POSITION, STATION, TRAIN
from regenrail_adapters.formats.tables.timetable import marks
from regenrail_adapters.formats.tables.timetable.grid.blocks import Block, blocks_of
from regenrail_adapters.formats.tables.timetable.grid.rows import (
    DERIVED,
    MAX_DURATION_S,
    GridRows,
    StationRows,
)
from regenrail_adapters.formats.tables.timetable.grid.sideways import upright
from regenrail_adapters.formats.tables.timetable.listings import (
    ListedCall,
    ListedTrain,
    Reading,
    runs_backwards,
    titles_of,
)
from regenrail_adapters.formats.tables.timetable.placeholders import (
    drop_placeholders,
    warn_of_placeholders,
)
from regenrail_adapters.formats.tables.track_data.spacing import distance_cell, run_lengths_m
from regenrail_adapters.formats.tabular.columns import Column, Table, moment_at
from regenrail_adapters.formats.tabular.sheet import UNCALCULATED, CellRef, Row, Sheet, folded
from regenrail_adapters.formats.tabular.times import parse_moment, parse_passing
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_KNOWN_COLUMNS = (STATION, TRAIN, PLATFORM, headings.SEQUENCE, *headings.DISTANCES)


def read_grid(sheet: Sheet, schedule: Schedule) -> list[ListedTrain]:
    """The sheet's trains; none if it is no grid. The schedule takes what had to be assumed."""
    listings: list[ListedTrain] = []
    unused: list[str] = []
    for part in upright(sheet):
        unused += map(sheet.row_name, part.left_out)
        for block in blocks_of(part.sheet):
            found, rows = _read_block(block, part.titles, schedule)
            listings += found
            unused += map(part.sheet.row_name, rows)
    if listings and part.sheet.turned_lines:
        schedule.assume("layout", f"{sheet.name}: a row for each train")
    if listings and unused:
        schedule.warn(
            "rows_without_times",
            f"{sheet.name}: left out what holds no train's calls ({some_of(unused, 10)}).",
        )
    return listings


def _read_block(
    block: Block, titles: Sequence[Row], schedule: Schedule
) -> tuple[list[ListedTrain], list[Row]]:
    """A grid's trains, and its rows that were not used."""
    grid = _sorted_rows(block, schedule)
    if grid is None:
        return [], block.body
    rows = list(map(grid.distance_row, grid.stations))
    entries = [
        [_entry(grid, each, column) for each in grid.stations] for column in grid.train_columns
    ]
    warn_of_placeholders([cell for own in entries for cell in drop_placeholders(own)], schedule)
    for row, *calls in zip(rows, *entries, strict=True):
        cell, chainage_m = distance_cell(grid.table, row), grid.table.number(row, POSITION)
        for call in calls:
            call.distance, call.chainage_m = cell, chainage_m
    for station, *calls in zip(grid.stations, *entries, strict=True):
        if station.platforms:
            _fill_platforms([call for call in calls if call.readings], schedule)
    passed = {
        row.number
        for row, *calls in zip(rows, *entries, strict=True)
        if not any(call.readings for call in calls)
    }
    (lengths_m,) = run_lengths_m(grid.table, [rows], schedule.assumptions, passed)
    above = [*titles, *(row for row in block.heads if row.number < grid.table.header.number)]
    texts = titles_of(block.sheet, (row for row in above if row not in grid.facts.values()))
    listings = [
        _listing(grid, column, own, lengths_m, texts)
        for column, own in zip(grid.train_columns, entries, strict=True)
    ]
    return listings, sorted(grid.unused, key=lambda row: row.number)


def _fill_platforms(calls: Sequence[ListedCall], schedule: Schedule) -> None:
    """Put a train with no platform at the usual one, so that it is kept clear of the others."""
    uses = Counter(call.platform for call in calls if call.platform)
    if uses and (blank := [call for call in calls if not call.platform]):
        usual = uses.most_common(1)[0][0]
        for call in blank:
            call.platform = usual
        schedule.warn(
            "platforms_assumed",
            f"No platform is given for {counted(len(blank), 'call')} at {blank[0].station}, so "
            f"the commonest was taken, {usual}. The first is {blank[0].cell.place}.",
        )


def _sorted_rows(block: Block, schedule: Schedule) -> GridRows | None:
    departures = block.take_column_marks()
    header = block.header()
    for heading in map(header.text, range(len(header.cells))):
        if headings.ARRIVAL.match(heading) or headings.DEPARTURE.match(heading):
            return None  # One row a call, with a column missing.
    heads = [row for row in block.heads if row not in (block.head(TRAIN), block.head(STATION))]
    below = [row for row in heads if row.number > header.number]
    table = Table(replace(block.sheet, rows=[header, *below, *block.body]), 0, _KNOWN_COLUMNS)
    name_column = table.index(STATION if STATION in table else TRAIN) or 0
    taken = {name_column, *map(table.index, _KNOWN_COLUMNS)}
    free = [i for i in range(max(len(row.cells) for row in block.body)) if i not in taken]
    mark_column = next((index for index in free if _holds_marks(table.rows, index)), None)
    columns = _train_columns(header, block.body, free)
    departures = {a: d for a, d in departures.items() if a in columns or d in columns}
    columns = sorted({*columns, *departures, *departures.values()})
    if not columns:
        return None
    others = [
        repr(header.text(index)[:30]) if header.text(index) else f"column {index + 1}"
        for index in free
        if index not in (mark_column, *columns)
        and (header.text(index) or any(row.text(index) for row in block.body))
    ]
    if others:
        schedule.warn(
            "columns_without_times",
            f"{block.sheet.name}: left out what holds no train's times ({some_of(others, 10)}).",
        )
    grid = GridRows(table, name_column, mark_column, columns, departures)
    for row in (row for row in heads if row.number < header.number):
        grid.add_head(row)
    for row in table.rows:
        grid.add(row)
    grid.finish()
    if not (block.head(STATION) or departures) and mark_column is None:
        _refuse_trains_as_rows(grid)
    return grid if grid.stations else None


def _holds_marks(rows: list[Row], index: int) -> bool:
    """Whether a column says what each row holds, with arrivals or departures among them."""
    found = [marks.mark_of(row.text(index)) for row in rows if row.text(index)]
    timed = any(marks.means_time(row, index) for row in rows)
    return not timed and 3 * (found.count("arr") + found.count("dep")) >= len(found) > 0


def _train_columns(header: Row, rows: list[Row], free: list[int]) -> list[int]:
    """The columns of times, without those of run times or other figures beside the stations."""
    timed = [
        index
        for index in free
        if not DERIVED.match(header.text(index))
        and any(
            marks.means_time(row, index)
            or (row.cell(index) == UNCALCULATED and marks.has_digit(header.text(index)))
            for row in rows
        )
    ]
    numbered = [index for index in timed if marks.has_digit(header.text(index))]

    def holds_times_of_day(index: int) -> bool:
        moments = (parse_moment(row.cell(index)) for row in rows if marks.is_time(row, index))
        return any(moment and moment.time_s >= MAX_DURATION_S for moment in moments)

    return [
        index for index in timed if index in numbered or not numbered or holds_times_of_day(index)
    ]


def _refuse_trains_as_rows(grid: GridRows) -> None:
    header = grid.table.header
    if all(marks.has_digit(station.name) for station in grid.stations) or not any(
        marks.has_digit(header.text(index)) for index in grid.columns
    ):
        raise grid.table.error(
            header,
            "it is unclear whether the rows are stations or trains. Put stations in rows and "
            "trains in columns, with `station` above the stations' names.",
        )


def _listing(
    grid: GridRows,
    column: int,
    entries: list[ListedCall],
    lengths_m: list[float | None],
    titles: list[str],
) -> ListedTrain:
    """The train in a column, given its entries from the top down."""
    table = grid.table
    train_id = table.header.text(column)
    if not train_id or (":" in train_id and marks.is_time(table.header, column)):
        raise InputError(
            table.sheet.place(table.header, column),
            "this column of times has no train above it. Write the train's id there.",
        )
    if runs_backwards(entries):
        entries, lengths_m = entries[::-1], lengths_m[::-1]
        for entry, station in zip(entries, grid.stations[::-1], strict=True):
            is_marked = column in grid.departures or any(mark for mark, _ in station.times)
            if entry.arrival and entry.departure and not is_marked:
                entry.arrival, entry.departure = entry.departure, entry.arrival
    stops = [entry for entry in entries if entry.readings]
    for entry in stops[1:-1]:
        if entry.departure and not entry.arrival and _runs_through(grid, entry, column):
            entry.passing, entry.departure = [entry.departure], None
    facts = {label: CellRef(table.sheet, row, column) for label, row in grid.facts.items()}

    def text(label: Column) -> str:
        return facts[label].text if label in facts and folded(facts[label].text) else ""

    for first in stops[:1]:
        first.platform = first.platform or _platform(first.station, text(PLATFORM))
    return ListedTrain(
        train_id,
        entries,
        lengths_m,
        route_id=text(headings.ROUTE),
        vehicle_id=text(headings.VEHICLE),
        days=text(headings.DAYS),
        titles=titles,
        next_working=facts.get(headings.NEXT_WORKING),
        previous_working=facts.get(headings.PREVIOUS_WORKING),
    )


def _runs_through(grid: GridRows, entry: ListedCall, column: int) -> bool:
    """Whether a bar stands where the arrival would, which makes the departure a passing time."""
    station = next(each for each in grid.stations if each.first is entry.cell.row)
    return any(row.text(column) in ("|", "||", "\u2502", "\u2193") for _, row in station.times)


def _entry(grid: GridRows, station: StationRows, column: int) -> ListedCall:
    table = grid.table
    platforms = (
        [_platform(station.name, station.platforms.text(column))] if station.platforms else []
    )
    platforms += [table.text(row, PLATFORM) for row in station.rows]
    entry = ListedCall(
        CellRef(table.sheet, station.first, column),
        station.name,
        platform=next(filter(folded, platforms), ""),
    )
    cells = [(mark, CellRef(table.sheet, row, column)) for mark, row in station.times]
    if column in grid.departures:
        sides = (("arr", column), ("dep", grid.departures[column]))
        cells = [
            (mark or side, cell._replace(column=at)) for mark, cell in cells for side, at in sides
        ]
    entry.passing = [each for mark, cell in cells if mark == "pass" and (each := _reading(cell))]
    calling = [(mark, cell) for mark, cell in cells if mark != "pass"]
    readings = [_reading(cell) for _, cell in calling]
    if any(marks.is_pass(cell.text) or parse_passing(cell.text) for _, cell in calling):
        entry.passing += filter(None, readings)
    elif calling:
        if calling[0][0] == "dep" or calling[-1][0] == "arr":
            readings.reverse()
        entry.arrival, entry.departure = readings[0], readings[-1]
    return entry


def _platform(station: str, label: str) -> str:
    """A platform's id. A row of platforms holds bare numbers, which would say little alone."""
    return f"{station}/{label}" if folded(label) else ""


def _reading(cell: CellRef) -> Reading | None:
    if marks.is_pass(cell.text):
        return None
    moment = parse_passing(cell.text) or moment_at(*cell)
    return Reading(moment, cell) if moment else None
