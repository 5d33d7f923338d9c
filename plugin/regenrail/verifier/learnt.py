"""The least dwells and run times that a problem's calibration allows."""

import numpy as np

from cscpp.v1 import calibration_pb2 as pb
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import FloatArray, IntArray
from regenrail.control import checkpoint
from regenrail.events import ARRIVALS, DEPARTURES, arrival_of, departure_of
from regenrail.verifier.bounds import NEVER, first_set, sides
from regenrail.verifier.calls import Calls, Runs, groups


class CalibratedMinima:
    """Reads a calibration. Without one, nothing is demanded."""

    def __init__(self, problem: Problem, calls: Calls) -> None:
        self._given = problem.calibration if problem.HasField("calibration") else None
        self._calls, self._names = calls, [{p.id, p.station_id or p.id} for p in problem.platforms]

    def dwells_s(self) -> FloatArray:
        """Each call's least safe dwell; infinite where the records say nothing, so none is cut."""
        calls = self._calls
        if self._given is None:
            return np.full(len(calls.train), -NEVER)
        least_s, role = np.full(len(calls.train), NEVER), np.zeros(len(calls.train), np.int64)
        role[calls.first], role[calls.last] = pb.CALL_ROLE_FIRST, pb.CALL_ROLE_LAST
        was_s = calls.baseline_s[DEPARTURES] - calls.baseline_s[ARRIVALS]
        at = self._by_name(calls.platform)
        minima_s = first_set(sides(each.window for each in self._given.dwells)[0], NEVER)
        for entry, minimum_s in zip(self._given.dwells, minima_s, strict=True):
            if entry.HasField("shortest_s") and not self._given.keep_dwell_windows:
                minimum_s = entry.shortest_s
            is_end = entry.role in (pb.CALL_ROLE_FIRST, pb.CALL_ROLE_LAST)
            for call in at.get(entry.platform_id, ()):
                call = call[(role[call] == entry.role * is_end) & self._in_hours(entry, call)]
                moves = is_end or entry.moves_with_baseline
                least_s[call] = minimum_s + moves * (was_s[call] - entry.planned_s)
        return least_s

    def runs_s(self, runs: Runs) -> FloatArray:
        """Each run's least time by the records; minus infinity where they say nothing."""
        least_s, platform = np.full(len(runs.track), -NEVER), self._calls.platform
        if self._given is None:
            return least_s
        leaving = self._by_name(platform[runs.origin])
        minima_s = first_set(sides(each.window for each in self._given.runs)[0], -NEVER)
        for entry, minimum_s in zip(self._given.runs, minima_s, strict=True):
            for run in leaving.get(entry.from_platform_id, ()):
                there = platform[runs.destination[run]]
                meant = [p for p in np.unique(there) if entry.to_platform_id in self._names[p]]
                applies = np.isin(there, meant) & self._in_hours(entry, runs.origin[run])
                run = run[applies]
                was_s = self._calls.was_s(
                    departure_of(runs.origin[run]), arrival_of(runs.destination[run])
                )
                least_s[run] = minimum_s + entry.HasField("planned_s") * (was_s - entry.planned_s)
        return least_s

    def _by_name(self, platform: IntArray) -> dict[str, list[IntArray]]:
        found: dict[str, list[IntArray]] = {}
        for number, own in groups(platform):
            for name in self._names[number]:
                found.setdefault(name, []).append(own)
        return found

    def _in_hours(self, entry: pb.DwellNeed | pb.RunNeed, call: IntArray) -> IntArray:
        checkpoint()
        left_s = self._calls.baseline_s[DEPARTURES][call]
        ends_s = entry.until_s if entry.HasField("until_s") else NEVER
        return np.asarray((entry.from_s <= left_s) & (left_s < ends_s))
