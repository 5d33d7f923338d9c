import math

import numpy as np
import pytest

import regenrail
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.rules_pb2 import POLICY_PRESET_NEUTRAL
from regenrail.control import Control
from regenrail.examples.line8 import line8
from regenrail.prepared.problem import PreparedProblem
from support import lines


def service_of(problem, noise_s=3, count=1):
    options = EvaluationOptions(dwell_noise_s=noise_s)
    return PreparedProblem(problem).evaluator(options, Control()).service._replace(days=count)


def days_of(problem, noise_s, count):
    baseline_s = PreparedProblem(problem).railway.baseline_s
    return baseline_s, np.array(list(service_of(problem, noise_s, count).as_run(baseline_s)))


def test_a_dwells_buffer_absorbs_overruns_as_the_exponential_law_says():
    baseline_s, days = days_of(lines.one_train(2), 4, 4000)
    late_s = days[:, 1] - baseline_s[1]
    assert late_s.mean() == pytest.approx(4 * math.exp(-5 / 4), rel=0.1)
    assert (days[:, 2] - baseline_s[2] == np.maximum(late_s - 3, 0)).all()


@pytest.mark.parametrize("turns", [False, True])
def test_what_passengers_need_does_not_depend_on_the_policy(turns):
    standard, neutral = (
        lines.there_and_back("unknown") if turns else lines.two_way(4, 5) for _ in range(2)
    )
    neutral.policy.preset = POLICY_PRESET_NEUTRAL
    (baseline_s, days), (_, same) = days_of(standard, 6, 5), days_of(neutral, 6, 5)
    assert (days > baseline_s).any()
    assert (days == same).all()


def test_delay_passes_through_headways_and_turn_backs():
    _, days = days_of(lines.two_way(4, headway_s=95), 20, 20)
    departures_s = days.reshape(20, 4, 2, -1)[..., 1::2]
    assert np.diff(departures_s, axis=1).min() == 90

    baseline_s, days = days_of(lines.there_and_back(), 30, 20)
    assert (days[:, 6] - days[:, 5]).min() == 150 - 3
    assert (days >= baseline_s).all()


def test_a_blocked_train_waits_at_its_platform_and_does_not_crawl():
    problem = lines.one_train()
    lines.add_train(problem, "U2", lines.up(), lines.START_S + 120)
    baseline_s = PreparedProblem(problem).railway.baseline_s
    actual_s = service_of(problem).running.as_run(baseline_s, np.array([25, 300, 25, 25, 25, 25]))
    first, second = actual_s.reshape(2, 3, 2)
    assert second[1, 0] == first[1, 1] + 30
    assert second[1, 0] - second[0, 1] == 85


def test_line_8_runs_as_a_plain_loop_over_its_round_trips_does():
    problem, trips = line8(1332), 40
    del problem.trains[2 * trips :]
    turns = [turn for turn in problem.turn_backs[: 2 * trips] if turn.from_train_id[0] == "U"]
    problem.ClearField("turn_backs")
    problem.turn_backs.extend(turns)
    railway, service = PreparedProblem(problem).railway, service_of(problem)
    needs_s = service.needs.draw(np.random.default_rng(3))
    due_s = railway.baseline_s.reshape(trips, 30, 2)
    ran_s = due_s.copy()
    for k, stop in np.ndindex(trips, 30):
        came_s, left_s = due_s[k, stop]
        came_s = max(came_s, ran_s[k - 1, stop, 1] + 30 if k else 0)
        if stop:
            came_s = max(
                came_s, ran_s[k, stop - 1, 1] + due_s[k, stop, 0] - due_s[k, stop - 1, 1] - 3
            )
        left_s = max(
            left_s, came_s + needs_s[30 * k + stop], ran_s[k - 1, stop, 1] + 90 if k else 0
        )
        ran_s[k, stop] = came_s, left_s
    runs_s, due_runs_s = (each[:, 1:, 0] - each[:, :-1, 1] for each in (ran_s, due_s))
    assert (runs_s <= due_runs_s).all(), "no train is blocked on this day"
    assert (ran_s > due_s).sum() > 100
    assert (service.running.as_run(railway.baseline_s, needs_s) == ran_s.ravel()).all()


@pytest.mark.parametrize("dwell_s", [0, 20])
def test_trains_in_the_same_second_do_not_wait_for_each_other_in_a_circle(dwell_s):
    baseline_s, days = days_of(lines.tied_at_b(dwell_s), 8, 10)
    assert 0 < (days - baseline_s).mean() < 60


def test_a_time_rule_that_no_late_train_can_keep_gives_way():
    problem = lines.one_train()
    rule = problem.time_rules.add(
        from_event=lines.departure("U1", "B1"), to_event=lines.arrival("U1", "B1")
    )
    rule.window.min_s = -30
    _, days = days_of(problem, 20, 10)
    assert 30 < (days[:, 3] - days[:, 2]).max() < 300


def test_the_spread_and_the_lateness_are_reported_for_a_seed():
    def message(seed):
        evaluation = EvaluationOptions(noise_days=12, noise_seed=seed)
        return regenrail.optimize(
            lines.two_way(6, 5), options=Options(evaluation=evaluation)
        ).message

    first = message(1)
    spread, before, after = first.energy.noisy_saving_percent, first.baseline, first.optimized
    savings = 100 * (1 - np.divide(after.noisy.effective_kwh, before.noisy.effective_kwh))
    assert (len(savings), first.energy.in_service.dwell_noise_s) == (12, 3)
    assert spread.p5 < spread.mean == pytest.approx(savings.mean())
    assert spread.mean < spread.p95
    assert 0 < after.noisy.mean_lateness_s != before.noisy.mean_lateness_s
    assert first.energy == message(1).energy != message(2).energy


@pytest.mark.parametrize(
    "evaluation", [{"dwell_noise_s": 0.01, "noise_days": 2}, {"punctual": True}]
)
def test_without_overruns_a_day_in_service_is_the_punctual_day_at_the_same_meter(evaluation):
    message = regenrail.optimize(
        lines.two_way(6, 5), options=Options(evaluation=evaluation)
    ).message
    service, was, now = message.energy.in_service, message.baseline, message.optimized
    assert service.optimized_kwh == pytest.approx(now.load_flow.substation_kwh)
    net_kwh = [each.drawn_kwh - each.regenerated_kwh for each in (was, now)]
    parts = service.traction_saving_kwh, service.braking_saving_kwh, service.losses_saving_kwh
    assert parts == pytest.approx(
        (
            net_kwh[0] - net_kwh[1],
            was.load_flow.wasted_braking_kwh - now.load_flow.wasted_braking_kwh,
            was.load_flow.losses_kwh - now.load_flow.losses_kwh,
        ),
        abs=1e-2,
    )


def test_noise_that_the_timetable_cannot_absorb_is_pointed_out():
    def warned(noise_s):
        options = EvaluationOptions(dwell_noise_s=noise_s, noise_days=2)
        evaluation = regenrail.evaluate(lines.two_way(6, 8), options=options)
        return "noise_not_absorbed" in [notice.code for notice in evaluation.warnings]

    assert (warned(2), warned(40)) == (False, True)


@pytest.mark.parametrize(
    "options",
    [
        {"refine_for_noise": True, "evaluation": {"punctual": True}},
        {"evaluation": {"punctual": True, "dwell_noise_s": 3}},
    ],
)
def test_a_punctual_day_has_no_noise(options):
    with pytest.raises(regenrail.InputError, match="punctual day"):
        regenrail.optimize(lines.one_train(), options=Options(**options))
