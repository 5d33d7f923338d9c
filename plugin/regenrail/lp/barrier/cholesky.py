"""A multifrontal Cholesky factor that can stop short of its last variables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, FloatArray, IntArray
from regenrail.lp.barrier.fronts import Fronts, lay_out
from regenrail.lp.barrier.ordering import Lists
from regenrail.lp.barrier.watch import Watch
from regenrail.native.kernel import Kernel

_NS_BETWEEN_CHECKS = 5e7
_SOLVE_NS_AN_ENTRY = 2.0
_SPARE_ITEMS = 32

_root_slots = Kernel[None]("lp/fronts.cpp", "root_slots")
_factor_single = Kernel[None]("lp/cholesky.cpp", "factor_single")
_factor_double = Kernel[None]("lp/cholesky.cpp", "factor_double")
_substitute_single = Kernel[None]("lp/cholesky.cpp", "substitute_single")
_substitute_double = Kernel[None]("lp/cholesky.cpp", "substitute_double")


@dataclass(frozen=True)
class _Factor:
    """The factor's numbers in one precision: the panels, and the stack of updates."""

    fronts: Fronts
    panels: FloatArray | Float32Array
    stack: FloatArray | Float32Array


class _Batch(NamedTuple):
    """A range of fronts, and a range of the strips of each."""

    begin: int
    end: int
    from_strip: int
    to_strip: int


class Cholesky:
    """Factors positive definite matrices of one pattern: a diagonal and dense cliques.

    The last ``kept`` of the ``count`` variables are not eliminated; what is left of the matrix
    on them is the ``remainder``. A clique may hold the blank member ``count``, which is ignored.
    Vectors are indexed by ``position`` and have four spare items at the end.
    """

    def __init__(self, cliques: Lists, count: int, kept: int, watch: Watch) -> None:
        self._watch = watch
        fronts, self.position, stack_size, work_ns = lay_out(cliques, count, kept, watch)
        panels, stack = _aligned(fronts.panel_start[-1]), _aligned(stack_size)
        self._double = self._factor = _Factor(fronts, panels, stack)
        self._single = _Factor(fronts, panels.view(np.float32), stack.view(np.float32))
        self.solves_in_a_factor = float(work_ns.sum()) / (_SOLVE_NS_AN_ENTRY * len(panels))
        """Roughly how many solves take as long as factoring once."""
        self._batches = list(_batches(work_ns, np.diff(fronts.row_start)))
        self._root_diagonal = np.empty(kept, np.int64)
        self._root_entries = np.empty(kept * (kept - 1) // 2, np.int64)
        _root_slots(fronts, self._root_diagonal, self._root_entries)

    def factor(self, diagonal: FloatArray, entries: FloatArray, *, single: bool = False) -> None:
        """Factor a matrix whose ``entries`` are each clique's strict lower triangle, row by row.

        Entries at one place add up. ``single`` precision takes about half the time where fronts
        are large; the solves are then only as good.
        """
        self._factor = self._single if single else self._double
        for batch in self._batches:
            self._watch.check()
            (_factor_single if single else _factor_double)(self._factor, diagonal, entries, batch)

    def remainder(self) -> tuple[FloatArray, FloatArray]:
        """The Schur complement on the kept variables: its diagonal and the entries below."""
        panels = self._factor.panels
        diagonal, entries = panels[self._root_diagonal], panels[self._root_entries]
        return diagonal.astype(np.float64), entries.astype(np.float64)

    def forward(self, vector: FloatArray) -> None:
        """Substitute forwards, in place, leaving the remainder's right-hand side on the kept."""
        self._substitute(vector, forwards=True)

    def backward(self, vector: FloatArray) -> None:
        """Substitute backwards, in place, once the kept variables have been given their values."""
        self._substitute(vector, forwards=False)

    def _substitute(self, vector: FloatArray, *, forwards: bool) -> None:
        substitute = _substitute_single if self._factor is self._single else _substitute_double
        substitute(self._factor, forwards, vector)


def _batches(work_ns: FloatArray, height: IntArray) -> Iterator[_Batch]:
    """Small fronts many at a time, and a large one a few of its strips at a time."""
    large = np.flatnonzero(work_ns > _NS_BETWEEN_CHECKS)
    turns = np.flatnonzero(np.diff(np.cumsum(work_ns) // _NS_BETWEEN_CHECKS)) + 1
    for begin, end in pairwise(np.unique(np.r_[0, turns, large, large + 1, len(height)]).tolist()):
        strips = (int(height[begin:end].max()) + 3) // 4
        step = 2 * math.ceil(strips / 2 * min(1, _NS_BETWEEN_CHECKS / work_ns[begin]))
        for strip in range(0, strips, max(step, 2)):
            yield _Batch(begin, end, strip, strip + step)


def _aligned(size: int) -> FloatArray:
    """Zeros that start on a cache line, so that no row of a strip straddles two."""
    size += _SPARE_ITEMS
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + size]
