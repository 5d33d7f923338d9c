"""Keeps trains apart by what a railML file shows of its tracks, at every point that has a time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.railml.journeys import Journey
from regenrail_adapters.formats.railml.network import Network
from regenrail_adapters.formats.railml.node import Node
from regenrail_adapters.formats.railml.points import Point
from regenrail_adapters.formats.schedule import Schedule, Trip
from regenrail_adapters.formats.schedule.platforms import find_platforms
from regenrail_adapters.formats.schedule.separation import PathEvent, TrainPath, pairs_to_separate
from regenrail_adapters.formats.schedule.single_track import assume_single_track
from regenrail_adapters.formats.schedule.time_rules import Instant, TimeRules
from regenrail_common.wording import counted, some_of

_LABELS = {
    "order": "headway",
    "meet": "meet of opposing trains",
    "single track": "meet of opposing trains",
    "junction": "margin between routes",
    "terminal": "order of opposing moves",
}


class _TimedPoints(NamedTuple):
    """A journey's points that have a time, the index of the first, and their stations' ids."""

    journey: Journey
    first: int
    points: list[Point]
    path: tuple[str, ...]

    def instant(self, moment: PathEvent) -> Instant:
        kind = "departure" if moment.is_departure else "arrival"
        return self.journey.at_point(self.first + moment.point, kind)


class Separation:
    """Adds single-track conflicts to the problem, and time rules for passing points and fixed
    trains.

    ``names`` gives the station id for each ocp's id.
    """

    def __init__(
        self,
        problem: Problem,
        infrastructure: Node,
        names: Mapping[str, str],
        rules: TimeRules,
        config: Config,
    ) -> None:
        self._problem, self._names, self._rules = problem, names, rules
        self._network = Network(infrastructure)
        headway_s, margin_s, self._layout = config.spacing(problem)
        self._headway_ms, self._margin_ms = round(1000 * headway_s), round(1000 * margin_s)
        self._junctions = {
            names[ocp.get("id")]
            for ocp in infrastructure.by_id("operationControlPoints/ocp").values()
            if ocp.first("propOperational").get("operationalType") == "junction"
        }
        self._assumed: dict[frozenset[str], str] = {}
        self._met: dict[str, None] = {}

    def add_conflicts(self, journeys: Iterable[Journey]) -> None:
        """Add a conflict for each single-track link, as the file shows or its times suggest."""
        used: dict[tuple[str, str], list[frozenset[str]]] = defaultdict(list)
        named = set()
        for journey in journeys:
            for start, end in pairwise(journey.calls if self._rules.moves(journey.id) else ()):
                points = journey.points[start : end + 1]
                link = self._name(points[0]), self._name(points[-1])
                tracks = [self._tracks(*section) for section in pairwise(points)]
                used[link].append(frozenset().union(*tracks) if all(tracks) else frozenset())
                named |= {(link, all(point.section_tracks for point in points[:-1]))}
        is_single = {}
        for link, up in used.items():
            if all(up) and all(down := used.get(link[::-1], [frozenset()])):
                if frozenset.union(*up).isdisjoint(frozenset.union(*down)):
                    is_single[frozenset(link)] = False
                elif named.isdisjoint({(link, False), (link[::-1], False)}):
                    # Otherwise each train's own track counts, in ``keep``.
                    is_single[frozenset(link)] = bool(frozenset.intersection(*up, *down))
        assume_single_track(self._problem, is_single)

    def keep(self, journeys: Iterable[Journey]) -> None:
        """Add rules for order and headway on every section, meets, junctions and terminals."""
        ways = [way for way in map(self._way, journeys) if len(way.points) > 1]
        trips = [Trip("", path, (), ()) for path in dict.fromkeys(way.path for way in ways)]
        lines = find_platforms(Schedule("", trips))[1]
        paths = [self._train_path(way, lines[way.path]) for way in ways]
        layout = replace(self._layout, links={*self._layout.links, *self._laid_double(ways)})
        for kind, first, second in pairs_to_separate(paths, layout, self._junctions):
            one, other = ways[first.path], ways[second.path]
            # A train that enters or leaves the file on the move does not reverse.
            stand = one.points[first.point].stops and other.points[second.point].stops
            if kind == "terminal" and not stand:
                continue
            ended, begins = one.instant(first), other.instant(second)
            gap_ms = self._headway_ms if kind in ("headway", "order") else self._margin_ms
            label = f"{_LABELS.get(kind, kind)} at {one.path[first.point]}"
            self._rules.keep_apart(ended, begins, gap_ms, label)
            section = other.path[second.point : second.point + 2]
            if kind == "meet":
                self._assumed.setdefault(frozenset(section), " - ".join(section))
            elif begins.time_ms < ended.time_ms:
                trains = f"{one.journey.id} and {other.journey.id}"
                self._met[f"{trains} on {' - '.join(section)}"] = None

    def warn(self) -> None:
        """Name the sections that are taken for single track, and the trains that already meet."""
        if sections := list(self._assumed.values()):
            self._problem.warnings.add(
                code="single_track_sections_assumed",
                message=f"Opposing trains never share {counted(len(sections), 'section')} between "
                f"timing points, so their meets are kept ({some_of(sections, 20)}). Name the "
                "tracks in <sectionTT>, or set double_track under [layout] in the config.",
            )
        if self._met:
            self._problem.warnings.add(
                code="baseline_trains_meet",
                message=f"In {counted(len(self._met), 'case')}, the file has opposing trains on "
                f"one track at once ({some_of(self._met)}). They come no closer, but they are not "
                "parted either. Check their times and their <trackRef>.",
            )

    def _way(self, journey: Journey) -> _TimedPoints:
        timed = [k for k, point in enumerate(journey.points) if point.arrival_ms is not None]
        points = [journey.points[k] for k in timed]
        return _TimedPoints(journey, min(timed, default=0), points, tuple(map(self._name, points)))

    def _name(self, point: Point) -> str:
        return self._names.get(point.ocp, point.ocp)

    def _tracks(self, start: Point, end: Point) -> frozenset[str]:
        """The tracks of a section: those named, or else those of the way along the topology."""
        if start.section_tracks:
            return start.section_tracks
        way = self._network.way(start.ocp, end.ocp, frozenset()) or ()
        return frozenset(span.track.get("id") for span in way if span.length_m)

    def _laid_double(self, ways: list[_TimedPoints]) -> set[frozenset[str]]:
        """The sections for which the topology has a separate way in each direction."""
        sections = {(a.ocp, b.ocp): (a, b) for way in ways for a, b in pairwise(way.points)}
        return {
            frozenset(map(self._name, ends))
            for (start, end), ends in sections.items()
            if (end, start) in sections
            and (up := self._tracks(*ends))
            and (down := self._tracks(*sections[end, start]))
            and up.isdisjoint(down)
        }

    def _train_path(self, way: _TimedPoints, lines: list[str]) -> TrainPath:
        journey, points = way.journey, way.points
        moves = self._rules.moves(journey.id)
        calls = journey.calls if moves and not journey.is_adjoining else ()
        seen = {k - way.first: self._rules.platform_id(journey.id, n) for n, k in enumerate(calls)}
        times_ms = [p.arrival_ms or 0 for p in points], [p.departure_ms or 0 for p in points]
        return TrainPath(
            lines, way.path, *times_ms, seen, moves, [p.section_tracks for p in points]
        )
