"""One vehicle's best way through its next calls, by stochastic dynamic programming.

At each call the train will learn when its doors are ready, and choose only then. So the backward
pass finds the expected cost of each arrival time under the best such choices. The forward pass
follows them, and leaves the chance of each departure and run for the other vehicles to plan by.
"""

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.native.jit import inlined, kernel
from regenrail.native.lanes import (
    WIDTH,
    Lanes,
    larger,
    load,
    minus,
    plus,
    smaller,
    spread,
    store,
    times,
)
from regenrail.regulate.forecast import OUTCOMES, Forecast, Outcomes
from regenrail.regulate.horizon import (
    LANES,
    LATE_COST,
    ROW,
    Horizon,
    empty_horizon,
    look_ahead,
    price_slot,
)
from regenrail.regulate.leeway import QUANTILES, Leeway
from regenrail.regulate.loads import Loads

NEVER = 1e30
# Lateness is followed this far from an event's first lane.
_FOLLOWED_S = 2 * WIDTH
# Each second that a train must wait at its platform beyond the longest dwell.
_OVERSTAY_COST = 1.0
_FENCE = np.repeat(np.array([0, NEVER], dtype=np.float32), WIDTH)


class Planner:
    """Plans one vehicle at a time, against the expected load of all the others."""

    def __init__(self, leeway: Leeway, loads: Loads) -> None:
        self._leeway, self._loads, self._horizon = leeway, loads, empty_horizon()
        self.book, self.move_to = loads.book, loads.move_to

    def plan(
        self,
        start: int,
        end: int,
        known_s: tuple[int, int, int],
        is_overdue: bool,
        held_s: IntArray,
        forecast: Forecast,
        outcomes: Outcomes,
    ) -> int:
        """Writes a vehicle's next events into the forecast, and books its runs' new outcomes.

        Args:
            start: The position of an arrival whose time is settled.
            end: The end of the vehicle's positions.
            known_s: The time now, and when the call's doors were ready and it left, or ``NONE``.
            is_overdue: Whether to leave the times at which its events were due as they are.
            held_s: For each event from ``start``, the first second that other trains allow.

        Returns:
            The last second at which it can leave this call without being late.
        """
        leeway, loads, horizon = self._leeway, self._loads, self._horizon
        standing = loads.standing.item(end // 2 - 1)
        events = look_ahead(start, end, known_s, standing, leeway, held_s, forecast, horizon)
        loads.book(start // 2, events // 2, -1.0, outcomes)
        loads.price(start // 2, (events - 1) // 2, horizon)
        _solve(start, events, is_overdue, leeway, horizon, forecast, outcomes)
        loads.book(start // 2, events // 2, 1.0, outcomes)
        return int(horizon.last_s[1])


@kernel
def _solve(
    start: int,
    events: int,
    is_overdue: bool,
    leeway: Leeway,
    horizon: Horizon,
    forecast: Forecast,
    outcomes: Outcomes,
) -> None:
    """Plans the framed and priced ``events`` from position ``start``, and notes the forecast."""
    _backward(start, events, leeway, horizon)
    first_s, last_s, _, value, needs_s, link_s, prices = horizon
    leaves_s, option, chance = outcomes
    _, time_s, soonest_s, spread_s, due_s = forecast[:5]
    longest_s, is_run, first_level = leeway.longest_s, leeway.is_run, leeway.first_level
    off_level = leeway.off_level
    chances = np.zeros((events, _FOLLOWED_S), np.float32)
    chances[0, 0] = 1
    low, high = 0, 1
    for event in range(events - 1):
        step, link, row, used = event // 2, start + event, (event + 1) * ROW + WIDTH, 0
        offset, last = first_s[event] - first_s[event + 1], last_s[event + 1] - first_s[event + 1]
        begin, end = low, high
        low, high = _FOLLOWED_S, 0
        for lane in range(begin, end):
            share = chances[event, lane]
            if share == 0:
                continue
            if event % 2 == 0:
                choice, chosen, least = min(offset + lane + longest_s[link], last), -1, np.inf
                for k in range(QUANTILES - 1, -1, -1):
                    ready = min(max(offset + lane + needs_s[step, k], 0), _FOLLOWED_S - 1)
                    while choice >= ready:
                        if value[row + choice] <= least:
                            chosen, least = choice, value[row + choice]
                        choice -= 1
                    leaves = max(chosen, ready)
                    chances[event + 1, leaves] += share / QUANTILES
                    low, high = min(low, leaves), max(high, leaves + 1)
                continue
            comes, count, level = (
                offset + lane + link_s[step, 0],
                link_s[step, 1],
                first_level[link],
            )
            chosen, least = -1, np.inf
            for k in range(min(max(-comes, 0), count - 1), count):
                if chosen >= 0 and comes + k > last:
                    break
                to = min(max(comes + k, 0), WIDTH - 1)
                cost = prices[price_slot(step, k, 0) + min(lane, WIDTH - 1)]
                cost += prices[price_slot(step, k, 1) + to] + value[row + to]
                if (cost < least or chosen < 0) and (level < 0 or not off_level[level + k]):
                    chosen, least = k, cost
            comes = min(max(comes + chosen, 0), _FOLLOWED_S - 1)
            chances[event + 1, comes] += share
            low, high = min(low, comes), max(high, comes + 1)
            if is_run[link]:
                leaves_s[link // 2, used], option[link // 2, used] = first_s[event] + lane, chosen
                chance[link // 2, used], used = share, used + 1
        if event % 2 == 0:
            _thin_out(chances[event + 1, low:high])
        elif used < OUTCOMES:
            chance[link // 2, used] = 0

        mean = square = 0.0
        for lane in range(low, high):
            mean += chances[event + 1, lane] * lane
            square += chances[event + 1, lane] * lane * lane
        soonest_s[link + 1] = first_s[event + 1] + low
        time_s[link + 1] = first_s[event + 1] + max(int(mean + 0.5), low)
        spread_s[link + 1] = np.sqrt(max(square - mean * mean, 0.0))
        if not is_overdue:
            due_s[link + 1] = time_s[link + 1]


@kernel
def _backward(start: int, events: int, leeway: Leeway, horizon: Horizon) -> None:
    """Adds to each event's own cost the least that can be expected of all that follow."""
    first_s, last_s, _, value, needs_s, link_s, prices = horizon
    longest_s, first_level, off_level = leeway.longest_s, leeway.first_level, leeway.off_level
    chosen = np.full(ROW, NEVER, np.float32)
    for event in range(events - 2, 0, -1):
        step, link, row = event // 2, start + event, (event + 1) * ROW + WIDTH
        offset, last = first_s[event] - first_s[event + 1], last_s[event + 1] - first_s[event + 1]
        # Before its lanes a train waits for the first, and beyond them each second is late.
        store(value, row - WIDTH, spread(value[row]))
        beyond = plus(
            spread(value[row + WIDTH - 1] + LATE_COST), times(spread(LATE_COST), load(LANES, 0))
        )
        store(value, row + WIDTH, beyond)
        store(value, row + 2 * WIDTH, plus(beyond, spread(WIDTH * LATE_COST)))
        best, ahead = spread(NEVER), load(value, row)
        if event % 2 == 0:
            store(chosen, WIDTH, plus(ahead, _up_to(last)))
            choice, total = min(offset + longest_s[link], WIDTH - 1), spread(0.0)
            for k in range(QUANTILES - 1, -1, -1):
                ready = min(max(offset + needs_s[step, k], -WIDTH), 2 * WIDTH)
                while choice > ready:
                    best, choice = smaller(best, load(chosen, WIDTH + choice)), choice - 1
                total = plus(total, smaller(best, load(value, row + ready)))
            overstay_s = larger(
                minus(spread(-offset - longest_s[link]), load(LANES, 0)), spread(0.0)
            )
            best = plus(
                times(spread(1 / QUANTILES), total), times(spread(_OVERSTAY_COST), overstay_s)
            )
        else:
            level, previous = first_level[link], -1
            for k in range(link_s[step, 1]):
                if level >= 0 and off_level[level + k]:
                    continue
                comes = min(max(offset + link_s[step, 0] + k, -WIDTH), 2 * WIDTH)
                tail = price_slot(step, k, 1)
                # A run may end late only where no faster one may be driven.
                fence = _up_to(max(last, k - previous - 1) if previous >= 0 else WIDTH)
                store(chosen, WIDTH, plus(plus(ahead, fence), load(prices, tail)))
                late = spread(NEVER if previous >= 0 else prices[tail + WIDTH - 1])
                for at in (WIDTH, 2 * WIDTH):
                    store(chosen, WIDTH + at, plus(load(value, row + at), late))
                cost = plus(load(prices, price_slot(step, k, 0)), load(chosen, WIDTH + comes))
                best, previous = smaller(best, cost), k
            store(chosen, 2 * WIDTH, spread(NEVER))
        store(value, row - ROW, plus(load(value, row - ROW), best))


@inlined
def _up_to(lane: int) -> Lanes:
    """Nothing as far as this lane, and ``NEVER`` beyond."""
    return load(_FENCE, WIDTH - 1 - min(max(lane, -1), WIDTH - 1))


@kernel
def _thin_out(chances: Float32Array) -> None:
    """Leaves ``OUTCOMES`` times at most. The least likely joins the one before it."""
    for _ in range(np.count_nonzero(chances) - OUTCOMES):
        before = least = joins = 0
        for lane in range(1, len(chances)):
            if chances[lane] > 0:
                if least == 0 or chances[lane] < chances[least]:
                    least, joins = lane, before
                before = lane
        chances[joins] += chances[least]
        chances[least] = 0
