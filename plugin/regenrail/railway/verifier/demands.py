"""Everything that a problem demands of a timetable, listed one demand at a time."""

import math
from bisect import bisect_right, insort
from collections.abc import Iterator
from itertools import pairwise

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.infrastructure_pb2 import RollingStock, Track
from cscpp.v1.problem_pb2 import Problem
from regenrail.physics.run import minimum_time_s
from regenrail.railway.physical import line_of, stock_of
from regenrail.railway.verifier.calls import Call, Run, list_calls, list_runs
from regenrail.railway.words import MIDNIGHT

Demand = tuple[int, int, int, float, float]
"""A kind of rule, two events, and the least and the most time from the one to the other."""

_Sides = tuple[float | None, float | None]
_OPEN: _Sides = (None, None)
_NEVER = math.inf


class Demands:
    """Reads a checked problem, and lists its rules."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._calls = list_calls(problem)
        self._tracks = list_runs(problem, self._calls)
        self._with_energy = {
            (data.track_id, data.rolling_stock_id)
            for data in problem.run_energy
            if data.HasField("consumption_kwh") or data.samples or data.power_curves
        }
        self._own_headways = {
            (self._call(each.leading), self._call(each.following)) for each in problem.headways
        }

    def __iter__(self) -> Iterator[Demand]:
        """Every demand but the service period and the allowed run times; custom ones last."""
        yield from self._trains()
        for track, runs in self._tracks:
            yield from self._run_times(track, runs)
            yield from self._spacing(track, runs)
        yield from self._turn_backs()
        yield from self._platforms()
        yield from self._named()

    def service_period(self) -> tuple[float, float]:
        """The earliest and the latest time of any event."""
        opens, closes = _window(_sides(self._problem.service_period), 0, _NEVER)
        return max(opens, 0), closes

    def levels(self) -> list[tuple[int, int, list[int]]]:
        """The two events of each run that has allowed times, and those times."""
        return [
            (run.origin.departure, run.destination.arrival, allowed)
            for track, runs in self._tracks
            if (allowed := sorted(track.allowed_run_times_s))
            for run in runs
        ]

    def event(self, ref: pb.EventRef) -> int:
        """The number of an event."""
        call = self._call(ref.call)
        return call.arrival if ref.kind == pb.EVENT_KIND_ARRIVAL else call.departure

    def _call(self, ref: pb.CallRef) -> Call:
        return [c for c in self._calls[ref.train_id] if c.platform_id == ref.platform_id][ref.visit]

    def _trains(self) -> Iterator[Demand]:
        at_platform = {each.id: _sides(each.dwell_window) for each in self._problem.platforms}
        shift, dwell = pb.RULE_KIND_SHIFT, pb.RULE_KIND_DWELL
        for train in self._problem.trains:
            calls, windows = self._calls[train.id], train.dwell_windows[:]
            own_shift = train.max_shift_s if train.HasField("max_shift_s") else None
            for k, call in enumerate(calls):
                policy = call.policy
                by = policy["max_shift_s"] if own_shift is None else own_shift
                yield shift, MIDNIGHT, call.arrival, call.arrival_s - by, call.arrival_s + by
                yield shift, MIDNIGHT, call.departure, call.departure_s - by, call.departure_s + by

                was = call.departure_s - call.arrival_s
                least, most = _window(
                    _sides(windows[k] if windows else None, at_platform[call.platform_id]),
                    max(was - policy["dwell_shorter_s"], min(policy["min_dwell_s"], was)),
                    was + policy["dwell_longer_s"] if was else 0,
                )
                yield dwell, call.arrival, call.departure, max(least, 0), most
            first, last = calls[0], calls[-1]
            most = last.arrival_s - first.departure_s + first.policy["travel_longer_s"]
            window = _window(_sides(train.travel_window), -_NEVER, most)
            yield pb.RULE_KIND_TRAVEL, first.departure, last.arrival, *window

    def _run_times(self, track: Track, runs: list[Run]) -> Iterator[Demand]:
        on_track = _sides(track.run_window)
        abilities: dict[str, tuple[float, bool]] = {}
        for run in runs:
            origin, destination, policy = run.origin, run.destination, run.origin.policy
            stock_id = origin.train.rolling_stock_id
            if stock_id not in abilities:
                abilities[stock_id] = self._ability(track, stock_id)
            fastest, has_own_data = abilities[stock_id]
            was, given = destination.arrival_s - origin.departure_s, _sides(run.window, on_track)
            least, most = _window(
                given, was - policy["run_shorter_s"], was + policy["run_longer_s"]
            )
            if given[0] is None or not has_own_data:
                least = max(least, min(fastest, was))
            kind = pb.RULE_KIND_RUN if origin.train is destination.train else pb.RULE_KIND_CROSSING
            yield kind, origin.departure, destination.arrival, max(least, 0), most

    def _ability(self, track: Track, stock_id: str) -> tuple[float, bool]:
        """A train's least time on a track, and whether the compiler has energy data for it."""
        stocks = self._problem.rolling_stock
        stock = next((s for s in stocks if stock_id in ("", s.id)), RollingStock(id="default"))
        fastest = minimum_time_s(line_of(track), stock_of(stock)) if track.length_m else 0.0
        return fastest, not self._with_energy.isdisjoint({(track.id, stock.id), (track.id, "")})

    def _spacing(self, track: Track, runs: list[Run]) -> Iterator[Demand]:
        given, _ = _sides(track.headway_window)
        headway, order = pb.RULE_KIND_HEADWAY, pb.RULE_KIND_ORDER
        runs = sorted(runs, key=lambda run: run.origin.departure_s)
        at_end = [run.destination for run in runs]
        for calls in ([run.origin for run in runs], sorted(at_end, key=lambda c: c.departure_s)):
            for leading, following in pairwise(calls):
                if (leading, following) not in self._own_headways:
                    was = following.departure_s - leading.departure_s
                    usual = min(following.policy["min_headway_s"], was)
                    least = usual if given is None else max(given, 0)
                    yield headway, leading.departure, following.departure, least, _NEVER
        for leading, following in pairwise(sorted(at_end, key=lambda call: call.arrival_s)):
            least = min(following.arrival_s - leading.arrival_s, 1)
            yield order, leading.arrival, following.arrival, least, _NEVER

    def _turn_backs(self) -> Iterator[Demand]:
        for turn in self._problem.turn_backs:
            if turn.crossing_track_id:
                continue
            last, first = self._calls[turn.from_train_id][-1], self._calls[turn.to_train_id][0]
            by, floor = last.policy["turn_back_shorter_s"], last.policy["min_turn_back_s"]
            was, given = first.arrival_s - last.departure_s, _sides(turn.window)
            least, most = _window(given, max(was - by, min(floor, was)), _NEVER)
            least = max(least, min(was, 0))
            yield pb.RULE_KIND_TURN_BACK, last.departure, first.arrival, least, most
            if given == _OPEN:
                was = first.departure_s - last.arrival_s
                least = max(was - by, min(floor, was))
                yield pb.RULE_KIND_TURN_BACK, last.arrival, first.departure, least, _NEVER

    def _platforms(self) -> Iterator[Demand]:
        leaves_as: dict[Call, Call] = {}
        for turn in self._problem.turn_backs:
            last, first = self._calls[turn.from_train_id][-1], self._calls[turn.to_train_id][0]
            if last.platform_id == first.platform_id and not turn.crossing_track_id:
                leaves_as[last] = first
        already_there = set(leaves_as.values())
        stays: dict[str, list[tuple[Call, Call]]] = {p.id: [] for p in self._problem.platforms}
        for calls in self._calls.values():
            for call in calls:
                if call not in already_there:
                    stays[call.platform_id].append((call, leaves_as.get(call, call)))
        for platform in self._problem.platforms:
            yield from _clearances(stays[platform.id], _sides(platform.clearance_window)[0])

    def _named(self) -> Iterator[Demand]:
        for headway in self._problem.headways:
            leading, following = self._call(headway.leading), self._call(headway.following)
            window = _window(_sides(headway.window), 0, _NEVER)
            yield pb.RULE_KIND_HEADWAY, leading.departure, following.departure, *window
        for connection in self._problem.connections:
            feeder, onward = self._call(connection.feeder), self._call(connection.onward)
            was = onward.departure_s - feeder.arrival_s
            window = _window(_sides(connection.window), was, _NEVER)
            yield pb.RULE_KIND_CONNECTION, feeder.arrival, onward.departure, *window
        for rule in self._problem.time_rules:
            start = self.event(rule.from_event) if rule.HasField("from_event") else MIDNIGHT
            window = _window(_sides(rule.window), -_NEVER, _NEVER)
            yield pb.RULE_KIND_CUSTOM, start, self.event(rule.to_event), *window


def _clearances(stays: list[tuple[Call, Call]], given: float | None) -> Iterator[Demand]:
    """Each vehicle keeps clear of the last one to come, and of the last one to leave."""
    stays.sort(key=lambda stay: (stay[0].arrival_s, stay[1].departure_s))
    clearance = pb.RULE_KIND_CLEARANCE
    departures: list[tuple[int, int]] = []
    for k, (comes, leaves) in enumerate(stays):
        gone = bisect_right(departures, (comes.arrival_s, k))
        ahead = {k - 1, departures[gone - 1][1] if gone else k - 1} if k else set()
        for came, left in (stays[other] for other in ahead):
            was = comes.arrival_s - left.departure_s
            least = min(comes.policy["min_clearance_s"], was) if given is None else given
            yield clearance, left.departure, comes.arrival, least, _NEVER
            if was < 0:
                least = min(comes.arrival_s - came.arrival_s, 1)
                yield pb.RULE_KIND_ORDER, came.arrival, comes.arrival, least, _NEVER
        insort(departures, (leaves.departure_s, k))


def _sides(window: pb.Window | None, otherwise: _Sides = _OPEN) -> _Sides:
    """The sides that a window sets, each at the worst end of its uncertainty."""
    if window is None:
        return otherwise
    return (
        window.min_s + window.min_uncertainty_s if window.HasField("min_s") else otherwise[0],
        window.max_s - window.max_uncertainty_s if window.HasField("max_s") else otherwise[1],
    )


def _window(given: _Sides, policy_least: float, policy_most: float) -> tuple[float, float]:
    """The given sides, and the policy's for the rest. The policy never contradicts a given one."""
    least, most = given
    if least is None:
        if most is None:
            return policy_least, policy_most
        return (min(policy_least, math.floor(most)) if most < _NEVER else policy_least), most
    if most is None:
        return least, (max(policy_most, math.ceil(least)) if least > -_NEVER else policy_most)
    return least, most
