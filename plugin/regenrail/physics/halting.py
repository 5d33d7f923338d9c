"""Pieces of a run that is hindered: braking short of the platform, standing, and moving up."""

import math
from dataclasses import replace

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.physics.course import with_tail_clear
from regenrail.physics.planner import Planner
from regenrail.physics.trajectory import (
    ARRIVAL_TOLERANCE_S,
    DURATION_S,
    END_MPS,
    START_M,
    START_MPS,
    Trajectory,
    drive_of,
    nodes_of,
    standing_until,
)
from regenrail.physics.types import Drive, Line, Stock

AT_REST_MPS = 1e-4

# Two trajectories whose kinetic energies differ by less than this, in J/kg, go at one speed.
_SAME_KINETIC = 0.01
_MOST_TRIES = 24


class Way:
    """One kind of train on a line that has some length. It remembers what it has worked out.

    ``space_m`` is how far behind the front of a standing train the next one stops.
    """

    def __init__(self, line: Line, stock: Stock, space_m: float) -> None:
        self.space_m = space_m
        self.length_m, self._line = line.length_m, with_tail_clear(line, stock.length_m)
        self._stock = replace(stock, length_m=0.0)  # the line's limits now allow for the tail
        self._planner = Planner(line, stock)
        self._least_braking = self._planner.course.braking.min()
        self._planned: dict[int, Trajectory] = {}
        self._hops: dict[tuple[float, float], Trajectory] = {}

    def unhindered(self, time_s: int) -> Trajectory:
        """The run that is planned for this time. Flat out, it ends sooner."""
        if time_s not in self._planned:
            self._planned[time_s] = self._planner.arriving_after(time_s)
        return self._planned[time_s]

    def hop(self, from_m: float, to_m: float) -> Trajectory:
        """The fastest move from rest to rest. It takes ``math.inf`` if the train would stall."""
        if (from_m, to_m) not in self._hops:
            hop = Planner(_stretch(self._line, from_m, to_m), self._stock).fastest
            pieces = hop.pieces.copy()
            pieces[:, START_M] += from_m
            self._hops[from_m, to_m] = Trajectory(hop.time_s, pieces)
        return self._hops[from_m, to_m]

    def stopping_point_m(self, run: Trajectory, at_s: float) -> float:
        """The nearest place that a train can be sure to stop at, if it brakes at this moment."""
        times_s, places_m, speeds_mps = nodes_of(run)
        node, speed_mps = np.searchsorted(times_s[1:], at_s), np.interp(at_s, times_s, speeds_mps)
        place_m = places_m[node] + (speeds_mps[node] + speed_mps) / 2 * (at_s - times_s[node])
        if speed_mps < AT_REST_MPS:
            return float(place_m)
        return float(place_m + speed_mps**2 / (2 * max(self._least_braking, 1e-9)))

    def halted(self, run: Trajectory, at_m: float) -> Trajectory:
        """The run until it must brake to stand at this place, and that braking."""
        return _held_under(run, self.hop(0.0, at_m), at_m)

    def slowed(self, run: Trajectory, from_m: float, time_s: float) -> Trajectory:
        """The run, held from this place on to the one speed that makes it take ``time_s``.

        The time is nearly linear in the pace, the seconds for a metre, so secants find it soon.
        """
        left_m = self.length_m - from_m
        pace, slope, best = time_s / left_m, left_m, run
        last: tuple[float, float] | None = None
        for _ in range(_MOST_TRIES):
            limited = with_limit(self._line, from_m, math.inf, 1 / pace)
            tried = _held_under(run, Planner(limited, self._stock).fastest, from_m)
            late_s = tried.time_s - time_s
            if best.time_s < tried.time_s <= time_s + ARRIVAL_TOLERANCE_S:
                best = tried
            if not ARRIVAL_TOLERANCE_S < abs(late_s) < math.inf:
                break
            if last and (late_s - last[1]) * (pace - last[0]) > 0:
                slope = (late_s - last[1]) / (pace - last[0])
            last, pace = (pace, late_s), max(pace - late_s / slope, pace / 20)
        return best

    def drive(self, run: Trajectory, time_s: int) -> Drive:
        """A trajectory second by second. If it ends before ``time_s``, the train stands there."""
        return drive_of(run, self._planner.train, float(time_s))


def one_after_another(first: Trajectory, second: Trajectory) -> Trajectory:
    """The second goes on from where the first ends."""
    return Trajectory(first.time_s + second.time_s, np.concatenate((first.pieces, second.pieces)))


def until_next_rest(run: Trajectory, at_s: float) -> Trajectory | None:
    """The run up to its first halt that is not over at this moment; None if it has no more."""
    times_s, _, speeds_mps = nodes_of(run)
    rests = (speeds_mps < AT_REST_MPS) & (times_s >= at_s)
    rests[0] = rests[-1] = False
    if not rests.any():
        return None
    node = int(rests.argmax())
    node -= bool(speeds_mps[node - 1] < AT_REST_MPS and node > 1)
    return standing_until(Trajectory(times_s[node], run.pieces[:node]), at_s)


def _held_under(run: Trajectory, ceiling: Trajectory, near_m: float) -> Trajectory:
    """The run until it meets a slower trajectory, at or next after this place, and then that."""
    if math.isinf(ceiling.time_s):
        return ceiling
    (_, run_m, run_mps), (_, ceiling_m, ceiling_mps) = nodes_of(run), nodes_of(ceiling)
    places_m = np.union1d(run_m[run_m < ceiling_m[-1]], ceiling_m)
    above = np.interp(places_m, run_m, run_mps**2 / 2)
    above -= np.interp(places_m, ceiling_m, ceiling_mps**2 / 2)
    too_fast = np.flatnonzero((above > _SAME_KINETIC) & (places_m >= min(near_m, places_m[-1]) - 1))
    if not len(too_fast):
        return run if ceiling_m[-1] > near_m + 1 else _switched(run, ceiling, near_m - 1e-3)
    k = int(np.flatnonzero(above[: too_fast[0]] <= _SAME_KINETIC)[-1])
    share = min(max(above[k] / (above[k] - above[k + 1]), 0), 1)
    return _switched(run, ceiling, places_m[k] + share * (places_m[k + 1] - places_m[k]))


def _switched(first: Trajectory, second: Trajectory, at_m: float) -> Trajectory:
    pieces = np.concatenate((_split(first, at_m)[0], _split(second, at_m)[1]))
    return Trajectory(float(pieces[:, DURATION_S].sum()), pieces)


def _split(run: Trajectory, at_m: float) -> tuple[FloatArray, FloatArray]:
    """The pieces before a place and those after it, with the one that covers it cut in two."""
    _, places_m, speeds_mps = nodes_of(run)
    k = min(int(np.searchsorted(places_m, at_m, side="right")), len(run.pieces)) - 1
    before, after = run.pieces[: k + 1].copy(), run.pieces[k:].copy()
    speed_mps = math.sqrt(np.interp(at_m, places_m[k : k + 2], speeds_mps[k : k + 2] ** 2))
    before[-1, END_MPS], after[0, START_MPS], after[0, START_M] = speed_mps, speed_mps, at_m
    for piece, length_m in ((before[-1], at_m - places_m[k]), (after[0], places_m[k + 1] - at_m)):
        piece[DURATION_S] = 2 * max(length_m, 0) / max(piece[START_MPS] + piece[END_MPS], 1e-9)
    return before, after


def _stretch(line: Line, from_m: float, to_m: float) -> Line:
    """A part of a line, as a line of its own."""

    def cut(starts_m: tuple[float, ...], values: tuple[float, ...]) -> list[tuple[float, ...]]:
        steps = {max(at - from_m, 0.0): v for at, v in zip(starts_m, values, strict=True)}
        return list(zip(*((at, v) for at, v in steps.items() if at < to_m - from_m), strict=True))

    limit_starts_m, limits_mps = cut(line.limit_starts_m, line.limits_mps)
    gradient_starts_m, gradients_permil = cut(line.gradient_starts_m, line.gradients_permil)
    return Line(to_m - from_m, limit_starts_m, limits_mps, gradient_starts_m, gradients_permil)


def with_limit(line: Line, from_m: float, to_m: float, limit_mps: float) -> Line:
    """The line with one more speed limit. Where its own is lower, that holds."""
    starts_m = sorted(at for at in {*line.limit_starts_m, from_m, to_m} if at < line.length_m)
    own_mps = np.array(line.limits_mps)[np.searchsorted(line.limit_starts_m, starts_m, "right") - 1]
    limits_mps = tuple(
        min(limit_mps, each) if from_m <= at < to_m else each
        for at, each in zip(starts_m, own_mps.tolist(), strict=True)
    )
    return replace(line, limit_starts_m=tuple(starts_m), limits_mps=limits_mps)
