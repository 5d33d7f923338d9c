"""The regulator behind the Python API, the command line and the stream."""

from collections.abc import Sequence

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.cbtc_pb2 import CbtcTimetable
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.quadratic import QuadraticCost
from regenrail.railway import limits
from regenrail.railway.loading.timetables import timetable_of
from regenrail.regulate.cost import supply_cost
from regenrail.regulate.day_plan import DayPlan
from regenrail.regulate.messages import CallNames
from regenrail.regulate.regulator import Advice, Report
from regenrail.replanning.driving import as_given
from regenrail.results.cbtc import cbtc_timetable
from regenrail.results.messages import notices_of
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

# A report this far ahead of its train's time names another train, or has the wrong clock.
_EARLIEST_S = 1800
_MOST_IGNORED_LISTED = 20


class LiveRegulator:
    """Answers reports with advice. Raises ``InputError`` for a day that cannot be regulated.

    Args:
        plan: The day, with its timetable in force.
        control: Stops the setting up.
        earlier: One for the same day, whose reports still count.
    """

    def __init__(
        self, plan: DayPlan, control: Control, earlier: "LiveRegulator | None" = None
    ) -> None:
        prepared, railway = plan.state.prepared, plan.state.prepared.railway
        for kind in railway.kinds:
            if not kind.has_curves:
                place = f"track {railway.catalogue.tracks.ids[kind.track]}"
                raise InputError(place, "it cannot be simulated. Give it a length or power curves.")
        self.plan, self._home_s = plan, plan.state.in_force_s[plan.chains.event]
        is_same_day = earlier is not None and earlier.plan.state.prepared is prepared
        self._cost: QuadraticCost | IntArray = (
            earlier._cost if earlier and is_same_day else supply_cost(plan, control)
        )
        self._regulator = plan.regulator(self._cost, control)
        self._names = CallNames(railway.catalogue, plan.bank, plan.chains)
        self._now_s = 0
        self._remembered: list[Report] = []
        self._undelivered: list[Advice] = []
        if earlier:
            told = map(earlier._names.report_message, earlier._regulator.recent_reports())
            self._now_s = earlier._now_s
            self._remembered, _ = self._usable(list(told), limits.MAX_TIME_S)

    def start(self, present: pb.ReportCommand, control: Control) -> pb.Regulation:
        """Takes up the day where it is. This or ``carry_on`` comes once, before any report."""
        plan, self._now_s = self.plan, self._time_of(present)
        reports, ignored = self._usable(present.reports, self._now_s)
        given = self._regulator.resume(self._remembered + reports, self._now_s)
        self._remembered = []
        return pb.Regulation(
            cbtc=self._cbtc(control),
            options=plan.options,
            guidance=self._guidance(given, ignored),
            warnings=notices_of(self._warnings()),
        )

    def carry_on(self) -> None:
        """Takes over from the earlier regulator. The advice that changes goes out with the next."""
        self._undelivered = self._regulator.resume(self._remembered, self._now_s)
        self._remembered = []

    def report(self, command: pb.ReportCommand) -> pb.Guidance:
        """The advice that these reports call for."""
        self._now_s = self._time_of(command)
        reports, ignored = self._usable(command.reports, self._now_s)
        given = self._regulator.tell(reports, self._now_s)
        if self._undelivered:
            newer = {each.call for each in given}
            given[:0] = [each for each in self._undelivered if each.call not in newer]
            self._undelivered = []
        return self._guidance(given, ignored)

    def _time_of(self, command: pb.ReportCommand) -> int:
        now_s = command.now_s or max((each.time_s for each in command.reports), default=self._now_s)
        if not 0 <= now_s <= limits.MAX_TIME_S:
            raise InputError("now_s", f"is {now_s}. Give the seconds since the day's midnight.")
        return now_s

    def _usable(
        self, messages: Sequence[pb.TrainReport], now_s: int
    ) -> tuple[list[Report], list[InputError]]:
        reports, errors = [], []
        for number, message in enumerate(messages):
            try:
                reports.append(self._checked(message, f"reports[{number}]", now_s))
            except InputError as error:
                errors.append(error.with_traceback(None))
        return reports, errors

    def _checked(self, message: pb.TrainReport, place: str, now_s: int) -> Report:
        if message.call.train_id in self.plan.state.cancelled:
            raise InputError(place, f"train {message.call.train_id} has been cancelled.")
        report = self._names.report(message, place)
        due_s = self._home_s.item(2 * report.call)
        if report.time_s > now_s:
            raise InputError(place, f"its time, {format_clock(report.time_s)}, is still to come.")
        if report.time_s < max(due_s - _EARLIEST_S - self.plan.options.max_early_s, 0):
            raise InputError(
                place,
                f"train {message.call.train_id} is not due at {message.call.platform_id} until "
                f"{format_clock(due_s)}. Check the train, and that times count from the day's "
                "midnight.",
            )
        return report

    def _guidance(self, given: Sequence[Advice], ignored: list[InputError]) -> pb.Guidance:
        guidance = pb.Guidance(advice=map(self._names.advice_message, given))
        for error in ignored[:_MOST_IGNORED_LISTED]:
            guidance.warnings.add(code="report_ignored", message=str(error))
        if (more := len(ignored) - _MOST_IGNORED_LISTED) > 0:
            guidance.warnings.add(code="report_ignored", message=f"And {counted(more, 'other')}.")
        most_s = self.plan.options.handover_s
        if any(each.leaves_s - self._home_s.item(2 * each.call + 1) > most_s for each in given):
            guidance.handover.CopyFrom(self._disturbance())
        return guidance

    def _disturbance(self) -> Disturbance:
        """The next event of each vehicle that is late. None of them has happened yet."""
        disturbance = Disturbance(now_s=self._now_s)
        for position, time_s in self._regulator.late_events(self.plan.options.max_late_s):
            delay_s = max(time_s, self._now_s + 1) - self._home_s.item(position)
            disturbance.delays.add(event=self._names.event_ref(position), delay_s=delay_s)
        return disturbance

    def _cbtc(self, control: Control) -> CbtcTimetable:
        state = self.plan.state
        prepared, times_s, driven = state.prepared, state.in_force_s, state.driven
        if (driven.times_s != times_s).any():
            driven = as_given(prepared, times_s, control)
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
