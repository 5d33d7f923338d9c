import random

import numpy as np
import pytest

import regenrail
from cscpp.v1 import rules_pb2 as kinds
from cscpp.v1.problem_pb2 import Timetable
from cscpp.v1.replan_pb2 import LATENESS_MEASURE_DEPARTURES, Delay, Disturbance
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.cancel import without_trains
from support import lines, networks
from support.lines import START_S
from support.trials import trial

SOFT = (
    kinds.RULE_KIND_SHIFT,
    kinds.RULE_KIND_SERVICE_PERIOD,
    kinds.RULE_KIND_TRAVEL,
    kinds.RULE_KIND_CONNECTION,
)


def times(timetable):
    pairs = [zip(t.arrival_s, t.departure_s, strict=True) for t in timetable.trains]
    return np.array([time_s for train in pairs for call in train for time_s in call])


def hold(train, platform, delay_s, now_s=START_S, **more):
    delay = Delay(event=lines.departure(train, platform), delay_s=delay_s)
    return Disturbance(now_s=now_s, delays=[delay], **more)


def relaxed_kinds(result):
    return {violation.kind for violation in result.message.replan.relaxed}


def as_early_as_is_safe(day, in_force_s, held_s, now_s):
    """Pushes one event at a time until no minimum is broken. Also returns those minima."""
    rules, times_s = day.rules, in_force_s.tolist()
    minima = [
        (start, end, int(least_s))
        for kind, start, end, least_s in zip(
            rules.kind, rules.start, rules.end, rules.lower_s, strict=True
        )
        if kind not in SOFT
        and start >= 0
        and least_s > -np.inf
        and in_force_s[end] > now_s
        and not (kind == kinds.RULE_KIND_CLEARANCE and least_s < 0)
    ]
    for event, time_s in held_s.items():
        times_s[event] = max(times_s[event], time_s)
    while broken := [rule for rule in minima if times_s[rule[1]] - times_s[rule[0]] < rule[2]]:
        for start, end, least_s in broken:
            times_s[end] = max(times_s[end], times_s[start] + least_s)
    return np.array(times_s), minima


def random_disturbance(problem, in_force, dice):
    now_s = START_S + dice.randint(0, 300)
    to_come = [
        (train, times, k)
        for train, times in zip(problem.trains, in_force.trains, strict=True)
        for k, time_s in enumerate(times.departure_s)
        if time_s > now_s
    ]
    disturbance = Disturbance(now_s=now_s)
    for train, times_in_force, k in dice.sample(to_come, dice.randint(1, 3)):
        event = dice.choice((lines.arrival, lines.departure))
        if event is lines.arrival and times_in_force.arrival_s[k] <= now_s:
            event = lines.departure
        disturbance.delays.add(
            event=event(train.id, train.platform_ids[k]), delay_s=dice.choice((4, 30, 150, 600))
        )
    held = {delay.event.call.train_id for delay in disturbance.delays}
    waiting = [t.train_id for t in in_force.trains if t.departure_s[0] > now_s]
    if (waiting := sorted(set(waiting) - held)) and dice.random() < 0.3:
        disturbance.cancelled_train_ids.append(dice.choice(waiting))
    return disturbance


@pytest.mark.parametrize("departures_only", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_lateness_is_the_least_that_is_safe_and_energy_is_no_more(seed, departures_only):
    problem, dice = lines.random_problem(seed), random.Random(seed)
    in_force = regenrail.optimize(problem).timetable if seed % 2 else lines.baseline_of(problem)
    disturbance = random_disturbance(problem, in_force, dice)
    if departures_only:
        disturbance.lateness = LATENESS_MEASURE_DEPARTURES
    result = regenrail.replan(problem, disturbance, in_force=in_force)

    gone = set(disturbance.cancelled_train_ids)
    day = PreparedProblem(without_trains(problem, gone))
    in_force_s = times(Timetable(trains=[t for t in in_force.trains if t.train_id not in gone]))
    held_s = {}
    for delay in disturbance.delays:
        event = day.railway.catalogue.event(delay.event, "")
        held_s[event] = max(in_force_s[event] + delay.delay_s, held_s.get(event, 0))
    earliest_s, minima = as_early_as_is_safe(day, in_force_s, held_s, disturbance.now_s)
    new_s, past = times(result.timetable), in_force_s <= disturbance.now_s

    assert result.message.verification.ok
    assert (new_s[past] == in_force_s[past]).all()
    assert (new_s[~past] >= disturbance.now_s).all()
    assert all(new_s[end] - new_s[start] >= least_s for start, end, least_s in minima)
    assert (new_s[1::2] == earliest_s[1::2]).all()
    counted = np.ones(len(new_s), dtype=bool)
    if departures_only:
        counted[::2], counted[day.railway.last_arrival] = False, True
    lateness_s = (earliest_s - in_force_s)[counted].sum()
    assert (new_s - in_force_s)[counted].clip(min=0).sum() == lateness_s
    assert result.message.replan.total_lateness_s == lateness_s

    assert result.message.energy.optimized_kwh <= result.message.replan.earliest_kwh
    train_of = day.railway.call_train.repeat(2)
    assert set(train_of[new_s != in_force_s]) == set(train_of[earliest_s != in_force_s])


@pytest.mark.parametrize("seed", range(40))
def test_the_oracle_sees_no_conflict_on_a_network_under_random_disturbances(seed):
    found, counts = trial(networks.random_network(seed), seed)
    assert not found
    assert counts["replanned"]


def test_a_held_train_makes_up_three_seconds_a_run_and_five_a_dwell():
    result = regenrail.replan(lines.one_train(4), hold("U1", "A1", 14))
    late_s = times(result.timetable) - times(lines.baseline_of(lines.one_train(4)))
    assert late_s.tolist() == [0, 14, 11, 6, 3, 0, 0, 0]
    assert relaxed_kinds(result) == {kinds.RULE_KIND_DWELL}
    assert "U1" in result.message.replan.relaxed[0].message


def test_a_connection_gives_way_and_is_listed():
    problem = lines.two_way(1, offset_s=20)
    problem.connections.add(feeder=lines.call("U1", "B1"), onward=lines.call("D1", "B2"))
    result = regenrail.replan(problem, hold("U1", "A1", 40))
    assert kinds.RULE_KIND_CONNECTION in relaxed_kinds(result)
    assert list(result.message.replan.changed_train_ids) == ["U1"]


def test_a_train_that_must_wait_anyway_runs_slowly_when_only_departures_count():
    problem = lines.one_train()
    problem.policy.limits.dwell_longer_s = 60
    plain = regenrail.replan(problem, hold("U1", "B1", 30))
    slow = regenrail.replan(problem, hold("U1", "B1", 30, lateness=LATENESS_MEASURE_DEPARTURES))
    assert slow.timetable.trains[0].arrival_s[1] == plain.timetable.trains[0].arrival_s[1] + 8
    assert slow.message.energy.optimized_kwh < slow.message.replan.earliest_kwh


@pytest.mark.parametrize("dwell_s", [0, 20])
@pytest.mark.parametrize("train", ["U1", "U2"])
@pytest.mark.parametrize("platform", ["A1", "B1"])
def test_one_of_two_trains_in_the_same_second_can_be_held(train, platform, dwell_s):
    result = regenrail.replan(lines.tied_at_b(dwell_s), hold(train, platform, 60))
    assert result.message.verification.ok
    assert result.message.replan.max_lateness_s == 60


def test_the_past_stands_even_where_it_broke_a_rule():
    problem = lines.two_way(2, headway_s=100)
    in_force = lines.baseline_of(problem)
    in_force.trains[0].departure_s[0] += 25
    assert not regenrail.verify(problem, in_force).ok
    result = regenrail.replan(problem, Disturbance(now_s=START_S + 140), in_force=in_force)
    assert result.timetable == in_force


def test_an_observed_delay_moves_the_rest_of_the_train():
    result = regenrail.replan(lines.one_train(), hold("U1", "A1", 100, now_s=START_S + 150))
    assert list(result.timetable.trains[0].departure_s[:2]) == [START_S + 130, START_S + 237]


def test_a_speed_restriction_slows_the_runs_to_come_as_kinematics_demand():
    problem = lines.two_way(3, 2, headway_s=400)
    disturbance = Disturbance(now_s=START_S + 60)
    disturbance.speed_restrictions.add(track_id="A1-B1", limit_kmh=18, until_s=START_S + 800)
    result = regenrail.replan(problem, disturbance)
    runs_s = [t.arrival_s[1] - t.departure_s[0] for t in result.timetable.trains[::2]]
    assert runs_s == [85, pytest.approx(1000 / 5 + 5, abs=2), 85]
    assert kinds.RULE_KIND_RUN in relaxed_kinds(result)


def test_nothing_changes_without_a_disturbance():
    problem = lines.two_way()
    result = regenrail.replan(problem, Disturbance(now_s=START_S))
    assert result.timetable == lines.baseline_of(problem)
    assert not result.message.replan.changed_train_ids


@pytest.mark.parametrize(
    ("disturbance", "cause"),
    [
        (hold("U1", "Z9", 5), "Z9"),
        (hold("U1", "A1", -5), "0 or more"),
        (Disturbance(now_s=-1), "now_s: is -1, and must be 0 or more"),
        (Disturbance(now_s=START_S + 31, cancelled_train_ids=["U1"]), "cannot be cancelled"),
        (Disturbance(cancelled_train_ids=["U9"]), "U9"),
        (Disturbance(cancelled_train_ids=["U1", "U2", "U3", "D1", "D2", "D3"]), "no train"),
        (Disturbance(speed_restrictions=[{"track_id": "X", "limit_kmh": 30}]), "X"),
        (Disturbance(speed_restrictions=[{"track_id": "A1-B1"}]), "limit_kmh"),
        (
            Disturbance(speed_restrictions=[{"track_id": "A1-B1", "limit_kmh": 9, "start_m": 2e3}]),
            "covers no part",
        ),
    ],
)
def test_a_bad_disturbance_names_its_place_and_cause(disturbance, cause):
    with pytest.raises(regenrail.InputError, match=cause) as error:
        regenrail.replan(lines.two_way(), disturbance)
    assert "disturbance" in str(error.value)
