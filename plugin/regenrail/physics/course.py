"""A line cut into cells, each with one speed limit and one gradient."""

import math
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.native.jit import kernel
from regenrail.physics.dynamics import GRAVITY_MPS2, Train, full_braking, resistance, speed_of
from regenrail.physics.types import Line, Stock

TOP_SPEED_MPS = 250.0
"""Stands in where neither the line nor the stock limits the speed."""

_MOST_PLAIN_CELLS = 1500


class Course(NamedTuple):
    """Cell ``k`` lies between nodes ``k`` and ``k + 1``. Speeds are given as kinetic energies.

    Attributes:
        node_m: Where each node is.
        grade: The deceleration that each cell's gradient causes.
        limit: Each cell's speed limit.
        braking: The deceleration of full braking, down to the ceiling at each cell's end.
        ceiling: At each node, the highest speed that can keep every later limit and stop.
            Negative where the brakes cannot hold the train.
    """

    node_m: FloatArray
    grade: FloatArray
    limit: FloatArray
    braking: FloatArray
    ceiling: FloatArray


def course_of(line: Line, stock: Stock, train: Train) -> Course:
    """Cut a line of some length into cells, the shortest at its ends, where speeds are low."""
    length_m = line.length_m
    cells = min(int(20 + math.sqrt(length_m) + length_m / 200), _MOST_PLAIN_CELLS)
    plain_m = length_m * (1 - np.cos(np.arange(cells + 1) * (math.pi / cells))) / 2
    changes_m = [at for at in line.limit_starts_m + line.gradient_starts_m if at < length_m]
    node_m = np.unique(np.concatenate((plain_m, changes_m)))

    def by_cell(starts_m: tuple[float, ...], values: tuple[float, ...]) -> FloatArray:
        return np.array(values, float)[np.searchsorted(starts_m, node_m[:-1], side="right") - 1]

    top_mps = min(stock.max_speed_mps, TOP_SPEED_MPS)
    limit_mps = np.minimum(by_cell(line.limit_starts_m, line.limits_mps), top_mps)
    grade = by_cell(line.gradient_starts_m, line.gradients_permil)
    grade *= GRAVITY_MPS2 / 1000 / stock.rotating_mass_factor
    return _with_limits(node_m, grade, limit_mps**2 / 2, train)


def held_back(course: Course, train: Train, speed_mps: float) -> Course:
    """The course limited to a speed, except where it takes more to roll over what lies ahead."""
    least, lengths_m = speed_mps**2 / 2, np.diff(course.node_m)
    limit, needed = course.limit.copy(), 0.0
    for cell in reversed(range(len(limit))):
        after = needed
        for _ in range(2):  # the midpoint rule
            slowing = resistance(train, speed_of((needed + after) / 2)) + course.grade[cell]
            needed = min(max(after + slowing * lengths_m[cell], least), course.ceiling[cell])
        limit[cell] = min(limit[cell], max(needed, after, least))
    return _with_limits(course.node_m, course.grade, limit, train)


def _with_limits(node_m: FloatArray, grade: FloatArray, limit: FloatArray, train: Train) -> Course:
    course = Course(node_m, grade, limit, np.empty(len(grade)), np.zeros(len(node_m)))
    _brake_backwards(course, train)
    return course


@kernel
def _brake_backwards(course: Course, train: Train) -> None:
    node_m, grade, limit, braking, ceiling = course
    for cell in range(len(grade) - 1, -1, -1):
        length_m = node_m[cell + 1] - node_m[cell]
        end = ceiling[cell + 1]
        middle = end + full_braking(train, speed_of(end), grade[cell]) * length_m / 2
        braking[cell] = full_braking(train, speed_of(min(middle, limit[cell])), grade[cell])
        ceiling[cell] = min(end + braking[cell] * length_m, limit[cell], limit[max(cell - 1, 0)])
