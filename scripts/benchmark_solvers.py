"""Times the same LP through each solver, and the pipeline around it. Prints Markdown.

    solvers   medians, objective gaps and peak memory of each solver; needs a quiet machine
    stages    the time of each stage of the pipeline, and the whole process's peak memory
    check     the barrier method's objective against GLOP's; the machine may be busy

A case is a number of Line 8 trains, "sizes" for the paper's eleven, "ten-days" for ten Line 8
days in one problem, or PATH@YYYY-MM-DD for a feed. Each measurement has a process of its own,
and leaves out imports. Memory is read from /proc, so this needs Linux.

PIQP is timed first. Another peer is stopped once it has taken --patience times as long, since it
then cannot be the fastest, and is shown as "over N". For every figure in full, which takes over
an hour, pass --patience inf --cap inf.
"""

import argparse
import math
import multiprocessing
import os
import re
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from benchmark_tools import TEN_DAYS, name_of, print_table, problem_of
from cscpp.v1.options_pb2 import EFFORT_LP, Options
from regenrail.control import Control
from regenrail.examples.line8 import PAPER_SIZES, line8
from regenrail.lp.model.matrix import shape_of, sparse_program
from regenrail.lp.model.program import TimetableProgram
from regenrail.lp.solve import solve
from regenrail.pipeline.session import Session
from regenrail_adapters.solvers import glop, piqp
from regenrail_adapters.solvers.program import SparseProgram, never

WARM_UP_TRAINS = 40
OURS = "barrier"
FAILED = "failed"
LARGEST_GAP = 1e-6


def program_of(case: str) -> TimetableProgram:
    return Session(problem_of(case)).program()


def by_pdlp(lp: SparseProgram, threads: int) -> np.ndarray:
    from ortools.linear_solver.python import model_builder_helper

    model = model_builder_helper.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        lp.lower, lp.upper, lp.cost, lp.row_lower, lp.row_upper, lp.matrix
    )
    solver = model_builder_helper.ModelSolverHelper("pdlp")
    solver.set_solver_specific_parameters(
        f"num_threads: {threads} termination_criteria {{ simple_optimality_criteria "
        "{ eps_optimal_absolute: 1e-4 eps_optimal_relative: 1e-4 } }"
    )
    solver.solve(model)
    if solver.status() != model_builder_helper.SolveStatus.OPTIMAL:
        raise RuntimeError(f"PDLP ended with {solver.status()}")
    return solver.variable_values()


def by_highs(lp: SparseProgram, threads: int) -> np.ndarray:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for option, value in {"solver": "ipm", "run_crossover": "off", "threads": threads}.items():
        highs.setOptionValue(option, value)
    matrix, columns = lp.matrix, len(lp.cost)
    highs.addVars(columns, lp.lower, lp.upper)
    highs.changeColsCost(columns, np.arange(columns), lp.cost)
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(matrix.shape[0], lp.row_lower, lp.row_upper, *entries)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended with {highs.getModelStatus()}")
    return np.array(highs.getSolution().col_value)


PEERS: dict[str, Callable[[SparseProgram, int], np.ndarray]] = {
    "piqp": lambda lp, _: piqp.solve_here(lp).values,
    "pdlp": by_pdlp,
    "highs": by_highs,
    "glop": lambda lp, _: glop.solve_here(lp).values,
}


def solver_for(solver: str, program: TimetableProgram, threads: int) -> Callable[[], float]:
    """A call that solves the program and returns its objective. Peers get the matrix for free."""
    if solver != OURS:
        lp = sparse_program(program)
        return lambda: lp.offset + float((lp.cost * PEERS[solver](lp, threads)).sum())

    def ours() -> float:
        solution = solve(program, OURS, should_stop=never, threads=threads)
        if solution.warnings:
            raise RuntimeError(solution.warnings[0])
        return solution.objective_kwh

    return ours


def memory_mb(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) * 1024 / 1e6


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    objective_kwh: float
    added_mb: float


def runs_of(
    solver: str, small: TimetableProgram, program: TimetableProgram, threads: int
) -> Iterator[Run | None]:
    """None once it is warm, then one run after another."""
    solver_for(solver, small, threads)()
    run = solver_for(solver, program, threads)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before_mb = memory_mb("VmRSS")
    yield None
    while True:
        began, cpu_began = time.perf_counter(), time.process_time()
        objective_kwh = run()
        spent = time.perf_counter() - began, time.process_time() - cpu_began
        yield Run(*spent, objective_kwh, memory_mb("VmHWM") - before_mb)


def optimisations_of(case: str, threads: int) -> Iterator[tuple[dict[str, float], float] | None]:
    """None once it is warm, then the stages' times and the peak memory, again and again."""
    options = Options(effort=EFFORT_LP, threads=threads)
    Session(line8(200)).optimize(options, Control())
    yield None
    while True:
        began = time.perf_counter()
        problem = problem_of(case)
        stages = {"read": time.perf_counter() - began}
        for stage in Session(problem).optimize(options, Control()).stages:
            stages[stage.stage] = stages.get(stage.stage, 0) + stage.duration_s
        yield stages | {"total": time.perf_counter() - began}, memory_mb("VmHWM")


def serve(pipe: Connection, source: Callable[..., Iterator[Any]], *arguments: object) -> None:
    for item in source(*arguments):
        pipe.send(item)
        pipe.recv()


def sample(repeats: int, budget_s: float, cap_s: float, *work: object) -> list[Any] | str:
    """Up to ``repeats`` items from a new process, or why there are none.

    An item may take ``cap_s``. None is begun that would take the total far past ``budget_s``.
    """
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    process = context.Process(target=serve, args=(far_end, *work))
    process.start()
    far_end.close()
    items: list[Any] = []
    try:
        pipe.recv()
        began = time.perf_counter()
        while len(items) < repeats:
            if items and (time.perf_counter() - began) * (1 + 1 / len(items)) > budget_s:
                break
            pipe.send(None)
            if not pipe.poll(None if math.isinf(cap_s) else cap_s):
                break
            items.append(pipe.recv())
    except EOFError:
        return FAILED
    finally:
        process.kill()
        process.join()
    return items or f"over {cap_s:.3g}"


def programs_of(cases: list[str]) -> Iterator[tuple[str, TimetableProgram]]:
    for case in cases:
        print(f"{name_of(case)}...", file=sys.stderr, flush=True)
        yield case, program_of(case)


def median_of(runs: list[Run], figure: str) -> float:
    return statistics.median(getattr(run, figure) for run in runs)


def race(
    options: argparse.Namespace, small: TimetableProgram, program: TimetableProgram
) -> dict[str, list[Run] | str]:
    """Each solver's runs, or why it has none."""
    results, cap_s = {}, options.cap
    for solver in [*options.peers, OURS]:
        work = runs_of, solver, small, program, options.threads
        limit_s = math.inf if solver == OURS else cap_s
        runs = results[solver] = sample(
            options.repeats, min(options.budget, limit_s), limit_s, *work
        )
        if isinstance(runs, list):
            cap_s = min(cap_s, options.patience * median_of(runs, "seconds"))
    return results


def times_row(results: dict[str, list[Run] | str], cap_s: float) -> dict[str, str]:
    done = {solver: runs for solver, runs in results.items() if isinstance(runs, list)}
    row = {
        solver: f"{median_of(runs, 'seconds'):.3g} ({len(runs)})" if solver in done else runs
        for solver, runs in results.items()
    }
    ours = done.pop(OURS)
    for column, clock in {"Lead": "seconds", "Lead in CPU time": "cpu_seconds"}.items():
        if done:
            fastest_s = min(median_of(runs, clock) for runs in done.values())
            row[column] = f"{fastest_s / median_of(ours, clock):.1f}x"
    if not done and any(isinstance(why, str) and why != FAILED for why in results.values()):
        row["Lead"] = f"over {cap_s / median_of(ours, 'seconds'):.1f}x"
    return row


def compare_solvers(options: argparse.Namespace) -> int:
    small = program_of(str(WARM_UP_TRAINS))
    times, gaps, memory, ours_by_case = [], [], [], {}
    for case, program in programs_of(options.cases):
        results = race(options, small, program)
        done = {solver: runs for solver, runs in results.items() if isinstance(runs, list)}
        if OURS not in done:
            return 1
        ours_by_case[case] = done[OURS]
        label = {"Case": name_of(case)}
        rows, columns = shape_of(program)
        size = {"Rows": f"{rows:,}", "Columns": f"{columns:,}"}
        times.append(label | size | times_row(results, options.cap))
        reference = "glop" if "glop" in done else OURS
        exact_kwh = done[reference][0].objective_kwh
        gaps.append(
            label
            | {"Reference": reference}
            | {
                solver: f"{abs(runs[0].objective_kwh / exact_kwh - 1):.0e}"
                for solver, runs in done.items()
                if solver != reference
            }
        )
        memory.append(label | {solver: f"{runs[0].added_mb:.0f}" for solver, runs in done.items()})
    print_table(f"Median seconds with set-up (runs), on {options.threads} threads", times)
    print_table("Relative gap in the objective, for the solvers that finished", gaps)
    print_table("Peak memory that a solve adds, MB, for the solvers that finished", memory)
    if (one := ours_by_case.get("1000")) and (ten := ours_by_case.get(TEN_DAYS)):
        wall, cpu = (median_of(ten, c) / median_of(one, c) for c in ("seconds", "cpu_seconds"))
        print(
            f"Ten days take the barrier method {wall:.1f} times the time of one, {cpu:.1f} times "
            f"the CPU time and {ten[0].added_mb / one[0].added_mb:.1f} times the memory.\n"
        )
    return 0


def time_stages(options: argparse.Namespace) -> int:
    rows = []
    for case in options.cases:
        runs = sample(
            options.repeats, options.budget, math.inf, optimisations_of, case, options.threads
        )
        if isinstance(runs, str):
            return 1
        medians = {stage: statistics.median(run[stage] for run, _ in runs) for stage in runs[0][0]}
        rows.append(
            {"Case": name_of(case)}
            | {stage: f"{seconds:.3f}" for stage, seconds in medians.items()}
            | {"Peak MB": f"{runs[0][1]:.0f}"}
        )
    print_table("Median seconds of each stage with `--effort lp`, and the process's memory", rows)
    return 0


def check_objectives(options: argparse.Namespace) -> int:
    references = []
    for case, program in programs_of(options.cases):
        exact = solve(program, "glop", should_stop=never, threads=1)
        print(f"  GLOP: {exact.objective_kwh!r} kWh", file=sys.stderr, flush=True)
        references.append((case, program, exact))
    rows, agree = [], True
    for case, program, exact in references:
        ours = solve(program, OURS, should_stop=never, threads=options.threads)
        gap = abs(ours.objective_kwh / exact.objective_kwh - 1)
        agree &= gap <= LARGEST_GAP and (exact.solver, ours.solver) == ("glop", OURS)
        rows.append(
            {
                "Case": name_of(case),
                "GLOP, kWh": f"{exact.objective_kwh:,.3f}",
                "Barrier, kWh": f"{ours.objective_kwh:,.3f}",
                "Relative gap": f"{gap:.1e}",
                "Certified gap": f"{ours.relative_gap:.1e}",
                "Iterations": str(ours.iterations),
                "Fallbacks": " ".join(exact.warnings + ours.warnings) or "none",
            }
        )
    print_table("The barrier method's objective against GLOP's", rows)
    return 0 if agree else 1


MODES = {"solvers": compare_solvers, "stages": time_stages, "check": check_objectives}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("mode", choices=MODES)
    parser.add_argument("cases", nargs="+", metavar="CASE")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    for flag, default, meaning in [
        ("--repeats", 5, "most runs for a median"),
        ("--budget", 12.0, "seconds of one solver on one case, after which it is not run again"),
        ("--cap", 20.0, "seconds after which a peer is stopped"),
        ("--patience", 1.5, "times the fastest peer's time after which another is stopped"),
    ]:
        explained = f"{meaning} (default {default:g})"
        parser.add_argument(flag, type=type(default), default=default, help=explained)
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if options.patience < 1:
        parser.error("--patience below 1 could stop the fastest peer")
    sizes = list(map(str, PAPER_SIZES))
    options.cases = [c for case in options.cases for c in (sizes if case == "sizes" else [case])]
    return MODES[options.mode](options)


if __name__ == "__main__":
    sys.exit(main())
