"""A feed's files as rows of text, and the same files with some rows edited."""

import codecs
import io
import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from typing import IO

from cscpp.v1.problem_pb2 import Notice
from regenrail_adapters.formats.gtfs.archive import Archive
from regenrail_adapters.formats.gtfs.unread import Unread, known_columns
from regenrail_adapters.formats.gtfs.values import error_at
from regenrail_adapters.formats.tabular.delimited import csv_rows, delimiter_of, split_as_written
from regenrail_adapters.formats.text import MAX_FILE_BYTES, decode, encode_like
from regenrail_common.errors import InputError, LimitError

_LINES_BEFORE_HEADER = 20
_CHUNK_BYTES = 2**20
_TOO_MANY_VALUES = "more values than columns: put a text with a comma in quotes"
_NEEDS_QUOTES = re.compile(r'[,;\t|"\r\n]')

Row = tuple[int, tuple[str, ...]]
"""A line number, and the values of the columns that were asked for, without padding."""


@dataclass(frozen=True)
class Header:
    """The delimiter and columns of one file, as its header line shows them."""

    file_name: str
    lines: list[str]
    """The header, and whatever stands above it."""
    delimiter: str
    names: Sequence[str]
    columns: dict[str, int]
    """The position of each column, by its name in the GTFS reference."""
    width: int


@dataclass(slots=True)
class Record:
    """One row as it was written."""

    header: Header
    line: int
    text: str
    fields: list[str]

    def __getitem__(self, column: str) -> str:
        return self.fields[self.header.columns.get(column, -1)].strip()

    def replaced(self, **values: str) -> str:
        """The row's text with other values in some columns, and all else as it was."""
        delimiter, columns = self.header.delimiter, self.header.columns
        body = self.text.rstrip("\r\n")
        cells = split_as_written(body, delimiter)
        for column, value in values.items():
            index = columns.get(column)
            if index is not None and value != self.fields[index].strip():
                if index >= len(cells):
                    cells += [""] * (index + 1 - len(cells))
                if '"' in cells[index] or _NEEDS_QUOTES.search(value):
                    value = '"' + value.replace('"', '""') + '"'
                cells[index] = value
        return delimiter.join(cells) + self.text[len(body) :]


class Feed:
    """Reads the tables of an archive. Large files in UTF-8 are streamed."""

    def __init__(self, archive: Archive, encoding: str | None = None) -> None:
        self.archive = archive
        self.warnings: list[Notice] = []
        self.unread = Unread(archive.file_names)
        self._code_page = encoding
        self._encodings: dict[str, str] = {}
        self._marks: dict[str, bytes] = {}
        """The byte-order mark of each file that is not plain UTF-8."""
        self._utf8_flavours: dict[str, str | None] = {}

    def has(self, file_name: str) -> bool:
        return self.archive.member_name(file_name) is not None

    def rows(
        self,
        file_name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        only: Container[str] | None = None,
    ) -> Iterator[Row]:
        """The rows of a file; with ``only``, those whose first required value is in it.

        The value in an optional column that the file lacks is empty.
        """
        with self._lines(file_name) as lines:
            header = _read_header(
                file_name, lines, required, [*optional, *known_columns(file_name)]
            )
            self.unread.check_columns(file_name, header.names)
            if not header.names:
                if "".join(header.lines).strip():
                    self.unread.note(file_name, 1, "no header with the columns of this file")
                return
            # Each record has one empty field at its end, for the columns that are missing.
            at = [header.columns.get(column, -1) for column in (*required, *optional)]
            pick, width = itemgetter(*at, -1), header.width
            for line, fields in _records(header, lines, at[0], only):
                if fields and len(fields) > width + 1 and "".join(fields[width:]).strip():
                    self.unread.note(file_name, line, _TOO_MANY_VALUES)
                if fields and any(values := tuple(map(str.strip, pick(fields)[:-1]))):
                    yield line, values

    def write_edited(
        self,
        file_name: str,
        key: str,
        only: Container[str] | None,
        edit: Callable[[Record], str],
        target: IO[bytes],
    ) -> None:
        """Copy a file, with ``edit(row)`` in place of each row whose ``key`` is in ``only``.

        With None for ``only``, that is every row.
        """
        with self._lines(file_name) as lines:
            header = _read_header(file_name, lines, [key])
            read: list[str] = []
            target.write(self._marks.get(file_name, b""))
            output = io.TextIOWrapper(target, self._encodings[file_name], "replace", newline="")
            output.writelines(header.lines)
            written = len(header.lines)
            for line, fields in _records(header, _noted(lines, read), header.columns[key], only):
                passed_over, written = line - written - 1, written + len(read)
                if passed_over:
                    output.write("".join(read[:passed_over]))
                text = "".join(read[passed_over:])
                output.write(edit(Record(header, line, text, fields)) if fields else text)
                read.clear()
            output.writelines(read)
            output.detach()

    @contextmanager
    def _lines(self, file_name: str) -> Iterator[Iterator[str]]:
        member = self.archive.member_name(file_name)
        if member is None:
            raise InputError(self.archive.path.name, f"has no {file_name}. Add it to the feed.")
        if file_name not in self._utf8_flavours:
            with self.archive.open(member) as stream:
                self._utf8_flavours[file_name] = _utf8_flavour(stream)
        with self.archive.open(member) as stream:
            if encoding := self._utf8_flavours[file_name]:
                self._encodings[file_name] = encoding
                yield io.TextIOWrapper(stream, encoding, newline="")
            else:
                yield io.StringIO(self._decoded(file_name, stream), newline="")

    def _decoded(self, file_name: str, stream: IO[bytes]) -> str:
        data = stream.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise LimitError(file_name, f"is over {MAX_FILE_BYTES >> 20} MiB. Save it as UTF-8.")
        decoded = decode(data, file_name, self._code_page)
        self.warnings += [notice for notice in decoded.warnings if notice not in self.warnings]
        self._encodings[file_name] = decoded.encoding
        self._marks[file_name] = encode_like(data, decoded.encoding, "")
        if not decoded.encoding.startswith("utf"):  # Ids must read the same in every file.
            self._code_page = decoded.encoding
        return decoded.text


def _utf8_flavour(stream: IO[bytes]) -> str | None:
    """The codec that reads and writes the stream as it is, or None if that is not UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    first = chunk = stream.read(_CHUNK_BYTES)
    try:
        while chunk:
            decoder.decode(chunk)
            chunk = stream.read(_CHUNK_BYTES)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return None
    if b"\0" in first:
        return None
    return "utf-8-sig" if first.startswith(codecs.BOM_UTF8) else "utf-8"


def _read_header(
    file_name: str, lines: Iterator[str], required: Sequence[str], optional: Sequence[str] = ()
) -> Header:
    """The first line with every required column, or with an optional one if none is required."""
    above: list[str] = []
    missing = list(required)
    for text in islice(lines, _LINES_BEFORE_HEADER):
        above.append(text)
        delimiter = delimiter_of(text)
        names = (name.strip().strip('\ufeff" ') for name in text.split(delimiter))
        columns = [name.lower().replace(" ", "_") for name in names]
        lacking = [column for column in required if column not in columns]
        if not lacking and (required or not set(optional).isdisjoint(columns)):
            return _header(file_name, above, delimiter, columns)
        missing = min(missing, lacking, key=len)
    if not (required and "".join(above).strip()):
        return _header(file_name, above, ",", required)
    raise error_at(file_name, 1, f"the header lacks {', '.join(missing)}. Add it.")


def _header(file_name: str, lines: list[str], delimiter: str, names: Sequence[str]) -> Header:
    columns = {name: position for position, name in reversed(list(enumerate(names)))}
    return Header(file_name, lines, delimiter, names, columns, len(names))


def _records(
    header: Header, lines: Iterator[str], key: int, only: Container[str] | None
) -> Iterator[tuple[int, list[str] | None]]:
    """Each row's line and its fields, filled up to one more than the header has.

    They are None where the field at ``key`` is not in ``only``. Such a row also stands for those
    that follow with the same key, if they can be passed over without splitting them.
    """
    delimiter, width, line, rest = header.delimiter, header.width, len(header.lines) + 1, lines
    last_key, wanted = None, True
    while True:
        for line, fields in csv_rows(rest, delimiter, header.file_name, line, width):  # noqa: B020
            if len(fields) < width:
                fields += [""] * (width - len(fields))
            is_repeat = fields[key] == last_key
            if only is not None and not is_repeat:
                last_key = fields[key]
                wanted = last_key.strip() in only
            fields.append("")
            yield line, fields if wanted else None
            if is_repeat and not (wanted or key or _NEEDS_QUOTES.search("".join(fields))):
                break
        else:
            return
        start = fields[0] + delimiter
        others = (
            (number, text)
            for number, text in enumerate(lines, line + 1)
            if not text.startswith(start) or '"' in text
        )
        line, text = next(others, (line, ""))
        rest = chain([text] * bool(text), lines)


def _noted(lines: Iterable[str], read: list[str]) -> Iterator[str]:
    for line in lines:
        read.append(line)
        yield line
