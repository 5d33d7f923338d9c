import numpy as np
import pytest
from scipy.optimize import nnls

from regenrail.regression import fit_line, fit_lines, non_negative_minimum


@pytest.fixture
def points():
    rng = np.random.default_rng(1)
    group = np.repeat(np.arange(60), 6)
    x = rng.uniform(-20, 20, len(group))
    slope, intercept = rng.normal(size=(2, 60))
    return group, x, slope[group] * x + 5 * intercept[group] + rng.normal(size=len(x))


def test_lines_are_those_of_least_squares(points):
    group, x, y = points
    lines = fit_lines(group, x, y)
    for k in range(60):
        line, (squares,), *_ = np.polyfit(x[group == k], y[group == k], 1, full=True)
        assert (lines.slope[k], lines.intercept[k]) == pytest.approx(line)
        assert lines.rms_error[k] == pytest.approx(np.sqrt(squares / 6))


def test_non_negative_lines_are_those_of_lawson_and_hanson(points):
    group, x, y = points
    lines = fit_lines(group, x, y, non_negative=True)
    for k in range(60):
        line, _ = nnls(np.column_stack((x[group == k], np.ones(6))), y[group == k])
        assert (lines.slope[k], lines.intercept[k]) == pytest.approx(line)


def test_a_slope_that_is_rounding_noise_is_zero():
    assert fit_line([80.1, 80.2, 80.3], [0.1 + 0.2, 0.3, 0.3]).slope[0] == 0


@pytest.mark.parametrize("seed", range(20))
def test_weights_that_may_not_be_negative_are_scipys(seed):
    random = np.random.default_rng(seed)
    terms = random.normal(size=(60, 6)) @ random.normal(size=(6, 20))
    terms += 0.01 * random.normal(size=terms.shape)  # as alike as a line's impedances are
    values = random.normal(size=60) * (seed > 0)
    found = non_negative_minimum(terms.T @ terms, terms.T @ values)
    assert found == pytest.approx(nnls(terms, values, maxiter=1000)[0], rel=1e-6, abs=1e-8)
