"""Says in railway words which rules conflict, and which cost most."""

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.result_pb2 import Conflict, ConflictingRule, RuleCost
from regenrail.arrays import IntArray, distinct_rows
from regenrail.events import MIDNIGHT, ROUNDING_S, call_of
from regenrail.lp.feasibility import LOWER, UPPER, Cycle
from regenrail.lp.solve import Solution
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.conflicts import ConflictPairs
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.place_names import PlaceNames
from regenrail.railway.rules.build import fastest_s
from regenrail.railway.words import Words

_MOST_COSTS = 20
_LEAST_DUAL = 1e-4

# What a rule's lower and its upper side are called, and where it holds.
_SIDES: dict[int, tuple[str, str]] = {
    pb.RULE_KIND_RUN: ("Shortest run from {here} to {there}", "Longest run from {here} to {there}"),
    pb.RULE_KIND_RUN_LEVEL: ("Fastest ATO level from {here}", "Slowest ATO level from {here}"),
    pb.RULE_KIND_CROSSING: ("Shortest crossing from {here}", "Longest crossing from {here}"),
    pb.RULE_KIND_DWELL: ("Shortest dwell at {here}", "Longest dwell at {here}"),
    pb.RULE_KIND_CONNECTION: ("Shortest connection at {here}", "Longest connection at {here}"),
    pb.RULE_KIND_HEADWAY: ("Least headway at {here}", "Greatest headway at {here}"),
    pb.RULE_KIND_HEADWAY_GROWTH: ("", "Growth of the gap between trains at {here}"),
    pb.RULE_KIND_TRAVEL: (
        "Shortest journey from {here} to {there}",
        "Longest journey from {here} to {there}",
    ),
    pb.RULE_KIND_SERVICE_PERIOD: ("Start of service at {there}", "End of service at {there}"),
    pb.RULE_KIND_CLEARANCE: ("Platform clearance at {here}", ""),
    pb.RULE_KIND_TURN_BACK: ("Shortest turn-back at {here}", "Longest turn-back at {here}"),
    pb.RULE_KIND_SHIFT: ("Furthest move earlier at {there}", "Furthest move later at {there}"),
    pb.RULE_KIND_EARLY_DEPARTURE: ("Earliest departure from {there}", ""),
    pb.RULE_KIND_SINGLE_TRACK: ("Meet on single track at {there}", ""),
    pb.RULE_KIND_JUNCTION: ("Margin at the junction between {here} and {there}", ""),
    pb.RULE_KIND_TERMINAL: ("Order of opposing moves at {there}", ""),
    pb.RULE_KIND_ORDER: ("Order of trains at {here}", ""),
    pb.RULE_KIND_CUSTOM: ("Minimum of time rules at {there}", "Maximum of time rules at {there}"),
}
_FROM_END_TO_END = (pb.RULE_KIND_RUN, pb.RULE_KIND_TRAVEL)


def _originals(
    prepared: PreparedProblem, rows: IntArray, sides: IntArray
) -> tuple[IntArray, IntArray]:
    """For sides of merged rules: the rule of the problem that sets each, and that rule's side."""
    rule = prepared.shift_rules.source[rows, sides]
    return rule, np.where(prepared.rules.start[rule] > prepared.rules.end[rule], 1 - sides, sides)


def cycle_conflict(prepared: PreparedProblem, cycle: Cycle) -> Conflict:
    """Words the rules that contradict each other round a negative cycle, in order of time."""
    rules, words, custom = prepared.rules, Words(prepared.problem), prepared.problem.time_rules
    found = zip(
        *(part.tolist() for part in _originals(prepared, *np.array(cycle.sides).T)), strict=True
    )
    conflict = Conflict(missing_s=min(cycle.missing_s, 2**31 - 1))
    for rule, side in sorted(found, key=lambda f: prepared.railway.baseline_s[rules.end[f[0]]]):
        kind, start, end = int(rules.kind[rule]), int(rules.start[rule]), int(rules.end[rule])
        limit_s = (rules.upper_s if side == UPPER else rules.lower_s)[rule]
        label = custom[rule - len(rules.kind)].label if kind == pb.RULE_KIND_CUSTOM else ""
        if kind in (pb.RULE_KIND_RUN, pb.RULE_KIND_CROSSING) and side == LOWER:
            label = _physical_reason(prepared.railway, start, limit_s)
        for each in _conflicts_behind(prepared, rule)[:1]:
            label = f"assumed on {each.name}; see [layout]" if each.is_assumed else each.name
        demand = words.demand(kind, start, limit_s, upper=side == UPPER, label=label)
        conflict.rules.append(_conflicting(words, kind, start, end, demand))
    return conflict


def conflicts_in(prepared: PreparedProblem, cycle: Cycle) -> list[ConflictPairs]:
    """The track conflicts behind some rules of a negative cycle."""
    rule = _originals(prepared, *np.array(cycle.sides).T)[0]
    return [each for k in rule.tolist() for each in _conflicts_behind(prepared, k)]


def has_assumed_gap(prepared: PreparedProblem, cycle: Cycle) -> bool:
    """Whether a negative cycle has a limit on a gap's growth that nobody asked for."""
    rules, rule = prepared.rules, _originals(prepared, *np.array(cycle.sides).T)[0]
    ends = rules.end[rule[rules.kind[rule] == pb.RULE_KIND_HEADWAY_GROWTH]]
    return bool(np.isnan(prepared.railway.policy["headway_longer_s"][call_of(ends)]).any())


def _conflicts_behind(prepared: PreparedProblem, rule: int) -> list[ConflictPairs]:
    rules = prepared.rules
    return [
        each
        for each in prepared.railway.conflicts
        if each.rule_kind == rules.kind[rule]
        and ((each.ended == rules.start[rule]) & (each.begins == rules.end[rule])).any()
    ]


def _physical_reason(railway: CheckedRailway, departure: int, least_s: float) -> str:
    """Why a run's minimum is what it is, where no window or policy would tell."""
    run = (railway.runs.departure == departure).argmax()
    if least_s == np.ceil(fastest_s(railway)[run] - ROUNDING_S):
        return "the simulated train can go no faster"
    return ""


def level_conflict(prepared: PreparedProblem, blamed_runs: list[int]) -> Conflict:
    """Runs whose allowed times cannot all be kept together with the other rules."""
    runs, words = prepared.railway.runs, Words(prepared.problem)
    least_s, most_s = prepared.shift_rules.window_s(runs.departure, runs.arrival)
    conflict = Conflict()
    for run in blamed_runs:
        allowed_s = prepared.railway.tracks.levels_s[runs.track[run]]
        demand = (
            f"must be one of {', '.join(map(str, allowed_s))} s, and between {least_s[run]} and "
            f"{most_s[run]} s, and fit the rules around it"
        )
        start, end = int(runs.departure[run]), int(runs.arrival[run])
        conflict.rules.append(_conflicting(words, pb.RULE_KIND_RUN_LEVEL, start, end, demand))
        outside_s = min(max(least_s[run] - each, each - most_s[run]) for each in allowed_s)
        conflict.missing_s = max(conflict.missing_s, int(outside_s), 1)
    return conflict


def with_step(conflict: Conflict, step_s: int) -> Conflict:
    """Adds the step to rules that conflict only because of it."""
    conflict.rules.add(
        message=f"Every event must move by a multiple of {step_s} s. Without that step, the rules "
        "can all hold."
    )
    return conflict


def _conflicting(words: Words, kind: int, start: int, end: int, demand: str) -> ConflictingRule:
    return ConflictingRule(
        kind=pb.RuleKind.Name(kind),
        message=f"{words.subject(kind, start, end)} {demand}.",
        train_ids=words.train_ids(start, end),
    )


def rule_costs(prepared: PreparedProblem, solution: Solution) -> list[RuleCost]:
    """The rules that cost most energy, in kWh for each second that they might give.

    These are the linear program's duals, added up for each side of each kind of rule at each place.
    """
    rules, merged, railway = prepared.rules, prepared.shift_rules, prepared.railway
    duals = np.concatenate((solution.bound_duals, solution.rule_duals))
    # Where the two sides meet, as at a dwell that is not known, nothing is there to ease.
    fixed = np.concatenate((merged.lower == merged.upper, merged.least == merged.most))
    rows = np.flatnonzero((np.abs(duals) > _LEAST_DUAL) & ~fixed)
    rule, side = _originals(prepared, rows, np.where(duals[rows] > 0, LOWER, UPPER))
    there = railway.platform_of(rules.end[rule])
    here = np.where(rules.start[rule] == MIDNIGHT, there, railway.platform_of(rules.start[rule]))
    examples, group = distinct_rows(rules.kind[rule], side, here, there)
    total, count = np.bincount(group, np.abs(duals[rows])), np.bincount(group)
    names, platform_ids, costs = PlaceNames(prepared.problem), railway.platform_ids, []
    for number in np.argsort(-total, kind="stable")[:_MOST_COSTS]:
        k = examples[number]
        kind = int(rules.kind[rule[k]])
        name = names.end_of_run if kind in _FROM_END_TO_END else names.platform
        costs.append(
            RuleCost(
                kind=pb.RuleKind.Name(kind),
                description=_SIDES[kind][side[k]].format(
                    here=name(platform_ids[here[k]]), there=name(platform_ids[there[k]])
                ),
                kwh_per_s=total[number],
                binding_count=count[number],
            )
        )
    return costs
