"""Keeps the zones' ledger for the annealer."""

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.events import call_of
from regenrail.pricing.chains import Chains
from regenrail.pricing.links import MARGIN_S, Windows
from regenrail.pricing.stretch import Bounds
from regenrail.pricing.zoned.layers import Layers, ZonedAim
from regenrail.pricing.zoned.shapes import shapes_of
from regenrail.pricing.zoned.sweep import book, sweep
from regenrail.pricing.zoned.trial import book_at_cost, keep_the_better

_LONGEST_LATENESS_S = 60


class ZonedPricing:
    """A ``Pricing`` in units of power for a second."""

    def __init__(
        self, aim: ZonedAim, bank: CurveBank, chains: Chains, windows: Windows, control: Control
    ) -> None:
        self._aim, self._chains = aim, chains
        self._shapes = shapes = shapes_of(bank, chains, *windows.durations_s, control)
        drawn = np.append(0, np.cumsum(shapes.values.clip(min=0), dtype=np.float64))
        self._option_drawn = np.diff(drawn[shapes.first_value[::2]])
        self.run_energy = float(self._option_drawn[shapes.first_option[chains.run >= 0]].mean())
        self.draws = shapes.first_option >= 0
        before_run = chains.is_dwell & np.append(chains.run[1:] >= 0, False)
        self.links = windows.links(
            bank.railway, self.run_energy, before_run & bool(aim.noise), self._overrun_costs
        )
        overhang_s = (shapes.start_s + np.diff(shapes.first_value))[1::2].max()
        self.margin_s = int(max(overhang_s, 0)) + MARGIN_S + _LONGEST_LATENESS_S * bool(aim.noise)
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

    def _overrun_costs(self, windows: Windows, link: IntArray, dwell_s: IntArray) -> Float32Array:
        """The overrun that a dwell does not absorb is made up by running faster."""
        assert self._aim.noise, "only then are dwells priced"
        needs, call = self._aim.noise.needs, call_of(self._chains.event[link])
        first, spread_s = self._shapes.first_option[link + 1], windows.spread_s[link + 1]
        saved = self._option_drawn[first] - self._option_drawn[first + spread_s]
        spare_s, mean_s = dwell_s - needs.usual_s[call], needs.overrun_s[call]
        late_s = mean_s * np.exp(-spare_s.clip(min=0) / mean_s) - spare_s.clip(max=0)
        return np.asarray(saved / np.maximum(spread_s, 1) * late_s)
