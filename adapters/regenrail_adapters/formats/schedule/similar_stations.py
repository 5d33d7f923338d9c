"""Finds the two stations of a typed timetable that are probably one.

A misspelt station has tracks of its own, so no rule keeps its trains from the others there.
"""

import difflib
import re
from collections import defaultdict
from itertools import combinations

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.ids import stations_by_platform, stations_in_line_order
from regenrail_adapters.formats.tabular.sheet import folded
from regenrail_common.wording import some_of

_ALIKE_RATIO = 0.8
_SAME_PLACE_M = 30
_MOST_NEIGHBOURS = 50


def warn_of_similar_stations(problem: Problem) -> None:
    """Name two stations next to a third that nearly share a name or a place, and share no train."""
    station, paths = stations_by_platform(problem), stations_in_line_order(problem)
    neighbours: dict[str, dict[str, float | None]] = defaultdict(dict)
    for track in problem.tracks:
        start, end = station[track.from_platform_id], station[track.to_platform_id]
        length_m = track.length_m if track.HasField("length_m") else None
        neighbours[start][end] = neighbours[end][start] = length_m
    on_paths = defaultdict(set)
    for number, path in enumerate(paths):
        for name in path:
            on_paths[name].add(number)
    found: dict[str, None] = {}
    for beside in neighbours.values():
        for one, other in combinations(sorted(beside)[:_MOST_NEIGHBOURS], 2):
            if on_paths[one].isdisjoint(on_paths[other]) and (
                _is_alike(one, other) or _is_one_place(neighbours[one], neighbours[other])
            ):
                found[f"{one!r} and {other!r}"] = None
    if found:
        problem.warnings.add(
            code="similar_stations",
            message=f"Some stations nearly share a name or a place ({some_of(found, 6)}). If two "
            "are one, spell them alike: as it is, no rule keeps their trains apart there.",
        )


def _is_alike(one: str, other: str) -> bool:
    """Whether one may be a slip for the other. Terminal 2 is none for Terminal 3."""
    one, other = folded(one)[:100], folded(other)[:100]
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    return difflib.SequenceMatcher(None, one, other).ratio() >= _ALIKE_RATIO


def _is_one_place(one: dict[str, float | None], other: dict[str, float | None]) -> bool:
    """Whether each neighbour of one of the two is as far from the other, given by their lengths."""
    fewer, more = sorted((one, other), key=len)
    pairs = [(length_m, more.get(name)) for name, length_m in fewer.items()]
    slack_m = _SAME_PLACE_M if len(pairs) > 1 else 1  # Two branches may be nearly as long.
    return all(a is not None and b is not None and abs(a - b) <= slack_m for a, b in pairs)
