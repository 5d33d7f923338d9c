"""A rectangle of cells, whichever kind of file it came from."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Notice

MAX_CELLS = 10_000_000
UNCALCULATED = "#UNCALCULATED"
"""What a formula reads as when the workbook stores no value for it."""

#: Text, or a number that a workbook stored as one, and whose decimal mark is thus not in doubt.
Cell = str | float

# A spreadsheet runs a cell that starts so. Leading apostrophes count, so that the guard of one
# more apostrophe can be taken off again without doubt.
_FORMULA = re.compile(r"['\s]*[=+\-@\uff1d\uff0b\uff0d\uff20]")


class Row(NamedTuple):
    """One row that is not empty, with its line in a text file or its number in a workbook."""

    number: int
    cells: list[Cell]

    def cell(self, column: int | None) -> Cell:
        """The cell in a column; empty where the row or the table has none."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def text(self, column: int | None) -> str:
        """The cell in a column as text. A whole number has no decimal point."""
        cell = self.cell(column)
        return cell if isinstance(cell, str) else f"{cell:.15g}"


class Address(NamedTuple):
    """Where a cell is in its file. Lines count from 1 and columns from 0."""

    sheet: str
    line: int
    column: int


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a text table or of one worksheet. ``delimiter`` is empty for a worksheet."""

    name: str
    rows: list[Row]
    delimiter: str = ""
    warnings: tuple[Notice, ...] = ()
    title: str = ""
    """The name on a worksheet's tab."""
    hidden: bool = False
    first_column: int = 0
    """Where the rows start, if they are the right-hand part of the file's."""
    turned_lines: tuple[int, ...] = ()
    """If the rows are the file's columns, the file's line for each of their cells."""
    offset_s: int | None = None
    """The UTC offset to which its times are brought where they state another. See ``zones``."""

    def address(self, row: Row, index: int) -> Address:
        """Where one cell of a row is in the file."""
        if self.turned_lines:
            return Address(self.title, self.turned_lines[self.first_column + index], row.number - 1)
        return Address(self.title, row.number, self.first_column + index)

    def place(self, row: Row, index: int | None = None) -> str:
        """Where a row, or one cell of it, is in the file. For messages."""
        if not row.number:  # The headings of a format that keeps them apart from its rows.
            return self.name
        _, line, column = self.address(row, index or 0)
        where = f"{self.name}, {'line' if self.delimiter else 'row'} {line}"
        if index is None and not self.turned_lines:
            return where
        reference = "" if self.delimiter else f" ({column_letters(column)}{line})"
        return f"{where}, column {column + 1}{reference}"

    def row_name(self, row: Row) -> str:
        """A row as a list of rows names it, such as ``row 7 'Crew'``."""
        kind = "column" if self.turned_lines else "line" if self.delimiter else "row"
        label = next(filter(None, map(row.text, range(len(row.cells)))), "")
        return f"{kind} {row.number} {label[:30]!r}"


class CellRef(NamedTuple):
    """One cell, kept so that a message can name it and a new time can be written into it."""

    sheet: Sheet
    row: Row
    column: int

    @property
    def text(self) -> str:
        return self.row.text(self.column)

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)

    @property
    def address(self) -> Address:
        return self.sheet.address(self.row, self.column)


class Edit(NamedTuple):
    """A cell's new content: ``text`` if it holds text, or its number plus ``step``."""

    text: str
    step: float


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    higher, last = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def guarded(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def cleaned(text: str) -> str:
    """A cell's text without padding, and without the guard that ``guarded`` adds."""
    text = text.strip().strip("\u200b\ufeff").strip()
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def folded(text: str) -> str:
    """Letters and digits alone, in one case and width: how headings are compared."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))
