"""needs.csv: the seconds after its arrival at which each call's doors are ready to close."""

import math
from collections.abc import Sequence
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.tables.headings import SEQUENCE, TRAIN
from regenrail_adapters.formats.tables.timetable_csv import sequence_of
from regenrail_adapters.formats.tabular.columns import NO_ROWS, SECONDS, Column, Table, find_tables
from regenrail_adapters.formats.tabular.delimited import csv_text
from regenrail_adapters.formats.tabular.files import read_sheets
from regenrail_adapters.formats.tabular.names import Names
from regenrail_adapters.formats.tabular.sheet import Row
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

_DWELL = Column("dwell_s", "dwell need", SECONDS, "s")
_LONGEST_S = 86_400


def needs_csv(problem: Problem, needs_s: Sequence[int]) -> str:
    """One row a call, in the problem's order."""
    rows = [(*call, need_s) for call, need_s in zip(_calls(problem), needs_s, strict=True)]
    return csv_text(("train", "sequence", "dwell_s"), rows)


def read_needs(path: Path, problem: Problem, encoding: str | None = None) -> list[int | None]:
    """Each call's need, rounded up; None for a call with no row, which the problem is warned of."""
    names = Names(train.id for train in problem.trains)
    calls = _calls(problem)
    found: dict[tuple[str, int], tuple[Row, int] | None] = dict.fromkeys(calls)
    for table in find_tables(read_sheets(path, encoding), (TRAIN, SEQUENCE, _DWELL), []):
        problem.warnings.extend(table.unused_columns())
        for row in table.rows:
            name, number = table.name(row, TRAIN), table.whole_number(row, SEQUENCE)
            if (train_id := names.find(name)) is None:
                cause = f"the input has no train {name!r}.{names.hint(name)}"
                raise table.error(row, f"{cause} Give the input, date and routes of these needs.")
            if (train_id, number) not in found:
                cause = f"train {train_id} has no call {number} in the input."
                raise table.error(row, f"{cause} Number the calls as timetable.csv does.")
            if earlier := found[train_id, number]:
                cause = f"this call of train {train_id} is on line {earlier[0].number} too."
                raise table.error(row, f"{cause} Delete one of the two.")
            found[train_id, number] = row, _need_s(table, row)
    needs_s = [each[1] if (each := found[call]) else None for call in calls]
    if (missing := needs_s.count(None)) == len(calls):
        raise InputError(path.name, NO_ROWS)
    if missing:
        train_id, number = calls[needs_s.index(None)]
        problem.warnings.add(
            code="needs_missing",
            message=f"{path.name} has no row for {counted(missing, 'call')} of {len(calls):,}, the "
            f"first being call {number} of train {train_id}. Their door times are simulated.",
        )
    return needs_s


def _calls(problem: Problem) -> list[tuple[str, int]]:
    return [(train.id, number) for train in problem.trains for number in sequence_of(train)]


def _need_s(table: Table, row: Row) -> int:
    text, need_s = table.name(row, _DWELL), table.number(row, _DWELL)
    if need_s is None or not 0 <= need_s <= _LONGEST_S:
        cause = (
            f"`dwell_s` is {text!r}. Give the seconds after the arrival, from 0 to {_LONGEST_S:,}."
        )
        raise table.error(row, cause, _DWELL)
    return math.ceil(round(need_s, 6))
