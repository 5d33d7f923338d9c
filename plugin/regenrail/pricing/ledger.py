"""The summed load of all trains, by row and second, and what it makes one more link cost.

A row is a zone, or a port of a network. To move a train, a search takes its load out of the ledger,
prices its choices against what is left, and books the choice that it makes.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.native.jit import inlined
from regenrail.native.lanes import WIDTH, Lanes, larger, load, minus, plus, spread, store, times
from regenrail.pricing.shapes import Shapes


class Ledger(NamedTuple):
    """Row ``r`` at the time ``t`` is at ``load[r * span_s + t - first_s]``.

    The load around an event is booked in several places: at the two ends of its track on a network,
    and once in each layer by zones.
    """

    load: Float32Array
    first_s: int
    span_s: int
    cell: IntArray
    """(positions, places) The row times ``span_s``, plus any seconds that the load is late by."""
    share: Float32Array
    """(positions, places) How much of the load is booked there."""
    weight: Float32Array
    """(positions, places) What the shapes' unit of energy costs there and then."""


class MutualCosts(NamedTuple):
    """On a network: what a kW of a run costs, for each kW that others have in a row of the ledger.

    The entries ``first[s]`` to ``first[s + 1]`` are those of ``s = 2 * family + side``.
    """

    side: IntArray
    """By position: the ``s`` of the load around it."""
    window_s: IntArray
    """(s, 2) The first second from its event at which any duration has a load, and their end."""
    first: IntArray
    row: IntArray
    kwh: Float32Array


@inlined
def book_side(
    ledger: Ledger, shapes: Shapes, entry: int, position: int, time_s: int, amount: float
) -> None:
    """Add an amount of an entry's load, with its event at this time."""
    total, values, first_value = ledger.load, shapes.values, shapes.first_value
    for place in range(ledger.cell.shape[1]):
        at = ledger.cell[position, place] + time_s + shapes.start_s[entry] - ledger.first_s
        factor = spread(amount * ledger.share[position, place])
        for k in range(first_value[entry], first_value[entry + 1], WIDTH):
            store(total, at, plus(load(total, at), times(factor, load(values, k))))
            at += WIDTH


@inlined
def price_window(
    prices: Float32Array, position: int, time_s: int, mutual: MutualCosts, ledger: Ledger
) -> int:
    """Fill in the price of a kW in each second around an event. Returns the event's own index."""
    total, side = ledger.load, mutual.side[position]
    from_s, end_s = mutual.window_s[side, 0], mutual.window_s[side, 1]
    for second in range(0, end_s - from_s + WIDTH - 1 if end_s > from_s else 0, 2 * WIDTH):
        now, one, two = time_s + from_s + second - ledger.first_s, spread(0.0), spread(0.0)
        for k in range(np.uint64(mutual.first[side]), np.uint64(mutual.first[side + 1])):
            at, factor = mutual.row[k] * ledger.span_s + now, spread(mutual.kwh[k])
            one = plus(one, times(factor, load(total, at)))
            two = plus(two, times(factor, load(total, at + WIDTH)))
        store(prices, second, one)
        store(prices, second + WIDTH, two)
    return -from_s  # type: ignore[no-any-return]


@inlined
def network_cost(cost: Lanes, shapes: Shapes, entry: int, prices: Float32Array, at: int) -> Lanes:
    """An entry's cost by lane, from that of the duration before. Its event is at ``prices[at]``."""
    for t in range(np.uint64(shapes.first_term[entry]), np.uint64(shapes.first_term[entry + 1])):
        cost = plus(cost, times(spread(shapes.term_change[t]), load(prices, at + shapes.term_s[t])))
    return cost


@inlined
def zone_cost(cost: Lanes, shapes: Shapes, entry: int, total: Float32Array, at: int) -> Lanes:
    """The same in a zone, without the entry's constant. Its event is at ``total[at]``."""
    for t in range(np.uint64(shapes.first_term[entry]), np.uint64(shapes.first_term[entry + 1])):
        others = load(total, at + shapes.term_s[t])
        new = larger(others, spread(shapes.term_new[t]))
        cost = plus(cost, minus(new, larger(others, spread(shapes.term_old[t]))))
    return cost
