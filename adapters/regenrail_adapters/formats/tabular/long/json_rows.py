"""JSON lines, or one JSON document, as rows. Nested objects become columns, and lists rows."""

import io
import json
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import Any

from regenrail_adapters.formats.tabular.long.batches import (
    BATCH_ROWS,
    TOP_ROWS,
    Batch,
    LongTable,
    batch_of,
)
from regenrail_adapters.formats.tabular.long.limits import (
    MAX_CELL_CHARACTERS,
    check_width,
    survey,
    too_long_a_cell,
)
from regenrail_adapters.formats.tabular.members import Member
from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_adapters.formats.text import Decoded, decode
from regenrail_common.errors import InputError, LimitError

MAX_DOCUMENT_BYTES = 32 * 2**20

_Fields = dict[str, str]
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
_ROWS_FOR_HEADINGS = 20_000
_MAX_CELLS_A_CHARACTER = 10
"""Each object in a list repeats the fields around it, so a short text can make many cells."""


def json_table(member: Member, head: Decoded) -> LongTable:
    """The table whose headings are the keys in the first rows, such as ``arrival.time``.

    A key that first comes later is added to the header while the batches are read.
    """
    headings: dict[str, None] = {}
    first: list[tuple[int, _Fields]] = []
    for line, fields, _ in islice(_rows(member, head), _ROWS_FOR_HEADINGS):
        _add_headings(headings, fields, member.name, line)
        first += [(line, fields)] * (len(first) < TOP_ROWS)
    top = [Row(line, [fields.get(key, "") for key in headings]) for line, fields in first]

    def batches(header: Row, columns: Collection[int]) -> Iterator[Batch]:
        keys = [key if k in columns else "" for k, key in enumerate(headings)][: max(columns) + 1]
        rows, numbered = _rows(member, head), list[tuple[int, list[str]]]()
        for line, fields, share_read in rows:
            _add_headings(headings, fields, member.name, line)
            numbered.append((line, [fields.get(key, "") for key in keys]))
            if len(numbered) * len(keys) >= 20 * BATCH_ROWS:
                yield batch_of(numbered, len(keys), share_read, may_slip=False)
                numbered = []
        header.cells[:] = headings
        yield batch_of(numbered, len(keys), 1.0, may_slip=False)

    return LongTable(Sheet(member.name, [Row(0, [*headings]), *top], ",", head.warnings), batches)


def _add_headings(headings: dict[str, None], fields: _Fields, name: str, line: int) -> None:
    if not fields.keys() <= headings.keys():
        headings |= dict.fromkeys(fields)
        check_width(f"{name}, line {line}", len(headings))


def _rows(member: Member, head: Decoded) -> Iterator[tuple[int, _Fields, float]]:
    """Each row's line, its fields, and the share of the file that has been read.

    In a document, which has no line for each row, the rows are numbered.
    """
    first_line = head.text.lstrip().partition("\n")[0].partition("\r")[0].rstrip()
    if not (first_line.startswith("{") and first_line.endswith("}")):
        text = decode(member.content(MAX_DOCUMENT_BYTES), member.name, head.encoding).text
        rows = enumerate(_parsed(text, member.name, 1), 1)
        yield from ((number, fields, 0.0) for number, fields in rows)
        return
    count = survey(member).lines
    with member.opened() as file:
        for line, text in enumerate(io.TextIOWrapper(file, head.encoding, "replace"), 1):
            if text := text.strip("\ufeff\0\x1a \t\n"):
                yield from ((line, each, line / count) for each in _parsed(text, member.name, line))


def _parsed(text: str, name: str, line: int) -> Iterator[_Fields]:
    try:
        value, cells = _DECODER.decode(text), 0
        for fields in _flattened({"": value} if not isinstance(value, dict) else value, {}):
            if len(text) > MAX_CELL_CHARACTERS < max(map(len, fields.values()), default=0):
                raise too_long_a_cell(f"{name}, line {line}")
            if (cells := cells + len(fields)) > _MAX_CELLS_A_CHARACTER * len(text):
                raise LimitError(
                    f"{name}, line {line}",
                    f"its lists expand past the limit of {_MAX_CELLS_A_CHARACTER} cells for each "
                    "character. Export only the fields that are needed.",
                )
            yield fields
    except json.JSONDecodeError as error:
        place = f"{name}, line {line + error.lineno - 1}"
        raise InputError(place, f"is not valid JSON ({error.msg}). Correct it.") from None
    except RecursionError:
        raise InputError(f"{name}, line {line}", "is nested too deeply. Flatten it.") from None


def _flattened(value: dict[str, Any], shared: _Fields) -> Iterator[_Fields]:
    """One row, or one for each object in the longest list that it holds, as stops in a trip."""
    fields, longest = dict(shared), list[Any]()
    for key, leaf in _leaves(value, ""):
        if not isinstance(leaf, list):
            fields[key] = "" if leaf is None else str(leaf)
        elif len(leaf) > len(longest) and all(isinstance(each, dict) for each in leaf):
            longest = leaf
    if not longest:
        yield fields
    for each in longest:
        yield from _flattened(each, fields)


def _leaves(value: dict[str, Any], parent: str) -> Iterable[tuple[str, Any]]:
    for key, inner in value.items():
        if isinstance(inner, dict):
            yield from _leaves(inner, f"{key}.")
        else:
            yield parent + key, inner
