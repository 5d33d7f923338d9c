"""Tell apart the platforms that share one stop id, by the stations on either side."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations

from cscpp.v1.infrastructure_pb2 import Platform
from regenrail_adapters.formats.ids import unused_id
from regenrail_adapters.formats.schedule.day import Schedule, Stop

Pattern = tuple[str, ...]
"""The stop ids of a trip."""
Berth = tuple[str, str]
"""A station's id, and the label of a platform there, which is empty when it is not known."""


@dataclass
class _Heading:
    """Calls at one stop that head the same way. The sets hold station ids."""

    calls: list[tuple[Pattern, int]]
    previous: set[str] = field(default_factory=set)
    following: set[str] = field(default_factory=set)
    behind: set[str] = field(default_factory=set)
    ahead: set[str] = field(default_factory=set)

    @property
    def runs_through(self) -> bool:
        return bool(self.previous and self.following)

    def shares_track(self, other: "_Heading") -> bool:
        return bool(self.previous & other.previous or self.following & other.following)

    def opposes(self, other: "_Heading") -> bool:
        return bool(self.previous & other.following or self.following & other.previous)

    def runs_beside(self, other: "_Heading") -> bool:
        """Whether the two head the same way, as an express and a stopping train do."""
        same = self.behind & other.behind or self.ahead & other.ahead
        return bool(same) and not (self.behind & other.ahead or self.ahead & other.behind)

    def turns_into(self, other: "_Heading") -> bool:
        return not self.runs_through and not other.runs_through and self.opposes(other)

    def absorb(self, other: "_Heading") -> None:
        self.calls += other.calls
        self.previous |= other.previous
        self.following |= other.following
        self.behind |= other.behind
        self.ahead |= other.ahead


def find_platforms(schedule: Schedule) -> tuple[list[Platform], dict[Pattern, list[str]]]:
    """The platforms, and the platform ids at which each pattern of stops calls.

    A stop is split only where trains run through it in both directions, so a terminal stays one
    platform. The parts are named ``STOP:NEXT``, after the station that they lead to.
    """
    called = {pattern: list(pattern) for pattern in (tuple(t.stop_ids) for t in schedule.trips)}
    ways_at: dict[str, list[_Heading]] = defaultdict(list)
    for pattern in called:
        stations = [schedule.station_id(stop_id) for stop_id in pattern]
        for index, stop_id in enumerate(pattern):
            ways_at[stop_id].append(_way_of(pattern, stations, index))

    platforms = []
    taken = set(ways_at)
    for stop_id, single_ways in sorted(ways_at.items()):
        stop = schedule.stop(stop_id)
        ways = [] if stop.is_platform else _directions(single_ways)
        platform_ids = []
        for way in ways:
            towards = min(way.following, default="end")
            platform_ids.append(unused_id(f"{stop_id}:{towards}", taken))
            taken.add(platform_ids[-1])
            for pattern, index in way.calls:
                called[pattern][index] = platform_ids[-1]
        platforms += [
            Platform(id=platform_id, name=stop.name, station_id=schedule.station_id(stop_id))
            for platform_id in platform_ids or [stop_id]
        ]
    return platforms, called


def stops_of(
    berths: Iterable[Berth],
    names: Mapping[str, str],
    positions: Mapping[str, tuple[float, float]] | None = None,
) -> dict[Berth, Stop]:
    """A ``Stop`` for each station and platform label that the railML or table reader found.

    ``names`` and ``positions`` are by station. Labels serve as ids if they tell all platforms
    apart. If not, an id is ``STATION/LABEL``.
    """
    distinct = sorted(set(berths))
    labels_suffice = len({label or station for station, label in distinct}) == len(distinct)
    taken = {station for station, label in distinct if not label}
    stops = {}
    for station, label in distinct:
        stop_id = station
        if label:
            stop_id = unused_id(label if labels_suffice else f"{station}/{label}", taken)
            taken.add(stop_id)
        stops[station, label] = Stop(
            stop_id,
            name=names.get(station, ""),
            station_id=station,
            position=(positions or {}).get(station),
            is_platform=bool(label),
        )
    return stops


def _way_of(pattern: Pattern, stations: list[str], index: int) -> _Heading:
    behind = [station for station in stations[:index] if station != stations[index]]
    ahead = [station for station in stations[index:] if station != stations[index]]
    if behind[-1:] == ahead[:1]:  # A train that reverses here stays where it arrived.
        ahead = []
    return _Heading([(pattern, index)], set(behind[-1:]), set(ahead[:1]), set(behind), set(ahead))


def _directions(ways: list[_Heading]) -> list[_Heading]:
    """A stop's calls grouped by direction, a group for each platform; empty if one serves all."""
    ways = _merged(ways, _Heading.shares_track)
    through = [way for way in ways if way.runs_through]
    if not any(first.opposes(second) for first, second in combinations(through, 2)):
        return []
    return _merged(_merged(ways, _Heading.runs_beside), _Heading.turns_into)


def _merged(
    ways: list[_Heading], belong_together: Callable[[_Heading, _Heading], bool]
) -> list[_Heading]:
    groups: list[_Heading] = []
    for way in ways:
        apart = []
        for group in groups:
            if belong_together(way, group):
                way.absorb(group)
            else:
                apart.append(group)
        groups = [*apart, way]
    return groups
