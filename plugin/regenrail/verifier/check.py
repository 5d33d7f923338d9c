"""Compares a timetable with what its problem demands."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.result_pb2 import Verification, Violation
from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.events import MIDNIGHT, ROUNDING_S
from regenrail.railway.words import PRECAUTIONS, Words, amount
from regenrail.verifier.calls import event_times_s
from regenrail.verifier.demands import Demands
from regenrail.verifier.lateness import holding_when_late
from regenrail_common.wording import counted

MOST_LISTED = 1000


@dataclass(frozen=True, slots=True)
class Breach:
    """One side of one rule that a timetable misses."""

    kind: int
    start: int
    end: int
    actual_s: int
    limit_s: float
    label: str = ""
    of_precaution: bool = False
    """Whether it only misses a precaution that regenrail takes unasked."""


class Verifier:
    """Checks any number of timetables against one checked problem."""

    def __init__(self, problem: Problem, ties_as_in_s: IntArray | None = None) -> None:
        self._problem = problem
        self._demands = demands = Demands(problem)
        if ties_as_in_s is not None:
            demands.turns.settle_ties(ties_as_in_s)
        listed = list(demands)
        columns = zip(*(np.broadcast_arrays(*demand[:-1]) for demand in listed), strict=True)
        *rules, self._firm_s, self._firm_most_s = map(np.concatenate, columns)
        self._kind, self._start, self._end, self._least_s, self._most_s = rules
        self.calls, self.runs, self.assumed_dwell_s = demands.day
        self._period_s = demands.service_period()
        self._levels = demands.levels()
        self._labels = [each.label for each in listed[:-1]] + [r.label for r in problem.time_rules]
        counts = [len(each.end) for each in listed[:-1]] + [1] * len(problem.time_rules)
        self._labelled_until = np.cumsum(counts)
        self._train_ids = [train.id for train in problem.trains]
        self._words = Words(problem)

    def verify(self, timetable: Timetable) -> Verification:
        """The finding on a timetable that has every call of the problem."""
        return self.finding(self.breaches(self.times_s(timetable)))

    def review(self, timetable: Timetable) -> Verification:
        """The finding on a user's timetable, in which a missed precaution is only a warning.

        Trains that the baseline has in the same second may go in either order.
        """
        times_s, was_s = self.times_s(timetable), self._demands.baseline_s
        breaches = self.breaches(times_s)
        if any(b.start != MIDNIGHT and was_s[b.start] == was_s[b.end] for b in breaches):
            breaches = Verifier(self._problem, times_s).breaches(times_s)
        finding = self.finding([each for each in breaches if not each.of_precaution])
        missed = defaultdict(list)
        for breach in breaches:
            if breach.of_precaution:
                missed[breach.kind].append(breach)
        for kind, own in missed.items():
            code, text = PRECAUTIONS[kind]
            worst = self._violation(max(own, key=lambda each: abs(each.limit_s - each.actual_s)))
            message = f"{text.format(cases=counted(len(own), 'case'))} The worst: {worst.message}"
            finding.warnings.add(code=code, message=message)
        return finding

    def times_s(self, timetable: Timetable) -> IntArray:
        """One time for each event."""
        trains = {train.train_id: train for train in timetable.trains}
        return event_times_s(trains[name] for name in self._train_ids)

    def breaches(self, times_s: IntArray) -> list[Breach]:
        """Every rule that these times break."""
        actual_s = times_s[self._end] - np.where(self._start == MIDNIGHT, 0, times_s[self._start])
        found = [
            Breach(
                int(self._kind[k]),
                int(self._start[k]),
                int(self._end[k]),
                int(actual_s[k]),
                float(limit_s[k]),
                self._labels[np.searchsorted(self._labelled_until, k, side="right")],
                of_precaution=bool(self._firm_s[k] - ROUNDING_S <= actual_s[k] < limit_s[k])
                or bool(limit_s[k] < actual_s[k] <= self._firm_most_s[k]),
            )
            for limit_s, broken in (
                (self._least_s, actual_s < self._least_s - ROUNDING_S),
                (self._most_s, actual_s > self._most_s + ROUNDING_S),
            )
            for k in np.flatnonzero(broken).tolist()
        ]
        opens_s, closes_s = self._period_s
        outside = (times_s < opens_s - ROUNDING_S) | (times_s > closes_s + ROUNDING_S)
        for event in np.flatnonzero(outside).tolist():
            time_s = int(times_s[event])
            edge_s = opens_s if time_s < opens_s else closes_s
            found.append(Breach(pb.RULE_KIND_SERVICE_PERIOD, MIDNIGHT, event, time_s, edge_s))
        for starts, ends, allowed_s in self._levels:
            wrong = ~np.isin(times_s[ends] - times_s[starts], allowed_s)
            for start, end in zip(starts[wrong].tolist(), ends[wrong].tolist(), strict=True):
                time_s = int(times_s[end] - times_s[start])
                nearest_s = allowed_s[np.abs(np.array(allowed_s) - time_s).argmin()]
                label = f"the allowed times are {', '.join(map(str, allowed_s))} s"
                found.append(Breach(pb.RULE_KIND_RUN_LEVEL, start, end, time_s, nearest_s, label))
        return found

    def late_minima(self) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
        """The kind, the events and the least whole seconds of each bound that holds when late."""
        holds = self._holding_when_late & np.isfinite(self._least_s)
        parts = [tuple(c[holds] for c in (self._kind, self._start, self._end, self._least_s))]
        parts += [(pb.RULE_KIND_RUN_LEVEL, *events, s[0]) for *events, s in self._levels]
        together = self._demands.turns.together
        coupled = np.flatnonzero(together != np.arange(len(together)))
        ends = coupled, together[coupled]
        parts += [(pb.RULE_KIND_COUPLING, *pair, 0) for pair in (ends, ends[::-1])]
        kind, start, end, least_s = zip(*(np.broadcast_arrays(*p) for p in parts), strict=True)
        whole_s = 0.0 - np.floor(ROUNDING_S - np.hstack(least_s))
        return np.hstack(kind), np.hstack(start), np.hstack(end), whole_s

    @cached_property
    def _holding_when_late(self) -> BoolArray:
        rules = self._kind, self._start, self._end, self._least_s
        return holding_when_late(*rules, self._demands.baseline_s, self._demands.turns)

    def train_id(self, event: int) -> str:
        """The id of the train that an event belongs to."""
        return self._words.locate(event)[0]

    def finding(self, breaches: list[Breach]) -> Verification:
        """The message that reports these breaches."""
        return Verification(
            ok=not breaches,
            rules_checked=len(self._kind) + sum(len(runs) for runs, _, _ in self._levels) + 1,
            violation_count=len(breaches),
            violations=self.violations(breaches[:MOST_LISTED]),
        )

    def violations(self, breaches: Iterable[Breach]) -> list[Violation]:
        """Each breach in railway words."""
        return [self._violation(breach) for breach in breaches]

    def _violation(self, breach: Breach) -> Violation:
        words, kind, start, end = self._words, breach.kind, breach.start, breach.end
        upper = breach.actual_s > breach.limit_s
        demand = words.demand(kind, start, breach.limit_s, upper=upper, label=breach.label)
        subject, actual = words.subject(kind, start, end), amount(start, breach.actual_s)
        return Violation(
            kind=pb.RuleKind.Name(kind),
            message=f"{subject} is {actual}, and {demand}.",
            train_ids=words.train_ids(start, end),
            platform_id=words.locate(end if start == MIDNIGHT else start)[1],
            actual_s=breach.actual_s,
            limit_s=breach.limit_s,
        )
