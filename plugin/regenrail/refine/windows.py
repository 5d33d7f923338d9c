"""How far a search may move each event from where it starts."""

from dataclasses import dataclass, replace

import numpy as np

from regenrail.arrays import IntArray
from regenrail.pricing.chains import Chains, SideRules
from regenrail.pricing.ledger import LANES
from regenrail.pricing.links import LINK_REACH_S, durations_near

_REACH_S = 600
_ROUND_REACH_S = 64


@dataclass(frozen=True)
class Bounds:
    """What confines each position, beside its links."""

    earliest_s: IntArray
    latest_s: IntArray
    home_s: IntArray
    """Where it would rather be, when nothing is gained elsewhere."""
    rules: SideRules
    step_s: int
    """It moves by multiples of this."""


class Windows:
    """The times of the positions, and the durations of the links, that a search may choose.

    Attributes:
        movable: By position, whether it has more than one time to choose from.
        candidates_s: The most seconds that the candidate times of one event cover.
        margin_s: How far beyond its own load a link may touch the ledger within one round.
    """

    def __init__(self, chains: Chains, time_s: IntArray) -> None:
        step_s = chains.step_s
        self._whole = Bounds(
            np.maximum(chains.earliest_s, time_s - _REACH_S),
            np.minimum(chains.latest_s, time_s + _REACH_S),
            chains.home_s,
            chains.side_rules,
            step_s,
        )
        self.movable = self._whole.earliest_s < self._whole.latest_s
        link_reach_s, self._round_reach_s = max(LINK_REACH_S, step_s), max(_ROUND_REACH_S, step_s)
        self.durations = durations_near(chains, time_s, link_reach_s)
        self.candidates_s = max(LANES, 2 * step_s + 1)
        self.margin_s = 2 * (self.candidates_s + link_reach_s) + self._round_reach_s

    def span_s(self, margin_s: int) -> tuple[int, int]:
        """The first second and the end of a ledger that holds every time, with this margin."""
        whole = self._whole
        return int(whole.earliest_s.min()) - margin_s, int(whole.latest_s.max()) + margin_s

    def bounds(self, time_s: IntArray | None = None) -> Bounds:
        """The bounds for one round that starts from these times, or else for the whole search."""
        if time_s is None:
            return self._whole
        return replace(
            self._whole,
            earliest_s=np.maximum(self._whole.earliest_s, time_s - self._round_reach_s),
            latest_s=np.minimum(self._whole.latest_s, time_s + self._round_reach_s),
        )
