"""The statistics of the fit, against closed forms."""

import numpy as np
import pytest

from regenrail.calibration.meter.estimation import (
    LinearModel,
    Priors,
    accuracy,
    estimate,
    indistinguishable,
)


def priors(count, least=-np.inf):
    return Priors(
        np.ones(count), np.full(count, 2.0), np.full(count, least), np.full(count, np.inf)
    )


def test_the_estimate_is_that_of_the_textbook_with_the_errors_written_out():
    random = np.random.default_rng(0)
    slopes, effects = random.normal(size=(30, 3)), random.normal(size=(30, 4))
    deviation, at = random.uniform(0.5, 1, 30), np.array([0.5, 2, -1])
    residual = slopes @ (np.array([2, 0, 1]) - at) + 0.3 * random.normal(size=30)
    found = estimate(LinearModel(residual, slopes, at, effects, deviation), priors(3))

    weights = np.linalg.inv(np.diag(deviation**2) + effects @ effects.T)
    covariance = np.linalg.inv(slopes.T @ weights @ slopes + np.eye(3) / 4)
    values = covariance @ (slopes.T @ weights @ (residual + slopes @ at) + 1 / 4)
    left = residual - slopes @ (values - at)
    assert found.values == pytest.approx(values)
    assert found.covariance == pytest.approx(covariance)
    assert found.misfit == pytest.approx(left @ weights @ left)


def test_a_bound_holds_and_the_other_value_makes_up_for_it():
    slopes = np.array([[1.0, 1], [0, 1]])
    model = LinearModel(
        np.array([10.0, -2]), slopes, np.zeros(2), np.zeros((2, 1)), np.full(2, 0.01)
    )
    assert estimate(model, priors(2, least=0)).values == pytest.approx([10, 0], abs=0.01)


def test_unknowns_with_the_same_effect_are_grouped():
    day = np.array([1.0, 1, 1, 0, 0, 0])
    slopes = np.column_stack((day, np.ones(6), -3 * day))
    model = LinearModel(day, slopes, np.zeros(3), np.zeros((6, 1)), np.ones(6))
    assert indistinguishable(estimate(model, priors(3)).information) == [[0, 2]]


def test_the_measures_of_guideline_14():
    measured, predicted = np.array([90.0, 110, 100, 100]), np.array([90.0, 102, 94, 100])
    assert accuracy(measured, predicted) == pytest.approx((3.5, 5))
    assert accuracy(measured, predicted, fitted=3) == pytest.approx((14, 10))


def test_a_value_at_its_bound_is_exactly_the_bound():
    model = LinearModel(np.array([-50.0]), np.eye(1), np.zeros(1), np.zeros((1, 1)), np.ones(1))
    for mean, deviation in np.random.default_rng(0).uniform(1, 30, (50, 2, 1)):
        at_least_0 = Priors(mean, deviation, np.zeros(1), np.full(1, np.inf))
        assert estimate(model, at_least_0).values == [0]
