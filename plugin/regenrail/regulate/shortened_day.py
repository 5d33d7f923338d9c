"""The problem that a live day is really running: without the calls that commands have dropped."""

from itertools import pairwise

import numpy as np

from regenrail.arrays import BoolArray
from regenrail.railway.loading.cancel import without_trains
from regenrail.railway.loading.shorten import with_trains_shortened
from regenrail.regulate.live_day import LiveDay
from regenrail.regulate.planning.forecast import NONE, PRESUMED
from regenrail.replanning.operation import OperatingState, Remainder


def trains_without_a_run(day: LiveDay) -> list[str]:
    """The timetable's trains that commands have left with fewer than two calls."""
    routes = day.routes
    return [
        routes.train_ids[train]
        for train in sorted(day.state.withdrawn)
        if train < routes.planned_trains and len(kept_calls(day, train)) < 2
    ]


def kept_calls(day: LiveDay, train: int) -> range:
    """The calls that a train makes, counted from its first in the timetable."""
    calls, vehicle = day.routes.calls[train], day.state.vehicles[train]
    start, stop = max(vehicle.start // 2, calls.start), min(vehicle.end // 2, calls.stop)
    # A train that was taken off between two platforms never reached the second.
    stop -= (
        start < stop
        and day.state.is_taken_off(2 * stop - 1)
        and day.state.status[2 * stop - 2] == PRESUMED
    )
    return range(start - calls.start, stop - calls.start)


def events_made(day: LiveDay) -> BoolArray:
    """By event of the whole problem, whether its train makes it."""
    first = day.plan.whole.railway.first_call
    is_made = np.zeros(2 * first[-1], np.bool_)
    for train in range(day.routes.planned_trains):
        calls = kept_calls(day, train)
        is_made[2 * (first[train] + calls.start) : 2 * (first[train] + calls.stop)] = True
    return is_made


def as_it_runs(day: LiveDay, state: OperatingState) -> Remainder:
    """A state's trains, cut to the calls that they make, and without those that make no run."""
    routes, live, problem = day.routes, day.state, state.prepared.problem
    call_train, listed = day.plan.whole.railway.call_train, [each.id for each in problem.trains]
    is_listed = np.isin(call_train, [routes.planned_ids[each] for each in listed]).repeat(2)
    if gone := set(trains_without_a_run(day)).intersection(listed):
        problem = without_trains(problem, gone)
    running = [routes.planned_ids[train.id] for train in problem.trains]
    cut = {
        routes.train_ids[train]: calls
        for train in running
        if len(calls := kept_calls(day, train)) < len(routes.calls[train])
    }
    turns, is_running = [], set(running)
    for vehicle in live.all_vehicles():
        trains = list(dict.fromkeys(routes.train[vehicle.start // 2 : vehicle.end // 2]))
        trains += [routes.train[vehicle.turns_into // 2]] if vehicle.turns_into != NONE else []
        turns += [pair for pair in pairwise(trains) if is_running.issuperset(pair)]
    ids = [(routes.train_ids[first], routes.train_ids[second]) for first, second in turns]
    is_made = events_made(day) & np.isin(call_train, running).repeat(2)
    return state.keeping(with_trains_shortened(problem, cut, ids), is_made[is_listed])
