"""What the annealer lowers on a supply of zones: each zone's positive load, exactly."""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.events import call_of
from regenrail.native.kernel import Kernel
from regenrail.pricing.by_zones import zone_shapes
from regenrail.pricing.chains import Chains
from regenrail.pricing.ledger import Ledger
from regenrail.pricing.links import Links, links_of
from regenrail.pricing.shapes import BLOCK, Shapes
from regenrail.refine.layers import Layers, ZonedAim
from regenrail.refine.objective import Moves, Objective
from regenrail.refine.slabs import Footprint
from regenrail.refine.windows import Windows

_LONGEST_LATENESS_S = 60

_keep_the_better = Kernel[None]("refine/by_zones.cpp", "keep_the_better")


@dataclass(frozen=True)
class _Search:
    links: Links
    shapes: Shapes
    ledger: Ledger


class ZoneObjective(Objective):
    """Its unit of cost is the shapes' unit of power, for a second."""

    _moves = Moves("refine/by_zones.cpp")

    def __init__(
        self, aim: ZonedAim, bank: CurveBank, chains: Chains, windows: Windows, control: Control
    ) -> None:
        self._aim, self._chains, durations = aim, chains, windows.durations
        shapes, self._option_drawn, overhang_s = zone_shapes(bank, chains, durations, control)
        self._shapes, self._spread_s = shapes, durations.longest_s - durations.shortest_s
        self.run_energy = float(self._option_drawn[shapes.first_option[chains.run >= 0]].mean())
        before_run = chains.is_dwell & np.append(chains.run[1:] >= 0, False)
        priced = before_run & bool(aim.noise)
        self._links = links_of(
            bank.railway, chains, durations, self.run_energy, priced, self._overrun_costs
        )
        margin_s = overhang_s + BLOCK + windows.margin_s + _LONGEST_LATENESS_S * bool(aim.noise)
        self.footprint = Footprint(shapes.first_option >= 0, margin_s, follows_dwell=False)
        platform = bank.railway.platform_of(chains.event)
        self._layers = Layers(aim, platform, *windows.span_s(margin_s))
        self.cells, self.effort = self._layers.cells, self._layers.count
        self.follows_load = self._layers.follows_load

    def fill(self, time_s: IntArray, random: np.random.Generator) -> None:
        lateness_s, event = [], self._chains.event
        if noise := self._aim.noise:
            days = noise.lateness_s(self._chains.by_event(time_s), int(random.integers(1 << 31)))
            lateness_s = [day[event].clip(max=_LONGEST_LATENESS_S) for day in days]
        self._search = None  # so that two ledgers never exist at once
        ledger = self._layers.ledger(time_s, lateness_s)
        self._search = _Search(self._links, self._shapes, ledger)
        self._moves.book_all(self._search, time_s)
        self._layers.price_peaks(ledger, time_s)

    def keep_the_better(self, time_s: IntArray, before_s: IntArray, spans: IntArray) -> None:
        """The spans go back to ``before_s`` unless they have gained."""
        _keep_the_better(self._search, time_s, before_s, spans)

    def _overrun_costs(self, link: IntArray, dwell_s: IntArray) -> FloatArray:
        """The overrun that a dwell does not absorb is made up by running faster."""
        assert self._aim.noise, "only then are dwells priced"
        needs, call = self._aim.noise.needs, call_of(self._chains.event[link])
        first, spread_s = self._shapes.first_option[link + 1], self._spread_s[link + 1]
        saved = self._option_drawn[first] - self._option_drawn[first + spread_s]
        spare_s, mean_s = dwell_s - needs.usual_s[call], needs.overrun_s[call]
        late_s = mean_s * np.exp(-spare_s.clip(min=0) / mean_s) - spare_s.clip(max=0)
        return np.asarray(saved / np.maximum(spread_s, 1) * late_s)
