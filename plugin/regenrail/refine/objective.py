"""What the annealer lowers: a ledger of the trains' load, with the kernels that move them on it."""

from abc import ABC, abstractmethod
from functools import cache
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, Float32Array, IntArray
from regenrail.native.kernel import Kernel
from regenrail.refine.slabs import Footprint
from regenrail.refine.windows import Bounds

_GUMBEL_DRAWS = 4160


class Groups(NamedTuple):
    """Trains that move together. Group ``g`` has the trains ``first[g]`` to ``first[g + 1]``."""

    first: IntArray
    start: IntArray
    """By train: its first position. Those of a group are in rising order."""
    events: IntArray
    patterns: int
    """How many of the groups, which come first, are patterns. The others are periods."""
    is_moving: BoolArray
    """By position, for the kernel's own use: all false."""


class GroupMoves(NamedTuple):
    """One move of each chosen group, at a temperature for each train that moves."""

    chosen: IntArray
    temperature: float
    away: float
    """The cost of each second that each event is from its home."""
    seed: int


class _Round(NamedTuple):
    spans: IntArray
    temperatures: Float32Array
    seed: int
    gumbel: Float32Array


class Moves:
    """The kernels of one kind of cost, which are in this file of ``native``."""

    def __init__(self, source: str) -> None:
        self.book_all = Kernel[None](source, "book_all")
        self.sweep = Kernel[None](source, "sweep")
        self.move_together = Kernel[int](source, "move_together")


class Objective(ABC):
    """A cost of the timetable. ``time_s`` is that timetable by position, which the moves change."""

    run_energy: float
    """The mean traction energy of a run, in the ledger's unit of cost."""
    footprint: Footprint
    cells: int
    """How many values the ledger has."""
    effort: int
    """How long a sweep takes, against one by sections on a punctual day."""
    follows_load: bool
    """Whether the ledger must be filled again after each round."""
    _moves: Moves
    _search: object
    """All that the kernels read, with the ledger that ``fill`` made."""

    @abstractmethod
    def fill(self, time_s: IntArray, random: np.random.Generator) -> None:
        """Book the whole timetable in a new ledger. That must come before any move."""

    def sweep(
        self, time_s: IntArray, spans: IntArray, heat: Float32Array, seed: int, bounds: Bounds
    ) -> None:
        """At each temperature, choose the spans (first, end) of positions again."""
        self._moves.sweep(self._search, time_s, bounds, _Round(spans, heat, seed, _gumbel()))

    def move_together(
        self, time_s: IntArray, bounds: Bounds, groups: Groups, moves: GroupMoves
    ) -> int:
        """Try these moves, and return the work that they took, counted in events booked."""
        return self._moves.move_together(self._search, time_s, bounds, groups, moves)


@cache
def _gumbel() -> Float32Array:
    return np.random.default_rng(0).gumbel(size=_GUMBEL_DRAWS).astype(np.float32)
