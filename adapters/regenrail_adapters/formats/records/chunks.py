"""The rows of a file of records, a few thousand at a time, however large the file is."""

import gzip
import io
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

from regenrail_adapters.formats.records.headings import Header, find_header, lacking_columns
from regenrail_adapters.formats.tabular.delimited import csv_rows, delimited_sheet
from regenrail_adapters.formats.tabular.files import read_sheets
from regenrail_adapters.formats.tabular.sheet import Sheet
from regenrail_adapters.formats.text import Decoded, decode
from regenrail_common.errors import InputError

_HEAD_BYTES, _CHUNK_ROWS, _HEAD_LINES = 2**20, 20_000, 300
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Chunk(NamedTuple):
    """Rows under one header: their line numbers, and the text of each column that is known."""

    header: Header
    lines: list[int]
    cells: dict[str, Sequence[str]]
    is_ragged: list[bool]
    """Whether a row has cells beyond the header's, so that its columns may have slipped."""
    share_read: float


def headers_in(path: Path, encoding: str | None, named: Mapping[str, str]) -> list[Header]:
    """The likeliest header of each sheet."""
    with _opened(path) as (file, _):
        head = file.read(_HEAD_BYTES)
    if head.startswith(b"PAR1"):
        raise InputError(path.name, "is a Parquet file. Export it as CSV.")
    if head.startswith(_WORKBOOKS):
        sheets = read_sheets(path, encoding)
    else:
        sheets = [_top_of(path.name, _decoded(head, path.name, encoding))]
    return [find_header(sheet, named) for sheet in sheets]


def chunks_of(path: Path, encoding: str | None, named: Mapping[str, str]) -> Iterator[Chunk]:
    """Every row under a header of records. Other sheets give one chunk with no rows."""
    headers = headers_in(path, encoding, named)
    if all(header.lacking for header in headers):
        raise lacking_columns(headers, named)
    for header in headers:
        yield Chunk(header, [], {}, [], 0.0)
        if header.sheet.delimiter:
            yield from _streamed(path, encoding, header)
        elif not header.lacking:
            rows = [row for row in header.sheet.rows if row.number > header.row.number]
            texts = [(r.number, [r.text(k) for k in range(len(r.cells))]) for r in rows]
            yield _chunk(header, texts, 1.0)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    """The file's content, unpacked if it is gzipped, and the file itself."""
    try:
        with path.open("rb") as raw:
            yield (gzip.open(raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw), raw  # type: ignore[misc]  # noqa: SIM115
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(str(path), f"cannot be read ({cause}). Check the file.") from None


def _decoded(head: bytes, name: str, encoding: str | None) -> Decoded:
    if len(head) == _HEAD_BYTES and b"\0" not in head:
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
    return decode(head, name, encoding)


def _top_of(name: str, head: Decoded) -> Sheet:
    text = "".join(islice(io.StringIO(head.text, newline=""), _HEAD_LINES))
    if not (sheet := delimited_sheet(name, Decoded(text, head.encoding, head.warnings))).rows:
        raise InputError(name, "is empty. Export it again.")
    return sheet


def _streamed(path: Path, encoding: str | None, header: Header) -> Iterator[Chunk]:
    with _opened(path) as (file, raw):
        codec = _decoded(file.read(_HEAD_BYTES), path.name, encoding).encoding
        file.seek(0)
        # Bytes that the head did not foretell are decoded with the names that hold them.
        errors = "replace" if codec.startswith(("utf-16", "utf-32")) else "surrogateescape"
        text = io.TextIOWrapper(file, codec, errors, newline="")
        above = sum(1 for _ in islice(text, header.row.number - 1))
        sheet, size = header.sheet, max(path.stat().st_size, 1)
        numbered = csv_rows(text, sheet.delimiter, path.name, above + 1, len(header.row.cells))
        next(numbered)
        while rows := list(islice(numbered, _CHUNK_ROWS)):
            yield _chunk(header, rows, raw.tell() / size)


def _chunk(header: Header, rows: list[tuple[int, list[str]]], share_read: float) -> Chunk:
    width, is_text = len(header.row.cells), bool(header.sheet.delimiter)
    rows = [each for each in rows if any(each[1]) and "".join(each[1]).strip(" \t\0\x1a`")]
    full = [row if len(row) >= width else row + [""] * (width - len(row)) for _, row in rows]
    return Chunk(
        header,
        [line for line, _ in rows],
        {key: [row[index] for row in full] for key, index in header.index.items()},
        [len(row) > width and is_text and bool("".join(row[width:]).strip()) for row in full],
        share_read,
    )
