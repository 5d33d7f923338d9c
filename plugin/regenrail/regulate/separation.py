"""What an event must wait for: the planned order, and every train that is really there.

The planned order is that of the problem's rules, less what reports and commands have waived.
Safety does not rest on it. Each event is also held behind the trains that are at its platform, on
its track or in its conflicts, in whatever order they came. Trains that the plan no longer orders
are therefore served first come, first served.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from regenrail.arrays import IntArray
from regenrail.regulate.forecast import DROPPED, EXPECTED, NEVER_S, NONE, REPORTED
from regenrail.regulate.holds import OWN_VEHICLE, PlannedHolds, coupled_events
from regenrail.regulate.routes import END, START, WHOLE, ConflictUse
from regenrail.regulate.state import LiveState, Vehicle

AHEAD, SINGLE_TRACK, JUNCTION = (
    pb.WAIT_REASON_TRAIN_AHEAD,
    pb.WAIT_REASON_SINGLE_TRACK,
    pb.WAIT_REASON_JUNCTION,
)
PLANNED, COMMANDED, THERE = 0, 1, 2
"""Where a hold comes from. A train that is there gives way to nothing."""


class Hold(NamedTuple):
    """An event comes at least ``least_s`` after the event ``start``."""

    start: int
    least_s: int
    reason: int
    """A ``WaitReason``."""
    source: int
    is_open: bool
    """``start`` is not known to have happened, and must have first."""
    goes_s: int = NONE
    """For a train that has only been told to leave: when. The one that is to leave sooner goes."""


class Separation:
    """Works out holds from a live state, and keeps its planned order in step with the reports."""

    def __init__(self, state: LiveState, planned: PlannedHolds) -> None:
        self.state, self._routes, self._planned = state, state.routes, planned
        self.coupled = coupled_events(planned)
        self._first, self._start = planned.first.data, planned.start.data
        self._least_s, self._reason = planned.least_s.data, planned.reason.data
        self._awaited, self._lapses = planned.awaited.data, planned.lapses.data
        self._binding_s = planned.least_s.copy()
        self._size = len(planned.unit)
        self._presumed_passed: list[tuple[int, int, list[tuple[int, int]]]] = []
        """An unreported event, a reported one that was planned after it, and what that waived."""
        self.newly_waived: list[tuple[int, int]] = []
        """For the regulator to take, whose policy's rules between the same events go too."""

    def planned_from_s(self, start: int, end: int) -> IntArray:
        """For each of these positions, the first second that the planned order should allow."""
        first, low, high = self._planned.first, self._first[start], self._first[end]
        after_s = self.state.arrays.soonest_s[self._planned.start[low:high]]
        after_s += self._binding_s[low:high]
        return np.maximum.reduceat(after_s, first[start:end] - low)

    def holds(self, position: int, *, in_planned_order: bool = True) -> list[Hold]:
        """All that an event comes after. Time rules hold even without the planned order."""
        state, found = self.state, self._planned_holds(position, in_planned_order)
        known = {hold.start for hold in found}
        if position & 1:
            found += self._headways(position, known)
        else:
            found += self._clearances(position, known)
        call = (position - 1) >> 1
        vehicle = state.vehicle_at(position)
        if vehicle.start <= 2 * call < vehicle.end - 2 and self._routes.track[call] != NONE:
            for use in self._routes.uses[self._routes.track[call]]:
                if (use.part == END) != bool(position & 1):
                    found += self._opposing(position, use)
        if state.changes:
            found += self._arranged(position, vehicle)
        return found

    def not_before_s(self, holds: list[Hold]) -> int:
        """The first second that these holds allow. An event that is awaited is not before now."""
        soonest_s, now_s, time_s = self.state.soonest_s, self.state.now_s, 0
        for start, least_s, _, _, is_open, goes_s in holds:
            if goes_s == NONE:
                start_s = max(soonest_s[start], now_s) if is_open else soonest_s[start]
                time_s = max(time_s, start_s + least_s)
        return time_s

    def follow(self, position: int) -> None:
        """Draws the conclusions from an event that has just become past.

        A train that was in its way must have moved on unreported. One that was only planned to
        come first has lost its turn.
        """
        state, own_s = self.state, self.state.soonest_s[position]
        if self._presumed_passed:
            self.reconsider()
        if not position & 1:
            for hold in self._clearances(position, set()):
                other = state.vehicle_at(hold.start)
                if hold.is_open and other.heard_s <= own_s and self._blocks(hold.start, position):
                    state.lose(other, position)
        if position >= self._size:
            state.changes += 1
            return
        for entry in range(self._first[position], self._first[position + 1]):
            start = self._start[entry]
            is_missed = state.status[start] == EXPECTED and self._awaited[entry]
            is_missed &= self._reason[entry] != OWN_VEHICLE
            if is_missed and not (state.vehicle_at(start).is_lost and self._lapses[entry]):
                entries = self.waive(start, position, onward=self._reason[entry] == AHEAD)
                self._presumed_passed += [(start, position, entries)] if entries else []
        state.changes += self._routes.train[position >> 1] in state.out_of_turn

    def reconsider(self) -> None:
        """Restores the planned order where a late or false report made a train seem to pass."""
        state, still_open = self.state, []
        for start, end, entries in self._presumed_passed:
            if state.status[end] and state.status[start] == EXPECTED:
                still_open.append((start, end, entries))
            elif not state.status[end] or state.time_s[start] <= state.soonest_s[end]:
                for entry, own in entries:
                    self._binding_s[entry] = self._least_s[entry]
                    state.waived.discard((self._start[entry], own))
                trains = {self._routes.train[each >> 1] for pair in state.waived for each in pair}
                state.out_of_turn = trains | state.rearranged
                state.changes += 1
        self._presumed_passed = still_open

    def waive(self, start: int, end: int, *, onward: bool) -> list[tuple[int, int]]:
        """Frees ``end`` from waiting for ``start``; if ``onward``, its train from the other's.

        Returns each entry of the planned holds that this waives, with its event.
        """
        train, waived = self._routes.train, []
        last = 2 * self._routes.calls[train[end >> 1]].stop if onward else end + 1
        for own in range(end, min(last, self._size)):
            for entry in range(self._first[own], self._first[own + 1]):
                other = self._start[entry]
                is_alike = onward and other != NONE and train[other >> 1] == train[start >> 1]
                is_alike &= self._reason[entry] != pb.WAIT_REASON_TIME_RULE
                if (other == start or is_alike) and self._waive_entry(entry, own):
                    waived.append((entry, own))
        return waived

    def waive_all(self, end: int) -> None:
        """Frees an event from its place in the planned order."""
        for entry in range(self._first[end], self._first[end + 1]):
            if self._start[entry] != NONE:
                self._waive_entry(entry, end)

    def move_end(self, departure: int, own_side: frozenset[int]) -> int:
        """The arrival at which a train leaves the tracks of one side of a conflict."""
        routes, end, call = self._routes, self.state.vehicle_at(departure).end, (departure >> 1) + 1
        while (
            2 * call + 2 < end
            and routes.track[call] in own_side
            and routes.train[call - 1] == routes.train[call + 1]
        ):
            call += 1
        return 2 * call

    def is_in_planned_order(self) -> bool:
        """Whether all that has happened, and all that is to, fits the order of the problem."""
        state, planned = self.state, self._planned
        if state.out_of_turn or state.skipped_calls:
            return False
        status, time_s = state.arrays.status, state.arrays.soonest_s
        end = np.repeat(np.arange(self._size), np.diff(planned.first))
        reversed_ = time_s[planned.start] > time_s[end]
        reported = (status[end] == REPORTED) & (status[planned.start] == REPORTED)
        return not (reversed_ & reported & planned.awaited & (planned.least_s >= 0)).any()

    def _waive_entry(self, entry: int, end: int) -> bool:
        """Whether it was still binding."""
        state, pair = self.state, (self._start[entry], end)
        if self._binding_s[entry] == -NEVER_S:
            return False
        self._binding_s[entry] = -NEVER_S
        state.waived.add(pair)
        state.out_of_turn.update(self._routes.train[each >> 1] for each in pair)
        state.changes += 1
        self.newly_waived.append(pair)
        return True

    def _planned_holds(self, position: int, in_planned_order: bool) -> list[Hold]:
        if position >= self._size:
            return []
        state, found = self.state, list[Hold]()
        for entry in range(self._first[position], self._first[position + 1]):
            start, reason = self._start[entry], self._reason[entry]
            status = state.status[start]
            is_open = status == EXPECTED and bool(self._awaited[entry])
            if state.changes and start != NONE:
                is_waived = (start, position) in state.waived
                is_waived |= not in_planned_order and reason != pb.WAIT_REASON_TIME_RULE
                # A train that ends here by a command takes no track, and so needs none.
                is_cut = position & 1 and state.status[position + 1] == DROPPED and reason != AHEAD
                if reason == OWN_VEHICLE:
                    is_cut = state.vehicle_at(start) is not state.vehicle_at(position)
                if status == DROPPED or is_cut or (is_waived and status == EXPECTED):
                    continue
                is_open &= not (self._lapses[entry] and state.vehicle_at(start).is_lost)
            found.append(Hold(start, self._least_s[entry], reason, PLANNED, is_open))
        return found

    def _arranged(self, position: int, vehicle: Vehicle) -> Iterator[Hold]:
        """The holds that commands have added."""
        state = self.state
        for start in state.put_first.get(position, ()):
            if state.status[start] == EXPECTED:
                yield Hold(start, 0, self._reason_between(start, position), COMMANDED, True)
        if position == vehicle.start and (turned := vehicle.formed_from) != NONE:
            turn_s = state.vehicle_at(turned).turn_s
            yield Hold(turned, turn_s, AHEAD, THERE, state.status[turned] == EXPECTED)
        if position & 1 and (onward := state.leads_to(position)) != NONE:
            # Two trains that are out of turn are not both sent towards one platform.
            for call in state.at_platform[self._routes.platform[onward >> 1]]:
                start, other = state.came_from(2 * call), state.vehicle_at(2 * call)
                is_told = other.goes_s != NONE and start == other.next and other is not vehicle
                if is_told and self._are_unordered(start, position):
                    yield Hold(start, 0, AHEAD, THERE, True, other.goes_s)

    def _reason_between(self, one: int, other: int) -> int:
        track = self._routes.track
        for use in self._routes.uses[track[other >> 1]] if track[other >> 1] != NONE else ():
            if any(opposed == track[one >> 1] for opposed, _ in use.opposed):
                return use.conflict.reason
        return AHEAD

    def _headways(self, departure: int, known: set[int]) -> Iterator[Hold]:
        """Behind the trains that have left the same platform, or have been told to."""
        state, routes, call = self.state, self._routes, departure >> 1
        vehicle = state.vehicle_at(departure)
        for other in state.at_platform[routes.platform[call]]:
            start, its = 2 * other + 1, state.vehicle_at(2 * other)
            if start in known or its is vehicle or start == vehicle.formed_from:
                continue
            status = state.status[start]
            goes_s = NONE if status else self._goes_s(start)
            if status == DROPPED or (not status and (goes_s == NONE or its.is_lost)):
                continue
            gap_s, least_s = self._gap_s(start, departure), NONE
            for own, theirs in ((call, other), (call - 1, other - 1)):
                track = routes.track[own]
                if track != NONE and routes.track[theirs] != NONE:
                    stated_s = routes.track_headway_s[track]
                    usual_s = routes.headway_s[call] if stated_s is None else stated_s
                    is_firm = stated_s is not None and track == routes.track[theirs]
                    least_s = max(least_s, usual_s if is_firm else min(usual_s, gap_s))
            if least_s != NONE and not self._are_coupled(start, departure):
                yield Hold(start, least_s, AHEAD, THERE, not status, goes_s)

    def _clearances(self, arrival: int, known: set[int]) -> Iterator[Hold]:
        """Behind the trains that have been at the platform, are there, or are nearer to it."""
        state, routes, call = self.state, self._routes, arrival >> 1
        vehicle, platform = state.vehicle_at(arrival), routes.platform[call]
        if arrival > vehicle.start and state.stays_on(call - 1):
            return
        for other in state.at_platform[platform]:
            comes, its, leaves = 2 * other, state.vehicle_at(2 * other), state.stay_end(other)
            status = state.status[leaves]
            if its is vehicle or leaves == vehicle.formed_from or status == DROPPED:
                continue
            if comes > its.start and state.stays_on(other - 1):
                comes -= 2
            if not status and (its.is_lost or not self._is_nearer(comes, arrival)):
                continue
            if leaves in known and not state.changes:
                continue
            gap_s = self._gap_s(leaves, arrival)
            if not self._may_share(comes, leaves, arrival):
                stated_s = routes.platform_clearance_s[platform]
                usual_s = routes.clearance_s[call] if stated_s is None else stated_s
                least_s = max(stated_s or 0, min(usual_s + routes.lead_s[call], gap_s))
                yield Hold(leaves, least_s, AHEAD, THERE, not status)

    def _may_share(self, comes: int, leaves: int, arrival: int) -> bool:
        """Whether the baseline has two stays at one platform at once, so that it holds both."""
        own_leaves, baseline_s = self.state.stay_end(arrival >> 1), self._routes.baseline_s
        if max(comes, arrival) >= self._size:
            return False
        apart_s = max(
            baseline_s[arrival] - baseline_s[leaves], baseline_s[comes] - baseline_s[own_leaves]
        )
        return apart_s < 0 or (apart_s == 0 and not self._are_unordered(comes, arrival))

    def _is_nearer(self, other: int, arrival: int) -> bool:
        """Whether another train's arrival at the same platform comes before this one."""
        state, track = self.state, self._routes.track
        if state.status[other]:
            return not state.status[arrival] or state.soonest_s[other] <= state.soonest_s[arrival]
        theirs, own = state.came_from(other), state.came_from(arrival)
        if theirs == NONE or not state.status[theirs]:
            return False
        if own != NONE and state.status[own]:
            rank, left_s = self._routes.rank, state.soonest_s
            if (left_s[own], rank[own]) < (left_s[theirs], rank[theirs]):
                return False
        is_same_track = own != NONE and track[own >> 1] == track[theirs >> 1] != NONE
        return is_same_track or self._comes_first(other, arrival)

    def _blocks(self, leaves: int, arrival: int) -> bool:
        """Whether an arrival was impossible before another train had left the same platform."""
        state, track = self.state, self._routes.track
        comes = leaves - 1
        if comes > state.vehicle_at(comes).start and state.stays_on((comes >> 1) - 1):
            comes -= 2
        own = state.came_from(arrival)
        return bool(state.status[comes]) or (
            own != NONE and track[own >> 1] == track[state.came_from(comes) >> 1] != NONE
        )

    def _opposing(self, position: int, use: ConflictUse) -> Iterator[Hold]:
        """Behind the moves of the other side of a conflict that have begun, or are about to."""
        state, routes, conflict = self.state, self._routes, use.conflict
        vehicle, call = state.vehicle_at(position), position >> 1
        is_inside = position > vehicle.start + 1 and routes.track[call - 1] in use.own_side
        for track, part in use.opposed:
            doubted = [
                each.may_have_left
                for each in state.doubtful
                if routes.track[each.may_have_left >> 1] == track
            ]
            for run in state.on_track[track] + doubted:
                begins = run + (part == END)
                ends = begins
                if part == WHOLE:
                    own = next(
                        u for u in routes.uses[track] if u.conflict is conflict and u.part == part
                    )
                    ends = self.move_end(run, own.own_side)
                if state.vehicle_at(run) is vehicle or self._are_coupled(begins, position):
                    continue
                goes_s, is_open = NONE, state.status[ends] == EXPECTED
                if run in doubted and part != START:
                    is_open = True
                elif state.status[run + 1] == DROPPED:
                    continue
                elif not state.status[begins]:
                    goes_s = self._still_to_begin(run, part, position, is_inside)
                    if goes_s == NEVER_S:
                        continue
                if conflict.is_assumed_terminal and (
                    self._pass_freely(begins, position)
                    or (is_open and state.vehicle_at(run).is_lost)
                ):
                    continue
                usual_s = (
                    routes.clearance_s[call] if conflict.margin_s is None else conflict.margin_s
                )
                wanted_s = usual_s + (0 if position & 1 else routes.lead_s[call])
                if NONE < routes.rank[begins] < routes.rank[position]:
                    gap_s = routes.baseline_s[position] - routes.baseline_s[ends]
                    wanted_s = max(conflict.margin_s or 0, min(wanted_s, gap_s))
                yield Hold(ends, wanted_s, conflict.reason, THERE, is_open, goes_s)

    def _still_to_begin(self, run: int, part: int, position: int, is_inside: bool) -> int:
        """For a move that is not reported to have begun: ``NONE`` if it counts as if it had.

        Otherwise the time at which it was told to, or ``NEVER_S`` if it is no hindrance yet.
        """
        state = self.state
        vehicle = state.vehicle_at(run)
        may_have_left = vehicle.is_lost and run == vehicle.next | 1
        has_left = state.status[run] or (may_have_left and state.due_s[run] <= state.now_s)
        if part != END:
            if has_left:
                return NONE
            goes_s = self._goes_s(run)
            return NEVER_S if goes_s == NONE or is_inside or not position & 1 else goes_s
        if not position & 1 and state.status[position - 1]:
            rank, left_s = self._routes.rank, state.soonest_s
            has_left &= (left_s[run], rank[run]) < (left_s[position - 1], rank[position - 1])
        return NONE if has_left and self._comes_first(run + 1, position) else NEVER_S

    def _pass_freely(self, one: int, other: int) -> bool:
        """At an assumed throat: whether both trains run through, or are planned for one second."""
        routes = self._routes
        ends = [routes.calls[routes.train[each >> 1]] for each in (one, other)]
        run_through = all(
            calls.start < each >> 1 < calls.stop - 1
            for each, calls in zip((one, other), ends, strict=True)
        )
        return run_through or routes.baseline_s[one] == routes.baseline_s[other]

    def _goes_s(self, departure: int) -> int:
        """When a train was told to set out on a way that includes this departure, or ``NONE``."""
        state = self.state
        vehicle = state.vehicle_at(departure)
        if vehicle.goes_s == NONE or (asking := state.asking(vehicle)) == NONE:
            return NONE
        return vehicle.goes_s if departure in state.without_stop(asking) else NONE

    def _gap_s(self, start: int, end: int) -> int:
        """The baseline's time between two events, which caps the policy's margin in that order."""
        if max(start, end) >= self._size:
            return NEVER_S
        gap_s = self._routes.baseline_s[end] - self._routes.baseline_s[start]
        return gap_s if gap_s >= 0 else NEVER_S

    def _comes_first(self, other: int, own: int) -> bool:
        """Whether a train that is under way passes a place before one that is not there yet."""
        return self._routes.rank[other] < self._routes.rank[own] or self._are_unordered(other, own)

    def _are_unordered(self, one: int, other: int) -> bool:
        train, out_of_turn = self._routes.train, self.state.out_of_turn
        return train[one >> 1] in out_of_turn or train[other >> 1] in out_of_turn

    def _are_coupled(self, one: int, other: int) -> bool:
        return other in self.coupled.get(one, ())
