"""What a long table offers, whatever its format: its top rows, and the rest in batches."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_adapters.formats.tabular.stamps import Stamps, TypedTimes

BATCH_ROWS = 10_000
TOP_ROWS = 300

_PADDING = " \t\0\x1a`"


@dataclass(frozen=True)
class Batch:
    """Some rows of a table. A column becomes text only when it is asked for."""

    lines: NDArray[np.int64]
    """Each row's line in a text file, or its number in any other."""
    texts: Callable[[int], Sequence[str]]
    """The cells in the column at a position, counted from 0."""
    is_ragged: NDArray[np.bool_]
    """Whether a row has cells beyond the header's, so that its columns may have slipped."""
    share_read: float

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, kept: NDArray[np.bool_]) -> "Batch":
        """The rows that a mask keeps."""
        if kept.all():
            return self
        positions = np.flatnonzero(kept).tolist()

        def texts(column: int) -> Sequence[str]:
            if isinstance(every := self.texts(column), TypedTimes):
                return TypedTimes(Stamps(*(each[kept] for each in every.stamps)))
            return list(map(every.__getitem__, positions))

        return Batch(self.lines[kept], texts, self.is_ragged[kept], self.share_read)


class LongTable(NamedTuple):
    """One table of a file."""

    top: Sheet
    """Its first rows, among which is the header."""
    batches: Callable[[Row, Collection[int]], Iterator[Batch]]
    """The rows under a header, given that header and the columns that will be asked for."""


def batch_of(
    numbered: Sequence[tuple[int, list[str]]], width: int, share_read: float, *, may_slip: bool
) -> Batch:
    """A batch of the rows that are not blank, each filled up to the header's ``width``."""
    rows = list(map(itemgetter(1), numbered))
    widths = set(map(len, rows))
    if 0 in widths or not all(first.strip(_PADDING) for first in set(map(itemgetter(0), rows))):
        numbered = [each for each in numbered if "".join(each[1]).strip(_PADDING)]
        rows = list(map(itemgetter(1), numbered))
    is_ragged = np.zeros(len(rows), np.bool_)
    if widths != {width}:
        is_ragged[:] = [may_slip and bool("".join(row[width:]).strip()) for row in rows]
        for row in rows:
            row += [""] * (width - len(row))
    lines = np.fromiter(map(itemgetter(0), numbered), np.int64, len(rows))
    return Batch(lines, lambda column: list(map(itemgetter(column), rows)), is_ragged, share_read)
