from itertools import accumulate

import pytest

import regenrail
from regenrail_adapters.formats.schedule import Change, Schedule, Stop, Trip, to_problem
from support.feeds import notices, shifted
from support.railml import broken_rules
from support.tables import shifted as retimed


def trip(trip_id, stops, start_s=0, run_s=100, **more):
    times_s = [start_s + run_s * index for index in range(len(stops))]
    return Trip(trip_id, stops, times_s, times_s, **more)


def platforms(*patterns, **stops):
    trips = [trip(pattern, pattern) for pattern in patterns]
    problem = to_problem(Schedule("day", trips, stops))
    return [" ".join(train.platform_ids) for train in problem.trains]


def turn_backs(*trips):
    problem = to_problem(Schedule("day", list(trips)))
    return {(turn.from_train_id, turn.to_train_id, turn.inferred) for turn in problem.turn_backs}


@pytest.mark.parametrize(
    ("patterns", "expected"),
    [
        pytest.param("ABC", ["A B C"], id="one way"),
        pytest.param("ABC CBA", ["A B:C C", "C B:A A"], id="terminals stay whole"),
        pytest.param("ABC AB BA", ["A B C", "A B", "B A"], id="turning at a through platform"),
        pytest.param("ABC CBA AB BA", ["A B:C C", "C B:A A", "A B:C", "B:A A"], id="short turn"),
        pytest.param("ABC XBC CBA CBX", ["A B:C C", "X B:C C", "C B:A A", "C B:A X"], id="trunk"),
        pytest.param("ABC CBA NBS", ["A B:C C", "C B:A A", "N B:S S"], id="crossing lines"),
        pytest.param("ABCDE ACE", ["A B C D E", "A C E"], id="express on one-way platforms"),
        pytest.param(
            "ABCDE ACE EDCBA",
            ["A B:C C:D D:E E", "A C:D E", "E D:C C:B B:A A"],
            id="express on shared stops",
        ),
        pytest.param("ABCA ACBA", ["A B:C C:A A", "A C:B B:A A"], id="ring"),
        pytest.param("ABCBA", ["A B:C C B:A A"], id="out and back in one trip"),
    ],
)
def test_platforms_are_told_apart_by_their_neighbours(patterns, expected):
    assert platforms(*patterns.split()) == expected


def test_a_stated_platform_is_never_split():
    assert platforms("ABC", "CBA", B=Stop("B", is_platform=True)) == ["A B C", "C B A"]


def test_a_new_platform_id_never_takes_a_stops():
    problem = to_problem(Schedule("day", [trip("1", ["A", "B", "C", "B:C"]), trip("2", "CBA")]))
    assert problem.trains[0].platform_ids == ["A", "B:C'", "C", "B:C"]


def test_a_track_takes_the_median_length_or_has_none():
    trips = [trip(str(m), "ABC", run_lengths_m=[m, None]) for m in (900, 905, 4000)]
    first, second = to_problem(Schedule("day", trips)).tracks
    assert (first.length_m, second.HasField("length_m")) == (905, False)


def test_a_block_links_its_trips_in_order_of_time():
    trips = [
        trip(i, "AB", start_s, block_id="1") for i, start_s in (("c", 9000), ("a", 0), ("b", 100))
    ]
    assert turn_backs(*trips) == {("a", "b", False), ("b", "c", False)}


def test_two_trips_may_both_state_the_stay_at_the_terminal():
    ending = Trip("in", "AB", [0, 100], [0, 300], block_id="1")
    starting = Trip("out", "BA", [100, 400], [300, 400], block_id="1")
    assert turn_backs(ending, starting) == {("in", "out", False)}


def test_trips_of_a_block_that_overlap_are_reported_and_not_linked():
    trips = [trip("a", "AB", 0, block_id="1"), trip("b", "BA", 50, block_id="1")]
    problem = to_problem(Schedule("day", trips))
    assert not problem.turn_backs
    assert "a with b" in notices(problem)["block_overlap"]


@pytest.mark.parametrize(
    ("arrivals_s", "departures_s", "expected"),
    [
        pytest.param([100, 400], [300, 600], {(100, 300), (400, 600)}, id="in turn"),
        pytest.param([100, 200], [300, 400], {(100, 300), (200, 400)}, id="first in, first out"),
        pytest.param([100, 400, 700], [600, 900], {(400, 600), (700, 900)}, id="one to the depot"),
        pytest.param([100], [130, 430], {(100, 430)}, id="too soon"),
        pytest.param([100], [2000], set(), id="too late"),
    ],
)
def test_turn_backs_are_inferred_at_terminals(arrivals_s, departures_s, expected):
    ending = [trip(f"in {s}", "AB", s - 100) for s in arrivals_s]
    starting = [trip(f"out {s}", "BA", s) for s in departures_s]
    at_b = {link for link in turn_backs(*ending, *starting) if link[0].startswith("in")}
    assert at_b == {(f"in {came}", f"out {left}", True) for came, left in expected}


def test_a_vehicle_stays_on_its_route_if_it_can():
    trips = [
        trip("red in", "AB", 0, route_id="red"),
        trip("blue out", "BA", 200, route_id="blue"),
        trip("red out", "BA", 400, route_id="red"),
    ]
    assert turn_backs(*trips) == {("red in", "red out", True)}


def test_nothing_is_inferred_between_real_blocks():
    trips = [trip("a", "CA", 0, block_id="1"), trip("b", "AB", 200, block_id="1")]
    assert turn_backs(*trips, trip("c", "BA", 500, block_id="2")) == {("a", "b", False)}


@pytest.mark.parametrize("laps", [("ABCDA", "ADCBA"), ("ABC CDA", "ADC CBA")])
def test_on_a_ring_a_vehicle_goes_on_in_the_same_direction(laps):
    trips = []
    for way, legs in enumerate(laps):
        start_s = 70 * way
        for number, stops in enumerate(2 * legs.split()):
            trips.append(trip(f"{way} {number}", stops, start_s))
            start_s = trips[-1].arrival_s[-1] + 150
    count = len(trips) // 2
    expected = {(f"{way} {n}", f"{way} {n + 1}", True) for way in (0, 1) for n in range(count - 1)}
    assert turn_backs(*trips) == expected


def test_an_express_and_a_stopping_train_make_no_ring():
    trips = [trip("in", "ABCD"), trip("express", "DBA", 400), trip("stopping", "DCBA", 500)]
    assert turn_backs(*trips) == {("in", "stopping", True)}


def test_a_change_names_the_right_visit_of_a_loop():
    trips = [trip("ring", "ABCA"), trip("other", "AX", 400)]
    day = Schedule("day", trips, changes=[Change("ring", 3, "other", 0, 60)])
    [connection] = to_problem(day).connections
    assert (connection.feeder.visit, connection.onward.visit, connection.window.min_s) == (1, 0, 60)


@pytest.mark.parametrize(("run_s", "warned"), [(120, True), (90, True), (95, False)])
def test_rounded_times_make_the_saving_indicative(run_s, warned):
    problem = to_problem(Schedule("day", [trip("1", "ABC", run_s=run_s)]))
    assert ("indicative" in notices(problem).get("whole_minute_times", "")) == warned


def timed(route_id, start_s, legs_s, dwell_s):
    """A trip with these times from one departure to the next."""
    left_s = list(accumulate(legs_s, initial=start_s))
    came_s = [start_s, *(time_s - dwell_s for time_s in left_s[1:])]
    stops = [f"{route_id}{number}" for number in range(len(left_s))]
    return Trip(route_id, stops, came_s, left_s, route_id=route_id)


@pytest.mark.parametrize(
    ("trips", "words"),
    [
        ([timed("a", 17, [120, 60] * 12, 0)], "The times are rounded to whole minutes"),
        ([timed("a", 0, [120, 180] * 12, 20)], "The times are rounded to whole minutes"),
        ([timed("a", 0, [120] * 24, 0), timed("b", 0, [97] * 24, 20)], "The times of route a are"),
        pytest.param([timed("a", 0, [145] * 24, 25)], "", id="runs of two minutes"),
        pytest.param([timed("a", 17, [120] * 24, 25)], "", id="one interval throughout"),
        pytest.param([timed("a", 0, [120] * 24, 20)], "The times are", id="all on the minute"),
    ],
)
def test_rounding_shows_in_the_times_themselves(trips, words):
    message = notices(to_problem(Schedule("day", trips))).get("whole_minute_times", "")
    assert message.startswith(words) if words else not message


def test_twins_are_found_by_station():
    stops = {"b": Stop("b", station_id="B")}
    problem = to_problem(Schedule("day", [trip("one", "ABC"), trip("copy", "AbC")], stops))
    assert "1 trip (copy as one)" in notices(problem)["twin_trips"]
    assert "portion_working" not in notices(problem)


@pytest.mark.parametrize(
    ("rear", "apart_s"),
    [
        (trip("rear", "ABXY"), [0, 0, 0, 0, 1, 1, 1, 1]),
        (trip("rear", "XCD", 100), [1, 1, 0, 0, 0, 0]),
    ],
    ids=["splits", "joins"],
)
def test_portions_move_together_where_they_are_one_train(rear, apart_s):
    problem = to_problem(Schedule("day", [trip("front", "ABCD"), rear]))
    assert "rear as front" in notices(problem)["portion_working"]
    assert not broken_rules(problem, retimed(problem, {"rear": apart_s}))
    assert broken_rules(problem, retimed(problem, {"rear": [1 - s for s in apart_s]}))


def test_twin_trips_move_together():
    trips = [trip("front", "ABC"), trip("rear", "ABC"), trip("next", "ABC", 1)]
    problem = to_problem(Schedule("day", trips))
    assert "rear as front" in notices(problem)["twin_trips"]
    assert not broken_rules(problem, shifted(problem, 5, only={"front", "rear"}))
    assert broken_rules(problem, shifted(problem, 1, only={"rear"}))


def test_two_trips_that_state_one_stay_go_on_agreeing():
    out = Trip("out", "AB", [0, 100], [0, 300], block_id="1")
    back = Trip("back", "BA", [100, 400], [300, 400], block_id="1")
    problem = to_problem(Schedule("day", [out, back]))
    assert not broken_rules(problem, shifted(problem, 5))
    for shift_s in (-1, 1):
        assert broken_rules(problem, shifted(problem, shift_s, only={"back"}))


def test_a_platform_stays_clear_even_if_an_inferred_turn_back_is_wrong():
    # "late" ends 45 s before "back" starts, which is taken to be the vehicle of "early".
    trips = [trip("early", "AB", 0), trip("late", "AB", 120), trip("back", "BA", 265)]
    problem = to_problem(Schedule("day", trips))
    assert [(turn.from_train_id, turn.inferred) for turn in problem.turn_backs] == [("early", True)]
    problem.tracks[0].length_m = problem.tracks[1].length_m = 1000
    assert regenrail.verify(problem, shifted(problem, 15, only={"late"})).ok
    (broken,) = regenrail.verify(problem, shifted(problem, 16, only={"late"})).violations
    assert "from train late leaving B to train back arriving is 29 s" in broken.message
