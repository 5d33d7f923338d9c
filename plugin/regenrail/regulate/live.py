"""The regulator behind the Python API, the command line and the stream."""

from collections.abc import Iterator
from contextlib import suppress

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.cbtc_pb2 import CbtcTimetable
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.quadratic import QuadraticCost
from regenrail.railway import limits
from regenrail.railway.loading.timetables import timetable_of
from regenrail.regulate.alarms import Alarms
from regenrail.regulate.expectations import Expectations
from regenrail.regulate.live_day import LiveDay
from regenrail.regulate.messages import AdviceWriter
from regenrail.regulate.planning.cost import supply_cost
from regenrail.regulate.planning.day_plan import DayPlan
from regenrail.regulate.planning.forecast import DROPPED, NONE
from regenrail.regulate.planning.loads import loads_of
from regenrail.regulate.planning.plan import Planner
from regenrail.regulate.regulator import GIVEN_UP_S, Advice, Regulator, waiting
from regenrail.regulate.reports import ImpossibleReportError, Report, report_of
from regenrail.regulate.state import READY, Vehicle, position_of
from regenrail.replanning.driving import as_given
from regenrail.results.cbtc import cbtc_timetable
from regenrail.results.messages import notices_of
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

_BYTES_A_CALL = 1500
_MOST_LISTED = 20
# With no time given, a report this far after both the clock and its timetable does not set it.
_MOST_AHEAD_S = 3600
# A clock that is behind by no more than this is only another computer's.
_CLOCKS_DIFFER_S = 60
# A report that is ahead of the time given by no more than this is used, and moves the clock on.
_JUST_AHEAD_S = 5


class _Batch:
    """What one message's reports and commands have done, and the answer so far."""

    def __init__(self) -> None:
        self.guidance = pb.Guidance()
        self.ignored: dict[int, str] = {}
        """By a report's place in the message, why it is not used."""
        self.heard: list[Vehicle] = []
        self.new_events: list[int] = []
        self.readies: list[Report] = []
        """Each READY that names a call, whether or not it is used."""
        self.put_back: list[int] = []
        """The calls to which a retraction has returned a train that is not known to be ready."""


class LiveRegulator:
    """Answers reports with advice. Raises ``InputError`` for a day that cannot be regulated.

    Args:
        plan: The day, with its timetable in force.
        control: Stops the setting up.
        kept: The state to carry on from.
        earlier: One for the same problem, whose cost of the supply and whose advice are taken over.
    """

    def __init__(
        self,
        plan: DayPlan,
        control: Control,
        kept: pb.RegulatorState | None = None,
        earlier: "LiveRegulator | None" = None,
    ) -> None:
        railway = plan.whole.railway
        for kind in railway.kinds:
            if not kind.has_curves:
                place = f"track {railway.catalogue.tracks.ids[kind.track]}"
                raise InputError(place, "it cannot be simulated. Give it a length or power curves.")
        size_bytes = _BYTES_A_CALL * len(railway.call_train)
        control.memory.reserve(size_bytes, "the regulator's state", holder=self)
        self.plan, self.day = plan, LiveDay(plan, kept)
        self._cost: QuadraticCost | IntArray = (
            earlier._cost if earlier else supply_cost(plan, control)
        )
        tariff, separation = plan.whole.supplies.chosen.tariff, self.day.separation
        loads = loads_of(plan.bank, plan.chains, plan.leeway, self._cost, tariff, control)
        self._regulator = Regulator(separation, Expectations(separation, plan, Planner(loads)))
        if earlier and kept is not None:
            self._regulator.take_over(earlier._regulator)
        self._writer = AdviceWriter(self.day.state, plan, control)
        self._alarms = Alarms(self.day, self._regulator)
        self._is_new = True

    def start(self, present: pb.ReportCommand, control: Control) -> pb.Regulation:
        """Takes up the day where it is."""
        return pb.Regulation(
            guidance=self.report(present, is_present=True),
            cbtc=self._cbtc(control),
            options=self.plan.options,
            warnings=notices_of(self._warnings()),
            guarded_track_ids=self.day.routes.guarded_track_ids(),
        )

    def report(self, command: pb.ReportCommand, *, is_present: bool = False) -> pb.Guidance:
        """The advice that these reports and commands call for."""
        state, batch, was_s = self.day.state, _Batch(), self.day.state.now_s
        if not 0 <= command.now_s <= limits.MAX_TIME_S:
            raise InputError(
                "now_s", f"is {command.now_s}. Give the seconds since the day's midnight."
            )
        changes = state.changes
        reports = self._readable(command, batch)
        now_s = max([command.now_s, *(each[0].time_s for each in reports)])
        state.now_s = max(now_s, was_s)
        if 0 < command.now_s < was_s - _CLOCKS_DIFFER_S:
            batch.guidance.warnings.add(
                code="clock_behind",
                message=f"now_s is {format_clock(now_s)}, but the regulator's clock is at "
                f"{format_clock(was_s)} and never goes back. Send regulate again: for a new day, "
                "or with a state from before a time that was wrong.",
            )
        if len(reports) > 1:
            reports.sort(key=lambda each: (each[0].time_s, each[0].number))
        for report, number in reports:
            try:
                self._hear(report, batch)
            except ImpossibleReportError as error:
                batch.ignored[number] = error.cause
        for number, cause in sorted(batch.ignored.items()):
            batch.guidance.ignored.add(report=command.reports[number], cause=cause)
            if len(batch.guidance.ignored) <= _MOST_LISTED:
                batch.guidance.warnings.add(
                    code="report_ignored", message=f"reports[{number}]: {cause}"
                )
        is_rearranged = bool(command.commands) or state.changes != changes
        if state.now_s and not was_s:
            self._begin(is_present=is_present)
        self._follow(batch)
        for number, each in enumerate(command.commands):
            self._carry_out(each, f"commands[{number}]", batch)
        is_rearranged |= self._is_new or not was_s
        self._is_new = False
        return self._answer(batch, is_rearranged=is_rearranged, wants_state=command.wants_state)

    def _readable(self, command: pb.ReportCommand, batch: _Batch) -> list[tuple[Report, int]]:
        """The reports that name a call and a time that can be, each with its place."""
        state, found = self.day.state, []
        for number, message in enumerate(command.reports):
            try:
                report = report_of(self.day.routes, message, "")
            except InputError as error:
                batch.ignored[number] = error.cause
                continue
            batch.readies += [report] * (report.kind == READY)
            latest_s = max(command.now_s + _JUST_AHEAD_S, state.now_s)
            if not command.now_s:
                latest_s = max(latest_s, state.home_s[2 * report.call + 1]) + _MOST_AHEAD_S
            if not 0 <= report.time_s <= limits.MAX_TIME_S:
                cause = f"its time is {report.time_s}. Give the seconds since the day's midnight."
                batch.ignored[number] = cause
            elif report.time_s > latest_s:
                cause = f"its time, {format_clock(report.time_s)}, is still to come."
                batch.ignored[number] = cause + " Give now_s." * (not command.now_s)
            else:
                found.append((report, number))
                continue
            self.day.reports.mistimed(report)
        return found

    def _hear(self, report: Report, batch: _Batch) -> None:
        state, position = self.day.state, position_of(report.number)
        was = state.told_s[report.number], state.vehicle_at(position).is_lost
        batch.new_events += self.day.reports.hear(report)
        vehicle = state.vehicle_at(position)
        if position + 1 >= vehicle.next and was != (state.told_s[report.number], vehicle.is_lost):
            batch.heard.append(vehicle)

    def _begin(self, *, is_present: bool) -> None:
        """Settles what the vehicles without a report have done, when the time is first known.

        Only ``present`` says that they are not in service. They may have run as late as any other.
        """
        state, options = self.day.state, self.plan.options
        last = [each.next - 1 for each in state.all_vehicles() if each.next > each.start]
        late_s = [state.soonest_s[p] - state.home_s[p] + options.max_late_s for p in last]
        ended_before_s = state.now_s - (0 if is_present else GIVEN_UP_S)
        self.day.take_as_finished(ended_before_s, max([options.handover_s, *late_s]))

    def _follow(self, batch: _Batch) -> None:
        """The order is judged once all reports are in, so that their own order does not matter."""
        state = self.day.state
        for position in batch.new_events:
            if position < state.vehicle_at(position).next:
                self.day.separation.follow(position)
        batch.new_events.clear()
        self.day.control_room.withdraw_again()

    def _carry_out(self, command: pb.ControlCommand, place: str, batch: _Batch) -> None:
        try:
            if command.HasField("retract"):
                self._retract(report_of(self.day.routes, command.retract, place), batch)
            else:
                self.day.control_room.carry_out(command, place)
        except (InputError, ImpossibleReportError) as error:
            batch.guidance.refused.add(command=command, cause=error.cause)
            if len(batch.guidance.refused) <= _MOST_LISTED:
                message = (
                    f"{place}, {command.WhichOneof('kind') or 'of no known kind'}: {error.cause}"
                )
                batch.guidance.warnings.add(code="command_refused", message=message)

    def _retract(self, report: Report, batch: _Batch) -> None:
        state = self.day.state
        vehicle = state.vehicle_at(position_of(report.number))
        was = vehicle.next
        for again in self.day.reports.retract(report):
            batch.readies += [again] * (again.kind == READY)
            with suppress(ImpossibleReportError):
                self._hear(again, batch)
        self._follow(batch)
        if vehicle.next < was and vehicle.next & 1 and state.asking(vehicle) == NONE:
            # It is back at a platform, where a restart may have forgotten its READY and its advice.
            batch.put_back.append(vehicle.next >> 1)

    def _answer(self, batch: _Batch, *, is_rearranged: bool, wants_state: bool) -> pb.Guidance:
        state, guidance = self.day.state, batch.guidance
        ready = ((state.vehicle_at(2 * each.call), 2 * each.call + 1) for each in batch.readies)
        asking = [vehicle for vehicle, departure in ready if state.asking(vehicle) == departure]
        given = self._regulator.advise(batch.heard, asking, is_rearranged=is_rearranged)
        guidance.advice.extend(map(self._writer.message, [*self._unplanned(batch, given), *given]))
        for code, listed in (
            ("report_ignored", guidance.ignored),
            ("command_refused", guidance.refused),
        ):
            if (more := len(listed) - _MOST_LISTED) > 0:
                guidance.warnings.add(code=code, message=f"And {counted(more, 'other')}.")
        self._alarms.add_warnings(guidance)
        if handover := self._alarms.handover(given):
            guidance.handover.CopyFrom(handover)
        if state.changes:
            guidance.off_plan = state.is_off_plan()
        if wants_state:
            guidance.state.CopyFrom(self.day.kept())
        return guidance

    def _unplanned(self, batch: _Batch, given: list[Advice]) -> Iterator[Advice]:
        """WAIT for each train that may be ready where the live state has none in service."""
        state, is_outdated = self.day.state, self.day.reports.is_outdated
        answered = {each.call for each in given}
        calls = [r.call for r in batch.readies if r.call not in answered and not is_outdated(r)]
        calls += [call for call in batch.put_back if call not in answered]
        for call in dict.fromkeys(calls):
            is_gone = state.status[2 * call + 1] == DROPPED or state.is_taken_off(2 * call + 1)
            reason = pb.WAIT_REASON_WITHDRAWN if is_gone else pb.WAIT_REASON_REPORT_DOUBTED
            yield waiting(call, state.now_s, reason)

    def _cbtc(self, control: Control) -> CbtcTimetable:
        state = self.plan.state
        prepared, times_s, driven = state.prepared, state.in_force_s, state.driven
        if (driven.times_s != times_s).any():
            driven = as_given(prepared, times_s, control)
            driven.slowed.update(self.plan.slowed_in_force())
        timetable = timetable_of(prepared.railway, times_s)
        return cbtc_timetable(prepared, driven.bank(prepared.bank), timetable, times_s, control)

    def _warnings(self) -> dict[str, str]:
        state, warnings = self.plan.state, {}
        if state.prepared.supplies.chosen.tariff.prices_peaks:
            warnings["peaks_not_regulated"] = (
                "The regulator lowers the bill for energy. It does not aim at the tariff's charges "
                "for peak demand."
            )
        if state.now_s < 0 and (broken := len(state.prepared.verifier.breaches(state.in_force_s))):
            warnings["rules_broken"] = (
                f"The timetable in force breaks {counted(broken, 'rule')}. The regulator keeps to "
                "the rules where the two differ. Verify the timetable to see which."
            )
        return warnings
