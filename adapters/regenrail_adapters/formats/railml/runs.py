"""The length, speed limits and gradients of each run."""

import math
from collections.abc import Iterable
from itertools import pairwise
from statistics import median

from cscpp.v1.infrastructure_pb2 import Track
from regenrail_adapters.formats.railml.journeys import Journey
from regenrail_adapters.formats.railml.network import Network, TrackSpan
from regenrail_adapters.formats.railml.node import Node
from regenrail_adapters.formats.railml.points import Point
from regenrail_adapters.formats.steps import NO_LIMIT_KMH, Steps

_SHORTEST_TYPICAL_SECTION_M = 20


class RunProfiles:
    """Measures runs by their <sectionTT> distances, or else along the tracks."""

    def __init__(self, infrastructure: Node, journeys: Iterable[Journey]) -> None:
        self._network = Network(infrastructure)
        stated = [p.section.number("distance") for journey in journeys for p in journey.points]
        given = [distance for distance in stated if distance]
        self.in_kilometres = bool(given) and median(given) < _SHORTEST_TYPICAL_SECTION_M
        """The schema asks for metres, but such small distances cannot be."""

    def length_m(self, points: list[Point]) -> float | None:
        """The distance from the first of the points to the last, if the file gives it."""
        total_m = 0.0
        for start, end in pairwise(points):
            stated = start.section.number("distance")
            if stated is not None and stated < 0:
                raise start.section.error("the distance is negative. Give the section's length.")
            if stated:
                total_m += stated * (1000 if self.in_kilometres else 1)
            elif (way := self._network.way(start.ocp, end.ocp, start.section_tracks)) is not None:
                total_m += sum(piece.length_m for piece in way)
            elif stated is None:
                # A passing point that is on no track does not hide the way between the stops.
                way = self._way([points[0], points[-1]])
                return None if way is None else sum(piece.length_m for piece in way)
        return total_m

    def add_profile(self, track: Track, points: list[Point]) -> None:
        """Give a track the limits and gradients on the way, stretched to its length."""
        way = self._way(points) or self._way([points[0], points[-1]]) or []
        way_m = sum(piece.length_m for piece in way)
        if not (way_m and track.length_m):
            return
        limits: Steps = []
        gradients: Steps = []
        start_m = 0.0
        for piece in way:
            limits += [(start_m + at_m, value) for at_m, value in piece.speed_limits()]
            gradients += [(start_m, 0), *((start_m + at_m, v) for at_m, v in piece.gradients())]
            start_m += piece.length_m
        for at_m, limit_kmh in _changes(limits, track.length_m / way_m, math.inf):
            track.speed_limits.add(start_m=at_m, limit_kmh=min(limit_kmh, NO_LIMIT_KMH))
        for at_m, slope in _changes(gradients, track.length_m / way_m, 0):
            track.gradients.add(start_m=at_m, slope_permil=slope)

    def _way(self, points: list[Point]) -> list[TrackSpan] | None:
        ways = [self._network.way(a.ocp, b.ocp, a.section_tracks) for a, b in pairwise(points)]
        return None if None in ways else [piece for way in ways for piece in way or ()]


def _changes(steps: Steps, stretch: float, before: float) -> Steps:
    """The steps that change the value; of several at one position, the last."""
    by_position = {round(at_m * stretch, 1): value for at_m, value in steps}
    pairs = pairwise([(0.0, before), *by_position.items()])
    return [step for (_, previous), step in pairs if step[1] != previous]
