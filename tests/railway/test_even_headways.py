"""The limit on how much a gap between two trains grows."""

import json

import numpy as np
import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.regulation_pb2 import REPORT_KIND_READY, ReportCommand
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.prepared.problem import PreparedProblem
from regenrail.verifier.demands import Demands
from support import command_line
from support.lines import START_S, baseline_of, call, departure, two_way
from support.rule_tables import built_rules, verified_rules
from support.tables import CALLS, saved
from support.tangles import tangle


def second_train_later(problem, by_s):
    timetable = baseline_of(problem)
    times = next(each for each in timetable.trains if each.train_id == "U2")
    for column in (times.arrival_s, times.departure_s):
        column[:] = [time_s + by_s for time_s in column]
    return timetable


@pytest.mark.parametrize(("headway_s", "allowed_s"), [(95, 10), (180, 18), (305, 30)])
def test_the_precaution_is_the_greater_of_ten_seconds_and_a_tenth(headway_s, allowed_s):
    problem = two_way(2, headway_s=headway_s)
    assert not regenrail.verify(problem, second_train_later(problem, allowed_s + 1)).warnings
    problem.policy.even_headways = True
    assert not regenrail.verify(problem, second_train_later(problem, allowed_s)).warnings
    finding = regenrail.verify(problem, second_train_later(problem, allowed_s + 1))
    assert (finding.ok, [each.code for each in finding.warnings]) == (True, ["uneven_headways"])


def test_a_limit_that_is_set_is_a_rule_unless_the_pair_states_its_own():
    problem = two_way(2)
    problem.policy.limits.headway_longer_s = 4
    assert regenrail.verify(problem, second_train_later(problem, 4)).ok
    window = {"min_s": 90, "max_s": 200}
    problem.headways.add(leading=call("U1", "A1"), following=call("U2", "A1"), window=window)
    (broken,) = regenrail.verify(problem, second_train_later(problem, 5)).violations
    assert "U1 and U2 at B1 is 185 s, and must be at most 184 s" in broken.message


@pytest.mark.parametrize("seed", range(12))
def test_builder_and_verifier_agree_on_tangled_lines(seed):
    problem = tangle(seed)
    problem.policy.even_headways = True
    problem.policy.overrides.add(train_ids=[problem.trains[-1].id], limits={"headway_longer_s": 3})
    assert built_rules(PreparedProblem(problem)) == verified_rules(Demands(problem))


def test_the_search_keeps_it_and_the_summary_gives_the_longest_gap():
    def gaps_s():
        result = regenrail.optimize(problem)
        ups = [each.departure_s[:-1] for each in result.timetable.trains if each.train_id[0] == "U"]
        downs = [
            each.departure_s[:-1] for each in result.timetable.trains if each.train_id[0] == "D"
        ]
        longest_s, impact = np.diff([ups, downs], axis=1).max(), result.message.passengers
        assert (impact.longest_gap_before_s, impact.longest_gap_after_s) == (180, longest_s)
        assert f"3 min {longest_s - 180} s between trains (3 min before)" in result.summary()
        return longest_s

    problem = two_way(4, stations=4)
    assert gaps_s() > 182
    problem.policy.limits.headway_longer_s = 2
    assert gaps_s() <= 182


def test_it_holds_no_train_for_a_late_one_behind():
    def after_a_delay(problem):
        delay = {"event": departure("U2", "A1"), "delay_s": 50}
        replanned = regenrail.replan(problem, Disturbance(now_s=START_S, delays=[delay])).timetable
        prepared = PreparedProblem(problem)
        needs_s = np.where(prepared.railway.call_train == 2, 70, 0)
        in_service = prepared.late_running.as_run(prepared.railway.baseline_s, needs_s).tolist()
        regulator, doors = regenrail.Regulator(problem), []
        for name, platform, time_s in (("U1", "A1", 30), ("U2", "A1", 260), ("U1", "C1", 262)):
            report = {"call": call(name, platform), "kind": REPORT_KIND_READY}
            doors += regulator.report(
                ReportCommand(reports=[report | {"time_s": START_S + time_s}])
            ).advice
        return replanned, in_service, doors

    problem = two_way(3, stations=5)
    free = after_a_delay(problem)
    problem.policy.limits.headway_longer_s = 0
    assert after_a_delay(problem) == free


def test_the_precaution_gives_way_to_a_stated_rule():
    problem = two_way(2)
    problem.policy.even_headways, problem.trains[0].max_shift_s = True, 0
    problem.time_rules.add(to_event=departure("U2", "A1"), window={"min_s": START_S + 250})
    result = regenrail.optimize(problem, effort="lp")
    assert result.feasible
    assert "precaution_released" in [each.code for each in result.message.warnings]
    problem.policy.limits.headway_longer_s = 18
    conflict = regenrail.optimize(problem, effort="lp").message.conflict
    assert pb.RULE_KIND_HEADWAY_GROWTH in [each.kind for each in conflict.rules]


def test_a_published_timetable_has_the_precaution_until_the_config_lifts_it(tmp_path):
    table, config = saved(tmp_path, CALLS), tmp_path / "free.toml"
    config.write_text("[policy]\neven_headways = false\n")
    for flags, has_it in ((["--allow-early"], True), (["--config", config], False)):
        ran = command_line.regenrail("evaluate", table, "--json", *flags)
        assert ("policy.headway_longer_s" in json.loads(ran.out)["assumptions"]) == has_it
