"""The stations and tracks of a problem, as a table of track data names them."""

from collections import defaultdict

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.ids import station_of
from regenrail_adapters.formats.tabular.names import Names
from regenrail_common.wording import some_of


class Places:
    """Looks up the ids of stations and platforms, and stations' names."""

    def __init__(self, problem: Problem) -> None:
        self.station_of = {platform.id: station_of(platform) for platform in problem.platforms}
        self.examples = some_of(sorted(set(self.station_of.values())), 8)
        by_name, by_station = defaultdict(set), defaultdict(set)
        for platform in problem.platforms:
            by_station[station_of(platform)].add(platform.id)
            by_name[platform.name].add(platform.id)
        by_name.pop("", None)
        by_id = {platform_id: {platform_id} for platform_id in self.station_of}
        self._platform_ids = by_name | by_id | by_station
        self.names = Names(self._platform_ids)
        self._tracks_from = defaultdict(list)
        for track in problem.tracks:
            self._tracks_from[track.from_platform_id].append(track)

    def platforms(self, text: str) -> set[str]:
        """The platforms that the text means; none if the problem has no such place."""
        known = self.names.find(text)
        return set() if known is None else self._platform_ids[known]

    def tracks(self, start: str, end: str) -> list[str]:
        """The ids of the tracks that lead straight from one place to the other."""
        ends = self.platforms(end)
        return [
            track.id
            for platform_id in sorted(self.platforms(start))
            for track in self._tracks_from[platform_id]
            if track.to_platform_id in ends
        ]
