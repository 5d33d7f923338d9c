import itertools
import random

import pytest

import regenrail
from support import lines


def runs_s(train):
    return [b - a for a, b in zip(train.departure_s[:-1], train.arrival_s[1:], strict=True)]


def on_levels(levels, travel_s=None):
    """One train whose dwells are fixed, so that its travel time is a sum of levels."""
    problem = lines.one_train(len(levels) + 1)
    problem.policy.limits.dwell_shorter_s = problem.policy.limits.dwell_longer_s = 0
    for track, allowed in zip(problem.tracks, levels, strict=False):
        track.allowed_run_times_s.extend(allowed)
    if travel_s is not None:
        window = problem.trains[0].travel_window
        window.min_s = window.max_s = travel_s + 30 * (len(levels) - 1)
    return problem


@pytest.mark.parametrize("effort", ["lp", "fast"])
@pytest.mark.parametrize("seed", range(12))
def test_every_run_takes_an_allowed_time(seed, effort):
    problem, dice = lines.by_sections(lines.random_problem(seed)), random.Random(seed)
    tracks = {(track.from_platform_id, track.to_platform_id): track for track in problem.tracks}
    for train in problem.trains:
        for ends, run_s in zip(itertools.pairwise(train.platform_ids), runs_s(train), strict=True):
            tracks[ends].allowed_run_times_s.extend([run_s, run_s + dice.choice((5, 7))])
    result = regenrail.optimize(problem, effort=effort)
    assert result.saving_percent > 0
    for train, times in zip(problem.trains, result.timetable.trains, strict=True):
        for ends, run_s in zip(itertools.pairwise(train.platform_ids), runs_s(times), strict=True):
            assert run_s in tracks[ends].allowed_run_times_s


@pytest.mark.parametrize("travel_s", range(248, 274))
def test_a_sum_of_levels_is_found_exactly_when_one_exists(travel_s):
    levels = [(83, 85, 92), (82, 87), (84, 93)]
    result = regenrail.optimize(on_levels(levels, travel_s), effort="lp")
    assert result.feasible == (travel_s in map(sum, itertools.product(*levels)))
    if result.feasible:
        assert sum(runs_s(result.timetable.trains[0])) == travel_s
    else:
        assert result.message.conflict.rules


def test_the_cheapest_levels_are_chosen():
    levels = [(82, 85, 93), (85, 89, 92), (85, 88)]
    problem = lines.by_sections(on_levels(levels))

    def energy_kwh(times_s):
        trial = lines.by_sections(lines.empty_line(4))
        lines.add_train(trial, "U1", lines.up(4), run_s=list(times_s))
        return regenrail.evaluate(trial).effective_kwh

    allowed = [each for each in itertools.product(*levels) if sum(each) <= 3 * 85 + 15]
    result = regenrail.optimize(problem)
    assert result.message.energy.optimized_kwh == pytest.approx(min(map(energy_kwh, allowed)))


def test_levels_outside_a_window_are_a_conflict_that_names_the_track():
    result = regenrail.optimize(on_levels([(70, 100)]))
    assert not result.feasible
    assert "A1" in result.message.conflict.rules[0].message
