"""The verifier's checks that are no bound in the builder's table, and how it reports a breach."""

import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from regenrail.verifier.check import Verifier
from support.lines import (
    START_S,
    add_train,
    baseline_of,
    call,
    departure,
    empty_line,
    one_train,
    there_and_back,
    up,
)


def broken(problem, timetable=None):
    finding = regenrail.verify(problem, timetable)
    assert (finding.ok, finding.violation_count) == (
        not finding.violations,
        len(finding.violations),
    )
    return [(v.kind, v.platform_id, v.actual_s, v.limit_s) for v in finding.violations]


def test_every_event_is_within_the_service_period():
    problem = one_train(2)
    problem.service_period.min_s, problem.service_period.max_s = START_S, START_S + 145
    assert broken(problem) == []
    problem.service_period.min_s, problem.service_period.max_s = START_S + 1, START_S + 144
    assert broken(problem) == [
        (pb.RULE_KIND_SERVICE_PERIOD, "A1", START_S, START_S + 1),
        (pb.RULE_KIND_SERVICE_PERIOD, "B1", START_S + 145, START_S + 144),
    ]


@pytest.mark.parametrize("opens_s", [None, -100])
def test_nothing_happens_before_midnight(opens_s):
    problem = empty_line(2)
    add_train(problem, "night", up(2), 0)
    problem.service_period.MergeFrom(pb.Window(min_s=opens_s))
    verifier, timetable = Verifier(problem), baseline_of(problem)
    assert verifier.verify(timetable).ok
    timetable.trains[0].arrival_s[0] = -1
    assert [each.limit_s for each in verifier.verify(timetable).violations] == [0]


@pytest.mark.parametrize(
    ("allowed_s", "nearest_s"), [([85], None), ([80, 86, 95], 86), ([84, 90], 84), ([70, 80], 80)]
)
def test_a_run_takes_an_allowed_time(allowed_s, nearest_s):
    problem = one_train()
    problem.tracks[1].allowed_run_times_s.extend(allowed_s)
    assert broken(problem) == [(pb.RULE_KIND_RUN_LEVEL, "B1", 85, nearest_s)] * bool(nearest_s)
    kind, start, end, least_s = Verifier(problem).late_minima()
    is_level = kind == pb.RULE_KIND_RUN_LEVEL
    assert [*start[is_level], *end[is_level], *least_s[is_level]] == [3, 4, allowed_s[0]]


def test_the_rules_are_counted():
    problem = one_train(2)
    shifts, dwells, runs, journeys, periods = 4, 2, 1, 1, 1
    count = shifts + dwells + runs + journeys + periods
    assert regenrail.verify(problem).rules_checked == count
    problem.tracks[0].allowed_run_times_s.append(85)
    assert regenrail.verify(problem).rules_checked == count + 1


def test_a_dwell_of_one_second_is_a_known_dwell():
    problem = empty_line(2)
    add_train(problem, "U1", up(2), dwell_s=1)
    timetable = baseline_of(problem)
    timetable.trains[0].departure_s[1] += 5
    assert broken(problem, timetable) == []


def test_a_warning_quotes_the_worst_case():
    problem = one_train()
    problem.policy.baseline_is_published = True
    timetable = baseline_of(problem)
    timetable.trains[0].departure_s[0] -= 4
    timetable.trains[0].departure_s[1] -= 1
    (warning,) = regenrail.verify(problem, timetable).warnings
    assert "The worst: The departure of train U1 at A1 is 06:00:26" in warning.message


def test_each_broken_rule_has_its_own_label():
    problem = one_train()
    for label in ("first", "second", "third"):
        problem.time_rules.add(to_event=departure("U1", "A1"), label=label).window.max_s = START_S
    for onward in (call("U1", "B1"), call("U1", "C1")):
        problem.connections.add(feeder=call("U1", "A1"), onward=onward).window.min_s = 500
    endings = [each.message.split()[-1] for each in regenrail.verify(problem).violations]
    assert endings == ["s.", "s.", "(first).", "(second).", "(third)."]


def test_a_turn_back_may_shrink_to_nothing_if_its_window_says_so():
    problem = there_and_back("unknown", gap_s=20)
    problem.turn_backs[0].window.min_s = -10
    for by_s, found in ((20, []), (21, [(pb.RULE_KIND_TURN_BACK, "C1", -1, 0)])):
        timetable = baseline_of(problem)
        for times_s in (timetable.trains[1].arrival_s, timetable.trains[1].departure_s):
            times_s[:] = [time_s - by_s for time_s in times_s]
        assert broken(problem, timetable) == found
