"""The check of a day on which trains have left the baseline's order.

The rules pair each train with its neighbours in the baseline. So the day is read a second time,
with its own times as the baseline, which gives the trains that really followed each other. Each
such pair must keep the policy's margin, or the original baseline's if that is less.
"""

from typing import Any

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.result_pb2 import Verification, Violation
from regenrail.arrays import FloatArray, IntArray
from regenrail.events import MIDNIGHT, ROUNDING_S, call_of
from regenrail.verifier.check import Breach, Verifier
from regenrail.verifier.demands import Demands

_RUNS = (pb.RULE_KIND_RUN, pb.RULE_KIND_CROSSING, pb.RULE_KIND_RUN_LEVEL)
_CLEARANCES = (pb.RULE_KIND_CLEARANCE, pb.RULE_KIND_SINGLE_TRACK, pb.RULE_KIND_JUNCTION)


class AnyOrderVerifier:
    """Checks that trains stay apart and that no run is too fast, whatever their order.

    Args:
        problem: The trains as they run, with their planned times.
        verifier: For that problem's own rules.
        since_s: What happened until this is not judged.
    """

    def __init__(self, problem: Problem, verifier: Verifier, since_s: int = -1) -> None:
        self._problem, self._verifier, self._since_s = problem, verifier, since_s

    def verify(self, timetable: Timetable) -> tuple[Verification, list[Violation]]:
        """The finding on what must hold, and the planning rules that gave way."""
        verifier, times_s = self._verifier, self._verifier.times_s(timetable)
        minima = verifier.late_minima()
        is_run = np.isin(minima[0], _RUNS) & (times_s[minima[1]] > self._since_s)
        runs: list[Any] = [column[is_run] for column in minima]
        apart = self._separation(timetable)
        kind, start, end, least_s = (np.append(runs[k], apart[k]) for k in range(4))
        actual_s = times_s[end] - times_s[start]
        broken = [
            Breach(int(kind[k]), int(start[k]), int(end[k]), int(actual_s[k]), float(least_s[k]))
            for k in np.flatnonzero(
                (actual_s < least_s - ROUNDING_S) & (times_s[end] > self._since_s)
            )
        ]
        gave_way = {
            (each.kind, verifier.train_id(each.end), each.start == MIDNIGHT or each.start): each
            for each in reversed(verifier.breaches(times_s))
            if times_s[each.end] > self._since_s
        }
        return verifier.finding(broken), verifier.violations(reversed(gave_way.values()))

    def _separation(self, timetable: Timetable) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
        """The kind, the events and the least time of each pair that must be apart in this order."""
        as_run, calls = Problem(), self._verifier.calls
        as_run.CopyFrom(self._problem)
        del as_run.headways[:]
        for times in timetable.trains:
            train = as_run.trains[calls.number[times.train_id]]
            train.arrival_s[:], train.departure_s[:] = times.arrival_s, times.departure_s
        kind, start, end, _ = _pairs(as_run)
        planned_kind, planned_start, planned_end, planned_s = _pairs(self._problem)
        is_headway, was_s = kind == pb.RULE_KIND_HEADWAY, calls.was_s(start, end)
        usual_s = np.where(
            is_headway,
            calls.policy["min_headway_s"][call_of(end)],
            calls.policy["min_clearance_s"][call_of(end)],
        )
        # Where the baseline itself has two trains closer, or a rule lets them be, any two may be.
        for each in np.unique(kind).tolist():
            own = planned_kind == each
            closest_s = np.minimum(planned_s, calls.was_s(planned_start, planned_end))[own]
            floor_s = np.full(calls.platform.max() + 1, np.inf)
            np.minimum.at(floor_s, calls.platform[call_of(planned_end[own])], closest_s)
            if each == pb.RULE_KIND_CLEARANCE:
                floor_s[floor_s <= 0] = -np.inf
            elif each != pb.RULE_KIND_HEADWAY:  # A conflict spans several platforms.
                floor_s[:] = floor_s.min()
            floor_s = floor_s[calls.platform[call_of(end)]]
            usual_s = np.where(kind == each, np.minimum(usual_s, floor_s), usual_s)
        usual_s = np.minimum(usual_s, np.where(was_s < 0, np.inf, was_s))
        shared = (was_s < 0) & (calls.was_s(end | 1, start & ~1) < 0) & ~is_headway
        return kind, start, end, np.where(shared, -np.inf, usual_s)


def _pairs(problem: Problem) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
    """The headways, clearances and stated conflicts of a problem's baseline."""
    kinds = (pb.RULE_KIND_HEADWAY, *_CLEARANCES)
    listed = (np.broadcast_arrays(*each[:4]) for each in Demands(problem))
    kind, start, end, least_s = map(np.concatenate, zip(*listed, strict=True))
    kept = np.isin(kind, kinds) & np.isfinite(least_s)
    return kind[kept], start[kept], end[kept], least_s[kept]
