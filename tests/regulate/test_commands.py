"""What a control room does. Each decision must also outlast a restart from the kept state."""

import pytest

from cscpp.v1.replan_pb2 import Disturbance
from support.lines import START_S as T
from support.lines import call
from support.regulation import Desk, meet, railway, report


def both_at_the_single_track():
    desk = Desk(meet())
    desk.tell(295, "UP reached B1 115", "DOWN reached C2 265", "DOWN ready C2")
    assert desk.says("DOWN") == "SINGLE_TRACK UP"
    return desk


def test_a_meet_is_moved():
    desk = both_at_the_single_track()
    assert desk.tell(300, go_first={"call": call("DOWN", "C2"), "ahead_of_train_id": "UP"}).off_plan
    desk = desk.restarted()
    desk.tell(300, "UP ready B1")
    assert (desk.says("DOWN"), desk.says("UP")) == (300, "SINGLE_TRACK DOWN")
    desk.tell(385, "DOWN reached B2")
    assert desk.says("UP") == 415


def test_two_trains_change_their_order_at_a_merge():
    desk = Desk(railway(("T1", "A1 B1 C1", 0), ("T2", "A3 B1 C1", 100)))
    desk.tell(10, "T1 reached A1 0", go_first={"call": call("T2", "A3"), "ahead_of_train_id": "T1"})
    desk.tell(30, "T1 ready A1")
    desk.tell(130, "T2 ready A3")
    assert (desk.says("T1"), desk.says("T2")) == ("TRAIN_AHEAD T2", 130)
    desk.tell(130, "T2 left A3")
    assert desk.says("T1") + desk.advice["T1"].run_time_s >= 130 + 82 + 25 + 30


def test_a_train_is_held_until_it_is_released():
    desk = Desk(railway(("T1", "A1 B1 C1", 0), ("T2", "A1 B1 C1", 120)))
    desk.tell(140, "T1 reached B1 115", "T1 ready B1")
    desk.tell(141, hold={"call": {"train_id": "T1"}})
    assert desk.advice["T1"].withdraws
    desk = desk.restarted()
    desk.tell(150, "T2 ready A1")
    assert (desk.says("T1"), desk.says("T2")) == ("HELD", "TRAIN_AHEAD T1")
    desk.tell(400, release_train_id="T1")
    assert desk.says("T1") == 400
    assert desk.says("T2") >= 400


def test_a_closed_single_track_is_closed_both_ways():
    desk = both_at_the_single_track()
    desk.tell(296, "UP ready B1", close_track_id="C2-B2")
    desk = desk.restarted()
    assert desk.says("UP") == desk.says("DOWN") == "TRACK_CLOSED"
    assert "waits_not_planned" in [
        w.code for w in desk.regulator.replan(Disturbance(now_s=T + 296)).warnings
    ]
    desk.tell(600, reopen_track_id="C2-B2")
    assert (desk.says("UP"), desk.says("DOWN")) == (600, "SINGLE_TRACK UP")


def test_a_train_skips_a_stop_only_when_the_way_beyond_is_clear():
    desk = Desk(railway(("DOWN", "C2 B2 A2", 0), ("UP", "A1 B1 C1 D1", 30), single=["BC"]))
    desk.tell(60, "DOWN left C2 30", "UP ready A1", skip_stop=call("UP", "B1"))
    assert desk.says("UP") == "SINGLE_TRACK DOWN"
    desk.tell(115, "DOWN reached B2")
    run_s = desk.advice["UP"].run_time_s
    desk.tell(115, "UP left A1")
    assert (desk.advice["UP"].call, desk.says("UP")) == (call("UP", "B1"), 115 + run_s)


def test_a_train_turns_short_and_is_replanned_so():
    desk = Desk(railway(("UP", "A1 B1 C1 D1", 0), ("DOWN", "D2 C2 B2 A2", 100), single=["BC"]))
    turn = {"last_call": call("UP", "B1"), "first_call": call("DOWN", "B2"), "turn_s": 90}
    desk.tell(50, "UP left A1 30", turn_short=turn)
    desk = desk.restarted()
    desk.tell(140, "UP reached B1 115", "UP ready B1")
    assert (desk.advice["UP"].run_time_s, desk.advice["UP"].HasField("profile")) == (90, False)
    (vehicle,) = desk.regulator.replan(Disturbance(now_s=T + 140)).cbtc.vehicles
    assert [each.platform_ids for each in vehicle.trains] == [["A1", "B1"], ["B2", "A2"]]
    desk.tell(350, "UP left B1 145", "DOWN reached B2 235", "DOWN ready B2")
    assert desk.says("DOWN") == 360


@pytest.mark.parametrize("by_replan", [False, True])
def test_a_train_that_is_withdrawn_at_a_platform_holds_up_nobody(by_replan):
    desk = both_at_the_single_track()
    if by_replan:
        result = desk.regulator.replan(Disturbance(now_s=T + 300, cancelled_train_ids=["UP"]))
        assert [each.train_id for each in result.timetable.trains] == ["DOWN"]
        desk.tell(301)
    else:
        desk.tell(301, withdraw={"call": {"train_id": "UP"}})
    assert desk.says("DOWN") == 301
    desk = desk.restarted()
    desk.tell(302, "UP ready B1")
    assert desk.says("UP") == "WITHDRAWN"


def test_a_train_that_is_withdrawn_on_single_track_blocks_it_until_it_is_clear():
    desk = both_at_the_single_track()
    desk.tell(300, "UP left B1", withdraw={"call": {"train_id": "UP"}})
    assert desk.restarted().says("DOWN") == "SINGLE_TRACK UP"
    desk.tell(900, withdraw={"call": {"train_id": "UP"}, "is_clear": True})
    assert desk.says("DOWN") == 930


@pytest.mark.parametrize(("extra_s", "expected"), [(200, "SINGLE_TRACK X"), (400, 145)])
def test_a_train_goes_ahead_of_an_extra_one_only_if_it_will_be_clear(extra_s, expected):
    desk = Desk(meet())
    times_s = [T + extra_s, T + extra_s + 85]
    extra = {"id": "X", "platform_ids": ["C2", "B2"], "arrival_s": times_s, "departure_s": times_s}
    desk.tell(100, extra_train=extra)
    desk = desk.restarted()
    desk.tell(145, "UP reached B1 115", "UP ready B1")
    assert desk.says("UP") == expected
    desk.tell(290, "X left C2 200", "X reached B2 285", "UP ready B1")
    assert desk.says("UP") == 315


def test_a_retracted_arrival_takes_back_the_advice_that_it_allowed():
    desk = both_at_the_single_track()
    desk.tell(380, "UP left B1 300", "UP reached C1")
    assert desk.says("DOWN") == 410
    desk = desk.restarted()
    desk.tell(385, retract=report("UP reached C1 380"))
    assert (desk.says("DOWN"), desk.advice["DOWN"].withdraws) == ("SINGLE_TRACK UP", True)


def test_commands_that_cannot_be_carried_out_are_named_and_change_nothing():
    desk = both_at_the_single_track()
    desk.tell(300, "UP left B1")
    before = desk.regulator.state()
    for cause, command in {
        "already in the way": {"go_first": {"call": call("DOWN", "C2"), "ahead_of_train_id": "UP"}},
        "already left": {"hold": {"call": call("UP", "A1")}},
        "not held": {"release_train_id": "UP"},
        "first or its last": {"skip_stop": call("UP", "D1")},
        "already set out": {"skip_stop": call("UP", "C1")},
        "one station": {
            "turn_short": {"last_call": call("UP", "C1"), "first_call": call("DOWN", "B2")}
        },
        "Z9": {"close_track_id": "Z9"},
        "not closed": {"reopen_track_id": "B1-C1"},
        "id of its own": {"extra_train": {"id": "UP"}},
        "no such report": {"retract": report("UP left B1 299")},
    }.items():
        guidance = desk.tell(300, **command)
        assert cause in guidance.refused[0].cause
        assert next(iter(command)) in guidance.warnings[0].message
    assert desk.regulator.state() == before


def test_a_vehicle_that_turns_at_its_platform_keeps_it():
    trains = ("T1", "A1 B1 C1", 0), ("T2", "A1 B1 C1", 100), ("BACK", "C1 B1 A2", 400)
    desk = Desk(railway(*trains))
    turn = {"last_call": call("T1", "B1"), "first_call": call("BACK", "B1"), "turn_s": 200}
    desk.tell(130, "T1 reached B1 115", "T2 left A1", turn_short=turn)
    _, follower, back = desk.regulator.replan(Disturbance(now_s=T + 130)).timetable.trains
    assert follower.arrival_s[1] == back.departure_s[0] + 30
