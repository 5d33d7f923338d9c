"""The limits on a long table, and a quick pass over a text file that refuses one past them."""

from typing import NamedTuple

from regenrail_adapters.formats.tabular.long.batches import BATCH_ROWS
from regenrail_adapters.formats.tabular.members import Member
from regenrail_adapters.formats.tabular.zips import MAX_EXPANDED_BYTES, check_expansion
from regenrail_common.errors import LimitError

MAX_LINE_BYTES = 2**20
MAX_CELL_CHARACTERS = 2**17  # That of the csv module.
MAX_COLUMNS = 2**14  # As many as a spreadsheet has.
MAX_ROWS = 20_000_000
MAX_REPEATS = 2_000_000
"""How many more of a file's lines may be blank or repeated than are not."""


class Extent(NamedTuple):
    """How many lines a text file has, and how many of them may be held at once."""

    lines: int
    batch_rows: int


def survey(member: Member) -> Extent:
    """Measure a text file without parsing it. Raises ``LimitError`` where it passes a limit."""
    lines = repeats = size_bytes = open_bytes = 0
    packed_bytes, batch_rows = member.packed_bytes, BATCH_ROWS
    if packed_bytes > MAX_EXPANDED_BYTES:
        cause = f"is over the limit of {MAX_EXPANDED_BYTES >> 30} GiB. Split it by month or line."
        raise LimitError(member.name, cause)
    with member.opened() as file:
        while block := file.read(MAX_LINE_BYTES):
            end, size_bytes = b"\n" if b"\n" in block else b"\r", size_bytes + len(block)
            count, first = block.count(end), block.find(end)
            if open_bytes + (first if count else len(block)) > MAX_LINE_BYTES:
                cause = f"is longer than the limit of {MAX_LINE_BYTES >> 20} MiB. Check the export."
                raise LimitError(f"{member.name}, line {lines + 1}", cause)
            open_bytes = len(block) - block.rfind(end) - 1 if count else open_bytes + len(block)
            lines, repeats = lines + count, repeats + _repeats_in(block, end)
            check_rows(member.name, lines)
            if repeats - (lines - repeats) > MAX_REPEATS:
                raise too_repetitive(f"{member.name}, before line {lines + 1}")
            check_expansion(f"{member.name}, line {lines + 1}", packed_bytes, size_bytes)
            if len(block) == MAX_LINE_BYTES:
                batch_rows = min(batch_rows, 2 * count + 1)
    return Extent(lines + 1, batch_rows)


def check_rows(name: str, count: int) -> None:
    """Raise ``LimitError`` if a file has too many rows."""
    if count > MAX_ROWS:
        cause = f"is past the limit of {MAX_ROWS:,} rows. Export fewer days or lines."
        raise LimitError(f"{name}, row {MAX_ROWS + 1}", cause)


def check_width(place: str, count: int) -> None:
    """Raise ``LimitError`` if a row has too many cells."""
    if count > MAX_COLUMNS:
        cause = f"has {count:,} columns, and the limit is {MAX_COLUMNS:,}. Export fewer."
        raise LimitError(place, cause)


def too_repetitive(place: str) -> LimitError:
    """The error for a file that is mostly blank or repeated rows."""
    cause = f"has more than the limit of {MAX_REPEATS:,} blank or repeated rows. Remove them."
    return LimitError(place, cause)


def too_long_a_cell(place: str) -> LimitError:
    """The error for a cell with more text than a log has use for."""
    cause = f"a cell is longer than the limit of {MAX_CELL_CHARACTERS:,} characters. Remove it."
    return LimitError(place, cause)


def _repeats_in(block: bytes, end: bytes) -> int:
    """The lines that repeat another. They are counted only if a sample line does, to save time."""
    start = block.find(end)
    stop = block.find(end, start + 1)
    if stop < 0 or block.find(block[start : stop + 1], stop) < 0:
        return 0
    lines = block.split(end)
    return len(lines) - len(set(lines))
