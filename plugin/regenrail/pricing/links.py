"""How far the search may move each position and link from where it starts."""

from collections.abc import Callable

import numpy as np

from regenrail.arrays import BoolArray, Float32Array, IntArray, ragged_range, starts_of
from regenrail.control import current_control
from regenrail.native.lanes import WIDTH
from regenrail.pricing.chains import Chains
from regenrail.pricing.stretch import Bounds, Links
from regenrail.railway.types import Railway

_REACH_S = 600
_ROUND_REACH_S = 64
_LINK_REACH_S = 30
_OFF_LEVEL = 50.0  # in units of a run's mean traction energy

MARGIN_S = 2 * WIDTH + 2 * _LINK_REACH_S + _ROUND_REACH_S
"""How far beyond its own load a link may touch the ledger within one round."""


class Windows:
    """The times of the positions, and the durations of the links, that the search may choose."""

    def __init__(self, chains: Chains, time_s: IntArray, home_s: IntArray) -> None:
        self._chains, self._home_s = chains, home_s
        self._earliest_s = np.maximum(chains.earliest_s, time_s - _REACH_S)
        self._latest_s = np.minimum(chains.latest_s, time_s + _REACH_S)
        self.movable = self._earliest_s < self._latest_s
        # Links that may draw power are tabulated, so a wide window is cut to what lies near.
        duration_s = np.diff(time_s, append=0)
        wide = chains.longest_s - chains.shortest_s > 2 * _LINK_REACH_S
        wide &= (chains.run >= 0) | chains.is_dwell
        near_s = np.clip(
            (duration_s - _LINK_REACH_S, duration_s + _LINK_REACH_S),
            chains.shortest_s,
            chains.longest_s,
        )
        shortest_s, longest_s = np.where(wide, near_s, (chains.shortest_s, chains.longest_s))
        self.durations_s, self.spread_s = (shortest_s, longest_s), longest_s - shortest_s

    def span_s(self, margin_s: int) -> tuple[int, int]:
        """The first second and the end of a ledger."""
        return int(self._earliest_s.min()) - margin_s, int(self._latest_s.max()) + margin_s

    def bounds(self, time_s: IntArray | None = None) -> Bounds:
        """What confines each position: for one round from these times, or else for good."""
        if time_s is None:
            return Bounds(self._earliest_s, self._latest_s, self._home_s, self._chains.side_rules)
        return Bounds(
            np.maximum(self._earliest_s, time_s - _ROUND_REACH_S),
            np.minimum(self._latest_s, time_s + _ROUND_REACH_S),
            self._home_s,
            self._chains.side_rules,
        )

    def links(
        self,
        railway: Railway,
        run_energy: float,
        priced: BoolArray | None = None,
        price: Callable[["Windows", IntArray, IntArray], Float32Array] | None = None,
    ) -> Links:
        """A run off its ATO levels costs dearly. ``price`` gives a cost to the ``priced`` links."""
        chains, levels_s = self._chains, railway.tracks.levels_s
        track = railway.runs.track[chains.run]
        on_levels = np.array([bool(each) for each in levels_s])[track] & (chains.run >= 0)
        links = np.flatnonzero(on_levels if priced is None else on_levels | priced)
        counts = self.spread_s[links] + 1
        current_control().memory.reserve(80 * counts.sum(), "the refinement's costs of durations")
        own, duration_s = ragged_range(self.durations_s[0][links], counts)
        link = links[own]
        allowed = [(k << 32) + level for k, each in enumerate(levels_s) for level in each]
        off = on_levels[link] & ~np.isin((track[link] << 32) + duration_s, allowed)
        extra = off * _OFF_LEVEL * run_energy
        if price and (others := ~on_levels[link]).any():
            extra[others] = price(self, link[others], duration_s[others])
        first_extra = np.full(len(chains.run), -1)
        first_extra[links] = starts_of(counts)[:-1]
        return Links(chains.linked, *self.durations_s, first_extra, extra.astype(np.float32))
