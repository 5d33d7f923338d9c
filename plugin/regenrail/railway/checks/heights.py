"""Finds gradients by which a train would come back to a station at another height than it left.

Such a line gives or takes energy for nothing. The usual slip is a gradient given one way only.
"""

from collections import defaultdict
from itertools import pairwise

from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem
from regenrail.railway.checks.doubts import Doubts

_SLACK_M, _SLACK_PER_M = 1.0, 0.0005
"""Surveys and rounded gradients close to about this, and this much more for each metre run."""

_Links = dict[tuple[str, str], tuple[float, float]]
"""From one station to the next: the rise and the length."""


def heights_m(track: Track) -> list[tuple[float, float]]:
    """A track's start, end and each change of gradient, with its height above the start."""
    steps = [
        (0.0, 0.0),
        *((min(g.start_m, track.length_m), g.slope_permil) for g in track.gradients),
    ]
    points = [(0.0, 0.0)]
    for (start_m, slope), (end_m, _) in pairwise([*steps, (track.length_m, 0.0)]):
        if end_m > start_m:
            points.append((end_m, points[-1][1] + slope * (end_m - start_m) / 1000))
    return points


def check_heights(problem: Problem, doubts: Doubts) -> None:
    """Add a doubt for each link, and each loop of a route, whose rises do not add up to nothing."""
    if not any(track.gradients for track in problem.tracks):
        return
    station = {each.id: each.station_id or each.id for each in problem.platforms}
    rises = {
        (track.from_platform_id, track.to_platform_id): (heights_m(track)[-1][1], track.length_m)
        for track in problem.tracks
        if track.length_m
    }
    # Route by route, since two lines may well cross one station at different depths.
    routes: dict[str, _Links] = defaultdict(dict)
    for route_id, *called in sorted({(t.route_id, *t.platform_ids) for t in problem.trains}):
        for start, end in pairwise(called):
            if (start, end) in rises and station[start] != station[end]:
                routes[route_id][station[start], station[end]] = rises[start, end]
    links = {ends: link for own in routes.values() for ends, link in own.items()}
    is_open = False
    for (start, end), (rise_m, length_m) in links.items():
        back_m = links.get((end, start), (-rise_m,))[0]
        if start < end and abs(rise_m + back_m) > _SLACK_M + 2 * _SLACK_PER_M * length_m:
            cause = (
                f"the heights do not close: the way there rises by {rise_m:z.1f} m, and the way "
                f"back by {back_m:z.1f} m, so the energy is wrong. Give the gradients both ways, "
                "as both_ways = true does under [[tracks]] in a config."
            )
            doubts.add("heights", f"{start} to {end}", cause)
            is_open = True
    for own in () if is_open else routes.values():
        _check_loops(own, doubts)


def _check_loops(links: _Links, doubts: Doubts) -> None:
    """Level outward from a station. A link that comes to one with a height closes a loop."""
    beside: dict[str, dict[str, tuple[float, float]]] = defaultdict(dict)
    for (start, end), (rise_m, length_m) in links.items():
        beside[start][end] = rise_m, length_m
        beside[end].setdefault(start, (-rise_m, length_m))
    levelled: dict[str, tuple[float, float]] = {}
    for first in beside:
        queue = [] if first in levelled else [(first, "")]
        levelled.setdefault(first, (0, 0))
        for start, came_from in queue:
            for end, (rise_m, length_m) in beside[start].items():
                height_m, run_m = levelled[start][0] + rise_m, levelled[start][1] + length_m
                if end not in levelled:
                    levelled[end] = height_m, run_m
                    queue.append((end, start))
                off_m, loop_m = height_m - levelled[end][0], run_m + levelled[end][1]
                if (
                    end != came_from
                    and start < end
                    and abs(off_m) > _SLACK_M + _SLACK_PER_M * loop_m
                ):
                    cause = (
                        f"the heights do not close: {end} is {abs(off_m):.1f} m "
                        f"{'higher' if off_m > 0 else 'lower'} by this track than by the other way "
                        "round, so the energy is wrong. Check the gradients of that loop."
                    )
                    doubts.add("loop", f"{start} to {end}", cause)
