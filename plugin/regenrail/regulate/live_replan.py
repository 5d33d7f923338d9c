"""``replan`` on a regulated day, from the same live state that the regulator advises from.

While trains are in their planned order, the state adds its delays to the disturbance, and
replanning goes as usual. Otherwise the rest of the day is run on the simulated railway, in the
order that the trains really have, and that run is the answer.
"""

from dataclasses import replace

import numpy as np

from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Notice
from cscpp.v1.regulation_pb2 import ControlCommand
from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.rules_pb2 import CallRef
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.railway.checks.values import check_values
from regenrail.regulate.live_day import LiveDay
from regenrail.regulate.planning.day_plan import DayPlan
from regenrail.regulate.planning.forecast import EXPECTED, NONE, PRESUMED, REPORTED
from regenrail.regulate.reports import ImpossibleReportError, Report
from regenrail.regulate.shortened_day import as_it_runs, kept_calls, trains_without_a_run
from regenrail.regulate.simulation import PlainRule, StandstillError, simulate
from regenrail.regulate.state import ARRIVED, DEPARTED, Vehicle
from regenrail.replanning.answer import Answer, replan
from regenrail.replanning.observations import latest_times
from regenrail.replanning.operation import OperatingState
from regenrail.verifier.any_order import AnyOrderVerifier
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of


class LiveReplan:
    """One disturbance, taken into a copy of the live state.

    Attributes:
        day: The copy. A train that the disturbance cancels is withdrawn, wherever it is.
        cancelled: The trains that the answer leaves out, beside those of earlier answers.
    """

    def __init__(self, live: LiveDay, disturbance: Disturbance) -> None:
        check_values(disturbance, "disturbance")
        self.day, self._given = LiveDay(live.plan, live.kept()), disturbance
        self._now_s = max(disturbance.now_s, live.state.now_s)
        self._taken_out: list[CallRef] = []
        """Where the answer ends each train that blocks another for good."""
        self._take_revised()
        for train_id in disturbance.cancelled_train_ids:
            self.day.withdraw(train_id, "disturbance.cancelled_train_ids")
        routes, state = self.day.routes, self.day.state
        self.cancelled = {*disturbance.cancelled_train_ids, *trains_without_a_run(self.day)}
        self.cancelled &= routes.planned_ids.keys()
        gone = self.cancelled | live.plan.state.cancelled
        is_in_order = self.day.separation.order.is_kept() and not _has_parted(self.day)
        self._keeps_order = is_in_order and all(
            state.vehicles[train].next == state.vehicles[train].end
            if routes.train_ids[train] in gone
            else len(kept_calls(self.day, train)) == len(routes.calls[train])
            for train in state.withdrawn
        )

    def disturbance(self, in_force: OperatingState) -> Disturbance:
        """The one given, with the cancellations and the delays that the live state adds to it."""
        state, routes, whole = self.day.state, self.day.routes, Disturbance()
        whole.CopyFrom(self._given)
        whole.now_s = self._now_s
        whole.cancelled_train_ids[:] = sorted(self.cancelled)
        told = (
            {each.train_id for each in whole.revised.trains} | self.cancelled | in_force.cancelled
        )
        plan = replace(self.day.plan, state=in_force)
        home_s, late_s = plan.in_force_s[plan.chains.event], plan.options.max_late_s
        for vehicle in state.all_vehicles() if self._keeps_order else ():
            last, position = vehicle.next - 1, vehicle.next
            if vehicle.heard_s == NONE or vehicle.is_lost or position >= vehicle.end:
                continue
            found = []
            if state.status[last] == REPORTED and state.time_s[last] > home_s[last] + late_s:
                found.append((last, state.time_s[last]))
            if home_s[position] <= self._now_s:
                found.append((position, self._now_s + 1))
            for own, time_s in found:
                if routes.train_id(own >> 1) not in told:
                    whole.delays.add(event=routes.event_ref(own), delay_s=time_s - home_s.item(own))
        return whole

    def keeps_order(self, state: OperatingState) -> bool:
        """Whether the usual replanning can answer. ``state`` has the disturbance.

        Times that contradict each other in the planned order show that the trains have left it,
        unless they are revised ones, which the caller must correct.
        """
        if not self._keeps_order or self._given.revised.trains:
            return self._keeps_order
        try:
            latest_times(state)
        except InputError:
            return False
        return True

    def answer(self, state: OperatingState, options: Options, control: Control) -> Answer:
        """The rest of a day that is out of its planned order. ``state`` has the disturbance."""
        plan = replace(self.day.plan, state=state)
        ahead, times_s = self._without_deadlock(plan, control)
        remainder = as_it_runs(ahead, state)
        # Every run is driven afresh, since the past is as reported and not as planned.
        shown = replace(remainder.state, now_s=-1)
        made_s = times_s[plan.running][remainder.events]
        verifier = AnyOrderVerifier(shown.prepared.problem, shown.prepared.verifier, self._now_s)
        answer = replan(shown, self._given.lateness, verifier, options, control, times_s=made_s)
        return answer._replace(state=state.answered_in_part(remainder, answer.state.driven))

    def warnings(self) -> list[Notice]:
        """What the new timetable cannot allow for."""
        state, routes = self.day.state, self.day.routes
        held = [
            routes.train_ids[t]
            for t in sorted(state.held)
            if state.vehicles[t].next < state.vehicles[t].end
        ]
        closed = [routes.track_ids[track] for track in sorted(state.closed_tracks)]
        causes = [f"the hold of {some_of(held)}"] * bool(held)
        causes += [f"the closure of {some_of(closed)}"] * bool(closed)
        message = (
            f"This timetable has {' and '.join(causes)} end now, since no end is known. The "
            "regulator still keeps trains waiting. Add a delay for the time that you expect."
        )
        found = [Notice(code="waits_not_planned", message=message)] if causes else []
        if self._taken_out:
            ends = some_of([f"{each.train_id} at {each.platform_id}" for each in self._taken_out])
            message = (
                f"By the reports, trains block each other for good. This timetable takes {ends} "
                "off the line. The regulator still keeps trains waiting, until you withdraw or "
                "turn one, or retract a false report."
            )
            found.append(Notice(code="deadlock", message=message))
        return found

    def _without_deadlock(self, plan: DayPlan, control: Control) -> tuple[LiveDay, IntArray]:
        """A copy of the day that has been run to its end, and its times.

        A deadlock must not keep a speed restriction out of force. So the copy loses a train.
        """
        while True:
            ahead = LiveDay(plan, self.day.kept())
            for call in self._taken_out:
                ahead.control_room.carry_out(ControlCommand(withdraw={"call": call}), "disturbance")
            try:
                return ahead, self._run_on(ahead, control)
            except StandstillError as error:
                calls = (ahead.routes.ref(each >> 1) for each in error.blocking)
                if not (new := [each for each in calls if each not in self._taken_out]):
                    raise
                self._taken_out.append(new[0])

    def _take_revised(self) -> None:
        """A revised train's past counts as reported."""
        day, new = self.day, list[int]()
        clock_s, day.state.now_s = day.state.now_s, self._now_s
        for times in self._given.revised.trains:
            calls = day.routes.calls[day.routes.train_number(times.train_id, "disturbance.revised")]
            for kind, column in ((ARRIVED, times.arrival_s), (DEPARTED, times.departure_s)):
                reports = (Report(call, kind, t) for call, t in zip(calls, column, strict=False))
                for report in (each for each in reports if each.time_s <= self._given.now_s):
                    try:
                        new += day.reports.hear(report)
                    except ImpossibleReportError:
                        continue  # The train's own reports stand.
        for position in new:
            day.separation.follow(position)
        day.state.now_s = self._now_s if new else clock_s

    def _run_on(self, day: LiveDay, control: Control) -> IntArray:
        """By event: the past as it was, and the earliest safe times from now on."""
        state, plan, leeway = day.state, day.plan, day.plan.leeway
        state.held.clear()
        state.closed_tracks.clear()
        state.now_s = self._now_s + 1
        not_before_s = plan.in_force_s.copy()
        not_before_s[plan.running] = np.maximum(
            plan.state.in_force_s, plan.state.reports.held_until_s
        )
        not_before_s = not_before_s[plan.chains.event]
        for vehicle in state.all_vehicles():
            state.doubt(vehicle, NONE)
            if vehicle.is_lost:
                _move_on_unreported(day, vehicle, self._now_s)
        for vehicle in state.all_vehicles():
            vehicle.is_lost, vehicle.goes_s = False, NONE
        _settle_presumed(day)
        needs_s = np.maximum(leeway.shortest_s[::2], leeway.stated_dwell_s)
        return simulate(day, PlainRule(not_before_s, needs_s), control).times_s


def _has_parted(day: LiveDay) -> bool:
    """Whether a coupled portion is reported to have done what its partner has yet to."""
    status = day.state.status
    return any(
        status[own] == REPORTED and any(status[other] == EXPECTED for other in together)
        for own, together in day.separation.coupled.items()
    )


def _move_on_unreported(day: LiveDay, vehicle: Vehicle, now_s: int) -> None:
    """Takes a lost vehicle as far as it was due to be and can be, but not beyond its portions."""
    state, fastest_s, time_s = day.state, day.routes.fastest_s, 0
    for position in range(vehicle.next, vehicle.end):
        link_s = fastest_s[position >> 1] - fastest_s[(position - 1) >> 1]
        time_s = max(state.due_s[position], time_s and time_s + link_s)
        if time_s > now_s or any(
            state.status[each] == EXPECTED and not state.vehicle_at(each).is_lost
            for each in day.separation.coupled.get(position, ())
        ):
            return
        state.advance(position, time_s, PRESUMED)


def _settle_presumed(day: LiveDay) -> None:
    """Gives each presumed event the time nearest to its timetable that its reported ones allow."""
    state, fastest_s = day.state, day.routes.fastest_s
    for position in np.flatnonzero(state.arrays.status == PRESUMED).tolist():
        time_s = min(state.home_s[position], state.soonest_s[position])
        if position > state.vehicle_at(position).start:
            link_s = fastest_s[position >> 1] - fastest_s[(position - 1) >> 1]
            before_s = state.time_s[position - 1]
            time_s = max(
                min(max(time_s, before_s + link_s), state.soonest_s[position]),
                before_s + min(link_s, 0),
            )
        state.time_s[position] = time_s
        state.soonest_s[position] = max(time_s, state.soonest_s[position])
