"""The one live state: where each vehicle is, what was reported, and what the control room decided.

The regulator advises from it, ``replan`` starts from it, and the simulated railway keeps one of
its own. It decides nothing itself: ``reports.py`` and ``commands.py`` change it, and
``separation.py`` says what follows from it.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cscpp.v1.regulation_pb2 import ControlCommand
from regenrail.arrays import IntArray
from regenrail.regulate.planning.forecast import (
    DROPPED,
    EXPECTED,
    NEVER_S,
    NONE,
    PRESUMED,
    REPORTED,
    Forecast,
)
from regenrail.regulate.routes import MOST_EXTRA_CALLS, Routes

ARRIVED, READY, DEPARTED = 0, 1, 2
"""The kinds of report. Report ``3 * call + kind`` is the number of one of them at a call."""

NO_EVENT = -2
"""A position whose event is never due. That of midnight, -1, is past and has the time 0."""

_UNPLANNED_SPREAD_S = 3.0


@dataclass(eq=False, slots=True)
class Vehicle:
    """Trains that one vehicle runs in a row: the positions from ``start`` to before ``end``."""

    start: int
    end: int
    next: int
    """Its first event that is not past, or ``end``."""
    heard_s: int = NONE
    """The time of its latest report."""
    is_lost: bool = False
    """It has moved on unreported. It holds up no following train, but still blocks conflicts."""
    passed_by: int = NONE
    """The other train's arrival that showed it to be lost, if one did."""
    goes_s: int = NONE
    """When it has been told to leave. From then on the way ahead is its own."""
    run_s: int = 0
    """The run time of that advice, which it keeps while it is under way."""
    last_told: tuple[int, int] = (NONE, NONE)
    """The departure at which it last stood, and its ``goes_s`` there, in case it is put back."""
    may_have_left: int = NONE
    """A departure that it may have made, by a report that others contradict."""
    formed_from: int = NONE
    """After a short turn: the departure of the train that it was."""
    turns_into: int = NONE
    """Before a short turn: the arrival of the train that it becomes."""
    turn_s: int = 0


class LiveState:
    """A day that has not begun, until it is told otherwise.

    Args:
        routes: Its own, since extra trains are added to them.
        first: By planned vehicle its first position, and last the number of positions.
        home_s: By position, the timetable in force.
        soonest_s: By position, the earliest time that the regulator may choose.

    Attributes:
        arrays: The forecast, with room for extra trains. ``status``, ``time_s``, ``soonest_s`` and
            ``due_s`` are views of it that are quick to index.
        told_s: By report number, the time that was reported, or ``NONE``.
        vehicles: By train, the vehicle that runs it.
        at_platform: By platform, the calls that may still hold up another train there.
        on_track: By track, the departures onto it that may still hold up another train.
        waived: Each two events, first and second, whose planned order no longer binds.
        put_first: By event, those of other trains that the control room has put before it.
        out_of_turn: The trains that are not in their planned order.
        rearranged: Those of them that a command took out of it.
        held: By train, the calls at which it is held; ``NONE`` stands for all of them.
        withdrawn: The trains that were taken off the line by a command or a cancellation.
        withdrawn_under_way: Those of them that end at a call only because reports had them there.
        commands: Those carried out, as they must be repeated to get this state again.
        changes: Counts whatever may have put trains out of order. While it is 0, they are in order.
    """

    def __init__(
        self, routes: Routes, first: IntArray, home_s: IntArray, soonest_s: IntArray
    ) -> None:
        self.routes, self.now_s, room = routes, 0, (0, 2 * MOST_EXTRA_CALLS + 2)
        self.home_s: list[int] = home_s.tolist()
        time_s = np.pad(home_s, room)
        self.arrays = Forecast(
            status=np.full(len(time_s), EXPECTED, np.int8),
            time_s=time_s,
            soonest_s=np.pad(np.minimum(soonest_s, home_s), room),
            spread_s=np.full(len(time_s), _UNPLANNED_SPREAD_S, np.float32),
            due_s=time_s.copy(),
        )
        self.status, self.time_s = self.arrays.status.data, time_s.data
        self.soonest_s = self.arrays.soonest_s.data
        self.due_s = self.arrays.due_s.data
        self.status[-1], self.soonest_s[NO_EVENT] = REPORTED, NEVER_S
        self.told_s = [NONE] * (3 * routes.planned_calls)

        planned = [
            Vehicle(a, b, a) for a, b in zip(first.tolist(), first[1:].tolist(), strict=False)
        ]
        starts = [2 * calls.start for calls in routes.calls]
        self.vehicles: list[Vehicle] = [
            planned[k] for k in (np.searchsorted(first, starts, "right") - 1).tolist()
        ]
        self.extras: list[Vehicle] = []
        self.at_platform: dict[int, list[int]] = defaultdict(list)
        self.on_track: dict[int, list[int]] = defaultdict(list)
        self.waived: set[tuple[int, int]] = set()
        self.put_first: dict[int, list[int]] = {}
        self.out_of_turn: set[int] = set()
        self.rearranged: set[int] = set()
        self.held: dict[int, set[int]] = {}
        self.closed_tracks: set[int] = set()
        self.skipped_calls: set[int] = set()
        self.withdrawn: set[int] = set()
        self.withdrawn_under_way: set[int] = set()
        self.doubtful: set[Vehicle] = set()
        """The vehicles that have a ``may_have_left``."""
        self.commands: list[ControlCommand] = []
        self.changes = 0

    def vehicle_at(self, position: int) -> Vehicle:
        """The vehicle whose event this is, or would have been."""
        return self.vehicles[self.routes.train[position >> 1]]

    def all_vehicles(self) -> list[Vehicle]:
        """Each vehicle once."""
        return list(dict.fromkeys(self.vehicles))

    def came_from(self, arrival: int) -> int:
        """The departure before an arrival, or ``NONE`` where a vehicle comes onto the line."""
        vehicle = self.vehicle_at(arrival)
        return arrival - 1 if arrival > vehicle.start else vehicle.formed_from

    def leads_to(self, departure: int) -> int:
        """The arrival after a departure, or ``NONE`` where a vehicle leaves the line."""
        vehicle = self.vehicle_at(departure)
        return departure + 1 if departure + 1 < vehicle.end else vehicle.turns_into

    def asking(self, vehicle: Vehicle) -> int:
        """The departure for which a vehicle needs advice, or ``NONE``."""
        call = vehicle.next >> 1
        if vehicle.next >= vehicle.end:
            return NONE
        is_ready = vehicle.next & 1 and self.told_s[3 * call + READY] != NONE
        return 2 * call + 1 if is_ready or call in self.skipped_calls else NONE

    def overdue_s(self, vehicle: Vehicle) -> int:
        """How long ago a vehicle should have been heard of, even if one report was lost."""
        may_be_running = vehicle.next & 1 and vehicle.goes_s != NONE
        return self.now_s - self.due_s[vehicle.next] - (vehicle.run_s if may_be_running else 0)

    def known_soonest_s(self, vehicle: Vehicle) -> int:
        """The soonest time of a vehicle's next event, by its own reports and advice alone."""
        if vehicle.goes_s == NONE:
            return self.now_s
        return max(self.now_s, vehicle.goes_s + (0 if vehicle.next & 1 else vehicle.run_s))

    def may_have_gone(self, vehicle: Vehicle) -> bool:
        """Whether the time has come at which it was to leave, or to pass the next platform."""
        if vehicle.goes_s == NONE or vehicle.goes_s > self.now_s:
            return False
        return bool(vehicle.next & 1) or self.time_s[vehicle.next - 1] + vehicle.run_s <= self.now_s

    def is_taken_off(self, departure: int) -> bool:
        """Whether a command took the train off the line at this call, in place of a departure."""
        return (
            self.routes.train[departure >> 1] in self.withdrawn
            and self.status[departure] == PRESUMED
            and departure + 1 == self.vehicle_at(departure).end
        )

    def may_have_slipped_away(self, vehicle: Vehicle) -> bool:
        """Whether it was taken off the line at a platform after its time to leave had come."""
        departure, goes_s = vehicle.last_told
        is_due = NONE < goes_s <= self.soonest_s[departure]
        return is_due and self.is_taken_off(departure)

    def without_stop(self, departure: int) -> list[int]:
        """A departure, and those at the skipped calls that follow it."""
        found, end = [departure], self.vehicle_at(departure).end
        while (found[-1] >> 1) + 1 in self.skipped_calls and found[-1] + 3 < end:
            found.append(found[-1] + 2)
        return found

    def expect(self, position: int, time_s: int) -> None:
        """Leave no doubt about when an event happens."""
        self.time_s[position] = self.soonest_s[position] = time_s
        self.arrays.spread_s[position] = 0

    def advance(self, position: int, time_s: int, status: int = REPORTED) -> range:
        """Notes an event, presumes its vehicle's earlier ones, and returns all that are new.

        A presumed event is taken to have been as expected. Other trains keep their margins from
        the latest time that it can have had.
        """
        vehicle, fastest_s = self.vehicle_at(position), self.routes.fastest_s
        turned = vehicle.formed_from
        if turned != NONE and self.status[turned] == EXPECTED:
            self.advance(turned, time_s, PRESUMED)
        new = range(vehicle.next, position + 1)
        for own in new if status == PRESUMED else new[:-1]:
            latest_s = time_s - fastest_s[position >> 1] + fastest_s[own >> 1]
            if own > vehicle.start and own & 1:
                latest_s = max(latest_s, self.soonest_s[own - 1])
            self.status[own] = PRESUMED
            self.expect(own, latest_s)
            soonest_s = 0
            if own > vehicle.start:
                soonest_s = self.time_s[own - 1] + fastest_s[own >> 1] - fastest_s[(own - 1) >> 1]
            self.time_s[own] = min(max(self.due_s[own], soonest_s), latest_s)
        if status == REPORTED:
            self.status[position] = REPORTED
            self.expect(position, time_s)
        if new:
            if vehicle.next & 1:
                vehicle.last_told = vehicle.next, vehicle.goes_s
            vehicle.next = position + 1
            vehicle.goes_s = vehicle.goes_s if len(new) == 1 and position & 1 else NONE
            for own in new:
                self.enter(own)
        return new

    def rewind(self, vehicle: Vehicle) -> None:
        """Puts a vehicle back where its reports have it, after some of them were taken away."""
        told_s, was = self.told_s, vehicle.next
        reports = range(3 * vehicle.end // 2 - 1, 3 * vehicle.start // 2 - 1, -1)
        last = next((each for each in reports if told_s[each] != NONE), NONE)
        vehicle.next = vehicle.start if last == NONE else position_of(last) + 1
        vehicle.heard_s = NONE if last == NONE else told_s[last]
        for own in range(vehicle.next, max(was, vehicle.next)):
            self.status[own], self.due_s[own] = EXPECTED, self.home_s[own]
            self.expect(own, self.home_s[own])
        if vehicle.next != was:
            vehicle.is_lost, vehicle.passed_by = False, NONE
            departure, goes_s = vehicle.last_told
            self.send(vehicle, goes_s if departure == vehicle.next else NONE)
        for own in range(max(vehicle.next - 4, vehicle.start), vehicle.next):
            self.enter(own)
        self.changes += 1

    def send(self, vehicle: Vehicle, goes_s: int) -> None:
        """Notes that a vehicle has been told to leave, so that others keep out of its way."""
        vehicle.goes_s = goes_s
        if (departure := self.asking(vehicle)) != NONE:
            for own in self.without_stop(departure):
                self.enter(own)

    def enter(self, position: int) -> None:
        """Lists an event's call at its platform, and a departure's run at its track and its end."""
        call, status, old_s = position >> 1, self.status, self.now_s - self.routes.memory_s
        onward = self.leads_to(position) if position & 1 else NONE
        for each in (call,) if onward == NONE else (call, onward >> 1):
            if each not in (calls := self.at_platform[self.routes.platform[each]]):
                calls[:] = [
                    other
                    for other in calls
                    if not status[left := self.stay_end(other)] or self.soonest_s[left] > old_s
                ]
                calls.append(each)
        track = self.routes.track[call] if onward == position + 1 else NONE
        if track != NONE and self.routes.uses[track] and position not in self.on_track[track]:
            runs = self.on_track[track]
            runs[:] = [
                run for run in runs if not status[run + 2] or self.soonest_s[run + 2] > old_s
            ]
            runs.append(position)

    def stays_on(self, call: int) -> bool:
        """Whether a call's vehicle stays at the platform, to make its next train's first call."""
        routes = self.routes
        return (
            routes.track[call] == NONE
            and 2 * call + 2 < self.vehicle_at(2 * call).end
            and routes.platform[call] == routes.platform[call + 1]
        )

    def stay_end(self, call: int) -> int:
        """The departure at which a call's vehicle clears the platform."""
        return 2 * call + 3 if self.stays_on(call) else 2 * call + 1

    def lose(self, vehicle: Vehicle, passed_by: int = NONE) -> None:
        """Takes a vehicle to have moved on unreported, at the times that were expected of it."""
        vehicle.is_lost, vehicle.passed_by = True, passed_by
        ahead = slice(vehicle.next, vehicle.end)
        due_s = self.arrays.due_s[ahead]
        if passed_by != NONE and len(due_s):  # It left before then, and after its last report.
            came_s, was_due_s = self.soonest_s[passed_by], self.due_s[vehicle.next | 1]
            left_s = min(was_due_s, came_s - self.routes.clearance_s[passed_by >> 1])
            due_s += max(left_s, min(vehicle.heard_s, came_s)) - was_due_s
        self.arrays.time_s[ahead] = self.arrays.soonest_s[ahead] = due_s
        if vehicle.next < vehicle.end:
            self.enter(vehicle.next | 1)
        self.changes += 1

    def doubt(self, vehicle: Vehicle, departure: int) -> None:
        """Notes a run that a vehicle may be making, or with ``NONE`` that it is making none."""
        vehicle.may_have_left = departure
        (self.doubtful.discard if departure == NONE else self.doubtful.add)(vehicle)
        self.changes += 1

    def split_before(self, train: int) -> None:
        """Gives a train, and those that follow it, a vehicle of their own."""
        earlier = self.vehicles[train]
        if not earlier.start < (start := 2 * self.routes.calls[train].start) < earlier.end:
            return
        later = Vehicle(start, earlier.end, max(earlier.next, start))
        later.turns_into, later.turn_s = earlier.turns_into, earlier.turn_s
        if earlier.next > start:
            later.heard_s, later.goes_s, later.run_s = (
                earlier.heard_s,
                earlier.goes_s,
                earlier.run_s,
            )
            later.is_lost, later.passed_by = earlier.is_lost, earlier.passed_by
        earlier.end, earlier.next, earlier.turns_into = start, min(earlier.next, start), NONE
        for each in set(self.routes.train[start >> 1 : later.end >> 1]):
            self.vehicles[each] = later

    def split_after(self, train: int) -> int:
        """Gives the trains after this one their own vehicle. Returns the first, or ``NONE``."""
        after = self.routes.calls[train].stop
        if 2 * after >= self.vehicles[train].end:
            return NONE
        self.split_before(self.routes.train[after])
        return self.routes.train[after]

    def drop(self, positions: range) -> None:
        """These events will not happen, so they hold up nobody."""
        for own in positions:
            self.status[own], self.time_s[own], self.soonest_s[own] = DROPPED, NEVER_S, -NEVER_S
        self.changes += 1

    def let_pass(self, start: int, end: int) -> None:
        """Notes that ``end`` no longer waits for ``start``, so that both trains are out of turn."""
        self.waived.add((start, end))
        self.out_of_turn.update(self.routes.train[each >> 1] for each in (start, end))
        self.changes += 1

    def rearrange(self, *trains: int) -> None:
        """Notes that a command has taken these trains out of the planned order."""
        self.rearranged.update(trains)
        self.out_of_turn.update(trains)
        self.changes += 1

    def add_extra(self, train: int) -> None:
        """Gives a vehicle to the extra train that has just been added to the routes."""
        calls = self.routes.calls[train]
        self.vehicles.append(vehicle := Vehicle(2 * calls.start, 2 * calls.stop, 2 * calls.start))
        self.extras.append(vehicle)
        self.told_s += [NONE] * (3 * len(calls))
        self.home_s += self.routes.baseline_s[vehicle.start :]
        for own in range(vehicle.start, vehicle.end):
            self.due_s[own] = self.home_s[own]
            self.expect(own, self.home_s[own])
        self.rearrange(train)

    def is_off_plan(self) -> bool:
        """Whether the timetable alone would send some train where it must not go."""
        calls, status = self.routes.calls, self.status
        return bool(
            self.closed_tracks
            or self.doubtful
            or any(not status[2 * call + 1] for call in self.skipped_calls)
            or any(
                self.vehicles[train].next < min(2 * calls[train].stop, self.vehicles[train].end)
                for trains in (self.held, self.out_of_turn, self.withdrawn)
                for train in trains
            )
        )


def position_of(report: int) -> int:
    """The event that a report number shows to be past. A ready train has arrived."""
    return 2 * (report // 3) + (report % 3 == DEPARTED)
