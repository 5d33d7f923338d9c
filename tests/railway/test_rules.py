"""Each family of rules binds: the optimum lies on it, and easing it by a second saves energy."""

import pytest

import regenrail
from cscpp.v1.rules_pb2 import Window
from support.lines import (
    START_S,
    add_train,
    arrival,
    call,
    departure,
    down,
    one_train,
    there_and_back,
    time_of,
    two_way,
    up,
)
from support.paper import give_coefficients

CASES = []


def case(make):
    CASES.append(make)
    return make


def eager(problem, slopes=(-0.3, -0.1)):
    """Every second of running saves energy, and the policy lets runs take all the time there is."""
    for track, slope in zip(problem.tracks, [*slopes, *[-0.2] * 9], strict=False):
        give_coefficients(problem, track, slope)
    problem.policy.limits.run_longer_s = problem.policy.limits.travel_longer_s = 1000
    return problem


def two_following(pinned):
    problem = eager(one_train(2))
    add_train(problem, "U2", up(2), START_S + 150)
    problem.trains[pinned].max_shift_s = 0
    problem.policy.limits.min_headway_s = problem.policy.limits.min_clearance_s = 0
    problem.policy.limits.dwell_shorter_s = problem.policy.limits.dwell_longer_s = 0
    return problem


@case
def longest_run(ease_s):
    problem = eager(one_train(2))
    problem.tracks[0].run_window.max_s = 90 + ease_s
    return problem, departure("U1", "A1"), arrival("U1", "B1"), 90


@case
def shortest_run(ease_s):
    problem = eager(one_train())
    problem.trains[0].run_windows.extend([Window(), Window(min_s=70 - ease_s)])
    problem.trains[0].travel_window.max_s = 200
    return problem, departure("U1", "B1"), arrival("U1", "C1"), 70


@case
def uncertain_longest_run(ease_s):
    problem = eager(one_train(2))
    problem.trains[0].run_windows.add(max_s=95, max_uncertainty_s=4.5 - ease_s)
    return problem, departure("U1", "A1"), arrival("U1", "B1"), 90


@case
def crossing_over(ease_s):
    problem = eager(there_and_back(), [-0.1] * 4)
    problem.turn_backs[0].window.max_s = 157 + ease_s
    return problem, departure("U1", "C1"), arrival("D1", "C2"), 157


@case
def shortest_dwell(ease_s):
    problem = eager(one_train())
    problem.platforms[1].dwell_window.min_s = 12 - ease_s
    return problem, arrival("U1", "B1"), departure("U1", "B1"), 12


@case
def uncertain_shortest_dwell(ease_s):
    problem = eager(one_train())
    own = Window(min_s=20, min_uncertainty_s=2.2 - ease_s)
    problem.trains[0].dwell_windows.extend([Window(), own, Window()])
    return problem, arrival("U1", "B1"), departure("U1", "B1"), 23


@case
def longest_dwell(ease_s):
    problem = eager(one_train(), (0.1, 0.1))
    problem.policy.limits.run_shorter_s, problem.trains[0].travel_window.min_s = 20, 200
    problem.platforms[1].dwell_window.max_s = 41 + ease_s
    return problem, arrival("U1", "B1"), departure("U1", "B1"), 41


def with_connection(platform, window):
    problem = eager(one_train(2))
    add_train(problem, "D1", down(2), START_S + 200).max_shift_s = 0
    problem.connections.add(feeder=call("U1", platform), onward=call("D1", "B2"), window=window)
    return problem, arrival("U1", platform), departure("D1", "B2")


@case
def shortest_connection(ease_s):
    return *with_connection("B1", Window(min_s=100 - ease_s)), 100


@case
def longest_connection(ease_s):
    return *with_connection("A1", Window(max_s=240 + ease_s)), 240


@case
def headway_at_the_start_of_a_track(ease_s):
    problem = two_following(pinned=0)
    problem.tracks[0].headway_window.min_s = 140 - ease_s
    return problem, departure("U1", "A1"), departure("U2", "A1"), 140


@case
def headway_at_the_end_of_a_track(ease_s):
    problem = two_following(pinned=1)
    problem.tracks[0].headway_window.min_s = 140 - ease_s
    return problem, departure("U1", "B1"), departure("U2", "B1"), 140


@case
def headway_of_one_pair_in_place_of_the_tracks(ease_s):
    problem = two_following(pinned=0)
    problem.tracks[0].headway_window.min_s = 140
    own = Window(min_s=110 - ease_s)
    problem.headways.add(leading=call("U1", "A1"), following=call("U2", "A1"), window=own)
    return problem, departure("U1", "A1"), departure("U2", "A1"), 110


@case
def clearance(ease_s):
    problem = two_following(pinned=0)
    problem.platforms[0].clearance_window.min_s = 105 - ease_s
    return problem, departure("U1", "A1"), arrival("U2", "A1"), 105


@case
def travel(ease_s):
    problem = eager(one_train())
    problem.trains[0].travel_window.max_s = 222 + ease_s
    return problem, departure("U1", "A1"), arrival("U1", "C1"), 222


@case
def start_of_service(ease_s):
    problem = eager(one_train(2))
    problem.service_period.min_s = START_S - 9 - ease_s
    return problem, None, arrival("U1", "A1"), START_S - 9


@case
def end_of_service(ease_s):
    problem = eager(one_train(2))
    problem.service_period.max_s = START_S + 150 + ease_s
    return problem, None, departure("U1", "B1"), START_S + 150


@case
def shift(ease_s):
    problem = eager(one_train(2))
    problem.trains[0].max_shift_s = 7 + ease_s
    return problem, None, arrival("U1", "B1"), START_S + 115 + 7


@case
def turn_back_from_arrival_to_departure(ease_s):
    problem = eager(there_and_back("unknown"))
    problem.policy.limits.turn_back_shorter_s = 20 + ease_s
    return problem, arrival("U1", "C1"), departure("D1", "C2"), 30 + 150 + 30 - 20


@case
def turn_back_with_a_window(ease_s):
    problem = eager(there_and_back("unknown"))
    problem.turn_backs[0].window.min_s = 100 - ease_s
    return problem, departure("U1", "C1"), arrival("D1", "C2"), 100


@case
def allowed_run_times(ease_s):
    problem = eager(one_train(2))
    problem.tracks[0].allowed_run_times_s.extend([80, 85, 97 + ease_s, 300])
    return problem, departure("U1", "A1"), arrival("U1", "B1"), 97


@case
def time_rule(ease_s):
    problem, start, end = eager(one_train()), arrival("U1", "A1"), arrival("U1", "B1")
    problem.time_rules.add(from_event=start, to_event=end, window=Window(max_s=125 + ease_s))
    return problem, start, end, 125


@pytest.mark.parametrize("make", CASES)
def test_the_rule_binds(make):
    problem, start, end, bound_s = make(0)
    result = regenrail.optimize(problem, effort="lp")
    start_s, end_s = (time_of(problem, result.timetable, event) for event in (start, end))
    assert end_s - start_s == bound_s

    eased = regenrail.optimize(make(1)[0], effort="lp")
    before, after = (each.message.energy.predicted_optimized_kwh for each in (result, eased))
    assert after < before - 0.05
    assert not regenrail.verify(problem, eased.timetable).ok


def test_trains_keep_their_order_where_nothing_else_parts_them():
    problem = two_following(pinned=1)
    problem.trains[0].max_shift_s = 500
    problem.platforms[1].clearance_window.min_s = -1000
    first, second = regenrail.optimize(problem).timetable.trains
    assert second.arrival_s[1] - first.arrival_s[1] == 1


def test_nothing_moves_before_midnight():
    problem = eager(one_train(2))
    add_train(problem, "night", up(2), 10)
    assert regenrail.optimize(problem).timetable.trains[1].arrival_s[0] == 0


def test_a_rule_names_the_second_visit_of_a_loop():
    problem = two_way(trips=0, stations=2)
    problem.tracks.add(id="back", from_platform_id="B1", to_platform_id="A1")
    add_train(eager(problem), "loop", ["A1", "B1", "A1"])
    again = arrival("loop", "A1", visit=1)
    problem.time_rules.add(to_event=again, window=Window(max_s=START_S + 233))
    assert time_of(problem, regenrail.optimize(problem).timetable, again) == START_S + 233
