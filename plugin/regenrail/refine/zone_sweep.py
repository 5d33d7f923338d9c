"""The move of ``stretch``, where the cost is the positive load of each zone."""

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import Float32Array, IntArray
from regenrail.native.jit import kernel
from regenrail.native.lanes import WIDTH, load, plus, smaller, spread, store, times
from regenrail.pricing.ledger import Ledger, book_side, zone_cost
from regenrail.pricing.links import Links
from regenrail.pricing.shapes import HEAD, TAIL, Shapes
from regenrail.refine.stretch import (
    DRAWS,
    LONGEST_STRETCH,
    MOST_OPTIONS,
    NEVER,
    PADDED,
    confine,
    draw,
    first_size,
    lane_costs,
    next_size,
    options,
    pick,
)
from regenrail.refine.windows import Bounds


@kernel
def sweep(
    time_s: IntArray,
    spans: IntArray,
    temperatures: Float32Array,
    seed: int,
    bounds: Bounds,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
) -> None:
    """At each temperature, redo the spans (first, end) of positions, a stretch at a time."""
    state = np.full(1, seed, dtype=np.uint64)
    reached = np.zeros((LONGEST_STRETCH + 2) * MOST_OPTIONS * WIDTH, dtype=np.float32)
    scratch = np.full((MOST_OPTIONS + 1) * PADDED + WIDTH, NEVER, dtype=np.float32)
    lanes = np.zeros((LONGEST_STRETCH + 2, 3), dtype=np.int64)
    for temperature in temperatures:
        for span in range(len(spans)):
            first, end = spans[span, 0], spans[span, 1]
            size = first_size(state, end - first)
            while first < end:
                last = min(first + size, end) - 1
                # The fixed events on either side belong to the path too.
                start = first - 1 if first > 0 and links.linked[first - 1] else first
                stop = last + 1 if links.linked[last] else last
                own_lane = WIDTH // 4 + draw(state, WIDTH // 2)
                confine(lanes, time_s, start, stop, first, last, own_lane, bounds, state)
                book(time_s, start, stop, -1.0, links, shapes, ledger)
                _forward(
                    reached, scratch, lanes, time_s, start, stop, own_lane, links, shapes, ledger
                )
                _backward(
                    reached, scratch, time_s, start, stop, own_lane, links, temperature, state
                )
                book(time_s, start, stop, 1.0, links, shapes, ledger)
                first, size = last + 1, next_size(state)


@kernel
def book(
    time_s: IntArray,
    start: int,
    stop: int,
    sign: float,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
) -> None:
    """Add the links from ``start`` to ``stop`` to the load, or with a negative sign remove them."""
    first_option, shortest_s = shapes.first_option, links.shortest_s
    for link in range(start, stop):
        if first_option[link] < 0:
            continue
        option = first_option[link] + time_s[link + 1] - time_s[link] - shortest_s[link]
        for side in range(2):
            book_side(ledger, shapes, 2 * option + side, link + side, time_s[link + side], sign)


@kernel
def _forward(
    reached: Float32Array,
    scratch: Float32Array,
    lanes: IntArray,
    time_s: IntArray,
    start: int,
    stop: int,
    own_lane: int,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
) -> None:
    """Fills ``reached`` with the least cost of each lane of each event, by the option before it.

    It leaves the last event's least costs at the end of ``scratch``.
    """
    _, shortest_s, longest_s, first_extra, extra = links
    first_option, constant = shapes.first_option, shapes.constant
    total, first_s, _, cell, _, weight = ledger
    best = spread(0.0)
    for link in range(start, stop + 1):
        step = link - start
        best = plus(best, lane_costs(lanes, step, 1.0))
        if link == stop:
            break
        duration_s = time_s[link + 1] - time_s[link]
        least_s, count = options(link, duration_s, shortest_s, longest_s)
        skipped, row = least_s - shortest_s[link], step * MOST_OPTIONS * WIDTH
        for k in range(count):
            cost = extra[first_extra[link] + skipped + k] if first_extra[link] >= 0 else 0.0
            store(scratch, WIDTH + k * PADDED, best)
            store(reached, row + k * WIDTH, spread(cost))

        for layer in range(cell.shape[1] if first_option[link] >= 0 else 0):
            for side in (HEAD, TAIL):
                at = cell[link + side, layer] + time_s[link + side] - own_lane - first_s
                scale, own = spread(weight[link + side, layer]), spread(0.0)
                for k in range(-skipped, count):
                    entry = 2 * (first_option[link] + skipped + k) + side
                    own = zone_cost(own, shapes, entry, total, at)
                    if k < 0:
                        continue
                    cost_here = times(scale, plus(own, spread(constant[entry])))
                    if side == HEAD:
                        slot = WIDTH + k * PADDED
                        store(scratch, slot, plus(load(scratch, slot), cost_here))
                    else:
                        slot = row + k * WIDTH
                        store(reached, slot, plus(load(reached, slot), cost_here))

        best = spread(NEVER)
        for k in range(count):
            came = load(scratch, WIDTH + k * PADDED - (least_s + k - duration_s))
            came = plus(came, load(reached, row + k * WIDTH))
            store(reached, row + k * WIDTH, came)
            best = smaller(best, came)
    store(scratch, WIDTH + MOST_OPTIONS * PADDED, best)


@kernel
def _backward(
    reached: Float32Array,
    scratch: Float32Array,
    time_s: IntArray,
    start: int,
    stop: int,
    own_lane: int,
    links: Links,
    temperature: float,
    state: NDArray[np.uint64],
) -> None:
    """Walks back from the last event, and moves each to the lane of the chosen path."""
    shortest_s, longest_s = links.shortest_s, links.longest_s
    final = WIDTH + MOST_OPTIONS * PADDED
    lane = pick(scratch, final, 1, WIDTH, own_lane, temperature, draw(state, DRAWS))
    for link in range(stop - 1, start - 1, -1):
        duration_s = time_s[link + 1] - time_s[link]
        time_s[link + 1] += lane - own_lane
        least_s, count = options(link, duration_s, shortest_s, longest_s)
        row = (link - start) * MOST_OPTIONS * WIDTH + lane
        k = pick(reached, row, WIDTH, count, duration_s - least_s, temperature, draw(state, DRAWS))
        lane -= least_s + k - duration_s
    time_s[start] += lane - own_lane
