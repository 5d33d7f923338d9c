"""The pairs of times that must stay apart, where the problem's own rules cannot see the trains.

The problem holds only the calls of the trains that are retimed. It knows nothing of trips that keep
their times, of the runs of other days, or of passing points. The GTFS, railML and table readers get
the missing pairs here, and turn them into time rules.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations, pairwise
from typing import Literal, NamedTuple

import numpy as np

from regenrail_common.separation import following
from regenrail_common.separation.opposing import (
    Moves,
    Terminals,
    never_meet,
    opposing,
    runs_by_link,
    whole_runs,
)
from regenrail_common.separation.traffic import NONE, Bools, Ints, Pairs, Traffic

Kind = Literal["headway", "order", "clearance", "meet", "single track", "junction", "terminal"]
"""A meet is on a link that is assumed to be single track."""


@dataclass(frozen=True)
class KnownLayout:
    """The links that are known to be double track, and the terminals known to be free."""

    links: Collection[frozenset[str]] = ()
    terminals: Collection[str] = ()
    all_links: bool = False
    all_terminals: bool = False
    calling_points: Collection[str] = ()
    """The problem's stations. A link between two of them covers the passing points on it."""

    def is_double(self, start: str, end: str) -> bool:
        return self.all_links or frozenset((start, end)) in self.links

    def is_free(self, station: str) -> bool:
        return self.all_terminals or station in self.terminals


class Spacing(NamedTuple):
    """How far apart a reader keeps trains: the most that the config's policy asks anywhere."""

    headway_s: float
    clearance_s: float
    layout: KnownLayout


class TrainPath(NamedTuple):
    """One train at its timing points, two or more. Times are whole numbers in any one unit."""

    stop_ids: Sequence[str]
    """Trains with the same id at a point are on one platform or line there."""
    station_ids: Sequence[str]
    arrival: Sequence[int]
    departure: Sequence[int]
    called_platforms: Mapping[int, str] = {}
    """For each point that is a call of the problem, by its index, the platform id there."""
    moves: bool = True
    """Whether its times can change."""
    track_ids: Sequence[Collection[str]] = ()
    """The tracks that the file names for each section, if it does."""


class PathEvent(NamedTuple):
    """An arrival or a departure: the index of its ``TrainPath``, and of the point on that."""

    path: int
    point: int
    is_departure: bool


class OrderedPair(NamedTuple):
    """Two events that must keep their order, and why.

    The baseline has them in that order, except perhaps on a single track that the file names.
    """

    kind: Kind
    first: PathEvent
    second: PathEvent


def pairs_to_separate(
    paths: Sequence[TrainPath], layout: KnownLayout, junctions: Collection[str] = ()
) -> Iterator[OrderedPair]:
    """Every pair of events that needs a rule: one can move, and the problem does not see both."""
    if not paths:
        return
    finder = _PairFinder(paths)
    traffic, moves = finder.traffic, np.array([path.moves for path in paths])
    found = chain(finder.following(), finder.meets(layout), finder.terminals(layout))
    for kind, (first, second) in chain(found, finder.junctions(junctions)):
        trains = traffic.train[first], traffic.train[second]
        needed = moves[trains[0]] | moves[trains[1]]
        needed &= (traffic.gap(first, second) >= 0) | (kind == "single track")
        ends = (finder.moments(events[needed]) for events in (first, second))
        yield from (OrderedPair(kind, *pair) for pair in zip(*ends, strict=True))


def traffic_of(
    stop_ids: Sequence[Sequence[str]],
    station_ids: Sequence[Sequence[str]],
    arrivals: Sequence[Sequence[int]],
    departures: Sequence[Sequence[int]],
) -> tuple[Traffic, list[str]]:
    """The ``Traffic`` of trains given as lists, and the station id for each station number."""

    def numbered(ids: Sequence[Sequence[str]]) -> tuple[Ints, list[str]]:
        numbers = {name: k for k, name in enumerate(dict.fromkeys(chain.from_iterable(ids)))}
        return np.fromiter(map(numbers.get, chain.from_iterable(ids)), np.int64), list(numbers)

    (platform, _), (station, names) = numbered(stop_ids), numbered(station_ids)
    times = [np.fromiter(chain.from_iterable(each), np.int64) for each in (arrivals, departures)]
    first_call = np.cumsum([0, *map(len, stop_ids)])
    return Traffic.of_calls(first_call, platform, station, np.column_stack(times).ravel()), names


@dataclass
class _PairFinder:
    """Lists the pairs of each kind as arrays of event numbers."""

    paths: Sequence[TrainPath]
    traffic: Traffic = field(init=False)

    def __post_init__(self) -> None:
        self.traffic, self._names = traffic_of(*zip(*(c[:4] for c in self.paths), strict=True))
        # The problem's platform at each point, as a number.
        self._called, numbers = np.full(len(self.traffic.platform), NONE), dict[str, int]()
        for path, first in zip(self.paths, self.traffic.first_call.tolist(), strict=False):
            own = [
                numbers.setdefault(name, len(numbers)) for name in path.called_platforms.values()
            ]
            self._called[[first + point for point in path.called_platforms]] = own

    def moments(self, events: Ints) -> Iterator[PathEvent]:
        train = self.traffic.train[events]
        point = events // 2 - self.traffic.first_call[train]
        return map(PathEvent, train.tolist(), point.tolist(), (events % 2 == 1).tolist())

    def following(self) -> Iterator[tuple[Kind, Pairs]]:
        traffic = self.traffic
        on_tracks = following.track_headways(traffic)
        entering = traffic.departure[on_tracks.run] == on_tracks.following
        yield "headway", self._beyond_the_problem(on_tracks[:2], on_one_track=entering)
        yield (
            "headway",
            self._beyond_the_problem(following.merging_headways(traffic, on_tracks)[:2]),
        )
        yield (
            "order",
            self._beyond_the_problem(following.arrival_order(traffic), on_one_track=np.True_),
        )
        ahead, behind = following.sharing_platforms(traffic, following.vehicle_stays(traffic))
        yield "clearance", self._beyond_the_problem((ahead.leaves, behind.comes))

    def meets(self, layout: KnownLayout) -> Iterator[tuple[Kind, Pairs]]:
        traffic, links = self.traffic, runs_by_link(self.traffic)
        double = self._double_sections(layout)
        for (start, end), up in links.items():
            if start > end or (down := links.get((end, start))) is None:
                continue
            named = self._by_named_track(up), self._by_named_track(down)
            if named[0] and named[1]:
                for track_id in sorted(named[0].keys() & named[1].keys()):
                    sides = (whole_runs(traffic, np.array(side[track_id])) for side in named)
                    yield "single track", opposing(traffic, *sides)
            elif not (layout.all_links or {self._names[start], self._names[end]} in double):
                one, other = whole_runs(traffic, up), whole_runs(traffic, down)
                if never_meet(traffic, one, other):
                    ended, begins = opposing(traffic, one, other)
                    unseen = (
                        self._called[np.array([ended - 1, ended, begins, begins + 1]) // 2] == NONE
                    ).any(axis=0)
                    yield "meet", (ended[unseen], begins[unseen])

    def terminals(self, layout: KnownLayout) -> Iterator[tuple[Kind, Pairs]]:
        terminals = Terminals(self.traffic)
        for throat in terminals.throats:
            if not layout.is_free(self._names[throat.station]):
                yield "terminal", self._beyond_the_problem(terminals.pairs(throat))

    def junctions(self, station_ids: Collection[str]) -> Iterator[tuple[Kind, Pairs]]:
        """Any two routes through a junction conflict, but for the two directions of one."""
        traffic = self.traffic
        through = np.intersect1d(traffic.arrival // 2, traffic.departure // 2, assume_unique=True)
        numbers = [k for k, name in enumerate(self._names) if name in station_ids]
        routes: dict[int, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
        for call in through[np.isin(traffic.station[through], numbers)].tolist():
            before, here, after = traffic.station[call - 1 : call + 2].tolist()
            routes[here][before, after].append(call)
        for at_junction in routes.values():
            for one, other in combinations(at_junction, 2):
                if one != other[::-1]:
                    comes = (2 * np.array(at_junction[route]) for route in (one, other))
                    sides = (Moves(e, e + 1, traffic.track[traffic.run[e]]) for e in comes)
                    yield "junction", opposing(traffic, *sides)

    def _beyond_the_problem(
        self, pairs: Pairs, on_one_track: Bools | np.bool_ = np.False_
    ) -> Pairs:
        """The pairs that the problem's own rules miss.

        Either event is no call of the problem, or the two share a track here but not in the
        problem.
        """
        first, second = (self._called[events // 2] for events in pairs)
        unseen = (first == NONE) | (second == NONE) | (on_one_track & (first != second))
        return pairs[0][unseen], pairs[1][unseen]

    def _by_named_track(self, runs: Ints) -> dict[str, list[int]]:
        """The runs on each track. Empty unless the file names the tracks of them all."""
        found = defaultdict(list)
        for run, start in zip(
            runs.tolist(), self.moments(self.traffic.departure[runs]), strict=True
        ):
            named = self.paths[start.path].track_ids
            if not (named and named[start.point]):
                return {}
            for track_id in named[start.point]:
                found[track_id].append(run)
        return found

    def _double_sections(self, layout: KnownLayout) -> set[frozenset[str]]:
        sections = set(layout.links)
        for stations in {tuple(path.station_ids) for path in self.paths} if sections else ():
            known = [k for k, name in enumerate(stations) if name in layout.calling_points]
            for start, end in pairwise(known):
                if layout.is_double(stations[start], stations[end]):
                    sections.update(map(frozenset, pairwise(stations[start : end + 1])))
        return sections
