"""Tables with named columns: finds the header, and reads cells as times and quantities."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cscpp.v1.problem_pb2 import Notice
from regenrail_adapters.formats.tabular.chainage import marked_chainage_m
from regenrail_adapters.formats.tabular.numbers import (
    DoubtfulNumberError,
    decimal_mark,
    parse_number,
)
from regenrail_adapters.formats.tabular.sheet import UNCALCULATED, CellRef, Row, Sheet, folded
from regenrail_adapters.formats.tabular.times import Moment, parse_moment
from regenrail_adapters.formats.tabular.zones import on_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

_MAX_TITLE_ROWS = 50
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "合计", "总计"}
_BRACKETED = re.compile(r"(.*?)[(\[\uff08](.*)[)\]\uff09]", re.DOTALL)
_RECALCULATE = "Open the workbook in a spreadsheet and save it, which stores formulas' values."

NO_ROWS = "has no rows under the header. Export it again."
METRES = {"m": 1, "metres": 1, "meters": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344}
SECONDS = {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60}
KWH = {"kwh": 1, "wh": 0.001, "mwh": 1000, "mj": 1 / 3.6}


@dataclass(frozen=True, eq=False)
class Column:
    """A column that a table may have.

    ``name`` is its heading in the docs, and ``synonyms`` are others, best first, in ``folded``
    form. ``units`` gives each unit's size; with ``default_unit`` empty, the file must name one.
    """

    name: str
    synonyms: str = ""
    units: Mapping[str, float] = field(default_factory=dict)
    default_unit: str = ""

    def match(self, heading: str) -> tuple[int, str] | None:
        """The rank of the name that a heading is, and the unit that it states."""
        whole = folded(heading)
        readings = [(whole, "")]
        readings += [(whole.removesuffix(unit), unit) for unit in self.units]
        readings += [(whole.removesuffix(f"in{unit}"), unit) for unit in self.units]
        if bracketed := _BRACKETED.fullmatch(heading[:200]):
            readings.append((folded(bracketed[1]), folded(bracketed[2])))
        names = [folded(self.name), *self.synonyms.split()]
        for stem, unit in readings:
            if stem in names:
                return names.index(stem), unit or (stem if stem in self.units else "")
        return None


class Table:
    """The rows under a header. Rows of units, repeated headers and a closing total are left out."""

    def __init__(self, sheet: Sheet, header_index: int, columns: Iterable[Column]) -> None:
        self.sheet = sheet
        self.header = sheet.rows[header_index]
        self.titles = sheet.rows[:header_index]
        self._index: dict[Column, int] = {}
        self._unit: dict[Column, str] = {}
        for column in dict.fromkeys(columns):
            self._locate(column)
        rows = [row for row in sheet.rows[header_index + 1 :] if row.cells != self.header.cells]
        if rows and self._take_units(rows[0]):
            del rows[0]
        if rows and folded(rows[-1].text(0)) in _TOTALS and "" in rows[-1].cells:
            del rows[-1]
        self.rows = rows

    def __contains__(self, column: Column) -> bool:
        return column in self._index

    def index(self, column: Column) -> int | None:
        """A column's position, counted from 0; None if the table lacks it."""
        return self._index.get(column)

    def error(self, row: Row, cause: str, column: Column | None = None) -> InputError:
        """An error that names the row, or its cell in a column, as its place."""
        return InputError(self.sheet.place(row, self.index(column) if column else None), cause)

    def ref(self, row: Row, column: Column) -> CellRef:
        """A row's cell in a column that the table has."""
        return CellRef(self.sheet, row, self._index[column])

    def unit_size(self, column: Column) -> float:
        """The size of the unit that a column's heading states; 1 if it states none."""
        return column.units.get(self._unit[column], 1)

    def unused_columns(self) -> list[Notice]:
        """A warning of the columns that hold something and are not understood, if any do."""
        filled = {index for row in self.rows for index, cell in enumerate(row.cells) if cell != ""}
        names = [
            repr(self.header.text(index)[:30]) if self.header.text(index) else f"column {index + 1}"
            for index in sorted(filled.difference(self._index.values()))
        ]
        message = f"{self.sheet.name}: some columns were not used ({some_of(names, 10)})."
        return [Notice(code="columns_unused", message=message)] if names else []

    def text(self, row: Row, column: Column) -> str:
        """A cell's text; empty if the table lacks the column."""
        return row.text(self.index(column))

    def first_ref(self, rows: Iterable[Row], column: Column) -> CellRef | None:
        """The first of these rows' cells in a column that is not empty."""
        return next((self.ref(row, column) for row in rows if self.text(row, column)), None)

    def first_text(self, rows: Iterable[Row], column: Column) -> str:
        """The text of the first of these rows that has any in a column."""
        return next(filter(None, (self.text(row, column) for row in rows)), "")

    def filled_down(self, column: Column) -> list[str]:
        """Each row's text in a column, where an empty cell repeats the one above it."""
        above = ""
        return [above := self.text(row, column) or above for row in self.rows]

    def name(self, row: Row, column: Column) -> str:
        """The text of a cell that must have some."""
        if text := self.text(row, column):
            return text
        raise self.error(row, f"`{column.name}` is empty. Fill it in, or delete the row.")

    def moment(self, row: Row, column: Column) -> Moment | None:
        """A cell's time; None if it is empty. It is a count of seconds if the heading says so."""
        text = self.text(row, column)
        if self._unit.get(column) == "s" and re.fullmatch(r"\d{1,6}([.,]\d{1,2})?", text):
            return Moment(float(text.replace(",", ".")))
        return moment_at(self.sheet, row, self.index(column))

    def whole_number(self, row: Row, column: Column) -> int:
        """A cell's count or position, which it must have."""
        text = self.name(row, column)
        value = int(text) if text.isdecimal() and len(text) < 10 else self.number(row, column)
        if value is None or value != int(value) or not 0 <= value < 2**31:
            raise self.error(
                row, f"`{column.name}` is {text!r}. Write a whole number, 0 or more.", column
            )
        return int(value)

    def number(self, row: Row, column: Column) -> float | None:
        """A cell's value in the unit of size 1; None if it is empty."""
        cell = row.cell(self.index(column))
        if cell == "":
            return None
        if isinstance(cell, str) and "km" in column.units:
            metres = marked_chainage_m(cell, in_feet=self._unit[column] == "ft")
            if metres is not None:
                return metres
        heading = self.header.text(self.index(column))[:60] or column.name
        what = f"`{heading}` is {self.text(row, column)!r}"
        try:
            value, unit = parse_number(cell, self._decimal_mark(str(cell), column))
        except DoubtfulNumberError:
            raise self.error(
                row,
                f"{what}, whose mark may be a decimal or a thousands one. "
                "Write it with no thousands mark, or with two or four decimals.",
                column,
            ) from None
        except ValueError:
            advice = _RECALCULATE if cell == UNCALCULATED else "Correct it."
            raise self.error(row, f"{what}, which is not a number. {advice}", column) from None
        if not column.units and not unit:
            return value
        unit = unit or self._unit[column] or column.default_unit
        if unit not in column.units:
            cause = f"in the unknown unit {unit!r}" if unit else "with no unit"
            choices = ", ".join(column.units) or "none"
            raise self.error(
                row, f"{what}, {cause}. Name one in the heading, of: {choices}.", column
            )
        return value * column.units[unit]

    def duration_s(self, row: Row, column: Column) -> float | None:
        """A cell's number of seconds, which may be written as M:SS or H:MM:SS."""
        text = self.text(row, column)
        if ":" not in text:
            return self.number(row, column)
        moment = parse_moment(text if text.count(":") > 1 else f"0:{text.zfill(5)}")
        if moment is None:
            raise self.error(
                row, f"`{column.name}` is {text!r}. Write a number of seconds.", column
            )
        return moment.time_s

    def _decimal_mark(self, text: str, column: Column) -> str | None:
        if self._proven_mark:
            return self._proven_mark
        own = "," if "," in text else "."
        # No two stops are thousands of kilometres apart.
        if self._unit[column] in ("km", "mi") or text.lower().endswith("km"):
            return own
        return own if own == ("," if self.sheet.delimiter == ";" else ".") else None

    @cached_property
    def _proven_mark(self) -> str | None:
        measured = [i for c, i in self._index.items() if c.default_unit or "m" in c.units]
        return decimal_mark(row.cell(index) for row in self.rows for index in measured)

    def _locate(self, column: Column) -> None:
        found = sorted(
            (match[0], index, match[1])
            for index in range(len(self.header.cells))
            if index not in self._index.values()
            and (match := column.match(self.header.text(index)))
        )
        if len(found) > 1 and found[0][0] == found[1][0]:
            raise self.error(
                self.header,
                f"columns {found[0][1] + 1} and {found[1][1] + 1} are both `{column.name}`. "
                "Rename or delete one.",
            )
        if found:
            _, self._index[column], self._unit[column] = found[0]

    def _take_units(self, row: Row) -> bool:
        units = {column: folded(row.text(index)) for column, index in self._index.items()}
        if any(unit not in ("", "hhmm", "hhmmss", *column.units) for column, unit in units.items()):
            return False
        others = set(range(len(row.cells))).difference(self._index.values())
        if not any(units.values()) and any(folded(row.text(index)) for index in others):
            return False
        self._unit |= {column: unit for column, unit in units.items() if unit in column.units}
        return True


def moment_at(sheet: Sheet, row: Row, index: int | None) -> Moment | None:
    """A cell's time; None if it is empty or a dash."""
    cell = row.cell(index)
    if cell == UNCALCULATED:
        raise InputError(sheet.place(row, index), f"this formula has no value. {_RECALCULATE}")
    moment = None if cell == "" else parse_moment(cell)
    if moment is None and index is not None and folded(row.text(index)):
        raise InputError(
            sheet.place(row, index),
            f"{row.text(index)[:60]!r} is not a time that can be read without doubt. "
            "Write HH:MM:SS, with hours past 23 after midnight.",
        )
    return moment and on_clock(moment, sheet.offset_s)


def find_table(
    sheet: Sheet, required: Sequence[Column], optional: Sequence[Column] = ()
) -> Table | None:
    """The table under the first row that names every required column."""
    for index, row in enumerate(sheet.rows[:_MAX_TITLE_ROWS]):
        if not _lacking(row, required):
            table = Table(sheet, index, [*required, *optional])
            if all(column in table for column in required):
                return table
    return None


def find_tables(
    sheets: Sequence[Sheet], required: Sequence[Column], optional: Sequence[Column] = ()
) -> list[Table]:
    """Each sheet's table with these columns. It is an error if there is none, or no row in any."""
    tables = [table for sheet in sheets if (table := find_table(sheet, required, optional))]
    if not tables:
        raise missing_columns(sheets, required)
    if not any(table.rows for table in tables):
        raise tables[0].error(tables[0].header, NO_ROWS)
    return tables


def missing_columns(
    sheets: Sequence[Sheet], required: Sequence[Column], advice: str = ""
) -> InputError:
    """The error for a file with no such table. It points at the row that is most like a header."""
    sheet, row = min(
        ((sheet, row) for sheet in sheets for row in sheet.rows[:_MAX_TITLE_ROWS]),
        key=lambda candidate: len(_lacking(candidate[1], required)),
    )
    lacking = " or ".join(f"`{column.name}`" for column in _lacking(row, required) or required)
    needed = ", ".join(column.name for column in required)
    return InputError(
        sheet.place(row), f"has no column {lacking}. The header needs: {needed}.{advice}"
    )


def _lacking(row: Row, columns: Sequence[Column]) -> list[Column]:
    headings = [cell for cell in row.cells if isinstance(cell, str) and cell]
    return [column for column in columns if not any(map(column.match, headings))]
