"""The order that the rules give the trains, less what reports and commands have waived."""

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from regenrail.arrays import IntArray
from regenrail.regulate.planning.forecast import DROPPED, EXPECTED, NEVER_S, NONE, REPORTED
from regenrail.regulate.planning.planned_holds import OWN_VEHICLE, PlannedHolds
from regenrail.regulate.safety.hold import AHEAD, Hold, Source
from regenrail.regulate.state import LiveState


class PlannedOrder:
    """Keeps the planned holds in step with a live state.

    Attributes:
        newly_waived: Pairs of events for the regulator to take, whose policy's rules go too.
    """

    def __init__(self, state: LiveState, planned: PlannedHolds) -> None:
        self.state, self._routes, self._planned = state, state.routes, planned
        self._first, self._start = planned.first.data, planned.start.data
        self._least_s, self._reason = planned.least_s.data, planned.reason.data
        self._awaited, self._lapses = planned.awaited.data, planned.lapses.data
        self._binding_s, self._size = planned.least_s.copy(), len(planned.unit)
        self._presumed_passed: list[tuple[int, int, list[tuple[int, int]]]] = []
        """An unreported event, a reported one that was planned after it, and what that waived."""
        self.newly_waived: list[tuple[int, int]] = []

    def holds(self, position: int, *, in_planned_order: bool) -> list[Hold]:
        """Those on an event that still bind. Time rules do even without the planned order."""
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
            found.append(Hold(start, self._least_s[entry], reason, Source.PLANNED, is_open))
        return found

    def planned_from_s(self, start: int, end: int) -> IntArray:
        """For each of these positions, the first second that the planned order should allow."""
        first, low, high = self._planned.first, self._first[start], self._first[end]
        after_s = self.state.arrays.soonest_s[self._planned.start[low:high]]
        after_s += self._binding_s[low:high]
        return np.maximum.reduceat(after_s, first[start:end] - low)

    def was_in_turn(self, position: int) -> bool:
        """Whether all that a past event was planned to come after had happened by then."""
        status, time_s = self.state.status, self.state.soonest_s
        for entry in range(self._first[position] + 1, self._first[position + 1]):
            start = self._start[entry]
            is_later = time_s[start] + min(self._least_s[entry], 0) > time_s[position]
            if self._awaited[entry] and (not status[start] or is_later):
                return False
        return True

    def follow(self, position: int) -> None:
        """A train that was to come before this past event, and has not, loses its turn."""
        state = self.state
        if self._presumed_passed:
            self.reconsider()
        if position >= self._size:
            return
        for entry in range(self._first[position], self._first[position + 1]):
            start = self._start[entry]
            is_missed = state.status[start] == EXPECTED and self._awaited[entry]
            is_missed &= self._reason[entry] != OWN_VEHICLE
            if is_missed and not (state.vehicle_at(start).is_lost and self._lapses[entry]):
                entries = self.waive(start, position, onward=self._reason[entry] == AHEAD)
                self._presumed_passed += [(start, position, entries)] if entries else []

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

    def is_kept(self) -> bool:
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
        state.let_pass(*pair)
        self.newly_waived.append(pair)
        return True
