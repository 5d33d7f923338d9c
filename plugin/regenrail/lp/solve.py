"""Solve the timetable program: choose a solver, check its proof, and fall back if it fails."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.lp.barrier.watch import Watch
from regenrail.lp.certificate import Answer, Certificate, certify
from regenrail.lp.model.matrix import shape_of, sparse_program
from regenrail.lp.model.program import TimetableProgram
from regenrail_adapters.solvers import glop, piqp
from regenrail_adapters.solvers.program import SolverError
from regenrail_common.errors import InputError
from regenrail_common.memory import UNLIMITED, MemoryBudget

# Each solver, then those that stand in for it.
_CHAINS = {
    "flow": ("flow", "barrier", "piqp", "glop"),
    "barrier": ("barrier", "piqp", "glop"),
    "piqp": ("piqp", "glop"),
    "glop": ("glop", "piqp"),
}
_MOST_ROWS_FOR_GLOP = 3_000
_BYTES_A_SPARSE_ROW = 300
_LARGEST_GAP = 1e-6
_LARGEST_BREACH_S = 1e-4
_LARGEST_BREACH_WHEN_STOPPED_S = 0.1


@dataclass(frozen=True)
class Solution:
    """The outcome of a solve.

    A dual is the change of the objective, in kWh, for each second that the binding side is
    raised: positive where the lower side binds, negative where the upper does.
    """

    shifts: FloatArray | None
    """Seconds from the baseline; None when stopped with nothing usable.

    Shifts that are not optimal may miss a rule by up to 0.1 s, which rounding has to repair.
    """
    optimal: bool
    solver: str
    """The solver that produced the shifts."""
    objective_kwh: float
    """At the shifts, or at the program's start if there are none."""
    relative_gap: float
    """Between the objective and the bound that the duals prove; infinite if unknown."""
    iterations: int
    seconds: float
    """With all set-up, and any solver that failed."""
    rule_duals: FloatArray
    bound_duals: FloatArray
    rows: int
    columns: int
    warnings: tuple[str, ...]


def chosen_solver(program: TimetableProgram, solver: str) -> str:
    """The solver that is tried first: the one named, or for "auto" the likely quickest."""
    if solver != "auto":
        return solver
    if shape_of(program)[0] <= _MOST_ROWS_FOR_GLOP:
        return "glop"
    from regenrail.lp import flow  # A small day loads neither this nor the barrier method.

    return "flow" if flow.suits(program) else "barrier"


def solve(
    program: TimetableProgram,
    solver: str,
    *,
    should_stop: Callable[[], bool],
    threads: int,
    memory: MemoryBudget = UNLIMITED,
) -> Solution:
    """Solve a feasible program with "auto", "glop", "piqp" or "barrier".

    For a large network without train pairs, "auto" takes a fourth solver: "flow".
    The result does not depend on ``threads``. Raises ``SolverError`` if every solver fails.
    """
    began = time.perf_counter()
    rows, columns = shape_of(program)
    solver = chosen_solver(program, solver)
    if solver not in _CHAINS:
        raise InputError("solver", f"{solver!r} is unknown. Choose auto, glop, piqp or barrier.")

    watch = Watch(should_stop, memory)
    failures: list[str] = []
    for name in _CHAINS[solver]:
        try:
            answer = None if should_stop() else _run(name, program, watch, threads)
            proof = None if answer is None else _checked(program, answer)
            break
        except SolverError as error:
            failures.append(f"The solver {name} failed: {error}.")
    else:
        raise SolverError(" ".join(failures))

    return Solution(
        shifts=answer.shifts if answer and proof else None,
        optimal=answer is not None and answer.finished,
        solver=name,
        objective_kwh=proof.objective_kwh if proof else program.objective_kwh(program.start),
        relative_gap=proof.relative_gap if proof else math.inf,
        iterations=answer.iterations if answer else 0,
        seconds=time.perf_counter() - began,
        rule_duals=proof.rule_duals if proof else np.zeros(len(program.rule_from)),
        bound_duals=proof.bound_duals if proof else np.zeros(len(program.cost)),
        rows=rows,
        columns=columns,
        warnings=tuple(f"{failure} {name} was used instead." for failure in failures),
    )


def rough_shifts(
    program: TimetableProgram,
    *,
    should_stop: Callable[[], bool],
    threads: int,
    memory: MemoryBudget = UNLIMITED,
) -> FloatArray | None:
    """Shifts near the optimum from a few barrier iterations, or None if it fails or is stopped.

    They come with no certificate, and may miss a rule slightly, which rounding has to repair.
    """
    from regenrail.lp.barrier import method

    try:
        answer = method.solve(program, Watch(should_stop, memory), threads, rough=True)
    except SolverError:
        return None
    return answer.shifts if answer.finished else None


def _run(name: str, program: TimetableProgram, watch: Watch, threads: int) -> Answer | None:
    if name == "flow":
        from regenrail.lp import flow

        return flow.solve(program, watch)
    if name == "barrier":
        from regenrail.lp.barrier import method

        return method.solve(program, watch, threads)
    watch.memory.reserve(_BYTES_A_SPARSE_ROW * shape_of(program)[0], "the program as a matrix")
    found = {"glop": glop, "piqp": piqp}[name].solve(sparse_program(program), *watch)
    if found is None:
        return None
    rules = len(program.rule_from)
    return Answer(
        shifts=found.values[: len(program.cost)],
        rule_duals=found.row_duals[:rules],
        pair_duals=-found.row_duals[rules:].reshape(-1, 4),
        iterations=found.iterations,
    )


def _checked(program: TimetableProgram, answer: Answer) -> Certificate | None:
    """The answer's certificate, or None if it was stopped at shifts that are of no use."""
    proof = certify(program, answer)
    if not answer.finished:
        better = proof.objective_kwh < program.objective_kwh(program.start)
        return proof if better and proof.breach_s <= _LARGEST_BREACH_WHEN_STOPPED_S else None
    if not proof.breach_s <= _LARGEST_BREACH_S:
        raise SolverError(f"its solution breaks a rule by {proof.breach_s:.2g} s")
    if not proof.relative_gap <= _LARGEST_GAP:
        raise SolverError(f"its solution has a relative gap of {proof.relative_gap:.2g}")
    return proof
