"""Trains that leave their order, and reports that are lost or false."""

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.replan_pb2 import Disturbance
from support.lines import START_S as T
from support.regulation import Desk, meet, railway, ready, report


def test_a_train_that_was_passed_follows_at_its_headway():
    desk = Desk(railway(("T1", "A1 B1 C1", 0), ("T2", "A3 B1 C1", 180)))
    desk.tell(0, "T1 reached A1")
    desk.tell(208, "T2 reached A3 180", "T2 ready A3")
    assert desk.says("T2") == "TRAIN_AHEAD T1"
    desk.tell(325, "T2 left A3 210", "T2 reached B1 295", "T2 ready B1")
    assert desk.says("T2") == 325
    desk.tell(400, "T1 left A1 300", "T2 left B1 360", "T1 reached B1 390", "T1 ready B1")
    assert desk.says("T1") == 360 + 90


def test_a_moved_meet_holds_the_train_that_was_to_go_first():
    desk = Desk(meet())
    desk.tell(400, "UP reached B1 115", "DOWN reached C2 265", "DOWN left C2")
    desk.tell(410, "UP ready B1")
    assert desk.says("UP") == "SINGLE_TRACK DOWN"
    assert "B-C" in desk.advice["UP"].wait_text
    desk.tell(485, "DOWN reached B2")
    assert desk.says("UP") == 485 + 30


def test_advice_is_withdrawn_when_an_opposing_train_takes_the_track():
    desk = Desk(meet())
    desk.tell(140, "UP reached B1 115", "UP ready B1", "DOWN reached C2 130")
    assert desk.says("UP") == 145
    desk.tell(142, "DOWN left C2")
    assert (desk.says("UP"), desk.advice["UP"].withdraws) == ("SINGLE_TRACK DOWN", True)


def test_two_trains_with_no_planned_order_are_not_both_told_to_go():
    """The rules order U2 and DOWN only through U1."""
    trains = ("DOWN", "D2 C2 B2 A2", 0), ("U1", "A1 B1 C1 D1", 150), ("U2", "A3 B1 C1 D1", 330)
    desk = Desk(railway(*trains, single=["BC"]))
    desk.tell(1, withdraw={"call": {"train_id": "U1"}})
    desk.tell(470, "DOWN reached C2 115", "U2 reached B1 445", "U2 ready B1")
    desk.tell(472, "DOWN ready C2")
    assert (desk.says("DOWN"), desk.says("U2")) == (472, "SINGLE_TRACK DOWN")


def test_the_train_behind_does_not_clear_single_track_for_a_silent_one():
    trains = ("U1", "B1 C1 D1", 0), ("U2", "B1 C1 D1", 120), ("DOWN", "C2 B2 A2", 300)
    desk = Desk(railway(*trains, single=["BC"]))
    desk.tell(330, "U1 left B1 30", "U2 left B1 150", "U2 reached C1 235", "DOWN ready C2")
    assert desk.says("DOWN") == "SINGLE_TRACK U1"
    desk.tell(340, "U1 ready D1")
    assert desk.says("DOWN") == 340


def test_a_train_that_was_taken_to_have_gone_is_there_when_it_says_so():
    desk = Desk(railway(("T1", "A1 B1 C1", 0), ("T2", "A1 B1 C1", 120)))
    desk.tell(150, "T1 reached A1 0", "T2 reached A1 120", "T2 ready A1")
    assert isinstance(desk.says("T2"), int)
    desk.tell(151, "T1 ready A1")
    assert "TRAIN_AHEAD" in str(desk.says("T1")) + str(desk.says("T2"))


def test_no_advice_lies_in_the_past_and_the_clock_never_goes_back():
    desk = Desk(railway(("T1", "A1 B1", 0), ("T2", "X1 Y1", 0)))
    desk.tell(28, "T1 ready A1")
    assert desk.tell(400, "T1 ready A1 28").HasField("handover")
    guidance = desk.tell(40, "T2 ready X1")
    assert (desk.says("T1"), desk.says("T2")) == (400, 400)
    assert [each.code for each in guidance.warnings] == ["clock_behind"]


def test_a_train_that_stands_is_handed_over_for_as_long_as_it_does():
    desk = Desk(railway(("T1", "A1 B1 C1", 0), ("T2", "A1 B1 C1", 900)))
    desk.tell(115, "T1 reached B1")
    handed_over = [desk.tell(s).HasField("handover") for s in (260, 270, 900, 20_000)]
    assert handed_over == [False, True, True, True]
    desk.tell(20_001, "T2 ready A1")
    assert desk.says("T2") == "TRAIN_AHEAD T1"


def test_a_run_at_twice_the_top_speed_does_not_clear_single_track():
    desk = Desk(meet())
    desk.tell(295, "UP left B1 290", "DOWN ready C2")
    (ignored,) = desk.tell(300, "UP reached C1").ignored
    assert "left B1" in ignored.cause
    assert desk.says("DOWN") == "SINGLE_TRACK UP"


def test_a_mislabelled_report_leaves_no_true_one_unanswered():
    desk = Desk(railway(*[(f"T{n}", "A1 B1 C1 D1", 240 * n) for n in range(5)]))
    assert desk.tell(345, "T4 reached D1").ignored
    assert not desk.tell(350, "T1 reached C1").ignored  # It could be true, and is not.
    guidance = desk.tell(385, "T1 ready B1")
    assert [each.code for each in guidance.warnings] == ["report_replaced"]
    assert desk.says("T1") == 385


def test_a_ready_that_contradicts_the_others_waits_until_it_is_confirmed():
    desk = Desk(railway(("T1", "A1 B1 C1", 0)))
    desk.tell(115, "T1 left A1 30", "T1 reached B1")
    desk.tell(120, "T1 ready A1")
    assert desk.says("T1") == "REPORT_DOUBTED"
    desk.tell(150, "T1 ready A1")
    assert desk.says("T1") == 150


def test_with_no_time_given_one_wrong_clock_costs_no_other_report():
    desk = Desk(railway(("T1", "A1 B1", 0), ("T2", "X1 Y1", 0)))
    reports = (
        ready("T1", "A1", 1_700_000_000),
        ready("T1", "A1", T + 9000),
        report("T2 ready X1 28"),
    )
    guidance = desk.regulator.report(pb.ReportCommand(reports=reports))
    doubted, advice = guidance.advice
    assert (doubted.wait_reason, advice.departure_s) == (pb.WAIT_REASON_REPORT_DOUBTED, T + 30)
    assert [each.report for each in guidance.ignored] == list(reports[:2])


def test_a_late_train_meets_a_restriction_that_came_after_its_time():
    desk = Desk(railway(("T1", "A1 B1 C1", 0)))
    desk.tell(0, "T1 reached A1")
    slow = {"track_id": "A1-B1", "limit_kmh": 25}
    (times,) = desk.regulator.replan(
        Disturbance(now_s=T + 40, speed_restrictions=[slow])
    ).timetable.trains
    desk.tell(45, "T1 ready A1")
    assert times.departure_s[0] == T + 41
    assert min(desk.advice["T1"].run_time_s, times.arrival_s[1] - T - 41) > 1000 / (25 / 3.6)


def test_replan_keeps_the_order_that_the_trains_really_have():
    desk = Desk(meet())
    desk.tell(400, "UP reached B1 115", "DOWN reached C2 265", "DOWN left C2")
    result = desk.regulator.replan(Disturbance(now_s=T + 410))
    up, down = result.timetable.trains
    assert result.verification.ok
    assert down.departure_s[1] == T + 400
    assert up.departure_s[1] == down.arrival_s[2] + 30


def test_no_departure_is_ahead_of_a_published_timetable_in_force():
    problem = railway(("T1", "A1 B1 C1", 0))
    later = [
        {
            "train_id": "T1",
            "arrival_s": [T, T + 120, T + 240],
            "departure_s": [T + 35, T + 155, T + 270],
        }
    ]
    desk = Desk(problem, in_force={"trains": later})
    desk.tell(26, "T1 reached A1 0", "T1 ready A1")
    assert desk.says("T1") == 35


def test_replan_answers_when_two_trains_are_reported_at_one_platform():
    desk = Desk(railway(("T1", "A1 B1 C1", 0), ("T2", "A1 B1 C1", 120)))
    desk.tell(200, "T1 reached A1 0", "T2 reached A1 200")
    first, second = desk.regulator.replan(desk.tell(300, "T1 ready A1").handover).timetable.trains
    assert min(first.departure_s[0], second.departure_s[0]) == T + 301
    assert abs(first.departure_s[0] - second.departure_s[0]) >= 90
