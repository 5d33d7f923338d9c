"""Drive a course by a switching curve, as pieces of constant acceleration."""

import math
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.native.jit import kernel
from regenrail.physics.course import Course
from regenrail.physics.dynamics import Train, full_traction, resistance, speed_of
from regenrail.physics.types import Mode

MODE, START_M, START_MPS, END_MPS, DURATION_S, FORCE = range(6)
"""The columns of ``Trajectory.pieces``. The force is at the wheel, negative when braking."""

_ACCELERATE, _HOLD, _COAST, _BRAKE = (float(mode) for mode in Mode)
_MOST_PIECES_A_CELL = 9


class Trajectory(NamedTuple):
    """A run from rest to rest, one row a piece. It takes ``math.inf`` if the train stalls."""

    time_s: float
    pieces: FloatArray


def follow(course: Course, train: Train, target: FloatArray, hold_mps: float) -> Trajectory:
    """Use traction below ``target``, coast above it, and brake only to stay under the ceiling."""
    pieces = np.empty((_MOST_PIECES_A_CELL * len(course.grade), 6))
    count, time_s = _follow(course, train, target, hold_mps * hold_mps / 2, pieces)
    return Trajectory(time_s, pieces[:count])


@kernel
def _follow(
    course: Course, train: Train, target: FloatArray, hold: float, pieces: FloatArray
) -> tuple[int, float]:
    node_m, grades, limits, braking, ceiling = course
    count, time_s, kinetic, speed = 0, 0.0, 0.0, speed_of(0.0)
    for cell in range(len(grades)):
        length_m, grade, limit = node_m[cell + 1] - node_m[cell], grades[cell], limits[cell]
        pull, coast = _accelerations(train, kinetic, speed, grade, limit, length_m)
        end = max(min(target[cell + 1], kinetic + pull * length_m), kinetic + coast * length_m)
        if ceiling[cell] < 0.0 or (cell + 1 < len(grades) and end <= 0.0):
            return 0, math.inf
        if kinetic + pull * length_m < 0.0:
            return 0, math.inf
        first_pulls, first_m, held_m, last_pulls = _split(kinetic, end, hold, pull, coast, length_m)
        stop = ceiling[cell + 1] + braking[cell] * length_m  # the braking curve, where we are
        at_m, free = node_m[cell], kinetic
        for part in range(3):
            mode, slope, left_m = _HOLD, 0.0, held_m
            if part != 1:
                pulls = first_pulls if part == 0 else last_pulls
                mode, slope = (_ACCELERATE, pull) if pulls or coast >= pull else (_COAST, coast)
                left_m = first_m if part == 0 else length_m - first_m - held_m
            # The train follows the lowest of three lines: its free path, the limit, and braking.
            line = 0 if free <= min(limit, stop) else 1 if limit <= stop else 2
            while left_m > 0.0:
                now, step_m, next_line = _lowest(
                    line, free, slope, limit, stop, -braking[cell], left_m
                )
                if step_m > 0.0:
                    free += slope * step_m
                    stop -= braking[cell] * step_m
                    after = speed_of(min(free, limit, stop))
                    driven = mode if line == 0 else _HOLD if line == 1 else _BRAKE
                    force = now + grade + resistance(train, (speed + after) / 2)
                    pieces[count, MODE], pieces[count, START_M] = driven, at_m
                    pieces[count, START_MPS], pieces[count, END_MPS] = speed, after
                    pieces[count, DURATION_S] = 2 * step_m / (speed + after)
                    pieces[count, FORCE] = 0.0 if driven == _COAST else force
                    time_s += pieces[count, DURATION_S]
                    count, at_m, speed, left_m = count + 1, at_m + step_m, after, left_m - step_m
                line = next_line
        kinetic = min(end, ceiling[cell + 1])
    return count, time_s


@kernel
def _accelerations(
    train: Train, kinetic: float, speed: float, grade: float, limit: float, length_m: float
) -> tuple[float, float]:
    """Over a cell, by the midpoint rule: under full traction, and coasting."""
    pulled = kinetic + full_traction(train, speed, grade) * length_m / 2
    coasted = kinetic - (resistance(train, speed) + grade) * length_m / 2
    pull = full_traction(train, speed_of(min(pulled, limit)), grade)
    return pull, min(-resistance(train, speed_of(min(coasted, limit))) - grade, pull)


@kernel
def _split(
    start: float, end: float, hold: float, pull: float, coast: float, length_m: float
) -> tuple[bool, float, float, bool]:
    """Cross a cell from ``start`` to ``end``, as near to ``hold`` as traction and coasting allow.

    Returns whether the first part is under traction, its length, the length that is then held,
    and whether the rest is under traction.
    """
    if end >= start + pull * length_m:
        return True, length_m, 0.0, True
    if end <= start + coast * length_m:
        return False, length_m, 0.0, False
    if coast < 0.0 < pull:
        first_m = (hold - start) / (pull if start < hold else coast)
        last_m = (end - hold) / (pull if end > hold else coast)
        if first_m + last_m <= length_m:
            return start < hold, first_m, length_m - first_m - last_m, end > hold
    pulled_m = (end - start - coast * length_m) / (pull - coast)
    if start + end < 2 * hold:
        return True, pulled_m, 0.0, False
    return False, length_m - pulled_m, 0.0, True


@kernel
def _lowest(
    line: int, free: float, slope: float, limit: float, stop: float, braking: float, most_m: float
) -> tuple[float, float, int]:
    """The slope of one of three lines, how far it stays the lowest, and which is lowest next."""
    values, slopes = (free, limit, stop), (slope, 0.0, braking)
    value, falling, next_line = values[line], slopes[line], line
    for other in range(3):
        gap, closing = max(values[other] - value, 0.0), falling - slopes[other]
        if gap < closing * most_m:
            most_m, next_line = gap / closing, other
    return falling, most_m, next_line
