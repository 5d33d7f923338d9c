"""What the annealer lowers on a supply of zones: each zone's positive load, exactly."""

import numpy as np

from regenrail.arrays import Float32Array, FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.events import call_of
from regenrail.pricing.by_zones import zone_shapes
from regenrail.pricing.chains import Chains
from regenrail.pricing.links import links_of
from regenrail.refine.layers import Layers, ZonedAim
from regenrail.refine.windows import MARGIN_S, Bounds, Windows
from regenrail.refine.zone_sweep import book, sweep
from regenrail.refine.zone_trial import book_at_cost, keep_the_better

_LONGEST_LATENESS_S = 60


class ZoneObjective:
    """An ``Objective`` whose unit of cost is the shapes' unit of power, for a second."""

    def __init__(
        self, aim: ZonedAim, bank: CurveBank, chains: Chains, windows: Windows, control: Control
    ) -> None:
        self._aim, self._chains, durations = aim, chains, windows.durations
        shapes, self._option_drawn, overhang_s = zone_shapes(bank, chains, durations, control)
        self._shapes, self._spread_s = shapes, durations.longest_s - durations.shortest_s
        self.run_energy = float(self._option_drawn[shapes.first_option[chains.run >= 0]].mean())
        self.draws = shapes.first_option >= 0
        before_run = chains.is_dwell & np.append(chains.run[1:] >= 0, False)
        priced = before_run & bool(aim.noise)
        self.links = links_of(
            bank.railway, chains, durations, self.run_energy, priced, self._overrun_costs
        )
        self.margin_s = overhang_s + MARGIN_S + _LONGEST_LATENESS_S * bool(aim.noise)
        platform = bank.railway.platform_of(chains.event)
        self._layers = Layers(aim, platform, *windows.span_s(self.margin_s))
        self.cells, self.effort = self._layers.cells, self._layers.count
        self.follows_load = self._layers.follows_load

    def fill(self, time_s: IntArray, random: np.random.Generator) -> None:
        """Book the whole timetable in a new ledger."""
        lateness_s, event = [], self._chains.event
        if noise := self._aim.noise:
            days = noise.lateness_s(self._chains.by_event(time_s), int(random.integers(1 << 31)))
            lateness_s = [day[event].clip(max=_LONGEST_LATENESS_S) for day in days]
        self._ledger = self._layers.ledger(time_s, lateness_s)
        book(time_s, 0, len(time_s) - 1, 1.0, self.links, self._shapes, self._ledger)
        self._layers.price_peaks(self._ledger, time_s)

    def sweep(
        self, time_s: IntArray, spans: IntArray, heat: Float32Array, seed: int, bounds: Bounds
    ) -> None:
        """Redo the spans at each temperature."""
        sweep(time_s, spans, heat, seed, bounds, self.links, self._shapes, self._ledger)

    def book(self, time_s: IntArray, spans: IntArray, sign: float) -> None:
        """Add the links that touch the spans, or with a negative sign remove them."""
        self.book_at_cost(time_s, spans, sign)

    def book_at_cost(self, time_s: IntArray, spans: IntArray, sign: float) -> float:
        """The same, and the change of cost."""
        return book_at_cost(time_s, spans, sign, self.links, self._shapes, self._ledger)

    def keep_the_better(self, time_s: IntArray, before_s: IntArray, spans: IntArray) -> None:
        """The spans go back to ``before_s`` unless they have gained."""
        keep_the_better(time_s, before_s, spans, self.links, self._shapes, self._ledger)

    def _overrun_costs(self, link: IntArray, dwell_s: IntArray) -> FloatArray:
        """The overrun that a dwell does not absorb is made up by running faster."""
        assert self._aim.noise, "only then are dwells priced"
        needs, call = self._aim.noise.needs, call_of(self._chains.event[link])
        first, spread_s = self._shapes.first_option[link + 1], self._spread_s[link + 1]
        saved = self._option_drawn[first] - self._option_drawn[first + spread_s]
        spare_s, mean_s = dwell_s - needs.usual_s[call], needs.overrun_s[call]
        late_s = mean_s * np.exp(-spare_s.clip(min=0) / mean_s) - spare_s.clip(max=0)
        return np.asarray(saved / np.maximum(spread_s, 1) * late_s)
