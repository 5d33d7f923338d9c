"""A simulated railway: doors that take their time, trains that heed advice, and signalling.

It keeps a live state of its own, with every event as it really happens. A regulator hears of each
thing only then. Without one, trains keep to a plain rule, and the signalling keeps their order.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from regenrail.arrays import BoolArray, IntArray
from regenrail.control import Control
from regenrail.regulate.live_day import LiveDay
from regenrail.regulate.messages import wait_words
from regenrail.regulate.planning.forecast import NONE
from regenrail.regulate.regulator import Advice
from regenrail.regulate.reports import Report
from regenrail.regulate.safety.circles import chain_of_waits, untangle
from regenrail.regulate.safety.hold import Hold, Source
from regenrail.regulate.safety.right_of_way import extra_trains
from regenrail.regulate.safety.way_ahead import Wait, commanded_wait
from regenrail.regulate.state import ARRIVED, DEPARTED, READY
from regenrail_common.errors import InputError

Tell = Callable[[list[Report], int, pb.ReportCommand | None], Iterable[Advice]]
"""Takes what has just happened, the time now and the control room's message, and gives advice."""

_PROGRESS_EVERY_S = 60
_DOORS, _MOVES, _CONTROL_ROOM = 0, 1, 2
_ANY_EVENT = -2
# When nothing moves, the trains that wait ask again so often, and for so long.
_IDLE_EVERY_S, _MOST_IDLE = 30, 10


class PlainRule(NamedTuple):
    """How a train with no advice is driven: it leaves when it may, and runs to arrive on time."""

    not_before_s: IntArray
    """By position."""
    needs_s: IntArray
    """By call in the chains: how long after its arrival its doors are ready."""
    shortest_dwell_s: IntArray | None = None
    """By call: a dwell that it keeps for as long as that does not make it late."""


class ControlEvent(NamedTuple):
    """A message of the control room, at its ``now_s``. Its reports are false ones."""

    message: pb.ReportCommand
    place: str
    """Where the user gave it."""


class StandstillError(InputError):
    """Some train can never go on.

    Attributes:
        blocking: The departures of trains that stand at a platform and wait in a circle.
    """

    blocking: Sequence[int] = ()


class DayAsRun(NamedTuple):
    """Arrays by event of the problem."""

    times_s: IntArray
    overruled: BoolArray
    """The signalling kept it from happening when the regulator had advised it."""


def simulate(
    day: LiveDay,
    rule: PlainRule,
    control: Control,
    tell: Tell | None = None,
    events: Sequence[ControlEvent] = (),
) -> DayAsRun:
    """Runs a live day on to its end. Raises ``StandstillError`` if some train can never go on."""
    railway = _Railway(day, rule, events, is_advised=tell is not None)
    home_s = day.plan.leeway.home_s
    first_s, span_s, due_s, idle = int(home_s.min()), int(np.ptp(home_s)) + 1, 0, 0
    while True:
        reports, message = railway.advance()
        idle = 0 if reports or message else idle + 1
        if idle and not tell and railway.part_a_portion():
            continue
        if idle and (railway.is_over() or not tell or idle > _MOST_IDLE):
            break
        if idle:
            day.state.now_s += _IDLE_EVERY_S
            reports = railway.asking_again()
            message = railway.retractions() if idle == _MOST_IDLE // 2 else None
        if tell:
            railway.follow(tell(reports, day.state.now_s, message))
        if day.state.now_s >= due_s:
            control.check()
            if tell:
                control.progress("regulate", min(max(day.state.now_s - first_s, 0) / span_s, 1))
            due_s = day.state.now_s + _PROGRESS_EVERY_S
    railway.check_finished()
    position = np.argsort(day.plan.chains.event)
    return DayAsRun(day.state.arrays.time_s[position], np.isin(position, railway.overruled))


class _Railway:
    """Events by their position in the chains."""

    def __init__(
        self, day: LiveDay, rule: PlainRule, events: Sequence[ControlEvent], *, is_advised: bool
    ) -> None:
        self._day, self._state, self._separation = day, day.state, day.separation
        self._leeway, self._rule, self._is_advised = day.plan.leeway, rule, is_advised
        self._size, self._events = len(self._leeway.home_s), events
        self.overruled: list[int] = []
        self._wanted_s: dict[int, int] = {}
        """When each vehicle's next event would be with no other train about."""
        self._advice: dict[int, Advice | None] = {}
        """By departure, from the doors being ready until the next arrival."""
        self._behind: dict[int, set[int]] = defaultdict(set)
        """By event, those that the signalling holds until it; by ``NONE``, until a command."""
        self._unanswered: dict[int, int] = {}
        """The trains that have just asked, and when each will leave if no advice comes."""
        self._waits: dict[int, Wait] = {}
        self._parted: set[int] = set()
        """The events of coupled trains that each makes alone."""
        self._false: list[pb.TrainReport] = []
        """The false reports that have not been retracted."""
        self._due = [(each.message.now_s, k, _CONTROL_ROOM) for k, each in enumerate(events)]
        heapq.heapify(self._due)
        self._changes = self._state.changes
        self._take_up_vehicles()

    def is_over(self) -> bool:
        """Whether every train has ended."""
        return all(each.next >= each.end for each in self._state.all_vehicles())

    def asking_again(self) -> list[Report]:
        """A READY from each train that has been told to wait."""
        waiting = (p for p, advice in self._advice.items() if advice and advice.wait)
        return [
            Report(p >> 1, READY, self._state.now_s) for p in waiting if not self._state.status[p]
        ]

    def retractions(self) -> pb.ReportCommand | None:
        """At a standstill the control room takes back its false reports. This has no ``now_s``."""
        commands, self._false = [pb.ControlCommand(retract=each) for each in self._false], []
        return pb.ReportCommand(commands=commands) if commands else None

    def part_a_portion(self) -> bool:
        """At a standstill, sends on alone a portion whose partner is stuck behind it, if any is."""
        state, separation = self._state, self._separation
        for own in sorted(self._wanted_s.keys() - self._parted):
            partners = [each for each in self._together(own) if each != own]
            coming = [each - 1 for each in partners if state.vehicle_at(each).next < each]
            if any(chain_of_waits(separation, each, own) is not None for each in coming):
                for position in range(
                    own, 2 * state.routes.calls[state.routes.train[own >> 1]].stop
                ):
                    self._parted.update(separation.coupled.get(position, ()))
                heapq.heappush(self._due, (state.now_s, own, _MOVES))
                return True
        return False

    def check_finished(self) -> None:
        """Raises ``StandstillError`` for a train that waits for ever, and names the first cause."""
        state, routes = self._state, self._day.routes
        left = [each.next for each in state.all_vehicles() if each.next < each.end]
        if not left:
            return
        commanded = [each for each in left if each & 1 and commanded_wait(state, each)]
        waiting = [each for each in left if each in self._waits]
        stuck = min(commanded or waiting or left, key=state.home_s.__getitem__)
        why = f"{wait_words(routes, self._waits[stuck])} " if stuck in self._waits else ""
        error = StandstillError(
            f"train {routes.train_id(stuck >> 1)}",
            f"it never gets past {routes.platform_id(stuck >> 1)}. {why}"
            "Release, reopen or withdraw what is in its way, or retract a false report.",
        )
        error.blocking = [
            each
            for each in waiting
            if each & 1
            and each not in commanded
            and chain_of_waits(self._separation, self._waits[each].awaited, each) is not None
        ]
        raise error

    def advance(self) -> tuple[list[Report], pb.ReportCommand | None]:
        """Moves on to the next second in which something happens. Nothing does when all is over."""
        state, reports = self._state, list[Report]()
        while self._due and (not reports or self._due[0][0] <= state.now_s):
            time_s, position, what = heapq.heappop(self._due)
            if what == _CONTROL_ROOM:
                state.now_s = max(state.now_s, time_s)
                return reports, self._carry_out(self._events[position])
            if state.status[position]:
                continue
            if what == _DOORS:
                state.now_s = max(state.now_s, time_s)
                reports += self._ready(position, time_s)
            elif (possible_s := self._possible_s(position)) is None:
                continue
            elif possible_s > max(time_s, state.now_s):
                heapq.heappush(self._due, (possible_s, position, _MOVES))
            else:
                state.now_s = max(state.now_s, possible_s)
                reports += [self._happen(own, possible_s) for own in self._together(position)]
        return reports, None

    def follow(self, given: Iterable[Advice]) -> None:
        """Takes up advice, as far as it comes in time."""
        state = self._state
        for advice in given:
            departure = 2 * advice.call + 1
            if departure not in self._advice and advice.call not in state.skipped_calls:
                continue
            if state.status[departure]:
                if state.time_s[departure] == advice.leaves_s and not advice.wait:
                    self._advice[departure] = advice
                    self._set_out(departure)
                continue
            self._advice[departure] = advice
            if advice.wait:
                self._wanted_s.pop(departure, None)
                self._waits[departure] = advice.wait
                self._give_way(departure, advice.wait)
            elif state.status[departure - 1]:
                self._want(departure, advice.leaves_s)
        for departure, leaves_s in self._unanswered.items():
            if self._advice[departure] is None:
                self._want(departure, leaves_s)
        self._unanswered.clear()

    def _give_way(self, departure: int, wait: Wait) -> None:
        """A train that is told to wait at a junction loses its turn to the one that is coming."""
        if wait.reason == pb.WAIT_REASON_JUNCTION and self._separation.order.waive(
            departure, wait.awaited, onward=False
        ):
            self._look_again()

    def _take_up_vehicles(self) -> None:
        """Gives each vehicle that has none its next move, from wherever it is."""
        state = self._state
        for vehicle in state.all_vehicles():
            position = vehicle.next
            if position >= vehicle.end or position in self._wanted_s or position in self._advice:
                continue
            if position & 1:
                if all(entry[1:] != (position, _DOORS) for entry in self._due):
                    self._open_doors(position - 1)
            elif (departure := state.came_from(position)) == NONE:
                self._want(position, max(state.home_s[position], self._not_before_s(position)))
            elif state.status[departure]:
                self._set_out(departure)

    def _carry_out(self, event: ControlEvent) -> pb.ReportCommand:
        self._false += event.message.reports
        for command in event.message.commands:
            if command.HasField("retract"):
                self._false = [each for each in self._false if each != command.retract]
            else:
                self._day.control_room.carry_out(command, event.place)
        for vehicle in self._state.all_vehicles():
            if vehicle.next == vehicle.start and vehicle.formed_from != NONE:
                self._wanted_s.pop(vehicle.next, None)
        self._take_up_vehicles()
        self._look_again()
        return event.message

    def _look_again(self) -> None:
        """After a change of order or a command, whatever was held may be free."""
        self._changes = self._state.changes
        for position in set().union(*self._behind.values()):
            heapq.heappush(self._due, (self._state.now_s, position, _MOVES))
        self._behind.clear()

    def _want(self, position: int, time_s: int) -> None:
        self._wanted_s[position] = time_s
        heapq.heappush(self._due, (time_s, position, _MOVES))

    def _together(self, position: int) -> list[int]:
        if position in self._parted:
            return [position]
        coupled = self._separation.coupled.get(position, [position])
        return [own for own in coupled if not self._state.status[own]]

    def _possible_s(self, position: int) -> int | None:
        """When the signalling lets an event happen; None if it must wait for something else."""
        state, together = self._state, self._together(position)
        if any(own not in self._wanted_s or own != state.vehicle_at(own).next for own in together):
            return None
        # Two trains may state one stay, so that the second arrives before the first has left.
        is_link = not position & 1 and position < self._size
        overlap_s = min(self._leeway.shortest_s.item(position - 1), 0) if is_link else 0
        time_s = max(state.now_s + overlap_s, *(self._wanted_s[own] for own in together))
        if time_s > state.now_s and self._due and time_s > self._due[0][0]:
            return time_s  # Others move first, and may change what holds it.
        for own in together:
            holds = self._signals(own)
            wait = commanded_wait(state, own) if own & 1 else None
            if wait := wait or next((Wait(h.reason, h.start, h) for h in holds if h.is_open), None):
                self._waits[own] = wait
                if wait.further and wait.further.source == Source.CAUTION:
                    self._separation.waiting[own] = wait.further
                is_gridlock = wait.further and wait.further.source == Source.GRIDLOCK
                self._behind[_ANY_EVENT if is_gridlock else wait.awaited].add(position)
                return None
            for hold in holds:
                if state.status[hold.start]:
                    time_s = max(time_s, state.soonest_s[hold.start] + hold.least_s)
        return time_s

    def _signals(self, position: int) -> list[Hold]:
        """The holds that the signalling enforces on an event."""
        state, separation = self._state, self._separation
        if not state.changes:
            return separation.holds(position)
        separation.waiting.pop(position, None)
        if any(gave_way for _, gave_way in [*untangle(separation, position)]):
            self._look_again()
        if not self._is_advised:
            extras = extra_trains(separation, position) if position & 1 and state.extras else ()
            leaves_s = max(self._wanted_s[position], state.now_s)
            return [*separation.holds(position), *(h for h in extras if h.goes_s < leaves_s)]
        # Once trains are out of order, the advice orders them. But a portion that starts here must
        # not take the platform long before its partner can come.
        is_first = position == state.vehicle_at(position).start
        holds = separation.holds(
            position, in_planned_order=is_first and position + 1 in separation.coupled
        )
        return [
            each
            for each in holds
            if not (position & 1 and each.source in (Source.NEARER, Source.GRIDLOCK))
        ]

    def _happen(self, position: int, time_s: int) -> Report:
        state, wanted_s = self._state, self._wanted_s.pop(position)
        state.advance(position, time_s)
        if state.changes:
            self._separation.follow(position)
        if state.changes != self._changes:
            self._look_again()
        for behind in (*self._behind.pop(position, ()), *self._behind.pop(_ANY_EVENT, ())):
            heapq.heappush(self._due, (state.now_s, behind, _MOVES))
        self._waits.pop(position, None)
        advice = self._advice.get(position)
        if not position & 1:
            advice = self._advice.pop(state.came_from(position), None)
        if advice and time_s > wanted_s:
            self.overruled.append(position)
        if position & 1:
            self._set_out(position)
        else:
            self._open_doors(position)
        return Report(position >> 1, DEPARTED if position & 1 else ARRIVED, time_s)

    def _open_doors(self, arrival: int) -> None:
        state, call = self._state, arrival >> 1
        needs_s = state.home_s[arrival + 1] - state.home_s[arrival]
        if arrival < self._size:
            needs_s = self._rule.needs_s.item(call)
        ready_s = state.time_s[arrival] + (0 if call in state.skipped_calls else needs_s)
        heapq.heappush(self._due, (ready_s, arrival + 1, _DOORS))

    def _ready(self, departure: int, time_s: int) -> list[Report]:
        state, call = self._state, departure >> 1
        advice = self._advice.setdefault(departure, None)
        if call in state.skipped_calls:
            if not (advice and advice.wait):
                self._want(departure, max(advice.leaves_s if advice else 0, time_s))
            return []
        leaves_s = max(self._not_before_s(departure), state.now_s)
        if self._rule.shortest_dwell_s is not None and departure < self._size:
            usual_s = state.time_s[departure - 1] + self._rule.shortest_dwell_s.item(call)
            leaves_s = max(leaves_s, min(usual_s, state.home_s[departure]))
        if self._is_advised:
            self._unanswered[departure] = leaves_s
        else:
            self._want(departure, leaves_s)
        return [Report(call, READY, time_s)]

    def _not_before_s(self, position: int) -> int:
        is_planned = position < self._size
        return (
            self._rule.not_before_s.item(position) if is_planned else self._state.home_s[position]
        )

    def _set_out(self, departure: int) -> None:
        state, advice = self._state, self._advice.get(departure)
        if (arrival := state.leads_to(departure)) == NONE or state.status[arrival]:
            return
        left_s = state.time_s[departure]
        if state.vehicle_at(arrival).formed_from == departure:
            comes_s = left_s + state.vehicle_at(departure).turn_s
        elif advice:
            comes_s = left_s + advice.duration_s
        elif departure >= self._size:
            comes_s = left_s + state.home_s[arrival] - state.home_s[departure]
        else:
            run_s = self._leeway.nearest_duration_s(departure, state.home_s[arrival] - left_s)
            comes_s = max(left_s + run_s, self._not_before_s(arrival))
        self._want(arrival, comes_s)
