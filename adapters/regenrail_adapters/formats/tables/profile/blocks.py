"""Finds the tables of a line profile on a sheet. They may stand below or beside each other."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from regenrail_adapters.formats.tables.profile.headings import (
    END,
    PLACES,
    QUANTITIES,
    Heading,
    Kind,
    heading_of,
    is_subheading,
)
from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_common.errors import InputError

_NUMERIC = re.compile(r"[-+(]?(?!1 ?(?:in|[:/]) ?[nx]?\)?$)\d", re.IGNORECASE)
_MOST_HEADER_ROWS = 3
_MOST_COLUMNS = 200


@dataclass(frozen=True, eq=False)
class Block:
    """One table: the rows under a header that has a chainage and something that lies at it."""

    sheet: Sheet
    header: Row
    texts: dict[int, str]
    """The heading of each column that belongs to it, which may be empty."""
    headings: dict[int, Heading]
    """The columns that are understood."""
    rows: list[Row]
    caption: str
    """The line of text right above it, if there is one."""

    def columns(self, kind: Kind) -> list[int]:
        """The columns of one kind, from left to right."""
        return [column for column, heading in self.headings.items() if heading.kind is kind]

    def error(self, row: Row, column: int | None, cause: str) -> InputError:
        """An error that names a cell, or the whole row, as its place."""
        return InputError(self.sheet.place(row, column), cause)


def blocks_of(sheet: Sheet) -> list[Block]:
    """The sheet's tables, from the top down and from left to right."""
    rows, blocks, current = sheet.rows, list[Block](), list[Block]()
    index, width = 0, min(max((len(row.cells) for row in rows), default=0), _MOST_COLUMNS)
    while index < len(rows):
        is_captioned = index > 0 and _is_lone_text(rows[index - 1])
        caption = "".join(map(str, rows[index - 1].cells)) if is_captioned else ""
        depth, found = _header_at(sheet, index, width, caption)
        if not found:
            for block in current:
                if any(map(rows[index].text, block.texts)):
                    block.rows.append(rows[index])
        elif caption or [b.texts for b in found] != [b.texts for b in current]:
            for block in current:
                while block.rows and block.rows[-1] is rows[index - 1] and is_captioned:
                    block.rows.pop()
            blocks += (current := found)
        index += depth
    for block in blocks:
        _find_named_ends(block)
    return blocks


def rows_above(blocks: list[Block]) -> list[Row]:
    """The rows with numbers above a sheet's first table, as of one that is not understood."""
    above = (row for row in blocks[0].sheet.rows if row.number < blocks[0].header.number)
    return [row for row in above if not _is_text(row) and sum(c != "" for c in row.cells) > 1]


def _find_named_ends(block: Block) -> None:
    """A bare "From" or "To" holds stations, where another column has that end's chainage."""
    chainages = {column: block.headings[column] for column in block.columns(Kind.CHAINAGE)}
    for column, heading in chainages.items():
        has_twin = sum(other.end == heading.end for other in chainages.values()) > 1
        has_names = any(re.fullmatch(r"\D{2,}", row.text(column)) for row in block.rows)
        if heading.end and not heading.unit and has_twin and has_names:
            block.headings[column] = heading._replace(kind=Kind.STATION)


def _is_lone_text(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    return len(filled) == 1 and _is_text(row)


def _is_text(row: Row) -> bool:
    return all(isinstance(cell, str) and not _NUMERIC.match(cell) for cell in row.cells)


def _header_at(sheet: Sheet, index: int, width: int, caption: str) -> tuple[int, list[Block]]:
    """How many rows a header takes from here, and its tables; 1 and none if this is no header."""
    rows = sheet.rows[index : index + _MOST_HEADER_ROWS]
    if not _is_text(rows[0]) or _is_lone_text(rows[0]):
        return 1, []
    depth = 1
    while depth < len(rows) and _is_text(rows[depth]):
        if rows[depth].cells == rows[0].cells or not all(
            map(is_subheading, map(str, rows[depth].cells))
        ):
            break
        depth += 1
    for used in range(depth, 0, -1):
        texts = _joined(rows[:used], width)
        title = f"{sheet.title} {caption}"
        tables = [
            Block(sheet, rows[0], own, headings, [], caption)
            for own in _side_by_side(texts, title)
            if (headings := _headings(own, title))
        ]
        if tables:
            return used, tables
    return 1, []


def _joined(rows: list[Row], width: int) -> dict[int, str]:
    """Each column's heading. A merged cell, as "Speed" over "Up" and "Down", counts for all."""
    texts = [rows[0].text(column) for column in range(width)]
    for row in rows[1:]:
        above = ""
        for column in range(width):
            lower = row.text(column)
            above = texts[column] or (above if lower else "")
            texts[column] = f"{above} {lower}".strip()
    return dict(enumerate(texts))


def _side_by_side(texts: dict[int, str], title: str) -> Iterator[dict[int, str]]:
    """The headings of each table. An empty column parts two if both have a chainage."""
    own: dict[int, str] = {}
    for _, columns in groupby(texts.items(), key=lambda column: bool(column[1])):
        group = dict(columns)
        if _headings(own, title) and _headings(group, title):
            yield own
            own = {}
        own |= group
    yield own


def _headings(texts: dict[int, str], title: str) -> dict[int, Heading]:
    """The columns that are understood; none unless they make a table of a profile."""
    found = {c: heading for c, text in texts.items() if (heading := heading_of(text, title))}
    clear = {heading.kind for heading in found.values() if not heading.is_vague}
    is_only_names = clear.isdisjoint((*QUANTITIES, *PLACES))
    headings = {
        column: heading._replace(kind=Kind.STATION) if heading.kind is Kind.NAME else heading
        for column, heading in found.items()
        if not heading.is_vague
        or (is_only_names if heading.kind is Kind.NAME else heading.kind not in clear)
    }
    has_chainage = any(h.kind is Kind.CHAINAGE and h.end != END for h in headings.values())
    has_content = any(h.kind in (*QUANTITIES, *PLACES) for h in headings.values())
    return headings if has_chainage and has_content else {}
