import random

from scipy.optimize import linprog
from scipy.sparse import lil_matrix

import regenrail
from cscpp.v1.rules_pb2 import Window
from regenrail.verifier.demands import Demands
from support.lines import (
    START_S,
    arrival,
    call,
    departure,
    one_train,
    random_problem,
    two_way,
)
from support.rule_tables import verified_rules


def conflict_of(problem):
    result = regenrail.optimize(problem)
    assert (result.status, result.feasible, result.saving_percent) == ("infeasible", False, None)
    assert not result.message.HasField("timetable")
    assert not result.message.HasField("cbtc")
    conflict = result.message.conflict
    return conflict.missing_s, [rule.message for rule in conflict.rules]


def test_a_journey_too_short_for_its_runs_and_dwells():
    problem = one_train()
    problem.trains[0].travel_window.max_s = 180
    missing_s, messages = conflict_of(problem)
    assert missing_s == 82 + 25 + 82 - 180
    assert sorted(messages) == [
        "The dwell of train U1 at B1 must be at least 25 s.",
        "The journey of train U1 from A1 to C1 must be at most 180 s.",
        "The run of train U1 from A1 to B1 must be at least 82 s.",
        "The run of train U1 from B1 to C1 must be at least 82 s.",
    ]
    problem.trains[0].travel_window.max_s += missing_s
    assert regenrail.optimize(problem).feasible


def test_a_connection_beyond_the_reach_of_two_trains():
    problem = two_way(1)
    problem.connections.add(feeder=call("U1", "B1"), onward=call("D1", "B2")).window.min_s = 207
    assert conflict_of(problem) == (
        7,
        [
            "The arrival of train U1 at B1 must be no earlier than 06:00:55 "
            "(as far as it may move).",
            "The connection from train U1 at B1 to train D1 at B2 must be at least 207 s.",
            "The departure of train D1 at B2 must be no later than 06:04:15 "
            "(as far as it may move).",
        ],
    )


def test_uncertainty_that_closes_a_window():
    problem = one_train(2)
    closed = Window(min_s=28, max_s=32, min_uncertainty_s=3, max_uncertainty_s=3)
    problem.platforms[0].dwell_window.CopyFrom(closed)
    assert conflict_of(problem) == (
        2,
        [
            "The dwell of train U1 at A1 must be at least 31 s.",
            "The dwell of train U1 at A1 must be at most 29 s.",
        ],
    )


def test_a_run_that_the_train_cannot_make_says_so():
    problem = one_train(2)
    problem.tracks[0].run_window.max_s = 65
    missing_s, messages = conflict_of(problem)
    assert missing_s == 5
    assert messages[0].endswith("at least 70 s (the simulated train can go no faster).")


def test_a_time_rule_that_counts_backwards_is_told_with_its_label():
    problem = one_train(2)
    ends = {"from_event": departure("U1", "A1"), "to_event": arrival("U1", "A1")}
    problem.time_rules.add(**ends, window=Window(max_s=-40), label="crew change")
    problem.time_rules.add(to_event=arrival("U1", "A1"), window=Window(min_s=START_S), label="no")
    missing_s, messages = conflict_of(problem)
    assert missing_s == 5
    assert messages == [
        "The time from the departure of train U1 at A1 to the arrival of train U1 at A1 "
        "must be at most -40 s (crew change).",
        "The dwell of train U1 at A1 must be at most 35 s.",
    ]


def test_allowed_run_times_that_all_lie_outside_the_window():
    problem = one_train(2)
    problem.tracks[0].allowed_run_times_s.extend([78, 99])
    missing_s, (message,) = conflict_of(problem)
    assert missing_s >= 1
    assert "The ATO run time of train U1 from A1 to B1 must be one of 78, 99 s" in message


def can_hold(problem):
    """By another solver, on the verifier's rules."""
    demands = Demands(problem)
    rules = verified_rules(demands)
    events = 2 * sum(len(train.platform_ids) for train in problem.trains)
    matrix, limits_s = lil_matrix((2 * len(rules), events)), []
    for (_, start, end), (least_s, most_s) in rules.items():
        for sign, limit_s in ((-1, least_s), (1, most_s)):
            matrix[len(limits_s), end] = sign
            if start >= 0:
                matrix[len(limits_s), start] = -sign
            limits_s.append(min(sign * limit_s, 1e7))
    opens_s, closes_s = demands.service_period()
    bounds = -(-opens_s // 1), min(closes_s, 1e7) // 1
    return linprog([0] * events, A_ub=matrix, b_ub=limits_s, bounds=bounds).success


def test_a_conflict_is_reported_exactly_when_another_solver_finds_no_timetable():
    outcomes = []
    for seed in range(20):
        problem, dice = random_problem(seed), random.Random(seed)
        problem.policy.limits.assumed_dwell_s = 0
        dice.choice(problem.tracks[:2]).headway_window.min_s = dice.randint(90, 150)
        result = regenrail.optimize(problem, effort="lp")
        # The order that is assumed at terminals never costs a problem its timetable.
        problem.free_terminal_ids.extend(platform.station_id for platform in problem.platforms)
        assert result.feasible == can_hold(problem), seed
        assert result.feasible or result.message.conflict.missing_s > 0
        outcomes.append(result.feasible)
    assert 4 <= sum(outcomes) <= 16
