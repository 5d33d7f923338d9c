"""Orders that cannot be carried out, and dangers that no report states outright."""

import pytest

from cscpp.v1.replan_pb2 import Disturbance
from regenrail import RegenrailError
from regenrail.regulate.live_replan import LiveReplan
from support.lines import START_S as T
from support.lines import call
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


def test_a_moved_meet_waits_to_hear_that_the_other_train_has_not_left():
    desk = Desk(meet())
    desk.tell(145, "UP reached B1 115", "UP ready B1")
    assert desk.says("UP") == 145
    desk.tell(295, "DOWN reached C2 265", "DOWN ready C2")
    desk.tell(296, go_first={"call": call("DOWN", "C2"), "ahead_of_train_id": "UP"})
    assert desk.says("DOWN") == desk.restarted().says("DOWN") == "SINGLE_TRACK UP"
    desk.tell(300, "UP ready B1")
    assert (desk.says("DOWN"), desk.says("UP")) == (300, "SINGLE_TRACK DOWN")


def passing_towards_one_platform():
    """UP is to pass C0 at 230 s. C and D have one platform each."""
    problem = railway(("UP", "B1 C0 D0", 115), ("DOWN", "D0 C0 B2", 600))
    desk = Desk(with_conflict(problem, "SINGLE_TRACK", "C0-D0", "D0-C0"))
    desk.tell(120, "UP reached B1 115", skip_stop=call("UP", "C0"))
    desk.tell(145, "UP left B1")
    assert desk.says("UP") >= 200
    return desk


def test_a_train_does_not_pass_a_stop_into_gridlock():
    desk = passing_towards_one_platform()
    desk.tell(150, "DOWN reached D0", "DOWN ready D0")
    assert (desk.says("UP"), desk.advice["UP"].withdraws) == ("SINGLE_TRACK DOWN", True)
    assert desk.says("DOWN") == 630


def test_a_train_that_may_have_passed_a_stop_keeps_the_track_and_the_standstill_is_named():
    desk = passing_towards_one_platform()
    desk.tell(630, "DOWN reached D0 600", "DOWN ready D0")
    codes = {each.code for now_s in range(640, 900, 10) for each in desk.tell(now_s).warnings}
    assert (desk.says("DOWN"), codes) == ("SINGLE_TRACK UP", {"deadlock"})
    desk.tell(900, go_first={"call": call("DOWN", "D0"), "ahead_of_train_id": "UP"})
    assert desk.says("DOWN") == 900


def test_a_deadlock_keeps_no_speed_restriction_out_of_force():
    trains = ("UP", "B1 C0 D0", 0), ("DOWN", "D0 C0 B2", 400), ("OTHER", "X1 Y1", 600)
    desk = Desk(with_conflict(railway(*trains), "SINGLE_TRACK", "C0-D0", "D0-C0"))
    desk.tell(410, "UP left C0 390", "DOWN reached D0 400")
    slow = {"track_id": "X1-Y1", "limit_kmh": 25}
    result = desk.regulator.replan(Disturbance(now_s=T + 410, speed_restrictions=[slow]))
    assert [each.train_id for each in result.timetable.trains] == ["UP", "OTHER"]
    assert any("takes DOWN at D0 off the line" in each.message for each in result.warnings)
    desk.tell(630, "DOWN ready D0", "OTHER ready X1")
    assert desk.says("DOWN") == "SINGLE_TRACK UP"
    assert desk.advice["OTHER"].run_time_s > 1000 / (25 / 3.6)


def test_a_train_that_may_have_left_the_terminal_shuts_out_nobody():
    problem = railway(("IN1", "B1 C1", 0), ("IN2", "B1 C1", 120), ("OUT", "C2 B2", 270))
    desk = Desk(with_conflict(problem, "TERMINAL", "B1-C1 END", "C2-B2 START"))
    desk.tell(145, "IN1 reached C1 115", "IN1 ready C1")
    desk.tell(230, "IN2 left B1")
    desk.tell(300, "OUT ready C2", go_first={"call": call("OUT", "C2"), "ahead_of_train_id": "IN2"})
    assert desk.says("OUT") == "JUNCTION IN2"


def test_a_withdrawn_train_is_back_on_the_line_when_its_last_departure_is_retracted():
    desk = Desk(meet())
    desk.tell(150, "UP reached B1 115", "UP left B1 145", withdraw={"call": call("UP", "C1")})
    desk.tell(295, "UP left C1", "DOWN reached C2 265", "DOWN ready C2")
    desk.tell(296, retract=report("UP left C1 295"))
    assert desk.says("DOWN") == "SINGLE_TRACK UP"


def test_an_extra_train_cannot_be_at_two_places_at_once():
    desk = Desk(railway(("T1", "A1 B1 C1", 600)))
    times = {"arrival_s": [T, T + 115], "departure_s": [T + 30, T + 145]}
    desk.tell(0, extra_train={"id": "EXTRA", "platform_ids": ["A1", "B1"], **times})
    desk.tell(40, "EXTRA reached A1 0", "EXTRA ready B1")
    (warning,) = desk.tell(41, "EXTRA ready A1").warnings
    assert (warning.code, desk.says("EXTRA")) == ("report_replaced", "REPORT_DOUBTED")


@pytest.mark.parametrize("stamp_s", [170, -7200])
def test_a_ready_by_a_wrong_clock_is_told_to_wait(stamp_s):
    desk = Desk(meet())
    assert desk.tell(150, "UP reached B1 115", f"UP ready B1 {stamp_s}").ignored
    assert desk.says("UP") == "REPORT_DOUBTED"
    desk.tell(151, "UP ready B1")
    (advice,) = desk.tell(151, f"UP ready B1 {stamp_s}").advice
    assert advice.departure_s == T + 151


def test_a_ready_that_comes_after_its_departure_needs_no_answer():
    desk = Desk(meet())
    desk.tell(230, "UP left B1 145", "UP reached C1")
    assert not desk.tell(231, "UP ready B1 145", "UP ready A1 30").advice


def one_section(problem, *sides):
    first, second = ([{"track_id": each} for each in side] for side in sides)
    kind = "TRACK_CONFLICT_KIND_SINGLE_TRACK"
    problem.track_conflicts.add(id="here", kind=kind, first=first, second=second)
    return problem


def with_a_halt():
    """A to C is one section of single track, and B has one platform."""
    problem = railway(("UP", "A1 B0 C1", 0), ("DOWN", "C2 B0 A2", 300))
    return Desk(one_section(problem, ("A1-B0", "B0-C1"), ("C2-B0", "B0-A2")))


def test_no_train_is_sent_on_to_a_halt_where_an_opposing_one_stands():
    problem = railway(("UP", "A1 B0 C0 D1", 0), ("DOWN", "C0 B0 A2", 500))
    sides = (("A1-B0", "B0-C0", "C0-D1"), ("C0-B0", "B0-A2"))
    desk = Desk(one_section(problem, *sides))
    desk.tell(500, "UP left A1 400", "UP reached B0", "DOWN reached C0")
    codes = {each.code for each in desk.tell(530, "UP ready B0", "DOWN ready C0").warnings}
    assert (desk.says("UP"), desk.says("DOWN")) == ("TRAIN_AHEAD DOWN", "SINGLE_TRACK UP")
    assert codes == {"deadlock"}


@pytest.mark.parametrize("is_clear", [False, True])
def test_a_withdrawn_train_that_may_have_left_keeps_single_track_until_it_would_be_heard(is_clear):
    desk = with_a_halt()
    desk.tell(320, "UP reached A1 0", "UP ready A1", "DOWN reached C2 300")
    run_s = desk.advice["UP"].run_time_s
    desk.tell(330, "DOWN ready C2", withdraw={"call": {"train_id": "UP"}, "is_clear": is_clear})
    desk = desk.restarted()
    assert desk.says("DOWN") == (330 if is_clear else 320 + run_s + 60)
    desk.tell(400, "UP reached B0")
    assert desk.says("DOWN") == (330 if is_clear else "SINGLE_TRACK UP")


def test_a_cancellation_takes_back_the_advice_to_leave():
    desk = with_a_halt()
    desk.tell(20, "UP reached A1 0", "UP ready A1")
    desk.regulator.replan(Disturbance(now_s=T + 21, cancelled_train_ids=["UP"]))
    desk.tell(22)
    assert (desk.says("UP"), desk.advice["UP"].withdraws) == ("WITHDRAWN", True)


def test_a_train_that_is_withdrawn_at_a_halt_keeps_the_single_track_until_it_has_left():
    desk = with_a_halt()
    desk.tell(50, "UP left A1 30", withdraw={"call": {"train_id": "UP"}})
    desk.tell(330, "UP reached B0 115", "DOWN ready C2")
    assert desk.says("DOWN") == "SINGLE_TRACK UP"
    desk.tell(340, "UP left B0")
    assert desk.says("DOWN") == 340 + 30


def test_a_vehicle_stays_held_when_it_turns_at_its_platform():
    problem = railway(("IN", "A1 B0", 0), ("OUT", "B0 A2", 200))
    problem.turn_backs.add(from_train_id="IN", to_train_id="OUT")
    desk = Desk(problem)
    desk.tell(120, "IN reached B0 115", hold={"call": call("IN", "B0")})
    desk.tell(230, "OUT ready B0")
    assert desk.says("OUT") == "HELD"
    desk.tell(260, release_train_id="IN")
    assert desk.says("OUT") == 260


def test_a_lost_train_is_not_replanned_ahead_of_the_late_one_before_it():
    path = "A1 B1 C1 D1 E1 F1"
    desk = Desk(railway(("P", path, 0), ("V", path, 290), ("Z", path, 400)))
    desk.tell(650, "P left A1 620", "V reached A1")
    desk.tell(747, "P reached B1 705", "Z reached A1 740", "P left B1")
    p, v, _ = desk.regulator.replan(Disturbance(now_s=T + 809)).timetable.trains
    assert p.arrival_s[-1] < v.arrival_s[-1]


def test_a_replan_that_fails_still_puts_its_speed_restriction_in_force(monkeypatch):
    def fail(*_):
        raise RegenrailError("no timetable")

    desk = Desk(meet())
    desk.tell(400, "UP reached B1 115", "DOWN left C2")
    monkeypatch.setattr(LiveReplan, "answer", fail)
    slow = {"track_id": "B2-A2", "limit_kmh": 25}
    with pytest.raises(RegenrailError, match="no timetable"):
        desk.regulator.replan(Disturbance(now_s=T + 400, speed_restrictions=[slow]))
    desk.tell(515, "DOWN reached B2 485", "DOWN ready B2")
    assert desk.advice["DOWN"].run_time_s > 1000 / (25 / 3.6)
    monkeypatch.undo()
    assert desk.regulator.replan(Disturbance(now_s=T + 515)).verification.ok
