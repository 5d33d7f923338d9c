"""The move of ``stretch``, where the cost is quadratic in the mean load of all days.

A step is a whole call: its dwell, and the link that follows. The two are chosen together, as the
dwell sets the chance that the run starts late. Positions are arrivals and departures in turn, so
calls are numbered here as they are for events.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import Float32Array, IntArray
from regenrail.native.jit import inlined, kernel
from regenrail.native.lanes import WIDTH, Lanes, load, minus, plus, smaller, spread, store, times
from regenrail.pricing.chains import SideRules
from regenrail.pricing.ledger import Ledger, network_cost, price_window
from regenrail.pricing.links import Links
from regenrail.pricing.shapes import Shapes
from regenrail.refine.network_calls import Calls, book, calls_around, late_chance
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

_MOST_CALLS = LONGEST_STRETCH // 2 + 2
# What a second away from home costs. Random paths drift earlier, the more so the hotter.
_AWAY_KWH, _HOMING = 1e-4, 0.04


class _Paths(NamedTuple):
    """What the forward pass leaves for the backward one, by the call's place in the stretch."""

    arriving: Float32Array
    """The least cost of each lane of the arrival, between vectors of ``NEVER``."""
    reached: Float32Array
    """The same for the next arrival, by the option of the link to it."""
    if_late: Float32Array
    """What leaving late adds to each option, by the lane of the departure."""
    dwell: Float32Array
    """(calls, options, 2) A dwell's own cost, and the chance that it ends late."""
    lanes: IntArray


class _Scratch(NamedTuple):
    leaving: Float32Array
    shifted: Float32Array
    sides: Float32Array
    prices: Float32Array
    costs: Float32Array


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
    calls: Calls,
) -> None:
    """At each temperature, redo the spans (first, end) of positions, a stretch at a time."""
    state, vectors = np.full(1, seed, dtype=np.uint64), MOST_OPTIONS * WIDTH
    paths = _Paths(
        np.full((_MOST_CALLS + 1) * PADDED + WIDTH, NEVER, np.float32),
        np.empty(_MOST_CALLS * vectors, np.float32),
        np.empty(_MOST_CALLS * vectors, np.float32),
        np.empty((_MOST_CALLS, MOST_OPTIONS, 2), np.float32),
        np.zeros((2 * _MOST_CALLS + 1, 3), np.int64),
    )
    scratch = _Scratch(
        np.empty(vectors, np.float32),
        np.full(MOST_OPTIONS * PADDED + WIDTH, NEVER, np.float32),
        np.zeros(4 * MOST_OPTIONS * PADDED + WIDTH, np.float32),
        np.empty(calls.widest_s + 3 * WIDTH, np.float32),
        np.empty(MOST_OPTIONS, np.float32),
    )
    for temperature in temperatures:
        away = _AWAY_KWH + _HOMING * temperature
        for span in range(len(spans)):
            first, end = spans[span, 0], spans[span, 1]
            size = first_size(state, end - first)
            while first < end:
                last = min(first + size, end) - 1
                head, tail = calls_around(first, last, links)
                stop = 2 * tail + 1 + links.linked[2 * tail + 1]
                own_lane = WIDTH // 4 + draw(state, WIDTH // 2)
                confine(paths.lanes, time_s, 2 * head, stop, first, last, own_lane, bounds, state)
                book(time_s, head, tail, -1.0, links, shapes, ledger, calls)
                stretch = (head, tail, own_lane)
                _forward(
                    paths,
                    scratch,
                    time_s,
                    stretch,
                    bounds.rules,
                    links,
                    shapes,
                    ledger,
                    calls,
                    away,
                )
                _backward(paths, scratch.costs, time_s, stretch, links, temperature, state)
                book(time_s, head, tail, 1.0, links, shapes, ledger, calls)
                first, size = last + 1, next_size(state)


@inlined
def _event_costs(
    lanes: IntArray,
    step: int,
    position: int,
    own_lane: int,
    time_s: IntArray,
    rules: SideRules,
    calls: Calls,
    away: float,
) -> Lanes:
    """The fence, and the lateness that passes between trains with little slack between them."""
    costs, reach = lane_costs(lanes, step, away), len(calls.decay) // 2 - 2 * WIDTH
    for rule in range(rules.first[position], rules.first[position + 1]):
        kwh = calls.knock_on[rule]
        if kwh != 0 and lanes[step, 0] < lanes[step, 1]:
            gap = time_s[rules.other[rule]] - time_s[position]
            slack_s = gap - rules.least[rule] if kwh > 0 else rules.most[rule] - gap
            if slack_s < reach:
                at = len(calls.decay) // 2 + (-slack_s if kwh > 0 else slack_s) - own_lane
                costs = plus(costs, times(spread(abs(kwh)), load(calls.decay, at)))
    return costs


@kernel
def _forward(
    paths: _Paths,
    scratch: _Scratch,
    time_s: IntArray,
    stretch: tuple[int, int, int],
    rules: SideRules,
    links: Links,
    shapes: Shapes,
    ledger: Ledger,
    calls: Calls,
    away: float,
) -> None:
    head, tail, own_lane = stretch
    linked, shortest_s, longest_s, first_extra, extra = links
    arriving, reached, if_late, dwell, lanes = paths
    leaving, shifted, sides, _, _ = scratch
    best = spread(0.0)
    for call in range(head, tail + 1):
        step, link = call - head, 2 * call + 1
        best = plus(
            best, _event_costs(lanes, 2 * step, link - 1, own_lane, time_s, rules, calls, away)
        )
        store(arriving, WIDTH + step * PADDED, best)
        dwell_s, is_run = time_s[link] - time_s[link - 1], shapes.first_option[link] >= 0
        least_s, dwells = options(link - 1, dwell_s, shortest_s, longest_s)
        standing, weight = calls.standing_kwh[call], ledger.weight[link, 0]
        for d in range(dwells):
            short_s = max(calls.usual_s[call] - least_s - d, 0)
            dwell[step, d, 0] = standing * (least_s + d - dwell_s) + short_s * calls.short_kwh[call]
            dwell[step, d, 1] = late_chance(calls, call, least_s + d)
            came = load(arriving, WIDTH + step * PADDED - (least_s + d - dwell_s))
            store(leaving, d * WIDTH, plus(came, spread(dwell[step, d, 0])))

        # A vehicle's last call is given a link of one option, which leads nowhere.
        duration_s, least_s, count, option = 0, 0, 1, 0
        if linked[link]:
            duration_s = time_s[link + 1] - time_s[link]
            least_s, count = options(link, duration_s, shortest_s, longest_s)
        skipped = least_s - shortest_s[link]
        if is_run:
            option = shapes.first_option[link] + skipped
            _price_sides(scratch, time_s, call, own_lane, option, count, shapes, ledger, calls)
        fence = _event_costs(lanes, 2 * step + 1, link, own_lane, time_s, rules, calls, away)
        best = spread(NEVER)
        for k in range(count):
            longer_s, slot = least_s + k - duration_s, (step * MOST_OPTIONS + k) * WIDTH
            own = standing * longer_s
            if first_extra[link] >= 0:
                own += extra[first_extra[link] + skipped + k]
            on_time, late = spread(own), spread(calls.if_late_kwh[call])
            if is_run:
                at = WIDTH + 4 * k * PADDED
                on_time = plus(load(sides, at), load(sides, at + PADDED + longer_s))
                on_time = plus(on_time, spread(shapes.constant[4 * (option + k) + 1]))
                late = plus(load(sides, at + 2 * PADDED), load(sides, at + 3 * PADDED + longer_s))
                late = minus(plus(late, spread(shapes.constant[4 * (option + k) + 3])), on_time)
                late = times(spread(weight), late)
                on_time = plus(times(spread(weight), on_time), spread(own))
            store(if_late, slot, late)
            left = spread(NEVER)
            for d in range(dwells):
                chance = spread(dwell[step, d, 1])
                left = smaller(left, plus(load(leaving, d * WIDTH), times(chance, late)))
            store(shifted, WIDTH + k * PADDED, plus(left, plus(fence, on_time)))
        for k in range(count):
            came = load(shifted, WIDTH + k * PADDED - (least_s + k - duration_s))
            store(reached, (step * MOST_OPTIONS + k) * WIDTH, came)
            best = smaller(best, came)
    step = tail - head + 1
    if linked[2 * tail + 1]:
        best = plus(
            best, _event_costs(lanes, 2 * step, 2 * tail + 2, own_lane, time_s, rules, calls, away)
        )
    store(arriving, WIDTH + step * PADDED, best)


@inlined
def _price_sides(
    scratch: _Scratch,
    time_s: IntArray,
    call: int,
    own_lane: int,
    option: int,
    count: int,
    shapes: Shapes,
    ledger: Ledger,
    calls: Calls,
) -> None:
    """What each entry of ``count`` options costs against the others' load, by its event's lane."""
    link, prices, sides = 2 * call + 1, scratch.prices, scratch.sides
    for side in range(2):
        at = price_window(prices, link + side, time_s[link + side] - own_lane, calls.mutual, ledger)
        for variant in range(2):
            cost = spread(0.0)
            for k in range(shapes.first_option[link] - option, count):
                entry = 4 * (option + k) + 2 * variant + side
                cost = network_cost(cost, shapes, entry, prices, at)
                if k >= 0:
                    store(sides, WIDTH + (4 * k + 2 * variant + side) * PADDED, cost)


@kernel
def _backward(
    paths: _Paths,
    costs: Float32Array,
    time_s: IntArray,
    stretch: tuple[int, int, int],
    links: Links,
    heat: float,
    state: NDArray[np.uint64],
) -> None:
    """Walks back from the last event, and moves each to the lane of the chosen path."""
    (head, tail, own_lane), (linked, shortest_s, longest_s, _, _) = stretch, links
    arriving, reached, if_late, dwell, _ = paths
    final = WIDTH + (tail - head + 1) * PADDED
    lane = pick(arriving, final, 1, WIDTH, own_lane, heat, draw(state, DRAWS))
    for call in range(tail, head - 1, -1):
        step, link, k = call - head, 2 * call + 1, 0
        row = step * MOST_OPTIONS * WIDTH
        if linked[link]:
            duration_s = time_s[link + 1] - time_s[link]
            _move(time_s, link + 1, lane - own_lane)
            least_s, count = options(link, duration_s, shortest_s, longest_s)
            k = pick(
                reached, row + lane, WIDTH, count, duration_s - least_s, heat, draw(state, DRAWS)
            )
            lane -= least_s + k - duration_s
        dwell_s = time_s[link] - time_s[link - 1]
        _move(time_s, link, lane - own_lane)
        least_s, count = options(link - 1, dwell_s, shortest_s, longest_s)
        for d in range(count):
            costs[d] = arriving[WIDTH + step * PADDED + lane - (least_s + d - dwell_s)]
            costs[d] += dwell[step, d, 0] + dwell[step, d, 1] * if_late[row + k * WIDTH + lane]
        lane -= least_s - dwell_s
        lane -= pick(costs, 0, 1, count, dwell_s - least_s, heat, draw(state, DRAWS))
    _move(time_s, 2 * head, lane - own_lane)


@inlined
def _move(time_s: IntArray, position: int, by_s: int) -> None:
    """A position that stays is not written, as it may be another thread's to read."""
    if by_s:
        time_s[position] += by_s
