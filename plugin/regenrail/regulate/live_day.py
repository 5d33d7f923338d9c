"""A live state with the ways to change it, and to keep it as one message and take it up again."""

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.railway import limits
from regenrail.railway.checks.values import check_values
from regenrail.railway.loading.timetables import timetable_of
from regenrail.regulate.commands import ControlRoom
from regenrail.regulate.planning.day_plan import DayPlan
from regenrail.regulate.planning.forecast import DROPPED, NONE, PRESUMED, REPORTED
from regenrail.regulate.reports import ReportLog, report_message, report_of
from regenrail.regulate.routes import Routes
from regenrail.regulate.safety.separation import Separation
from regenrail.regulate.state import ARRIVED, DEPARTED, READY, LiveState, Vehicle
from regenrail_common.errors import InputError

_NOT_AS_KEPT = "it does not fit the problem's trains. Send the state back as it was given."


class LiveDay:
    """The railway as it stands under a plan. It gives no advice, so that copies of it are cheap.

    Args:
        plan: The timetable in force and the rules.
        kept: What an earlier one knew. Its timetable, restrictions and options are not read.
    """

    def __init__(self, plan: DayPlan, kept: pb.RegulatorState | None = None) -> None:
        self.plan, self.routes = plan, Routes(plan.whole.railway, plan.chains)
        leeway = plan.leeway
        self.state = LiveState(self.routes, leeway.first, leeway.home_s, leeway.earliest_s)
        self.separation = Separation(self.state, plan.holds)
        self.reports = ReportLog(self.separation, plan.options.max_early_s)
        self.control_room = ControlRoom(self.separation)
        if kept is not None:
            self._restore(kept)
        for train_id in sorted(plan.state.cancelled):
            if self.routes.train_number(train_id, "cancelled") not in self.state.withdrawn:
                self.withdraw(train_id, "cancelled")
        self.control_room.without_vehicle.clear()

    def withdraw(self, train_id: str, place: str) -> None:
        """Takes a cancelled train out of service, wherever it is."""
        command = pb.ControlCommand(withdraw={"call": {"train_id": train_id}})
        self.control_room.carry_out(command, place)

    def take_as_finished(self, ended_before_s: int, late_s: int) -> None:
        """Takes the vehicles that were never heard of to have kept to the timetable so far.

        Their trains that ended before this time are over, having run up to ``late_s`` late. A
        vehicle that should by then be in the middle of a train is lost.
        """
        state, routes = self.state, self.routes
        for vehicle in state.all_vehicles():
            if vehicle.heard_s != NONE or vehicle.next >= vehicle.end or vehicle in state.extras:
                continue
            while vehicle.next < vehicle.end:
                last = min(2 * routes.calls[routes.train[vehicle.next >> 1]].stop, vehicle.end) - 1
                if state.home_s[last] >= ended_before_s:
                    break
                state.changes += 1
                for own in state.advance(last, state.now_s, PRESUMED):
                    state.soonest_s[own] = min(state.home_s[own] + late_s, state.soonest_s[own])
            if vehicle.next < vehicle.end and state.home_s[vehicle.next] < ended_before_s:
                state.lose(vehicle)

    def kept(self) -> pb.RegulatorState:
        """All that is needed to carry on from here."""
        state, plan, routes = self.state, self.plan, self.routes
        kept = pb.RegulatorState(
            input_sha256=plan.whole.sha256,
            now_s=state.now_s,
            options=plan.options,
            in_force=timetable_of(plan.state.prepared.railway, plan.state.in_force_s),
            restrictions=[
                Disturbance(now_s=each.since_s, speed_restrictions=[each.message])
                for each in plan.state.restrictions
            ],
            commands=state.commands,
        )
        for start, end in sorted(state.waived):
            kept.waived.add(from_event=routes.event_ref(start), to_event=routes.event_ref(end))
        for report, displaced in self.reports.displaced.items():
            for each in displaced:
                kept.replaced.add(
                    report=report_message(routes, each), replaced_by=report_message(routes, report)
                )
        for train, vehicle in enumerate(state.vehicles):
            calls = routes.calls[train]
            own = range(max(2 * calls.start, vehicle.start), min(2 * calls.stop, vehicle.end))
            is_first = own.start == vehicle.start
            is_current = vehicle.next in own or vehicle.next == own.stop == vehicle.end
            if own.start < vehicle.next or is_first:
                past = slice(own.start, min(own.stop, vehicle.next))
                progress = kept.trains.add(
                    train_id=routes.train_ids[train],
                    time_s=state.soonest_s[past].tolist(),
                    reported=[each == REPORTED for each in state.status[past].tolist()],
                    has_own_vehicle=is_first,
                )
            elif is_current:
                progress = kept.trains.add(train_id=routes.train_ids[train])
            if is_current and (own or is_first):
                self._keep_whereabouts(vehicle, progress)
                progress.is_withdrawn_under_way = train in state.withdrawn_under_way
        return kept

    def _keep_whereabouts(self, vehicle: Vehicle, progress: pb.TrainProgress) -> None:
        state, routes = self.state, self.routes
        progress.is_lost, progress.advised_run_s = vehicle.is_lost, vehicle.run_s
        if vehicle.next < vehicle.end and vehicle.heard_s != NONE:
            progress.due_s = state.due_s[vehicle.next]
        if vehicle.next & 1 and (ready_s := state.told_s[3 * (vehicle.next >> 1) + READY]) != NONE:
            progress.ready_s = ready_s
        if vehicle.goes_s != NONE:
            progress.advised_departure_s = vehicle.goes_s
        if vehicle.passed_by != NONE:
            progress.passed_by.CopyFrom(routes.event_ref(vehicle.passed_by))
        if vehicle.may_have_left != NONE:
            progress.may_have_left.CopyFrom(routes.ref(vehicle.may_have_left >> 1))
        departure, goes_s = vehicle.last_told
        if goes_s != NONE and departure < vehicle.next:
            progress.last_advised.call.CopyFrom(routes.ref(departure >> 1))
            progress.last_advised.departure_s = goes_s
            if (ready_s := state.told_s[3 * (departure >> 1) + READY]) != NONE:
                progress.last_advised.ready_s = ready_s

    def _restore(self, kept: pb.RegulatorState) -> None:
        state, routes = self.state, self.routes
        check_values(pb.RegulatorState(now_s=kept.now_s), "state")
        limits.within(kept.now_s, limits.MAX_TIME_S, "state.now_s", "seconds since midnight")
        state.now_s = kept.now_s
        state.changes += any(each.time_s for each in kept.trains)
        for progress in kept.trains:
            if progress.has_own_vehicle and progress.train_id in routes.planned_ids:
                state.split_before(routes.train_number(progress.train_id, "state.trains"))
        for number, command in enumerate(kept.commands):
            self.control_room.carry_out(command, f"state.commands[{number}]")
        for rule in kept.waived:
            start, end = (routes.event(e, "state.waived") for e in (rule.from_event, rule.to_event))
            self.separation.order.waive(start, end, onward=False)
            state.let_pass(start, end)
        numbered = {
            routes.train_number(each.train_id, "state.trains"): each for each in kept.trains
        }
        in_order = sorted(numbered, key=lambda train: routes.calls[train].start)
        for train in in_order:
            self._restore_past(train, numbered[train])
        for train in in_order:
            self._restore_whereabouts(state.vehicles[train], numbered[train])
        state.withdrawn_under_way = {k for k in in_order if numbered[k].is_withdrawn_under_way}
        for pair in kept.replaced:
            old, new = (
                report_of(routes, r, "state.replaced") for r in (pair.report, pair.replaced_by)
            )
            self.reports.displaced.setdefault(new, []).append(old)

    def _restore_past(self, train: int, progress: pb.TrainProgress) -> None:
        state, vehicle, place = self.state, self.state.vehicles[train], "state.trains"
        first = max(2 * self.routes.calls[train].start, vehicle.start)
        own = range(first, first + len(progress.time_s))
        if not own:
            return
        if len(progress.reported) != len(own) or own.stop > 2 * self.routes.calls[train].stop:
            raise InputError(f"{place}[{progress.train_id}]", _NOT_AS_KEPT)
        if vehicle.next != first or own.stop > vehicle.end or state.status[first] == DROPPED:
            raise InputError(f"{place}[{progress.train_id}]", _NOT_AS_KEPT)
        vehicle.next = own.stop
        for position, time_s, is_reported in zip(
            own, progress.time_s, progress.reported, strict=True
        ):
            state.status[position] = REPORTED if is_reported else PRESUMED
            state.expect(position, min(time_s, state.now_s))
            if is_reported:
                state.told_s[3 * (position >> 1) + (DEPARTED if position & 1 else ARRIVED)] = time_s
                vehicle.heard_s = max(vehicle.heard_s, time_s)
        for position in own:
            is_recent = state.soonest_s[position] > state.now_s - self.routes.memory_s
            if is_recent or position >= own.stop - 3:
                state.enter(position)

    def _restore_whereabouts(self, vehicle: Vehicle, progress: pb.TrainProgress) -> None:
        state, routes, place = self.state, self.routes, f"state.trains[{progress.train_id}]"
        if progress.HasField("may_have_left"):
            state.doubt(vehicle, 2 * routes.call(progress.may_have_left, place) + 1)
        if progress.HasField("last_advised"):
            call = routes.call((last := progress.last_advised).call, place)
            vehicle.last_told, vehicle.run_s = (
                (2 * call + 1, last.departure_s),
                progress.advised_run_s,
            )
            if last.HasField("ready_s") and vehicle.start <= 2 * call < vehicle.next:
                state.told_s[3 * call + READY] = min(last.ready_s, state.now_s)
        if vehicle.next >= vehicle.end:
            return
        if progress.HasField("due_s"):
            state.due_s[vehicle.next] = progress.due_s
        if progress.HasField("ready_s") and vehicle.next & 1:
            state.told_s[3 * (vehicle.next >> 1) + READY] = ready_s = min(
                progress.ready_s, state.now_s
            )
            vehicle.heard_s = max(vehicle.heard_s, ready_s)
        if progress.HasField("advised_departure_s"):
            state.send(vehicle, progress.advised_departure_s)
            vehicle.run_s = progress.advised_run_s
        if progress.is_lost:
            has_passed = progress.HasField("passed_by")
            state.lose(vehicle, routes.event(progress.passed_by, place) if has_passed else NONE)
