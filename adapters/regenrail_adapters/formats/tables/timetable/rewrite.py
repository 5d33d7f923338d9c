"""A planner's own workbook or CSV, with only its times changed."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from operator import sub
from pathlib import Path
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Notice, Problem, Timetable, TrainTimes
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.schedule import Trip
from regenrail_adapters.formats.schedule.repeats import within_call_s
from regenrail_adapters.formats.tables.timetable.listings import (
    ListedCall,
    ListedTrain,
    Reading,
    clock_gap_s,
)
from regenrail_adapters.formats.tables.timetable.old_times import old_times_left
from regenrail_adapters.formats.tables.timetable.read import read_day
from regenrail_adapters.formats.tables.timetable.workings import workings_of
from regenrail_adapters.formats.tabular.delimited import edited_text
from regenrail_adapters.formats.tabular.sheet import Address, CellRef, Edit
from regenrail_adapters.formats.tabular.times import (
    DAY_S,
    parse_moment,
    parse_passing,
    shifted_text,
    whole_seconds,
)
from regenrail_adapters.formats.text import decode, read_bytes
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

Edits = dict[Address, Edit]


class RetimedTable(NamedTuple):
    """The name and content of the copy, and what of the original it could not keep."""

    name: str
    content: bytes
    warnings: list[Notice]


def rewrite_table(
    path: Path, problem: Problem, timetable: Timetable, config: Config
) -> RetimedTable:
    """The table with the timetable's times, given the problem that was read from it."""
    trains, schedule, others, every_day = read_day(path, date_of(problem), config)
    wraps = any(notice.code == "midnight_wrap" for notice in schedule.warnings)
    listed = {trip.id: (train, trip) for train, trip in zip(trains, schedule.trips, strict=True)}
    shifts: dict[str, list[int]] = {}
    # The times of other routes and days must stay, even where a formula ties them to these.
    entries = (entry for train in every_day for entry in train.entries)
    cells = (cell for entry in entries for _, cell in (*entry.readings, *entry.passing) if cell)
    edits = {cell.address: Edit(cell.text, 0) for cell in cells}
    lost: list[ListedCall] = []
    for times in timetable.trains:
        train, trip = listed.get(times.train_id, (None, None))
        if train is None or trip is None or len(trip.arrival_s) != len(times.arrival_s):
            raise InputError(
                path.name,
                f"does not have train {times.train_id} as the problem does. Give the file and "
                "the config that the problem was read with.",
            )
        own = shifts[train.id] = _shifts_s(trip, times)
        lost += _edit_calls(edits, train, own, wraps=wraps)
        for reading, shift_s in _passing_shifts_s(train, own):
            _edit_time(edits, reading, shift_s, wraps=wraps)
    for cell, _, is_next, other, clock in workings_of(trains):
        if other and other.id in shifts and (moment := parse_moment(clock)):
            shift_s = shifts[other.id][1 if is_next else -2]
            _edit_time(edits, Reading(moment, cell), shift_s, wraps=wraps, part=clock)

    data, sheet = read_bytes(path), trains[0].entries[0].cell.sheet
    warnings, live = list[Notice](), set[Address]()
    if sheet.delimiter:
        name = "retimed.tsv" if path.suffix.lower() == ".tsv" else "retimed.csv"
        encoding = decode(data, path.name, config.encoding).encoding
        content = edited_text(data, encoding, sheet.delimiter, edits)
    else:
        from regenrail_adapters.formats.tabular.workbook_edit import edited_workbook  # Loads lxml.

        name = "retimed.xlsm" if path.suffix.lower() == ".xlsm" else "retimed.xlsx"
        content, warnings, live = edited_workbook(name, data, edits)
    if any(edit.step for edit in edits.values()):
        stops = [stop for train in trains for stop in train.stops]
        live |= {stop.dwell[0].address for stop in stops if stop.dwell}
        readings = (reading for stop in stops for reading in stop.readings)
        moved_s = {time.time_s for time, cell in readings if cell and edits[cell.address].step}
        sheets = {stop.cell.sheet.title: stop.cell.sheet for stop in stops}.values()
        warnings += old_times_left(name, sheets, others, edits, live, moved_s)
    if lost:
        message = (
            f"{name} has one cell for the arrival and departure of {counted(len(lost), 'call')} "
            f"at which they now differ. The first is {lost[0].cell.place}. timetable.csv has both."
        )
        warnings.append(Notice(code="times_not_written", message=message))
    return RetimedTable(name, content, warnings)


def date_of(problem: Problem) -> dt.date | None:
    """The problem's service date, if it has one that can be read."""
    with suppress(ValueError):
        return dt.date.fromisoformat(problem.service_date)
    return None


def _shifts_s(trip: Trip, times: TrainTimes) -> list[int]:
    """How far each arrival and departure has moved, in turn."""
    arrivals_s = map(sub, times.arrival_s, trip.arrival_s)
    departures_s = map(sub, times.departure_s, trip.departure_s)
    return [shift_s for call in zip(arrivals_s, departures_s, strict=True) for shift_s in call]


def _edit_calls(
    edits: Edits, train: ListedTrain, shifts_s: Sequence[int], *, wraps: bool
) -> list[ListedCall]:
    """Add a train's edits, and return the calls whose new dwell the table has no room for."""
    stops, lost = train.stops, []
    for stop, arrival_s, departure_s in zip(stops, shifts_s[::2], shifts_s[1::2], strict=True):
        first, last = stop.readings[0], stop.readings[-1]
        if first == last:
            _edit_time(edits, first, arrival_s if stop is stops[-1] else departure_s, wraps=wraps)
            lost += [stop] * (arrival_s != departure_s)
            continue
        _edit_time(edits, first, arrival_s, wraps=wraps)
        _edit_time(edits, last, departure_s, wraps=wraps)
        for reading in stop.within:
            at_s, old_s = (
                clock_gap_s(first.moment.time_s, r.moment.time_s) for r in (reading, last)
            )
            new_s = within_call_s(at_s, (0, old_s), (arrival_s, old_s + departure_s))
            _edit_time(edits, reading, new_s - whole_seconds(at_s), wraps=wraps)
        if arrival_s != departure_s and stop.dwell:
            dwell_s = whole_seconds(clock_gap_s(first.moment.time_s, last.moment.time_s))
            _edit_dwell(edits, *stop.dwell, dwell_s, departure_s - arrival_s)
        elif arrival_s != departure_s and not (first.cell and last.cell):
            lost.append(stop)
    return lost


def _passing_shifts_s(train: ListedTrain, shifts_s: Sequence[int]) -> Iterator[tuple[Reading, int]]:
    """Each passing time keeps its share of the run. Outside the calls, it follows the nearest."""
    calls, entries = train.calls, train.entries
    for entry in entries[: calls[0] + 1]:
        yield from ((reading, shifts_s[0]) for reading in entry.passing)
    for run, (start, end) in enumerate(pairwise(calls)):
        left_s = entries[start].moments[-1].time_s
        run_s = clock_gap_s(left_s, entries[end].moments[0].time_s)
        start_s, end_s = shifts_s[2 * run + 1 : 2 * run + 3]
        for reading in (each for entry in entries[start + 1 : end + 1] for each in entry.passing):
            share = min(max(clock_gap_s(left_s, reading.moment.time_s) / (run_s or 1), 0), 1)
            yield reading, whole_seconds(start_s + share * (end_s - start_s))
    for entry in entries[calls[-1] + 1 :]:
        yield from ((reading, shifts_s[-1]) for reading in entry.passing)


def _edit_time(
    edits: Edits, reading: Reading, shift_s: int, *, wraps: bool, part: str = ""
) -> None:
    """Move the time that is a cell's whole text, or ``part`` of it."""
    moment, cell = reading
    if cell is None:
        return
    value = cell.row.cell(cell.column)
    written = parse_moment(value) or parse_passing(cell.text)
    if written and written.offset_s is not None:  # It stays on its own clock.
        moment = written
    time_s = moment.time_s + shift_s
    if moment.date is None and (time_s < 0 or (wraps and moment.time_s < DAY_S <= time_s)):
        shift_s += DAY_S if time_s < 0 else -DAY_S
    if written == moment or part:
        old = part or cell.text
        text = cell.text
        if shift_s and isinstance(value, str):
            text = text.replace(old, shifted_text(old, shift_s))
        edits[cell.address] = Edit(text, shift_s / DAY_S)
    else:  # A count of seconds.
        edits[cell.address] = Edit(_number_like(cell.text, moment.time_s + shift_s), shift_s)


def _edit_dwell(edits: Edits, cell: CellRef, unit_s: float, old_s: int, change_s: int) -> None:
    new_s = old_s + change_s
    if cell.text.count(":") > 1:
        text = format_clock(new_s)[cell.text.index(":") == 1 :]
        edits[cell.address] = Edit(text, change_s / DAY_S)
    elif ":" in cell.text:
        text = f"{new_s // 60:0{cell.text.index(':')}d}:{new_s % 60:02d}"
        edits[cell.address] = Edit(text, change_s / DAY_S)
    else:
        number = cell.text.rstrip("abcdefghijklmnopqrstuvwxyz. ")
        unit = cell.text.removeprefix(number)
        unit_s = (60 if "min" in unit else 1) if unit.strip(". ") else unit_s
        mark = "," if cell.sheet.delimiter == ";" and "." not in number else ""
        text = _number_like(number + mark, new_s / unit_s) + unit
        edits[cell.address] = Edit(text, change_s / unit_s)


def _number_like(old: str, value: float) -> str:
    """A number with the decimal mark of another. Three decimals would look like thousands."""
    text = f"{value:.2f}".rstrip("0").removesuffix(".")
    return text.replace(".", ",") if "," in old else text
