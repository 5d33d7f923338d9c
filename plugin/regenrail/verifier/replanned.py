"""The check of a replanned timetable, in which some rules may give way."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.result_pb2 import Verification, Violation
from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.events import DEPARTURES, MIDNIGHT, arrival_of
from regenrail.verifier.calls import event_times_s
from regenrail.verifier.check import MOST_LISTED, Breach, Verifier
from regenrail.verifier.disturbances import Disturbances, Event, Times
from regenrail.verifier.hindrances import full_tracks, slowed_runs

_RUNS = (pb.RULE_KIND_RUN, pb.RULE_KIND_CROSSING)
_NEVER_BACKWARDS = (
    *(pb.RULE_KIND_DWELL, pb.RULE_KIND_TURN_BACK, pb.RULE_KIND_SINGLE_TRACK),
    *(pb.RULE_KIND_HEADWAY, pb.RULE_KIND_ORDER, pb.RULE_KIND_CLEARANCE),
)
_COUPLED_WITHIN_S = 30
_OF_EACH_EVENT = (pb.RULE_KIND_SHIFT, pb.RULE_KIND_EARLY_DEPARTURE, pb.RULE_KIND_HEADWAY_GROWTH)
_LABELS = ("", "speed restriction", "room to wait on the track")


class _Minima(NamedTuple):
    """The least times that hold however late a train is."""

    kind: IntArray
    start: IntArray
    end: IntArray
    least_s: FloatArray
    possible_s: FloatArray
    """The least that can have happened at all."""
    label: IntArray


class ReplanVerifier:
    """Checks answers to a day's disturbances.

    Args:
        problem: The trains that run.
        verifier: For that problem's own rules.
        disturbances: What has been reported, and the timetable in force.
    """

    def __init__(self, problem: Problem, verifier: Verifier, disturbances: Disturbances) -> None:
        self._problem, self._verifier, self._disturbances = problem, verifier, disturbances
        self._calls, self._now_s = verifier.calls, disturbances.now_s
        self._in_force_s = self._times_s(disturbances.in_force)
        self._unrevised_s = self._times_s(disturbances.unrevised)
        self._held_until_s = np.zeros_like(self._in_force_s)
        for event, time_s in disturbances.held_until_s.items():
            self._held_until_s[self._numbers([event])] = time_s
        self._due_s = np.maximum(self._in_force_s, self._held_until_s)
        """Each event's time in force, with any delay."""

    def verify(self, timetable: Timetable) -> tuple[Verification, list[Violation]]:
        """The finding on what must hold, and the rules that gave way."""
        times_s = self._verifier.times_s(timetable)
        minima, breaches = self._minima(times_s), self._verifier.breaches(times_s)
        unsafe = list(self._too_close(minima, times_s, breaches))
        broken = [*unsafe, *self._too_early(times_s), *self._past_changed(minima, times_s)]
        finding = self._with_cancelled(self._verifier.finding(broken), timetable)
        return finding, self._verifier.violations(self._gave_way(breaches, unsafe, times_s))

    def review_as_plan(self, timetable: Timetable) -> Verification:
        """The finding on a new plan for the day: every rule, restriction and cancellation."""
        times_s, finding = self._verifier.times_s(timetable), self._verifier.review(timetable)
        too_fast = [
            Breach(pb.RULE_KIND_RUN, start, end, int(run_s), least_s, _LABELS[1])
            for start, end, least_s in self._slowed(times_s)
            if (run_s := times_s[end] - times_s[start]) < least_s
        ]
        return self._with_cancelled(
            _adding(finding, self._verifier.violations(too_fast)), timetable
        )

    def _times_s(self, times: Times) -> IntArray:
        return event_times_s(times[train.id] for train in self._problem.trains)

    def _numbers(self, events: Iterable[Event]) -> list[int]:
        number, first = self._calls.number, self._calls.first
        return [arrival_of(int(first[number[name]])) + k for name, k in events if name in number]

    def _with_cancelled(self, finding: Verification, timetable: Timetable) -> Verification:
        listed = [
            t.train_id for t in timetable.trains if t.train_id in self._disturbances.cancelled
        ]
        return _adding(
            finding,
            [
                Violation(
                    kind=pb.RULE_KIND_CUSTOM,
                    message=f"Train {name} runs, and has been cancelled.",
                    train_ids=[name],
                )
                for name in listed
            ],
        )

    def _slowed(self, times_s: IntArray) -> list[tuple[int, int, float]]:
        verifier, day = self._verifier, (self._problem, self._calls, self._verifier.runs)
        return list(slowed_runs(*day, verifier.assumed_dwell_s, self._disturbances, times_s))

    def _minima(self, times_s: IntArray) -> _Minima:
        kind, start, end, least_s = self._verifier.late_minima()
        usual_s = np.minimum(least_s, self._calls.was_s(start, end))
        possible_s = np.full(len(kind), -np.inf)
        possible_s[np.isin(kind, _NEVER_BACKWARDS) & (usual_s >= 0)] = 0
        possible_s[kind == pb.RULE_KIND_COUPLING] = -_COUPLED_WITHIN_S
        is_run = np.isin(kind, _RUNS)
        possible_s[is_run] = usual_s[is_run].clip(min=0) // 2

        parts: list[tuple[ArrayLike, ...]] = [(kind, start, end, least_s, possible_s, 0)]
        parts += [(pb.RULE_KIND_RUN, [a], b, s, -np.inf, 1) for a, b, s in self._slowed(times_s)]
        day = self._problem, self._calls, self._verifier.runs
        rooms = full_tracks(*day, self._in_force_s, self._now_s)
        parts += [(pb.RULE_KIND_CUSTOM, *room, -np.inf, 2) for room in rooms]
        columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
        return _Minima(*map(np.concatenate, columns))

    def _too_close(
        self, minima: _Minima, times_s: IntArray, breaches: list[Breach]
    ) -> Iterator[Breach]:
        """Every minimum holds, unless it was missed in a past that stands or that was observed."""
        from_s, stayed = np.append(times_s, 0)[minima.start], times_s == self._unrevised_s
        actual_s = times_s[minima.end] - from_s
        stands = (
            np.append(stayed, True)[minima.start] & (stayed & (times_s <= self._now_s))[minima.end]
        )
        missed = actual_s < minima.least_s
        impossible = actual_s < minima.possible_s
        wrong = impossible | (missed & ~stands)
        if wrong.any():
            wrong &= impossible | (from_s + minima.least_s <= self._latest_s(minima)[minima.end])
        labels = {(each.kind, each.start, each.end): each.label for each in breaches}
        for k in np.flatnonzero(wrong).tolist():
            rule = int(minima.kind[k]), int(minima.start[k]), int(minima.end[k])
            label = _LABELS[minima.label[k]] or labels.get(rule, "")
            yield Breach(*rule, int(actual_s[k]), float(minima.least_s[k]), label)

    def _latest_s(self, minima: _Minima) -> FloatArray:
        """For each event, the latest time that the observations of it and after it leave."""
        physical = np.isfinite(minima.possible_s)
        start, end = minima.start[physical], minima.end[physical]
        order = np.argsort(-self._due_s[end])
        rules = [each[order].tolist() for each in (start, end, minima.possible_s[physical])]
        latest_s, changed = [np.inf] * len(self._due_s), False
        for event in self._numbers(self._disturbances.seen | self._disturbances.recorded):
            latest_s[event], changed = int(self._due_s[event]), True
        while changed:  # From the last event back, so that a pass or two is enough.
            changed = False
            for before, after, least_s in zip(*rules, strict=True):
                if latest_s[after] - least_s < latest_s[before]:
                    latest_s[before], changed = latest_s[after] - least_s, True
        return np.array(latest_s)

    def _too_early(self, times_s: IntArray) -> Iterator[Breach]:
        """No delay is undone, no train leaves early, and nothing that is to come has happened."""
        floor_s = np.maximum(self._held_until_s, np.minimum(self._in_force_s, self._now_s + 1))
        floor_s[DEPARTURES] = self._due_s[DEPARTURES]
        return _at(times_s < floor_s, times_s, floor_s, "its time in force, with any delay")

    def _past_changed(self, minima: _Minima, times_s: IntArray) -> Iterator[Breach]:
        """A past event is later than reported only if it is not recorded, and had to be."""
        later = (self._in_force_s <= self._now_s) & (times_s > self._due_s)
        recorded = self._numbers(self._disturbances.recorded)
        yield from _at(
            later & np.isin(np.arange(len(later)), recorded), times_s, self._due_s, "as revised"
        )
        later[recorded] = False
        pushing = later[minima.end]
        pushing &= np.append(times_s, 0)[minima.start] + minima.least_s >= times_s[minima.end]
        start, end, unforced = minima.start[pushing], minima.end[pushing], np.append(later, False)
        while (forced := unforced[end] & ~unforced[start]).any():
            unforced[end[forced]] = False
        yield from _at(unforced[:-1], times_s, self._due_s, "the past stands")

    def _gave_way(
        self, breaches: list[Breach], unsafe: list[Breach], times_s: IntArray
    ) -> Iterator[Breach]:
        """The rest of what is broken, but for a past that stands."""
        is_open = np.append((times_s > self._now_s) | (times_s != self._unrevised_s), False)
        told = {(each.kind, each.start, each.end) for each in unsafe}
        first_of_train: dict[str, Breach] = {}
        for each in breaches:
            if (each.kind, each.start, each.end) in told or not is_open[
                [each.start, each.end]
            ].any():
                continue
            if each.kind in _OF_EACH_EVENT:
                # A late train is late at every event; its first one tells the story.
                first_of_train.setdefault(self._verifier.train_id(each.end), each)
            else:
                yield each
        yield from first_of_train.values()


def _at(wrong: BoolArray, times_s: IntArray, limit_s: IntArray, label: str) -> Iterator[Breach]:
    for event in np.flatnonzero(wrong).tolist():
        time_s = int(times_s[event])
        yield Breach(pb.RULE_KIND_CUSTOM, MIDNIGHT, event, time_s, float(limit_s[event]), label)


def _adding(finding: Verification, violations: list[Violation]) -> Verification:
    finding.violation_count += len(violations)
    finding.violations.extend(violations[: MOST_LISTED - len(finding.violations)])
    finding.ok = not finding.violation_count
    return finding
