"""Cuts the day into slabs of time that can be searched at once.

The cuts depend on the problem and the seed alone, and no slab reads what another writes. So the
result is the same on any number of threads.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.pricing.chains import Chains

_EVENTS_IN_A_SLAB = 7000
_MOST_SLABS = 32
_TRIAL_S = 2000


class Footprint(NamedTuple):
    """Where the links touch the ledger."""

    draws: BoolArray
    """For each link, whether it has a load."""
    margin_s: int
    """How far from its two events a link may touch the load, wherever they move."""
    follows_dwell: bool
    """Whether a run's load also depends on the dwell before it."""


def slabs_for_threads(movable: BoolArray) -> int:
    """As many slabs as keep the threads busy, and few enough that the cuts hold little still."""
    return min(2 * round(int(movable.sum()) / (2 * _EVENTS_IN_A_SLAB)), _MOST_SLABS)


def slabs_for_trials(time_s: IntArray) -> int:
    """Short ones, so that a gain in one is not lost among losses in others."""
    return int(np.ptp(time_s)) // _TRIAL_S


def cut_into_slabs(
    chains: Chains,
    time_s: IntArray,
    footprint: Footprint,
    movable: BoolArray,
    count: int,
    random: np.random.Generator,
) -> list[IntArray]:
    """For each slab, the spans (first, end) of positions that may move in it.

    ``count`` is the number of slabs, or 0 for one without a cut.
    """
    slab = np.zeros(len(time_s), dtype=np.int64)
    if count and movable.any():
        cuts_s = _quantiles_s(time_s[movable], (np.arange(count) + random.random()) / count)
        slab = np.searchsorted(cuts_s, time_s)
        movable = movable & ~_held_by_cuts(chains, time_s, footprint, slab, cuts_s)
        slab %= count  # The day's two ends are the parts of one slab.
    joined = chains.linked[:-1] & movable[:-1] & movable[1:]
    first = np.flatnonzero(movable & ~np.append(False, joined))
    end = np.flatnonzero(movable & ~np.append(joined, False)) + 1
    order = random.permutation(len(first))
    spans = np.column_stack((first, end))[order]
    return [spans[slab[spans[:, 0]] == number] for number in range(max(count, 1))]


def _quantiles_s(time_s: IntArray, shares: FloatArray) -> IntArray:
    """The times that these shares of all come before. Counting by second is quicker than a sort."""
    first_s = int(time_s.min())
    so_far = np.bincount(time_s - first_s).cumsum()
    return np.searchsorted(so_far, (shares * len(time_s)).astype(np.int64), side="right") + first_s


def _held_by_cuts(
    chains: Chains,
    time_s: IntArray,
    footprint: Footprint,
    slab: IntArray,
    cuts_s: IntArray,
) -> BoolArray:
    """Both ends of each link whose load comes near a cut, and one end of each rule across one."""
    draws, margin_s, follows_dwell = footprint
    near = np.searchsorted(cuts_s, time_s[:-1] - margin_s) != np.searchsorted(
        cuts_s, time_s[1:] + margin_s
    )
    cut = (near & draws[:-1]) | (chains.linked[:-1] & (slab[:-1] != slab[1:]))
    if follows_dwell:
        cut[:-1] |= cut[1:] & chains.is_dwell[:-2]
    held: BoolArray = np.append(cut, False) | np.append(False, cut)
    rules = chains.side_rules
    own_slab = np.repeat(slab, np.diff(rules.first))
    held[rules.other[own_slab < slab[rules.other]]] = True
    return held
