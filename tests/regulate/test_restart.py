"""Carrying on after a restart, and beginning the next day."""

import pytest

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.replan_pb2 import Disturbance
from regenrail import Control, InputError, Regulator
from regenrail.pipeline.session import Session
from support.lines import START_S as T
from support.regulation import Desk, meet, railway, report


def line(count=4):
    return railway(*[(f"T{n}", "A1 B1 C1", 240 * n) for n in range(count)])


def present(now_s, *reports):
    return pb.ReportCommand(now_s=T + now_s, reports=[report(each, now_s) for each in reports])


def test_the_kept_state_has_the_replans_too():
    desk, slow = Desk(line()), {"track_id": "A1-B1", "limit_kmh": 25}
    desk.tell(30, "T0 left A1")
    desk.regulator.replan(
        Disturbance(now_s=T + 40, cancelled_train_ids=["T1"], speed_restrictions=[slow])
    )
    desk = desk.restarted()
    guidance = desk.tell(510, "T0 left C1 260", "T1 ready A1", "T2 ready A1")
    assert "cancelled" in guidance.ignored[0].cause
    assert desk.advice["T2"].run_time_s > 144


def test_a_train_that_stood_too_long_still_has_after_a_restart():
    desk = Desk(line())
    desk.tell(115, "T0 reached B1")
    desk.tell(270, "T1 ready A1")
    assert desk.says("T1") == desk.restarted().says("T1") == "TRAIN_AHEAD T0"


def test_a_state_of_another_problem_or_with_wrong_trains_is_refused():
    desk = Desk(line())
    desk.tell(30, "T0 left A1")
    kept = desk.regulator.state()
    with pytest.raises(InputError, match="another problem"):
        Regulator(line(3), state=kept)
    kept.trains[0].time_s.extend([T] * 9)
    with pytest.raises(InputError, match=r"state\.trains\[T0\]"):
        Regulator(line(), state=kept)


def test_a_timetable_in_force_without_a_train_cancels_it():
    cancel = {"cancelled_train_ids": ["T1"]}
    in_force = Regulator(line()).replan(Disturbance(now_s=T, **cancel)).timetable
    regulator = Regulator(line(), in_force=in_force, present=present(490, "T2 reached A1 480"))
    assert [each.code for each in regulator.started.warnings] == ["trains_cancelled"]
    assert regulator.replan(Disturbance(now_s=T + 490, **cancel)).timetable == in_force


def test_a_vehicle_that_present_leaves_out_may_have_finished_late():
    """T0 was to leave C1 at 260 s, and nothing says that it did not leave at 290 s."""
    problem = railway(("T0", "A1 B1 C1", 0), ("T1", "A1 B1 C1", 95))
    desk = Desk(problem, present=present(290, "T1 left B1 240"))
    desk.tell(350, "T1 reached C1 325", "T1 ready C1")
    assert desk.says("T1") == 290 + 90


def test_the_timetable_alone_does_not_clear_single_track_at_a_restart():
    assert Desk(meet(), present=present(295, "DOWN ready C2")).says("DOWN") == "SINGLE_TRACK UP"


@pytest.mark.parametrize("start", [{"new_day": True}, {"present": present(-3600)}])
def test_the_next_day_begins_on_the_same_session(start):
    session = Session(line(2))
    session.regulate(pb.RegulateCommand(present=present(260, "T0 left C1")), Control())
    session.report(pb.ReportCommand(commands=[{"close_track_id": "A1-B1"}]))
    (warning,) = session.regulate(pb.RegulateCommand(**start), Control()).warnings
    assert (warning.code, "A1-B1" in warning.message) == ("new_day", True)
    (advice,) = session.report(present(28, "T0 ready A1")).advice
    assert (advice.basis, advice.departure_s) == (pb.ADVICE_BASIS_ENERGY, T + 30)
