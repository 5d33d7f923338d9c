"""A line as one train meets it: limits that last until its tail is clear, cut into cells."""

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.physics.dynamics import GRAVITY_MPS2
from regenrail.physics.types import Line, Stock

TOP_SPEED_MPS = 250.0
"""Stands in where neither the line nor the stock limits the speed."""

_MOST_PLAIN_CELLS = 1500


@dataclass(frozen=True, eq=False)
class Course:
    """The cells of a line, as ``native/physics/course.h`` draws them.

    Speeds are given as the kinetic energy of a kilogram. The kernel that drives flat out fills in
    ``braking`` and ``ceiling``.
    """

    node_m: FloatArray
    grade: FloatArray
    limit: FloatArray
    braking: FloatArray
    ceiling: FloatArray


def course_of(line: Line, stock: Stock) -> Course:
    """Cut a line of some length into cells, the shortest at its ends, where speeds are low."""
    line, length_m = with_tail_clear(line, stock.length_m), line.length_m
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
    return Course(node_m, grade, limit_mps**2 / 2, np.zeros(len(grade)), np.zeros(len(node_m)))


def with_tail_clear(line: Line, train_m: float) -> Line:
    """The limits for the front of a train this long: each lasts until the tail has left it."""
    if not train_m:
        return line
    ends_m = [*line.limit_starts_m[1:], math.inf]
    begins = dict(zip(line.limit_starts_m, zip(line.limits_mps, ends_m, strict=True), strict=True))
    in_force = sorted((limit_mps, -back_m) for back_m, limit_mps in line.limits_behind)
    cleared_m = [end_m + train_m for _, end_m in (*begins.values(), *in_force)]
    steps: list[tuple[float, float]] = []
    for at_m in sorted({at for at in (*begins, *cleared_m) if 0 <= at < line.length_m} | {0.0}):
        if at_m in begins:
            heapq.heappush(in_force, begins[at_m])
        while in_force[0][1] + train_m <= at_m:
            heapq.heappop(in_force)
        if not steps or steps[-1][1] != in_force[0][0]:
            steps.append((at_m, in_force[0][0]))
    starts_m, limits_mps = zip(*steps, strict=True)
    return replace(line, limit_starts_m=starts_m, limits_mps=limits_mps, limits_behind=())
