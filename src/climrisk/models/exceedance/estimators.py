"""Two estimators of the generalized Pareto distribution, each for many samples at once."""

from typing import NamedTuple

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.exceedance.samples import Samples

# Trial values of w = ln(1 + largest value x shape / scale), which is near shape x ln(sample size). They miss zero,
# where the slope below vanishes for every sample.
_TRIALS = np.sinh(np.linspace(-3.2, 5.5, 60))
_BISECTIONS = 36


class Estimate(NamedTuple):
    """One figure a sample; NaN where there is none."""

    shape: Floats
    scale: Floats
    shape_se: Floats
    scale_se: Floats


def maximum_likelihood(samples: Samples) -> Estimate:
    """Finds the highest local maximum of the likelihood; NaN where it has none.

    For theta = shape / scale the best shape is mean ln(1 + theta y), which leaves a search in one dimension
    (Grimshaw's reduction). The maximum has to be a local one, since the likelihood is unbounded below shape -1.
    """
    units = samples.values / samples.repeat(samples.largest)
    low, high = _bracket(samples, units)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        rising = _profile(samples, units * samples.repeat(np.expm1(middle)))[1] > 0
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    theta = np.expm1((low + high) / 2)
    shape = _profile(samples, units * samples.repeat(theta))[0]
    scale = shape / theta * samples.largest
    return Estimate(shape, scale, *_observed_errors(samples, shape, scale))


def _profile(samples: Samples, theta_y: Floats) -> tuple[Floats, Floats]:
    """The best shape for each sample's theta, and a number with the sign of the profile likelihood's slope there."""
    shape = samples.mean(np.log1p(theta_y))
    return shape, shape - (1 + shape) * samples.mean(theta_y / (1 + theta_y))


def _bracket(samples: Samples, units: Floats) -> tuple[Floats, Floats]:
    """The two neighbouring trials between which the highest maximum lies."""
    thetas = np.expm1(_TRIALS)
    shape, slope = np.stack([_profile(samples, theta * units) for theta in thetas], axis=1)
    likelihood = -np.log(shape / thetas[:, None]) - shape
    peaks = (slope[:-1] > 0) & (slope[1:] <= 0)
    best = np.where(peaks, np.maximum(likelihood[:-1], likelihood[1:]), -np.inf).argmax(axis=0)
    return np.where(peaks.any(axis=0), _TRIALS[best], np.nan), _TRIALS[best + 1]


def _observed_errors(samples: Samples, shape: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Standard errors of shape and scale, from the inverse of the observed information."""
    xi = samples.repeat(shape)
    x = samples.values / samples.repeat(scale)
    t = xi * x
    r = x / (1 + t)
    with np.errstate(all="ignore"):
        exact = (2 * xi * r + (xi * r) ** 2 - 2 * np.log1p(t)) / xi**3
        series = x**3 * (-2 / 3 + t * (3 / 2 + t * (-12 / 5 + t * 10 / 3)))  # the exact form cancels near t = 0
        shape_shape = -samples.mean(r**2 + np.where(np.abs(t) < 2e-3, series, exact))
        scale_scale = samples.mean((1 + xi) * (r + r / (1 + t)) - 1)
        mixed = samples.mean((1 + xi) * r**2 - r)
        determinant = samples.sizes * (shape_shape * scale_scale - mixed**2)
        return np.sqrt(scale_scale / determinant), scale * np.sqrt(shape_shape / determinant)


def weighted_moments(samples: Samples) -> Estimate:
    """Estimates probability-weighted moments, with Hosking and Wallis's asymptotic standard errors.

    With a0 the mean and a1 the unbiased estimate of E y (1 - F(y)): shape = 2 - a0 / (a0 - 2 a1), and
    scale = a0 (1 - shape). The shape is held at -1 or more: equal values would send it to minus infinity.
    A single value gives the exponential distribution with that mean.
    """
    larger = samples.repeat(samples.starts + samples.sizes - 1) - np.arange(samples.values.size)
    a0 = samples.mean(samples.values)
    a1 = samples.mean(samples.values * larger) / np.maximum(samples.sizes - 1, 1)
    ratio = 2 * a1 / a0
    with np.errstate(divide="ignore"):
        one_less_shape = np.where(samples.sizes == 1, 1.0, np.minimum(ratio / np.maximum(1 - ratio, 0), 2.0))
    shape, scale = 1 - one_less_shape, a0 * one_less_shape
    # The variances are infinite from shape 1/2 on, and say nothing of a shape that was not estimated.
    k = np.where((shape > -1) & (shape < 0.5) & (samples.sizes > 1), -shape, np.nan)
    divisor = samples.sizes * (1 + 2 * k) * (3 + 2 * k)
    shape_se = np.sqrt((1 + k) * (2 + k) ** 2 * (1 + k + 2 * k**2) / divisor)
    return Estimate(shape, scale, shape_se, scale * np.sqrt((7 + 18 * k + 11 * k**2 + 2 * k**3) / divisor))
