"""The statistics of a fit: bounded least squares with priors, on a model that is linear.

The simulation's own errors repeat every day, so more days do not average them away. They are
therefore random effects, each of which has a column and a standard normal prior. That keeps a
small quirk of the load's shape from passing for evidence about the train.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.optimize import lsq_linear
from scipy.sparse.csgraph import connected_components

from regenrail.arrays import FloatArray

_ALIKE_COSINE = 0.9
_OUTLIER_DEVIATIONS = 2.0


class Priors(NamedTuple):
    """For each unknown: its assumed value, its standard deviation, and its hard bounds."""

    mean: FloatArray
    deviation: FloatArray
    least: FloatArray
    most: FloatArray


class LinearModel(NamedTuple):
    """``residual = slopes @ (values - at) + effects @ normal + deviation * normal``, by row."""

    residual: FloatArray
    slopes: FloatArray
    at: FloatArray
    effects: FloatArray
    deviation: FloatArray


class Estimate(NamedTuple):
    """The most probable values, and how well the readings determine them."""

    values: FloatArray
    covariance: FloatArray
    information: FloatArray
    """From the readings alone, with each unknown counted in its prior's standard deviations."""
    misfit: float
    """Chi-squared of the readings at these values, without the priors on the unknowns."""
    effects: FloatArray


def estimate(model: LinearModel, priors: Priors) -> Estimate:
    """The posterior mode within the bounds. The covariance grows if the model fits badly."""
    scale, count = priors.deviation, len(priors.mean)
    residual = model.residual + model.slopes @ (model.at - priors.mean)
    both = np.column_stack((model.slopes * scale, residual)) / model.deviation[:, None]
    effects = model.effects / model.deviation[:, None]
    shared = effects.T @ both
    by_effects = cho_solve(cho_factor(effects.T @ effects + np.eye(len(shared))), shared)
    normal = both.T @ both - shared.T @ by_effects
    information, precision = normal[:-1, :-1], normal[:-1, :-1] + np.eye(count)
    root = cholesky(precision)
    bounds = (priors.least - priors.mean) / scale, (priors.most - priors.mean) / scale
    target = solve_triangular(root, normal[:-1, -1], trans="T")
    step = lsq_linear(root, target, bounds, method="bvls").x
    weights = np.append(-step, 1)
    misfit = float(weights @ normal @ weights)
    covariance = np.linalg.inv(precision) * np.outer(scale, scale) * max(misfit / len(residual), 1)
    # Scaling back would leave a value that is at its bound a rounding error to either side of it.
    at_bounds = np.isclose(step, bounds, rtol=1e-12, atol=0)
    values = np.select([*at_bounds], [priors.least, priors.most], priors.mean + step * scale)
    return Estimate(values, covariance, information, misfit, by_effects @ weights)


def made_robust(model: LinearModel, priors: Priors) -> LinearModel:
    """The model with less weight on rows that it cannot explain, by Huber's rule."""
    weighted = model
    for _ in range(4):
        found = estimate(weighted, priors)
        left = model.residual - model.slopes @ (found.values - model.at)
        score = np.abs(left - model.effects @ found.effects) / model.deviation
        weighted = model._replace(
            deviation=model.deviation * np.sqrt(np.maximum(score / _OUTLIER_DEVIATIONS, 1))
        )
    return weighted


def indistinguishable(information: FloatArray) -> list[list[int]]:
    """Groups of unknowns that change the readings in nearly the same way, or not measurably."""
    size = np.sqrt(information.diagonal().clip(min=1e-12))
    are_alike = np.abs(information) / np.outer(size, size) > _ALIKE_COSINE
    count, group = connected_components(are_alike)
    groups = [np.flatnonzero(group == each).tolist() for each in range(count)]
    return [each for each in groups if len(each) > 1]


class Accuracy(NamedTuple):
    """ASHRAE Guideline 14's two measures, in percent of the mean reading."""

    nmbe_percent: float
    """The normalised mean bias error: positive where the meter reads more than the model."""
    cv_rmse_percent: float
    """The coefficient of variation of the root-mean-square error."""


def accuracy(measured: FloatArray, predicted: FloatArray, fitted: int = 0) -> Accuracy:
    """``fitted`` is how many coefficients came from these same readings; 0 for those held out."""
    error, freedom = (measured - predicted) / measured.mean(), max(len(measured) - fitted, 1)
    return Accuracy(
        100 * float(error.sum()) / freedom, 100 * float(np.sqrt(error @ error / freedom))
    )
