"""Orders that cannot be carried out, and dangers that no report states outright."""

import pytest

from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.rules_pb2 import RULE_KIND_COUPLING, RULE_KIND_CUSTOM
from support.lines import START_S as T
from support.lines import arrival, call, departure
from support.regulation import Desk, meet, railway, report


def with_conflict(problem, kind, first, second):
    """Each side is a track, and perhaps its part."""
    sides = (
        [{"track_id": track, "part": f"TRACK_PART_{part}"}]
        for track, part, *_ in (f"{side} WHOLE".split() for side in (first, second))
    )
    kind = f"TRACK_CONFLICT_KIND_{kind}"
    problem.track_conflicts.add(id="here", kind=kind, first=next(sides), second=next(sides))
    return problem


def test_no_train_waits_for_one_that_would_meet_it_face_to_face():
    """C and D have one platform each, so the extra train cannot start until UP has ended."""
    problem = railway(("UP", "B1 C0 D0", 0), ("DOWN", "D0 C0 B2", 900))
    desk = Desk(with_conflict(problem, "SINGLE_TRACK", "C0-D0", "D0-C0"))
    times = {"arrival_s": [T + 170, T + 285], "departure_s": [T + 200, T + 315]}
    extra = {"id": "EXTRA", "platform_ids": ["D0", "C0"], **times}
    desk.tell(145, "UP reached C0 115", "UP ready C0", extra_train=extra)
    assert desk.says("UP") == 145
    assert desk.regulator.replan(Disturbance(now_s=T + 145)).verification.ok


def test_a_train_that_is_overdue_at_a_junction_may_still_cross_it():
    problem = railway(("OUT", "C2 B2 A2", 0), ("IN", "X1 B1 C1", 90))
    desk = Desk(with_conflict(problem, "JUNCTION", "X1-B1 END", "B2-A2 START"))
    desk.tell(120, "OUT reached B2 115", "IN left X1")
    desk.tell(400, "OUT ready B2")
    assert desk.says("OUT") == "JUNCTION IN"
    desk.tell(410, "IN reached B1")
    assert desk.says("OUT") == 410 + 30


@pytest.mark.parametrize("restarts", [False, True])
def test_a_train_that_was_sent_onto_single_track_may_be_on_it_after_a_retraction(restarts):
    desk = Desk(meet())
    desk.tell(145, "UP reached B1 115", "UP ready B1")
    desk.tell(295, "UP left D1", "DOWN reached C2 265", "DOWN ready C2")
    desk.tell(296, go_first={"call": call("DOWN", "C2"), "ahead_of_train_id": "UP"})
    desk = desk.restarted() if restarts else desk
    desk.tell(297, "DOWN left D2 180", retract=report("UP left D1 295"))
    assert desk.says("DOWN") == "SINGLE_TRACK UP"
    up = next(each for each in desk.regulator.state().trains if each.train_id == "UP")
    assert up.advised_departure_s == T + 145


def test_a_train_passes_no_platform_onto_single_track_while_another_stands_there():
    trains = ("U1", "A1 B1 C1 D1", 0), ("U2", "A1 B1 C1 D1", 150), ("DOWN", "C2 B2", 900)
    desk = Desk(railway(*trains, single=["BC"]))
    desk.tell(170, "U1 reached B1 115", "U2 reached A1 150", skip_stop=call("U2", "B1"))
    desk.tell(180, "U2 left A1")
    assert (desk.advice["U2"].call, desk.says("U2")) == (call("U2", "B1"), "TRAIN_AHEAD U1")


def test_a_train_that_a_retraction_puts_back_is_asked_to_say_that_it_is_ready():
    desk = Desk(meet())
    desk.tell(295, "UP reached B1 115", "DOWN reached C2 265", "DOWN ready C2")
    desk.tell(380, "DOWN reached B2")
    desk = desk.restarted()
    desk.tell(385, retract=report("DOWN reached B2 380"))
    assert desk.says("DOWN") == "REPORT_DOUBTED"


def test_a_short_turn_crosses_over_only_while_no_other_train_comes():
    ups = ("U1", "A1 B1 C1", 0), ("U2", "A1 B1 C1", 200)
    downs = ("D1", "C2 B2 A2", 60), ("D2", "C2 B2 A2", 200), ("D3", "C2 B2 A2", 400)
    desk = Desk(railway(*ups, *downs))
    turn = {"last_call": call("U1", "B1"), "first_call": call("D2", "B2")}
    desk.tell(145, "U1 reached B1 115", "U1 ready B1", "D1 left C2 90", turn_short=turn)
    assert desk.says("U1") == "JUNCTION D1"
    desk.tell(225, "D1 reached B2 175", "D1 left B2 205", "U2 reached A1 200")
    desk.tell(desk.says("U1"), "U1 left B1")
    desk.tell(260, "U2 ready A1")
    assert desk.says("U2") == "JUNCTION D2"
    desk.tell(320, "D2 reached B2")
    assert desk.says("U2") == 320


def test_a_short_turn_warns_of_a_train_that_is_already_following():
    trains = ("U1", "A1 B1 C1", 0), ("U2", "A1 B1 C1", 100), ("D1", "C2 B2 A2", 200)
    desk = Desk(railway(*trains))
    turn = {"last_call": call("U1", "B1"), "first_call": call("D1", "B2")}
    assert not desk.tell(120, "U1 reached B1 115", "U2 reached A1 100", turn_short=turn).warnings
    (warning,) = desk.tell(130, "U2 left A1").warnings
    assert (warning.code, "U2 is already" in warning.message) == ("turn_followed", True)
    assert not desk.tell(135).warnings


@pytest.mark.parametrize("stamp_s", [402, 520, -7200])
def test_a_departure_by_a_wrong_clock_still_takes_single_track(stamp_s):
    desk = Desk(meet())
    desk.tell(295, "UP reached B1 115", "DOWN reached C2 265", "DOWN ready C2")
    assert len(desk.tell(400, f"DOWN left C2 {stamp_s}").ignored) == (stamp_s != 402)
    desk.tell(410, "UP ready B1")
    assert desk.says("UP") == desk.restarted().says("UP") == "SINGLE_TRACK DOWN"
    desk.tell(485, "DOWN reached B2")
    assert desk.says("UP") == 485 + 30


def test_a_ready_from_a_clock_that_is_just_ahead_is_answered():
    desk = Desk(meet())
    desk.tell(150, "UP reached B1 115", "UP ready B1 152")
    assert desk.says("UP") == 152


def test_a_train_that_left_unreported_did_so_after_its_last_report():
    desk = Desk(railway(("T1", "A1 B1 C1", 0), ("T2", "A1 B1 C1", 120)))
    desk.tell(150, "T1 reached B1 115", "T2 left A1")
    desk.tell(300, "T1 ready B1")
    desk.tell(330, "T2 reached B1 305", "T2 ready B1")
    assert desk.says("T2") >= 300 + 90


def portions():
    """P and Q run coupled from B1 to C1, and G follows Q."""
    problem = railway(("P", "A1 B1 C1 D1", 0), ("Q", "X1 B1 C1 E1", 0), ("G", "X1 B1 C1 E1", 200))
    for event, platform in ((departure, "B1"), (arrival, "C1")):
        tied = {"from_event": event("P", platform), "to_event": event("Q", platform)}
        problem.time_rules.add(**tied, window={"min_s": 0, "max_s": 0})
    return Desk(problem)


def test_a_portion_that_was_left_behind_keeps_its_headway():
    desk = portions()
    desk.tell(150, "P reached B1 115", "Q reached B1 115", "P left B1 145")
    desk.tell(160, "Q ready B1")
    assert desk.says("Q") == 145 + 90
    p, q, _ = desk.regulator.replan(Disturbance(now_s=T + 160)).timetable.trains
    assert (p.departure_s[1], q.departure_s[1]) == (T + 145, T + 145 + 90)


def test_a_portion_whose_partner_is_stuck_behind_it_is_replanned_alone():
    desk = portions()
    desk.tell(240, "P reached B1 115", "P ready B1 145", "G left X1 230", "Q reached X1 240")
    result = desk.regulator.replan(Disturbance(now_s=T + 240))
    p, q, g = (each.departure_s[1] for each in result.timetable.trains)
    assert min(g - p, q - g) >= 90
    assert {RULE_KIND_COUPLING, RULE_KIND_CUSTOM} & {each.kind for each in result.replan.relaxed}
