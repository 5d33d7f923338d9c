import itertools

import numpy as np
import pytest

import regenrail
from cscpp.v1.options_pb2 import Options
from regenrail.control import Control
from regenrail.lp.levels import any_levels, levels_of
from regenrail.prepared.problem import PreparedProblem
from regenrail.verifier.steps import step_fault
from support import lines
from support.command_line import regenrail as command
from support.command_line import saved


def in_steps(step_s, **others):
    return Options(step_s=step_s, evaluation={"noise_days": 2}, **others)


def shifts_s(problem, timetable):
    pairs = zip(problem.trains, timetable.trains, strict=True)
    return np.concatenate(
        [
            np.subtract([*b.arrival_s, *b.departure_s], [*a.arrival_s, *a.departure_s])
            for a, b in pairs
        ]
    )


def runs_s(result):
    trains = result.timetable.trains
    return {int(s) for t in trains for s in np.subtract(t.arrival_s[1:], t.departure_s[:-1])}


def advice(problem, step_s):
    warnings = regenrail.optimize(problem, effort="lp", options=in_steps(step_s)).message.warnings
    return next((each.message for each in warnings if each.code == "step_too_coarse"), None)


def widened(problem, to_s):
    for key in ("run_longer_s", "dwell_longer_s", "dwell_shorter_s", "travel_longer_s"):
        setattr(problem.policy.limits, key, to_s)
    problem.policy.limits.min_dwell_s = 10
    return problem


@pytest.mark.parametrize("step_s", [2, 5, 15, 60])
@pytest.mark.parametrize(
    ("supply", "options"),
    [
        ("SUPPLY_KIND_DC1500", {}),
        ("SUPPLY_KIND_DC1500", {"keep_patterns": True}),
        ("SUPPLY_KIND_SECTIONS", {}),
        ("SUPPLY_KIND_SECTIONS", {"effort": "EFFORT_LP", "solver": "SOLVER_BARRIER"}),
    ],
)
def test_every_event_moves_by_whole_steps_within_the_rules(step_s, supply, options):
    problem = widened(lines.two_way(3, 3, headway_s=300), max(step_s, 8))
    problem.supply = supply
    result = regenrail.optimize(problem, options=in_steps(step_s, **options))
    moved_s = shifts_s(problem, result.timetable)
    assert moved_s.any()
    assert not (moved_s % step_s).any()
    assert regenrail.verify(problem, result.timetable).ok


@pytest.mark.parametrize("seed", range(6))
def test_irregular_windows_are_cut_to_whole_steps(seed):
    problem, step_s = lines.random_problem(seed), 3 + seed % 3
    result = regenrail.optimize(problem, options=in_steps(step_s))
    assert not (shifts_s(problem, result.timetable) % step_s).any()
    assert regenrail.verify(problem, result.timetable).ok


@pytest.mark.parametrize(("step_s", "offset_s"), [(5, 40), (5, 66), (15, 30), (15, 85)])
def test_two_trains_reach_the_optimum_of_brute_force_on_the_grid(step_s, offset_s):
    problem = lines.by_sections(lines.two_way(1, 2, offset_s=offset_s))
    problem.sections.add(id="all", platform_ids=[each.id for each in problem.platforms])
    problem.policy.limits.max_shift_s = 15
    problem.free_terminal_ids.extend("AB")
    prepared, options = PreparedProblem(problem), Options(step_s=step_s)
    evaluator, grid = prepared.evaluator(options.evaluation, Control()), range(-15, 16, step_s)
    runs = [(leave, come) for leave in grid for come in grid if -3 <= come - leave <= 8]
    least_kwh = min(
        evaluator.meter(prepared.railway.baseline_s + np.repeat(moves, 2)).energy_kwh
        for moves in itertools.product(runs, runs)
    )
    found = regenrail.optimize(problem, options=options).message.energy
    assert found.optimized_kwh == pytest.approx(least_kwh, rel=1e-3)


def test_trains_that_a_step_makes_rigid_and_a_rule_ties_together_still_move():
    problem = lines.by_sections(lines.two_way(2, 2, headway_s=600, offset_s=40))
    problem.free_terminal_ids.extend("AB")
    problem.supply, problem.policy.limits.travel_longer_s = "SUPPLY_KIND_DC750", 0
    for one, other, platform in (("U1", "U2", "A1"), ("D1", "D2", "B2")):
        rule = problem.time_rules.add(
            from_event=lines.departure(one, platform), to_event=lines.departure(other, platform)
        )
        rule.window.min_s = rule.window.max_s = 600
    assert regenrail.optimize(problem, options=in_steps(15)).in_service_saving_percent > 5


def test_only_levels_a_whole_step_away_are_used():
    problem = lines.one_train()
    for track in problem.tracks:
        track.allowed_run_times_s.extend([85, 88, 90, 92])
    assert 92 in runs_s(regenrail.optimize(problem))
    assert runs_s(regenrail.optimize(problem, options=in_steps(5))) == {90}


def test_the_complete_search_of_levels_keeps_the_step():
    problem = lines.one_train()
    for track in problem.tracks:
        track.allowed_run_times_s.extend([86, 90])
    prepared = PreparedProblem(problem).in_steps(5)
    levels = levels_of(prepared.railway, prepared.shift_rules)
    shifts = any_levels(prepared.feasible, levels, Control())
    assert not (shifts % 5).any()
    assert (shifts[levels.arrival] - shifts[levels.departure]).tolist() == [5, 5]


def test_a_broken_rule_is_mended_by_a_whole_step_or_is_a_conflict_that_names_the_step():
    problem = lines.one_train(2)
    rule = problem.time_rules.add(to_event=lines.departure("U1", "A1"))
    rule.window.min_s, rule.window.max_s = lines.START_S + 32, lines.START_S + 36
    mended = regenrail.optimize(problem, options=in_steps(5))
    assert mended.timetable.trains[0].departure_s[0] == lines.START_S + 35
    refused = regenrail.optimize(problem, options=in_steps(10))
    assert not refused.feasible
    assert "multiple of 10 s" in refused.summary()


def test_levels_that_no_step_reaches_are_a_conflict():
    problem = lines.one_train(2)
    problem.tracks[0].allowed_run_times_s.extend([83, 88])
    assert "multiple of 5 s" in regenrail.optimize(problem, options=in_steps(5)).summary()


def test_the_command_and_the_config_take_a_step(tmp_path):
    problem, config = lines.one_train(), tmp_path / "line.toml"
    source = saved(problem, tmp_path / "day.json")
    config.write_text("[options]\nstep_s = 15\n")
    arguments = "optimize", source, "--config", config, "-o", tmp_path / "out"
    assert "A step of 15 s" in command(*arguments).out
    assert "A step of 20 s" in command(*arguments, "--step", "20").out


def test_the_advice_names_the_limits_to_widen_until_they_are_widened():
    problem = lines.two_way()
    assert advice(problem, 5) is None
    assert "run_longer_s under [policy] from 8 s to 20 s" in advice(problem, 20)
    assert "travel_longer_s under [policy] from 15 s to 20 s" in advice(problem, 20)
    assert advice(widened(problem, 20), 20) is None
    problem.policy.limits.max_shift_s = 10
    assert "max_shift_s" in advice(problem, 20)


def test_the_advice_does_not_blame_the_policy_for_the_problems_own_windows_or_levels():
    problem = widened(lines.one_train(), 15)
    for track in problem.tracks:
        track.run_window.min_s, track.run_window.max_s = 85, 89
        track.allowed_run_times_s.extend([85, 88])
    assert "runs cannot be lengthened: widen their windows from 4 s to 5 s" in advice(problem, 5)
    assert "allowed_run_times_s" in advice(problem, 5)


@pytest.mark.parametrize("step_s", [0, 61])
def test_a_step_out_of_range_is_refused(step_s):
    with pytest.raises(regenrail.InputError, match="step_s"):
        regenrail.optimize(lines.one_train(), options=Options(step_s=step_s))


@pytest.mark.parametrize("times", ["arrival_s", "departure_s"])
def test_the_verifier_finds_one_event_off_the_grid(times):
    problem = lines.two_way()
    timetable = lines.baseline_of(problem)
    getattr(timetable.trains[3], times)[1] -= 10
    assert step_fault(problem, timetable, 5) is None
    assert "Train D2" in step_fault(problem, timetable, 15)
    assert "B2 moves by -10 s" in step_fault(problem, timetable, 15)
