import random
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import regenrail
from regenrail.examples.line8 import line8
from regenrail.lp.barrier import method
from regenrail.lp.solve import solve
from regenrail.pipeline.session import Session
from regenrail_adapters.solvers import glop, piqp
from regenrail_adapters.solvers.program import SolverError, never
from regenrail_common.errors import InputError
from support.programs import random_program

every_solver = pytest.mark.parametrize("solver", ["glop", "piqp", "barrier"])


def varied_program(seed):
    pick = random.Random(seed).choice
    return random_program(
        seed,
        trains=pick([1, 2, 5, 12]),
        stops=pick([2, 3, 7]),
        pairs=pick([None, 0, 1, 100]),
        fixed=pick([0, 0.1, 0.5, 1]),
        tight=pick([0, 0.2, 0.6, 1]),
        displaced=pick([False, True]),
    )


def run(program, solver, should_stop=never, threads=1):
    return solve(program, solver, should_stop=should_stop, threads=threads)


def breach_s(program, shifts):
    apart = shifts[program.rule_to] - shifts[program.rule_from]
    sides = program.lower - shifts, shifts - program.upper
    return np.concatenate((*sides, program.rule_lower - apart, apart - program.rule_upper)).max()


def two_runs():
    """One run wants to be longer by 0.2 kWh/s, and may by 8 s. Another brakes 10 s too late."""
    program = random_program(0, trains=2, stops=2, pairs=1)
    starts, ends = np.eye(4)[[0, 3]], np.eye(4)[[0, 3]]
    return replace(
        program,
        start=np.zeros(8),
        cost=np.array([0, 0.2, -0.2, 0, 0, 0, 0, 0]),
        offset_kwh=100.0,
        lower=np.array([0, -5, -60, 0, 0, 0, -2, 0.0]),
        upper=np.array([0, 3, 60, 0, 0, 0, 60, 0.0]),
        rule_from=np.array([1]),
        rule_to=np.array([2]),
        rule_lower=np.array([-3.0]),
        rule_upper=np.array([8.0]),
        pair_weight=np.array([0.5]),
        pair_events=np.array([[1, 2, 5, 6]]),
        pair_slope=(ends[:, None] - starts[None, :]).reshape(1, 4, 4),
        pair_constant=np.array([[20.0, -10.0, 45.0, 15.0]]),
    )


@every_solver
def test_a_program_solved_by_hand(solver):
    solution = run(two_runs(), solver)
    assert (solution.optimal, solution.solver, solution.warnings) == (True, solver, ())
    assert (solution.rows, solution.columns) == (5, 9)
    assert solution.shifts == pytest.approx([0, 3, 11, 0, 0, 0, -2, 0], abs=1e-3)
    assert solution.objective_kwh == pytest.approx(100 - 0.2 * 8 + 0.5 * 5, rel=1e-6)
    assert solution.rule_duals == pytest.approx([-0.2], abs=1e-4)
    assert solution.bound_duals == pytest.approx([0, -0.5, 0, 0, 0, 0, 0.5, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("solver", "most_fallbacks", "most_breach_s"), [("piqp", 10, 1e-4), ("barrier", 0, 1e-5)]
)
def test_interior_point_methods_reach_the_optimum_of_glop(solver, most_fallbacks, most_breach_s):
    """On about one degenerate program in a hundred, PIQP's answer fails the certificate."""
    fallbacks = 0
    for seed in range(200):
        program = varied_program(seed)
        exact, solution = run(program, "glop"), run(program, solver)
        assert exact.solver == "glop"
        assert solution.objective_kwh == pytest.approx(exact.objective_kwh, rel=1e-6, abs=1e-6)
        assert breach_s(program, solution.shifts) < most_breach_s
        fallbacks += solution.solver != solver
    assert fallbacks <= most_fallbacks


@every_solver
@pytest.mark.parametrize("fixed", [0, 0.4])
def test_a_dual_bounds_what_loosening_its_rule_gains(solver, fixed):
    """The optimum is convex in a rule's side, so a true dual lies between its two slopes."""
    program = random_program(3, fixed=fixed, tight=0.3)
    solution = run(program, solver)
    binding = np.flatnonzero(np.abs(solution.rule_duals) > 1e-3)
    assert len(binding) > 10
    exact, optimum = 0, run(program, "glop").objective_kwh
    for rule in binding:
        lower, upper = program.rule_lower.copy(), program.rule_upper.copy()
        dual = solution.rule_duals[rule]
        lower[rule] -= 0.01 * (dual > 0)
        upper[rule] += 0.01 * (dual < 0)
        looser = run(replace(program, rule_lower=lower, rule_upper=upper), "glop")
        gain = (optimum - looser.objective_kwh) / 0.01
        assert gain <= abs(dual) + 1e-3
        exact += gain >= abs(dual) - 1e-3
    assert exact  # most are not unique, since rules bind in rings


def test_auto_takes_glop_only_for_small_programs():
    assert run(random_program(0), "auto").solver == "glop"
    assert run(random_program(0, trains=100, stops=12), "auto").solver == "barrier"


def test_an_unknown_solver_is_named():
    with pytest.raises(InputError, match="'gurobi' is unknown"):
        run(random_program(0), "gurobi")


def fail(*_):
    raise SolverError("it broke")


def test_failed_solvers_are_replaced_in_turn_and_reported(monkeypatch):
    program = random_program(0)
    optimum = run(program, "glop").objective_kwh
    monkeypatch.setattr(method, "_MOST_ITERATIONS", 2)
    solution = run(program, "barrier")
    assert (solution.solver, solution.objective_kwh) == ("piqp", pytest.approx(optimum))
    assert "barrier failed: it had not converged" in solution.warnings[0]

    monkeypatch.setattr(piqp, "solve", fail)
    solution = run(program, "barrier")
    assert (solution.solver, len(solution.warnings)) == ("glop", 2)

    monkeypatch.setattr(glop, "solve", fail)
    with pytest.raises(SolverError, match=r"barrier failed.*piqp failed.*glop failed"):
        run(program, "barrier")


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [(lambda x: 0.9 * x, "relative gap"), (lambda x: x + 1, "breaks"), (lambda x: x * np.nan, "")],
)
def test_a_false_claim_of_an_optimum_is_caught(monkeypatch, spoil, complaint):
    def liar(*arguments, honest=method.solve):
        answer = honest(*arguments)
        return replace(answer, shifts=spoil(answer.shifts))

    monkeypatch.setattr(method, "solve", liar)
    solution = run(random_program(0), "barrier")
    assert solution.solver == "piqp"
    assert complaint in solution.warnings[0]


@every_solver
def test_a_solve_that_is_stopped_at_once_returns_nothing(solver):
    solution = run(random_program(0), solver, lambda: True)
    assert (solution.shifts, solution.optimal, solution.relative_gap) == (None, False, np.inf)


@pytest.mark.parametrize(("solver", "trains"), [("glop", 120), ("glop", 600), ("piqp", 600)])
def test_a_running_library_is_stopped(solver, trains):
    asked = iter([False, False, True])
    threads = threading.active_count()
    program = random_program(0, trains=trains, stops=12, fixed=0, tight=0)
    solution = run(program, solver, lambda: next(asked))
    assert (solution.shifts, solution.optimal, solution.warnings) == (None, False, ())
    assert threading.active_count() == threads


def test_whenever_the_barrier_method_is_stopped_its_shifts_are_usable_and_its_gap_true():
    program = random_program(1, trains=20, stops=8)
    optimum = run(program, "glop").objective_kwh
    usable = 0
    for checks in range(1, 200):
        asked = iter(range(10**6))
        solution = run(program, "barrier", lambda asked=asked, n=checks: next(asked) >= n)
        if solution.optimal:
            break
        if solution.shifts is not None:
            usable += 1
            assert breach_s(program, solution.shifts) <= 0.1
            assert solution.objective_kwh < program.objective_kwh(program.start)
            excess = (solution.objective_kwh - optimum) / solution.objective_kwh
            assert excess <= solution.relative_gap + 1e-9
    assert solution.optimal
    assert usable > checks / 3


def test_threads_and_concurrent_solves_change_no_bit():
    program = random_program(2, trains=400, stops=12)
    alone = run(program, "barrier")
    assert (alone.solver, alone.optimal) == ("barrier", True)
    with ThreadPoolExecutor(4) as pool:
        for other in pool.map(lambda n: run(program, "barrier", threads=n), [1, 2, 3, 16]):
            assert other.shifts.tobytes() == alone.shifts.tobytes()
            assert other.rule_duals.tobytes() == alone.rule_duals.tobytes()


@pytest.mark.parametrize("policy", ["standard", "neutral"])
def test_the_barrier_method_and_piqp_agree_on_a_real_day(shared, policy):
    problem = regenrail.read(shared / "feeds" / "kochi.zip", date="2018-01-03", policy=policy)
    program = Session(problem).program()
    ours, peer = run(program, "auto"), run(program, "piqp")
    assert (ours.solver, peer.solver) == ("barrier", "piqp")
    assert ours.objective_kwh == pytest.approx(peer.objective_kwh, rel=1e-6)


@pytest.mark.parametrize("trains", [1, 2, 12])
def test_all_solvers_agree_on_the_first_trains_of_line_8(trains):
    problem = line8(120)
    del problem.trains[trains:], problem.turn_backs[:]
    program = Session(problem).program()
    exact = run(program, "glop")
    for solver in ("piqp", "barrier"):
        solution = run(program, solver)
        assert (exact.solver, solution.solver) == ("glop", solver)
        assert solution.objective_kwh == pytest.approx(exact.objective_kwh, rel=1e-6)


def test_the_example_in_the_manual_runs():
    page = (Path(__file__).parents[2] / "docs/concepts/solvers.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    names = {}
    exec(example, names)
    assert names["lp"].iterations > 0
