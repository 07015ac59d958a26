"""The points at which a pool's conditional law is worked out. Chebyshev polynomials interpolate between them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.special import chdtri

from climrisk.models.arrays import Floats

# The index and the t copula's W are cut off where the true law leaves this probability on each side.
_LEFT_OUT, _INDEX_REACH = 1e-9, 6.0
_FEWEST_POINTS = 12


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    count: int

    @property
    def points(self) -> Floats:
        return np.asarray(self.low + (self.high - self.low) * (chebpts1(self.count) + 1) / 2)

    def polynomials(self, values: Floats) -> Floats:
        """Evaluates each Chebyshev polynomial at each value, shaped (values, count)."""
        scaled = 2 * (values - self.low) / (self.high - self.low) - 1
        return np.asarray(chebvander(np.clip(scaled, -1, 1), self.count - 1))

    @property
    def to_coefficients(self) -> Floats:
        """The matrix that turns a function's values at the points into its polynomials' coefficients."""
        return np.asarray(np.linalg.inv(self.polynomials(self.points)))


@dataclass(frozen=True)
class Grid:
    """Over a pool's standard normal index, and over ln sqrt(W), which is the one point zero under a Gaussian copula."""

    index: Axis
    log_scale: Axis
    degrees_of_freedom: float | None

    @classmethod
    def of(cls, steepest_slope: float, freedom: float | None) -> "Grid":
        """Builds a grid with enough points to hold each probability within about 1e-6."""
        index = Axis(-_INDEX_REACH, _INDEX_REACH, _FEWEST_POINTS + math.ceil(5 * _INDEX_REACH * steepest_slope))
        if freedom is None:
            return cls(index, Axis(-1, 1, 1), None)
        low, high = np.log(chdtri(freedom, np.array([1 - _LEFT_OUT, _LEFT_OUT])) / freedom) / 2
        count = _FEWEST_POINTS + math.ceil(8 * (high - low) * math.hypot(1, steepest_slope))
        return cls(index, Axis(low, high, count), freedom)

    @property
    def size(self) -> int:
        return self.index.count * self.log_scale.count

    def coefficients(self, values: Floats) -> Floats:
        """Turns values shaped (..., size) into coefficients shaped (..., index, scale)."""
        table = values.reshape(*values.shape[:-1], self.index.count, self.log_scale.count)
        return self.index.to_coefficients @ table @ self.log_scale.to_coefficients.T

    def point_weights(self, sums: Floats) -> Floats:
        """Turns sums over paths into weights of the grid's points.

        From weighted sums of the polynomials over paths, shaped (..., index, scale), to weights (..., size) of the

        points which give every function the same weighted sum.
        """
        weights = self.index.to_coefficients.T @ sums @ self.log_scale.to_coefficients
        return weights.reshape(*sums.shape[:-2], self.size)
