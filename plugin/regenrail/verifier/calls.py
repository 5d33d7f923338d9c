"""The calls and runs of a problem, as columns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cscpp.v1.problem_pb2 import Problem, Train, TrainTimes
from cscpp.v1.rules_pb2 import EVENT_KIND_DEPARTURE, CallRef, EventRef, PolicyOverride
from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.control import checkpoint
from regenrail.events import DEPARTURES, arrival_of
from regenrail.railway.presets import preset_numbers

_MOVES = ("max_shift_s", "max_early_s", "max_late_s", "headway_longer_s")


class Calls:
    """Every stop, train by train.

    Attributes:
        number: Each train's position, by its id.
        first: Each train's first call.
        last: Each train's last call.
        train: Each call's train.
        platform: Each call's platform.
        station_number: A number for each station, by its id.
        station: Each call's station.
        policy: Each number of the policy, for each call. A limit on moves is NaN unless it is set.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.paths = [tuple(train.platform_ids[:]) for train in problem.trains]
        self.number = {train.id: k for k, train in enumerate(problem.trains)}
        counts = np.array([len(path) for path in self.paths])
        self.last = np.cumsum(counts) - 1
        self.first: IntArray = self.last - counts + 1
        self.train = np.repeat(np.arange(len(counts)), counts)
        position = {platform.id: k for k, platform in enumerate(problem.platforms)}
        self.platform = np.array([position[name] for path in self.paths for name in path])
        stations = [platform.station_id or platform.id for platform in problem.platforms]
        self.station_number = {name: k for k, name in enumerate(stations)}
        self.station = np.array([self.station_number[name] for name in stations])[self.platform]
        checkpoint()
        self.baseline_s = event_times_s(problem.trains)
        self.policy = self._policy()

    def was_s(self, start: IntArray, end: IntArray) -> IntArray:
        """The seconds from each start event to its end event, in the baseline."""
        return self.baseline_s[end] - self.baseline_s[start]

    def find(self, refs: Iterable[CallRef]) -> IntArray:
        """The number of the call that each reference names."""
        trains, stops = [], []
        for ref in refs:
            checkpoint()
            train, stop = self.number[ref.train_id], -1
            for _ in range(ref.visit + 1):
                stop = self.paths[train].index(ref.platform_id, stop + 1)
            trains.append(train)
            stops.append(stop)
        return np.array(stops, dtype=np.int64) + self.first[trains]

    def events(self, refs: list[EventRef]) -> IntArray:
        """The number of the event that each reference names."""
        departs = np.array([ref.kind == EVENT_KIND_DEPARTURE for ref in refs], dtype=np.int64)
        return arrival_of(self.find(ref.call for ref in refs)) + departs

    def _policy(self) -> dict[str, FloatArray]:
        policy = self._problem.policy
        everywhere = preset_numbers(policy) | dict.fromkeys(_MOVES, np.nan)
        everywhere.update((field.name, value) for field, value in policy.limits.ListFields())
        numbers = {name: np.full(len(self.train), value) for name, value in everywhere.items()}
        for override in policy.overrides:
            checkpoint()
            applies = self._applies(override)
            for field, value in override.limits.ListFields():
                numbers[field.name][applies] = value
        return numbers

    def _applies(self, override: PolicyOverride) -> BoolArray:
        departure_s, problem = self.baseline_s[DEPARTURES], self._problem
        applies = departure_s >= override.from_s
        if override.HasField("until_s"):
            applies &= departure_s < override.until_s
        if routes := set(override.route_ids):
            applies &= np.array([train.route_id in routes for train in problem.trains])[self.train]
        if places := set(override.station_ids):
            named = [p.id in places or p.station_id in places for p in problem.platforms]
            applies &= np.array(named)[self.platform]
        trains = [self.number[name] for name in override.train_ids]
        if override.first_services:
            trains += [train for link in self._links for s, train in link if s == link[0][0]]
        if override.last_services:
            trains += [train for link in self._links for s, train in link if s == link[-1][0]]
        return applies & np.isin(self.train, trains) if trains else applies

    @cached_property
    def _links(self) -> list[list[tuple[int, int]]]:
        """One list for each route and pair of successive stations: (departure, train), in order."""
        station = {each.id: each.station_id or each.id for each in self._problem.platforms}
        links = defaultdict(list)
        for number, train in enumerate(self._problem.trains):
            steps = pairwise(self.paths[number])
            for (here, there), time_s in zip(steps, train.departure_s[:-1], strict=True):
                links[train.route_id, station[here], station[there]].append((time_s, number))
        return [sorted(link) for link in links.values()]


@dataclass(frozen=True)
class Runs:
    """Every move from a call to the next: those of each train in turn, then the crossing-overs."""

    origin: IntArray
    destination: IntArray
    track: IntArray


def list_runs(problem: Problem, calls: Calls) -> Runs:
    """The runs of a checked problem."""
    named = {track.id: k for k, track in enumerate(problem.tracks)}
    between = {(t.from_platform_id, t.to_platform_id): k for k, t in enumerate(problem.tracks)}
    tracks: list[int] = []
    for train, path in zip(problem.trains, calls.paths, strict=True):
        checkpoint()
        if names := train.track_ids[:]:
            steps = zip(names, pairwise(path), strict=True)
            tracks += [named[name] if name else between[ends] for name, ends in steps]
        else:
            tracks += map(between.__getitem__, pairwise(path))
    within = np.flatnonzero(calls.train[:-1] == calls.train[1:])
    turns = [turn for turn in problem.turn_backs if turn.crossing_track_id]
    return Runs(
        np.append(within, calls.last[[calls.number[turn.from_train_id] for turn in turns]]),
        np.append(within + 1, calls.first[[calls.number[turn.to_train_id] for turn in turns]]),
        np.array(tracks + [named[turn.crossing_track_id] for turn in turns]),
    )


def event_times_s(trains: Iterable[Train | TrainTimes]) -> IntArray:
    """One time for each event of these trains."""
    arrivals: list[int] = []
    departures: list[int] = []
    for train in trains:
        arrivals += train.arrival_s[:]
        departures += train.departure_s[:]
    return np.array([arrivals, departures]).T.ravel()


def groups(keys: IntArray) -> Iterator[tuple[int, IntArray]]:
    """Each distinct key in rising order, with the positions in ``keys`` that hold it."""
    order = np.argsort(keys, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if len(own):
            yield int(keys[own[0]]), own
