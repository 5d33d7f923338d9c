"""The expected load of all trains around the present, and what it makes each run cost.

A run is booked once for each of its outcomes, by that outcome's chance. The ledger spans two
hours, and is filled again as the day moves on, so its size does not depend on the day's.
"""

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.movements import auxiliary_kw
from regenrail.energy.quadratic import QuadraticCost
from regenrail.energy.tariff import DAY_S, Tariff
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.native.jit import inlined, kernel
from regenrail.native.lanes import WIDTH, minus, plus, spread, store, times
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.pricing.by_zones import zone_shapes
from regenrail.pricing.chains import Chains
from regenrail.pricing.ledger import (
    Ledger,
    MutualCosts,
    book_side,
    network_cost,
    price_window,
    zone_cost,
)
from regenrail.pricing.links import Durations
from regenrail.pricing.on_network import network_shapes
from regenrail.pricing.shapes import Shapes
from regenrail.regulate.forecast import OUTCOMES, Outcomes
from regenrail.regulate.horizon import HORIZON_S, Horizon, price_slot
from regenrail.regulate.leeway import Leeway

_BEHIND_S, _MOVED_EVERY_S = 300, 3600
# Where the runs have no windows to speak of, a second is taken to save this share of one.
_LEAST_SLOPE = 0.003


class Loads:
    """The ledger of a network with a quadratic cost, or else of zones that share braking energy.

    Costs are in units of what a second more in a run saves.

    Attributes:
        standing: By call, what a second of the auxiliaries costs.
    """

    def __init__(
        self,
        bank: CurveBank,
        chains: Chains,
        leeway: Leeway,
        cost: QuadraticCost | IntArray,
        tariff: Tariff,
        control: Control,
    ) -> None:
        railway, runs, run = bank.railway, bank.railway.runs, chains.run[leeway.is_run]
        durations = Durations(leeway.shortest_s * leeway.is_run, leeway.longest_s * leeway.is_run)
        shortest_s, longest_s = (each[leeway.is_run] for each in durations)
        curves = [
            bank.numbers(runs.kind[run], (each - runs.hidden_dwell_s[run]).clip(min=0), control)
            for each in (shortest_s, longest_s)
        ]
        standing_kwh = auxiliary_kw(railway)[call_of(chains.event[ARRIVALS])] / SECONDS_PER_HOUR
        fast_kwh, slow_kwh = bank.table.energy_kwh[0, curves]
        saved_kwh = (fast_kwh - slow_kwh).sum() / max((longest_s - shortest_s).sum(), 1)
        second_kwh = max(saved_kwh, _LEAST_SLOPE * fast_kwh.mean(), 1e-9)
        weight = tariff.relative_prices()[0][leeway.home_s[DEPARTURES] % DAY_S] / second_kwh
        self.standing = weight * standing_kwh

        self._mutual: MutualCosts | None = None
        if isinstance(cost, QuadraticCost):
            punctual = np.zeros(len(weight))
            shapes, self._mutual, row, share, *_ = network_shapes(
                bank, chains, durations, cost, punctual, control
            )
            rows = cost.mutual.shape[0]
            self._scratch = np.empty(np.diff(self._mutual.window_s).max() + 3 * WIDTH, np.float32)
        else:
            shapes, drawn, _ = zone_shapes(bank, chains, durations, control)
            row = cost[railway.platform_of(chains.event)][:, None]
            rows, share = int(row.max()) + 1, np.ones(row.shape, np.float32)
            units = drawn[shapes.first_option[leeway.is_run]].sum()
            weight = weight * fast_kwh.sum() / max(units, 1)
            self._scratch = self.standing.astype(np.float32)

        reach_s = np.abs(shapes.start_s).max() + np.diff(shapes.first_value).max()
        # A run that leaves nearer than this to either end of the ledger is not booked.
        self._margin_s = int(longest_s.max() + reach_s) + 6 * WIDTH
        span_s = 2 * self._margin_s + _BEHIND_S + _MOVED_EVERY_S + HORIZON_S
        control.memory.reserve(4 * rows * span_s, "the regulator's ledger", holder=self)
        self._shapes, self._shortest_s = shapes, leeway.shortest_s
        self._ledger = Ledger(
            load=np.zeros(rows * span_s, np.float32),
            first_s=-DAY_S - span_s,
            span_s=span_s,
            cell=row * span_s,
            share=share,
            weight=np.repeat(weight.astype(np.float32), 2 * row.shape[1]).reshape(row.shape),
        )

    def move_to(self, now_s: int, outcomes: Outcomes) -> None:
        """Make sure that the ledger spans the runs that can be planned now."""
        ledger = self._ledger
        if not 0 <= now_s - ledger.first_s - self._margin_s <= _BEHIND_S + _MOVED_EVERY_S:
            ledger.load.fill(0)
            self._ledger = ledger._replace(first_s=now_s - self._margin_s - _BEHIND_S)
            self.book(0, len(self.standing), 1.0, outcomes)

    def book(self, call: int, count: int, sign: float, outcomes: Outcomes) -> None:
        """Add the runs that leave these calls to the load, or with a negative sign remove them."""
        parts = self._shapes, self._ledger, self._margin_s
        _book(call, count, sign, outcomes, self._shortest_s, *parts)

    def price(self, call: int, count: int, horizon: Horizon) -> None:
        """Price every way to drive the runs that leave these calls, against the booked load."""
        parts = self._shapes, self._ledger, self._margin_s, self._scratch
        if self._mutual is None:
            _price_by_zones(call, count, horizon, *parts)
        else:
            _price_on_network(call, count, horizon, self._mutual, *parts)


@kernel
def _book(
    first: int,
    count: int,
    sign: float,
    outcomes: Outcomes,
    shortest_s: IntArray,
    shapes: Shapes,
    ledger: Ledger,
    margin_s: int,
) -> None:
    for call in range(first, first + count):
        for k in range(OUTCOMES):
            chance, leaves_s = outcomes.chance[call, k], outcomes.leaves_s[call, k]
            if chance == 0:
                break
            option, link = outcomes.option[call, k], 2 * call + 1
            is_spanned = margin_s <= leaves_s - ledger.first_s < ledger.span_s - margin_s
            for side in range(2 if is_spanned else 0):
                entry = shapes.entries * (shapes.first_option[link] + option) + side
                event_s = leaves_s + side * (shortest_s[link] + option)
                book_side(ledger, shapes, entry, link + side, event_s, sign * chance)


@inlined
def _spanned_s(time_s: int, ledger: Ledger, margin_s: int) -> int:
    """The nearest time that the ledger spans."""
    return ledger.first_s + min(max(time_s - ledger.first_s, margin_s), ledger.span_s - margin_s)


@kernel
def _price_on_network(
    first: int,
    count: int,
    horizon: Horizon,
    mutual: MutualCosts,
    shapes: Shapes,
    ledger: Ledger,
    margin_s: int,
    prices: Float32Array,
) -> None:
    for step in range(count):
        link = 2 * (first + step) + 1
        option, weight = shapes.first_option[link], spread(ledger.weight[link, 0])
        for side in range(2 if option >= 0 else 0):
            event_s = _spanned_s(horizon.first_s[2 * step + 1 + side], ledger, margin_s)
            at, cost = price_window(prices, link + side, event_s, mutual, ledger), spread(0.0)
            for k in range(horizon.link_s[step, 1]):
                entry = 4 * (option + k) + side
                cost = network_cost(cost, shapes, entry, prices, at)
                priced = times(weight, plus(cost, spread(shapes.constant[entry])))
                store(horizon.prices, price_slot(step, k, side), priced)


@kernel
def _price_by_zones(
    first: int,
    count: int,
    horizon: Horizon,
    shapes: Shapes,
    ledger: Ledger,
    margin_s: int,
    standing: Float32Array,
) -> None:
    """The auxiliaries are taken out of a run's cost, as they draw in a dwell just the same."""
    for step in range(count):
        link = 2 * (first + step) + 1
        option, weight = shapes.first_option[link], spread(ledger.weight[link, 0])
        for side in range(2 if option >= 0 else 0):
            event_s = _spanned_s(horizon.first_s[2 * step + 1 + side], ledger, margin_s)
            at, cost = ledger.cell[link + side, 0] + event_s - ledger.first_s, spread(0.0)
            for k in range(horizon.link_s[step, 1]):
                entry = 2 * (option + k) + side
                cost = zone_cost(cost, shapes, entry, ledger.load, at)
                priced = times(weight, plus(cost, spread(shapes.constant[entry])))
                priced = minus(priced, spread(standing[first + step] * k * side))
                store(horizon.prices, price_slot(step, k, side), priced)
