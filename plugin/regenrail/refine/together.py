"""Annealing that keeps running patterns and regular intervals, by moving trains together.

The moves are in ``native/refine/together.h``. Trains that share nothing with another are left to
the usual sweeps, between them.
"""

from collections.abc import Callable

import numpy as np

from regenrail.arrays import starts_of
from regenrail.events import arrival_of
from regenrail.railway.rules.patterns import Patterns
from regenrail.railway.types import Railway
from regenrail.refine.anneal import Refiner
from regenrail.refine.objective import Groups

_PERIOD_MOVES = 6
"""How many a period gets, for each that an event of a pattern gets."""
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
    members = np.concatenate([first[:0], *parts])
    together = Groups(
        first=starts_of(np.array([len(trains) for trains in parts])),
        start=first[members],
        events=events[members],
        patterns=len(shared),
        is_moving=np.zeros(len(time_s), np.bool_),
    )
    spent, turns = 0, 0
    while parts and spent < budget and not should_stop():
        if spent >= turns * budget / _TURNS:
            refiner.anneal(0, 0)
            turns += 1
        heat = objective.run_energy * hottest * (coldest / hottest) ** (spent / budget)
        chosen = random.choice(len(parts), _MOVES_AT_ONCE, p=odds)
        spent += refiner.move_together(together, chosen, heat)
    refiner.anneal(_LAST_SWEEPS, coldest, coldest)
