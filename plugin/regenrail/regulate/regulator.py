"""Hears what the trains do, and answers with when each is to leave and how long to take."""

import enum
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from regenrail.control import Control
from regenrail.regulate import forecast as known
from regenrail.regulate.forecast import (
    ADVISED,
    EXPECTED,
    NONE,
    PRESUMED,
    REPORTED,
    WAITING,
)
from regenrail.regulate.holds import Holds, coupled_events
from regenrail.regulate.leeway import Leeway
from regenrail.regulate.plan import STEPS, Planner

ARRIVED, READY, DEPARTED = 0, 1, 2

# Every way to drive a run begins alike, so a train that left this long ago can still be given one.
_FRESH_S = 5
# One train's new advice can unsettle the next one's. What is left then waits for the next report.
_MOST_ROUNDS = 4
_REMEMBERED_S = 7200
_BYTES_A_CALL = 500


class Report(NamedTuple):
    """What happened at a call, which is numbered as in the chains."""

    call: int
    kind: int
    time_s: int


class Basis(enum.Enum):
    """What an advice rests on."""

    ENERGY = enum.auto()
    RECOVERY = enum.auto()
    WAIT = enum.auto()
    TIMETABLE = enum.auto()


class Advice(NamedTuple):
    """When to leave a call, and how long the link to the next is to take."""

    call: int
    leaves_s: int
    duration_s: int
    basis: Basis
    awaited: int = NONE
    """With ``WAIT``: the position of the event that must happen first."""


class Regulator:
    """One day's regulation. It knows the timetable, and of the day only what it has been told."""

    def __init__(self, leeway: Leeway, holds: Holds, planner: Planner, control: Control) -> None:
        size_bytes = _BYTES_A_CALL * len(leeway.needs_s)
        control.memory.reserve(size_bytes, "the regulator's forecast", holder=self)
        self._leeway, self._holds, self._planner = leeway, holds, planner
        self._forecast, self._outcomes = known.timetabled(leeway)
        self._on_time_s, self._coupled = 0, coupled_events(holds)
        self._first: list[int] = leeway.first.tolist()
        self._vehicle = np.repeat(np.arange(len(self._first) - 1), np.diff(leeway.first) // 2)
        self._found = np.zeros(len(self._first), np.int64)
        self._advice: list[Advice | None] = [None] * len(self._first)
        """By vehicle: its last."""
        self._unheard: set[int] = set()
        """The vehicles whose past is only taken from the timetable."""
        self._now_s = 0

    def resume(self, reports: list[Report], now_s: int) -> list[Advice]:
        """As ``tell``, at the start. A vehicle with no report has kept to the timetable so far."""
        forecast, first = self._forecast, self._leeway.first
        self._unheard = set(range(len(first) - 1)) - {self._vehicle.item(r.call) for r in reports}
        for vehicle in self._unheard if now_s else ():
            start, end = first[vehicle : vehicle + 2]
            if (past := np.flatnonzero(self._leeway.home_s[start:end] < now_s)).size:
                done = slice(start, start + past[-1] + 1)
                forecast.status[done], forecast.soonest_s[done] = PRESUMED, forecast.time_s[done]
                forecast.next_event[vehicle], forecast.is_silent[vehicle] = done.stop, True
        return self.tell(sorted(reports, key=lambda each: each.time_s), now_s)

    def tell(self, reports: Iterable[Report], now_s: int) -> list[Advice]:
        """The advice for each train whose doors are reported ready, and all that has changed."""
        self._now_s = now_s
        self._planner.move_to(now_s, self._outcomes)
        given: dict[int, Advice] = {}
        changed: dict[int, None] = {}
        for report in reports:
            vehicle = self._vehicle.item(report.call)
            if self._hear(vehicle, report, changed):
                changed[vehicle] = None
            elif report.kind == READY and (advice := self._advice_in_force(vehicle, report.call)):
                given[vehicle] = advice
        for vehicle in changed:
            given.pop(vehicle, None)
            given |= self._update(vehicle)
        for _ in range(_MOST_ROUNDS):
            count, overdue = known.attend(
                now_s, self._leeway, self._holds, self._forecast, self._found
            )
            if overdue != NONE:
                given |= self._update(overdue, is_overdue=True)
            for vehicle in self._found[:count].tolist():
                given |= self._update(vehicle)
            if not count and overdue == NONE:
                break
        return list(given.values())

    def recent_reports(self) -> Iterator[Report]:
        """All that another regulator must be told, to carry on from this one."""
        forecast = self._forecast
        wanted = forecast.time_s > self._now_s - _REMEMBERED_S
        wanted[forecast.next_event - 1] = True
        for position in np.flatnonzero(wanted & (forecast.status == REPORTED)).tolist():
            kind = DEPARTED if position % 2 else ARRIVED
            yield Report(position // 2, kind, forecast.time_s.item(position))
        for vehicle in np.flatnonzero(forecast.ready_s != NONE).tolist():
            call = forecast.next_event.item(vehicle) // 2
            yield Report(call, READY, forecast.ready_s.item(vehicle))

    def late_events(self, by_s: int) -> list[tuple[int, int]]:
        """The position and soonest time of each vehicle's next event that is later than this."""
        forecast = self._forecast
        is_heard = (forecast.next_event < self._leeway.first[1:]) & ~forecast.is_silent
        position = forecast.next_event[is_heard]
        position = position[forecast.soonest_s[position] - self._leeway.home_s[position] > by_s]
        return list(zip(position.tolist(), forecast.soonest_s[position].tolist(), strict=True))

    def _hear(self, vehicle: int, report: Report, changed: dict[int, None]) -> bool:
        """Notes a report, and says whether it is news of where its vehicle is now.

        The other vehicles that it shows to have moved on are added to ``changed``.
        """
        (call, kind, time_s), forecast = report, self._forecast
        position = 2 * call + (kind == DEPARTED)
        if vehicle in self._unheard:
            self._unheard.remove(vehicle)
            forecast.status[position : self._first[vehicle + 1]] = EXPECTED
            forecast.next_event[vehicle] = min(forecast.next_event[vehicle], position)
        if kind == READY:
            if forecast.status[position] == EXPECTED:
                came_s = min(forecast.due_s.item(position), time_s)
                changed |= self._record(position, came_s, PRESUMED)
            is_news = (
                forecast.next_event[vehicle] == position + 1 and time_s > forecast.ready_s[vehicle]
            )
            if is_news:
                forecast.ready_s[vehicle] = time_s
        elif forecast.status[position] == REPORTED and forecast.time_s[position] == time_s:
            is_news = False
        else:
            changed |= self._record(position, time_s, REPORTED)
            is_news = forecast.next_event[vehicle] == position + 1
        if is_news:
            forecast.is_silent[vehicle] = False
        return bool(is_news)

    def _advice_in_force(self, vehicle: int, call: int) -> Advice | None:
        is_there = self._forecast.next_event[vehicle] == 2 * call + 1
        return self._advice[vehicle] if is_there and self._forecast.phase[vehicle] else None

    def _record(self, position: int, time_s: int, status: int) -> dict[int, None]:
        """The other vehicles that this shows to have moved on, those furthest ahead first."""
        moved = known.record(position, time_s, status, self._leeway, self._holds, self._forecast)
        own = self._vehicle.item(position // 2)
        return dict.fromkeys(vehicle for vehicle in reversed(moved) if vehicle != own)

    def _update(self, vehicle: int, *, is_overdue: bool = False) -> dict[int, Advice]:
        """Plans a vehicle again from where it is. Returns its advice, if it needs any."""
        forecast, position = self._forecast, self._forecast.next_event.item(vehicle)
        if position == self._first[vehicle + 1]:
            return {}
        if position % 2 == 0:
            return self._under_way(vehicle, position, is_overdue)
        ready_s = forecast.ready_s.item(vehicle)
        self._plan(vehicle, position - 1, ready_s, NONE, is_overdue)
        if ready_s == NONE or (is_overdue and forecast.phase[vehicle] == ADVISED):
            return {}
        together = self._coupled.get(position, (position,))
        awaited = next((each for each in map(self._awaited, together) if each != NONE), NONE)
        if len(together) > 1 and awaited == NONE:
            return self._advise_coupled([p for p in together if forecast.status[p] == EXPECTED])
        forecast.phase[vehicle] = ADVISED if awaited == NONE else WAITING
        forecast.awaited[vehicle] = awaited
        return self._advise(vehicle, position, awaited)

    def _awaited(self, departure: int) -> int:
        """What keeps a train from leaving: another's event, its own doors, or ``NONE``."""
        forecast, vehicle = self._forecast, self._vehicle.item(departure // 2)
        if forecast.status[departure] != EXPECTED:
            return NONE
        if forecast.next_event[vehicle] != departure or forecast.ready_s[vehicle] == NONE:
            return departure
        return known.awaited_event(departure, self._holds, forecast.status)

    def _advise_coupled(self, departures: list[int]) -> dict[int, Advice]:
        """Coupled trains keep to the timetable, as nearly as the slowest of them can."""
        forecast, given = self._forecast, dict[int, Advice]()
        vehicles = {self._vehicle.item(position // 2): position for position in departures}
        for vehicle, position in vehicles.items():
            self._plan(vehicle, position - 1, forecast.ready_s.item(vehicle), NONE, False)
        leaves_s = int(forecast.time_s[departures].max())
        for vehicle, position in vehicles.items():
            self._plan(vehicle, position - 1, NONE, leaves_s, False)
            given |= self._advise(vehicle, position, NONE)
        longest_s = max(advice.duration_s for advice in given.values())
        for vehicle, position in vehicles.items():
            given[vehicle] = advice = given[vehicle]._replace(basis=Basis.TIMETABLE)
            if position + 1 in self._coupled:
                given[vehicle] = advice = advice._replace(duration_s=longest_s)
                known.expect(position + 1, leaves_s + longest_s, False, self._holds, forecast)
            self._commit(vehicle, advice)
            forecast.phase[vehicle] = ADVISED
        return given

    def _under_way(self, vehicle: int, arrival: int, is_overdue: bool) -> dict[int, Advice]:
        """A train that did not leave as advised gets a new run, if there is still time."""
        forecast, comes_s = self._forecast, self._leeway.home_s.item(arrival)
        since_s = self._known_until_s(vehicle)
        if arrival > self._first[vehicle]:
            call, left_s = arrival // 2 - 1, forecast.time_s.item(arrival - 1)
            if (advice := self._advice[vehicle]) is None or advice[:2] != (call, left_s):
                is_fresh = self._now_s - left_s <= _FRESH_S and not forecast.is_silent[vehicle]
                if is_fresh and arrival not in self._coupled:
                    self._plan(vehicle, arrival - 2, NONE, left_s, is_overdue)
                    return self._advise(vehicle, arrival - 1, NONE)
                duration_s = self._within_window(arrival - 1, forecast.due_s.item(arrival) - left_s)
                self._commit(vehicle, advice := Advice(call, left_s, duration_s, Basis.TIMETABLE))
            elif self._outcomes.leaves_s[call, 0] != left_s:
                self._commit(vehicle, advice)
            comes_s = left_s + advice.duration_s
            # Two trains may state one stay, so that the second arrives before the first has left.
            since_s += min(advice.duration_s, 0)
        known.expect(arrival, max(comes_s, since_s), is_overdue, self._holds, forecast)
        self._plan(vehicle, arrival, NONE, NONE, is_overdue)
        return {}

    def _within_window(self, link: int, duration_s: int) -> int:
        leeway = self._leeway
        return int(min(max(duration_s, leeway.shortest_s.item(link)), leeway.longest_s.item(link)))

    def _known_until_s(self, vehicle: int) -> int:
        """Until when its next event is known not to have happened."""
        return 0 if self._forecast.is_silent[vehicle] else self._now_s

    def _plan(self, vehicle: int, start: int, ready_s: int, left_s: int, is_overdue: bool) -> None:
        end, known_s = self._first[vehicle + 1], (self._known_until_s(vehicle), ready_s, left_s)
        held_s = known.held_from_s(
            start, min(end, start + 2 * STEPS + 1), self._holds, self._forecast
        )
        self._on_time_s = self._planner.plan(
            start, end, known_s, is_overdue, held_s, self._forecast, self._outcomes
        )

    def _advise(self, vehicle: int, departure: int, awaited: int) -> dict[int, Advice]:
        leeway, time_s, call = self._leeway, self._forecast.time_s, departure // 2
        leaves_s, duration_s = time_s.item(departure), 0
        if leeway.is_run[departure]:
            duration_s = leeway.shortest_s.item(departure) + self._outcomes.option.item(call, 0)
        elif departure + 1 < self._first[vehicle + 1]:
            duration_s = time_s.item(departure + 1) - leaves_s
        is_late = leaves_s > self._on_time_s
        basis = Basis.WAIT if awaited != NONE else Basis.RECOVERY if is_late else Basis.ENERGY
        self._advice[vehicle] = advice = Advice(call, leaves_s, duration_s, basis, awaited)
        return {vehicle: advice}

    def _commit(self, vehicle: int, advice: Advice) -> None:
        """Books a run that no plan has chosen."""
        (call, leaves_s, duration_s, *_), leeway, outcomes = advice, self._leeway, self._outcomes
        self._advice[vehicle], link = advice, 2 * call + 1
        if leeway.is_run[link]:
            self._planner.book(call, 1, -1.0, outcomes)
            outcomes.leaves_s[call, 0] = leaves_s
            outcomes.option[call, 0] = (
                self._within_window(link, duration_s) - leeway.shortest_s[link]
            )
            outcomes.chance[call], outcomes.chance[call, 0] = 0, 1
            self._planner.book(call, 1, 1.0, outcomes)
