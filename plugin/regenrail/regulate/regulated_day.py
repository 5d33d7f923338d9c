"""A whole day under regulation, on a simulated railway, beside the same day without it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1 import rules_pb2 as kinds
from cscpp.v1.options_pb2 import EFFORT_LP, EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Assumption, Notice, Timetable
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.arrays import BoolArray, IntArray
from regenrail.control import Control
from regenrail.energy.supply import Metering
from regenrail.events import ARRIVALS, DEPARTURES, MIDNIGHT, call_of
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import times_of, timetable_of
from regenrail.regulate.live_day import LiveDay
from regenrail.regulate.messages import advice_of
from regenrail.regulate.planning.day_plan import DayPlan, completed, needs_of, stated_dwells_s
from regenrail.regulate.regulator import Advice
from regenrail.regulate.reports import Report, report_message
from regenrail.regulate.shortened_day import (
    as_it_runs,
    events_made,
    kept_calls,
    trains_without_a_run,
)
from regenrail.regulate.simulation import ControlEvent, DayAsRun, PlainRule, simulate
from regenrail.replanning.driving import as_given
from regenrail.replanning.operation import OperatingState
from regenrail.results.intensity import energy_intensity, intensity_warnings
from regenrail.results.messages import assumptions_of, notices_of
from regenrail.results.notes import problem_assumptions, problem_warnings
from regenrail.verifier.any_order import AnyOrderVerifier
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError, RegenrailError
from regenrail_common.wording import counted

NOT_GIVEN = -1
_BETWEEN_HANDOVERS_S = 900
_SHORT_REPLAN = Options(effort=EFFORT_LP, evaluation=EvaluationOptions(punctual=True))


class Regulating(Protocol):
    """A regulator that has started, in this process or on a stream."""

    def report(self, command: pb.ReportCommand, /) -> pb.Guidance: ...

    def replan(self, disturbance: Disturbance, options: Options, /) -> object: ...


class RegulatingSession(Protocol):
    """What a simulated day needs of the pipeline's session."""

    prepared: PreparedProblem

    def regulate(self, command: pb.RegulateCommand, control: Control, /) -> pb.Regulation: ...

    def report(self, command: pb.ReportCommand, /) -> pb.Guidance: ...

    def replan(self, disturbance: Disturbance, options: Options, control: Control, /) -> object: ...


class Day(NamedTuple):
    """One way in which the day ran."""

    times_s: IntArray
    metering: Metering
    missed: dict[str, int]
    """How often each kind of rule was missed, by the name of its ``RuleKind``."""


@dataclass(frozen=True)
class RegulatedDay:
    """The same door times, run four ways."""

    prepared: PreparedProblem
    """The problem without the calls that events have dropped."""
    options: pb.RegulationOptions
    timetable_s: IntArray
    needs_s: IntArray
    """By call of the whole problem."""
    baseline: Day
    """The problem's own timetable, unregulated."""
    unregulated: Day
    plain: Day
    """Each train leaves when it is ready and may, and runs to arrive on time."""
    regulated: Day
    overruled: tuple[int, int]
    """The advised departures, and arrivals, that the signalling had to delay."""
    handovers: int
    events: int
    warnings: list[Notice]
    assumptions: list[Assumption]


def door_times_s(
    prepared: PreparedProblem, options: EvaluationOptions, given_s: IntArray | None
) -> IntArray:
    """Each call's need: the one given, or else a simulated one."""
    drawn_s = needs_of(prepared, options, Control()).draw(
        np.random.default_rng([options.noise_seed])
    )
    needs_s = drawn_s if given_s is None else np.where(given_s == NOT_GIVEN, drawn_s, given_s)
    return np.maximum(needs_s, stated_dwells_s(prepared))


def run_day(
    prepared: PreparedProblem,
    regulator: Regulating,
    timetable_s: IntArray,
    needs_s: IntArray,
    control: Control,
) -> tuple[DayAsRun, int]:
    """The day as it runs under a regulator, which hears of it by messages, and its hand-overs."""
    day = LiveDay(_plan(prepared, timetable_s, completed(pb.RegulationOptions())))
    ran, handovers, _ = _under_advice(day, regulator, needs_s, (), control)
    return ran, handovers


def _plan(prepared: PreparedProblem, times_s: IntArray, options: pb.RegulationOptions) -> DayPlan:
    return DayPlan(prepared, OperatingState.undisturbed(prepared, times_s), options)


def _to_timetable(plan: DayPlan, needs_s: IntArray) -> PlainRule:
    """No train leaves ahead of the timetable. ``needs_s`` are by call of the problem."""
    return PlainRule(plan.leeway.home_s, needs_s[call_of(plan.chains.event[ARRIVALS])])


def _under_advice(
    day: LiveDay,
    regulator: Regulating,
    needs_s: IntArray,
    events: Sequence[ControlEvent],
    control: Control,
) -> tuple[DayAsRun, int, list[Notice]]:
    """The day as it runs, its hand-overs, and the regulator's first warning of each kind."""
    handovers_s, warnings = list[int](), dict[str, Notice]()

    def tell(reports: list[Report], now_s: int, event: pb.ReportCommand | None) -> list[Advice]:
        command = pb.ReportCommand(reports=[report_message(day.routes, each) for each in reports])
        command.MergeFrom(event or pb.ReportCommand())
        command.now_s = now_s
        guidance = regulator.report(command)
        if event and not event.now_s:
            message = (
                f"At {format_clock(now_s)} no train could go on, so the false reports so far were "
                "retracted. Add `retract` events to choose the time."
            )
            warnings.setdefault("standstill", Notice(code="standstill", message=message))
        for each in guidance.warnings if events else ():
            message = f"At {format_clock(now_s)} the regulator said: {each.message}"
            warnings.setdefault(each.code, Notice(code=each.code, message=message))
        is_due = not handovers_s or now_s >= handovers_s[-1] + _BETWEEN_HANDOVERS_S
        # How long a train is held, or a track closed, is not known until it ends.
        is_open_ended = bool(day.state.held or day.state.closed_tracks)
        if is_due and guidance.HasField("handover") and not is_open_ended:
            handovers_s.append(now_s)
            try:
                regulator.replan(guidance.handover, _SHORT_REPLAN)
            except InputError as error:  # A false report can leave no way to go on.
                message = f"At {format_clock(now_s)} a hand-over could not be replanned: {error}"
                warnings.setdefault(
                    "handover_failed", Notice(code="handover_failed", message=message)
                )
            guidance.advice.extend(regulator.report(pb.ReportCommand(now_s=now_s)).advice)
        return [advice_of(day.routes, each) for each in guidance.advice]

    ran = simulate(day, _to_timetable(day.plan, needs_s), control, tell, events)
    return ran, len(handovers_s), list(warnings.values())


class _Comparisons(NamedTuple):
    """Runs the same doors and events with no regulator."""

    needs_s: IntArray
    events: Sequence[ControlEvent]
    made: BoolArray
    """By event, whether the regulated day made it."""
    control: Control

    def unregulated_s(self, plan: DayPlan) -> IntArray:
        if not self.events:
            return plan.whole.late_running.as_run(plan.in_force_s, self.needs_s)
        return self._run(plan, _to_timetable(plan, self.needs_s))

    def plain_s(self, plan: DayPlan) -> IntArray:
        """It may leave as early as the regulator may, and keeps the same shortest dwell."""
        needs_s, leeway = _to_timetable(plan, self.needs_s).needs_s, plan.leeway
        return self._run(plan, PlainRule(leeway.earliest_s, needs_s, leeway.shortest_s[ARRIVALS]))

    def _run(self, plan: DayPlan, rule: PlainRule) -> IntArray:
        try:
            times_s = simulate(day := LiveDay(plan), rule, self.control, None, self.events).times_s
        except InputError as error:
            raise InputError(error.place, f"on a day to compare with, {error.cause}") from None
        if (events_made(day) != self.made).any():
            raise InputError(
                "events", "a train is withdrawn at different places on the days compared. Name one."
            )
        return times_s


def regulated_day(
    session: RegulatingSession,
    timetable: Timetable | None,
    options: pb.RegulationOptions,
    given_s: IntArray | None,
    control: Control,
    events: Sequence[ControlEvent] = (),
) -> RegulatedDay:
    """``given_s`` has door times by call, with ``NOT_GIVEN`` for those to be simulated."""
    whole, railway = session.prepared, session.prepared.railway
    control.progress("prepare")
    timetable_s = railway.baseline_s if timetable is None else times_of(railway, timetable)
    started = session.regulate(pb.RegulateCommand(options=options, in_force=timetable), control)
    needs_s = door_times_s(whole, options.evaluation, given_s)
    day = LiveDay(plan := _plan(whole, timetable_s, started.options))
    ran, handovers, told = _under_advice(day, _InProcess(session), needs_s, events, control)

    control.progress("evaluate")
    prepared, made = _what_ran(day) if events else (whole, np.arange(len(timetable_s)))
    others = _Comparisons(needs_s, events, events_made(day), control)
    plain_s = others.plain_s(plan)[made]
    doors_s = np.where(_without_doors(day), 0, needs_s)[call_of(made[ARRIVALS])]
    warnings = _checked(prepared, ran.times_s[made], doors_s, in_any_order=bool(events))
    _checked(prepared, plain_s, doors_s, in_any_order=bool(events))
    baseline = unregulated = _day(prepared, others.unregulated_s(plan)[made], control)
    if (timetable_s != railway.baseline_s).any():
        baseline_s = others.unregulated_s(_plan(whole, railway.baseline_s, started.options))
        baseline = _day(prepared, baseline_s[made], control)
    regulated, supply = _day(prepared, ran.times_s[made], control), prepared.supplies.chosen
    if unsupplied_s := max(day.metering.unsupplied_duration_s for day in (unregulated, regulated)):
        warnings["network_overloaded"] = (
            f"The network cannot supply the trains in full for up to {unsupplied_s:,} s. That "
            "energy counts as used, so none of it passes for saved."
        )
    needs = needs_of(whole, options.evaluation, control)
    doors = {"door_times": "as given; what calls need otherwise is only what the regulator expects"}
    assumed = supply.assumptions | needs.assumptions | ({} if given_s is None else doors)
    assumed |= (
        {"extra_trains": "kept clear of, and left out of the energy"} if day.state.extras else {}
    )
    if intensity := energy_intensity(railway, unregulated.metering.energy_kwh):
        warnings |= intensity_warnings(intensity)
    return RegulatedDay(
        prepared=prepared,
        options=started.options,
        timetable_s=timetable_s[made],
        needs_s=needs_s,
        baseline=baseline,
        unregulated=unregulated,
        plain=_day(prepared, plain_s, control),
        regulated=regulated,
        overruled=(int(ran.overruled[DEPARTURES].sum()), int(ran.overruled[ARRIVALS].sum())),
        handovers=handovers,
        events=len(events),
        warnings=[
            *problem_warnings(railway),
            *started.warnings,
            *told,
            *notices_of(supply.warnings, needs.warnings, warnings),
        ],
        assumptions=[*problem_assumptions(railway), *assumptions_of(assumed)],
    )


def _without_doors(day: LiveDay) -> BoolArray:
    """By call of the problem, whether it was skipped, or its train withdrawn there."""
    state, found = day.state, np.zeros(day.routes.planned_calls, np.bool_)
    ends = [state.vehicles[train].end - 1 for train in state.withdrawn if kept_calls(day, train)]
    calls = state.skipped_calls | {end // 2 for end in ends}
    found[call_of(day.plan.chains.event[ARRIVALS])[[c for c in calls if c < len(found)]]] = True
    return found


def _what_ran(day: LiveDay) -> tuple[PreparedProblem, IntArray]:
    """The problem without the calls that were dropped, and the numbers that its events had."""
    state = day.plan.state.without(trains_without_a_run(day))
    remainder = as_it_runs(day, state)
    return remainder.state.prepared, replace(day.plan, state=state).running[remainder.events]


class _InProcess(NamedTuple):
    session: RegulatingSession

    def report(self, command: pb.ReportCommand) -> pb.Guidance:
        return self.session.report(command)

    def replan(self, disturbance: Disturbance, options: Options) -> object:
        return self.session.replan(disturbance, options, Control())


def _day(prepared: PreparedProblem, times_s: IntArray, control: Control) -> Day:
    bank = as_given(prepared, times_s, control).bank(prepared.bank)
    metering = prepared.evaluator(EvaluationOptions(), control, bank).meter(times_s)
    missed = Counter(kinds.RuleKind.Name(each.kind) for each in prepared.verifier.breaches(times_s))
    return Day(times_s, metering, dict(sorted(missed.items())))


def _checked(
    prepared: PreparedProblem, times_s: IntArray, needs_s: IntArray, *, in_any_order: bool
) -> dict[str, str]:
    """Raises if the verifier finds separation lost, or a door cut short. Else gives warnings."""
    kind, start, end, least_s = prepared.verifier.late_minima()
    short = times_s[end] - np.where(start == MIDNIGHT, 0, times_s[start]) < least_s
    custom = short & (kind == kinds.RULE_KIND_CUSTOM)
    unsafe = int(np.count_nonzero(short & ~custom & (kind != kinds.RULE_KIND_DWELL)))
    if in_any_order:
        verifier = AnyOrderVerifier(prepared.problem, prepared.verifier)
        unsafe = verifier.verify(timetable_of(prepared.railway, times_s))[0].violation_count
    unsafe += int(np.count_nonzero(times_s[DEPARTURES] - times_s[ARRIVALS] < needs_s))
    if unsafe:
        raise RegenrailError(
            f"The simulated day breaks {counted(unsafe, 'rule')} on separation or doors, "
            "and is withheld. This is a fault in regenrail."
        )
    message = (
        f"The day misses the minimum of {counted(int(custom.sum()), 'time rule')}. Such a rule "
        "looks back to an event that came first, and that could not wait for a later one's doors."
    )
    return {"time_rules_missed": message} if custom.any() else {}
