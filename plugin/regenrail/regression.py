"""Least squares: lines through many groups of points at once, and weights that are not negative."""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray, IntArray

# A fitted slope below this is rounding noise, and has made GLOP stall.
NEGLIGIBLE = 1e-9
_LEAST_GAIN, _MOST_PASSES = 1e-13, 10


@dataclass(frozen=True)
class Lines:
    """One line for each group."""

    slope: FloatArray
    intercept: FloatArray
    rms_error: FloatArray
    mean: FloatArray
    """The mean of the values fitted."""

    @property
    def table(self) -> FloatArray:
        """A row for each line, with the four values in order."""
        return np.column_stack((self.slope, self.intercept, self.rms_error, self.mean))


def fit_lines(
    group: IntArray, x: FloatArray, y: FloatArray, *, non_negative: bool = False
) -> Lines:
    """The line of least squared error for each group, numbered from 0 with none empty.

    With ``non_negative``, the best line whose slope and intercept are both 0 or more.
    """
    count = np.bincount(group)

    def mean(values: FloatArray) -> FloatArray:
        return np.bincount(group, values) / count

    def error(slope: FloatArray, intercept: FloatArray) -> FloatArray:
        return np.sqrt(mean((slope[group] * x + intercept[group] - y) ** 2))

    mean_x, mean_y = mean(x), mean(y)
    centred_x = x - mean_x[group]
    slope = _ratio(mean(centred_x * (y - mean_y[group])), mean(centred_x**2))
    intercept = mean_y - slope * mean_x
    if non_negative:
        # When the free optimum is outside the quadrant, the best line lies on one of its edges.
        zero = np.zeros(len(count))
        steep, flat = np.maximum(_ratio(mean(x * y), mean(x * x)), 0), np.maximum(mean_y, 0)
        through_origin = error(steep, zero) < error(zero, flat)
        outside = (slope < 0) | (intercept < 0)
        slope = np.where(outside, steep * through_origin, slope)
        intercept = np.where(outside, flat * ~through_origin, intercept)
    return Lines(slope, intercept, error(slope, intercept), mean_y)


def fit_line(x: list[float], y: list[float], *, non_negative: bool = False) -> Lines:
    """``fit_lines`` for a single group."""
    group = np.zeros(len(x), dtype=np.int64)
    return fit_lines(group, np.array(x), np.array(y), non_negative=non_negative)


def non_negative_minimum(gram: FloatArray, pull: FloatArray) -> FloatArray:
    """The ``x >= 0`` with the least ``x @ gram @ x / 2 - pull @ x``, for a positive definite gram.

    This is Lawson and Hanson's active-set method on the normal equations. scipy has it too, in a
    package that takes longer to import than a small problem takes to solve.
    """
    x, free = np.zeros(len(pull)), np.zeros(len(pull), np.bool_)
    for _ in range(_MOST_PASSES * len(pull)):
        gain = np.where(free, 0.0, pull - gram @ x)
        if gain.max() <= _LEAST_GAIN * np.abs(pull).max():
            break
        free[gain.argmax()] = True
        while True:
            aim = np.zeros(len(x))
            aim[free] = np.linalg.solve(gram[np.ix_(free, free)], pull[free])
            if not len(blocking := np.flatnonzero(aim < 0)):
                break
            steps = x[blocking] / (x - aim)[blocking]
            x = np.maximum(x + steps.min() * (aim - x), 0.0)
            free[blocking[steps.argmin()]] = False
        x = aim
    return x


def without_noise(values: FloatArray) -> FloatArray:
    """The values, with those that are only rounding noise set to zero."""
    return np.where(np.abs(values) < NEGLIGIBLE, 0.0, values)


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return without_noise(np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0))
