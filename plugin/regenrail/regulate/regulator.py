"""Answers the live state with advice: when each train is to leave, and how long to take."""

from typing import NamedTuple

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from regenrail.regulate.expectations import Expectations
from regenrail.regulate.planning.forecast import EXPECTED, NONE, PRESUMED
from regenrail.regulate.safety.circles import Step, untangle
from regenrail.regulate.safety.hold import LOOKED_UP_AFRESH, Source
from regenrail.regulate.safety.separation import Separation
from regenrail.regulate.safety.way_ahead import (
    Wait,
    WayAhead,
    behind_stalled,
    commanded_wait,
    way_ahead,
)
from regenrail.regulate.state import NO_EVENT, Vehicle

# Every way to drive a run begins alike, so a train that left this long ago can still be given one.
_FRESH_S = 5
_OVERDUE_S = 3
GIVEN_UP_S = 1800
"""A vehicle that has never been heard of is lost when it is overdue by this much."""
# One train's new advice can unsettle the next one's.
_MOST_ROUNDS = 12
# Overdue vehicles are planned again a few at a time, so that no one answer is slow.
_MOST_OVERDUE = 6


class Advice(NamedTuple):
    """When to leave a call, and how long the link to the next is to take."""

    call: int
    leaves_s: int
    duration_s: int
    basis: int
    """An ``AdviceBasis``."""
    wait: Wait | None = None
    withdraws: bool = False


class Regulator:
    """Keeps every ready train's advice safe and cheap, as the live state changes.

    Attributes:
        overdue: The vehicles that were last found overdue, each with the event that is.
        waits: The vehicles that have been told to wait, each with what for.
        circles: A step of each circle of waits not yet told of, and whether it gave way.
    """

    def __init__(self, separation: Separation, expectations: Expectations) -> None:
        self._separation, self._state = separation, separation.state
        self._expectations = expectations
        self._told: dict[int, Advice] = {}
        """By call, the last advice of each train that has not left."""
        self._held_back: set[int] = set()
        """The calls whose last advice was as early as other trains allowed."""
        self._given: dict[int, Advice] = {}
        self._asking: list[Vehicle] = []
        self._not_yet_told: set[Vehicle] = set()
        """Those whose advice to leave is new in the answer that is being made."""
        self._newest: tuple[int, ...] = ()
        """The call that was last advised, and the plans and changes so far. It needs no check."""
        self.waits: dict[Vehicle, Wait] = {}
        self._waited_on: dict[Vehicle, tuple[object, ...]] = {}
        """All that a wait rests on. It stands for as long as that is the same."""
        self._planned_for = {each: (each.start, each.end) for each in self._state.all_vehicles()}
        self._under_way: dict[Vehicle, tuple[int, int]] = {}
        """The departure that each vehicle's run is booked for, and its time."""
        self._watched = np.zeros(0, np.int64)
        """By a vehicle's number, its next event."""
        self._vehicles: list[Vehicle] = []
        self._numbers: dict[Vehicle, int] = {}
        self.overdue: dict[Vehicle, int] = {}
        self.circles: list[tuple[Step, bool]] = []
        for vehicle in self._planned_for:
            if vehicle.goes_s != NONE and vehicle.next < vehicle.end:  # From a kept state.
                call = (vehicle.next - 1) >> 1
                self._told[call] = Advice(
                    call, vehicle.goes_s, vehicle.run_s, pb.ADVICE_BASIS_ENERGY
                )

    def take_over(self, earlier: "Regulator") -> None:
        """The advice that another gave to trains that are now withdrawn is to be taken back."""
        state, train = self._state, self._state.routes.train
        for call, advice in earlier._told.items():
            is_withdrawn = call < len(train) and train[call] in state.withdrawn
            if is_withdrawn and state.asking(state.vehicle_at(2 * call)) != 2 * call + 1:
                self._told.setdefault(call, advice)

    def advise(
        self, heard: list[Vehicle], asking: list[Vehicle], *, is_rearranged: bool
    ) -> list[Advice]:
        """The advice for each vehicle that asks, and all that has changed for others.

        Args:
            heard: The vehicles with news of where they are.
            asking: Those that were reported ready.
            is_rearranged: Whether any other vehicle may have moved, begun or ended.
        """
        state, self._given, self._asking, self._newest = self._state, {}, asking, ()
        self._not_yet_told.clear()
        self._expectations.move_to(state.now_s, self._separation.order.newly_waived)
        moved = self._rearranged() if is_rearranged else []
        for vehicle in dict.fromkeys(moved + heard):
            self._update(vehicle, is_news=vehicle in heard)
        for vehicle in asking:
            told = self._told.get(state.asking(vehicle) >> 1)
            if told and told.leaves_s >= state.now_s:
                self._given.setdefault(told.call, told._replace(withdraws=False))
            else:
                self._update(vehicle, is_news=False)
        self._refresh_overdue()
        self._settle()
        return list(self._given.values())

    def _settle(self) -> None:
        """Replaces all advice that no longer stands. What will not settle becomes WAIT."""
        for round_number in range(_MOST_ROUNDS + 1):
            known = (self._expectations.plans, self._state.changes)
            unsettled = [
                each
                for each in self._told.values()
                if self._newest != (each.call, *known) and not self._stands(each)
            ]
            if not unsettled:
                return
            for advice in unsettled:
                self._replace(advice)
                if round_number == _MOST_ROUNDS and advice.call in self._told:
                    self._hold_back(self._told[advice.call])

    def _hold_back(self, advice: Advice) -> None:
        """Has a train wait for the one ahead, until the next report decides again."""
        vehicle = self._state.vehicle_at(departure := 2 * advice.call + 1)
        if not advice.wait and (ahead := way_ahead(self._separation, departure).ahead):
            self._tell(vehicle, advice, Wait(ahead[0].reason, ahead[0].start), only_if_new=True)
            self._waited_on[vehicle] = ()

    def _rearranged(self) -> list[Vehicle]:
        """Watches every vehicle afresh. Returns those that are not where they were planned from."""
        state, moved = self._state, []
        self._expectations.unbook_dropped()
        self._vehicles = state.all_vehicles()
        self._numbers = {vehicle: number for number, vehicle in enumerate(self._vehicles)}
        self._watched = np.full(len(self._vehicles), NO_EVENT)
        for vehicle in self._vehicles:
            self._watch(vehicle)
            if self._planned_for.get(vehicle) != (vehicle.next, vehicle.end) or (
                state.asking(vehicle) != NONE and state.asking(vehicle) >> 1 not in self._told
            ):
                moved.append(vehicle)
        return sorted(moved, key=lambda each: state.routes.rank[min(each.next, each.end - 1)])

    def _watch(self, vehicle: Vehicle) -> None:
        is_awaited = vehicle.next < vehicle.end and not vehicle.is_lost
        self._watched[self._numbers[vehicle]] = vehicle.next if is_awaited else NO_EVENT

    def _refresh_overdue(self) -> None:
        """A train that is overdue is taken to be held, and is planned again from now."""
        state, soonest_s = self._state, self._state.arrays.soonest_s[self._watched]
        if soonest_s.item(soonest_s.argmin()) >= state.now_s - _OVERDUE_S:
            return
        numbers, count = np.flatnonzero(soonest_s < state.now_s - _OVERDUE_S), 0
        for number in numbers[np.argsort(soonest_s[numbers], kind="stable")].tolist():
            vehicle = self._vehicles[number]
            if vehicle.heard_s == NONE and state.due_s[vehicle.next] < state.now_s - GIVEN_UP_S:
                state.lose(vehicle)
            if vehicle.is_lost:
                self._watch(vehicle)
                continue
            self.overdue[vehicle] = vehicle.next
            told = self._told.get(state.asking(vehicle) >> 1)
            if (count := count + 1) > _MOST_OVERDUE:
                continue
            if told and not told.wait and vehicle.next & 1:
                self._expectations.plan(vehicle, vehicle.next - 1, is_overdue=True)
            elif told and not told.wait:
                self._expectations.expect_arrival(vehicle, state.now_s, is_overdue=True)
            else:
                self._update(vehicle, is_news=False)

    def _stands(self, advice: Advice) -> bool:
        state, departure = self._state, 2 * advice.call + 1
        vehicle = state.vehicle_at(departure)
        if state.status[departure] != EXPECTED or state.asking(vehicle) != departure:
            return False
        if advice.wait and advice.wait.further and advice.wait.further.source in LOOKED_UP_AFRESH:
            return (
                self._wait(departure, way_ahead(self._separation, departure), advice.leaves_s)
                == advice.wait
            )
        if advice.wait:
            return self._waited_on[vehicle] == self._grounds(advice.wait)
        way = way_ahead(self._separation, departure)
        if state.changes and advice.call in self._held_back and advice.leaves_s > state.now_s:
            soonest_s = max(way.leaves_s, way.arrives_s - advice.duration_s)
            if soonest_s < advice.leaves_s - _FRESH_S:
                return False  # What held it back has turned out to be further ahead.
        return (
            way.leaves_s <= advice.leaves_s
            and way.arrives_s <= max(advice.leaves_s, state.now_s) + advice.duration_s
            and not self._wait(departure, way, advice.leaves_s)
        )

    def _grounds(self, wait: Wait) -> tuple[object, ...]:
        state = self._state
        if wait.awaited == NONE:
            return (state.changes,)
        other = state.vehicle_at(wait.awaited)
        return state.changes, other.next, other.goes_s, self.waits.get(other)

    def _replace(self, advice: Advice) -> None:
        """Gives new advice in place of one that no longer stands, or takes it back."""
        state, departure = self._state, 2 * advice.call + 1
        vehicle = state.vehicle_at(departure)
        if state.asking(vehicle) == departure:
            self._decide(vehicle, departure, only_if_new=True)
            return
        del self._told[advice.call]
        self._separation.waiting.pop(departure, None)
        self._given.pop(advice.call, None)
        is_withdrawn = state.is_taken_off(departure)
        if is_withdrawn or state.status[departure] == EXPECTED:
            reason = pb.WAIT_REASON_WITHDRAWN if is_withdrawn else pb.WAIT_REASON_REPORT_DOUBTED
            self._take_back(advice, reason)
            self.waits.pop(vehicle, None)
            vehicle.goes_s = NONE
        else:
            self._take_back_if_pending(advice)

    def _take_back_if_pending(self, advice: Advice) -> None:
        """Reports have a train gone before its time. If they are false, it must not go then."""
        if not advice.wait and advice.leaves_s > self._state.now_s:
            self._take_back(advice, pb.WAIT_REASON_REPORT_DOUBTED)

    def _take_back(self, advice: Advice, reason: int) -> None:
        """Answers with WAIT in its place, for a ``WaitReason``."""
        wait = waiting(advice.call, self._state.now_s, reason)
        self._given[advice.call] = wait._replace(withdraws=not advice.wait)

    def _update(self, vehicle: Vehicle, *, is_news: bool) -> None:
        """Plans a vehicle again from where it is, and advises it if it asks."""
        state, position = self._state, vehicle.next
        self._watch(vehicle)
        self._planned_for[vehicle] = position, vehicle.end
        self.waits.pop(vehicle, None)
        if position >= vehicle.end:
            if vehicle.turns_into != NONE and is_news:
                self._update(state.vehicle_at(vehicle.turns_into), is_news=True)
            return
        is_overdue = not is_news and state.due_s[position] < state.now_s - _OVERDUE_S
        departure = state.asking(vehicle)
        if vehicle.is_lost and departure == NONE:
            return
        if not position & 1:
            if state.out_of_turn and position > vehicle.start:
                self.circles += untangle(self._separation, position)
            self._expectations.expect_arrival(
                vehicle, self._comes_s(vehicle), is_overdue=is_overdue
            )
        if departure != NONE:
            self._decide(vehicle, departure)
        else:
            self._expectations.plan(vehicle, position & ~1, is_overdue=is_overdue)

    def _comes_s(self, vehicle: Vehicle) -> int:
        """When a vehicle that is not at a platform will reach the next, if nothing holds it up."""
        state, arrival = self._state, vehicle.next
        departure = state.came_from(arrival)
        if departure == NONE or not state.status[departure]:
            return max(state.home_s[arrival], state.now_s)
        left_s = state.time_s[departure]
        if departure != arrival - 1 or arrival == vehicle.start:
            return max(left_s + state.vehicle_at(departure).turn_s, state.now_s)
        if self._under_way.get(vehicle) != (departure, left_s):
            self._under_way[vehicle] = departure, left_s
            vehicle.goes_s, vehicle.run_s = left_s, self._run_s(vehicle, departure, left_s)
            self._expectations.commit(departure, left_s, vehicle.run_s)
        # Two trains may state one stay, so that the second arrives before the first has left.
        return max(left_s + vehicle.run_s, state.now_s + min(vehicle.run_s, 0))

    def _run_s(self, vehicle: Vehicle, departure: int, left_s: int) -> int:
        """A train that did not leave as advised gets a new run, if there is still time."""
        state, call = self._state, departure >> 1
        told = self._told.pop(call, None)
        if told and not told.wait and told.leaves_s == left_s:
            return told.duration_s
        is_fresh = state.now_s - left_s <= _FRESH_S and state.status[departure] != PRESUMED
        if is_fresh and departure + 1 not in self._separation.coupled:
            way = way_ahead(self._separation, departure)
            if not way.wait and way.leaves_s <= left_s:
                self._given[call] = self._planned(vehicle, departure, way, left_s)
                return self._given[call].duration_s
        if told:
            self._take_back_if_pending(told)
        return self._expectations.within_window(departure, state.due_s[departure + 1] - left_s)

    def _decide(self, vehicle: Vehicle, departure: int, *, only_if_new: bool = False) -> None:
        """Advises a train that asks, and any that is coupled to it."""
        state, separation = self._state, self._separation
        together = [
            p for p in separation.coupled.get(departure, [departure]) if not state.status[p]
        ]
        for own in together:
            separation.waiting.pop(own, None)
        if state.changes:
            for own in together:
                for position in {own, state.leads_to(own)} - {NONE}:
                    self.circles += untangle(separation, position)
        found, wait, changes = {}, None, state.changes
        for own in together:
            if state.asking(each := state.vehicle_at(own)) != own:
                wait = wait or Wait(pb.WAIT_REASON_COUPLED, own)
                continue
            found[each] = advice = self._planned(each, own, way := way_ahead(separation, own))
            is_held_back = advice.leaves_s == max(way.leaves_s, way.arrives_s - advice.duration_s)
            (self._held_back.add if is_held_back else self._held_back.discard)(advice.call)
            own_wait = self._wait(own, way, advice.leaves_s)
            wait = own_wait if own_wait and (not wait or each is vehicle) else wait
        if len(together) > 1:  # A hold on one portion is the wait of all, and of those behind.
            wait = next(filter(None, (commanded_wait(state, own) for own in together)), wait)
        if wait and wait.further and wait.further.source not in LOOKED_UP_AFRESH:
            separation.waiting[departure] = wait.further
            if wait.further.source in (Source.TOLD, Source.THERE):
                self.circles += untangle(separation, departure)
        if len(together) > 1 and not wait:
            found = self._as_one(found)
        for each, advice in found.items():
            self._tell(each, advice, wait, only_if_new=only_if_new or each is not vehicle)
        if len(together) == 1:
            self._newest = departure >> 1, self._expectations.plans, changes

    def _wait(self, departure: int, way: WayAhead, leaves_s: int) -> Wait | None:
        goes_s = self._state.vehicle_at(departure).goes_s
        claimed_s = leaves_s if goes_s == NONE else min(goes_s, leaves_s)
        wait = way.wait_at(max(leaves_s, self._state.now_s), claimed_s, departure)
        return wait or behind_stalled(self._separation, departure, way, self.waits)

    def _planned(
        self, vehicle: Vehicle, departure: int, way: WayAhead, left_s: int = NONE
    ) -> Advice:
        """The cheapest times that the way ahead allows, whether or not the train must wait."""
        state, call = self._state, departure >> 1
        if left_s == NONE and call in state.skipped_calls:
            left_s = max(state.time_s[departure - 1], way.leaves_s, state.now_s)
        leaves_s, duration_s, is_late = self._expectations.choose(vehicle, departure, way, left_s)
        if call >= state.routes.planned_calls:
            return Advice(call, leaves_s, duration_s, pb.ADVICE_BASIS_TIMETABLE)
        basis = pb.ADVICE_BASIS_RECOVERY if is_late else pb.ADVICE_BASIS_ENERGY
        return Advice(call, leaves_s, duration_s, basis)

    def _as_one(self, found: dict[Vehicle, Advice]) -> dict[Vehicle, Advice]:
        """Coupled trains keep to the timetable, as nearly as the slowest of them can."""
        leaves_s = max(advice.leaves_s for advice in found.values())
        for vehicle, advice in found.items():
            way = way_ahead(self._separation, departure := 2 * advice.call + 1)
            found[vehicle] = self._planned(vehicle, departure, way, leaves_s)
        longest_s = max(advice.duration_s for advice in found.values())
        for vehicle, advice in found.items():
            arrive_together = 2 * advice.call + 2 in self._separation.coupled
            duration_s = longest_s if arrive_together else advice.duration_s
            self._expectations.commit(2 * advice.call + 1, leaves_s, duration_s)
            found[vehicle] = advice._replace(duration_s=duration_s, basis=pb.ADVICE_BASIS_TIMETABLE)
        return found

    def _tell(
        self, vehicle: Vehicle, advice: Advice, wait: Wait | None, *, only_if_new: bool
    ) -> None:
        state, told = self._state, self._told.get(advice.call)
        # A train whose time has come may have left unreported, so the way ahead stays its own.
        if wait:
            advice = advice._replace(basis=pb.ADVICE_BASIS_WAIT, wait=wait)
            if vehicle in self._not_yet_told or not state.may_have_gone(vehicle):
                vehicle.goes_s = NONE
            self.waits[vehicle], self._waited_on[vehicle] = wait, self._grounds(wait)
        else:
            self.waits.pop(vehicle, None)
            has_claim = NONE < vehicle.goes_s <= state.now_s
            if not has_claim:
                self._not_yet_told.add(vehicle)
            state.send(vehicle, vehicle.goes_s if has_claim else advice.leaves_s)
            vehicle.run_s = advice.duration_s if vehicle.next & 1 else vehicle.run_s
        if only_if_new and told and wait and told.wait and told.wait[:2] == wait[:2]:
            return
        withdraws = False
        if told and not told.wait:
            is_later = advice.leaves_s > told.leaves_s or sum(advice[1:3]) > sum(told[1:3])
            withdraws = bool(wait) or (is_later and vehicle not in self._asking)
        withdraws |= advice.call in self._given and self._given[advice.call].withdraws
        self._told[advice.call] = self._given[advice.call] = advice._replace(withdraws=withdraws)


def waiting(call: int, now_s: int, reason: int) -> Advice:
    """WAIT for a train that has no plan, with a ``WaitReason``."""
    return Advice(call, now_s, 0, pb.ADVICE_BASIS_WAIT, Wait(reason))
