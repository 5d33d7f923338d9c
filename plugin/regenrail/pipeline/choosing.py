"""From the linear program's timetable to the one that is returned, and its figures."""

from dataclasses import dataclass
from functools import cache, partial

from cscpp.v1 import result_pb2 as pb
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.lp.linear import LinearStep
from regenrail.lp.model.objective import EnergyModel
from regenrail.prepared.evaluator import Evaluator, Simulation
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway import limits
from regenrail.railway.loading.timetables import timetable_of
from regenrail.refine.aims import TOO_LARGE, Goal
from regenrail.refine.best import Best
from regenrail.refine.by_zones import refine_by_zones
from regenrail.refine.in_patterns import refine_in_patterns
from regenrail.refine.on_network import refine_on_network
from regenrail.results.calibrated_line import late_running_warnings, slower_running_percent
from regenrail.results.figures import bound_and_range
from regenrail.results.messages import require_verified
from regenrail.stages import Stopwatch

_LEAST_GAIN_KWH = 1e-6
_NOT_SIMULATED = {
    "not_simulated": "Some tracks have neither a length nor power curves. Nothing was simulated or "
    "refined, and the only figures are the linear program's prediction."
}


@dataclass(frozen=True)
class Choice:
    """The timetable that was chosen, as shifts from the baseline in seconds, and its figures."""

    shifts: IntArray
    warnings: list[dict[str, str]]
    stopped_early: bool = False
    refinement: pb.RefinementReport | None = None
    simulations: tuple[Simulation, Simulation] | None = None
    in_service: pb.InService | None = None
    """Figures that take further simulations, such as the bound and the saving on other supplies."""


def choose_by_prediction(model: EnergyModel, start: IntArray, optimum: IntArray) -> Choice:
    """Where nothing can be simulated: the program's optimum, unless the baseline is as good."""
    baseline_s = model.railway.baseline_s
    gain_kwh = model.predicted_kwh(baseline_s) - model.predicted_kwh(baseline_s + optimum)
    keeps = gain_kwh < _LEAST_GAIN_KWH and not start.any()
    return Choice(start if keeps else optimum, [_NOT_SIMULATED])


def choose_by_simulation(
    prepared: PreparedProblem,
    goal: Goal,
    linear: LinearStep,
    start: IntArray,
    optimum: IntArray,
    stopwatch: Stopwatch,
) -> Choice:
    """The best of the baseline, the program's optimum and its refinements."""
    evaluator, settings, control = goal.evaluator, goal.settings, goal.control
    baseline_s, warnings, refinement, stopped = prepared.railway.baseline_s, [], None, False
    # Each such run would be simulated second by second, at every run time that a search may try.
    limits.within(
        int((prepared.railway.runs.time_s(optimum) > limits.STRETCH_S).sum()),
        limits.MAX_STRETCHED_RUNS,
        "run_longer_s and the runs' windows",
        "runs that would take an hour longer",
        "Narrow them, or limit the journey with travel_longer_s.",
    )
    if evaluator.supply.is_network:
        limits.within(
            int((baseline_s + optimum).max() - (baseline_s + start).max()),
            limits.MAX_DAY_GROWTH_S,
            "max_shift_s and the dwells' windows",
            "seconds by which the day would end later",
            "Narrow them.",
        )

    @cache
    def least_traction() -> IntArray:
        known = linear.settings.traction_only
        return optimum if known else linear.without_pairs().optimum(start)[1]

    with stopwatch.stage("simulate"):
        announce = partial(_announce, prepared, evaluator, control)
        best = Best(goal.measure, announce, optimum, baseline_keeps_rules=not start.any())
    if settings.effort != "lp" and not settings.traction_only:
        with stopwatch.stage("refine"):
            sweeps = _refine(prepared, goal, linear, best)
            if not (linear.settings.traction_only or control.should_stop()):
                best.offer(least_traction())
        stopped = control.should_stop()
        warnings += [TOO_LARGE] * (sweeps is None)
        refinement = pb.RefinementReport(sweeps=sweeps, aim=goal.words) if sweeps else None

    times_s = baseline_s + best.so_far.shifts
    with stopwatch.stage("evaluate"):
        simulations = evaluator.simulate(baseline_s), evaluator.simulate(times_s)
        figures = bound_and_range(evaluator, prepared.shift_rules, baseline_s, times_s)
        if evaluator.is_calibrated and not control.should_stop():
            saving = slower_running_percent(evaluator, baseline_s, baseline_s + least_traction())
            figures.slower_running_percent = saving
            warnings.append(late_running_warnings(evaluator, times_s, saving))
    return Choice(best.so_far.shifts, warnings, stopped, refinement, simulations, figures)


def _refine(prepared: PreparedProblem, goal: Goal, linear: LinearStep, best: Best) -> int | None:
    if goal.settings.keep_patterns:
        rules = prepared.shift_rules.in_steps(linear.feasible.rules.step_s)
        return refine_in_patterns(goal, rules, prepared.patterns, best)
    if goal.evaluator.supply.is_network:
        return refine_on_network(goal, linear.feasible, best)
    return refine_by_zones(goal, linear, best)


def _announce(
    prepared: PreparedProblem, evaluator: Evaluator, control: Control, shifts: IntArray
) -> None:
    if control.on_interim is not None:
        times_s = prepared.railway.baseline_s + shifts
        timetable = timetable_of(prepared.railway, times_s)
        require_verified(prepared.verifier.verify(timetable))
        control.on_interim(timetable, evaluator.meter(times_s).energy_kwh)
