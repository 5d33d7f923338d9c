"""Early and late limits, and overrides that choose trains."""

import json

import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.prepared.problem import PreparedProblem
from regenrail.verifier.demands import Demands
from support import command_line
from support.lines import START_S, add_train, baseline_of, empty_line, one_train, two_way, up
from support.rule_tables import built_rules, verified_rules

TABLE = """train,station,arrival,departure,km
T1,Abbey,,06:00:00,0
T1,Bridge,06:01:50,06:02:20,1.2
T1,Castle,06:03:45,,2.4
"""


@pytest.fixture
def table(tmp_path):
    (tmp_path / "day.csv").write_text(TABLE)
    return tmp_path / "day.csv"


def room(problem):
    """For each event, how far it may move earlier and later, by builder and verifier alike."""
    day = PreparedProblem(problem)
    rules = built_rules(day)
    assert rules == verified_rules(Demands(problem))
    found = []
    for event, time_s in enumerate(day.railway.baseline_s.tolist()):
        least_s, most_s = rules[pb.RULE_KIND_SHIFT, -1, event]
        least_s = rules.get((pb.RULE_KIND_EARLY_DEPARTURE, -1, event), [least_s])[0]
        found.append((time_s - least_s, most_s - time_s))
    return found


@pytest.mark.parametrize(
    ("published", "limits", "passenger_departure", "any_other_event"),
    [
        (False, {}, (60, 60), (60, 60)),
        (True, {}, (0, 60), (60, 60)),
        (True, {"max_early_s": 10}, (10, 60), (60, 60)),
        (False, {"max_early_s": 0, "max_late_s": 20}, (0, 20), (60, 20)),
        (True, {"max_early_s": 90, "max_late_s": 120}, (90, 120), (90, 120)),
        (True, {"max_early_s": 90, "max_late_s": 120, "max_shift_s": 30}, (30, 30), (30, 30)),
        (True, {"max_late_s": 20, "max_shift_s": 100}, (0, 20), (100, 20)),
    ],
)
def test_how_far_each_event_may_move(published, limits, passenger_departure, any_other_event):
    problem = one_train(2)
    problem.policy.CopyFrom(pb.Policy(baseline_is_published=published, limits=limits))
    assert room(problem) == [any_other_event, passenger_departure, *[any_other_event] * 2]


def test_a_pinned_train_stays_pinned_whatever_the_limits():
    problem = one_train(2)
    problem.policy.limits.max_early_s = problem.policy.limits.max_late_s = 90
    problem.trains[0].max_shift_s = 0
    assert set(room(problem)) == {(0, 0)}


def test_a_file_is_never_early_unless_that_is_allowed(table, tmp_path):
    def early(*flags):
        ran = command_line.regenrail("optimize", table, "-o", tmp_path / "out", *flags)
        (line,) = (line for line in ran.out.splitlines() if "Early departures" in line)
        impact = json.loads((tmp_path / "out/summary.json").read_text())["passengers"]
        rows = (tmp_path / "out/timetable.csv").read_text()
        return line.split(None, 2)[2], impact["early_departures"], "05:59" in rows

    assert early() == ("none", 0, False)
    text, count, before_six = early("--allow-early")
    assert text.startswith(f"{count} of 2, by up to ")
    assert count > 0
    assert before_six


@pytest.mark.parametrize(
    ("config", "flags", "status", "warns"),
    [
        ("", [], 0, True),
        ("", ["--allow-early"], 0, False),
        ("allow_early = true", [], 0, False),
        ("allow_early = false", [], 1, False),
        ("max_early_s = 0", [], 1, False),
        ("max_early_s = 0", ["--allow-early"], 0, False),
        ("max_early_s = 6", ["--allow-early"], 1, False),
        ("max_early_s = 7", [], 0, False),
    ],
)
def test_verify_only_warns_of_early_departures_unless_a_limit_is_set(
    table, tmp_path, config, flags, status, warns
):
    (tmp_path / "c.toml").write_text(f"[policy]\n{config}\n")
    (tmp_path / "t.csv").write_text(
        "train,sequence,arrival,departure\n"
        "T1,1,05:59:53,05:59:53\nT1,2,06:01:45,06:02:15\nT1,3,06:03:40,06:03:40\n"
    )
    words = "verify", table, tmp_path / "t.csv", "--config", tmp_path / "c.toml", *flags
    ran = command_line.regenrail(*words)
    assert ran.status == status
    assert ("In 2 cases, a train leaves ahead" in ran.out) == warns
    assert ("is 05:59:53, and must be no earlier" in ran.out) == (warns or status == 1)


def test_regenrails_own_results_are_held_to_the_precaution_too():
    problem = one_train(2)
    problem.policy.baseline_is_published = True
    timetable = baseline_of(problem)
    timetable.trains[0].departure_s[0] -= 1
    assert not PreparedProblem(problem).verifier.verify(timetable).ok
    assert [each.code for each in regenrail.verify(problem, timetable).warnings] == [
        "early_departures"
    ]


def held(problem, **choice):
    problem.policy.overrides.add(**choice).limits.max_shift_s = 0
    moves, still = iter(room(problem)), []
    for train in problem.trains:
        if {next(moves) for _ in range(2 * len(train.platform_ids))} == {(0, 0)}:
            still.append(train.id)
    return still


def test_overrides_choose_trains():
    assert held(two_way(), train_ids=["U2", "D3"]) == ["U2", "D3"]
    assert held(two_way(), first_services=True) == ["U1", "D1"]
    assert held(two_way(), last_services=True) == ["U3", "D3"]
    assert held(two_way(), last_services=True, train_ids=["U1"]) == ["U1", "U3", "D3"]
    assert held(two_way(), first_services=True, route_ids=["other"]) == []


def test_every_station_and_route_has_a_first_service():
    problem = empty_line()
    add_train(problem, "from B", up()[1:], START_S)
    add_train(problem, "from A", up(), START_S + 60)
    add_train(problem, "second", up(), START_S + 300)
    add_train(problem, "express", up(), START_S + 600).route_id = "X"
    assert held(problem, first_services=True) == ["from B", "from A", "express"]


def test_an_unknown_train_is_refused_and_a_cancelled_one_is_not():
    with pytest.raises(regenrail.InputError, match="no train 'U9'"):
        held(two_way(), train_ids=["U9"])
    problem = two_way()
    held(problem, train_ids=["U2"])
    result = regenrail.replan(problem, Disturbance(now_s=START_S, cancelled_train_ids=["U2"]))
    assert result.message.verification.ok
    assert not result.problem.policy.overrides
