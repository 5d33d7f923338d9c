"""What a call costs on a network: its dwell, and the run that may start late."""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.native.jit import inlined, kernel
from regenrail.native.lanes import WIDTH
from regenrail.pricing.ledger import Ledger, MutualCosts, book_side, price_window
from regenrail.pricing.links import Links
from regenrail.pricing.on_network import LATE
from regenrail.pricing.shapes import TAIL, Shapes


class Calls(NamedTuple):
    """What each call's choices cost beside the load. Costs are in kWh at the mean price."""

    mutual: MutualCosts
    widest_s: int
    """The longest of its windows."""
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
def late_chance(calls: Calls, call: int, dwell_s: int) -> float:
    """The chance that the doors are not ready when this dwell is over."""
    if calls.overrun_s[call] == 0:
        return np.float32(0.0)  # type: ignore[return-value]
    spare_s = np.float32(dwell_s - calls.usual_s[call] + 0.5)
    return np.exp(min(-spare_s / calls.overrun_s[call], np.float32(0.0)))  # type: ignore[no-any-return]


@kernel
def book(
    time_s: IntArray,
    head: int,
    tail: int,
    sign: float,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
    calls: Calls,
) -> None:
    """Add the runs that leave these calls to the load, or with a negative sign remove them."""
    for call in range(head, tail + 1):
        link = 2 * call + 1
        if shapes.first_option[link] < 0:
            continue
        option = (
            shapes.first_option[link] + time_s[link + 1] - time_s[link] - links.shortest_s[link]
        )
        chance = late_chance(calls, call, time_s[link] - time_s[link - 1])
        for entry in range(4 * option, 4 * option + 4):
            position, share = link + entry % 2, chance if entry // 2 % 2 == LATE else 1 - chance
            book_side(ledger, shapes, entry, position, time_s[position], sign * share)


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
    calls: Calls,
) -> float:
    """``book`` the calls around the spans. If ``priced``, return the change of cost."""
    prices, change = np.empty(calls.widest_s + 3 * WIDTH, np.float32), 0.0
    for span in range(len(spans)):
        head, tail = calls_around(spans[span, 0], spans[span, 1] - 1, links)
        for call in range(head, tail + 1):
            if sign < 0:
                book(time_s, call, call, sign, links, shapes, ledger, calls)
            if priced:
                change += sign * _call_cost(prices, time_s, call, links, shapes, ledger, calls)
            if sign > 0:
                book(time_s, call, call, sign, links, shapes, ledger, calls)
    return change


@inlined
def _call_cost(
    prices: Float32Array,
    time_s: IntArray,
    call: int,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
    calls: Calls,
) -> float:
    """A dwell and the link after it, against the load of the others."""
    link = 2 * call + 1
    dwell_s = time_s[link] - time_s[link - 1]
    chance = late_chance(calls, call, dwell_s)
    cost = max(calls.usual_s[call] - dwell_s, 0) * calls.short_kwh[call]
    cost += dwell_s * calls.standing_kwh[call] + chance * calls.if_late_kwh[call]
    if not links.linked[link]:
        return cost  # type: ignore[no-any-return]
    longer_s = time_s[link + 1] - time_s[link] - links.shortest_s[link]
    cost += longer_s * calls.standing_kwh[call]
    if links.first_extra[link] >= 0:
        cost += links.extra[links.first_extra[link] + longer_s]
    for side in range(2 if shapes.first_option[link] >= 0 else 0):
        option = shapes.first_option[link] + longer_s
        event = price_window(prices, link + side, time_s[link + side], calls.mutual, ledger)
        for variant in range(2):
            entry = 4 * option + 2 * variant + side
            kwh = shapes.constant[entry - side + TAIL] / 2
            first, at = shapes.first_value[entry], event + shapes.start_s[entry]
            for k in range(shapes.first_value[entry + 1] - first):
                kwh += shapes.values[first + k] * prices[at + k]
            cost += kwh * ledger.weight[link, 0] * (chance if variant == LATE else 1 - chance)
    return cost  # type: ignore[no-any-return]
