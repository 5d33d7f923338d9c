from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regenrail.lp import flow
from regenrail.lp.solve import solve
from support.programs import random_program


def solved(program, solver, should_stop=lambda: False):
    return solve(program, solver, should_stop=should_stop, threads=1)


@given(
    seed=st.integers(0, 10**6),
    trains=st.sampled_from([1, 3, 20]),
    fixed=st.sampled_from([0, 0.1, 1]),
    tight=st.sampled_from([0, 0.2, 0.7]),
    displaced=st.booleans(),
)
def test_the_optimum_is_glops(seed, **shape):
    program = random_program(seed, pairs=0, **shape)
    ours = solved(program, "flow")
    assert (ours.solver, ours.optimal, ours.warnings) == ("flow", True, ())
    assert ours.objective_kwh == pytest.approx(solved(program, "glop").objective_kwh, rel=1e-9)


def test_a_train_that_may_leave_at_any_time_is_put_in_the_middle():
    program = replace(
        random_program(0, trains=1, stops=2, pairs=0),
        cost=np.array([0.0, 1.0, -1.0, 0.0]),
        lower=np.full(4, -20.0),
        upper=np.full(4, 40.0),
        rule_from=np.array([0, 1, 2]),
        rule_to=np.array([1, 2, 3]),
        rule_lower=np.array([0.0, -3.0, 0.0]),
        rule_upper=np.array([0.0, 8.0, 0.0]),
    )
    assert solved(program, "flow").shifts.tolist() == [6, 6, 14, 14]


def test_a_stop_leaves_a_better_point_that_keeps_the_rules():
    program, checks = random_program(1, trains=20, pairs=0, fixed=0, tight=0), count()
    stopped = solved(program, "flow", lambda: next(checks) > 3)
    best_kwh = solved(program, "glop").objective_kwh
    assert not stopped.optimal
    assert best_kwh < stopped.objective_kwh < program.objective_kwh(program.start)


def test_auto_takes_it_only_for_a_large_joined_program_without_pairs(monkeypatch):
    program = random_program(0, trains=400, pairs=0)
    assert not flow.suits(program)
    monkeypatch.setattr(flow, "_FEWEST_JOINED_EVENTS", 100)
    assert solved(program, "auto").solver == "flow"
    assert not flow.suits(random_program(0, trains=400))
    assert not flow.suits(replace(program, upper=program.upper + 86_400))
    assert not flow.suits(replace(program, start=program.start + 0.5))
