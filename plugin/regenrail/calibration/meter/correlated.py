"""A regression on days whose errors are correlated in ways that are not known beforehand.

A day's error is the sum of its own noise, a first-order autoregression and a smooth yearly cycle.
A short record cannot say how large each is. So generalised least squares is done for a grid of
them, and the results are averaged by their restricted likelihood. The interval then includes what
is unknown about the errors, which one correction for the observed autocorrelation would not.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, qr, solve_triangular
from scipy.optimize import brentq
from scipy.special import softmax, stdtr

from regenrail.arrays import FloatArray

_YEAR_DAYS = 365.25
_CORRELATIONS = (0.3, 0.6, 0.8, 0.92, 0.98)
_PERSISTENT_SHARES = (0.3, 0.7, 0.97)
_SEASONAL_RATIOS = (0, 0.5, 2, 8, 32, 128)
_WITHOUT_PERSISTENCE = ((0.0, 0.0, 0.2), (-0.35, 1.0, 0.15))
"""A correlation, its share and its prior chance. With only positive ones, trials that alternate
would look more precise than they are."""


class Errors(NamedTuple):
    """How the errors of days are related. Noise and autoregression have a variance of 1."""

    correlation: float
    """Of the autoregression, from one day to the next."""
    persistent_share: float
    seasonal_ratio: float
    """The variance of the yearly cycle."""

    def covariance(self, lag_days: FloatArray, period_days: float) -> FloatArray:
        """Between means over periods of this length, whose middles are so far apart."""
        lasts_days = (1 + self.correlation) / (1 - self.correlation)
        persistent = self.persistent_share * min(lasts_days / period_days, 1)
        return np.asarray(
            (1 - self.persistent_share) / period_days * (lag_days == 0)
            + persistent * (complex(self.correlation) ** lag_days).real
            + self.seasonal_ratio * np.exp(-2 * np.sin(np.pi * lag_days / _YEAR_DAYS) ** 2)
        )


class Regression:
    """The posterior of the coefficients, as a mixture of Student's t over the ``Errors``.

    Args:
        day: The middle of each period, in days.
        period_days: The periods' usual length.
        columns: (periods, coefficients), of full rank.
        values: What is explained.
    """

    def __init__(
        self, day: FloatArray, period_days: float, columns: FloatArray, values: FloatArray
    ) -> None:
        self._period_days, self.freedom = period_days, len(day) - columns.shape[1]
        lags, lag = _lags(day)
        self._errors, priors = zip(*_grid(), strict=True)
        scores, means, covariances, variances = [], [], [], []
        for errors in self._errors:
            root = cholesky(
                errors.covariance(lags, period_days)[lag], lower=True, check_finite=False
            )
            both = np.column_stack((columns, values))
            triangle = qr(solve_triangular(root, both, lower=True), mode="economic")[1]
            inverse, squares = np.linalg.inv(triangle[:-1, :-1]), triangle[-1, -1] ** 2 + 1e-18
            determinants = np.append(root.diagonal(), np.abs(triangle.diagonal()[:-1]))
            scores.append(-np.log(determinants).sum() - self.freedom / 2 * np.log(squares))
            means.append(inverse @ triangle[:-1, -1])
            variances.append(squares / self.freedom)
            covariances.append(variances[-1] * inverse @ inverse.T)
        self._weights = softmax(np.array(scores) + np.log(priors))
        self._means, self._covariances = np.array(means), np.array(covariances)
        self._variances = np.array(variances)

    @property
    def coefficients(self) -> FloatArray:
        """Their posterior means."""
        return np.asarray(self._weights @ self._means)

    def quantile(self, contrast: FloatArray, share: float) -> float:
        """The value that ``contrast @ coefficients`` is below with this probability."""
        mean, error = self._means @ contrast, np.sqrt(self._covariances @ contrast @ contrast)

        def excess(value: float) -> float:
            return float(self._weights @ stdtr(self.freedom, (value - mean) / error)) - share

        return float(brentq(excess, (mean - 100 * error).min(), (mean + 100 * error).max()))

    def standard_error(self, day: FloatArray, is_new: FloatArray) -> float:
        """Of a change between the old and the new days, in a trial with errors like these."""
        root = cholesky(self._covariance(day), lower=True)
        columns = solve_triangular(root, np.column_stack((np.ones(len(day)), is_new)), lower=True)
        return float(np.sqrt(np.linalg.inv(columns.T @ columns)[1, 1]))

    def scatter(self, day: FloatArray) -> float:
        """The standard deviation that these days' errors would show about their own mean."""
        covariance = self._covariance(day)
        return float(np.sqrt((covariance.trace() - len(day) * covariance.mean()) / (len(day) - 1)))

    def _covariance(self, day: FloatArray) -> FloatArray:
        lags, lag = _lags(day)
        each = np.array([errors.covariance(lags, self._period_days) for errors in self._errors])
        return np.asarray((self._weights * self._variances @ each)[lag])


def _lags(day: FloatArray) -> tuple[FloatArray, np.typing.NDArray[np.intp]]:
    """The distinct distances between days, and for each pair of days which one it has."""
    lags, lag = np.unique(np.abs(np.subtract.outer(day, day)), return_inverse=True)
    return lags, lag.reshape(len(day), len(day))


def _grid() -> Iterator[tuple[Errors, float]]:
    """Each kind of errors, with its prior weight."""
    rest = 1 - sum(chance for *_, chance in _WITHOUT_PERSISTENCE)
    weight = rest / len(_CORRELATIONS) / len(_PERSISTENT_SHARES)
    for ratio in _SEASONAL_RATIOS:
        for correlation, share, chance in _WITHOUT_PERSISTENCE:
            yield Errors(correlation, share, ratio), chance
        for correlation in _CORRELATIONS:
            for share in _PERSISTENT_SHARES:
                yield Errors(correlation, share, ratio), weight
