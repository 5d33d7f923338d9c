"""The tracks of a file's infrastructure: the way between two points, and its profile."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, pairwise

from regenrail_adapters.formats.railml.node import Node
from regenrail_adapters.formats.steps import Steps, steps_between

_TrackPos = tuple[Node, float]

# What a metre counts for in choosing the way: on a track that the train names, or the wrong way.
_NAMED_COST, _WRONG_WAY_COST = 0.01, 3.0


@dataclass(frozen=True, slots=True)
class TrackSpan:
    """Part of one <track>, from one position to another."""

    track: Node
    start_m: float
    end_m: float

    @property
    def length_m(self) -> float:
        return abs(self.end_m - self.start_m)

    @property
    def direction(self) -> str:
        """The way that it is driven, in railML's words: up is with rising positions."""
        return "up" if self.end_m >= self.start_m else "down"

    def speed_limits(self) -> Steps:
        """The limits in km/h, placed from its start. Of several profiles, the lowest counts."""
        sign = 1 if self.direction == "up" else -1
        changes = [
            (sign * (_position_m(change) - self.start_m), change)
            for change in self.track.all("trackElements/speedChanges/speedChange")
            if change.get("dir") != ("down" if sign > 0 else "up")
        ]
        limits: dict[tuple[str, str], float] = {}
        steps = []
        for along_m, change in sorted(changes, key=lambda each: each[0]):
            limit_kmh = None if change.get("vMax") == "end" else change.number("vMax")
            profile = change.get("profileRef"), change.get("trainCategory")
            limits[profile] = limit_kmh if limit_kmh and limit_kmh > 0 else math.inf
            steps.append((along_m, min(limits.values())))
        return steps_between(steps, 0, self.length_m)

    def gradients(self) -> Steps:
        """The slopes in per mille, placed from its start and rising the way that it is driven."""
        slopes = sorted(
            (_position_m(change), change.number("slope") or 0)
            for change in self.track.all("trackElements/gradientChanges/gradientChange")
            if change.get("dir") != "down"
        )
        sign = 1 if self.direction == "up" else -1
        return [(m, 0 + sign * s) for m, s in steps_between(slopes, self.start_m, self.end_m)]


class Network:
    """Tracks, joined where they connect or end at the same operation control point."""

    def __init__(self, infrastructure: Node) -> None:
        self._spots_of: dict[str, list[_TrackPos]] = defaultdict(list)
        self._next: dict[_TrackPos, list[_TrackPos]] = defaultdict(list)
        self._ways: dict[tuple[str, str, frozenset[str]], list[TrackSpan] | None] = {}
        connections: dict[str, tuple[_TrackPos, str]] = {}
        for track in infrastructure.all("tracks/track"):
            positions_m = set()
            for node in _placed(track.first("trackTopology")):
                spot = (track, _position_m(node))
                positions_m.add(spot[1])
                if ocp := node.get("ocpRef") or node.first("macroscopicNode").get("ocpRef"):
                    self._spots_of[ocp].append(spot)
                for connection in node.all("connection"):
                    connections[connection.get("id")] = spot, connection.get("ref")
            for first_m, second_m in pairwise(sorted(positions_m)):
                self._join((track, first_m), (track, second_m))
        for spot, other_id in connections.values():
            if other_id in connections:
                self._join(spot, connections[other_id][0])
        self._ocp_at = {spot: ocp for ocp, spots in self._spots_of.items() for spot in spots}

    def way(self, start: str, end: str, track_ids: frozenset[str]) -> list[TrackSpan] | None:
        """The shortest way from one ocp to another, by preference over the tracks named."""
        if (key := (start, end, track_ids)) not in self._ways:
            known = start in self._spots_of and end in self._spots_of
            self._ways[key] = self._search(*key) if known else None
        return self._ways[key]

    def _join(self, first: _TrackPos, second: _TrackPos) -> None:
        self._next[first].append(second)
        self._next[second].append(first)

    def _search(self, start: str, end: str, track_ids: frozenset[str]) -> list[TrackSpan] | None:
        order = count()
        queue: list[tuple[float, int, _TrackPos, _TrackPos | None]]
        queue = [(0.0, next(order), spot, None) for spot in self._spots_of[start]]
        came_from: dict[_TrackPos, _TrackPos | None] = {}
        while queue:
            cost, _, spot, previous = heapq.heappop(queue)
            if spot in came_from:
                continue
            came_from[spot] = previous
            ocp = self._ocp_at.get(spot, "")
            if ocp == end:
                return _pieces(spot, came_from)
            for other in self._next[spot] + self._spots_of.get(ocp, []):
                step = _cost(TrackSpan(spot[0], spot[1], other[1]), track_ids) * (
                    other[0] is spot[0]
                )
                heapq.heappush(queue, (cost + step, next(order), other, spot))
        return None


def _placed(topology: Node) -> Iterator[Node]:
    for path in ("trackBegin", "trackEnd", "crossSections/crossSection"):
        yield from topology.all(path)
    yield from topology.first("connections").children


def _position_m(node: Node) -> float:
    return node.number("pos") or 0.0


def _cost(piece: TrackSpan, track_ids: frozenset[str]) -> float:
    if piece.track.get("id") in track_ids:
        return piece.length_m * _NAMED_COST
    wrong_way = {piece.direction, piece.track.get("mainDir")} == {"up", "down"}
    return piece.length_m * (_WRONG_WAY_COST if wrong_way else 1)


def _pieces(last: _TrackPos, came_from: dict[_TrackPos, _TrackPos | None]) -> list[TrackSpan]:
    pieces = []
    spot = last
    while previous := came_from[spot]:
        if previous[0] is spot[0]:
            pieces.append(TrackSpan(spot[0], previous[1], spot[1]))
        spot = previous
    return pieces[::-1]
