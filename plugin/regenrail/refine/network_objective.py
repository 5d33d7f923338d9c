"""What the annealer lowers on a network: its quadratic cost, on the mean of all days."""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import Float32Array, FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.in_service import Needs
from regenrail.energy.movements import auxiliary_kw
from regenrail.energy.quadratic import QuadraticCost
from regenrail.energy.tariff import DAY_S, Tariff
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.native.lanes import WIDTH
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.pricing.chains import Chains
from regenrail.pricing.ledger import Ledger
from regenrail.pricing.links import links_of
from regenrail.pricing.on_network import network_shapes
from regenrail.refine.network_calls import Calls, book, book_spans
from regenrail.refine.network_sweep import sweep
from regenrail.refine.windows import MARGIN_S, Bounds, Windows

# Of a leader's mean lateness, the share that its follower suffers when there is no slack.
_KNOCK_ON = 0.8
_DECAY_REACH_S = 4 * WIDTH
# A second less than a call needs makes it late every day, and costs this many of a run's.
_SHORT = 3.0


@dataclass(frozen=True)
class NetworkAim:
    """The mean over days with these ``needs``; with none, the punctual day."""

    cost: QuadraticCost
    tariff: Tariff
    needs: Needs | None


class NetworkObjective:
    """An ``Objective`` in kWh at the mean price."""

    effort, follows_load = 3, False

    def __init__(
        self, aim: NetworkAim, bank: CurveBank, chains: Chains, windows: Windows, control: Control
    ) -> None:
        call, run = call_of(chains.event[ARRIVALS]), chains.run[DEPARTURES]
        usual_s = aim.needs.usual_s[call] if aim.needs else np.zeros(len(call), np.int64)
        overrun_s = aim.needs.overrun_s[call] if aim.needs else np.zeros(len(call))
        self._shapes, mutual, port, share, slope, self.run_energy = network_shapes(
            bank, chains, windows.durations, aim.cost, overrun_s, control
        )
        self.links = links_of(bank.railway, chains, windows.durations, self.run_energy)
        self.draws = chains.run >= 0
        ends_s = mutual.window_s[:, 1]
        head_s = (ends_s[mutual.side] - self.links.shortest_s)[self.draws]
        overhang_s = head_s.max(), ends_s[1::2].max()
        self.margin_s = int(max(*overhang_s, 0)) + MARGIN_S + 2 * WIDTH
        first_s, end_s = windows.span_s(self.margin_s)
        self.cells = aim.cost.mutual.shape[0] * (end_s - first_s)
        self._prices = aim.tariff.relative_prices()[0]

        empty, span_s = np.zeros(0, np.float32), end_s - first_s
        self._ledger = Ledger(empty, first_s, span_s, port * span_s, share, np.ones_like(share))

        standing_kwh = auxiliary_kw(bank.railway)[call] / SECONDS_PER_HOUR
        mean_s = float(overrun_s.mean())
        decay = np.exp(-np.abs(np.arange(-_DECAY_REACH_S, _DECAY_REACH_S)) / max(mean_s, 1e-3))
        goes_on = chains.linked[DEPARTURES]
        self._calls = Calls(
            mutual=mutual,
            widest_s=int(np.diff(mutual.window_s).max()),
            usual_s=usual_s,
            overrun_s=_single(overrun_s),
            standing_kwh=_single(standing_kwh),
            short_kwh=_single(np.where(run >= 0, _SHORT * slope, 0) + standing_kwh),
            if_late_kwh=_single(overrun_s * np.where(goes_on, 0, standing_kwh)),
            knock_on=_single(_knock_on(chains) * _KNOCK_ON * mean_s * slope),
            decay=_single(decay),
        )

    def fill(self, time_s: IntArray, random: np.random.Generator) -> None:
        """Book the whole timetable in a new ledger."""
        self._ledger.weight[:] = self._prices[time_s % DAY_S, None]
        self._ledger = self._ledger._replace(load=np.zeros(self.cells, np.float32))
        book(
            time_s,
            0,
            len(time_s) // 2 - 1,
            1.0,
            self.links,
            self._shapes,
            self._ledger,
            self._calls,
        )

    def sweep(
        self, time_s: IntArray, spans: IntArray, heat: Float32Array, seed: int, bounds: Bounds
    ) -> None:
        """Redo the spans at each temperature."""
        sweep(
            time_s, spans, heat, seed, bounds, self.links, self._shapes, self._ledger, self._calls
        )

    def book(self, time_s: IntArray, spans: IntArray, sign: float) -> None:
        """Add the calls around the spans, or with a negative sign remove them."""
        book_spans(time_s, spans, sign, False, self.links, self._shapes, self._ledger, self._calls)

    def book_at_cost(self, time_s: IntArray, spans: IntArray, sign: float) -> float:
        """The same, and the change of cost, but for lateness that passes between trains."""
        return book_spans(
            time_s, spans, sign, True, self.links, self._shapes, self._ledger, self._calls
        )


def _knock_on(chains: Chains) -> FloatArray:
    """For each side rule: 1 where it holds another train behind this departure, -1 the reverse."""
    rules, departs = chains.side_rules, ~chains.is_dwell
    own = np.repeat(departs, np.diff(rules.first))
    leads, follows = own & (rules.least >= 0), departs[rules.other] & (rules.most <= 0)
    return leads.astype(np.float64) - follows


def _single(values: FloatArray) -> Float32Array:
    return values.astype(np.float32)
