"""A short run of scripts/check_regulation.py, and the proof that its oracle can fail."""

from functools import partial

import pytest

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.rules_pb2 import EVENT_KIND_ARRIVAL
from regenrail import Regulator
from support.chaos.day import Day

WAIT = {"basis": pb.ADVICE_BASIS_WAIT, "wait_text": "Wait."}


class Careless:
    """Answers each READY by one rule, whatever the other trains do."""

    started = pb.Regulation()

    def __init__(self, rule, problem, **restart):
        self._rule = rule

    def report(self, command):
        guidance = pb.Guidance()
        for report in command.reports:
            if report.kind == pb.REPORT_KIND_READY and (fields := self._rule(report.call)):
                fields = {"call": report.call, "run_time_s": 66, "departure_s": 0} | fields
                guidance.advice.add(**fields).departure_s += command.now_s
        return guidance

    def replan(self, disturbance, options):
        pass

    def state(self):
        return pb.RegulatorState()


def faults(rule, seeds):
    days = (Day(seed, partial(Careless, rule)) for seed in seeds)
    return {fault[:2] for day in days for fault in day.run(enough=20)}


def test_the_oracle_finds_every_kind_of_danger():
    found = faults(lambda call: {"departure_s": 5, "run_time_s": 40}, range(50))
    assert {what for kind, what in found if kind == "unsafe"} == {
        *("held", "closed", "restriction", "headway", "clearance", "junction", "terminal"),
        *("single track", "single track twice", "margin"),
    }
    assert "not withdrawn" in {kind for kind, _ in found}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (lambda call: None, ("unanswered", "READY")),
        (lambda call: {"departure_s": -1}, ("past", "departure")),
        (lambda call: WAIT, ("stale wait", "no reason")),
        (lambda call: WAIT | {"wait_reason": pb.WAIT_REASON_HELD}, ("stale wait", "released")),
        (
            lambda call: WAIT | {"wait_reason": pb.WAIT_REASON_TRACK_CLOSED},
            ("stale wait", "reopened"),
        ),
        (
            lambda call: (
                WAIT | {"wait_reason": 1, "awaited": {"call": call, "kind": EVENT_KIND_ARRIVAL}}
            ),
            ("stale wait", "reported"),
        ),
        (lambda call: WAIT | {"wait_reason": 1}, ("deadlock", "standstill")),
        (lambda call: 1 / 0, ("error", "ZeroDivisionError")),
    ],
)
def test_the_oracle_finds_advice_that_is_missing_late_or_endless(rule, expected):
    assert expected in faults(rule, range(3))


RARE_DAYS = {
    20077: "a train comes out of turn behind a withdrawn one",
    20140: "a train is to pass a stop onto single track, towards one at the only platform",
    20691: "a train that was to turn short is withdrawn",
    30178: "a train may have passed a stop, and only the control room knows that it has not",
    40385: "a restart has no reports of the trains that have ended",
    50071: "a report that a false one replaced comes back after a replan",
    50608: "a train is withdrawn where a false report has it",
    50855: "a late READY fits a false report from further on",
    51811: "a train is to pass a stop and a junction that another is running up to",
    51918: "a train waits at a terminal's only platform while another comes",
    60112: "a false report moves a train on before its time to leave",
    60130: "a replan has a lost train later than its timetable",
    61590: "a false report moves a train on before its time to pass a stop",
    62907: "a train is late that has been withdrawn before its first run",
    80266: "three trains at a terminal each wait for the next, one of them at its throat",
}


@pytest.mark.parametrize("seed", [*range(40), *RARE_DAYS])
def test_a_bad_day_has_no_fault(seed):
    assert Day(seed, Regulator).run() == []
