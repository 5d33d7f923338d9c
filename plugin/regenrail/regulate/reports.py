"""Takes reports into the live state, and sets aside those that cannot be true.

Reports come late, twice, out of order or with the wrong train's id. A train's own reports are the
test: it does not go backwards, nor run at twice its top speed. A report that contradicts them is
set aside, until a second one agrees with it. Only a single report that put a train too far ahead
gives way at once.
"""

from collections import deque
from typing import NamedTuple

from cscpp.v1 import regulation_pb2 as pb
from regenrail.regulate.planning.forecast import DROPPED, NONE, PRESUMED, REPORTED
from regenrail.regulate.routes import Routes
from regenrail.regulate.safety.separation import Separation
from regenrail.regulate.state import ARRIVED, DEPARTED, READY, Vehicle, position_of
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError

# A report this far ahead of its train's time names another train, or has the wrong clock.
_EARLIEST_S = 1800
# The same for one that also passes over whole runs of which nothing was reported.
_EARLIEST_UNHEARD_S = 300
# Reports come from several clocks.
_JITTER_S = 2
# A READY that was set aside counts as a second report when it is sent again this much later.
_ASKED_AGAIN_S = 30
_MOST_REMEMBERED = 1000
_DONE = ("arrived at", "was ready at", "left")
_KINDS = {
    pb.REPORT_KIND_ARRIVED: ARRIVED,
    pb.REPORT_KIND_READY: READY,
    pb.REPORT_KIND_DEPARTED: DEPARTED,
}
_KIND_NAMES = {own: name for name, own in _KINDS.items()}


class Report(NamedTuple):
    """What happened at a call, which is numbered as in the chains."""

    call: int
    kind: int
    time_s: int

    @property
    def number(self) -> int:
        """Its place among all the reports that the day's trains can make."""
        return 3 * self.call + self.kind


def report_of(routes: Routes, message: pb.TrainReport, place: str) -> Report:
    """Raises ``InputError`` for a report that names no call or no kind."""
    if message.kind not in _KINDS:
        raise InputError(place, "say whether the train has arrived, is ready or has departed.")
    return Report(routes.call(message.call, place), _KINDS[message.kind], message.time_s)


def report_message(routes: Routes, report: Report) -> pb.TrainReport:
    """The inverse of ``report_of``."""
    kind = _KIND_NAMES[report.kind]
    return pb.TrainReport(call=routes.ref(report.call), kind=kind, time_s=report.time_s)


class ImpossibleReportError(Exception):
    """A report is not used."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause


class ReportLog:
    """Judges each report, and moves its vehicle.

    Attributes:
        replaced: A message for each earlier report that later ones have disproved, to be taken.
        displaced: By report, those that it took the place of. They come back if it is retracted.
    """

    def __init__(self, separation: Separation, max_early_s: int) -> None:
        self._separation, self._state = separation, separation.state
        self._max_early_s = max_early_s
        self._doubted: dict[Vehicle, tuple[Report, int]] = {}
        """Each vehicle's last report that was set aside, and when it came."""
        self.displaced: dict[Report, list[Report]] = {}
        self._out_of_use: deque[Report] = deque(maxlen=_MOST_REMEMBERED)
        self.replaced: list[str] = []

    def hear(self, report: Report) -> range:
        """Returns the events that this makes past. Raises ``ImpossibleReportError``."""
        try:
            return self._take(report)
        except ImpossibleReportError:
            self._out_of_use.append(report)
            raise

    def mistimed(self, report: Report) -> None:
        """Notes a report whose time cannot be right. A train that is there may still have left."""
        state, position = self._state, position_of(report.number)
        vehicle = state.vehicle_at(position)
        is_next = vehicle.heard_s != NONE and vehicle.next | 1 == position < vehicle.end
        if report.kind == DEPARTED and is_next:
            state.doubt(vehicle, position)

    def _take(self, report: Report) -> range:
        state, number = self._state, report.number
        vehicle = state.vehicle_at(position := position_of(number))
        if state.status[position] == DROPPED:
            is_run = report.kind == DEPARTED or self._is_still_on_its_way(report, vehicle)
            state.doubt(vehicle, position | 1 if is_run else NONE)
            raise ImpossibleReportError(
                f"train {state.routes.train_id(report.call)} has been cancelled, withdrawn or "
                "turned short before there. If it runs after all, tell of it as an extra train."
                + " Otherwise retract this, or others keep out of its way."
                * is_run
            )
        is_new = state.told_s[number] != report.time_s
        if is_new:
            self._check_time(report, vehicle)
            if against := self._contradicted(report, vehicle):
                self._settle(report, vehicle, against)
                vehicle = state.vehicle_at(position)
            elif vehicle.may_have_left != NONE and position >= vehicle.next:
                state.doubt(vehicle, NONE)
            # An event that was already past may now turn out to have been out of turn.
            state.changes += position < vehicle.next and report.kind != READY
            if report.kind != READY or report.time_s > state.told_s[number]:
                if report.kind != READY and state.told_s[number] != NONE:
                    self._displace(report, [number])
                state.told_s[number] = report.time_s
        if position < vehicle.next and is_new and vehicle.heard_s == NONE:
            self._take_up(vehicle, position)
        asks = report.kind == READY and position >= vehicle.next - 1
        if vehicle.is_lost and (asks or (is_new and self._finds(report, vehicle))):
            vehicle.is_lost, vehicle.passed_by = False, NONE
            state.changes += 1
        if position >= vehicle.next and vehicle in self._doubted:
            del self._doubted[vehicle]
        if asks and is_new and report.time_s >= vehicle.goes_s:
            vehicle.goes_s = NONE  # It has not left, whatever it was told.
        vehicle.heard_s = max(vehicle.heard_s, state.now_s if asks else report.time_s)
        return state.advance(
            position, report.time_s, PRESUMED if report.kind == READY else REPORTED
        )

    def retract(self, report: Report) -> list[Report]:
        """Takes a report back. Returns those that were set aside, which may be true without it."""
        state, position = self._state, position_of(report.number)
        vehicle, is_in_use = (
            state.vehicle_at(position),
            state.told_s[report.number] == report.time_s,
        )
        is_run = report.kind == DEPARTED or state.status[position] == DROPPED
        is_run &= vehicle.may_have_left == position | 1
        is_displaced = any(report in each for each in self.displaced.values())
        if not (is_in_use or is_run or is_displaced or report in self._out_of_use):
            raise ImpossibleReportError("no such report is known. Give it as it was sent.")
        if is_run:
            state.doubt(vehicle, NONE)
        for displaced in self.displaced.values():
            displaced[:] = [each for each in displaced if each != report]
        doubted, _ = self._doubted.get(vehicle, (report, 0))
        if is_in_use or doubted == report:
            self._doubted.pop(vehicle, None)
        if not is_in_use:
            return []
        self._forget([report.number])
        return sorted(self.displaced.pop(report, [])) + [doubted] * (doubted != report)

    def is_outdated(self, ready: Report) -> bool:
        """Whether the train is known to have left since this READY, so that it needs no answer.

        One report from further on is not enough, as that may be the false one.
        """
        state, told_s = self._state, self._state.told_s
        if told_s[ready.number + 1] != NONE:
            return told_s[ready.number + 1] >= ready.time_s - _JITTER_S
        later = range(ready.number + 2, 3 * ((state.vehicle_at(2 * ready.call).next + 1) // 2))
        return sum(told_s[each] > ready.time_s for each in later) > 1

    def describe(self, number: int) -> str:
        """A report that is in use, in words."""
        routes, (call, kind) = self._state.routes, divmod(number, 3)
        time = format_clock(self._state.told_s[number])
        return f"train {routes.train_id(call)} {_DONE[kind]} {routes.platform_id(call)} at {time}"

    def _is_still_on_its_way(self, report: Report, vehicle: Vehicle) -> bool:
        """Whether a withdrawn train that may have left is at a halt within single track."""
        routes, call = self._state.routes, report.call
        if not self._state.may_have_slipped_away(vehicle) or routes.track[call] == NONE:
            return False
        return any(routes.track[call - 1] in u.own_side for u in routes.uses[routes.track[call]])

    def _check_time(self, report: Report, vehicle: Vehicle) -> None:
        state, routes, arrival = self._state, self._state.routes, 2 * report.call
        due_s = min(state.home_s[arrival], routes.baseline_s[arrival])
        early_s = _EARLIEST_UNHEARD_S if arrival > vehicle.next + 1 else _EARLIEST_S
        is_unplanned = vehicle.formed_from != NONE and arrival == vehicle.start
        if report.time_s < (0 if is_unplanned else max(due_s - early_s - self._max_early_s, 0)):
            self.mistimed(report)
            raise ImpossibleReportError(
                f"train {routes.train_id(report.call)} is not due at "
                f"{routes.platform_id(report.call)} until {format_clock(due_s)}. Check the train, "
                "and that times count from the day's midnight."
            )

    def _contradicted(self, report: Report, vehicle: Vehicle) -> list[int]:
        """The vehicle's reports in use that cannot be true together with this one."""
        told_s, number, found = self._state.told_s, report.number, []
        for other in range(number - 1, 3 * vehicle.start // 2 - 1, -1):
            if told_s[other] == NONE:
                continue
            if not self._agree(other, told_s[other], number, report.time_s):
                found.append(other)
            elif other % 3 != READY:
                break
        for other in range(number + 1, 3 * ((vehicle.next + 1) // 2)):
            if told_s[other] != NONE and not self._agree(
                number, report.time_s, other, told_s[other]
            ):
                found.append(other)
        found += self._across_a_turn(report, vehicle)
        # A train may say many times that it is ready. It arrives and leaves only once.
        is_second = told_s[number] != NONE and report.kind != READY
        return [*found, number] if found and is_second else found

    def _across_a_turn(self, report: Report, vehicle: Vehicle) -> list[int]:
        """After a short turn is ordered, the reports of the new train that came before this one."""
        if vehicle.turns_into == NONE:
            return []
        state, formed = self._state, self._state.vehicle_at(vehicle.turns_into)
        numbers = range(3 * formed.start // 2, 3 * ((formed.next + 1) // 2))
        return [each for each in numbers if NONE != state.told_s[each] < report.time_s - _JITTER_S]

    def _agree(self, first: int, first_s: int, second: int, second_s: int) -> bool:
        """Whether a vehicle can make one report and then a later one, at these times."""
        if second == first + 1 and second % 3 == READY:
            return True
        fastest_s = self._state.routes.fastest_s
        least_s = fastest_s[second // 3] - fastest_s[first // 3]
        if least_s < 0:  # Two trains state one stay, so that their times overlap.
            return True
        return second_s - first_s >= least_s // 2 - _JITTER_S

    def _settle(self, report: Report, vehicle: Vehicle, against: list[int]) -> None:
        """Sets a report aside, or else those that it contradicts."""
        state, train = self._state, self._state.routes.train
        earlier, came_s = self._doubted.get(vehicle, (report, state.now_s))
        if earlier.number == report.number:
            is_confirmed = report.kind == READY and state.now_s >= came_s + _ASKED_AGAIN_S
        else:
            first, second = sorted((earlier, report))
            is_confirmed = self._agree(first.number, first.time_s, second.number, second.time_s)
            is_confirmed &= abs(earlier.call - report.call) <= 1
        owners = {state.vehicle_at(position_of(each)) for each in against}
        is_further = against[0] > report.number or owners != {vehicle}
        if not is_confirmed and not (len(against) == 1 and is_further):
            if report.kind == DEPARTED and position_of(report.number) == vehicle.next:
                state.doubt(vehicle, vehicle.next)
            self._doubted[vehicle] = report, came_s if earlier == report else state.now_s
            raise ImpossibleReportError(
                f"it cannot be true if {self.describe(against[0])}. If that report is false, "
                "retract it."
            )
        self._doubted.pop(vehicle, None)
        own, was = train[report.call], vehicle.next
        if (
            is_confirmed
            and owners == {vehicle}
            and all(train[each // 3] != own for each in against)
        ):
            # Both are true, and two vehicles run these trains.
            if against[0] > report.number:
                state.split_after(own)
            else:
                state.split_before(own)
            for each in {vehicle, state.vehicles[own], state.vehicles[train[against[0] // 3]]}:
                state.rewind(each)
            return
        self.replaced += [
            f"Later reports show that it is not true that {self.describe(each)}."
            for each in against
            if each != report.number
        ]
        self._displace(report, against)
        self._forget(against)
        if vehicle.start < was < vehicle.end and not was & 1:
            state.doubt(vehicle, was - 1)

    def _displace(self, report: Report, numbers: list[int]) -> None:
        displaced = [Report(*divmod(each, 3), self._state.told_s[each]) for each in numbers]
        self.displaced.setdefault(report, []).extend(displaced)

    def _forget(self, numbers: list[int]) -> None:
        """Takes reports out of use, and puts their vehicles back where the others have them."""
        state, fastest_s = self._state, self._state.routes.fastest_s
        owners = (state.vehicle_at(position_of(each)) for each in numbers)
        is_taken_off = {each: state.is_taken_off(each.end - 1) for each in owners}
        for number in numbers:
            state.told_s[number] = NONE
        for number in numbers:
            if number % 3 != READY and state.status[position := position_of(number)] == REPORTED:
                state.status[position] = PRESUMED
                later = range(number + 1, 3 * ((state.vehicle_at(position).next + 1) // 2))
                if (proof := next((k for k in later if state.told_s[k] != NONE), None)) is not None:
                    between_s = fastest_s[proof // 3] - fastest_s[number // 3]
                    state.soonest_s[position] = state.told_s[proof] - between_s
        for vehicle, stays_off in is_taken_off.items():
            if not stays_off:
                state.rewind(vehicle)
            if vehicle.next == vehicle.start and vehicle.formed_from != NONE:
                state.rewind(state.vehicle_at(vehicle.formed_from))
        self._separation.order.reconsider()
        for other in state.all_vehicles():
            if other.passed_by != NONE and not state.status[other.passed_by]:
                other.is_lost, other.passed_by = False, NONE

    def _take_up(self, vehicle: Vehicle, position: int) -> None:
        """The first report of a vehicle whose past was only taken from the timetable."""
        if self._state.routes.train[position >> 1] not in self._state.withdrawn:
            self._state.rewind(vehicle)
            vehicle.next = min(vehicle.next, position)

    def _finds(self, report: Report, vehicle: Vehicle) -> bool:
        """Whether a report shows where a lost vehicle is, or only where it was before."""
        if vehicle.passed_by == NONE or report.time_s > self._state.soonest_s[vehicle.passed_by]:
            return True
        platform = self._state.routes.platform
        is_there = platform[report.call] == platform[vehicle.passed_by >> 1]
        return not (is_there and report.kind == ARRIVED) and 2 * report.call + 1 >= vehicle.next
