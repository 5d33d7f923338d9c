"""The length of each run: as the feed states it, else along the trip's shape."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from statistics import median

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.formats.gtfs import values
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.gtfs.stop_times import FILE
from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.schedule.geometry import (
    METRES_PER_DEGREE,
    POSITION_ERROR_M,
    Position,
    fits_straight_line,
    straight_line_m,
)
from regenrail_common.wording import counted, some_of

UNITS_M = {"metres": 1.0, "kilometres": 1000.0, "feet": 0.3048, "miles": 1609.344}
TYPICAL_DETOUR = (0.88, 1.4)
"""A typical run's length over its straight line: too narrow a range for both miles and km."""
MAX_OFF_SHAPE_M = 250
MAX_MATCHED_PAIRS = 5_000_000
"""The most pairs of a stop and a shape point that are compared. A larger shape is thinned."""

Lengths = list[float | None]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class TripPath:
    """A trip's shape, stops and stated distances. Trips that share them are measured once."""

    shape_id: str
    stop_ids: tuple[str, ...]
    distances: tuple[float | None, ...]
    lines: Sequence[int] = field(compare=False)
    """The rows of one trip that takes it."""


def run_lengths_m(
    feed: Feed, paths: Collection[TripPath], schedule: Schedule
) -> dict[TripPath, Lengths]:
    """Each run's length; None where neither source gives one that fits the stops' positions."""
    straight = {path: _straight_m(path, schedule) for path in paths}
    lengths: dict[TripPath, Lengths] = {}
    units: Counter[str] = Counter()
    faults: dict[str, int] = {}
    for path in paths:
        stated = [None if a is None or b is None else b - a for a, b in pairwise(path.distances)]
        lengths[path] = [None] * len(stated)
        if unit := _unit(stated, straight[path]):
            units[unit] += 1
            in_metres = [None if step is None else step * UNITS_M[unit] for step in stated]
            lengths[path], wrong = _checked(in_metres, straight[path])
            for index in wrong:
                faults.setdefault(path.stop_ids[index], path.lines[index])
        elif any(stated):
            feed.unread.note(FILE, path.lines[0], "the trip's shape_dist_traveled fits no unit")
    if faults:
        where = some_of(f"{stop_id} on line {line}" for stop_id, line in faults.items())
        schedule.warn(
            "doubtful_distances",
            f"In {FILE}, shape_dist_traveled does not fit the coordinates at "
            f"{counted(len(faults), 'stop')} ({where}). The runs there were measured along the "
            "shape, or else in a straight line.",
        )
    if units:
        schedule.assume("shape_dist_traveled", f"in {' and '.join(sorted(units))}")

    lacking = [path for path in paths if None in lengths[path]]
    shapes = _read_shapes(feed, {path.shape_id for path in lacking})
    measured = False
    for path in lacking:
        positions = [schedule.stop(stop_id).position for stop_id in path.stop_ids]
        located = [position for position in positions if position]
        if path.shape_id in shapes and len(located) == len(positions):
            along = map(_if_possible, _along_m(shapes[path.shape_id], located), straight[path])
            merged = [b if a is None else a for a, b in zip(lengths[path], along, strict=True)]
            measured |= merged != lengths[path]
            lengths[path] = merged
    if measured:
        schedule.assume("shapes", "runs with no stated distance are measured along shapes.txt")
    return lengths


def best_guess_m(path: TripPath, lengths: Lengths, schedule: Schedule) -> list[float]:
    """Each run's length, or else its straight line. Empty if some run has neither."""
    straight = _straight_m(path, schedule)
    guesses = [
        line if known is None else known for known, line in zip(lengths, straight, strict=True)
    ]
    return [] if None in guesses else [guess or 0.0 for guess in guesses]


def _straight_m(path: TripPath, schedule: Schedule) -> Lengths:
    positions = (schedule.stop(stop_id).position for stop_id in path.stop_ids)
    return [straight_line_m(a, b) if a and b else None for a, b in pairwise(positions)]


def _unit(stated: Lengths, straight_m: Lengths) -> str | None:
    """The unit in which the stated distances fit the straight lines: the median run's, or the
    sum's.
    """
    runs = [
        (step, line)
        for step, line in zip(stated, straight_m, strict=True)
        if line and step is not None
    ]
    if not runs:
        return None
    typical = median([step / line for step, line in runs if step > 0] or [0])
    overall = sum(step for step, _ in runs) / sum(line for _, line in runs)
    low, high = TYPICAL_DETOUR
    choices = product((typical, overall), UNITS_M)
    return next((unit for ratio, unit in choices if low <= ratio * UNITS_M[unit] <= high), None)


def _checked(stated_m: Lengths, straight_m: Lengths) -> tuple[Lengths, list[int]]:
    """The stated lengths that can be right, and the positions of the stops with a wrong distance.

    One wrong distance spoils the runs on both sides of its stop, though only one may be impossible.
    """

    def oddness(run: int) -> float:
        """How far a run is outside the typical detours, as a factor; 1 if it is not."""
        inside = 0 <= run < len(stated_m)
        length_m, line_m = (stated_m[run], straight_m[run]) if inside else (None, None)
        if length_m is None or not line_m:
            return 1
        low, high = TYPICAL_DETOUR
        return max(1, length_m / line_m / high, low * line_m / max(length_m, 1))

    lengths, wrong = list(map(_if_possible, stated_m, straight_m)), []
    for run, (length_m, line_m) in enumerate(zip(stated_m, straight_m, strict=True)):
        stands = length_m == 0 and (line_m or 0) <= POSITION_ERROR_M
        if length_m is None or stands or _if_possible(length_m, line_m) or run in wrong:
            continue
        blames_start = oddness(run - 1) > oddness(run + 1) or (run == 0 and oddness(1) == 1)
        wrong.append(run if blames_start else run + 1)
        if oddness(beside := run - 1 if blames_start else run + 1) > 1:
            lengths[beside] = None
    return lengths, wrong


def _if_possible(length_m: float | None, straight_m: float | None) -> float | None:
    if length_m is None or not length_m > 0:
        return None
    return length_m if straight_m is None or fits_straight_line(length_m, straight_m) else None


def _read_shapes(feed: Feed, shape_ids: set[str]) -> dict[str, Floats]:
    name = "shapes.txt"
    if not (shape_ids - {""} and feed.has(name)):
        return {}
    columns = ("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
    points = defaultdict(list)
    for line, (shape_id, number, *degrees) in feed.rows(name, columns, only=shape_ids):
        order = values.whole_number(name, line, "shape_pt_sequence", number)
        points[shape_id].append((order, *values.position(name, line, "shape_pt", *degrees)))
    return {key: np.array(sorted(rows))[:, 1:] for key, rows in points.items() if len(rows) > 1}


def _along_m(shape: Floats, stops: Sequence[Position]) -> Iterator[float | None]:
    """The distances between stops along a shape, which may be drawn from either end."""
    scale = METRES_PER_DEGREE * np.array([1.0, math.cos(math.radians(stops[0][0]))])
    stride = min(1 + len(shape) * len(stops) // MAX_MATCHED_PAIRS, len(shape) - 1)
    line, places = shape[::stride] * scale, np.array(stops) * scale
    along_m, off_m = min(
        (_snapped(points, places) for points in (line, line[::-1])),
        key=lambda fit: round(fit[1].sum()) - np.diff(fit[0]).clip(max=0).sum(),
    )
    on_shape = off_m <= MAX_OFF_SHAPE_M
    for index, length_m in enumerate(np.diff(along_m).tolist()):
        yield length_m if on_shape[index] and on_shape[index + 1] else None


def _snapped(line: Floats, places: Floats) -> tuple[Floats, Floats]:
    """How far along the line each place is, and how far off it.

    The places keep their order, so that on a loop none snaps to the wrong passage.
    """
    starts, steps = line[:-1], np.diff(line, axis=0)
    step_m = np.hypot(*steps.T)
    offsets = places[:, None] - starts
    shares = ((offsets * steps).sum(axis=2) / np.maximum(step_m**2, 1e-9)).clip(0, 1)
    off_m = np.linalg.norm(offsets - shares[..., None] * steps, axis=2)

    total_m = off_m.copy()
    for index in range(1, len(places)):
        total_m[index] += np.minimum.accumulate(total_m[index - 1])
    segments = np.empty(len(places), dtype=np.intp)
    latest = len(steps) - 1
    for index in reversed(range(len(places))):
        segments[index] = latest = int(total_m[index, : latest + 1].argmin())

    chosen = np.arange(len(places)), segments
    before_m = np.cumsum(step_m) - step_m
    return before_m[segments] + shares[chosen] * step_m[segments], off_m[chosen]
