"""Check each track's length against its geometry and its run time, and find the stop at fault."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from operator import sub
from statistics import median_high

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.ids import stations_by_platform
from regenrail_adapters.formats.schedule.geometry import (
    Position,
    fits_straight_line,
    straight_line_m,
)
from regenrail_common.wording import counted, some_of

TOP_SPEED_KMH = 160
"""No train averages more from stop to stop, unless the input says that it is faster."""
SLOWEST_KMH = 2
ROUNDING_S = 60
"""How far off a run time may be, if both of its ends were rounded."""

Ends = tuple[str, str]


def is_too_far(length_m: float, run_s: float, top_speed_kmh: float = TOP_SPEED_KMH) -> bool:
    """Whether no train covers a distance in a published run time."""
    return length_m > (run_s + (ROUNDING_S if run_s % 30 == 0 else 0)) * top_speed_kmh / 3.6


def stops_at_fault(doubtful: Collection[Ends], every: Iterable[Ends]) -> list[str]:
    """The stops to blame for the doubtful links: those that have no sound link, worst first."""
    left = {frozenset(ends) for ends in doubtful}
    sound = {stop for ends in every if frozenset(ends) not in left for stop in ends}
    found = []
    while counts := Counter(stop for ends in left for stop in ends - sound):
        found.append(min(counts, key=lambda stop: (-counts[stop], stop)))
        left = {ends for ends in left if found[-1] not in ends}
    return found


def check_run_times(problem: Problem) -> None:
    """Warn of the tracks that are far too long or too short for their usual run time."""
    runs_s: dict[Ends, list[int]] = defaultdict(list)
    for train in problem.trains:
        times_s = map(sub, train.arrival_s[1:], train.departure_s[:])
        for ends, run_s in zip(pairwise(train.platform_ids[:]), times_s, strict=False):
            runs_s[ends].append(run_s)
    top_speed_kmh = max([TOP_SPEED_KMH, *(stock.max_speed_kmh for stock in problem.rolling_stock)])
    doubts = {}
    for track in problem.tracks:
        ends = track.from_platform_id, track.to_platform_id
        if track.length_m > 0 and ends in runs_s:
            run_s = median_high(runs_s[ends])
            too_near = track.length_m < (min(runs_s[ends]) - ROUNDING_S) * SLOWEST_KMH / 3.6
            if too_near or is_too_far(track.length_m, run_s, top_speed_kmh):
                doubts[ends] = f"{track.length_m:,.0f} m in {run_s} s"
    _warn(problem, doubts, "its run time")


def check_geometry(problem: Problem, positions: Mapping[str, Position]) -> None:
    """Warn of the tracks whose length does not fit the positions of their stations."""
    at = {platform.id: positions.get(platform.station_id) for platform in problem.platforms}
    doubts = {}
    for track in problem.tracks:
        ends = track.from_platform_id, track.to_platform_id
        start, end = at[ends[0]], at[ends[1]]
        if track.length_m and start and end:
            straight_m = straight_line_m(start, end)
            if not fits_straight_line(track.length_m, straight_m):
                doubts[ends] = f"{track.length_m:,.0f} m, but {straight_m:,.0f} m in a line"
    _warn(problem, doubts, "the coordinates")


def _warn(problem: Problem, doubts: dict[Ends, str], yardstick: str) -> None:
    if not doubts:
        return
    station = stations_by_platform(problem)
    by_link = {(station[start], station[end]): doubt for (start, end), doubt in doubts.items()}
    links = {(station[t.from_platform_id], station[t.to_platform_id]) for t in problem.tracks}
    suspects = stops_at_fault(by_link, links)
    # If most links are doubtful, the fault is a unit and not a stop.
    blamed = f" Check {some_of(suspects)}." if suspects and 2 * len(by_link) <= len(links) else ""
    listed = some_of(f"{start} to {end}: {doubt}" for (start, end), doubt in by_link.items())
    problem.warnings.add(
        code="doubtful_lengths",
        message=f"For {counted(len(doubts), 'track')}, the length does not fit {yardstick} "
        f"({listed}). The energy there is wrong unless the length is right.{blamed}",
    )
