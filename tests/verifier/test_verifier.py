import ast
import random
from pathlib import Path

import numpy as np
import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from regenrail import verifier
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import timetable_of
from regenrail.verifier.demands import Demands
from support.lines import (
    START_S,
    add_train,
    arrival,
    baseline_of,
    call,
    one_train,
    random_problem,
    there_and_back,
    two_way,
    up,
)
from support.rule_tables import built_rules, verified_rules
from support.tangles import tangle


def crowded(seed):
    """Times in half minutes and trains on top of each other, so that there are ties everywhere."""
    problem, dice = random_problem(seed), random.Random(seed)
    del problem.turn_backs[:]
    for train in problem.trains:
        by_s = START_S + 30 * dice.randint(0, 8) - train.arrival_s[0]
        for times_s in (train.arrival_s, train.departure_s):
            times_s[:] = [(time_s + by_s) // 30 * 30 for time_s in times_s]
    return problem


@pytest.mark.parametrize("make", [random_problem, crowded, tangle])
def test_the_verifier_and_the_rule_builder_derive_the_same_rules(make):
    for seed in range(150 if make is tangle else 40):
        problem = make(seed)
        assert built_rules(PreparedProblem(problem)) == verified_rules(Demands(problem)), seed


def test_a_breach_of_one_second_is_found_in_any_rule_and_none_on_its_bound():
    kinds = set()
    for seed in range(24):
        problem = (random_problem, tangle)[seed % 2](seed // 2)
        problem.policy.even_headways = seed % 3 == 0
        day, dice = PreparedProblem(problem), random.Random(seed)
        rules, tightest = day.rules, built_rules(day)
        for kind in np.unique(rules.kind).tolist():
            k = dice.choice(np.flatnonzero(rules.kind == kind))
            start, end = int(rules.start[k]), int(rules.end[k])
            window = tightest.get((kind, start, end), (rules.lower_s[k], rules.upper_s[k]))
            for bound_s, over_s in zip(window, (-1, 1), strict=True):
                if not abs(bound_s) < 86_400:
                    continue
                for by_s in (0, over_s):
                    times_s = day.railway.baseline_s.copy()
                    times_s[end] = (times_s[start] if start >= 0 else 0) + bound_s + by_s
                    found = [(b.kind, b.start, b.end) for b in day.verifier.breaches(times_s)]
                    assert ((kind, start, end) in found) == bool(by_s)
                assert not day.verifier.verify(timetable_of(day.railway, times_s)).ok
                kinds.add(kind)
    unmet = {pb.RULE_KIND_UNSPECIFIED, pb.RULE_KIND_RUN_LEVEL, pb.RULE_KIND_COUPLING}
    assert kinds == set(pb.RuleKind.values()) - unmet


def messages(problem, train=0, since=0, by_s=0):
    """What is broken when a train's events move, from the one numbered ``since`` on."""
    timetable = baseline_of(problem)
    times = timetable.trains[train]
    for event in range(since, 2 * len(times.arrival_s)):
        (times.departure_s if event % 2 else times.arrival_s)[event // 2] += by_s
    return [violation.message for violation in regenrail.verify(problem, timetable).violations]


def test_breaches_are_told_in_railway_words():
    assert messages(one_train(), since=2, by_s=9) == [
        "The run of train U1 from A1 to B1 is 94 s, and must be at most 93 s."
    ]
    assert messages(one_train(), since=3, by_s=-6) == [
        "The dwell of train U1 at B1 is 24 s, and must be at least 25 s."
    ]
    assert messages(one_train(), by_s=61)[0] == (
        "The arrival of train U1 at A1 is 06:01:01, and must be no later than 06:01:00 "
        "(as far as it may move)."
    )
    assert messages(there_and_back(), train=1, by_s=-4) == [
        "The crossing-over of train U1 from C1 to C2 is 146 s, and must be at least 147 s."
    ]
    assert messages(two_way(2, headway_s=100), by_s=11) == [
        f"The headway between trains U1 and U2 at {platform} is 89 s, and must be at least 90 s."
        for platform in up()
    ]


def test_named_rules_and_allowed_times_are_told_too():
    problem = two_way(1)
    problem.tracks[0].allowed_run_times_s.extend([90, 83])
    problem.connections.add(feeder=call("U1", "B1"), onward=call("D1", "B2")).window.min_s = 81
    problem.time_rules.add(to_event=arrival("D1", "C2"), label="depot").window.max_s = START_S
    assert messages(problem) == [
        "The connection from train U1 at B1 to train D1 at B2 is 80 s, and must be at least 81 s.",
        "The arrival of train D1 at C2 is 06:00:50, and must be no later than 06:00:00 (depot).",
        "The ATO run time of train U1 from A1 to B1 is 85 s, and must be at most 83 s "
        "(the allowed times are 83, 90 s).",
    ]


def test_a_train_keeps_clear_of_a_long_stay_that_another_has_overtaken():
    problem = two_way(trips=0, stations=2)
    for name, start_s, dwell_s in (("long", 0, 300), ("short", 100, 30), ("next", 340, 30)):
        add_train(problem, name, up(2), START_S + start_s, dwell_s=[dwell_s, 30])
    assert "from train long leaving A1 to train next arriving is 29 s" in " ".join(
        messages(problem, train=2, by_s=-11)
    )


def test_of_two_trains_that_leave_in_one_second_the_first_to_arrive_leads():
    problem = two_way(trips=0, stations=2)
    add_train(problem, "slow", up(2), run_s=115)
    add_train(problem, "fast", up(2), run_s=85)
    assert "between trains fast and slow at A1 is -8 s" in " ".join(messages(problem, by_s=-8))


def test_all_breaches_are_counted_and_the_first_thousand_listed():
    problem = two_way(100)
    problem.service_period.max_s = 0
    finding = regenrail.verify(problem)
    assert (finding.violation_count, len(finding.violations)) == (1200, 1000)


def test_trains_may_come_in_any_order():
    problem = two_way()
    timetable = baseline_of(problem)
    timetable.trains.reverse()
    assert regenrail.verify(problem, timetable).ok


def test_the_verifier_imports_nothing_that_builds_the_linear_program():
    allowed = {
        "arrays",
        "control",
        "events",
        "railway.late",
        "physics.run",
        "railway.physical",
        "railway.presets",
        "railway.words",
        "regenrail_common.wording",
    }
    imported = {
        node.module.removeprefix("regenrail.")
        for file in Path(verifier.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("regenrail")
    }
    assert {name for name in imported if not name.startswith("verifier")} == allowed
