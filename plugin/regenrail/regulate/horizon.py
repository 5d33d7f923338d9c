"""One vehicle's next calls: the times that each event may have, and what each time costs.

A step is a call and the link that leaves it. Its arrival is event ``2 * step``, and has ``WIDTH``
candidate times, one to a lane. Costs are in units of what a second more in a run saves.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.native.jit import inlined, kernel
from regenrail.native.lanes import WIDTH
from regenrail.regulate.forecast import EXPECTED, NONE, Forecast
from regenrail.regulate.leeway import MOST_OPTIONS, QUANTILES, Leeway

STEPS = 10
HORIZON_S = 2400
ROW = 4 * WIDTH
"""An event's lanes in ``Horizon.value`` have one vector of room before them, and two after."""
LANES = np.arange(WIDTH, dtype=np.float32)

LATE_COST = 2.0
"""Of each second by which each event is beyond its limit."""
# A second away from the timetable costs enough to break ties.
_AWAY_COST = 0.003
# Each second for which one train is expected to hold up another: at a platform, or short of it.
_HELD_COST, _BLOCKED_COST = 0.2, 2.0
# The same between two events of one vehicle, such as the ends of a journey.
_OWN_RULE_COST = 0.3
# The calls beyond the plan pay for its last arrival's lateness, and more so the later it is.
_BEYOND_COST, _BEYOND_COST_SQUARED = 0.6, 0.015
# Another's event is taken to lie evenly within so many standard deviations of its mean.
_DOUBT = 1.5
_OPEN_S = 1 << 29


class Horizon(NamedTuple):
    """Room for one plan, which every vehicle uses in turn."""

    first_s: IntArray
    """By event: the time of its first lane. It can be no earlier."""
    last_s: IntArray
    """By event: the latest that may be chosen. A train that is held up may be later."""
    limit_s: IntArray
    """By event: beyond this it is late."""
    value: Float32Array
    """By event and lane: what each time costs; once solved, with all that follows from it."""
    needs_s: IntArray
    """(steps, QUANTILES)"""
    link_s: IntArray
    """(steps, 2) The shortest duration of the link, and how many follow from it."""
    prices: Float32Array
    """By step, duration and end of the link: what it costs, by the lane of that end's event."""


def empty_horizon() -> Horizon:
    """Room for the longest plan."""
    events = 2 * STEPS + 1
    return Horizon(
        first_s=np.zeros(events, np.int64),
        last_s=np.zeros(events, np.int64),
        limit_s=np.zeros(events, np.int64),
        value=np.zeros(events * ROW, np.float32),
        needs_s=np.zeros((STEPS, QUANTILES), np.int64),
        link_s=np.zeros((STEPS, 2), np.int64),
        prices=np.zeros(STEPS * MOST_OPTIONS * 2 * WIDTH, np.float32),
    )


@inlined
def price_slot(step: int, option: int, end: int) -> int:
    """Where the lanes of one end of a link begin in ``Horizon.prices``."""
    return ((step * MOST_OPTIONS + option) * 2 + end) * WIDTH


@kernel
def look_ahead(
    start: int,
    end: int,
    known_s: tuple[int, int, int],
    standing: float,
    leeway: Leeway,
    held_s: IntArray,
    forecast: Forecast,
    horizon: Horizon,
) -> int:
    """Frames the plan of a vehicle, and returns the number of its events.

    Args:
        start: The position of an arrival whose time is settled.
        end: The end of the vehicle's positions.
        known_s: The time now, and when the call's doors were ready and it left, or ``NONE``.
        standing: What a second of the auxiliaries costs.
    """
    first_s, last_s, limit_s, value, needs_s, _, _ = horizon
    home_s, shortest_s, longest_s = leeway.home_s, leeway.shortest_s, leeway.longest_s
    steps = 1
    while steps < STEPS and start + 2 * steps < end:
        if home_s[start + 2 * steps] > home_s[start + 1] + HORIZON_S:
            break
        steps += 1
    events = min(2 * steps + 1, end - start)

    first_s[0] = forecast.time_s[start]
    for event in range(1, events):
        first_s[event], limit_s[event] = _bounds(start + event, leeway, held_s[event], forecast)
        last_s[event] = limit_s[event]
    for step in range(steps):
        for k in range(QUANTILES):
            needs_s[step, k] = max(
                leeway.needs_s[start // 2 + step, k], shortest_s[start + 2 * step]
            )
    for event in range(events - 2, 0, -1):
        least_s = shortest_s[start + event] if event % 2 else needs_s[event // 2, 0]
        last_s[event] = min(last_s[event], last_s[event + 1] - least_s)
        if event % 2:  # A train that would be blocked waits at its platform.
            first_s[event] = max(first_s[event], first_s[event + 1] - longest_s[start + event])
    _frame_present_call(start, known_s, leeway, horizon)

    for event in range(1, events):
        link, before_s = start + event - 1, first_s[event - 1]
        least_s = needs_s[event // 2, 0] if event % 2 else shortest_s[link]
        first_s[event] = max(first_s[event], before_s + least_s)
        if event > 1:  # Where there is more room than lanes, they lie around the last plan.
            near_s = min(forecast.time_s[link + 1] - WIDTH // 2, last_s[event] - 3 * WIDTH // 4)
            first_s[event] = max(first_s[event], min(near_s, before_s + longest_s[link]))
        last_s[event] = min(last_s[event], first_s[event] + WIDTH - 1)
        _price_event(event, start, end, leeway, forecast, horizon)
        if event % 2 == 0:
            _frame_link(event // 2 - 1, link, leeway, horizon)

    for lane in range(WIDTH):
        late_s = first_s[events - 1] + lane - home_s[start + events - 1]
        each = _BEYOND_COST + _BEYOND_COST_SQUARED * late_s if events % 2 else standing
        value[(events - 1) * ROW + WIDTH + lane] += late_s * each
    return events


@inlined
def _frame_present_call(
    start: int, known_s: tuple[int, int, int], leeway: Leeway, horizon: Horizon
) -> None:
    """Puts what is known of the first call's doors in place of what calls usually need."""
    (now_s, ready_s, left_s), came_s, call = known_s, horizon.first_s[0], start // 2
    if left_s != NONE:
        horizon.first_s[1] = horizon.last_s[1] = left_s
        horizon.needs_s[0] = left_s - came_s
    elif ready_s != NONE:
        # The policy's shortest dwell gives way to a late train, and the doors never do.
        usual_s = min(came_s + leeway.shortest_s[start], horizon.last_s[1])
        least_s = max(ready_s, now_s, usual_s) - came_s
        horizon.needs_s[0] = max(least_s, leeway.stated_dwell_s[call])
    else:
        waited_s = max(now_s - came_s - leeway.needs_s[call, 0], 0)
        for k in range(QUANTILES):
            horizon.needs_s[0, k] = max(horizon.needs_s[0, k], leeway.needs_s[call, k] + waited_s)


@inlined
def _frame_link(step: int, link: int, leeway: Leeway, horizon: Horizon) -> None:
    """A run may have any duration of its window. Another link is free, between the lanes."""
    shortest_s, longest_s = leeway.shortest_s[link], leeway.longest_s[link]
    if not leeway.is_run[link]:
        between_s = horizon.first_s[2 * step + 2] - horizon.first_s[2 * step + 1]
        shortest_s = max(shortest_s, between_s - WIDTH + 1)
        longest_s = max(min(longest_s, between_s + WIDTH - 1), shortest_s)
        horizon.prices[price_slot(step, 0, 0) : price_slot(step + 1, 0, 0)] = 0
    horizon.link_s[step, 0], horizon.link_s[step, 1] = shortest_s, longest_s - shortest_s + 1


@inlined
def _bounds(own: int, leeway: Leeway, held_s: int, forecast: Forecast) -> tuple[int, int]:
    """The first time that an event may have, and the last before it is late.

    A rule of the policy binds the later of its two events.
    """
    rules, wanted_s, limit_s = leeway.rules, leeway.earliest_s[own], leeway.latest_s[own]
    for rule in range(rules.first[own], rules.first[own + 1]):
        other = rules.other[rule]
        if forecast.status[other] != EXPECTED or leeway.home_s[other] < leeway.home_s[own]:
            wanted_s = max(wanted_s, forecast.soonest_s[other] - rules.most[rule])
            limit_s = min(limit_s, forecast.time_s[other] - rules.least[rule])
    limit_s = max(limit_s, leeway.earliest_s[own])
    return max(min(wanted_s, limit_s), held_s), limit_s


@inlined
def _price_event(
    event: int, start: int, end: int, leeway: Leeway, forecast: Forecast, horizon: Horizon
) -> None:
    """Lateness, and the seconds that each rule with another event is expected to be missed by."""
    rules, value, first_s = leeway.rules, horizon.value, horizon.first_s[event]
    own, row = start + event, event * ROW + WIDTH
    late_s, away_s = first_s - horizon.limit_s[event], first_s - leeway.home_s[own]
    for lane in range(WIDTH):
        value[row + lane] = LATE_COST * max(late_s + lane, 0) + _AWAY_COST * abs(away_s + lane)
    for rule in range(rules.first[own], rules.first[own + 1]):
        other = rules.other[rule]
        if forecast.status[other] != EXPECTED or start <= other < own:
            continue
        doubt_s = 0.5 + _DOUBT * forecast.spread_s[other]
        for sign, bound_s in ((-1, rules.most[rule]), (1, rules.least[rule])):
            missed_s = sign * (first_s + bound_s - forecast.time_s[other])
            if abs(bound_s) > _OPEN_S or missed_s + doubt_s + WIDTH < 0:
                continue
            cost = _HELD_COST if (other if sign > 0 else own) % 2 else _BLOCKED_COST
            cost = _OWN_RULE_COST if own < other < end else cost
            for lane in range(WIDTH):
                by_s = missed_s + sign * lane
                near_s = min(max(by_s + doubt_s, 0.0), 2 * doubt_s)
                value[row + lane] += cost * (near_s**2 / (4 * doubt_s) + max(by_s - doubt_s, 0.0))
