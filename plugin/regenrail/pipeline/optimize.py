"""Problem -> fit -> linear program -> whole seconds -> refine -> verify -> Result."""

import math
from functools import partial

import numpy as np

from cscpp.v1 import result_pb2 as pb
from cscpp.v1.options_pb2 import EFFORT_LP, Options
from cscpp.v1.problem_pb2 import Timetable
from regenrail.arrays import IntArray
from regenrail.control import Control, alongside
from regenrail.energy.in_service import DEFAULT_OVERRUN_S
from regenrail.lp.feasibility import Cycle, FeasibleShifts
from regenrail.lp.levels import Levels, any_levels, levels_of, nearest_levels
from regenrail.lp.linear import LinearStep
from regenrail.lp.model.objective import EnergyModel
from regenrail.lp.solve import Solution
from regenrail.pipeline.choosing import choose_by_prediction, choose_by_simulation
from regenrail.pipeline.driving_saving import driving_saving
from regenrail.prepared.evaluator import Evaluator
from regenrail.prepared.explain import cycle_conflict, level_conflict, rule_costs, with_step
from regenrail.prepared.problem import PreparedProblem
from regenrail.prepared.settings import start_search
from regenrail.prepared.step_advice import step_warning
from regenrail.railway.loading.timetables import timetable_of
from regenrail.refine.aims import Goal
from regenrail.results.messages import Change, notices_of, result_of
from regenrail.results.sensitivity import add_sensitivity
from regenrail.stages import SearchSettings, Stopwatch, has_room
from regenrail.verifier.check import Verifier
from regenrail.verifier.patterns import pattern_fault
from regenrail.verifier.steps import step_fault
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

_Start = tuple[FeasibleShifts, Levels, IntArray]

_EVENTS_FOR_A_THREAD = 100_000
_KEPT = "Nothing better than the baseline was found, so it stands."
_HELD = " Patterns are kept, so a train that may not move holds all others of its pattern still."
_STOPPED = {"stopped_early": "The search was cut short. This is its best timetable so far."}


def optimize(prepared: PreparedProblem, options: Options, control: Control) -> pb.Result:
    """The best verified timetable that the options' effort finds, or the rules that conflict."""
    settings, stopwatch = start_search(options, control), Stopwatch(control)
    railway, baseline_s = prepared.railway, prepared.railway.baseline_s
    make_evaluator = partial(_evaluator, prepared, options, settings, control)
    is_large = len(baseline_s) >= _EVENTS_FOR_A_THREAD
    with alongside(make_evaluator, if_room=is_large and has_room(settings, control)) as made:
        with stopwatch.stage("check"):
            solved, checked = _checked(prepared, options, control)
        if isinstance(checked, pb.Conflict):
            own = pb.Result(status=pb.STATUS_INFEASIBLE, conflict=checked)
            return result_of(prepared, own, None, made(), stopwatch, control)
        with stopwatch.stage("fit"):
            model = prepared.model(options, control)
    (feasible, levels, start), evaluator = checked, made()

    linear = LinearStep(model, feasible, levels, settings, control)
    if starts_from_least_traction(prepared, options):
        linear = linear.without_pairs()
    with stopwatch.stage("solve"):
        solutions, optimum = linear.optimum(start, partial(_work_ahead, prepared, evaluator))
    if railway.can_simulate:
        late = evaluator.supply.is_network or evaluator.is_calibrated or options.refine_for_noise
        goal = Goal(evaluator, late and evaluator.service is not None, settings, control)
        choice = choose_by_simulation(prepared, goal, linear, start, optimum, stopwatch)
        linear_kwh = evaluator.meter(baseline_s + optimum, prepared.supplies.sections).energy_kwh
    else:
        choice, linear_kwh = choose_by_prediction(model, start, optimum), None

    times_s = baseline_s + choice.shifts
    with stopwatch.stage("verify"):
        timetable = timetable_of(railway, times_s)
        finding = _verified(prepared, timetable, options)

    stopped = choice.stopped_early or not all(each.optimal for each in solutions)
    own = pb.Result(
        status=pb.STATUS_OPTIMIZED if choice.shifts.any() else pb.STATUS_BASELINE_KEPT,
        energy=pb.EnergySummary(
            predicted_baseline_kwh=model.predicted_kwh(baseline_s),
            predicted_optimized_kwh=model.predicted_kwh(times_s),
            in_service=choice.in_service,
            driving=driving_saving(prepared, evaluator, baseline_s, control),
        ),
        lp=_lp_report(model, solutions[0], linear_kwh),
        refinement=choice.refinement,
        fits=[fit._asdict() for fit in (*model.fits.reports, *model.transfers.reports)],
        rule_costs=rule_costs(solved, solutions[0]) if solutions[0].optimal else (),
        warnings=notices_of(
            _repair_warning(prepared.verifier, baseline_s) if start.any() else {},
            model.fits.warnings,
            model.transfers.warnings,
            *({"solver_fallback": text} for each in solutions for text in each.warnings),
            *choice.warnings,
            step_warning(prepared, options.step_s or 1),
            {} if choice.shifts.any() else {"baseline_kept": _KEPT + _HELD * options.keep_patterns},
            _STOPPED if stopped else {},
        ),
        stopped_early=stopped,
    )
    change = Change(timetable, finding, baseline_s, times_s, choice.simulations)
    result = result_of(prepared, own, change, evaluator, stopwatch, control)
    if options.sensitivity and choice.simulations:
        add_sensitivity(result, prepared, options.evaluation, (baseline_s, times_s), control)
    return result


def starts_from_least_traction(prepared: PreparedProblem, options: Options) -> bool:
    """Whether the linear program leaves out its train pairs, which say little of a network."""
    refines = options.effort != EFFORT_LP and prepared.railway.can_simulate
    return options.traction_only or (refines and prepared.supplies.chosen.is_network)


def _evaluator(
    prepared: PreparedProblem, options: Options, settings: SearchSettings, control: Control
) -> Evaluator:
    evaluator = prepared.evaluator(options.evaluation, control, default_noise_s=DEFAULT_OVERRUN_S)
    evaluator.threads = settings.threads
    if options.refine_for_noise and evaluator.service is None:
        raise InputError("refine_for_noise", "a punctual day has no noise to refine for.")
    return evaluator


def _checked(
    prepared: PreparedProblem, options: Options, control: Control
) -> tuple[PreparedProblem, _Start | pb.Conflict]:
    """The problem in the options' steps and patterns, and where its search starts."""
    checked, solved, step_s = _start(prepared, control), prepared, options.step_s
    if step_s > 1 and not isinstance(checked, pb.Conflict):
        checked = _start(solved := prepared.in_steps(step_s), control)
        checked = with_step(checked, step_s) if isinstance(checked, pb.Conflict) else checked
    if options.keep_patterns and not isinstance(checked, pb.Conflict):
        checked = _start(solved := solved.in_patterns, control)
    return solved, checked


def _start(prepared: PreparedProblem, control: Control) -> _Start | pb.Conflict:
    """What the rules leave open, and shifts near the baseline that keep them all."""
    feasible, start = prepared.feasible, prepared.start
    if isinstance(feasible, Cycle):
        return cycle_conflict(prepared, feasible)
    levels = levels_of(prepared.railway, feasible.rules)
    if not levels.count_missed(prepared.railway.baseline_s + start):
        return feasible, levels, start
    if (without_choice := np.diff(levels.first) == 0).any():
        return level_conflict(prepared, [int(levels.run[without_choice.argmax()])])
    snapped = nearest_levels(feasible, levels, start)
    found = any_levels(feasible, levels, control) if snapped is None else snapped
    return level_conflict(prepared, found) if isinstance(found, list) else (feasible, levels, found)


def _work_ahead(prepared: PreparedProblem, evaluator: Evaluator) -> None:
    """Works out what later stages need and the new timetable has no part in. All of it is kept."""
    _ = prepared.verifier
    if prepared.railway.can_simulate:
        evaluator.in_service(prepared.railway.baseline_s)
        evaluator.meter(prepared.railway.baseline_s)


def _verified(prepared: PreparedProblem, timetable: Timetable, options: Options) -> pb.Verification:
    """The verifier's finding on the rules, and on what the options promise beside them."""
    problem, fault = prepared.problem, None
    if options.step_s > 1:
        fault = step_fault(problem, timetable, options.step_s)
    if options.keep_patterns:
        fault = fault or pattern_fault(problem, timetable)
    if fault:
        return pb.Verification(violation_count=1, violations=[{"message": fault}])
    return prepared.verifier.verify(timetable)


def _repair_warning(verifier: Verifier, baseline_s: IntArray) -> dict[str, str]:
    if not (breaches := verifier.breaches(baseline_s)):
        return {}
    count, first = counted(len(breaches), "rule"), verifier.violations(breaches[:1])[0].message
    return {
        "baseline_repaired": f"The baseline breaks {count}, which the new timetable keeps. {first}"
    }


def _lp_report(model: EnergyModel, solution: Solution, simulated_kwh: float | None) -> pb.LpReport:
    return pb.LpReport(
        solver=solution.solver,
        objective_kwh=None if solution.shifts is None else solution.objective_kwh,
        solve_time_s=solution.seconds,
        optimal=solution.optimal,
        relative_gap=solution.relative_gap if math.isfinite(solution.relative_gap) else None,
        iterations=solution.iterations,
        columns=solution.columns,
        rows=solution.rows,
        train_pairs=len(model.pairs.braking),
        simulated_kwh=simulated_kwh,
    )
