"""A precaution that regenrail takes unasked gives way to the rules that a problem states."""

import copy

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem
from regenrail.lp.feasibility import Cycle
from regenrail.prepared.explain import conflicts_in, has_assumed_gap
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.conflicts import ConflictPairs
from regenrail_common.wording import some_of

_MOST_SINGLY = 8
"""After so many have been released one by one, the rest go together."""


def with_possible_precautions(prepared: PreparedProblem) -> PreparedProblem:
    """The problem without the precautions that leave it no timetable, and a warning of them.

    Each precaution holds in the baseline, so only a baseline that must be repaired loses any.
    A problem that has no timetable either way comes back without them, so that its conflict
    names the stated rules.
    """
    precautions = [c for c in prepared.railway.conflicts if c.evidence == pb.EVIDENCE_PRECAUTION]
    if not (precautions or prepared.problem.policy.even_headways) or _baseline_holds(prepared):
        return prepared
    eased, released = prepared, list[ConflictPairs]()
    while isinstance(cycle := eased.feasible, Cycle):
        if has_assumed_gap(eased, cycle):
            return with_possible_precautions(_with_free_headways(prepared))
        blamed = [c for c in conflicts_in(eased, cycle) if c.evidence == pb.EVIDENCE_PRECAUTION]
        if not blamed or released is precautions:
            break
        released = [*released, blamed[0]] if len(released) < _MOST_SINGLY else precautions
        eased = _without(prepared, released)
    return eased


def _baseline_holds(prepared: PreparedProblem) -> bool:
    rules, times_s = prepared.rules, np.append(prepared.railway.baseline_s, 0)
    actual_s = times_s[rules.end] - times_s[rules.start]
    return bool(((rules.lower_s <= actual_s) & (actual_s <= rules.upper_s)).all())


def _with_free_headways(prepared: PreparedProblem) -> PreparedProblem:
    problem = copy.deepcopy(prepared.problem)
    problem.policy.even_headways = False
    message = (
        "The baseline cannot be repaired with its gaps between trains kept even, so they may grow "
        "as far as trains may move. Set headway_longer_s to bound that."
    )
    return _eased(prepared, problem, message)


def _eased(prepared: PreparedProblem, problem: Problem, message: str) -> PreparedProblem:
    """``problem`` with a warning of what it lacks, under the fingerprint of what was given."""
    problem.warnings.add(code="precaution_released", message=message)
    eased = PreparedProblem(problem)
    eased.sha256 = prepared.sha256
    return eased


def _without(prepared: PreparedProblem, released: list[ConflictPairs]) -> PreparedProblem:
    problem, names = copy.deepcopy(prepared.problem), dict.fromkeys(c.name for c in released)
    del problem.track_conflicts[:]
    problem.track_conflicts.extend(
        each
        for each in prepared.problem.track_conflicts
        if each.evidence != pb.EVIDENCE_PRECAUTION or each.id not in names
    )
    terminals = {c.name for c in released if c.rule_kind == pb.RULE_KIND_TERMINAL}
    problem.free_terminal_ids.extend(sorted(terminals.intersection(prepared.railway.station_ids)))
    message = (
        "The baseline cannot be repaired with opposing trains in their order at "
        f"{some_of(names, 20)}, so that order is not kept. If their routes do conflict there, "
        "state it under [layout] in the config, or in track_conflicts."
    )
    return _eased(prepared, problem, message)
