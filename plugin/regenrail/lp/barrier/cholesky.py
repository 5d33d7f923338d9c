"""A multifrontal Cholesky factor that can stop short of its last variables."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import FloatArray, IntArray
from regenrail.lp.barrier.fronts import Fronts, lay_out, slot, strip_start
from regenrail.lp.barrier.ordering import Lists
from regenrail.lp.barrier.watch import Watch
from regenrail.native.jit import kernel
from regenrail.native.lanes import (
    Lanes,
    Pointer,
    at,
    block_size,
    combine,
    dot,
    load_block,
    load_row,
    pack,
    plus_product,
    plus_times,
    store,
    weighted_rows,
    wide,
)

Entries = NDArray[np.floating]
_Batch = tuple[int, int, int, int]  # a range of fronts, and a range of the strips of each
_Front = tuple[Pointer, Pointer, int, int]  # its panel, its update, and the height of each

_NS_BETWEEN_CHECKS = 5e7
_SOLVE_NS_AN_ENTRY = 2.0
# Fill decays along a chain of events. Adding this keeps it from subnormal numbers, which are slow.
_TINY, _TINY_IN_SINGLE = 1e-100, 1e-18
# From this many rows, a strip is worth updating from two earlier ones at once.
_TALL = 48


class Cholesky:
    """Factors positive definite matrices of one pattern: a diagonal and dense cliques.

    The last ``kept`` of the ``count`` variables are not eliminated; what is left of the matrix
    on them is the ``remainder``. A clique may hold the blank member ``count``, which is ignored.
    Vectors are indexed by ``position`` and have four spare items at the end.
    """

    def __init__(self, cliques: Lists, count: int, kept: int, watch: Watch) -> None:
        self._watch = watch
        self._fronts, self.position, stack_size, work_ns = lay_out(cliques, count, kept, watch)
        self._buffers = _aligned(self._fronts.panel_start[-1] + 32), _aligned(stack_size)
        self._panels: Entries = self._buffers[0]
        self.solves_in_a_factor = float(work_ns.sum()) / (_SOLVE_NS_AN_ENTRY * len(self._panels))
        """Roughly how many solves take as long as factoring once."""
        self._batches = list(_batches(work_ns, np.diff(self._fronts.row_start)))
        root, height = self._fronts.panel_start[-2], (kept + 3) & ~3
        each = np.arange(kept)
        slot_of = slot.py_func  # type: ignore[attr-defined]
        self._root_diagonal = root + slot_of(each, each, height)
        self._root_entries = root + slot_of(*np.tril_indices(kept, -1), height)

    def factor(self, diagonal: FloatArray, entries: FloatArray, *, single: bool = False) -> None:
        """Factor a matrix whose ``entries`` are each clique's strict lower triangle, row by row.

        Entries at one place add up. ``single`` precision takes about half the time where fronts
        are large; the solves are then only as good.
        """
        tiny = _TINY_IN_SINGLE if single else _TINY
        self._panels, stack = (b.view(np.float32) if single else b for b in self._buffers)
        for batch in self._batches:
            self._watch.check()
            _factor(self._fronts, diagonal, entries, self._panels, stack, tiny, batch)

    def remainder(self) -> tuple[FloatArray, FloatArray]:
        """The Schur complement on the kept variables: its diagonal and the entries below."""
        diagonal, entries = self._panels[self._root_diagonal], self._panels[self._root_entries]
        return diagonal.astype(np.float64), entries.astype(np.float64)

    def forward(self, vector: FloatArray) -> None:
        """Substitute forwards, in place, leaving the remainder's right-hand side on the kept."""
        _forward(self._fronts, self._panels, vector)

    def backward(self, vector: FloatArray) -> None:
        """Substitute backwards, in place, once the kept variables have been given their values."""
        _backward(self._fronts, self._panels, vector)


def compile_single_precision() -> None:
    """Compile the kernels that only a large program uses, or load them from disk."""
    no_cliques = Lists(np.zeros(1, np.int32), np.zeros(0, np.int32))
    factor, vector = Cholesky(no_cliques, 1, 0, Watch()), np.ones(5)
    factor.factor(vector, np.zeros(0), single=True)
    factor.forward(vector)
    factor.backward(vector)


def _batches(work_ns: FloatArray, height: IntArray) -> Iterator[_Batch]:
    """Small fronts many at a time, and a large one a few of its strips at a time."""
    large = np.flatnonzero(work_ns > _NS_BETWEEN_CHECKS)
    turns = np.flatnonzero(np.diff(np.cumsum(work_ns) // _NS_BETWEEN_CHECKS)) + 1
    for begin, end in pairwise(np.unique(np.r_[0, turns, large, large + 1, len(height)]).tolist()):
        strips = (int(height[begin:end].max()) + 3) // 4
        step = 2 * math.ceil(strips / 2 * min(1, _NS_BETWEEN_CHECKS / work_ns[begin]))
        for strip in range(0, strips, max(step, 2)):
            yield begin, end, strip, strip + step


def _aligned(size: int) -> FloatArray:
    """Zeros that start on a cache line, so that no row of a strip straddles two."""
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + size]


@kernel
def _factor(
    fronts: Fronts,
    diagonal: FloatArray,
    entries: FloatArray,
    panels: Entries,
    stack: Entries,
    tiny: float,
    batch: _Batch,
) -> None:
    begin, end, from_strip, to_strip = batch
    first, row_start = at(fronts.first, 0), at(fronts.row_start, 0)
    subtree, update_start = at(fronts.subtree, 0), at(fronts.update_start, 0)
    entry_start, values = at(fronts.entry_start, 0), at(entries, 0)
    entry_slot, entry_source = at(fronts.entry_slot, 0), at(fronts.entry_source, 0)
    for front in range(begin, end):
        width = first[front + 1] - first[front]
        height = row_start[front + 1] - row_start[front]
        strips = (width + 3) >> 2
        reach = height - 4 * strips
        panel, update = at(panels, fronts.panel_start[front]), at(stack, update_start[front])

        if from_strip == 0:
            for k in range(strip_start(strips, height)):
                panel[k] = 0.0
            for k in range(strip_start((reach + 3) >> 2, reach)):
                update[k] = 0.0
            for k in range(4 * strips):
                panel[slot(k, k, height)] = diagonal[first[front] + k] if k < width else 1.0
            for k in range(entry_start[front], entry_start[front + 1]):
                panel[entry_slot[k]] += values[entry_source[k]]
            child = front - 1
            while child > front - subtree[front]:
                below = row_start[child] + ((first[child + 1] - first[child] + 3) & ~3)
                source, rows = at(stack, update_start[child]), at(fronts.row_in_parent, below)
                _extend(source, rows, row_start[child + 1] - below, (panel, update, height, reach))
                child -= subtree[child]

        if front < len(fronts.subtree) - 1:
            _eliminate((panel, update, height, reach), from_strip, to_strip, tiny)


@kernel
def _eliminate(front: _Front, from_strip: int, to_strip: int, tiny: float) -> None:
    """Take the products of the panel's strips off these, two at a time, and factor its own."""
    panel, update, height, reach = front
    strips = (height - reach) >> 2
    left = at(panel, strip_start(from_strip, height))
    if from_strip > strips:
        left = at(update, strip_start(from_strip - strips, reach))
    for strip in range(from_strip, min(to_strip, (height + 3) >> 2), 2):
        rows = height - 4 * strip
        left = update if strip == strips else left
        right = update if strip + 1 == strips else at(left, 4 * rows)
        source = at(panel, 16 * strip)
        earlier, count = 0, min(strip, strips)
        while earlier < count:
            following = at(source, 4 * (height - 4 * earlier) - 16)
            if earlier + 1 < count and rows >= _TALL:
                _subtract_two_from_two(left, right, source, following, rows)
                earlier += 1
                following = at(following, 4 * (height - 4 * earlier) - 16)
            else:
                _subtract_from_two(left, right, source, rows)
            source, earlier = following, earlier + 1
        if strip < strips:
            _divide(left, rows, tiny)
            _subtract(right, at(left, 16), rows - 4)
        if strip + 1 < strips:
            _divide(right, rows - 4, tiny)
        left = at(right, 4 * (rows - 4))


@kernel
def _column(column: int, front: _Front) -> Pointer:
    """A pointer at which item ``4 * row`` is the front's entry in that row and this column."""
    panel, update, height, reach = front
    width = height - reach
    if column < width:
        return at(panel, slot(wide(0), column, height))
    return at(update, slot(-width, column - width, reach))


@kernel
def _extend(source: Pointer, rows: Pointer, size: int, front: _Front) -> None:
    """Add a child's update, whose rows are ``rows`` here, to a front."""
    for j in range(0, size, 4):
        last = size - 1
        a = _column(wide(rows[j]), front)
        b = _column(wide(rows[min(j + 1, last)]), front)
        c = _column(wide(rows[min(j + 2, last)]), front)
        d = _column(wide(rows[min(j + 3, last)]), front)
        a[4 * rows[j]] += source[0]
        if j + 1 < size:
            a[4 * rows[j + 1]] += source[4]
            b[4 * rows[j + 1]] += source[5]
        if j + 2 < size:
            a[4 * rows[j + 2]] += source[8]
            b[4 * rows[j + 2]] += source[9]
            c[4 * rows[j + 2]] += source[10]
        source = at(source, 12)
        for i in range(j + 3, size):
            row = 4 * rows[i]
            a[row] += source[0]
            b[row] += source[1]
            c[row] += source[2]
            d[row] += source[3]
            source = at(source, 4)


@kernel
def _minus_transposed(source: Pointer) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The rows of ``-source[:4].T``. Past the end of a strip they only reach unused columns."""
    return (
        pack(-source[0], -source[4], -source[8], -source[12]),
        pack(-source[1], -source[5], -source[9], -source[13]),
        pack(-source[2], -source[6], -source[10], -source[14]),
        pack(-source[3], -source[7], -source[11], -source[15]),
    )


@kernel
def _subtract(target: Pointer, source: Pointer, rows: int) -> None:
    """``target -= source @ source[:4].T``, for two strips."""
    matrix = _minus_transposed(source)
    for i in range(rows):
        store(target, 4 * i, combine(load_row(target, 4 * i), at(source, 4 * i), matrix))


@kernel
def _subtract_from_two(left: Pointer, right: Pointer, source: Pointer, rows: int) -> None:
    """``_subtract`` from a strip and from the next, four rows shorter, a block at a time."""
    on_left, on_right = _minus_transposed(source), _minus_transposed(at(source, 16))
    step = block_size(source)
    whole = 4 * rows & -step
    for k in range(0, min(whole, 16), step):
        store(left, k, plus_product(load_block(left, k), load_block(source, k), on_left))
    for k in range(16, whole, step):
        block = load_block(source, k)
        store(left, k, plus_product(load_block(left, k), block, on_left))
        store(right, k - 16, plus_product(load_block(right, k - 16), block, on_right))
    for k in range(whole, 4 * rows, 4):
        store(left, k, combine(load_row(left, k), at(source, k), on_left))
        if k >= 16:
            store(right, k - 16, combine(load_row(right, k - 16), at(source, k), on_right))


@kernel
def _subtract_two_from_two(
    left: Pointer, right: Pointer, one: Pointer, other: Pointer, rows: int
) -> None:
    """``_subtract_from_two`` for two sources, in one pass over the targets."""
    one_left, one_right = _minus_transposed(one), _minus_transposed(at(one, 16))
    other_left, other_right = _minus_transposed(other), _minus_transposed(at(other, 16))
    step = block_size(one)
    whole = 4 * rows & -step
    for k in range(0, 16, step):
        total = plus_product(load_block(left, k), load_block(one, k), one_left)
        store(left, k, plus_product(total, load_block(other, k), other_left))
    for k in range(16, whole, step):
        a, b = load_block(one, k), load_block(other, k)
        total = plus_product(load_block(left, k), a, one_left)
        on_right = plus_product(load_block(right, k - 16), a, one_right)
        store(left, k, plus_product(total, b, other_left))
        store(right, k - 16, plus_product(on_right, b, other_right))
    for k in range(whole, 4 * rows, 4):
        last = combine(load_row(left, k), at(one, k), one_left)
        store(left, k, combine(last, at(other, k), other_left))
        last = combine(load_row(right, k - 16), at(one, k), one_right)
        store(right, k - 16, combine(last, at(other, k), other_right))


@kernel
def _inverse_root(pivot: float) -> float:
    """Zero for a pivot that rounding has destroyed, which holds its variable still."""
    return 1 / math.sqrt(pivot) if pivot > 0 else 0.0


@kernel
def _divide(strip: Pointer, rows: int, tiny: float) -> None:
    """Finish a strip. Its top four rows become the transposed inverse of their own factor."""
    r0 = _inverse_root(strip[0])
    l10, l20, l30 = strip[4] * r0, strip[8] * r0, strip[12] * r0
    r1 = _inverse_root(strip[5] - l10 * l10)
    l21, l31 = (strip[9] - l20 * l10) * r1, (strip[13] - l30 * l10) * r1
    r2 = _inverse_root(strip[10] - l20 * l20 - l21 * l21)
    l32 = (strip[14] - l30 * l20 - l31 * l21) * r2
    r3 = _inverse_root(strip[15] - l30 * l30 - l31 * l31 - l32 * l32)
    d = pack(0.0, 0.0, 0.0, r3)
    c = plus_times(pack(0.0, 0.0, r2, 0.0), -r2 * l32, d)
    b = plus_times(plus_times(pack(0.0, r1, 0.0, 0.0), -r1 * l21, c), -r1 * l31, d)
    a = plus_times(
        plus_times(plus_times(pack(r0, 0.0, 0.0, 0.0), -r0 * l10, b), -r0 * l20, c), -r0 * l30, d
    )
    store(strip, 0, a)
    store(strip, 4, b)
    store(strip, 8, c)
    store(strip, 12, d)
    least = pack(tiny, tiny, tiny, tiny)
    for i in range(4, rows):
        store(strip, 4 * i, combine(least, at(strip, 4 * i), (a, b, c, d)))


@kernel
def _forward(fronts: Fronts, panels: Entries, vector: FloatArray) -> None:
    first, row_start = fronts.first, fronts.row_start
    x, row_of, strip = at(vector, 0), at(fronts.rows, 0), at(panels, 0)
    for front in range(len(first) - 2):
        top, end = row_start[front], row_start[front + 1]
        for place in range(first[front], first[front + 1], 4):
            solved = weighted_rows(at(x, place), strip)
            store(x, place, solved)
            top += 4
            strip = at(strip, 16)
            for k in range(top, end):
                x[row_of[k]] -= dot(load_row(strip, 0), solved)
                strip = at(strip, 4)


@kernel
def _backward(fronts: Fronts, panels: Entries, vector: FloatArray) -> None:
    first, row_start = fronts.first, fronts.row_start
    x, row_of = at(vector, 0), at(fronts.rows, 0)
    strip = at(panels, fronts.panel_start[len(first) - 2])
    zero = pack(0.0, 0.0, 0.0, 0.0)
    for front in range(len(first) - 3, -1, -1):
        for offset in range((first[front + 1] - first[front] - 1) & ~3, -1, -4):
            top, k = row_start[front] + offset + 4, row_start[front + 1]
            even = odd = zero  # two sums, so that neither waits for the other
            while k - 2 >= top:
                k -= 2
                strip = at(strip, -8)
                odd = plus_times(odd, x[row_of[k + 1]], load_row(strip, 4))
                even = plus_times(even, x[row_of[k]], load_row(strip, 0))
            if k > top:
                strip = at(strip, -4)
                odd = plus_times(odd, x[row_of[top]], load_row(strip, 0))
            strip = at(strip, -16)
            place = first[front] + offset
            rest = plus_times(plus_times(load_row(x, place), -1.0, even), -1.0, odd)
            for lane in range(4):
                x[place + lane] = dot(load_row(strip, 4 * lane), rest)
