"""Array types, and helpers for ragged data kept in flat arrays."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
Float32Array = NDArray[np.float32]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def starts_of(counts: IntArray) -> IntArray:
    """Where each group begins in a flat array, and last where the final one ends."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def ragged_range(first: IntArray, counts: IntArray) -> tuple[IntArray, IntArray]:
    """Ranges of ``counts[k]`` integers from ``first[k]``, end to end, as (each one's k, itself).

    ``first = [5, 0]`` and ``counts = [2, 1]`` give ``[0, 0, 1]`` and ``[5, 6, 0]``.
    """
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - starts_of(counts)[group] + first[group]


def batches(share: FloatArray) -> list[slice]:
    """Cut items into consecutive batches, given the share of a batch that each item fills."""
    turns = np.flatnonzero(np.diff((np.cumsum(share) - share) // 1, prepend=-1))
    return [slice(begin, end) for begin, end in pairwise([*turns.tolist(), len(share)])]


def distinct_rows(*columns: IntArray) -> tuple[IntArray, IntArray]:
    """The position of one example of each distinct row, and each row's number among them."""
    order = np.lexsort(columns[::-1])
    new = np.zeros(len(order), dtype=np.bool_)
    new[:1] = True
    for column in columns:
        new[1:] |= np.diff(column[order]) != 0
    number = np.empty(len(order), dtype=np.int64)
    number[order] = np.cumsum(new) - 1
    return order[new], number
