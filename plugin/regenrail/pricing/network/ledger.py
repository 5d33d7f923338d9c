"""The mean load of all trains, by port and second, and the price that it sets for one more."""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.native.jit import inlined, kernel
from regenrail.native.lanes import WIDTH, load, plus, spread, store, times
from regenrail.pricing.network.shapes import LATE, Shapes
from regenrail.pricing.stretch import Links


class Ledger(NamedTuple):
    """The load, and what each call's choices cost beside it. Costs are in kWh at the mean price."""

    load: Float32Array
    """Port ``p`` at the time ``t`` is at ``p * span_s + t - first_s``."""
    first_s: int
    span_s: int
    widest_s: int
    """The longest window of any row."""
    family: IntArray
    """By call: that of the run which leaves it, or -1."""
    weight: Float32Array
    """By call: the price of energy then."""
    usual_s: IntArray
    """By call: the dwell that it needs with no overrun."""
    overrun_s: Float32Array
    standing_kwh: Float32Array
    """By call: a second of the auxiliaries."""
    short_kwh: Float32Array
    """By call: each second by which the dwell is shorter than ``usual_s``."""
    if_late_kwh: Float32Array
    """By call: ending late, where no run follows."""
    knock_on: Float32Array
    """By side rule: the lateness that passes along it with no slack. Negative for the follower."""
    decay: Float32Array
    """How that falls with the slack, to either side of the middle."""


@inlined
def late_chance(ledger: Ledger, call: int, dwell_s: int) -> float:
    """The chance that the doors are not ready when this dwell is over."""
    if ledger.overrun_s[call] == 0:
        return np.float32(0.0)  # type: ignore[return-value]
    spare_s = np.float32(dwell_s - ledger.usual_s[call] + 0.5)
    return np.exp(min(-spare_s / ledger.overrun_s[call], np.float32(0.0)))  # type: ignore[no-any-return]


@kernel
def book(
    time_s: IntArray,
    head: int,
    tail: int,
    sign: float,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
) -> None:
    """Add the runs that leave these calls to the load, or with a negative sign remove them."""
    total, values, first_value = ledger.load, shapes.values, shapes.first_value
    for call in range(head, tail + 1):
        family, link = ledger.family[call], 2 * call + 1
        if family < 0:
            continue
        option = (
            shapes.first_option[family] + time_s[link + 1] - time_s[link] - links.shortest_s[link]
        )
        chance = late_chance(ledger, call, time_s[link] - time_s[link - 1])
        for entry in range(4 * option, 4 * option + 4):
            side = entry % 2
            row, share = (
                2 * family + side,
                sign * (chance if entry // 2 % 2 == LATE else 1 - chance),
            )
            for end in range(2):
                at = shapes.port[row, end] * ledger.span_s - ledger.first_s
                at += time_s[link + side] + shapes.start_s[entry]
                factor = spread(share * shapes.port_share[row, end])
                for k in range(first_value[entry], first_value[entry + 1], WIDTH):
                    store(total, at, plus(load(total, at), times(factor, load(values, k))))
                    at += WIDTH


@inlined
def price_window(
    prices: Float32Array, row: int, event_s: int, shapes: Shapes, ledger: Ledger
) -> None:
    """The price of a kW for a second at a row, over its window from an event and ``WIDTH`` more."""
    total, felt_port, felt = ledger.load, shapes.felt_port, shapes.felt
    from_s, end_s = shapes.window_s[row, 0], shapes.window_s[row, 1]
    for second in range(0, end_s - from_s + WIDTH - 1 if end_s > from_s else 0, 2 * WIDTH):
        now, one, two = event_s + from_s + second - ledger.first_s, spread(0.0), spread(0.0)
        for k in range(np.uint64(shapes.first_felt[row]), np.uint64(shapes.first_felt[row + 1])):
            at, factor = felt_port[k] * ledger.span_s + now, spread(felt[k])
            one = plus(one, times(factor, load(total, at)))
            two = plus(two, times(factor, load(total, at + WIDTH)))
        store(prices, second, one)
        store(prices, second + WIDTH, two)


@inlined
def calls_around(first: int, last: int, links: Links) -> tuple[int, int]:
    """The first and the last call whose load changes when these positions move."""
    return (first - 1 if first > 0 and links.linked[first - 1] else first) // 2, last // 2


@kernel
def book_spans(
    time_s: IntArray,
    spans: IntArray,
    sign: float,
    priced: bool,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
) -> float:
    """``book`` the calls around the spans. If ``priced``, return the change of cost."""
    prices, change = np.empty(ledger.widest_s + 3 * WIDTH, np.float32), 0.0
    for span in range(len(spans)):
        head, tail = calls_around(spans[span, 0], spans[span, 1] - 1, links)
        for call in range(head, tail + 1):
            if sign < 0:
                book(time_s, call, call, sign, links, shapes, ledger)
            if priced:
                change += sign * _call_cost(prices, time_s, call, links, shapes, ledger)
            if sign > 0:
                book(time_s, call, call, sign, links, shapes, ledger)
    return change


@inlined
def _call_cost(
    prices: Float32Array, time_s: IntArray, call: int, links: Links, shapes: Shapes, ledger: Ledger
) -> float:
    """A dwell and the link after it, against the load of the others."""
    link, family = 2 * call + 1, ledger.family[call]
    dwell_s = time_s[link] - time_s[link - 1]
    chance = late_chance(ledger, call, dwell_s)
    cost = max(ledger.usual_s[call] - dwell_s, 0) * ledger.short_kwh[call]
    cost += dwell_s * ledger.standing_kwh[call] + chance * ledger.if_late_kwh[call]
    if not links.linked[link]:
        return cost  # type: ignore[no-any-return]
    longer_s = time_s[link + 1] - time_s[link] - links.shortest_s[link]
    cost += longer_s * ledger.standing_kwh[call]
    if links.first_extra[link] >= 0:
        cost += links.extra[links.first_extra[link] + longer_s]
    for side in range(2 if family >= 0 else 0):
        option, row = shapes.first_option[family] + longer_s, 2 * family + side
        price_window(prices, row, time_s[link + side], shapes, ledger)
        for variant in range(2):
            entry, kwh = 4 * option + 2 * variant + side, shapes.own[option, variant] / 2
            first, at = shapes.first_value[entry], shapes.start_s[entry] - shapes.window_s[row, 0]
            for k in range(shapes.first_value[entry + 1] - first):
                kwh += shapes.values[first + k] * prices[at + k]
            cost += kwh * ledger.weight[call] * (chance if variant == LATE else 1 - chance)
    return cost  # type: ignore[no-any-return]
