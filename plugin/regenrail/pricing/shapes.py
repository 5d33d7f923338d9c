"""The load that each link puts on the supply, for each duration that it may have.

A link has two sides: its head is counted from the event that starts it, and its tail from the event
that ends it. One more second of run time changes only a few values of either. So each side is also
stored as its differences from the duration before, and pricing a dozen durations costs little more
than pricing two.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import (
    Float32Array,
    FloatArray,
    IntArray,
    distinct_rows,
    ragged_range,
    starts_of,
)
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.native.kernel import Kernel
from regenrail.pricing.chains import Chains
from regenrail.pricing.links import Durations

HEAD, TAIL = 0, 1
BLOCK = 16
"""The seconds that the kernels book at once."""

_lay_out = Kernel[None]("pricing/shapes.cpp", "lay_out")


@dataclass(frozen=True)
class Families:
    """Links with the same curves form a family. An option is one duration of a family."""

    family: IntArray
    """By link: its family, or -1 if it has no load."""
    example: IntArray
    """By family: one of its links."""
    first_option: IntArray
    """By family: the option for its shortest duration; and last, the number of options."""
    owner: IntArray
    """By option: its family."""
    duration_s: IntArray
    curve: IntArray
    """By option: its number in the bank of curves, or -1 for a dwell."""


class Curves(NamedTuple):
    """Power second by second, for each entry of some shapes."""

    start_s: IntArray
    """When an entry starts, from its event."""
    first: IntArray
    """Where an entry begins in ``power``, and last where the final one ends."""
    power: FloatArray

    def totals(self, values: FloatArray) -> FloatArray:
        """By entry: the sum of values that are laid out as ``power`` is."""
        entries = len(self.start_s)
        entry = np.repeat(np.arange(entries), np.diff(self.first))
        return np.asarray(np.bincount(entry, values, entries), np.float64)


class Shapes(NamedTuple):
    """Entry ``option * entries + 2 * variant + side`` is one side of a link at one duration."""

    first_option: IntArray
    """By link: the option for its shortest duration, or -1 if it has no load."""
    entries: int
    """How many an option has: two for each variant, such as on time and late."""
    start_s: IntArray
    """By entry: when its values start, from its event."""
    first_value: IntArray
    values: Float32Array
    """Each entry's load, with a ``BLOCK`` of zeros on either side."""
    first_term: IntArray
    """By entry: where the seconds begin in which it differs from the duration before."""
    term_s: NDArray[np.int32]
    """That second, from the event."""
    term_change: Float32Array
    term_new: Float32Array
    """The load in that second, negated."""
    term_old: Float32Array
    """The same at the duration before."""
    constant: Float32Array
    """By entry: the part of its cost that does not depend on the other trains."""


def families_of(
    bank: CurveBank,
    chains: Chains,
    durations: Durations,
    links: IntArray,
    control: Control,
    variety: IntArray | None = None,
) -> Families:
    """Groups these runs and dwells. Those that differ in ``variety`` never share a family."""
    railway, runs, run = bank.railway, bank.railway.runs, chains.run[links]
    stock = railway.train_stock[railway.train_of(chains.event[links])]
    kind = np.where(run >= 0, runs.kind[run], -1 - stock)
    hidden_s = runs.hidden_dwell_s[run] * (run >= 0)
    shortest_s, longest_s = (each[links] for each in durations)
    keys = kind, hidden_s, shortest_s, longest_s, *([] if variety is None else [variety])
    family = np.full(len(chains.run), -1)
    examples, family[links] = distinct_rows(*keys)
    counts = (longest_s - shortest_s + 1)[examples]
    owner, duration_s = ragged_range(shortest_s[examples], counts)
    kind, driving_s = kind[examples[owner]], (duration_s - hidden_s[examples[owner]]).clip(min=0)
    curve = np.full(len(owner), -1)
    curve[kind >= 0] = bank.numbers(kind[kind >= 0], driving_s[kind >= 0], control)
    return Families(family, links[examples], starts_of(counts), owner, duration_s, curve)


def shapes_of(families: Families, curves: Curves, slight: FloatArray, *, whole: bool) -> Shapes:
    """Lays out the curves of the families' options, with constants of zero.

    A second keeps its value from the duration before where it differs by no more than its family's
    ``slight``. With ``whole`` the others are rounded. ``curves.power`` is left with those values.
    """
    sides, most_terms = len(curves.start_s), 2 * len(curves.power)
    shapes = Shapes(
        first_option=np.where(families.family < 0, -1, families.first_option[families.family]),
        entries=sides // len(families.owner),
        start_s=np.zeros(sides, np.int64),
        first_value=np.zeros(sides + 1, np.int64),
        values=np.zeros(len(curves.power) + BLOCK * (sides + 1), np.float32),
        first_term=np.zeros(sides + 1, np.int64),
        term_s=np.empty(most_terms, np.int32),
        term_change=np.empty(most_terms, np.float32),
        term_new=np.empty(most_terms, np.float32),
        term_old=np.empty(most_terms, np.float32),
        constant=np.zeros(sides, np.float32),
    )
    _lay_out(curves, families.first_option, slight, whole, shapes)
    terms = slice(shapes.first_term[-1])
    return shapes._replace(
        values=shapes.values[: shapes.first_value[-1]].copy(),
        term_s=shapes.term_s[terms].copy(),
        term_change=shapes.term_change[terms].copy(),
        term_new=shapes.term_new[terms].copy(),
        term_old=shapes.term_old[terms].copy(),
    )
