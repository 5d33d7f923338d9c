"""Late reports, observations and cancellations. A dwell takes 25 s at least, and a run 82 s."""

import random

import pytest

import regenrail
from cscpp.v1.rules_pb2 import Window
from regenrail.railway.loading.cancel import without_trains
from support import lines, networks, oracle
from support.disturbed import (
    U1,
    U2,
    at,
    couple,
    following,
    later,
    moved,
    seconds,
    timetable,
    warning,
)
from support.lines import START_S, arrival, call, departure

HOLD = (departure("U1", "A1"), 300)
HELD = {"U1": (0, 330, 412, 437, 519, 544), "U2": (360, 420, 502, 527, 609, 634)}


def answer(problem, disturbance, **more):
    return seconds(regenrail.replan(problem, disturbance, **more).timetable)


@pytest.mark.parametrize("now_s", [0, 30, 119, 160, 330, 331, 9000])
def test_the_train_behind_is_held_up_alike_however_late_the_report(now_s):
    result = regenrail.replan(following(), at(now_s, HOLD))
    assert seconds(result.timetable) == HELD
    assert ("(U2)" in warning(result.message, "past_moved")) == (now_s >= 120)


@pytest.mark.parametrize("how", ["revised", "in_force"])
def test_a_late_train_that_is_given_by_its_times_holds_up_the_past_too(how):
    if how == "revised":
        found = answer(following(), at(900, revised=timetable(U1=HELD["U1"])))
    else:
        found = answer(following(), at(900), in_force=timetable(U1=HELD["U1"], U2=U2))
    assert found == HELD


def test_a_late_report_leaves_the_rest_of_the_past_alone():
    found = answer(following(count=3), at(900, (departure("U2", "B1"), 10)))
    assert found == {"U1": U1, "U2": (120, 150, 235, 275, 357, 382), "U3": later(U2, 120)}


@pytest.mark.parametrize(
    ("disturbance", "names"),
    [
        (
            at(900, HOLD, revised=timetable(U2=U2)),
            r"U1 leaves A1 at 06:05:30 \(by a delay\).* U2 reaches A1 at 06:02:00 \(revised\)",
        ),
        (at(900, HOLD, (departure("U2", "B1"), 10)), r"U1 leaves A1.* U2 leaves B1 at 06:04:35"),
        (at(900, revised=timetable(U1=HELD["U1"], U2=U2)), "U1 .*revised.* U2 .*overtook"),
        (at(900, HOLD, (arrival("U1", "B1"), 0)), "U1 leaves A1.* U1 reaches B1.* real times"),
        (at(900, HOLD, revised=timetable(U1=U1)), "A1 at 06:05:30.* A1 at 06:00:30"),
        (at(10, revised=timetable(U2=later(U2, -150))), "U1 .*its time in force.* U2"),
        (at(900, revised=timetable(U1=moved(U1, 2, -50))), "U1 leaves A1.* U1 reaches B1"),
    ],
)
def test_observations_that_contradict_each_other_are_refused_by_name(disturbance, names):
    with pytest.raises(regenrail.InputError, match=f"contradict.*{names}"):
        regenrail.replan(following(), disturbance)


def test_real_times_stand_where_they_only_broke_a_margin():
    real = {"U1": later(U1, 60), "U2": U2}
    result = regenrail.replan(following(), at(900, revised=timetable(**real)))
    assert seconds(result.timetable) == real
    assert any("headway" in each.message for each in result.message.replan.relaxed)


def test_a_train_that_nobody_saw_stays_ahead_of_one_that_was_seen():
    real = timetable(U1=later(U1, 150), U3=later(U2, 120))
    found = answer(following(count=3), at(900, revised=real))
    assert found["U2"][:2] == (210, 240)
    assert all(found["U1"][k + 1] <= found["U2"][k] for k in (0, 2, 4))
    assert all(found["U2"][k + 1] <= found["U3"][k] for k in (0, 2, 4))


def test_a_delay_that_is_over_is_a_lower_bound_and_moving_it_is_told():
    delays = (departure("U1", "A1"), 50), (departure("U2", "A1"), 5)
    result = regenrail.replan(following(), at(900, *delays))
    assert seconds(result.timetable)["U2"][1] == 80 + 90
    assert "(U2)" in warning(result.message, "past_moved")


@pytest.mark.parametrize("by_revision", [False, True])
def test_a_train_that_left_a_terminal_out_of_turn_is_gone_and_the_next_one_waits(by_revision):
    problem = lines.one_train()
    for name, start_s in (("D1", 250), ("D2", 450)):
        lines.add_train(problem, name, lines.down(), START_S + start_s)
    disturbance = at(300, (departure("U1", "B1"), 300))
    if by_revision:
        disturbance.revised.CopyFrom(timetable(D1=later(U1, 250)))
    else:
        disturbance.delays.add(event=departure("D1", "C2"), delay_s=0)
    found = answer(problem, disturbance)
    assert found["D1"] == later(U1, 250)
    assert (found["U1"][4], found["D2"][1]) == (527, 527 + 30)


@pytest.mark.parametrize("seed", range(12))
def test_real_times_of_some_trains_give_a_day_in_which_nobody_passes(seed):
    network, dice = networks.random_network(seed), random.Random(seed)
    problem, baseline = network.problem, lines.baseline_of(network.problem)
    cause = networks.random_disturbance(problem, baseline, dice, START_S - 1)
    del cause.cancelled_train_ids[:]
    real = regenrail.replan(problem, cause).timetable
    report = at(dice.randint(300, 1500))
    report.revised.trains.extend(train for train in real.trains if dice.random() < 0.5)
    result = regenrail.replan(problem, report)
    found, truth = seconds(result.timetable), seconds(real)
    assert all(found[train.train_id] == truth[train.train_id] for train in report.revised.trains)
    assert not oracle.conflicts(problem, result.message.cbtc, network.single_links, network.coupled)


@pytest.mark.parametrize("now_s", [0, 200])
@pytest.mark.parametrize("held", ["U1", "U2", "U3"])
def test_coupled_trains_wait_for_each_other(held, now_s):
    problem = couple(couple(following(0, count=3), "U1", "U2"), "U1", "U3")
    found = answer(problem, at(now_s, (departure(held, "A1"), 20)))
    assert set(found.values()) == {(0, 50, 132, 157, 239, 264)}


@pytest.mark.parametrize("inferred", [False, True])
def test_a_vehicle_that_is_due_as_another_leaves_its_platform_waits_for_it(inferred):
    problem = lines.empty_line(2)
    lines.add_track(problem, "B1", "A2")
    for k, (in_s, out_s) in enumerate(((0, 255), (170, 390))):
        lines.add_train(problem, f"U{k}", ["A1", "B1"], START_S + in_s, dwell_s=0)
        lines.add_train(problem, f"D{k}", ["B1", "A2"], START_S + out_s, dwell_s=0)
        problem.turn_backs.add(from_train_id=f"U{k}", to_train_id=f"D{k}", inferred=inferred)
    found = answer(problem, at(0, (departure("D0", "B1"), 40)))
    assert found["D0"][1] == found["U1"][2] == 295


def test_no_more_trains_enter_a_track_than_can_stand_on_it():
    problem = following(count=12)
    result = regenrail.replan(problem, at(0, (departure("U1", "B1"), 3000)))
    runs = [times[1:3] for times in seconds(result.timetable).values()]
    assert sum(left_s < 3000 < came_s for left_s, came_s in runs) == 1000 // 100 - 1
    assert not oracle.conflicts(problem, result.message.cbtc)


def test_a_train_that_was_kept_from_leaving_can_be_cancelled():
    assert answer(following(), at(60, HOLD, cancelled_train_ids=["U1"])) == {"U2": U2}
    assert list(answer(following(), at(200, HOLD, cancelled_train_ids=["U2"]))) == ["U1"]
    with pytest.raises(regenrail.InputError, match="U1 left at 06:05:30"):
        regenrail.replan(following(), at(330, HOLD, cancelled_train_ids=["U1"]))


def test_a_vehicle_that_a_cancellation_leaves_or_lacks_is_named():
    problem = lines.there_and_back("platform")
    lines.add_train(problem, "U2", lines.up(), START_S + 600)
    left = regenrail.replan(problem, at(100, cancelled_train_ids=["D1"])).message
    assert "train U1 was to leave C1" in warning(left, "vehicle_left")
    assert "U2 is due there at 06:13:50" in warning(left, "vehicle_left")
    lacking = regenrail.replan(problem, at(0, cancelled_train_ids=["U1"])).message
    assert "Train D1" in warning(lacking, "vehicle_needed")
    assert not warning(lacking, "vehicle_left")


@pytest.mark.parametrize(("by_time_rules", "least_s"), [(False, 200), (True, 150 + 200 + 160)])
def test_trains_stay_apart_across_cancelled_ones_that_their_rules_went_through(
    by_time_rules, least_s
):
    problem = following(200, count=4)
    for k, min_s in ((1, 150), (2, 200), (3, 160)):
        ahead, behind, window = f"U{k}", f"U{k + 1}", Window(min_s=min_s)
        if by_time_rules:
            events = {"from_event": departure(ahead, "A1"), "to_event": arrival(behind, "A1")}
            problem.time_rules.add(**events, window=window)
        else:
            calls = {"leading": call(ahead, "A1"), "following": call(behind, "A1")}
            problem.headways.add(**calls, window=window)
    found = answer(problem, at(0, (departure("U1", "A1"), 600), cancelled_train_ids=["U2", "U3"]))
    assert found["U4"][not by_time_rules] - found["U1"][1] == least_s


def test_trains_stay_coupled_when_the_one_that_joined_them_is_cancelled():
    problem = couple(couple(following(0, count=3), "U1", "U2"), "U1", "U3")
    problem.time_rules.add(to_event=departure("U1", "C1"), window=Window(min_s=START_S + 260))
    found = answer(problem, at(0, (departure("U3", "A1"), 20), cancelled_train_ids=["U1"]))
    assert found["U2"] == found["U3"] != U1
    assert len(without_trains(problem, {"U1"}).time_rules) == 7
