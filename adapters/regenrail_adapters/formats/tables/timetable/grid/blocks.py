"""Splits a sheet into its grids, which may stand one under another or side by side."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from regenrail_adapters.formats.tables import headings
from regenrail_adapters.formats.tables.headings import STATION, TRAIN
from regenrail_adapters.formats.tables.timetable import marks
from regenrail_adapters.formats.tabular.columns import Column
from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_adapters.formats.tabular.times import parse_moment

#: The labels of rows that say something of each train.
TRAIN_FACTS = (
    headings.ROUTE,
    headings.VEHICLE,
    headings.DAYS,
    headings.NEXT_WORKING,
    headings.PREVIOUS_WORKING,
)


@dataclass
class Block:
    """One grid: the rows down to its first times, and the rows from there on."""

    sheet: Sheet
    heads: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)

    def head(self, label: Column) -> Row | None:
        """The first of the heads that has this label."""
        return next((row for row in self.heads if marks.is_labelled(row, label)), None)

    def take_column_marks(self) -> dict[int, int]:
        """If a head marks pairs of columns as arr and dep, merge it with the trains' ids above it.

        Returns the column of departures for each column of arrivals.
        """
        for position, row in enumerate(self.heads):
            found = [marks.mark_of(row.text(index)) for index in range(len(row.cells))]
            pairs = {i: i + 1 for i, pair in enumerate(pairwise(found)) if pair == ("arr", "dep")}
            above = [each for each in self.heads[:position] if pairs and each.text(min(pairs))]
            if above := [each for each in above if not _is_annotation(each)]:
                ids = self.head(TRAIN) or above[-1]
                taken = {*pairs, *pairs.values()}
                cells = [
                    ids.cell(index) if index in taken else cell or ids.cell(index)
                    for index, cell in enumerate(row.cells)
                ]
                self.heads[position] = Row(ids.number, cells)
                self.heads = [each for each in self.heads if each is not ids]
                return pairs
        return {}

    def header(self) -> Row:
        """One row that names the trains, and the other columns too."""
        trains, stations = self.head(TRAIN), self.head(STATION)
        if trains and stations:
            cells = [
                stations.cell(index)
                if TRAIN.match(trains.text(index))
                else trains.cell(index) or stations.cell(index)
                for index in range(max(len(trains.cells), len(stations.cells)))
            ]
            return Row(trains.number, cells)
        plain = [row for row in self.heads if not (_is_annotation(row) or marks.is_title(row))]
        return trains or stations or (plain or self.heads)[-1]


def blocks_of(sheet: Sheet) -> Iterator[Block]:
    """The grids of a sheet whose stations are in rows."""
    block = Block(sheet)
    for row in sheet.rows:
        # A row with times is that of a stop, even of one that is called Station.
        is_header = marks.is_labelled(row, STATION, TRAIN) and not (block.heads and _has_times(row))
        if is_header and block.body:
            heads = _take_next_heads(block.body, row)
            yield from _side_by_side(block)
            block = Block(sheet, heads)
        if block.body or (block.heads and not is_header and _starts_body(block, row)):
            block.body.append(row)
        else:
            block.heads = [*block.heads[-200:], row]
    if block.body:
        yield from _side_by_side(block)


def _has_times(row: Row) -> bool:
    return any(marks.is_time(row, index) for index in range(1, len(row.cells)))


def _is_annotation(row: Row) -> bool:
    return marks.is_labelled(row, *TRAIN_FACTS, headings.NOTES, headings.PLATFORM)


def _starts_body(block: Block, row: Row) -> bool:
    if _is_annotation(row):
        return False
    if _has_times(row):
        return True
    has_bare_times = any(parse_moment(row.text(index)) for index in range(1, len(row.cells)))
    return bool(row.text(0) and has_bare_times and (block.head(STATION) or block.head(TRAIN)))


def _take_next_heads(body: list[Row], header: Row) -> list[Row]:
    """Remove the last rows of a grid that belong to the next: titles, or any after a gap."""
    start = len(body)
    while start > 1 and marks.is_title(body[start - 1]):
        start -= 1
    numbers = [*(row.number for row in body), header.number]
    for index in reversed(range(1, len(body) + 1)):
        if numbers[index] > numbers[index - 1] + 1:
            start = min(start, index)
        if _has_times(body[index - 1]) or numbers[index] > numbers[index - 1] + 1:
            break
    heads, body[start:] = body[start:], []
    return heads


def _side_by_side(block: Block) -> Iterator[Block]:
    """The block, cut before each column that lists the stations again."""
    rows = block.heads + block.body
    width = max(len(row.cells) for row in rows)
    timed = [i for i in range(width) if any(marks.is_time(row, i) for row in block.body)]

    def names(index: int) -> set[str]:
        texts = {row.text(index) for row in block.body}
        return {text for text in texts if text[:1].isalpha() and not marks.mark_of(text)}

    stations = set[str]().union(*map(names, range(timed[0] if timed else 0)))
    header = block.header()
    for cut in sorted(set(range(timed[0] if timed else width, width)).difference(timed)):
        if (
            len(names(cut) & stations) > 1
            or marks.label_column(Row(0, header.cells[cut : cut + 1]), STATION, TRAIN) is not None
        ):
            heads, body = (
                [Row(r.number, r.cells[:cut]) for r in part] for part in (block.heads, block.body)
            )
            yield Block(block.sheet, heads, body)
            if cut < timed[-1]:
                yield from blocks_of(_right_part(block, cut))
            return
    yield block


def _right_part(block: Block, cut: int) -> Sheet:
    """A title that stands over the left grid alone is that of both."""
    rows = [
        Row(
            row.number, row.cells if row in block.heads and marks.is_title(row) else row.cells[cut:]
        )
        for row in block.heads + block.body
    ]
    rows = [row for row in rows if any(cell != "" for cell in row.cells)]
    return replace(block.sheet, rows=rows, first_column=block.sheet.first_column + cut)
