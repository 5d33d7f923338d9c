"""The durations that a search may give each link, and what each costs beside the load."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, Float32Array, FloatArray, IntArray, ragged_range, starts_of
from regenrail.control import current_control
from regenrail.pricing.chains import Chains
from regenrail.railway.types import Railway

LINK_REACH_S = 30
"""How far a run or dwell with a wide window may get from the duration that a search starts at."""
_OFF_LEVEL = 50.0  # in units of a run's mean traction energy


class Durations(NamedTuple):
    """The least and the most that each link may take."""

    shortest_s: IntArray
    longest_s: IntArray


class Links(NamedTuple):
    """The durations of each link, as the kernels read them."""

    linked: BoolArray
    shortest_s: IntArray
    longest_s: IntArray
    first_extra: IntArray
    """Where a link's costs begin in ``extra``, from its shortest duration; -1 for none."""
    extra: Float32Array


def durations_near(chains: Chains, time_s: IntArray, reach_s: int = LINK_REACH_S) -> Durations:
    """The links' windows, with wide ones cut to what lies near the durations at these times.

    The load of a run or dwell is tabulated for each duration, so there must not be too many.
    """
    whole = chains.shortest_s, chains.longest_s
    duration_s = np.diff(time_s, append=0)
    wide = chains.longest_s - chains.shortest_s > 2 * reach_s
    wide &= (chains.run >= 0) | chains.is_dwell
    near_s = np.clip((duration_s - reach_s, duration_s + reach_s), *whole)
    return Durations(*np.where(wide, near_s, whole))


def links_of(
    railway: Railway,
    chains: Chains,
    durations: Durations,
    run_energy: float,
    priced: BoolArray | None = None,
    price: Callable[[IntArray, IntArray], FloatArray] | None = None,
) -> Links:
    """Links on which a run off its ATO levels costs many times ``run_energy``.

    The ``priced`` links cost ``price(link, duration_s)``.
    """
    levels_s, track = railway.tracks.levels_s, railway.runs.track[chains.run]
    on_levels = np.array([bool(each) for each in levels_s])[track] & (chains.run >= 0)
    links = np.flatnonzero(on_levels if priced is None else on_levels | priced)
    counts = (durations.longest_s - durations.shortest_s)[links] + 1
    current_control().memory.reserve(80 * counts.sum(), "the refinement's costs of durations")
    own, duration_s = ragged_range(durations.shortest_s[links], counts)
    link = links[own]
    allowed = [(k << 32) + level for k, each in enumerate(levels_s) for level in each]
    off = on_levels[link] & ~np.isin((track[link] << 32) + duration_s, allowed)
    extra = off * _OFF_LEVEL * run_energy
    if price and (others := ~on_levels[link]).any():
        extra[others] = price(link[others], duration_s[others])
    first_extra = np.full(len(chains.run), -1)
    first_extra[links] = starts_of(counts)[:-1]
    return Links(chains.linked, *durations, first_extra, extra.astype(np.float32))
