"""OR-Tools GLOP: an exact simplex method."""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.solvers.program import (
    SolverError,
    SparseProgram,
    SparseSolution,
    StopCheck,
    never,
)
from regenrail_adapters.solvers.stopping import solve_in_child, solve_on_thread
from regenrail_common.memory import UNLIMITED, MemoryBudget

# Loading a model holds the GIL and presolve ignores interrupts. Up to this size both are brief.
_LARGEST_IN_PROCESS = 50_000
# The large entries are all near 1. Scaling would be led by the few small ones, and slow it badly.
_PARAMETERS = "use_dual_simplex:true use_scaling:false"


def solve(
    program: SparseProgram, should_stop: StopCheck = never, memory: MemoryBudget = UNLIMITED
) -> SparseSolution | None:
    """The optimum, or None if stopped first. Raises ``SolverError`` if GLOP finds none."""
    if program.size > _LARGEST_IN_PROCESS:
        return solve_in_child(solve_here, program, should_stop, memory)
    return solve_here(program, should_stop)


def solve_here(program: SparseProgram, should_stop: StopCheck = never) -> SparseSolution | None:
    """As ``solve``, in this process whatever the size."""
    # By name, because the type stubs that OR-Tools ships for these are missing or wrong.
    linear_solver_pb2 = import_module("ortools.linear_solver.linear_solver_pb2")
    pywraplp = import_module("ortools.linear_solver.pywraplp")

    bounded = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)  # GLOP drops the rest
    model = linear_solver_pb2.MPModelProto()
    _fill(model, program, bounded)
    solver = pywraplp.Solver.CreateSolver("GLOP")
    if refusal := solver.LoadModelFromProto(model):
        raise SolverError(f"GLOP refused the program: {refusal}")
    solver.SetSolverSpecificParametersAsString(_PARAMETERS)

    outcome = solve_on_thread(solver.Solve, solver.InterruptSolve, should_stop)
    if outcome is None:
        return None
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    if outcome != pywraplp.Solver.OPTIMAL:
        status = linear_solver_pb2.MPSolverResponseStatus.Name(response.status)
        raise SolverError(f"GLOP ended with the status {status.removeprefix('MPSOLVER_')}")
    row_duals = np.zeros(len(bounded))
    row_duals[bounded] = response.dual_value
    return SparseSolution(np.array(response.variable_value), row_duals, solver.iterations())


def _fill(model: Any, program: SparseProgram, kept: NDArray[np.bool_]) -> None:
    """Writes the columns and the kept rows into OR-Tools' message. Its own helper needs scipy."""
    for cost, lower, upper in np.column_stack(
        (program.cost, program.lower, program.upper)
    ).tolist():
        model.variable.add(objective_coefficient=cost, lower_bound=lower, upper_bound=upper)
    rows = program.rows
    first, column, value = rows.first.tolist(), rows.column.tolist(), rows.value.tolist()
    for row in np.flatnonzero(kept).tolist():
        model.constraint.add(
            var_index=column[first[row] : first[row + 1]],
            coefficient=value[first[row] : first[row + 1]],
            lower_bound=program.row_lower[row],
            upper_bound=program.row_upper[row],
        )
