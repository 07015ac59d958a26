"""The generalized Pareto distribution of an exceedance's size: P(Y > y) = (1 + shape y / scale)^(-1 / shape)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from climrisk.models.arguments import finite, positive
from climrisk.models.arrays import Floats, Ints
from climrisk.models.exceedance.estimators import maximum_likelihood, weighted_moments
from climrisk.models.exceedance.samples import Samples, series_numbers

# Below this shape the maximum-likelihood estimate is not asymptotically normal.
_REGULAR_SHAPE = -0.5


@dataclass(frozen=True)
class GpdFit:
    """One entry a series. Parameters are NaN for an empty series, and standard errors where the method gives none."""

    shape: Floats
    scale: Floats
    shape_se: Floats
    scale_se: Floats
    sample_size: Ints
    method: NDArray[np.str_]
    """`likelihood`, `moments`, `exponential` (from a single value) or `none`."""


def fit_gpd(sizes: ArrayLike, series: ArrayLike | None = None, *, count: int | None = None) -> GpdFit:
    """Fits the positive `sizes` of each series, numbered 0 to `count` - 1 in `series`. By default they are one series.

    By maximum likelihood, and by probability-weighted moments where that has no maximum or gives a shape below -0.5.
    """
    values = positive("sizes", sizes)
    numbers, count = series_numbers(series, values, count)
    samples = Samples.of(values, numbers)
    likelihood, moments = maximum_likelihood(samples), weighted_moments(samples)
    regular = (likelihood.shape >= _REGULAR_SHAPE) & np.isfinite(likelihood.shape_se + likelihood.scale_se)
    shape, scale, shape_se, scale_se = (samples.by_series(row, count) for row in np.where(regular, likelihood, moments))
    method = np.full(count, "none", dtype="<U11")
    method[samples.series] = np.select([regular, samples.sizes > 1], ["likelihood", "moments"], "exponential")
    return GpdFit(shape, scale, shape_se, scale_se, np.bincount(numbers, minlength=count), method)


def gpd_quantile(probability: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """Computes the size that is not exceeded with a probability strictly between 0 and 1. Arrays broadcast."""
    below = positive("probability", probability)
    if (below >= 1).any():
        raise ValueError("probability must be under 1")
    return positive("scale", scale) * np.exp(log_unit_size(-np.log1p(-below), finite("shape", shape)))


def log_unit_size(exponential: Floats, shape: Floats) -> Floats:
    """Computes ln(y / scale) for a standard exponential e, where y = scale (exp(shape e) - 1) / shape.

    Cannot overflow.
    """
    steepness = np.maximum(np.abs(shape), 1e-100)
    return np.asarray(np.maximum(shape, 0) * exponential + np.log(-np.expm1(-steepness * exponential) / steepness))
