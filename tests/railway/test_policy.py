"""The windows that the policy supplies, as both the rule builder and the verifier see them."""

import math

import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from regenrail.prepared.problem import PreparedProblem
from regenrail.verifier.demands import Demands
from support.lines import START_S, add_train, call, one_train, there_and_back, two_way, up
from support.rule_tables import built_rules, verified_rules

NEVER = math.inf
# By the default train's limits: 1 m/s2 up to 2600 kW, on to 80 km/h, and braking at 0.9 m/s2.
FASTEST_KILOMETRE_S = 70


def windows(problem, kind):
    built, verified = (
        [window for (each, *_), window in sorted(rules.items()) if each == kind]
        for rules in (built_rules(PreparedProblem(problem)), verified_rules(Demands(problem)))
    )
    assert built == verified
    return built


def neutral(problem):
    problem.policy.preset = pb.POLICY_PRESET_NEUTRAL
    return problem


def with_times(**times):
    problem = two_way(trips=0, stations=4)
    add_train(problem, "U1", up(4), **times)
    return problem


def test_any_event_moves_a_minute_at_most():
    assert windows(one_train(), pb.RULE_KIND_SHIFT)[0] == (START_S - 60, START_S + 60)


def test_a_run_is_not_shortened_below_the_trains_minimum():
    problem = with_times(run_s=[85, FASTEST_KILOMETRE_S + 1, 50])
    assert windows(problem, pb.RULE_KIND_RUN) == [(82, 93), (FASTEST_KILOMETRE_S, 79), (50, 58)]


def test_dwells():
    problem = with_times(dwell_s=[30, 17, 10, 0])
    assert windows(problem, pb.RULE_KIND_DWELL) == [(25, 35), (15, 22), (10, 15), (0, 0)]
    assert windows(neutral(problem), pb.RULE_KIND_DWELL) == [(30, 35), (17, 22), (10, 15), (0, 0)]


def test_journeys():
    assert windows(one_train(), pb.RULE_KIND_TRAVEL) == [(-NEVER, 215)]
    assert windows(neutral(one_train()), pb.RULE_KIND_TRAVEL) == [(-NEVER, 200)]


@pytest.mark.parametrize(("headway_s", "least_s", "clear_s"), [(180, 90, 30), (50, 50, 20)])
def test_headway_and_clearance(headway_s, least_s, clear_s):
    problem = two_way(2, headway_s=headway_s)
    assert windows(problem, pb.RULE_KIND_HEADWAY) == [(least_s, NEVER)] * 6
    assert windows(problem, pb.RULE_KIND_CLEARANCE) == [(clear_s, NEVER)] * 6


@pytest.mark.parametrize(("gap_s", "whole_s", "least_s"), [(150, 190, 130), (70, 120, 70)])
def test_a_turn_back_bounds_its_gap_and_the_whole_stay(gap_s, whole_s, least_s):
    problem = there_and_back("unknown", gap_s)
    assert windows(problem, pb.RULE_KIND_TURN_BACK) == [(whole_s, NEVER), (least_s, NEVER)]
    assert windows(neutral(problem), pb.RULE_KIND_TURN_BACK) == [
        (gap_s + 60, NEVER),
        (gap_s, NEVER),
    ]


def test_a_vehicle_that_turns_at_a_platform_occupies_it_once():
    problem = there_and_back("platform")
    assert windows(problem, pb.RULE_KIND_CLEARANCE) == []
    add_train(problem, "U2", ["B1", "C1"], problem.trains[1].departure_s[0] + 12 - 115)
    assert (12, NEVER) in windows(problem, pb.RULE_KIND_CLEARANCE)


def test_a_connection_with_no_window_is_never_shortened():
    problem = two_way(1)
    problem.connections.add(feeder=call("U1", "B1"), onward=call("D1", "B2"))
    assert windows(problem, pb.RULE_KIND_CONNECTION) == [(80, NEVER)]


@pytest.mark.parametrize(
    ("given", "window"), [({"min_s": 49.5}, (50, 50)), ({"max_s": 10.5}, (10, 10))]
)
def test_the_policys_side_gives_way_to_an_explicit_one(given, window):
    problem = one_train(2)
    problem.platforms[0].dwell_window.CopyFrom(pb.Window(**given))
    assert windows(problem, pb.RULE_KIND_DWELL)[0] == window


def test_each_side_is_the_trains_else_the_platforms():
    problem = one_train(2)
    problem.platforms[0].dwell_window.CopyFrom(pb.Window(min_s=20, max_s=40))
    problem.trains[0].dwell_windows.extend([pb.Window(max_s=NEVER), pb.Window()])
    assert windows(problem, pb.RULE_KIND_DWELL) == [(20, NEVER), (25, 35)]


def test_an_explicit_run_minimum_is_trusted_only_with_the_compilers_energy_data():
    problem = one_train(2)
    problem.tracks[0].run_window.min_s = 60
    assert windows(problem, pb.RULE_KIND_RUN) == [(FASTEST_KILOMETRE_S, 93)]
    problem.run_energy.add(track_id="A1-B1").consumption_kwh.intercept = 10
    assert windows(problem, pb.RULE_KIND_RUN) == [(60, 93)]


def test_overrides_apply_where_all_their_conditions_hold_and_the_last_wins():
    problem = two_way(2, stations=2)
    problem.trains[0].route_id = problem.trains[2].route_id = "up"
    problem.policy.limits.dwell_longer_s = 1
    problem.policy.overrides.add(route_ids=["up"]).limits.dwell_longer_s = 2
    problem.policy.overrides.add(station_ids=["A"], from_s=START_S + 210).limits.dwell_longer_s = 3
    problem.policy.overrides.add(
        station_ids=["B2"], until_s=START_S + 260
    ).limits.dwell_longer_s = 4
    longer_s = [most_s - 30 for _, most_s in windows(problem, pb.RULE_KIND_DWELL)]
    assert longer_s == [2, 2, 4, 1, 3, 2, 1, 3]


@pytest.mark.parametrize(("run_s", "hidden_s"), [(120, 20), (85, 10), (70, 0)])
def test_an_unpublished_dwell_stays_so_and_leaves_the_run_its_margin(run_s, hidden_s):
    problem = with_times(run_s=[run_s, 85, 85], dwell_s=[30, 0, 30, 0])
    assert PreparedProblem(problem).railway.runs.hidden_dwell_s.tolist() == [hidden_s, 0, 0]
    (times,) = regenrail.optimize(problem, effort="lp").timetable.trains
    assert times.arrival_s[1] == times.departure_s[1]
