"""Grids with a row for each train, turned so that they read like any other."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from regenrail_adapters.formats.tables.headings import ARRIVAL, DEPARTURE, STATION, TRAIN
from regenrail_adapters.formats.tables.timetable.marks import (
    has_digit,
    is_time,
    is_title,
    label_column,
    mark_of,
)
from regenrail_adapters.formats.tabular.sheet import MAX_CELLS, Row, Sheet


class Upright(NamedTuple):
    """A block with its stations in rows, and the rows of the file that are not part of it."""

    sheet: Sheet
    titles: Sequence[Row] = ()
    left_out: Sequence[Row] = ()


def upright(sheet: Sheet) -> list[Upright]:
    """Each block of the sheet with its stations in rows; the sheet itself if they are already.

    A heading such as ``train`` may name the row beside it or the column below it. It is the
    column when every id there has a digit, and most of the headings beside it have none.
    """
    rows = sheet.rows
    starts = [i for i, row in enumerate(rows) if label_column(row, TRAIN) is not None]
    turned = [_turned(sheet, *span) for span in zip(starts, [*starts[1:], len(rows)], strict=False)]
    blocks = [block for block in turned if block]
    return blocks if blocks and len(blocks) == len(turned) else [Upright(sheet)]


def _turned(sheet: Sheet, start: int, end: int) -> Upright | None:
    header, *below = sheet.rows[start:end]
    id_column = label_column(header, TRAIN)
    width = max(len(row.cells) for row in (header, *below))
    if width * len(below) > MAX_CELLS:
        return None
    trains = [row for row in below if any(is_time(row, index) for index in range(width))]
    timed = [index for index in range(width) if any(is_time(row, index) for row in trains)]
    if not trains or not all(has_digit(row.text(id_column)) for row in trains):
        return None
    heads = [header, *below[: below.index(trains[0])]]
    if start and all(mark_of(header.text(index)) for index in timed):
        heads.insert(0, _names_above(sheet.rows[start - 1], header, timed))
    names = [name for index in timed if (name := heads[0].text(index))]
    lists_calls = any(ARRIVAL.match(name) or DEPARTURE.match(name) for name in names)
    if lists_calls or len(names) < 2 or 2 * sum(map(has_digit, names)) >= len(names):
        return None

    lines = [*heads, *trains]
    corner = [STATION.name, *("" if row is header else row.cell(id_column) for row in lines[1:])]
    columns = [Row((id_column or 0) + 1, corner)]
    columns += [Row(i + 1, [row.cell(i) for row in lines]) for i in range(width) if i != id_column]
    turned = replace(
        sheet,
        rows=[column for column in columns if any(cell != "" for cell in column.cells)],
        turned_lines=tuple(row.number for row in lines),
    )
    titles = list(takewhile(is_title, reversed(sheet.rows[:start])))[::-1]
    used = {row.number for row in lines}
    return Upright(turned, titles, [r for r in below if r.number not in used and not is_title(r)])


def _names_above(above: Row, marks: Row, timed: list[int]) -> Row:
    """The stations' names, with the headings of the other columns brought up beside them."""
    width = max(len(marks.cells), timed[-1] + 1)
    return Row(above.number, [(above if i in timed else marks).cell(i) for i in range(width)])
