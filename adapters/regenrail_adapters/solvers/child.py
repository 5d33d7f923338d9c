"""Run a solver where it blocks no thread and can be killed."""

from collections.abc import Callable
from functools import partial

from regenrail_adapters.child import ChildError, in_child
from regenrail_adapters.solvers.program import SolverError, SparseProgram, SparseSolution, StopCheck


def solve_in_child(
    solve: Callable[[SparseProgram], SparseSolution | None],
    program: SparseProgram,
    should_stop: StopCheck,
) -> SparseSolution | None:
    """``solve(program)``, or None if stopped first. ``solve`` must be importable by its name."""
    with in_child(partial(solve, program), should_stop) as result:
        try:
            return result()
        except ChildError as error:
            raise SolverError(f"the solver's process failed ({error})") from None
