from itertools import pairwise

import numpy as np
import pytest

import regenrail
from cscpp.v1.options_pb2 import Options
from regenrail.pipeline import choosing
from regenrail.verifier.patterns import pattern_fault
from support import lines

KEEP = Options(keep_patterns=True, evaluation={"noise_days": 2})


def mixed_service():
    """Five up trains every 200 s, one of them slower; and four down trains at no interval."""
    problem = lines.empty_line(4)
    for k in range(5):
        lines.add_train(problem, f"U{k}", lines.up(4), lines.START_S + 200 * k, 85 + 5 * (k == 2))
    for k, start_s in enumerate((30, 260, 430, 740)):
        lines.add_train(problem, f"D{k}", lines.down(4), lines.START_S + start_s)
    problem.free_terminal_ids.extend("AD")
    return problem


def steps(train):
    return tuple(np.diff(np.column_stack((train.arrival_s, train.departure_s)).ravel()))


@pytest.mark.parametrize("effort", ["lp", "fast"])
@pytest.mark.parametrize("supply", ["SUPPLY_KIND_DC1500", "SUPPLY_KIND_SECTIONS"])
def test_patterns_are_shared_and_an_interval_stays_regular(supply, effort):
    problem = mixed_service()
    problem.supply = supply
    result = regenrail.optimize(problem, effort=effort, options=KEEP)
    ups, downs = result.timetable.trains[:5], result.timetable.trains[5:]
    assert result.status == "optimized"
    assert len({steps(train) for train in (*ups[:2], *ups[3:])}) == 1
    assert len({steps(train) for train in downs}) == 1
    assert {b.departure_s[0] - a.departure_s[0] for a, b in pairwise(ups)} == {200}
    assert regenrail.verify(problem, result.timetable).ok


@pytest.mark.parametrize("supply", ["SUPPLY_KIND_DC1500", "SUPPLY_KIND_SECTIONS"])
def test_the_search_is_not_frozen_and_keeps_most_of_the_saving(supply):
    problem = mixed_service()
    problem.supply = supply
    linear = regenrail.optimize(problem, effort="lp", options=KEEP)
    kept, free = regenrail.optimize(problem, options=KEEP), regenrail.optimize(problem)
    assert linear.saving_percent + 1 < kept.saving_percent > 0.6 * free.saving_percent
    assert pattern_fault(problem, free.timetable)


@pytest.mark.parametrize("seed", range(4))
def test_any_problem_keeps_its_rules_and_its_levels(seed):
    problem = lines.random_problem(seed)
    for k, train in enumerate(problem.trains[:3]):
        twin = problem.trains.add()
        twin.CopyFrom(train)
        twin.id = f"twin {k}"
        for times_s in (twin.arrival_s, twin.departure_s):
            times_s[:] = [time_s + 3000 for time_s in times_s]
    problem.ClearField("service_period")
    track = problem.tracks[1]
    for train in problem.trains:
        if train.platform_ids[1:3] == [track.from_platform_id, track.to_platform_id]:
            run_s = train.arrival_s[2] - train.departure_s[1]
            track.allowed_run_times_s.extend([run_s, run_s + 6])
    result = regenrail.optimize(problem, options=KEEP)
    assert regenrail.verify(problem, result.timetable).ok
    assert steps(result.timetable.trains[0]) == steps(result.timetable.trains[-3])


@pytest.mark.parametrize(
    ("train", "calls", "words"),
    [(1, slice(2, None), "U0 and U1 no longer share"), (2, slice(None), "regular interval")],
)
def test_the_check_finds_what_is_lost(train, calls, words):
    problem = mixed_service()
    timetable = lines.baseline_of(problem)
    assert pattern_fault(problem, timetable) is None
    for times_s in (timetable.trains[train].arrival_s, timetable.trains[train].departure_s):
        times_s[calls] = [time_s + 1 for time_s in times_s[calls]]
    assert words in pattern_fault(problem, timetable)


def test_a_timetable_that_loses_a_pattern_is_withheld(monkeypatch):
    def careless(goal, rules, groups, best):
        return choosing.refine_on_network(goal, choosing.PreparedProblem(problem).feasible, best)

    problem = mixed_service()
    monkeypatch.setattr(choosing, "refine_in_patterns", careless)
    with pytest.raises(regenrail.RegenrailError, match="withheld"):
        regenrail.optimize(problem, options=KEEP)


def test_a_repair_that_needs_a_pattern_broken_is_refused():
    problem = mixed_service()
    problem.trains[0].max_shift_s = 0
    rule = problem.time_rules.add(to_event=lines.departure("U1", "B1"))
    rule.window.min_s = problem.trains[1].departure_s[1] + 2
    assert regenrail.optimize(problem, effort="lp").feasible
    with pytest.raises(regenrail.InputError, match="keep their patterns"):
        regenrail.optimize(problem, options=KEEP)


def test_a_timetable_that_one_pinned_train_holds_still_says_why():
    problem = lines.two_way()
    for train in problem.trains[:2]:
        train.max_shift_s = 0
    assert regenrail.optimize(problem, effort="lp").status == "optimized"
    result = regenrail.optimize(problem, effort="lp", options=KEEP)
    assert result.status == "baseline_kept"
    assert any("holds all others of its pattern" in warning for warning in result.warnings)
