"""The railway as its supply sees it: lines that are electrically apart, and their distances."""

from collections.abc import Collection, Hashable, Iterable

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.control import checkpoint
from regenrail.graphs import Graph, components
from regenrail.railway.types import Railway

UNKNOWN_TRACK_M = 1000.0
_LEAST_M = 1e-6


class ElectricalLine:
    """Tracks that are joined electrically. Its stations are numbered from 0, as are its tracks.

    Attributes:
        tracks: Their positions in the railway.
        ends: (tracks, 2) The stations at which each starts and ends.
        link_m: The length of the shortest track between each two next stations, both ways round.
    """

    def __init__(self, railway: Railway, tracks: IntArray) -> None:
        checkpoint()
        self.tracks = tracks
        platforms = railway.tracks.platforms[tracks]
        self.stations = list(dict.fromkeys(railway.station_ids[p] for p in np.unique(platforms)))
        self.position = {name: number for number, name in enumerate(self.stations)}
        ends = [self.position[railway.station_ids[platform]] for platform in platforms.ravel()]
        self.ends = np.array(ends).reshape(-1, 2)
        self.track_m = np.nan_to_num(railway.tracks.length_m[tracks], nan=UNKNOWN_TRACK_M)
        self.link_m: dict[tuple[int, int], float] = {}
        for (start, end), length_m in zip(self.ends.tolist(), self.track_m.tolist(), strict=True):
            for pair in ((start, end), (end, start)):
                self.link_m[pair] = min(self.link_m.get(pair, np.inf), length_m)
        lengths_m = np.maximum(list(self.link_m.values()), _LEAST_M)
        rows, columns = np.array(list(self.link_m), dtype=np.int64).T
        self._graph = Graph.of(rows, columns, len(self.stations), lengths_m)

    def distances_m(self, station: int) -> FloatArray:
        """The distance along the line from this station to each station."""
        checkpoint()
        return self._graph.distances_from(station)

    def from_an_end(self) -> list[int]:
        """The stations, in order of distance from one of the line's ends."""
        from_end_m = self.distances_m(int(self.distances_m(0).argmax()))
        return [int(station) for station in np.argsort(from_end_m, kind="stable")]


def lines_of(
    railway: Railway, tracks: IntArray, joined_at: Collection[str]
) -> list[ElectricalLine]:
    """Group tracks that share a platform, or that run between the same two stations.

    Lines that only share a station stay apart, unless it is one of ``joined_at``.
    """

    def shared(track: int) -> Iterable[Hashable]:
        platforms = railway.tracks.platforms[track].tolist()
        stations = frozenset(railway.station_ids[platform] for platform in platforms)
        yield from (*platforms, *(name for name in stations if name in joined_at))
        if len(stations) > 1:
            yield stations

    number: dict[Hashable, int] = {}
    edges = [
        (own, len(tracks) + number.setdefault(key, len(number)))
        for own, track in enumerate(tracks.tolist())
        for key in shared(track)
    ]
    tail, head = np.array(edges, np.int64).reshape(-1, 2).T
    part = components(tail, head, len(tracks) + len(number))[: len(tracks)]
    return [ElectricalLine(railway, tracks[part == each]) for each in np.unique(part)]
