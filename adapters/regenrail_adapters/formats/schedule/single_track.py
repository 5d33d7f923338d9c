"""Assumes single track where opposing trains never pass each other, so that they still do not."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem, Train
from regenrail_adapters.formats.ids import stations_by_platform, unused_id
from regenrail_adapters.formats.schedule.separation import traffic_of
from regenrail_common.separation.opposing import Terminals, never_meet, runs_by_link, whole_runs
from regenrail_common.separation.traffic import Traffic

Link = tuple[str, str]
"""From one station to the next at which a train calls."""

_FASTEST_EXPRESS_SHARE = 0.5
"""Of a stopping train's time in motion. A quicker way between two stations is another line."""


def assume_single_track(problem: Problem, is_single: Mapping[frozenset[str], bool] = {}) -> None:
    """Add a conflict for each link that opposing trains never share in the baseline.

    ``is_single`` is what the file itself shows, by the two stations.
    """
    links = _Links(problem)
    two_way = [link for link in links.runs if link < link[::-1] and link[::-1] in links.runs]
    shared = {frozenset(link) for link in two_way if not links.never_meet(link, link[::-1])}
    double = shared | {ends for ends, single in is_single.items() if not single}
    with_two_tracks = {
        route for link in links.runs if {*link} in double for route in links.routes[link]
    }
    taken = {conflict.id for conflict in problem.track_conflicts}

    def add(name: str, one: Link, other: Link, evidence: pb.Evidence) -> None:
        taken.add(name := unused_id(name, taken))
        first, second = ([{"track_id": i} for i in links.track_ids[link]] for link in (one, other))
        kind = pb.TRACK_CONFLICT_KIND_SINGLE_TRACK
        problem.track_conflicts.add(
            id=name, kind=kind, first=first, second=second, evidence=evidence
        )

    def evidence_for(link: Link) -> pb.Evidence:
        whole_line = link[::-1] in links.runs and links.routes[link] - with_two_tracks
        return pb.EVIDENCE_WHOLE_LINE if whole_line else pb.EVIDENCE_PRECAUTION

    for link in two_way:
        if {*link} not in double:
            evidence = pb.EVIDENCE_STATED if frozenset(link) in is_single else evidence_for(link)
            add(" - ".join(link), link, link[::-1], evidence)
    for express, link in links.passed_by_expresses():
        is_open = {*link} not in double and is_single.get(frozenset(express), True)
        if is_open and links.never_meet(express, link):
            name = f"{' - '.join(link)} against {' - '.join(express)}"
            add(name, express, link, evidence_for(link))


def assumed_stretches(problem: Problem) -> list[list[str]]:
    """The stretches that are only assumed to be single track, each as its stations in a row."""
    station = stations_by_platform(problem)
    ends = {t.id: (t.from_platform_id, t.to_platform_id) for t in problem.tracks}
    links: dict[frozenset[str], Link] = {}
    for conflict in problem.track_conflicts:
        for use in conflict.second if conflict.evidence > pb.EVIDENCE_STATED else ():
            start, end = (station.get(name, name) for name in ends.get(use.track_id, ("", "")))
            links[frozenset((start, end))] = start, end
    stretches: list[list[str]] = []
    left = defaultdict(list)
    for start, end in links.values():
        left[start].append(end)
        left[end].append(start)
    for start in sorted(left, key=lambda name: (len(left[name]) % 2 == 0, name)):
        while left[start]:
            stretches.append(row := [start])
            while left[row[-1]]:
                row.append(left[row[-1]].pop())
                left[row[-1]].remove(row[-2])
    return stretches


def turning_stations(problem: Problem) -> list[str]:
    """The stations at which trains reverse, but for those that the problem says are free."""
    trains = [
        t
        for t in problem.trains
        if len(t.platform_ids) == len(t.arrival_s) == len(t.departure_s) > 1
    ]
    if not trains:
        return []
    traffic, names = _traffic(problem, trains)
    found = {names[throat.station] for throat in Terminals(traffic).throats}
    return sorted(found.difference(problem.free_terminal_ids))


def _traffic(problem: Problem, trains: Sequence[Train]) -> tuple[Traffic, list[str]]:
    station = stations_by_platform(problem)
    called = [tuple(train.platform_ids[:]) for train in trains]
    paths = {stops: [station.get(name, name) for name in stops] for stops in set(called)}
    times = [t.arrival_s[:] for t in trains], [t.departure_s[:] for t in trains]
    return traffic_of(called, [paths[stops] for stops in called], *times)


class _Links:
    """The runs, tracks and routes of each link, in the order of the trains' paths."""

    def __init__(self, problem: Problem) -> None:
        station = stations_by_platform(problem)
        trains = problem.trains
        called = [tuple(train.platform_ids[:]) for train in trains]
        paths = {stops: [station[name] for name in stops] for stops in dict.fromkeys(called)}
        self._traffic, names = _traffic(problem, trains)
        self._paths = list(dict.fromkeys(map(tuple, paths.values())))
        self.runs = {
            (names[a], names[b]): own for (a, b), own in runs_by_link(self._traffic).items()
        }
        self.track_ids: dict[Link, list[str]] = defaultdict(list)
        for track in problem.tracks:
            ends = station[track.from_platform_id], station[track.to_platform_id]
            self.track_ids[ends].append(track.id)
        self.routes: dict[Link, set[str]] = defaultdict(set)
        for stops, route_id in set(zip(called, (t.route_id for t in trains), strict=True)):
            for link in pairwise(paths[stops]):
                self.routes[link].add(route_id)

    def never_meet(self, one: Link, other: Link) -> bool:
        sides = (whole_runs(self._traffic, self.runs[link]) for link in (one, other))
        return never_meet(self._traffic, *sides)

    def passed_by_expresses(self) -> Iterator[tuple[Link, Link]]:
        """Each run that skips stations, with each link on which it faces a train that stops."""
        onward, found = defaultdict(list), dict[tuple[Link, Link], None]()
        for start, end in self.runs:
            onward[start].append(end)
        for path in self._paths:
            own, last_seen = set(pairwise(path)), dict[str, int]()
            for position, start in enumerate(path):
                for end in onward[start]:
                    stretch = list(pairwise(path[last_seen.get(end, position) : position + 1]))
                    faced = [link for link in stretch if link in self.runs]
                    # On a ring, the run that closes it leads on and not back.
                    if len(faced) > 1 and (start, end) not in own:
                        stopping_s = sum(map(self._run_s, faced))
                        if self._run_s((start, end)) > _FASTEST_EXPRESS_SHARE * stopping_s:
                            found |= dict.fromkeys(((start, end), link) for link in faced)
                last_seen[start] = position
        yield from found

    def _run_s(self, link: Link) -> float:
        traffic, runs = self._traffic, self.runs[link]
        return float(np.median(traffic.gap(traffic.departure[runs], traffic.arrival[runs])))
