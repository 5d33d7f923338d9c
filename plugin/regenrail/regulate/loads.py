"""The expected load of all trains around the present, and what it makes each run cost.

A run is booked once for each of its outcomes, by that outcome's chance. The ledger spans two
hours, and is filled again as the day moves on, so its size does not depend on the day's.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.movements import auxiliary_kw
from regenrail.energy.quadratic import QuadraticCost
from regenrail.energy.tariff import DAY_S, Tariff
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.native.jit import inlined, kernel
from regenrail.native.lanes import WIDTH, larger, load, minus, plus, spread, store, times
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.pricing.chains import Chains
from regenrail.pricing.network import shapes as network
from regenrail.pricing.network.ledger import price_window
from regenrail.pricing.zoned import shapes as zoned
from regenrail.regulate.course import Course
from regenrail.regulate.forecast import OUTCOMES, Outcomes
from regenrail.regulate.horizon import HORIZON_S, Outlook, price_slot

_BEHIND_S, _MOVED_EVERY_S = 300, 3600
# Where the runs have no windows to speak of, a second is taken to save this share of one.
_LEAST_SLOPE = 0.003


class Ledger(NamedTuple):
    """Row ``r`` at the time ``t`` is at ``load[r * span_s + t - first_s]``."""

    load: Float32Array
    first_s: int
    span_s: int
    margin_s: int
    """A run that leaves nearer than this to either end is neither booked nor priced."""
    first_option: IntArray
    """By call: its run at the shortest duration, or -1."""
    shortest_s: IntArray
    """By call: that duration."""
    weight: Float32Array
    """By call: what the shapes' unit of energy costs then."""
    first_value: IntArray
    values: Float32Array
    start_s: IntArray
    """These three are the shapes' own, whose entries for one option lie ``entries`` apart."""
    entries: int
    first_row: IntArray
    """By call: its run's first side in ``row`` and ``row_share``."""
    row: IntArray
    """(sides, rows) Where a side's load is booked."""
    row_share: Float32Array


class Loads:
    """The ledger of a network with a quadratic cost, or else of zones that share braking energy.

    Attributes:
        standing: By call, what a second of the auxiliaries costs.
    """

    def __init__(
        self,
        bank: CurveBank,
        chains: Chains,
        course: Course,
        cost: QuadraticCost | IntArray,
        tariff: Tariff,
        control: Control,
    ) -> None:
        railway, runs, run = bank.railway, bank.railway.runs, chains.run[DEPARTURES]
        moves = run >= 0
        run, ends_s = run[moves], (course.shortest_s[DEPARTURES], course.longest_s[DEPARTURES])
        shortest_s, longest_s = ends_s[0][moves], ends_s[1][moves]
        curves = [
            bank.numbers(runs.kind[run], (each - runs.hidden_dwell_s[run]).clip(min=0), control)
            for each in (shortest_s, longest_s)
        ]
        standing_kwh = auxiliary_kw(railway)[call_of(chains.event[ARRIVALS])] / SECONDS_PER_HOUR
        fast_kwh, slow_kwh = bank.table.energy_kwh[0, curves]
        saved_kwh = (fast_kwh - slow_kwh).sum() / max((longest_s - shortest_s).sum(), 1)
        second_kwh = max(saved_kwh, _LEAST_SLOPE * fast_kwh.mean(), 1e-9)
        weight = tariff.relative_prices()[0][course.home_s[DEPARTURES] % DAY_S] / second_kwh
        self.standing = weight * standing_kwh

        first_option, first_row = np.full((2, len(moves)), -1)
        self._shapes: network.Shapes | zoned.Shapes
        if isinstance(cost, QuadraticCost):
            self._shapes, family, _ = network.shapes_of(
                bank, cost, run, (shortest_s, longest_s), np.zeros(len(run)), control
            )
            first_option[moves], first_row[moves] = self._shapes.first_option[family], 2 * family
            entries, row, row_share = 4, self._shapes.port, self._shapes.port_share
            self._scratch = np.empty(np.diff(self._shapes.window_s).max() + 3 * WIDTH, np.float32)
        else:
            ends = course.shortest_s * course.is_run, course.longest_s * course.is_run
            self._shapes = zoned.shapes_of(bank, chains, *ends, control)
            first_option[moves] = self._shapes.first_option[DEPARTURES][moves]
            first_row, entries = 2 * np.arange(len(moves)), 2
            row = np.roll(cost[railway.platform_of(chains.event)], -1)[:, None].copy()
            row_share = np.ones(row.shape, np.float32)
            drawn = np.append(0, np.cumsum(self._shapes.values.clip(min=0), dtype=np.float64))
            units = np.diff(drawn[self._shapes.first_value[::2]])[first_option[moves]].sum()
            weight = weight * fast_kwh.sum() / max(units, 1)
            self._scratch = self.standing.astype(np.float32)

        shapes = self._shapes
        reach_s = np.abs(shapes.start_s).max() + np.diff(shapes.first_value).max()
        margin_s = int(longest_s.max() + reach_s) + 6 * WIDTH
        span_s = 2 * margin_s + _BEHIND_S + _MOVED_EVERY_S + HORIZON_S
        rows = cost.mutual.shape[0] if isinstance(cost, QuadraticCost) else int(row.max()) + 1
        control.memory.reserve(4 * rows * span_s, "the regulator's ledger", holder=self)
        self._ledger = Ledger(
            load=np.zeros(rows * span_s, np.float32),
            first_s=-DAY_S - span_s,
            span_s=span_s,
            margin_s=margin_s,
            first_option=first_option,
            shortest_s=ends_s[0].copy(),
            weight=weight.astype(np.float32),
            first_value=shapes.first_value,
            values=shapes.values,
            start_s=shapes.start_s,
            entries=entries,
            first_row=first_row,
            row=row,
            row_share=row_share,
        )

    def move_to(self, now_s: int, outcomes: Outcomes) -> None:
        """Make sure that the ledger spans the runs that can be planned now."""
        ledger = self._ledger
        if not 0 <= now_s - ledger.first_s - ledger.margin_s <= _BEHIND_S + _MOVED_EVERY_S:
            ledger.load.fill(0)
            self._ledger = ledger._replace(first_s=now_s - ledger.margin_s - _BEHIND_S)
            self.book(0, len(ledger.weight), 1.0, outcomes)

    def book(self, call: int, count: int, sign: float, outcomes: Outcomes) -> None:
        """Add the runs that leave these calls to the load, or with a negative sign remove them."""
        _book(call, count, sign, outcomes, self._ledger)

    def price(self, call: int, count: int, outlook: Outlook) -> None:
        """Price every way to drive the runs that leave these calls, against the booked load."""
        if isinstance(self._shapes, network.Shapes):
            _price_on_network(call, count, outlook, self._shapes, self._ledger, self._scratch)
        else:
            _price_by_zones(call, count, outlook, self._shapes, self._ledger, self._scratch)


@inlined
def _spans(ledger: Ledger, time_s: int) -> bool:
    return ledger.margin_s <= time_s - ledger.first_s < ledger.span_s - ledger.margin_s


@kernel
def _book(first: int, count: int, sign: float, outcomes: Outcomes, ledger: Ledger) -> None:
    total, values, first_value = ledger.load, ledger.values, ledger.first_value
    for call in range(first, first + count):
        for k in range(OUTCOMES):
            chance, leaves_s = outcomes.chance[call, k], outcomes.leaves_s[call, k]
            if chance == 0:
                break
            option = outcomes.option[call, k]
            for side in range(2 if _spans(ledger, leaves_s) else 0):
                entry = ledger.entries * (ledger.first_option[call] + option) + side
                from_s = leaves_s + side * (ledger.shortest_s[call] + option)
                from_s += ledger.start_s[entry] - ledger.first_s
                own = ledger.first_row[call] + side
                for end in range(ledger.row.shape[1]):
                    at = ledger.row[own, end] * ledger.span_s + from_s
                    factor = spread(sign * chance * ledger.row_share[own, end])
                    for value in range(first_value[entry], first_value[entry + 1], WIDTH):
                        store(total, at, plus(load(total, at), times(factor, load(values, value))))
                        at += WIDTH


@inlined
def _event_s(outlook: Outlook, step: int, side: int, ledger: Ledger) -> int:
    """The first lane of a run's end, or the nearest time that the ledger spans."""
    since_s = max(outlook.first_s[2 * step + 1 + side] - ledger.first_s, ledger.margin_s)
    return ledger.first_s + min(since_s, ledger.span_s - ledger.margin_s)  # type: ignore[no-any-return]


@kernel
def _price_on_network(
    first: int,
    count: int,
    outlook: Outlook,
    shapes: network.Shapes,
    ledger: Ledger,
    prices: Float32Array,
) -> None:
    first_term, term_s, term = shapes.first_term, shapes.term_s, shapes.term
    for step in range(count):
        call = first + step
        option, weight = ledger.first_option[call], spread(ledger.weight[call])
        for side in range(2 if option >= 0 else 0):
            event_s = _event_s(outlook, step, side, ledger)
            price_window(prices, ledger.first_row[call] + side, event_s, shapes, ledger)  # type: ignore[arg-type]
            cost = spread(0.0)
            for k in range(outlook.link_s[step, 1]):
                entry = 4 * (option + k) + side
                for t in range(np.uint64(first_term[entry]), np.uint64(first_term[entry + 1])):
                    cost = plus(cost, times(spread(term[t]), load(prices, term_s[t])))
                own = spread(shapes.own[option + k, network.ON_TIME] * side)
                store(outlook.prices, price_slot(step, k, side), times(weight, plus(cost, own)))


@kernel
def _price_by_zones(
    first: int,
    count: int,
    outlook: Outlook,
    shapes: zoned.Shapes,
    ledger: Ledger,
    standing: Float32Array,
) -> None:
    """The auxiliaries are taken out of a run's cost, as they draw in a dwell just the same."""
    first_term, total = shapes.first_term, ledger.load
    for step in range(count):
        call = first + step
        option, weight = ledger.first_option[call], spread(ledger.weight[call])
        for side in range(2 if option >= 0 else 0):
            at = ledger.row[ledger.first_row[call] + side, 0] * ledger.span_s - ledger.first_s
            at += _event_s(outlook, step, side, ledger)
            cost = spread(0.0)
            for k in range(outlook.link_s[step, 1]):
                entry = 2 * (option + k) + side
                for t in range(np.uint64(first_term[entry]), np.uint64(first_term[entry + 1])):
                    others = load(total, at + shapes.term_s[t])
                    new = larger(others, spread(shapes.term_new[t]))
                    cost = plus(cost, minus(new, larger(others, spread(shapes.term_old[t]))))
                priced = times(weight, plus(cost, spread(shapes.constant[entry])))
                priced = minus(priced, spread(standing[call] * k * side))
                store(outlook.prices, price_slot(step, k, side), priced)
