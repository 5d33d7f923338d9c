"""A whole day under regulation, on a simulated railway, beside the same day without it."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1 import rules_pb2 as kinds
from cscpp.v1.options_pb2 import EFFORT_LP, EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Assumption, Notice, Timetable
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.supply import Metering
from regenrail.events import ARRIVALS, DEPARTURES, MIDNIGHT
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import times_of
from regenrail.regulate.day_plan import DayPlan, needs_of, stated_dwells_s
from regenrail.regulate.messages import CallNames
from regenrail.regulate.regulator import Advice, Report
from regenrail.regulate.simulation import DayAsRun, simulate
from regenrail.replanning.driving import as_given
from regenrail.replanning.operation import OperatingState
from regenrail.results.messages import assumptions_of, notices_of
from regenrail.results.notes import problem_assumptions, problem_warnings
from regenrail_common.errors import RegenrailError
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
    """The same door times, run three ways."""

    prepared: PreparedProblem
    options: pb.RegulationOptions
    timetable_s: IntArray
    needs_s: IntArray
    baseline: Day
    """The problem's own timetable, unregulated."""
    unregulated: Day
    regulated: Day
    overruled: tuple[int, int]
    """The advised departures, and arrivals, that the signalling had to delay."""
    handovers: int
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
    plan = DayPlan(OperatingState.undisturbed(prepared, timetable_s), pb.RegulationOptions())
    names = CallNames(prepared.railway.catalogue, prepared.bank, plan.chains)
    handovers_s: list[int] = []

    def tell(reports: list[Report], now_s: int) -> list[Advice]:
        command = pb.ReportCommand(now_s=now_s, reports=map(names.report_message, reports))
        guidance = regulator.report(command)
        is_due = not handovers_s or now_s >= handovers_s[-1] + _BETWEEN_HANDOVERS_S
        if is_due and guidance.HasField("handover"):
            handovers_s.append(now_s)
            regulator.replan(guidance.handover, _SHORT_REPLAN)
            guidance.advice.extend(regulator.report(pb.ReportCommand(now_s=now_s)).advice)
        return list(map(names.advice, guidance.advice))

    day = simulate(plan.chains, plan.holds, timetable_s, needs_s, tell, control)
    return day, len(handovers_s)


def regulated_day(
    session: RegulatingSession,
    timetable: Timetable | None,
    options: pb.RegulationOptions,
    given_s: IntArray | None,
    control: Control,
) -> RegulatedDay:
    """``given_s`` has door times by call, with ``NOT_GIVEN`` for those to be simulated."""
    prepared, railway = session.prepared, session.prepared.railway
    control.progress("prepare")
    started = session.regulate(pb.RegulateCommand(options=options, in_force=timetable), control)
    timetable_s = railway.baseline_s if timetable is None else times_of(railway, timetable)
    needs_s = door_times_s(prepared, options.evaluation, given_s)
    ran, handovers = run_day(prepared, _InProcess(session), timetable_s, needs_s, control)
    warnings = _checked(prepared, ran.times_s, needs_s)

    control.progress("evaluate")
    unregulated_s = prepared.late_running.as_run(timetable_s, needs_s)
    baseline = unregulated = _day(prepared, unregulated_s, control)
    if (timetable_s != railway.baseline_s).any():
        baseline = _day(
            prepared, prepared.late_running.as_run(railway.baseline_s, needs_s), control
        )
    regulated, supply = _day(prepared, ran.times_s, control), prepared.supplies.chosen
    if unsupplied_s := max(day.metering.unsupplied_duration_s for day in (unregulated, regulated)):
        warnings["network_overloaded"] = (
            f"The network cannot supply the trains in full for up to {unsupplied_s:,} s. That "
            "energy counts as used, so none of it passes for saved."
        )
    needs = needs_of(prepared, options.evaluation, control)
    doors = {"door_times": "as given; what calls need otherwise is only what the regulator expects"}
    assumed = supply.assumptions | needs.assumptions | ({} if given_s is None else doors)
    return RegulatedDay(
        prepared=prepared,
        options=started.options,
        timetable_s=timetable_s,
        needs_s=needs_s,
        baseline=baseline,
        unregulated=unregulated,
        regulated=regulated,
        overruled=(int(ran.overruled[DEPARTURES].sum()), int(ran.overruled[ARRIVALS].sum())),
        handovers=handovers,
        warnings=[
            *problem_warnings(railway),
            *started.warnings,
            *notices_of(supply.warnings, needs.warnings, warnings),
        ],
        assumptions=[*problem_assumptions(railway), *assumptions_of(assumed)],
    )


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


def _checked(prepared: PreparedProblem, times_s: IntArray, needs_s: IntArray) -> dict[str, str]:
    """Raises if the verifier finds separation lost, or a door cut short. Else gives warnings."""
    kind, start, end, least_s = prepared.verifier.late_minima()
    short = times_s[end] - np.where(start == MIDNIGHT, 0, times_s[start]) < least_s
    custom = short & (kind == kinds.RULE_KIND_CUSTOM)
    unsafe = np.count_nonzero(short & ~custom & (kind != kinds.RULE_KIND_DWELL))
    unsafe += np.count_nonzero(times_s[DEPARTURES] - times_s[ARRIVALS] < needs_s)
    if unsafe:
        raise RegenrailError(
            f"The regulated day breaks {counted(int(unsafe), 'rule')} on separation or doors, "
            "and is withheld. This is a fault in regenrail."
        )
    message = (
        f"The day misses the minimum of {counted(int(custom.sum()), 'time rule')}. Such a rule "
        "looks back to an event that came first, and that could not wait for a later one's doors."
    )
    return {"time_rules_missed": message} if custom.any() else {}
