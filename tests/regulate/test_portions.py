"""Coupled trains that part, wait for each other or go unreported."""

from itertools import pairwise

from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.rules_pb2 import RULE_KIND_COUPLING, RULE_KIND_CUSTOM
from support.lines import START_S as T
from support.lines import arrival, call, departure
from support.regulation import Desk, railway


def coupled(problem, one, other, platforms):
    for start, end in pairwise(platforms.split()):
        for event, platform in ((departure, start), (arrival, end)):
            tied = {"from_event": event(one, platform), "to_event": event(other, platform)}
            problem.time_rules.add(**tied, window={"min_s": 0, "max_s": 0})
    return problem


def portions():
    """P and Q run coupled from B1 to C1, and G follows Q."""
    problem = railway(("P", "A1 B1 C1 D1", 0), ("Q", "X1 B1 C1 E1", 0), ("G", "X1 B1 C1 E1", 200))
    return Desk(coupled(problem, "P", "Q", "B1 C1"))


def test_a_hold_on_one_portion_is_the_wait_of_both():
    desk = portions()
    desk.tell(150, "P reached B1 115", "P ready B1", hold={"call": call("P", "B1")})
    desk.tell(400, "G ready X1", "Q reached B1 115", "Q ready B1")
    assert [desk.says(each) for each in "PQG"] == ["HELD", "HELD", "TRAIN_AHEAD P"]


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


def portions_and_a_follower():
    """Q starts at B1 and is coupled to P as far as C1. V follows P."""
    problem = railway(("P", "A1 B1 C1 D1", 0), ("Q", "B1 C1 E1", 115), ("V", "A1 B1 C1 D1", 100))
    return Desk(coupled(problem, "P", "Q", "B1 C1"))


def test_no_train_is_sent_up_to_a_portion_whose_partner_is_behind_it():
    desk = portions_and_a_follower()
    desk.tell(150, "Q reached B1 115", "Q ready B1", "V reached A1 100")
    codes = [each.code for each in desk.tell(400, "V ready A1").warnings]
    assert (desk.says("V"), codes) == ("TRAIN_AHEAD Q", ["deadlock"])
    desk.tell(410, withdraw={"call": {"train_id": "P"}})
    assert desk.says("Q") == 410


def test_a_replan_that_holds_a_train_between_platforms_does_not_put_off_its_departure():
    desk = portions_and_a_follower()
    desk.tell(130, "V reached A1 100", "V ready A1")
    delay = {"event": departure("Q", "B1"), "delay_s": 400}
    *_, v = desk.regulator.replan(Disturbance(now_s=T + 130, delays=[delay])).timetable.trains
    desk.tell(130)
    assert v.arrival_s[1] - v.departure_s[0] > 200
    assert desk.says("V") <= v.departure_s[0] - T + 30


def test_a_lost_portion_is_replanned_no_further_than_its_partner():
    path = "A1 B1 C1 D1 E1 F1"
    problem = railway(("P", path, 0), ("V", path, 290), ("W", path, 290), ("Z", path, 400))
    desk = Desk(coupled(problem, "V", "W", path))
    desk.tell(710, "P left A1 620", "V reached A1 650", "W reached A1 650", "W left A1")
    desk.tell(747, "P reached B1 705", "Z reached A1 740", "P left B1")
    p, v, w, _ = desk.regulator.replan(Disturbance(now_s=T + 809)).timetable.trains
    assert p.arrival_s[-1] < v.arrival_s[-1] == w.arrival_s[-1]
