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
from regenrail.native.jit import kernel
from regenrail.native.lanes import WIDTH
from regenrail.pricing.chains import Chains
from regenrail.pricing.links import Durations

HEAD, TAIL = 0, 1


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
        return np.bincount(np.repeat(np.arange(entries), np.diff(self.first)), values, entries)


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
    """Each entry's load, padded with zeros to whole lanes."""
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
    entries = len(curves.start_s) // len(families.owner)
    first_option = np.where(families.family < 0, -1, families.first_option[families.family])
    laid_out = _lay_out(curves, families.first_option * entries, entries, slight, whole)
    return Shapes(first_option, entries, *laid_out, np.zeros(len(curves.start_s), np.float32))


@kernel
def _lay_out(
    curves: Curves, first_entry: IntArray, stride: int, slight: FloatArray, whole: bool
) -> tuple[
    IntArray,
    IntArray,
    Float32Array,
    IntArray,
    NDArray[np.int32],
    Float32Array,
    Float32Array,
    Float32Array,
]:
    from_s, first, power = curves
    entries, room, count = len(from_s), 2 * len(power), 0
    first_value, first_term = np.zeros(entries + 1, np.int64), np.zeros(entries + 1, np.int64)
    start_s, values = (
        np.zeros(entries, np.int64),
        np.zeros(len(power) + WIDTH * entries, np.float32),
    )
    term_s, terms = np.empty(room, np.int32), np.empty((room, 3), np.float32)
    for family in range(len(slight)):
        for entry in range(first_entry[family], first_entry[family + 1]):
            start, end = from_s[entry], from_s[entry] + first[entry + 1] - first[entry]
            old_start, old_end, before, low, high = start, start, entry - stride, end, start
            if before >= first_entry[family]:
                old_start = from_s[before]
                old_end = old_start + first[before + 1] - first[before]
            for second in range(min(start, old_start), max(end, old_end)):
                old = new = 0.0
                if old_start <= second < old_end:
                    old = power[first[before] + second - old_start]
                if start <= second < end:
                    new = power[first[entry] + second - start]
                    is_slight = abs(new - old) <= slight[family] and new != 0
                    new = old if is_slight else np.rint(new) if whole else new
                    power[first[entry] + second - start] = new
                if new != 0:
                    low, high = min(low, second), second + 1
                if new != old:
                    term_s[count], terms[count], count = second, (new - old, -new, -old), count + 1
            size, at = max(high - low, 0), first_value[entry]
            for k in range(size):
                values[at + k] = power[first[entry] + low - start + k]
            first_value[entry + 1], first_term[entry + 1] = at - -size // WIDTH * WIDTH, count
            start_s[entry] = low if size else 0
    change, new_load, old_load = terms[:count, 0], terms[:count, 1], terms[:count, 2]
    return (
        start_s,
        first_value,
        values[: first_value[-1]].copy(),
        first_term,
        term_s[:count].copy(),
        change.copy(),
        new_load.copy(),
        old_load.copy(),
    )
