"""The line profile that ``regenrail init`` writes: a timetable's stations, ready to fill in."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.ids import stations_by_platform, unused_id
from regenrail_adapters.formats.tabular.delimited import csv_text

_HEADER = (
    "line",
    "chainage_m",
    "station",
    "gradient_permil",
    "speed_limit_kmh",
    "radius_m",
    "substation",
)


def profile_template(problem: Problem) -> str:
    """CSV with a row for each station of each line, at the chainage that the input implies."""
    station = stations_by_platform(problem)
    tracks = {(station[t.from_platform_id], station[t.to_platform_id]): t for t in problem.tracks}
    lines = _lines(problem)
    rows = [
        (name if len(lines) > 1 else None, at_m, station_id, *[None] * 4)
        for name, stations in lines.items()
        for station_id, at_m in zip(
            stations, _chainages_m([tracks[e] for e in pairwise(stations)]), strict=True
        )
    ]
    return csv_text(_HEADER, rows)


def _lines(problem: Problem) -> dict[str, list[str]]:
    """The longest journey, and then each stretch of the others that is on no line yet."""
    station, lines = stations_by_platform(problem), dict[str, list[str]]()
    patterns = {(train.route_id, *train.platform_ids) for train in problem.trains}
    for route_id, *platform_ids in sorted(patterns, key=lambda p: (-len(p), p)):
        called = [name for name, _ in groupby(map(station.__getitem__, platform_ids))]
        own: list[str] = []
        for start, end in pairwise(called):
            is_closing = own[:1] == [end] and len(own) > 2
            if not is_closing and any({start, end} <= {*line} for line in lines.values()):
                own = []
            elif own:
                own.append(end)
            else:
                number = sum(name.startswith(route_id) for name in lines) + 1
                name = f"{route_id or 'line'} {number}" if number > 1 or not route_id else route_id
                own = lines[unused_id(name, lines)] = [start, end]
    return lines


def _chainages_m(tracks: list[Track]) -> Iterator[float | None]:
    """The chainage of each station along some tracks; None from the first that has no length."""
    first = tracks[0]
    at_m: float | None = first.start_chainage_m
    way = -1 if first.end_chainage_m < first.start_chainage_m else 1
    yield first.start_chainage_m
    for track in tracks:
        known = at_m is not None and track.HasField("length_m")
        at_m = round(at_m + way * track.length_m, 1) if known and at_m is not None else None
        yield at_m
