"""Reads the rows of one table of a line profile as entries: a name or a value at a chainage."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from regenrail_adapters.formats.tables.profile.blocks import Block
from regenrail_adapters.formats.tables.profile.cells import DASHES, SENSES, Cells
from regenrail_adapters.formats.tables.profile.directions import direction_in
from regenrail_adapters.formats.tables.profile.headings import (
    END,
    METRES,
    PLACES,
    QUANTITIES,
    START,
    Kind,
    split_direction,
)
from regenrail_adapters.formats.tables.profile.remarks import Remarks
from regenrail_adapters.formats.tabular.names import plain
from regenrail_adapters.formats.tabular.sheet import Row

_YES = frozenset({"yes", "y", "x", "1", "true", "✓", "✔", "*", "substation", "tss", "ss"})
_NO = frozenset({"no", "n", "0", "false"})
_HANDS = frozenset({"", "l", "r", "lh", "rh", "left", "right", "left hand", "right hand"})
_PARTS = {("mi", "chains"), ("mi", "yd"), ("km", "m")}
"""The units of two columns that may give one chainage between them."""
_AGREEMENT_M = 10
_FALLS_IF_POSITIVE = re.compile(
    r"(?:\+|positive)(?:ve)?\W*(?:is |for )?(?:down|fall)|(?:down|fall)\w* (?:is )?(?:\+|positive)"
)
_ONE_WAY = re.compile(
    r"\b(?:up|down|dn) (?:line|track|road|direction)|bound\b|creasing", re.IGNORECASE
)


@dataclass(frozen=True)
class Entry:
    """What one cell says of the line."""

    kind: Kind
    at_m: float
    until_m: float | None
    """The other end, if its row gives one. If not, a value holds until the next in its column."""
    value: float
    names: tuple[str, ...]
    """What a station or a substation is called. A row may give both a code and a name."""
    line: tuple[str, ...]
    """The words that name its line, from its row or else from its table's title."""
    is_line_stated: bool
    direction: str
    """The direction as the file names it; empty for both."""
    listed: int
    """1 if its table goes up the chainage from the first row to the last, and -1 if down."""
    block: Block
    row: Row
    column: int

    @property
    def place(self) -> str:
        return self.block.sheet.place(self.row, self.column)


def entries_of(block: Block, remarks: Remarks, *, is_imperial: bool, is_alone: bool) -> list[Entry]:
    """The table's entries in the order of its rows. ``is_alone`` if it is its sheet's only one."""
    reader = _RowReader(block, Cells(block, remarks, is_imperial=is_imperial), remarks)
    line, direction = split_direction(block.sheet.title, is_title=True)
    own_line, own_direction = split_direction(block.caption, is_title=True)
    if _ONE_WAY.search(block.caption) or not own_line:
        direction = own_direction or direction
    return list(reader.entries(line if is_alone else line + own_line, direction))


class _RowReader:
    def __init__(self, block: Block, cells: Cells, remarks: Remarks) -> None:
        self._block, self._cells, self._remarks = block, cells, remarks
        self._kinds = {heading.kind for heading in block.headings.values()}
        self._used = set(block.headings)
        self._in_parts: dict[tuple[int, int], bool] = {}
        self._rows = list(block.rows)
        while self._rows and self._is_footnote(self._rows[-1]):
            note = block.sheet.row_name(self._rows.pop())
            remarks.warn("rows_unused", "the text under a table was not used ({}).", note)
        chainages = block.columns(Kind.CHAINAGE)
        self._ends = [c for c in chainages if block.headings[c].end == END]
        self._points = [c for c in chainages if not block.headings[c].end]
        self._starts = [c for c in chainages if block.headings[c].end == START]
        if not (self._starts and self._ends):  # As "Chainage" and "To", or "From" alone.
            self._starts, self._points = self._points + self._starts, []
        has_lengths = not self._ends and self._kinds.isdisjoint(PLACES)
        self._lengths = block.columns(Kind.LENGTH)[: int(has_lengths)]
        self._used -= {*block.columns(Kind.LENGTH)} - {*self._lengths}
        self._senses, self._directions = block.columns(Kind.SENSE), block.columns(Kind.DIRECTION)
        self._sort_out_directions()
        self._check_columns()
        self._doubt_decimal_miles()

    def entries(self, line: tuple[str, ...], direction: str) -> Iterator[Entry]:
        block, line_text = self._block, ""
        starts_m = [
            m for row in self._rows if (m := self._chainage_m(row, self._starts)) is not None
        ]
        order = -1 if starts_m and starts_m[-1] < starts_m[0] else 1
        for row in self._rows:
            line_text = next(filter(None, map(row.text, block.columns(Kind.LINE))), line_text)
            own_line, line_direction = split_direction(line_text)
            stated = next(filter(None, (self._cells.text(row, c) for c in self._directions)), "")
            way = direction_in(stated) if stated else line_direction or direction
            for kind, column, value, names in self._contents(row):
                at_m, until_m = self._ends_m(row, column, order)
                yield Entry(
                    kind,
                    at_m,
                    until_m,
                    value,
                    names,
                    line=own_line or line,
                    is_line_stated=bool(own_line),
                    direction=block.headings[column].direction or way,
                    listed=order,
                    block=block,
                    row=row,
                    column=column,
                )
        for column in sorted(block.texts.keys() - self._used):
            if any(row.text(column) for row in self._rows):
                name = (
                    repr(block.texts[column][:30])
                    if block.texts[column]
                    else f"column {column + 1}"
                )
                self._remarks.warn("columns_unused", "some columns were not used ({}).", name)

    def _is_footnote(self, row: Row) -> bool:
        filled = [c for c in self._block.texts if row.text(c)]
        text = row.text(filled[0])
        is_prose = len(text.split()) > 3 or plain(text).startswith(("total", "note", "source", "*"))
        return (len(filled) == 1 and is_prose) or plain(text) in ("total", "totals", "sum")

    def _sort_out_directions(self) -> None:
        """A column called direction may give the hand of a curve, or whether a gradient rises."""
        block, quantities = self._block, self._kinds.intersection(QUANTITIES)
        for column in list(self._directions):
            words = [self._cells.text(row, column) for row in self._rows]
            if Kind.RADIUS in quantities and _HANDS.issuperset(words):
                self._directions.remove(column)
            elif (
                quantities - {Kind.HEIGHT} == {Kind.GRADIENT}
                and {*words} - {"", "level", "l"} <= SENSES.keys()
                and all(
                    (self._cells.value(r, c) or 0) >= 0
                    for r in self._rows
                    for c in block.columns(Kind.GRADIENT)
                )
            ):
                if {"up", "down", "dn"}.intersection(words):
                    raise block.error(
                        block.header,
                        column,
                        "up and down may mean the track or the slope, as no gradient is negative. "
                        "For the slope write rise and fall; for the track, sign the gradients.",
                    )
                self._directions.remove(column)
                self._senses.append(column)
            elif given := [word for word in words if word]:
                is_merged = (
                    words[0] and len({*given}) == len(given) > 1 and len(given) < len(words) - 1
                )
                if is_merged and words[-1] == "":
                    raise block.error(
                        self._rows[words.index("")],
                        column,
                        "an empty direction may mean both, or the one above. Fill in every row.",
                    )

    def _check_columns(self) -> None:
        block = self._block
        for kind in QUANTITIES:
            seen: dict[tuple[str, str], int] = {}
            for column in block.columns(kind):
                heading = block.headings[column]
                first = seen.setdefault((heading.direction, heading.end), column)
                if first != column and block.headings[first].unit != heading.unit:
                    self._used.remove(column)  # The same again in another unit.
                elif first != column:
                    cause = f"columns {first + 1} and {column + 1} are both `{kind}`. Rename one."
                    raise block.error(block.header, None, cause)
                if kind is Kind.GRADIENT and _FALLS_IF_POSITIVE.search(plain(block.texts[column])):
                    cause = (
                        "a gradient is positive uphill as the chainage grows. Reverse the signs."
                    )
                    raise block.error(block.header, column, cause)
                if not (self._ends or self._lengths):
                    self._refuse_dashes(column, may_be_zero=kind in (Kind.GRADIENT, Kind.RADIUS))

    def _doubt_decimal_miles(self) -> None:
        """In Britain 12.34 is 12 miles and 34 chains, and so never ends in .80 to .99."""
        block = self._block
        columns = [c for c in block.columns(Kind.CHAINAGE) if block.headings[c].unit == "mi"]
        texts = (re.search(r"[.,](\d+)$", row.text(c)) for row in self._rows for c in columns)
        decimals = {match[1] for match in texts if match}
        if len(decimals) > 2 and all(len(each) <= 2 and each < "8" for each in decimals):
            sentence = (
                "the chainages were read as decimal miles ({}). If 12.34 is 12 miles and 34 "
                "chains, head the column miles.chains."
            )
            self._remarks.warn("doubtful_profile", sentence, block.sheet.name)

    def _refuse_dashes(self, column: int, *, may_be_zero: bool) -> None:
        """Refuse a dash or "n/a" unless it plainly is this table's way to leave a cell empty.

        Then the column has no empty cell, the row has another use, and zero is written as such.
        """
        rows, cells = self._rows, self._cells
        dashed = [row for row in rows if plain(row.text(column)) in DASHES]
        if not dashed or not (values := {cells.value(row, column) for row in rows} - {None}):
            return
        contents = [c for kind in (*PLACES, *QUANTITIES) for c in self._block.columns(kind)]
        idle = [row for row in dashed if not any(cells.text(row, c) for c in contents)]
        if idle or not all(row.text(column) for row in rows) or (may_be_zero and 0 not in values):
            cause = "which may mean none, unknown or no change. Write a value, or leave it empty."
            raise cells.refuse((idle or dashed)[0], column, cause)

    def _contents(self, row: Row) -> Iterator[tuple[Kind, int, float, tuple[str, ...]]]:
        """The kind, column, value and names of each thing that a row gives."""
        block, cells = self._block, self._cells
        stations: dict[str, list[int]] = {}
        for column in block.columns(Kind.STATION):
            if cells.text(row, column):
                stations.setdefault(block.headings[column].end, []).append(column)
        for columns in stations.values():
            yield Kind.STATION, columns[0], 0, tuple(map(row.text, columns))
        marks = [c for c in block.columns(Kind.SUBSTATION) if cells.text(row, c) not in ("", *_NO)]
        if marks:
            names = tuple(row.text(c) for c in marks if cells.text(row, c) not in _YES)
            yield Kind.SUBSTATION, marks[0], 0, names
        for kind in QUANTITIES:
            for column in filter(self._used.__contains__, block.columns(kind)):
                if (value := cells.value(row, column)) is not None:
                    is_sensed = kind is Kind.GRADIENT and value and self._senses
                    yield kind, column, self._signed(row, value) if is_sensed else value, ()

    def _signed(self, row: Row, slope: float) -> float:
        sense = SENSES.get(plain(row.text(self._senses[0])))
        if sense is None or sense > 0 > slope:
            cause = "which does not say how this gradient runs. Write rise or fall, with no sign."
            raise self._cells.refuse(row, self._senses[0], cause)
        return sense * abs(slope)

    def _ends_m(self, row: Row, column: int, order: int) -> tuple[float, float | None]:
        """Where a cell of a row holds: at a point, or from one chainage to another."""
        heading = self._block.headings[column]
        start_m, end_m = (self._chainage_m(row, each) for each in (self._starts, self._ends))
        if heading.kind in (*PLACES, Kind.HEIGHT):
            point_m = {START: start_m, END: end_m}.get(
                heading.end, self._chainage_m(row, self._points)
            )
            if point_m is not None:
                return point_m, None
        if start_m is None:
            raise self._cells.refuse(row, column, "but its row has no chainage. Fill that in.")
        if self._lengths and (length_m := self._cells.value(row, self._lengths[0])) is not None:
            end_m = start_m + order * abs(length_m)
        if heading.kind is Kind.HEIGHT and end_m is not None:
            cause = "in a row with two ends. Head the column start_height or end_height."
            raise self._cells.refuse(row, column, cause)
        return start_m, end_m

    def _chainage_m(self, row: Row, columns: list[int]) -> float | None:
        """A chainage, which may stand in two columns: in parts, or twice in different units."""
        block = self._block
        given = [(c, m) for c in columns if (m := self._cells.value(row, c)) is not None]
        if len(columns) == 2 and self._is_in_parts(*columns):
            return sum(metres for _, metres in given) if given else None
        for column, metres in given[1:]:
            if abs(metres - given[0][1]) > _AGREEMENT_M:
                raise self._cells.refuse(
                    row,
                    column,
                    f"and `{block.texts[given[0][0]]}` is {row.text(given[0][0])!r}. Keep one "
                    "chainage, or leave an empty column between two tables.",
                )
        return given[0][1] if given else None

    def _is_in_parts(self, whole: int, rest: int) -> bool:
        if (whole, rest) not in self._in_parts:
            units = self._block.headings[whole].unit, self._block.headings[rest].unit
            size_m = METRES.get(units[0], 1)
            self._in_parts[whole, rest] = units in _PARTS and all(
                round((self._cells.value(row, whole) or 0) / size_m, 6).is_integer()
                and (self._cells.value(row, rest) or 0) < size_m
                for row in self._rows
            )
        return self._in_parts[whole, rest]
