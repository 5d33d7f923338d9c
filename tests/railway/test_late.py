"""The rules for late trains hold no train for ever, and let no train through another."""

import graphlib
import random
from itertools import combinations

import numpy as np
import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.replan_pb2 import Delay, Disturbance
from regenrail.prepared.problem import PreparedProblem
from support.lines import START_S, add_train, by_sections, departure, one_train, up
from support.tangles import tangle

SEEDS = range(100)


def edges(rules):
    columns = rules.kind, rules.start, rules.end, rules.lower_s
    return list(zip(*(column.tolist() for column in columns), strict=True))


def held(day, dice):
    """The times after some holds and longer dwells, by relaxing the rules until all hold."""
    times_s = day.railway.baseline_s.tolist()
    for event in dice.sample(range(len(times_s)), 3):
        times_s[event] += dice.choice((1, 45, 400))
    rules = [
        (start, end, least_s + (dice.choice((0, 0, 7)) if kind == pb.RULE_KIND_DWELL else 0))
        for kind, start, end, least_s in edges(day.late_rules)
        if kind != pb.RULE_KIND_CUSTOM
    ]
    for _ in times_s:
        before_s = list(times_s)
        for start, end, least_s in rules:
            times_s[end] = max(times_s[end], times_s[start] + least_s)
        if times_s == before_s:
            return np.array(times_s)
    raise AssertionError("the trains wait for each other in a circle")


def check_no_circle(seed):
    day = PreparedProblem(tangle(seed, stated=False))
    unit = day.railway.traffic.unit
    apart, as_one = graphlib.TopologicalSorter(), graphlib.TopologicalSorter()
    for kind, start, end, _ in edges(day.late_rules):
        if kind not in (pb.RULE_KIND_CUSTOM, pb.RULE_KIND_COUPLING):
            apart.add(end, start)
            if unit[start] != unit[end]:
                as_one.add(unit[end], unit[start])
    apart.prepare()
    as_one.prepare()


def check_all_pairs(seed):
    day = PreparedProblem(tangle(seed, stated=False))
    railway, runs, was_s = day.railway, day.railway.runs, day.railway.baseline_s
    assert not day.verifier.breaches(was_s)
    now_s = held(day, random.Random(seed))
    one, other = railway.traffic.couplings
    assert (now_s[one] == now_s[other]).all()
    for a, b in combinations(range(len(runs.track)), 2):
        if runs.track[a] == runs.track[b]:
            was, now = (
                [np.sign(t[ends[b]] - t[ends[a]]) for ends in (runs.departure, runs.arrival)]
                for t in (was_s, now_s)
            )
            assert all(n == w for w, n in zip(was, now, strict=True) if w), "the order changed"
            assert now[0] * now[1] >= 0 or was[0] * was[1] < 0, "one passes the other"
    turns = {call for turn in railway.vehicles() if len(turn) > 1 for call in turn}
    calls = [c for c, train in enumerate(railway.call_train) if train not in turns]
    for a in calls:
        for b in calls:
            gap_s = was_s[2 * b] - was_s[2 * a + 1]
            if railway.call_platform[a] == railway.call_platform[b] and gap_s > 0:
                assert now_s[2 * b] > now_s[2 * a + 1], "a platform is not clear"


def check_verifier_agrees(seed):
    day = PreparedProblem(tangle(seed))
    verifier, planned = day.verifier, set()
    for kind, start, end, least_s in edges(day.late_rules):
        if kind != pb.RULE_KIND_COUPLING:
            planned.add((kind, start, end, least_s >= 0))
    checked = {
        (kind, start, end, least_s >= 0)
        for kind, start, end, least_s in zip(*verifier.late_minima(), strict=True)
        if kind != pb.RULE_KIND_COUPLING
    }
    assert checked == planned
    coupled = {
        (start, end)
        for k, start, end, _ in zip(*verifier.late_minima(), strict=True)
        if k == pb.RULE_KIND_COUPLING
    }
    unit = day.railway.traffic.unit
    assert all(unit[start] == unit[end] and (end, start) in coupled for start, end in coupled)
    assert {start for start, _ in coupled} == {*np.concatenate(day.railway.traffic.couplings)}
    assert (verifier._demands.turns.turn == day.railway.traffic.rank).all()


@pytest.mark.parametrize("check", [check_no_circle, check_all_pairs, check_verifier_agrees])
def test_on_tangled_networks(check):
    for seed in SEEDS:
        try:
            check(seed)
        except (AssertionError, graphlib.CycleError) as error:
            raise AssertionError(f"seed {seed}") from error


def test_a_late_evening_train_does_not_hold_the_morning_train_that_follows_it_next_day():
    problem = by_sections(one_train())
    add_train(problem, "night", up(), START_S + 86_400 - 200)
    ends = {"from_event": departure("night", "A1"), "to_event": departure("U1", "A1")}
    problem.time_rules.add(**ends).window.min_s = 90 - 86_400
    delay = Delay(event=departure("night", "A1"), delay_s=300)
    result = regenrail.replan(problem, Disturbance(now_s=0, delays=[delay]))
    assert result.message.replan.changed_train_ids == ["night"]
    assert pb.RULE_KIND_CUSTOM in {each.kind for each in result.message.replan.relaxed}
