from dataclasses import fields, replace
from itertools import count

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from regenrail.lp.barrier import partition, precision
from regenrail.lp.barrier.cholesky import Cholesky
from regenrail.lp.barrier.piece import Piece
from regenrail.lp.barrier.presolve import Presolve
from regenrail.lp.solve import solve
from support.programs import random_program


def assert_matches_glop(program):
    exact, ours = (
        solve(program, name, should_stop=lambda: False, threads=2) for name in ("glop", "barrier")
    )
    assert (ours.solver, ours.optimal, ours.warnings) == ("barrier", True, ())
    assert ours.objective_kwh == pytest.approx(exact.objective_kwh, rel=1e-6)
    return ours


def side_by_side(programs):
    firsts = np.cumsum([0] + [len(program.cost) for program in programs])
    joined = {}
    for name in (field.name for field in fields(programs[0]) if field.name != "offset_kwh"):
        numbered = name in ("rule_from", "rule_to", "pair_events")
        joined[name] = np.concatenate(
            [getattr(program, name) + numbered * firsts[k] for k, program in enumerate(programs)]
        )
    return replace(programs[0], offset_kwh=sum(p.offset_kwh for p in programs), **joined)


def test_a_ring_of_one_sided_rules_without_slack_moves_as_one():
    program = replace(
        random_program(0, fixed=0, tight=0),
        rule_from=np.array([1, 12, 23, 23]),
        rule_to=np.array([12, 23, 1, 34]),
        rule_lower=np.zeros(4),
        rule_upper=np.full(4, np.inf),
    )
    assert len(Presolve(program).reduced.cost) == len(program.cost) - 2
    shifts = assert_matches_glop(program).shifts
    assert shifts[1] == shifts[12] == shifts[23] != 0


def test_a_chain_of_rules_between_two_bounds_fixes_its_events():
    program = random_program(0, fixed=0, tight=0)
    program.lower[1] = program.upper[23] = 0
    program = replace(
        program,
        rule_from=np.array([1, 12]),
        rule_to=np.array([12, 23]),
        rule_lower=np.zeros(2),
        rule_upper=np.full(2, np.inf),
    )
    assert not assert_matches_glop(program).shifts[[1, 12, 23]].any()


@given(st.integers(0, 10**6), st.sampled_from([2, 3, 5]), st.sampled_from([0, 0.3]))
def test_cuts_into_pieces_and_parts_keep_the_optimum(seed, parts, fixed):
    sizes = [1, 40, 2, 1, 20]
    program = side_by_side(
        [random_program(seed + k, trains=n, stops=3, fixed=fixed) for k, n in enumerate(sizes)]
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(partition, "_VARIABLES_IN_A_PIECE", 60)
        patch.setattr(partition, "_VARIABLES_IN_A_PART", 20)
        patch.setattr(partition, "_MOST_PARTS", parts)
        cut = list(partition.pieces(Presolve(program).reduced))
        assume(len(cut) > 1 and max(map(len, cut)) > 1)
        assert_matches_glop(program)


def test_times_that_say_nothing_of_the_rules_do_no_harm():
    program = random_program(0, trains=250, stops=10, pairs=500)
    shuffled = np.random.default_rng(0).permutation(program.baseline_s)
    for baseline_s in (shuffled, 0 * shuffled):
        assert_matches_glop(replace(program, baseline_s=baseline_s))


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1e3, 1e6])
def test_the_size_of_the_costs_does_not_matter(scale):
    program = random_program(0, trains=20)
    assert_matches_glop(
        replace(
            program,
            cost=scale * program.cost,
            pair_weight=scale * program.pair_weight,
            offset_kwh=scale * program.offset_kwh,
        )
    )


def test_windows_of_a_whole_day():
    program = random_program(0, trains=20, tight=0, fixed=0)
    assert_matches_glop(replace(program, lower=1440 * program.lower, upper=1440 * program.upper))


def test_days_that_are_solved_before_a_stop_are_kept(monkeypatch):
    day = random_program(0, trains=20, fixed=0)
    program = side_by_side([day, day])
    monkeypatch.setattr(partition, "_VARIABLES_IN_A_PIECE", 60)
    checks = count()
    one = solve(day, "barrier", should_stop=lambda: next(checks) < 0, threads=1)
    limit, checks = next(checks) + 3, count()
    both = solve(program, "barrier", should_stop=lambda: next(checks) > limit, threads=1)
    assert not both.optimal
    expected_kwh = one.objective_kwh + day.objective_kwh(day.start)
    assert both.objective_kwh == pytest.approx(expected_kwh, rel=1e-6)


def test_a_dual_residual_that_rounding_keeps_is_left_to_the_certificate(monkeypatch):
    monkeypatch.setattr(Piece, "dual_residual_kwh", lambda _: 1.0)
    assert assert_matches_glop(random_program(0, trains=20)).iterations < 30


@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1, 1e3]), st.sampled_from([1, 10]))
def test_a_start_in_single_precision_keeps_the_optimum(seed, scale, reach):
    program = random_program(seed, trains=25)
    program = replace(
        program,
        cost=scale * program.cost,
        pair_weight=scale * program.pair_weight,
        offset_kwh=scale * program.offset_kwh,
        lower=reach * program.lower,
        upper=reach * program.upper,
    )
    factor, in_single = Cholesky.factor, []

    def noted(*arguments, single):
        in_single.append(single)
        factor(*arguments, single=single)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(precision, "_COSTLY_FACTOR", 0)
        patch.setattr(Cholesky, "factor", noted)
        assert_matches_glop(program)
    assert in_single[0]
    assert in_single == sorted(in_single, reverse=True)


def test_windows_of_a_whole_day_are_not_for_single_precision(monkeypatch):
    program = random_program(0, trains=20, tight=0, fixed=0)
    program = replace(program, lower=1440 * program.lower, upper=1440 * program.upper)
    in_double = assert_matches_glop(program).shifts
    monkeypatch.setattr(precision, "_COSTLY_FACTOR", 0)
    assert np.array_equal(assert_matches_glop(program).shifts, in_double)


def test_a_program_with_no_costs():
    program = random_program(0, pairs=0)
    assert_matches_glop(replace(program, cost=0 * program.cost, offset_kwh=0.0))
