"""Puts all events in one order, ties included, and finds those that coupled trains share."""

import heapq
from itertools import pairwise

import numpy as np

from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import IntArray
from regenrail.control import checkpoint
from regenrail.events import arrival_of, departure_of
from regenrail.verifier.calls import Calls, Runs


class Turns:
    """The baseline played through, with the trains served as they come.

    Attributes:
        vehicle: Each event's vehicle.
        run: The run that each event starts or ends, or else the other run of its call.
        together: For each event, the lowest of those that are coupled to it.
        turn: Each event's position among all.
        track_turn: The same, for the two ends of the runs on one track.
    """

    def __init__(self, problem: Problem, calls: Calls, runs: Runs) -> None:
        self._calls, self._runs = calls, runs
        numbers = np.arange(len(runs.track))
        self.run = np.zeros(len(calls.baseline_s), dtype=np.int64)
        self.run[departure_of(runs.destination)] = self.run[arrival_of(runs.origin)] = numbers
        self.run[departure_of(runs.origin)] = self.run[arrival_of(runs.destination)] = numbers
        duties = self._duties(problem)
        by_train = np.zeros(len(calls.first), dtype=np.int64)
        for number, duty in enumerate(duties):
            by_train[calls.train[runs.origin[duty]]] = number
        self.vehicle = by_train[calls.train].repeat(2)
        events = np.arange(len(self.run))
        self._step = 2 * (events // 2 != runs.origin[self.run]) + events % 2
        self.together = self._coupled(problem, duties)

        own = 4 * self._served(duties)[self.run] + self._step
        joint = own.copy()
        np.minimum.at(joint, self.together, own)
        self.turn = np.argsort(np.lexsort((own, joint[self.together], calls.baseline_s)))
        self.track_turn = self.turn

    def settle_ties(self, times_s: IntArray) -> None:
        """Take from a timetable the order of the trains that the baseline has in one second.

        On a track, that is only open between runs that start and end together.
        """
        runs, was_s = self._runs, self._calls.baseline_s
        ends = [arrival_of(runs.destination)[self.run], departure_of(runs.origin)[self.run]]
        self.track_turn = np.argsort(np.lexsort((self.turn, *times_s[ends], *was_s[ends], was_s)))
        self.turn = np.argsort(np.lexsort((self.turn, times_s, was_s)))

    def in_turn(self, events: IntArray) -> IntArray:
        """The positions of some events, in the order in which they happen."""
        return np.argsort(self.turn[events])

    def _duties(self, problem: Problem) -> list[list[int]]:
        """Each vehicle's runs. Vehicles are in the order of their first trains' times."""
        calls = self._calls
        first_run, last_run = (
            self.run[events].tolist()
            for events in (departure_of(calls.first), arrival_of(calls.last))
        )
        onward = {calls.number[turn.from_train_id]: turn for turn in problem.turn_backs}
        taken = {calls.number[turn.to_train_id] for turn in problem.turn_backs}

        def times_s(train: int) -> list[int]:
            own = calls.baseline_s[arrival_of(calls.first[train]) : 2 * calls.last[train] + 2]
            return list(own.tolist())

        duties = []
        for train in sorted((k for k in range(len(first_run)) if k not in taken), key=times_s):
            checkpoint()
            duty, now = list(range(first_run[train], last_run[train] + 1)), train
            while turn := onward.get(now):
                if turn.crossing_track_id:
                    duty.append(int(self.run[departure_of(calls.last[now])]))
                now = calls.number[turn.to_train_id]
                duty += range(first_run[now], last_run[now] + 1)
            duties.append(duty)
        return duties

    def _served(self, duties: list[list[int]]) -> IntArray:
        """Each run's turn: by its start, its end, and then how long its vehicle has waited."""
        times_s, runs = self._calls.baseline_s, self._runs
        leaves_s = times_s[departure_of(runs.origin)].tolist()
        arrives_s = times_s[arrival_of(runs.destination)].tolist()
        waiting = []
        for number, duty in enumerate(duties):
            came_s, run = int(times_s[arrival_of(runs.origin[duty[0]])]), duty[0]
            waiting.append((leaves_s[run], arrives_s[run], came_s, number - len(duties), run))
        heapq.heapify(waiting)
        after = dict(step for duty in duties for step in pairwise(duty))
        order: list[int] = []
        while waiting:
            checkpoint()
            _, came_s, _, _, run = waiting[0]
            order.append(run)
            if (later := after.get(run)) is None:
                heapq.heappop(waiting)
            else:
                entry = leaves_s[later], arrives_s[later], came_s, len(order), later
                heapq.heapreplace(waiting, entry)
        return np.argsort(order)

    def _coupled(self, problem: Problem, duties: list[list[int]]) -> IntArray:
        calls, runs = self._calls, self._runs
        ties = [
            rule
            for rule in problem.time_rules
            if rule.HasField("from_event")
            and all(rule.window.HasField(side) for side in ("min_s", "max_s"))
            and (rule.window.min_s, rule.window.max_s) == (0, 0)
        ]
        one, other = (
            calls.events([r.from_event for r in ties]),
            calls.events([r.to_event for r in ties]),
        )

        times_s = calls.baseline_s[[departure_of(runs.origin), arrival_of(runs.destination)]]
        # Several runs of no time in one second are told apart by counting them.
        repeats = np.zeros(len(runs.track), dtype=np.int64)
        for duty in duties if ties else ():
            for k in np.flatnonzero(times_s[0, duty[:-1]] == times_s[1, duty[1:]]).tolist():
                repeats[duty[k + 1]] = repeats[duty[k]] + 1
        of_runs = np.array([*times_s, *calls.station[[runs.origin, runs.destination]], repeats])

        def nature(events: IntArray) -> IntArray:
            own = self._step[events], calls.baseline_s[events]
            return np.array([*own, *of_runs[:, self.run[events]]])

        coupled = (nature(one) == nature(other)).all(axis=0)
        one, other = one[coupled], other[coupled]
        lowest = np.arange(len(self.run))
        while (lowest[one] != lowest[other]).any():
            checkpoint()
            ends = lowest[one], lowest[other]
            np.minimum.at(lowest, np.maximum(*ends), np.minimum(*ends))
            while (lowest != lowest[lowest]).any():
                lowest = lowest[lowest]
        return lowest
