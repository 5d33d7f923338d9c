"""CSV and its relatives, in and out."""

import csv
import io
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate, chain, islice

from regenrail_adapters.formats.tabular.sheet import (
    MAX_CELLS,
    Address,
    Cell,
    Edit,
    Row,
    Sheet,
    cleaned,
    guarded,
)
from regenrail_adapters.formats.text import Decoded
from regenrail_common.errors import InputError, LimitError

_DELIMITERS = "\t;|,"  # Of two that fit equally well, a comma is the likelier part of a value.
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\r\n" ])"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_PADDING = ' \t"\xa0\u3000\u200b\ufeff\x00\x1a'
_ROWS_TO_SNIFF = 200


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Hashable]]) -> str:
    """CSV that is safe to open in a spreadsheet.

    Text that would be run as a formula gets a leading apostrophe, which the readers here take off
    again. Numbers are written as they are, and None as an empty cell.
    """
    field = lru_cache(maxsize=None, typed=True)(_field)  # Ids and times repeat very often.
    return "".join(",".join(map(field, row)) + "\n" for row in chain([header], rows))


def _field(value: Hashable) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = guarded(value)
    # The csv module leaves semicolons and tabs bare, at which many spreadsheets start a new cell.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def delimited_sheet(name: str, decoded: Decoded) -> Sheet:
    """Split text at whichever delimiter it uses."""
    text = decoded.text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(name, "is not a text table. Save it as CSV or xlsx.")
    if stated := _SEPARATOR_LINE.match(text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = delimiter_of(text)
    if text.count(delimiter) + text.count("\n") + text.count("\r") > MAX_CELLS:
        raise LimitError(name, f"has more than {MAX_CELLS:,} cells. Export one day or one line.")

    rows = []
    for line, fields in csv_rows(io.StringIO(text, newline=""), delimiter, name):
        cells: list[Cell] = [cleaned(field) for field in fields]
        is_code_fence = any(cells) and fields[0].startswith("```") and not any(cells[1:])
        if any(cells) and not is_code_fence:
            rows.append(Row(line, cells))
    return Sheet(name, rows, delimiter, decoded.warnings)


def delimiter_of(text: str) -> str:
    """The delimiter that splits the first rows most evenly; a comma if none splits any."""
    fits = {candidate: _regularity(text, candidate) for candidate in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    return best if any(fits[best]) else ","


def csv_rows(
    lines: Iterable[str], delimiter: str, name: str, first_line: int = 1, width: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """The number of the line on which each row starts, and its fields as they are written.

    Given the header's ``width``, a quotation mark that swallows the rows after it is refused.
    """
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for fields in reader:
            if reader.line_num > done + 1 and width:
                later_lines = (line for field in fields for line in field.splitlines()[1:])
                if any(line.count(delimiter) >= width - 1 for line in later_lines):
                    raise csv.Error
            yield first_line + done, fields
            done = reader.line_num
    except csv.Error as error:
        place = f"{name}, line {first_line + done}"
        advice = "Look for a quotation mark that is not closed."
        if "limit" in str(error):
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters."
            raise LimitError(place, f"{cause} {advice}") from None
        advice += " If it is closed on a later line, take the line break out of the value."
        raise InputError(place, f"a value runs on over what look like rows. {advice}") from None


def split_as_written(row: str, delimiter: str) -> list[str]:
    """Split one row where ``csv_rows`` does, but keep its quotation marks and padding."""
    if '"' not in row:
        return row.split(delimiter)
    return re.findall(f"{re.escape(delimiter)}({_field_pattern(delimiter)})", delimiter + row)


def _field_pattern(delimiter: str) -> str:
    return rf' *(?:"(?:[^"]|"")*")?[^{re.escape(delimiter)}\r\n]*'


def edited_text(data: bytes, encoding: str, delimiter: str, edits: Mapping[Address, Edit]) -> bytes:
    """A text table with some cells' text replaced, and every other byte as it was."""
    errors = "strict" if encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
    text = data.decode(encoding, errors)
    starts = [0, *accumulate(map(len, io.StringIO(text, newline="")))]
    field = re.compile(_field_pattern(delimiter))
    pieces, done = [], 0
    for (_, line, column), edit in sorted(item for item in edits.items() if item[1].step):
        match = next(field.finditer(text, starts[line - 1]))
        for _ in range(column):
            match = next(field.finditer(text, match.end() + 1))
        before = match[0][: -len(match[0].lstrip(_PADDING))]
        after = match[0][len(match[0].rstrip(_PADDING)) :]
        new = f'"{edit.text}"' if delimiter in edit.text and '"' not in before else edit.text
        pieces += [text[done : match.start()], before, new, after]
        done = match.end()
    return "".join([*pieces, text[done:]]).encode(encoding, errors)


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows split into equally many cells, and into how many."""
    rows = csv_rows(io.StringIO(text[:1_000_000], newline=""), delimiter, "")
    widths: list[int] = []
    with suppress(InputError):
        widths.extend(len(row) for _, row in islice(rows, _ROWS_TO_SNIFF) if len(row) > 1)
    width, count = Counter(widths).most_common(1)[0] if widths else (0, 0)
    return len(widths) + count, width
