"""Annealing that keeps running patterns and regular intervals, by moving trains together.

The variables are shared. One move shifts the same few events of every train of a pattern, and
another shifts every train of a period whole. A move is priced exactly, by booking its trains
again, and accepted by the Metropolis rule.
"""

from collections.abc import Callable

import numpy as np

from regenrail.arrays import BoolArray, IntArray, ragged_range
from regenrail.events import arrival_of
from regenrail.native.jit import kernel
from regenrail.pricing.links import Links
from regenrail.railway.rules.patterns import Patterns
from regenrail.railway.types import Railway
from regenrail.refine.anneal import Refiner
from regenrail.refine.windows import Bounds

_PERIOD_MOVES = 6
"""How many a period gets, for each that an event of a pattern gets."""
_MOVE_EVENTS = 150
"""What a move takes beside its events, in the time of booking one."""
_STEPS_S = np.array([1, 1, 1, 2, 2, 3, 4, 6, 10, 20, 40])
_MOVES_AT_ONCE = 200
_TURNS, _LAST_SWEEPS = 4, 4


def anneal_together(
    refiner: Refiner,
    railway: Railway,
    groups: Patterns,
    schedule: tuple[int, float, float],
    should_stop: Callable[[], bool],
) -> None:
    """Search for the time of booking so many events, from one heat to another.

    Heat is in units of a run's energy, for each train that moves.
    """
    (budget, hottest, coldest), random, objective = schedule, refiner.random, refiner.objective
    time_s, position = refiner.time_s, np.argsort(refiner.chains.event)
    first, events = position[arrival_of(railway.first_call[:-1])], 2 * np.diff(railway.first_call)
    # A train with a pattern of its own is left to dynamic programming, which is far quicker.
    shared = [trains for trains in groups.patterns if len(trains) > 1]
    alone = np.ones(len(first), np.bool_)
    for trains in shared:
        alone[trains] = False
    free = alone[railway.train_of(refiner.chains.event)]
    periods = [trains for trains in groups.periods if len(trains) > 1 or not alone[trains[0]]]
    for trains in periods:
        free[first[trains] + 1] = False
    refiner.windows.movable &= free
    parts = [trains[np.argsort(first[trains])] for trains in (*shared, *periods)]
    odds = np.array([events[trains[0]] for trains in shared] + [_PERIOD_MOVES] * len(periods))
    odds = odds * np.sqrt([len(trains) for trains in parts])
    odds = odds / odds.sum()
    moving, bounds = np.zeros(len(time_s), np.bool_), refiner.windows.bounds()
    spent, turns = 0, 0
    while parts and spent < budget and not should_stop():
        if spent >= turns * budget / _TURNS:
            refiner.anneal(0, 0)
            turns += 1
        heat = objective.run_energy * hottest * (coldest / hottest) ** (spent / budget)
        for group in random.choice(len(parts), _MOVES_AT_ONCE, p=odds).tolist():
            trains = parts[group]
            start, end = first[trains], first[trains] + events[trains]
            if group < len(shared):
                own = _some_events(int(events[trains[0]]), random)
                start, end = start + own[0], start + own[1]
            least_s, most_s = _common_slack(time_s, start, end, moving, bounds, objective.links)
            spent += _MOVE_EVENTS // 4
            if least_s == most_s:
                continue
            step_s = int(_STEPS_S[random.integers(len(_STEPS_S))])
            later = least_s == 0 or (most_s > 0 and random.random() < 0.5)
            by_s = min(step_s, most_s) if later else max(-step_s, least_s)
            spans, moved = _spans(start, end), ragged_range(start, end - start)[1]
            change = objective.book_at_cost(time_s, spans, -1.0)
            time_s[moved] += by_s
            change += objective.book_at_cost(time_s, spans, 1.0)
            if change >= heat * len(trains) * random.exponential():
                objective.book(time_s, spans, -1.0)
                time_s[moved] -= by_s
                objective.book(time_s, spans, 1.0)
            spent += _MOVE_EVENTS + len(moved) + 2 * len(spans)
    refiner.anneal(_LAST_SWEEPS, coldest, coldest)


def _some_events(count: int, random: np.random.Generator) -> tuple[int, int]:
    """Events in a row of a train, without its first departure, which is its period's to move."""
    start = int(random.integers(1, count))
    if start == 1:
        return 0, 1
    return start, count if random.random() < 0.25 else min(start + random.geometric(0.35), count)


def _spans(start: IntArray, end: IntArray) -> IntArray:
    """Rows of (first, end), with neighbours joined where one load would depend on both."""
    is_gap = start[1:] > end[:-1] + 1
    return np.column_stack((start[np.append(True, is_gap)], end[np.append(is_gap, True)]))


@kernel
def _common_slack(
    time_s: IntArray,
    start: IntArray,
    end: IntArray,
    moving: BoolArray,
    bounds: Bounds,
    links: Links,
) -> tuple[int, int]:
    """The least and the most seconds by which these positions can all move."""
    earliest_s, latest_s, _, (first_rule, other, least, most) = bounds
    down = up = 1 << 40
    for k in range(len(start)):
        moving[start[k] : end[k]] = True
    for k in range(len(start)):
        for own in range(start[k], end[k]):
            down, up = (
                min(down, time_s[own] - earliest_s[own]),
                min(up, latest_s[own] - time_s[own]),
            )
            for rule in range(first_rule[own], first_rule[own + 1]):
                if not moving[other[rule]]:
                    gap = time_s[other[rule]] - time_s[own]
                    down, up = min(down, most[rule] - gap), min(up, gap - least[rule])
        for link in (start[k] - 1, end[k] - 1):
            if link >= 0 and links.linked[link] and moving[link] != moving[link + 1]:
                duration_s = time_s[link + 1] - time_s[link]
                shorter, longer = (
                    duration_s - links.shortest_s[link],
                    links.longest_s[link] - duration_s,
                )
                down = min(down, longer if moving[link] else shorter)
                up = min(up, shorter if moving[link] else longer)
    for k in range(len(start)):
        moving[start[k] : end[k]] = False
    return -down, up
