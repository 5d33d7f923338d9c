"""timetable.csv: a problem's new times beside its baseline, out and in again."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem, Timetable, Train
from regenrail_adapters.formats.tables.headings import (
    ARRIVAL,
    DEPARTURE,
    PLATFORM,
    SEQUENCE,
    STATION,
    TRAIN,
)
from regenrail_adapters.formats.tables.timetable.calls import BASELINE
from regenrail_adapters.formats.tabular.columns import Column, Table, find_table, find_tables
from regenrail_adapters.formats.tabular.delimited import csv_text
from regenrail_adapters.formats.tabular.files import read_sheets
from regenrail_adapters.formats.tabular.names import Names, same_name
from regenrail_adapters.formats.tabular.sheet import Row
from regenrail_adapters.formats.tabular.times import DAY_S, whole_seconds
from regenrail_adapters.formats.tabular.zones import on_one_clock
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_REQUIRED = (TRAIN, SEQUENCE, ARRIVAL, DEPARTURE)
_TIMES = ("arrival", "departure")
HEADER = ("train", "sequence", "platform", *_TIMES, *(f"baseline_{name}" for name in _TIMES))


def timetable_csv(problem: Problem, timetable: Timetable) -> str:
    """The text of timetable.csv, with one row a call in the problem's order."""
    return csv_text(HEADER, _rows(problem, timetable))


def _rows(problem: Problem, timetable: Timetable) -> Iterator[tuple[str | int, ...]]:
    times_of = {times.train_id: times for times in timetable.trains}
    for train in problem.trains:
        times = times_of[train.id]
        columns = (times.arrival_s, times.departure_s, train.arrival_s, train.departure_s)
        clocks = (map(format_clock, times_s[:]) for times_s in columns)
        platform_ids = train.platform_ids[:]
        ids = [train.id] * len(platform_ids)
        yield from zip(ids, sequence_of(train), platform_ids, *clocks, strict=True)


def sequence_of(train: Train) -> Sequence[int]:
    """The number that a table gives each of a train's calls."""
    return train.sequence or range(1, len(train.platform_ids) + 1)


def has_timetable_columns(path: Path, encoding: str | None) -> tuple[bool, bool]:
    """Whether a table has the columns of timetable.csv, and whether it is a planner's instead.

    A planner's table may have both: it names stations, and no baseline.
    """
    sheets = read_sheets(path, encoding)
    found = (find_table(sheet, _REQUIRED, (STATION, BASELINE)) for sheet in sheets)
    table = next(filter(None, found), None)
    return table is not None, table is None or (STATION in table and BASELINE not in table)


def read_timetable(
    path: Path, problem: Problem, encoding: str | None = None, cancelled: Collection[str] = ()
) -> Timetable:
    """The times that a timetable.csv, or a workbook made of it, gives the problem's calls.

    Each call must be there once, but a cancelled train may be left out whole. Whether the times
    keep the rules is for the verifier to say.
    """
    trains = {train.id: train for train in problem.trains}
    train_names = Names(trains)
    positions = {
        train.id: {number: position for position, number in enumerate(sequence_of(train))}
        for train in problem.trains
    }
    found: dict[tuple[str, int], tuple[Row, int, int]] = {}
    passed = []
    for table in find_tables(on_one_clock(read_sheets(path, encoding)), _REQUIRED, [PLATFORM]):
        for row in table.rows:
            name = table.name(row, TRAIN)
            train_id = train_names.find(name)
            if train_id is None:
                raise table.error(
                    row,
                    f"the input has no train {name!r}.{train_names.hint(name)} "
                    "Give the input, date and routes that this timetable was made from.",
                )
            train = trains[train_id]
            if _is_passing_point(table, row, positions[train_id]):
                passed.append(str(row.number))
                continue
            position = _position(table, row, train, positions[train_id])
            if earlier := found.get((train_id, position)):
                raise table.error(
                    row,
                    f"this call of train {train_id} is on line {earlier[0].number} too. "
                    "Delete one of the two.",
                )
            found[train_id, position] = (
                row,
                _time_s(table, row, ARRIVAL, train.arrival_s[position]),
                _time_s(table, row, DEPARTURE, train.departure_s[position]),
            )
    if passed:
        problem.warnings.add(
            code="passing_rows",
            message=f"{path.name} has {counted(len(passed), 'row')} ({some_of(passed)}) at which "
            "the input's train does not stop. Their times were not used.",
        )
    absent = set(cancelled) - {train_id for train_id, _ in found}
    return _complete(path, [train for train in problem.trains if train.id not in absent], found)


def _is_passing_point(table: Table, row: Row, positions: dict[int, int]) -> bool:
    """Whether a row has no dwell, and lies between two calls without being one."""
    number = table.whole_number(row, SEQUENCE)
    if number in positions or not min(positions) < number < max(positions):
        return False
    return table.moment(row, ARRIVAL) == table.moment(row, DEPARTURE)


def _position(table: Table, row: Row, train: Train, positions: dict[int, int]) -> int:
    number = table.whole_number(row, SEQUENCE)
    if number not in positions:
        raise table.error(
            row, f"train {train.id} has no call {number} in the input. Correct or delete the row."
        )
    platform, expected = table.text(row, PLATFORM), train.platform_ids[positions[number]]
    if platform and not same_name(platform, expected):
        raise table.error(
            row,
            f"call {number} of train {train.id} is at {expected!r} in the input, not at "
            f"{platform!r}. Only the times may differ from the input.",
        )
    return positions[number]


def _time_s(table: Table, row: Row, column: Column, baseline_s: int) -> int:
    moment = table.moment(row, column)
    if moment is None:
        raise table.error(row, f"`{column.name}` is empty. Give every call both of its times.")
    return on_baseline_day(whole_seconds(moment.time_s), baseline_s)


def on_baseline_day(time_s: int, baseline_s: int) -> int:
    """24:10:00 for a 00:10:00 that a spreadsheet wrapped. No event moves by most of a day."""
    if time_s >= DAY_S:
        return time_s
    return time_s + DAY_S * max(0, (baseline_s - time_s + DAY_S // 8) // DAY_S)


def _complete(
    path: Path, trains: list[Train], found: dict[tuple[str, int], tuple[Row, int, int]]
) -> Timetable:
    timetable = Timetable()
    for train in trains:
        times = timetable.trains.add(train_id=train.id)
        for position, number in enumerate(sequence_of(train)):
            call = found.get((train.id, position))
            if call is None:
                missing = sum(len(each.platform_ids) for each in trains) - len(found)
                before = found.get((train.id, position - 1))
                raise InputError(
                    f"{path.name}, after line {before[0].number}" if before else path.name,
                    f"call {number} of train {train.id}, at {train.platform_ids[position]}, is "
                    f"missing ({missing} in all). Give every call of the input a row.",
                )
            times.arrival_s.append(call[1])
            times.departure_s.append(call[2])
    return timetable
