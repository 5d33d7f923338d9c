"""The paper's step: solve the linear program, and bring its solution to whole seconds."""

import math
from dataclasses import replace

import numpy as np

from cscpp.v1.options_pb2 import Solver
from regenrail.arrays import IntArray
from regenrail.model.energy import EnergyModel
from regenrail.model.pairs import pair_trains
from regenrail.model.transfers import fit_transfers
from regenrail.pipeline.explain import rule_costs
from regenrail.pipeline.work import Work
from regenrail.search.feasibility import Room
from regenrail.search.levels import Levels, nearest_levels, with_fixed_runs
from regenrail.search.solve import Solution, rough_shifts, solve

_SHARE_OF_PAIRS = (0.4, 1.2)


def linear_shifts(
    work: Work, model: EnergyModel, room: Room, levels: Levels, start: IntArray
) -> IntArray:
    """The program's optimum in whole seconds and on allowed run times, as ``start`` is."""
    with work.stage("solve"):
        solution, shifts = _solved(work, model, room, start)
    _report(work, model, solution)
    if not len(levels.run):
        return shifts
    with work.stage("levels"):
        snapped = nearest_levels(room, levels, shifts)
        start = start if snapped is None else snapped
        return _solved(work, model, with_fixed_runs(room.rules, levels, start), start)[1]


def shifts_paired_again(
    work: Work,
    model: EnergyModel,
    levels: Levels,
    shifts: IntArray,
    random: np.random.Generator | None,
) -> IntArray:
    """A rough optimum of the program for the trains that are near each other at these shifts.

    It moves many trains at once, which annealing cannot. For variety, ``random`` leaves out some
    of the pairs that do not overlap yet: singly, or all those at some platforms.
    """
    day, control, room = work.day, work.control, work.day.room
    assert isinstance(room, Room), "the shifts keep every rule"
    if len(levels.run):
        room = with_fixed_runs(room.rules, levels, shifts)
    rules, times_s = room.rules, day.railway.baseline_s + shifts
    moved = replace(day.railway, baseline_s=times_s)
    reach = replace(rules, lower=rules.lower - shifts, upper=rules.upper - shifts)
    pairs = pair_trains(moved, model.fits, reach, None, control)
    if random is not None:
        by_platform = random.random(len(pairs.platform_pairs))[pairs.platform_pair]
        draw = by_platform if random.random() < 0.5 else random.random(len(by_platform))
        overlapping = pairs.overlap_s(moved, model.fits, times_s) > 0
        pairs = pairs.where(overlapping | (draw < random.uniform(*_SHARE_OF_PAIRS)))
    transfers = fit_transfers(work.bank, pairs, day.railway.runs.driving_s(times_s), control)
    program = replace(model, pairs=pairs, transfers=transfers).program(rules, shifts)
    found = rough_shifts(program, should_stop=control.should_stop, threads=work.threads)
    return shifts if found is None else room.rounded(found, program)


def _solved(
    work: Work, model: EnergyModel, room: Room, start: IntArray
) -> tuple[Solution, IntArray]:
    options, control = work.options, work.control
    program = model.program(room.rules, start, traction_only=options.traction_only)
    solver = Solver.Name(options.solver).removeprefix("SOLVER_").lower() if options.solver else ""
    solution = solve(
        program, solver or "auto", should_stop=control.should_stop, threads=work.threads
    )
    control.check()
    for message in solution.warnings:
        work.warn("solver_fallback", message)
    work.result.stopped_early |= not solution.optimal
    return solution, start if solution.shifts is None else room.rounded(solution.shifts, program)


def _report(work: Work, model: EnergyModel, solution: Solution) -> None:
    report = work.result.lp
    report.solver, report.optimal = solution.solver, solution.optimal
    report.solve_time_s, report.iterations = solution.seconds, solution.iterations
    report.rows, report.columns = solution.rows, solution.columns
    report.train_pairs = len(model.pairs.braking)
    if solution.shifts is not None:
        report.objective_kwh = solution.objective_kwh
    if math.isfinite(solution.relative_gap):
        report.relative_gap = solution.relative_gap
    if solution.optimal:
        work.result.rule_costs.extend(rule_costs(work.day, solution))
