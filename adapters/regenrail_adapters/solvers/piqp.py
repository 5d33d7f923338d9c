"""PIQP: a general interior-point method."""

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.solvers.program import (
    SolverError,
    SparseProgram,
    SparseSolution,
    StopCheck,
    never,
)
from regenrail_adapters.solvers.stopping import solve_in_child
from regenrail_common.memory import UNLIMITED, MemoryBudget

# PIQP holds the GIL and cannot be interrupted. Up to this size it ends within some 30 ms.
_LARGEST_IN_PROCESS = 6_000


def solve(
    program: SparseProgram, should_stop: StopCheck = never, memory: MemoryBudget = UNLIMITED
) -> SparseSolution | None:
    """The optimum, or None if stopped first. Raises ``SolverError`` if PIQP finds none."""
    if program.size > _LARGEST_IN_PROCESS:
        return solve_in_child(solve_here, program, should_stop, memory)
    return solve_here(program)


def solve_here(program: SparseProgram) -> SparseSolution:
    """As ``solve``, in this process whatever the size: no other thread runs until it ends."""
    import piqp
    from scipy.sparse import csc_matrix

    equal = program.row_lower == program.row_upper
    ranged = ~equal & _can_bind(program)
    columns = len(program.cost)
    solver = piqp.SparseSolver()
    # The defaults ask for digits that rounding withholds, and can take many times as long.
    solver.settings.eps_abs = 1e-7
    solver.settings.eps_duality_gap_rel = 2e-8
    # The default takes some degenerate programs as infeasible.
    solver.settings.eps_primal_inf = 1e-9
    solver.setup(
        P=csc_matrix((columns, columns)),
        c=program.cost,
        A=program.matrix[equal].tocsc(),
        b=program.row_lower[equal],
        G=program.matrix[ranged].tocsc(),
        h_l=program.row_lower[ranged],
        h_u=program.row_upper[ranged],
        x_l=program.lower,
        x_u=program.upper,
    )
    status = solver.solve()
    if status != piqp.Status.PIQP_SOLVED:
        raise SolverError(f"PIQP ended with the status {status.name.removeprefix('PIQP_')}")
    result = solver.result
    row_duals = np.zeros(len(equal))
    row_duals[equal] = -result.y
    row_duals[ranged] = result.z_l - result.z_u
    return SparseSolution(np.array(result.x), row_duals, result.info.iter)


def _can_bind(program: SparseProgram) -> NDArray[np.bool_]:
    """The rows that the bounds do not imply. PIQP has no presolve, and the rest fill its factor."""
    rising, falling = program.matrix.maximum(0), program.matrix.minimum(0)
    least = rising @ program.lower + falling @ program.upper
    most = rising @ program.upper + falling @ program.lower
    return np.asarray((least < program.row_lower) | (most > program.row_upper))
