"""What the annealer lowers on a network: its quadratic cost, on the mean of all days."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.in_service import Needs
from regenrail.energy.movements import auxiliary_kw
from regenrail.energy.quadratic import QuadraticCost
from regenrail.energy.tariff import DAY_S, Tariff
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.pricing.chains import Chains
from regenrail.pricing.ledger import LANES, Ledger, MutualCosts, in_blocks, no_load
from regenrail.pricing.links import Links, links_of
from regenrail.pricing.on_network import network_shapes
from regenrail.pricing.shapes import TAIL, Shapes
from regenrail.refine.objective import Moves, Objective
from regenrail.refine.slabs import Footprint
from regenrail.refine.windows import Windows

# Of a leader's mean lateness, the share that its follower suffers when there is no slack.
_KNOCK_ON = 0.8
# A second less than a call needs makes it late every day, and costs this many of a run's.
_SHORT = 3.0


@dataclass(frozen=True)
class NetworkAim:
    """The mean over days with these ``needs``; with none, the punctual day."""

    cost: QuadraticCost
    tariff: Tariff
    needs: Needs | None


class _Calls(NamedTuple):
    """What the choices at each call cost beside the load. Arrays are by call, unless stated."""

    usual_s: IntArray
    """The dwell that it needs with no overrun."""
    overrun_s: Float32Array
    still_late: Float32Array
    standing_kwh: Float32Array
    """A second of the auxiliaries."""
    short_kwh: Float32Array
    """Each second by which the dwell is shorter than ``usual_s``."""
    if_late_kwh: Float32Array
    """Ending late, where no link follows."""
    knock_on_kwh: Float32Array
    """By side rule: the lateness that passes along it with no slack. Negative for the follower."""
    decay: Float32Array
    """How that falls with each second of slack, to either side of the middle."""


@dataclass(frozen=True)
class _Search:
    links: Links
    shapes: Shapes
    ledger: Ledger
    mutual: MutualCosts
    calls: _Calls
    most_options: int


class NetworkObjective(Objective):
    """Its unit of cost is a kWh at the mean price."""

    effort, follows_load, _moves = 3, False, Moves("refine/on_network.cpp")

    def __init__(
        self, aim: NetworkAim, bank: CurveBank, chains: Chains, windows: Windows, control: Control
    ) -> None:
        call, is_run = call_of(chains.event[ARRIVALS]), chains.run >= 0
        usual_s = aim.needs.usual_s[call] if aim.needs else np.zeros(len(call), np.int64)
        overrun_s = aim.needs.overrun_s[call] if aim.needs else np.zeros(len(call))
        self._priced = priced = network_shapes(
            bank, chains, windows.durations, aim.cost, overrun_s, control
        )
        self.run_energy, self._prices = priced.run_kwh, aim.tariff.relative_prices()[0]
        self._links = links_of(bank.railway, chains, windows.durations, self.run_energy)
        shortest_s, longest_s = (each[is_run] for each in windows.durations)
        self._most_options = int((longest_s - shortest_s).max()) + 1

        ends_s = priced.mutual.window_s[:, 1]
        heads_s = ends_s[priced.mutual.side[is_run]] - shortest_s
        margin_s = int(max(heads_s.max(), ends_s[TAIL::2].max(), 0)) + windows.margin_s + 2 * LANES
        self.footprint = Footprint(is_run, margin_s, follows_dwell=True)
        self._first_s, end_s = windows.span_s(margin_s)
        self._span_s = in_blocks(end_s - self._first_s)
        self.cells = aim.cost.mutual.shape[0] * self._span_s

        standing_kwh = auxiliary_kw(bank.railway)[call] / SECONDS_PER_HOUR
        mean_s, reach_s = float(overrun_s.mean()), 2 * (windows.candidates_s + LANES)
        self._calls = _Calls(
            usual_s=usual_s,
            overrun_s=_single(overrun_s),
            still_late=priced.still_late,
            standing_kwh=_single(standing_kwh),
            short_kwh=_single(is_run[DEPARTURES] * _SHORT * priced.slope_kwh + standing_kwh),
            if_late_kwh=_single(overrun_s * standing_kwh * ~chains.linked[DEPARTURES]),
            knock_on_kwh=_single(_knock_on(chains) * _KNOCK_ON * mean_s * priced.slope_kwh),
            decay=_decay(np.abs(np.arange(-reach_s, reach_s)) / max(mean_s, 1e-3)),
        )

    def fill(self, time_s: IntArray, random: np.random.Generator) -> None:
        priced, self._search = self._priced, None  # so that two ledgers never exist at once
        ledger = Ledger(
            load=no_load(self.cells),
            first_s=self._first_s,
            span_s=self._span_s,
            cell=priced.port * self._span_s,
            share=priced.port_share,
            weight=_single(self._prices[time_s % DAY_S]).repeat(2).reshape(-1, 2),
        )
        self._search = _Search(
            self._links, priced.shapes, ledger, priced.mutual, self._calls, self._most_options
        )
        self._moves.book_all(self._search, time_s)


def _decay(means: FloatArray) -> Float32Array:
    """Nothing far out, as numbers near zero are slow to compute with."""
    return _single(np.where(means < 30, np.exp(-means), 0))


def _knock_on(chains: Chains) -> FloatArray:
    """For each side rule: 1 where it holds another train behind this departure, -1 the reverse."""
    rules, departs = chains.side_rules, ~chains.is_dwell
    own = np.repeat(departs, np.diff(rules.first))
    leads, follows = own & (rules.least >= 0), departs[rules.other] & (rules.most <= 0)
    return leads.astype(np.float64) - follows


def _single(values: FloatArray) -> Float32Array:
    return values.astype(np.float32)
