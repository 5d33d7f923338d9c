"""Opens the tables of a file by its content: CSV, xlsx, Parquet or JSON."""

import io
import re
from collections.abc import Collection, Iterator
from functools import partial
from itertools import islice
from operator import itemgetter

from regenrail_adapters.formats.tabular.delimited import csv_rows, delimited_sheet
from regenrail_adapters.formats.tabular.files import PARQUET_MARK, WORKBOOK_MARKS, sheets_in
from regenrail_adapters.formats.tabular.long.batches import TOP_ROWS, Batch, LongTable, batch_of
from regenrail_adapters.formats.tabular.long.json_rows import json_table
from regenrail_adapters.formats.tabular.long.limits import (
    MAX_COLUMNS,
    MAX_LINE_BYTES,
    check_width,
    survey,
)
from regenrail_adapters.formats.tabular.long.parquet import parquet_table
from regenrail_adapters.formats.tabular.members import Member
from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_adapters.formats.text import Decoded, decode
from regenrail_common.errors import InputError

_HEAD_BYTES = MAX_LINE_BYTES
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"')


def long_tables(
    member: Member, encoding: str | None, *, is_sifted: bool = False
) -> list[LongTable]:
    """The file's table, or each visible sheet of a workbook.

    ``is_sifted`` says that the caller takes only some rows, so that a longer Parquet file will do.
    """
    with member.opened() as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(PARQUET_MARK):
        return [parquet_table(member, is_sifted=is_sifted)]
    if head.startswith(WORKBOOK_MARKS):
        sheets = sheets_in(member.name, member.content(), encoding)
        return [LongTable(sheet, partial(_worksheet_batches, sheet)) for sheet in sheets]
    if len(head) == _HEAD_BYTES and b"\0" not in head:
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1] or head
    decoded = decode(head, member.name, encoding)
    if _JSON.match(decoded.text):
        return [json_table(member, decoded)]
    try:
        top = _top_of(member.name, decoded)
    except InputError:
        survey(member)  # A line past the limit, which the head has cut short, is the better cause.
        raise
    return [LongTable(top, partial(_text_batches, member, decoded.encoding, top.delimiter))]


def _top_of(name: str, head: Decoded) -> Sheet:
    text = "".join(islice(io.StringIO(head.text, newline=""), TOP_ROWS))
    if not (sheet := delimited_sheet(name, Decoded(text, head.encoding, head.warnings))).rows:
        raise InputError(name, "is empty. Export it again.")
    for row in sheet.rows:
        check_width(sheet.place(row), len(row.cells))
    return sheet


def _text_batches(
    member: Member, codec: str, delimiter: str, header: Row, columns: Collection[int]
) -> Iterator[Batch]:
    extent, width = survey(member), len(header.cells)
    # Bytes that the head did not foretell are decoded later, with the names that hold them.
    errors = "replace" if codec.startswith(("utf-16", "utf-32")) else "surrogateescape"
    with member.opened() as file:
        lines = islice(io.TextIOWrapper(file, codec, errors, newline=""), header.number - 1, None)
        numbered = islice(csv_rows(lines, delimiter, member.name, header.number, width), 1, None)
        while rows := list(islice(numbered, min(extent.batch_rows, 2**21 // width))):
            if max(map(len, map(itemgetter(1), rows))) > MAX_COLUMNS:
                for line, row in rows:
                    check_width(f"{member.name}, line {line}", len(row))
            yield batch_of(rows, width, rows[-1][0] / extent.lines, may_slip=True)


def _worksheet_batches(sheet: Sheet, header: Row, columns: Collection[int]) -> Iterator[Batch]:
    width = max(columns) + 1
    rows = [
        (r.number, [*map(r.text, range(width))]) for r in sheet.rows if r.number > header.number
    ]
    yield batch_of(rows, width, 1.0, may_slip=False)
