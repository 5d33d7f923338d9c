"""Adds up the power of all trains in each electrical section, second by second."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.native.kernel import Kernel

SECONDS_PER_HOUR = 3600.0

_add_pieces = Kernel[None]("physics/sharing.cpp", "add_pieces")


@dataclass(frozen=True)
class Pieces:
    """The trains' power through a day, in pieces that each lie within one electrical section.

    A piece reads ``duration_s`` values of ``power_kw`` from ``offset``, ``step`` apart: 1 for
    part of a run's curve, and 0 for a constant load.
    """

    section: IntArray
    start_s: IntArray
    duration_s: IntArray
    offset: IntArray
    step: IntArray
    power_kw: FloatArray


@dataclass(frozen=True)
class SectionPower:
    """The trains of one section together, for each second from ``first_s``."""

    section: int
    first_s: int
    drawn_kw: FloatArray
    regenerated_kw: FloatArray

    def supplied_kw(self, reuse_fraction: float) -> FloatArray:
        """What the supply must give. Braking energy serves in its own second, or not at all."""
        return np.maximum(self.drawn_kw - reuse_fraction * self.regenerated_kw, 0.0)


def section_powers(pieces: Pieces) -> Iterator[SectionPower]:
    """Each section that has any load, one at a time so that a large network needs little memory."""
    used = np.flatnonzero(pieces.duration_s > 0)
    used = used[np.argsort(pieces.section[used], kind="stable")]
    if not len(used):
        return
    for own in np.split(used, np.flatnonzero(np.diff(pieces.section[used])) + 1):
        start_s, duration_s = pieces.start_s[own], pieces.duration_s[own]
        first_s = int(start_s.min())
        drawn_kw, regenerated_kw = np.zeros((2, int((start_s + duration_s).max()) - first_s))
        _add_pieces(pieces, own, first_s, drawn_kw, regenerated_kw)
        yield SectionPower(int(pieces.section[own[0]]), first_s, drawn_kw, regenerated_kw)
