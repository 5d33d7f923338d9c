"""Finds whole-second times for which some differences take only listed values, by CP-SAT."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from regenrail_adapters.solvers.stopping import solve_on_thread


@dataclass(frozen=True)
class Choice:
    """``x[end] - x[start]`` is one of ``values``."""

    start: int
    end: int
    values: list[int]


def solve_choices(
    lower: NDArray[np.int64],
    upper: NDArray[np.int64],
    differences: Iterable[tuple[int, int, float, float]],
    choices: list[Choice],
    check: Callable[[], None],
) -> tuple[NDArray[np.int64] | None, list[int]]:
    """A solution, or None and the positions of choices that cannot all be met.

    Each difference is (start, end, least, most), and they can all hold without the choices.
    ``check`` is called often, and may raise to end the search.
    """
    model = cp_model.CpModel()
    x = [model.new_int_var(int(a), int(b), "") for a, b in zip(lower, upper, strict=True)]
    for start, end, least, most in differences:
        check()
        if math.isfinite(least):
            model.add(x[end] - x[start] >= int(least))
        if math.isfinite(most):
            model.add(x[end] - x[start] <= int(most))
    switches = [model.new_bool_var("") for _ in choices]
    for choice, switch in zip(choices, switches, strict=True):
        check()
        domain = cp_model.Domain.from_values(choice.values)
        difference = x[choice.end] - x[choice.start]
        model.add_linear_expression_in_domain(difference, domain).only_enforce_if(switch)
    model.add_assumptions(switches)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    outcome = solve_on_thread(lambda: solver.solve(model), solver.stop_search, check)
    if outcome == cp_model.INFEASIBLE:
        blamed = set(solver.sufficient_assumptions_for_infeasibility())
        return None, [k for k, switch in enumerate(switches) if switch.index in blamed]
    return np.array([solver.value(each) for each in x], dtype=np.int64), []
