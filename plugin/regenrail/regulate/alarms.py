"""What the control room must hear of: trains that stand too long, circles of waits, hand-overs."""

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.regulate.live_day import LiveDay
from regenrail.regulate.messages import event_words
from regenrail.regulate.planning.forecast import NONE
from regenrail.regulate.regulator import GIVEN_UP_S, Advice, Regulator
from regenrail.regulate.safety.circles import chain_of_waits
from regenrail.regulate.safety.crossovers import followed_turns
from regenrail.regulate.safety.hold import Source
from regenrail.regulate.safety.way_ahead import STALLED_S
from regenrail.regulate.shortened_day import kept_calls
from regenrail.regulate.state import Vehicle
from regenrail_common.clock import format_clock

_REPEATED_AFTER_S = 600
# A circle of waits that lasts so long is not about to be ended by the next report.
_STANDSTILL_S = 120


class Alarms:
    """Raises each alarm when it begins, and again every ten minutes while it lasts."""

    def __init__(self, day: LiveDay, regulator: Regulator) -> None:
        self._day, self._regulator, self._handover_s = day, regulator, day.plan.options.handover_s
        self._raised_s: dict[tuple[str, int], int] = {}
        self._looked_s, self._circles = 0, set[tuple[int, int]]()
        """When the waits were last looked at, and each departure and awaited event in a circle."""

    def handover(self, given: list[Advice]) -> Disturbance | None:
        """The late trains' delays, if an advice or an overdue train shows one past the limit."""
        state, most_s = self._day.state, self._handover_s
        is_due = any(each.leaves_s - state.home_s[2 * each.call + 1] > most_s for each in given)
        if not (is_due or self._long_overdue()):
            return None
        delays = _delays(self._day)
        return delays if any(each.delay_s > most_s for each in delays.delays) else None

    def add_warnings(self, guidance: pb.Guidance) -> None:
        """Takes what the live day and the regulator have found since the last answer."""
        day, state, routes = self._day, self._day.state, self._day.routes
        while day.reports.replaced:
            guidance.warnings.add(code="report_replaced", message=day.reports.replaced.pop(0))
        while day.control_room.without_vehicle:
            vehicle = state.vehicles[train := day.control_room.without_vehicle.pop(0)]
            if vehicle.next == vehicle.start < vehicle.end and vehicle.formed_from == NONE:
                message = (
                    f"Train {routes.train_ids[train]} has lost its vehicle, and is expected with "
                    "another. Withdraw it if there is none."
                )
                guidance.warnings.add(code="vehicle_needed", message=message)
        while self._regulator.circles:
            (end, hold), gave_way = self._regulator.circles.pop(0)
            own, other = routes.train_id(end >> 1), event_words(routes, hold.start)
            if gave_way and hold.source == Source.COMMANDED:
                message = f"Train {own} no longer waits for {other}, which is stuck behind it."
                guidance.warnings.add(code="go_first_dropped", message=message)
            elif not gave_way and self._is_new("deadlock", end):
                message = (
                    f"Train {own} waits for {other}, which is in turn blocked by it. One of them "
                    "must be withdrawn or turned, unless a report is false."
                )
                guidance.warnings.add(code="deadlock", message=message)
        for departure, awaited in self._standstills():
            if self._is_new("deadlock", departure):
                message = (
                    f"Train {routes.train_id(departure >> 1)} waits for "
                    f"{event_words(routes, awaited)}, which in turn waits for it. If a train has "
                    "not gone where it was told to, report it READY, or let the other go first."
                )
                guidance.warnings.add(code="deadlock", message=message)
        for departure, arrival in followed_turns(state) if state.rearranged else ():
            if self._is_new("turn_followed", arrival):
                message = (
                    f"Train {routes.train_id(arrival >> 1)} is already on its way to "
                    f"{routes.platform_id(arrival >> 1)}, where train "
                    f"{routes.train_id(departure >> 1)} turns short. Only the signalling keeps it "
                    "clear of the crossover."
                )
                guidance.warnings.add(code="turn_followed", message=message)
        for vehicle in self._long_overdue():
            # A hand-over comes first, for the trains that it can name.
            is_due = vehicle in state.extras or state.overdue_s(vehicle) > GIVEN_UP_S
            if is_due and self._is_new("train_overdue", vehicle.next):
                message = (
                    f"Nothing has been reported since {format_clock(state.due_s[vehicle.next])}, "
                    f"when the regulator expected {event_words(routes, vehicle.next)}."
                )
                guidance.warnings.add(code="train_overdue", message=message)

    def _standstills(self) -> list[tuple[int, int]]:
        """The waits that were in a circle at the last look and still are, whatever the cause."""
        state, separation, earlier = self._day.state, self._day.separation, self._circles
        if not state.changes or state.now_s < self._looked_s + _STANDSTILL_S:
            return []
        waits = ((state.asking(each), wait.awaited) for each, wait in self._regulator.waits.items())
        self._looked_s = state.now_s
        self._circles = {
            (departure, awaited)
            for departure, awaited in waits
            if NONE not in (departure, awaited)
            and awaited not in separation.coupled.get(departure, [departure])
            and chain_of_waits(separation, awaited, departure) is not None
        }
        return sorted(self._circles & earlier)

    def _long_overdue(self) -> list[Vehicle]:
        state, overdue = self._day.state, self._regulator.overdue
        if not overdue:
            return []
        for vehicle in [
            each for each, event in overdue.items() if each.next != event or each.is_lost
        ]:
            del overdue[vehicle]
        least_s = min(STALLED_S, self._handover_s // 2)
        return [
            vehicle
            for vehicle, event in overdue.items()
            if event < vehicle.end
            and state.overdue_s(vehicle) > least_s
            and state.now_s - state.home_s[event] > self._handover_s
        ]

    def _is_new(self, code: str, position: int) -> bool:
        now_s = self._day.state.now_s
        if now_s < self._raised_s.get((code, position), -_REPEATED_AFTER_S) + _REPEATED_AFTER_S:
            return False
        self._raised_s[code, position] = now_s
        return True


def _delays(day: LiveDay) -> Disturbance:
    """The delay of the next event of each vehicle that is late. None of them has happened yet.

    What trains will lose by waiting for others is left to replanning, which may remove the cause.
    """
    state, now_s = day.state, day.state.now_s
    disturbance = Disturbance(now_s=now_s)
    for vehicle in state.all_vehicles():
        if _can_be_replanned(day, vehicle):
            late_s = state.known_soonest_s(vehicle) - state.home_s[vehicle.next]
            if late_s > day.plan.options.max_late_s:
                delay_s = max(late_s, now_s + 1 - state.home_s[vehicle.next])
                disturbance.delays.add(event=day.routes.event_ref(vehicle.next), delay_s=delay_s)
    return disturbance


def _can_be_replanned(day: LiveDay, vehicle: Vehicle) -> bool:
    """Whether it is known to have runs of the timetable still to make."""
    if vehicle.is_lost or vehicle.next >= min(vehicle.end, 2 * day.routes.planned_calls):
        return False
    train = day.routes.train[vehicle.next >> 1]
    is_done = vehicle.next & 1 and day.state.leads_to(vehicle.next) == NONE
    is_gone = day.routes.train_ids[train] in day.plan.state.cancelled
    return not (is_done or is_gone) and len(kept_calls(day, train)) > 1
