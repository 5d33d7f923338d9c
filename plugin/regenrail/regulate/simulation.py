"""A railway to regulate: doors that take their time, trains that heed advice, and signalling.

The day unfolds second by second, and the regulator hears of each thing only when it happens.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, IntArray
from regenrail.control import Control
from regenrail.pricing.chains import Chains
from regenrail.regulate.holds import Holds, coupled_events
from regenrail.regulate.regulator import ARRIVED, DEPARTED, READY, Advice, Basis, Report

Tell = Callable[[list[Report], int], Iterable[Advice]]
"""Takes what has just happened and the time now, and gives the advice."""

_PROGRESS_EVERY_S = 60
_DOORS = -1


class DayAsRun(NamedTuple):
    """Arrays by event."""

    times_s: IntArray
    overruled: BoolArray
    """The signalling kept it from happening when the regulator had advised it."""


def simulate(
    chains: Chains,
    holds: Holds,
    timetable_s: IntArray,
    needs_s: IntArray,
    tell: Tell,
    control: Control,
) -> DayAsRun:
    """Runs a day on which each call's doors are ready ``needs_s`` after its arrival."""
    railway = _Railway(chains, holds, timetable_s[chains.event], needs_s[chains.event[::2] // 2])
    first_s, last_s, due_s = int(timetable_s.min()), int(timetable_s.max()), 0
    while reports := railway.advance():
        railway.follow(tell(reports, railway.now_s))
        if railway.now_s >= due_s:
            control.check()
            control.progress("regulate", min((railway.now_s - first_s) / (last_s - first_s + 1), 1))
            due_s = railway.now_s + _PROGRESS_EVERY_S
    assert None not in railway.time_s, "no train awaits another for ever"
    position = np.argsort(chains.event)
    return DayAsRun(np.array(railway.time_s)[position], np.array(railway.overruled)[position])


class _Railway:
    """Events by their position in the chains. A train with no advice keeps to its timetable."""

    def __init__(self, chains: Chains, holds: Holds, home_s: IntArray, needs_s: IntArray) -> None:
        count = len(home_s)
        self.now_s = 0
        self.time_s: list[int | None] = [None] * count
        self.overruled = [False] * count
        self._home_s, self._needs_s = home_s.tolist(), needs_s.tolist()
        self._linked, self._shortest_s = chains.linked.tolist(), chains.shortest_s.tolist()
        self._holds = Holds._make(each.tolist() for each in holds)
        self._coupled = coupled_events(holds)
        end = np.repeat(np.arange(count), np.diff(holds.first))[holds.awaited]
        self._awaiting = np.bincount(end, minlength=count).tolist()
        self._behind = defaultdict(list)
        for start, own in zip(holds.start[holds.awaited].tolist(), end.tolist(), strict=True):
            self._behind[start].append(own)
        self._wanted_s: dict[int, int] = {}
        """When each vehicle's next event would be with no other train about."""
        self._advice: dict[int, Advice] = {}
        """By departure, from the doors being ready until the next arrival."""
        self._due: list[tuple[int, int, int]] = []
        self._changed: list[int] = []
        for start in [0, *(np.flatnonzero(~chains.linked)[:-1] + 1).tolist()]:
            self._want(start, self._home_s[start])
        self.follow(())

    def advance(self) -> list[Report]:
        """Moves on to the next second in which something happens. Nothing does when all is over."""
        reports: list[Report] = []
        while self._due and (not reports or self._due[0][0] <= self.now_s):
            time_s, position, what = heapq.heappop(self._due)
            if what == _DOORS:
                self.now_s = max(self.now_s, time_s)
                self._advice[position] = Advice(position // 2, 0, 0, Basis.TIMETABLE)
                self._want(position, max(self._home_s[position], self.now_s))
                reports.append(Report(position // 2, READY, time_s))
            elif (possible_s := self._possible_s(position)) == time_s:
                self.now_s = max(self.now_s, time_s)
                reports += [
                    self._happen(p, time_s) for p in self._coupled.get(position, [position])
                ]
            elif possible_s is not None:
                heapq.heappush(self._due, (possible_s, position, 0))
        return reports

    def follow(self, given: Iterable[Advice]) -> None:
        """Takes up advice, as far as it comes in time."""
        for advice in given:
            departure = 2 * advice.call + 1
            if departure not in self._advice:
                continue
            if self.time_s[departure] is None:
                self._advice[departure] = advice
                self._want(departure, max(advice.leaves_s, self.now_s))
            elif self.time_s[departure] == advice.leaves_s and self._linked[departure]:
                self._advice[departure] = advice
                self._set_out(departure, advice.leaves_s)
        for position in self._changed:
            if (time_s := self._possible_s(position)) is not None:
                heapq.heappush(self._due, (time_s, position, 0))
        self._changed.clear()

    def _want(self, position: int, time_s: int) -> None:
        self._wanted_s[position] = time_s
        self._changed.append(position)

    def _possible_s(self, position: int) -> int | None:
        """When the signalling lets an event happen; None if it has, or must wait for another."""
        first, start, least_s, _, not_before_s, _ = self._holds
        time_s = self.now_s if position % 2 else 0
        for own in self._coupled.get(position, (position,)):
            if own not in self._wanted_s or self._awaiting[own]:
                return None
            time_s = max(time_s, self._wanted_s[own], not_before_s[own])
            for hold in range(first[own], first[own + 1]):
                if (ahead_s := self.time_s[start[hold]]) is not None:
                    time_s = max(time_s, ahead_s + least_s[hold])
        return time_s

    def _happen(self, position: int, time_s: int) -> Report:
        self.time_s[position], wanted_s = time_s, self._wanted_s.pop(position)
        for behind in self._behind.pop(position, ()):
            self._awaiting[behind] -= 1
            self._changed.append(behind)
        if position % 2:
            advice = self._advice[position]
            self.overruled[position] = time_s > wanted_s and advice.basis is not Basis.WAIT
            if self._linked[position]:
                self._set_out(position, time_s)
            return Report(position // 2, DEPARTED, time_s)
        if self._linked[position - 1]:
            del self._advice[position - 1]
            self.overruled[position] = time_s > wanted_s
        heapq.heappush(self._due, (time_s + self._needs_s[position // 2], position + 1, _DOORS))
        return Report(position // 2, ARRIVED, time_s)

    def _set_out(self, departure: int, left_s: int) -> None:
        advice = self._advice[departure]
        comes_s = left_s + advice.duration_s if advice.leaves_s else self._home_s[departure + 1]
        self._want(departure + 1, max(comes_s, left_s + self._shortest_s[departure]))
