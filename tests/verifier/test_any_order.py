"""The check of a day whose trains have left the baseline's order."""

import pytest

from cscpp.v1.rules_pb2 import RuleKind
from regenrail.verifier.any_order import AnyOrderVerifier
from regenrail.verifier.check import Verifier
from support import lines
from support.regulation import meet, railway


def kinds_broken(problem, late_s):
    """With the first train so much later, behind the second."""
    timetable = lines.baseline_of(problem)
    for column in (timetable.trains[0].arrival_s, timetable.trains[0].departure_s):
        column[:] = [time_s + late_s for time_s in column]
    finding, _ = AnyOrderVerifier(problem, Verifier(problem)).verify(timetable)
    return {RuleKind.Name(each.kind).removeprefix("RULE_KIND_") for each in finding.violations}


@pytest.mark.parametrize(
    ("late_s", "broken"), [(270, set()), (269, {"HEADWAY"}), (200, {"HEADWAY", "CLEARANCE"})]
)
def test_a_train_that_was_passed_keeps_the_policys_margins(late_s, broken):
    assert kinds_broken(railway(("T1", "A1 B1 C1", 0), ("T2", "A3 B1 C1", 180)), late_s) == broken


@pytest.mark.parametrize(
    ("late_s", "broken"), [(265, set()), (264, {"SINGLE_TRACK"}), (160, {"SINGLE_TRACK"})]
)
def test_a_moved_meet_keeps_its_margin(late_s, broken):
    assert kinds_broken(meet(), late_s) == broken
