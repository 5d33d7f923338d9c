"""The one way into the pipeline, for the Python API, the command line and the service."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.regulation_pb2 import (
    Guidance,
    RegulateCommand,
    Regulation,
    RegulatorState,
    ReportCommand,
)
from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.result_pb2 import Evaluation, Result, Verification
from regenrail.control import Control
from regenrail.energy.in_service import DEFAULT_OVERRUN_S
from regenrail.lp.model.program import TimetableProgram
from regenrail.pipeline.optimize import optimize, starts_from_least_traction
from regenrail.prepared.precautions import with_possible_precautions
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.checks.consistency import check_times
from regenrail.railway.checks.values import check_values
from regenrail.railway.loading.timetables import times_of, timetable_of
from regenrail.replanning.driving import as_given, held_up_warning
from regenrail.replanning.operation import OperatingState
from regenrail.results.figures import evaluation_of, simulation_warnings
from regenrail.results.intensity import intensity_warnings
from regenrail.results.messages import assumptions_of, notices_of
from regenrail.results.notes import problem_assumptions, problem_warnings
from regenrail.verifier.disturbances import Disturbances
from regenrail.verifier.replanned import ReplanVerifier
from regenrail_common.errors import InputError, RegenrailError
from regenrail_common.wording import counted, some_of

if TYPE_CHECKING:  # The regulator is many modules, which only the commands that use it load.
    from regenrail.regulate.live import LiveRegulator


class Session:
    """Commands on one problem, which share its curves and fits. One command at a time.

    Raises ``InputError`` for a problem that cannot be used. A command that raises changes nothing.
    """

    def __init__(self, problem: Problem) -> None:
        self.prepared = with_possible_precautions(PreparedProblem(problem))
        self._state = OperatingState.undisturbed(self.prepared, self.prepared.railway.baseline_s)
        self._disturbances = Disturbances.none(problem)
        self._replan_verifier: ReplanVerifier | None = None
        self._regulator: LiveRegulator | None = None
        self._next_day: Timetable | None = None
        """The timetable that a new day starts with, where that is not the baseline."""
        self._out_of_order: Result | None = None
        """The last answer, if its trains had left the order that ``verify`` checks."""
        self.banks = self.prepared.bank, self.prepared.bank
        """The curves of the two timetables that the last result compares."""

    @property
    def prepared_in_force(self) -> PreparedProblem:
        """The day without the trains that have been cancelled."""
        return self._state.prepared

    def fork(self, problem: Problem) -> "Session":
        """A session to optimise in, with this one's cancellations and restrictions.

        The problem is this one's, or that with more energy data and more time rules.
        """
        if problem is self.prepared.problem:
            return copy.copy(self)
        session = Session(problem)
        running = session._state.without(self._state.cancelled).prepared
        session._state = self._state.afresh(running, running.railway.baseline_s)
        session._disturbances = self._disturbances
        return session

    def optimize(self, options: Options, control: Control) -> Result:
        """Optimise the whole day afresh. Cancellations and speed restrictions stay in force."""
        state, prepared = self._state, self._state.prepared
        with _no_interim(control) if state.restrictions else nullcontext():
            result = optimize(prepared, options, control)
        if not result.HasField("timetable"):
            return result
        state = state.afresh(prepared, times_of(prepared.railway, result.timetable))
        disturbances, banks = self._disturbances.afresh(result.timetable), (prepared.bank,) * 2
        verifier = None
        if state.restrictions or state.cancelled:
            verifier = ReplanVerifier(prepared.problem, prepared.verifier, disturbances)
        if verifier and state.restrictions:
            from regenrail.replanning.answer import under_restrictions

            result, state, banks = under_restrictions(result, state, verifier, options, control)
        result.warnings.extend(notices_of(_afresh_warnings(self._disturbances)))
        self._state, self._disturbances = state, disturbances.answered(copy.copy(result.timetable))
        self._replan_verifier, self.banks = verifier, banks
        self._regulator = self._out_of_order = None
        self._next_day = None if verifier else copy.copy(result.timetable)
        return result

    def replan(
        self,
        disturbance: Disturbance,
        options: Options,
        control: Control,
        in_force: Timetable | None = None,
    ) -> Result:
        """Answer a disturbance, which adds to the earlier ones. The answer comes into force."""
        from regenrail.replanning.answer import disturbed, replan

        state, earlier, live = self._state, self._regulator, None
        if earlier:
            from regenrail.regulate.live_replan import LiveReplan

            # The live state knows which trains have begun, so any may be cancelled.
            live = LiveReplan(earlier.day, disturbance)
            state = state.without(live.cancelled - state.cancelled)
            disturbance = live.disturbance(state.with_timetable(in_force) if in_force else state)
        state = disturbed(state, disturbance, in_force)
        disturbances = self._disturbances.after(self.prepared.problem, disturbance, in_force)
        verifier = ReplanVerifier(state.prepared.problem, state.prepared.verifier, disturbances)
        is_out_of_order = live is not None and not live.keeps_order(state)
        if live and is_out_of_order:
            with self._restricting_on_failure(disturbance, control):
                result, state, banks = live.answer(state, options, control)
        else:
            result, state, banks = replan(state, disturbance.lateness, verifier, options, control)
        if earlier and live:
            from regenrail.regulate.live import LiveRegulator

            result.warnings.extend(live.warnings())
            plan = replace(earlier.plan, state=state)
            self._regulator = LiveRegulator(plan, control, live.day.kept(), earlier)
        self._state, self.banks, self._replan_verifier = state, banks, verifier
        self._disturbances = disturbances.answered(
            timetable_of(state.prepared.railway, state.in_force_s)
        )
        self._out_of_order = copy.copy(result) if is_out_of_order else None
        return result

    @contextmanager
    def _restricting_on_failure(self, given: Disturbance, control: Control) -> Iterator[None]:
        """Where no timetable can be made, the advice must still keep to the speed restrictions."""
        from regenrail.regulate.live import LiveRegulator

        try:
            yield
        except RegenrailError:
            if (earlier := self._regulator) and given.speed_restrictions:
                control.check()
                imposed = Disturbance(
                    now_s=given.now_s, speed_restrictions=given.speed_restrictions
                )
                plan = replace(earlier.plan, state=self._state.with_reports(imposed))
                self._regulator = LiveRegulator(plan, control, earlier.day.kept(), earlier)
                self._state = plan.state
                self._disturbances = self._disturbances.after(self.prepared.problem, imposed)
            raise

    def regulate(self, command: RegulateCommand, control: Control) -> Regulation:
        """Start to regulate, or carry on from what is known. It follows each later replan."""
        from regenrail.regulate.live import LiveRegulator
        from regenrail.regulate.planning.day_plan import DayPlan
        from regenrail.regulate.starting import KnownDay, starting_point

        live = self._regulator.day if self._regulator else None
        known = KnownDay(self._state, self._disturbances, live)
        start = starting_point(self.prepared, command, known, self._next_day)
        plan = DayPlan(self.prepared, start.state, start.options)
        regulator = LiveRegulator(plan, control, start.kept, self._regulator)
        started = regulator.start(command.present, control)
        started.warnings.extend(notices_of(start.warnings))
        if start.state is not self._state:
            state, self._out_of_order, self._replan_verifier = start.state, None, None
            if state.cancelled or state.restrictions:
                prepared = state.prepared
                self._replan_verifier = ReplanVerifier(
                    prepared.problem, prepared.verifier, start.disturbances
                )
        self._regulator, self._state, self._disturbances = (
            regulator,
            start.state,
            start.disturbances,
        )
        if command.HasField("in_force") and self._state.now_s < 0 and not self._state.cancelled:
            self._next_day = copy.copy(command.in_force)
        return started

    def report(self, command: ReportCommand) -> Guidance:
        """Tell the regulator what has happened, and get its advice."""
        if self._regulator is None:
            raise not_regulating()
        return self._regulator.report(command)

    def kept_state(self) -> RegulatorState:
        """All that the regulator knows."""
        if self._regulator is None:
            raise not_regulating()
        return self._regulator.day.kept()

    def verify(self, timetable: Timetable | None = None) -> Verification:
        """Check a timetable, or the baseline, against every rule.

        On a disturbed day a timetable passes as an answer to the disturbances, or as a new plan
        that heeds their cancellations and restrictions.
        """
        railway, verifier = self.prepared.railway, self._replan_verifier
        if self._out_of_order and timetable == self._out_of_order.timetable:
            return copy.copy(self._out_of_order.verification)
        if timetable is None or verifier is None:
            timetable = timetable or timetable_of(railway, railway.baseline_s)
            times_of(railway, timetable)
            finding = self.prepared.verifier.review(timetable)
        else:
            self._state.times_of(timetable)
            findings = verifier.verify(timetable)[0], verifier.review_as_plan(timetable)
            finding = min(findings, key=lambda each: each.violation_count)
        finding.warnings.extend(railway.warnings)
        return finding

    def evaluate(
        self, timetable: Timetable | None, options: EvaluationOptions, control: Control
    ) -> Evaluation:
        """Simulate a timetable, or the baseline, each in its way of driving, valid or not."""
        check_values(options, "options")
        prepared, state = self.prepared, self._state
        if timetable and state.cancelled.isdisjoint(each.train_id for each in timetable.trains):
            prepared = state.prepared
        if timetable is None:
            prepared = prepared.driven_as_baseline
        railway = prepared.railway
        for kind in railway.kinds:
            if not kind.has_curves:
                place = f"track {railway.catalogue.tracks.ids[kind.track]}"
                raise InputError(place, "it cannot be simulated. Give it a length or power curves.")
        times_s = railway.baseline_s if timetable is None else times_of(railway, timetable)
        check_times(prepared.problem, railway.first_call, times_s)
        is_answer = bool(timetable and self._replan_verifier)
        is_answer &= np.array_equal(times_s, state.driven.times_s)
        driven = state.driven if is_answer else as_given(prepared, times_s, control)
        evaluator = prepared.evaluator(
            options, control, driven.bank(prepared.bank), default_noise_s=DEFAULT_OVERRUN_S
        )
        evaluation = evaluation_of(simulation := evaluator.simulate(times_s))
        evaluation.warnings.extend(problem_warnings(railway))
        evaluation.warnings.extend(notices_of(intensity_warnings(evaluation.intensity)))
        evaluation.warnings.extend(
            notices_of(evaluator.warnings(), simulation_warnings("given", simulation))
        )
        evaluation.warnings.extend(
            notices_of({} if is_answer else held_up_warning("given", driven))
        )
        finding = prepared.verifier.review(timetable_of(railway, times_s))
        if not is_answer and (broken := finding.violation_count):
            message = f"The timetable breaks {counted(broken, 'rule')}. Verify it to see which."
            evaluation.warnings.add(code="rules_broken", message=message)
        evaluation.assumptions.extend(problem_assumptions(railway))
        evaluation.assumptions.extend(assumptions_of(evaluator.assumptions()))
        return evaluation

    def program(self, options: Options | None = None) -> TimetableProgram:
        """The linear program that ``optimize`` solves. The rules must not conflict."""
        prepared, options = self.prepared, options or Options()
        model = prepared.model(options, Control())
        prepared = prepared.in_steps(options.step_s or 1)
        prepared = prepared.in_patterns if options.keep_patterns else prepared
        return model.program(
            prepared.shift_rules,
            prepared.start,
            traction_only=starts_from_least_traction(prepared, options),
        )


def not_regulating() -> InputError:
    """The error for reports that no regulator awaits."""
    return InputError("report", "no regulator is at work. Send regulate first, and after optimize.")


@contextmanager
def _no_interim(control: Control) -> Iterator[None]:
    """The search knows no speed restriction, so what it finds on the way cannot be run."""
    on_interim, control.on_interim = control.on_interim, None
    try:
        yield
    finally:
        control.on_interim = on_interim


def _afresh_warnings(earlier: Disturbances) -> dict[str, str]:
    """What a new plan for the whole day keeps of the disturbances so far, and what it does not."""
    warnings, kept = {}, []
    if names := sorted(earlier.cancelled):
        kept.append(f"the cancellation of {some_of(names)}")
    if names := sorted({each.message.track_id for each in earlier.limits}):
        kept.append(f"the speed restrictions on {some_of(names)}")
    if kept:
        warnings["disturbances_kept"] = (
            f"This timetable keeps {' and '.join(kept)}. Open a new stream to plan without."
        )
    late = {name for name, _ in (*earlier.held_until_s, *earlier.recorded)} - earlier.cancelled
    if late:
        warnings["delays_dropped"] = (
            f"The whole day is planned afresh, without the delays and real times reported for "
            f"{some_of(sorted(late))}. Send those that still apply with the next replan."
        )
    return warnings
