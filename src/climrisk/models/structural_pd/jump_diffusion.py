"""The PD when assets follow Merton's (1976) jump diffusion (Section 3.3.1), and its derivatives (Section 3.4.2)."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, xlogy

from climrisk.models.arrays import Floats, Ints
from climrisk.models.structural_pd.jumps import Jumps
from climrisk.models.structural_pd.merton import default_probability, log_cover

Weights = Literal["corrected", "published"]

_RELATIVE_REMAINDER = 1e-14
_MOST_EXPECTED_JUMPS = 1e5


@dataclass(frozen=True)
class JumpSensitivities:
    """Partial derivatives of the PD (Eq. 3.25): each holds the other three arguments still."""

    assets: Floats
    jump_rate: Floats
    jump_mean: Floats
    jump_std: Floats


def jump_pd(
    assets: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    vol: ArrayLike,
    years: ArrayLike,
    jumps: Jumps,
    *,
    compensated: bool = True,
    weights: Weights = "corrected",
) -> Floats:
    """Computes the PD with jumps, the sum over i of Poisson(i; lam T) N(-d_i) (Eq. 3.16). Arrays broadcast.

    d_i = (ln(A / D) + (r - lam k - vol**2 / 2) T + i m) / sqrt(vol**2 T + i s**2) (Eq. 3.21).

    With `compensated`, the term -lam k keeps expected assets unchanged; without it, jumps are a loss. `published`
    weights are the thesis's Poisson(lam (1 + k) T), which belong to the option's price and not to the probability.
    """
    series, shape = _series(log_cover(assets, debt, rate, vol, years), years, jumps, compensated, weights)
    pd = np.zeros(series.mean.size)
    for term in _terms(series):
        pd[term.rows] = term.partial_sum
    # Without jumps the sum is Merton's PD but for rounding, which would show as a shift.
    return np.where(jumps.inert, default_probability(assets, debt, rate, vol, years), np.minimum(pd, 1).reshape(shape))


def jump_sensitivities(
    assets: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    vol: ArrayLike,
    years: ArrayLike,
    jumps: Jumps,
    *,
    compensated: bool = True,
    weights: Weights = "corrected",
) -> JumpSensitivities:
    """Computes the exact derivatives of `jump_pd` by A, lam, m and s, from its series term by term."""
    series, shape = _series(log_cover(assets, debt, rate, vol, years), years, jumps, compensated, weights)
    by_mean, by_expected, by_jump_mean, by_jump_std = _series_derivatives(series).reshape(4, *shape)
    horizon, k = np.asarray(years, dtype=np.float64), jumps.expected_size
    # lam and k act through the compensator in the mean, and through the Poisson weights.
    by_compensator = -by_mean if compensated else 0.0
    is_published = weights == "published"
    by_k = (by_compensator + is_published * by_expected) * jumps.rate * horizon
    return JumpSensitivities(
        assets=by_mean / np.asarray(assets, dtype=np.float64),
        jump_rate=(by_compensator * k + by_expected * (1 + is_published * k)) * horizon,
        jump_mean=by_jump_mean + by_k * (1 + k),
        jump_std=by_jump_std + by_k * (1 + k) * jumps.std,
    )


class _Series(NamedTuple):
    """Flat arrays: ln(A_T / D) is normal with this mean and variance, plus a Poisson number of normal jumps."""

    mean: Floats
    variance: Floats
    expected_jumps: Floats
    jump_mean: Floats
    jump_std: Floats

    def given(self, count: int, rows: Ints) -> tuple[Floats, Floats]:
        """d_i and its denominator, for i = `count`."""
        spread = np.sqrt(self.variance[rows] + count * self.jump_std[rows] ** 2)
        return (self.mean[rows] + count * self.jump_mean[rows]) / spread, spread


class _Term(NamedTuple):
    jumps: int
    rows: Ints
    weight: Floats
    partial_sum: Floats


def _series(
    diffusion: tuple[Floats, Floats], years: ArrayLike, jumps: Jumps, compensated: bool, weights: Weights
) -> tuple[_Series, tuple[int, ...]]:
    if weights not in ("corrected", "published"):
        raise ValueError(f"`weights` is 'corrected' or 'published', not {weights!r}.")
    mean, variance = diffusion
    expected = jumps.rate * np.asarray(years, dtype=np.float64)
    if compensated:
        mean = mean - expected * jumps.expected_size
    if weights == "published":
        expected = expected * (1 + jumps.expected_size)
    if (expected > _MOST_EXPECTED_JUMPS).any():
        raise ValueError(f"{expected.max():.3g} jumps are expected, which is too many to sum over.")
    arrays = np.broadcast_arrays(mean, variance, expected, jumps.mean, jumps.std)
    return _Series(*(array.ravel() for array in arrays)), arrays[0].shape


def _terms(series: _Series) -> Iterator[_Term]:
    """Each term, for the rows in which the Poisson mass to come is not yet negligible beside the sum.

    The thesis stops at the first small term, which for a large lam T is the first of all.
    """
    rows = np.flatnonzero(np.isfinite(series.mean))
    total = np.zeros(rows.size)
    for count in itertools.count():
        if not rows.size:
            return
        expected = series.expected_jumps[rows]
        weight = np.exp(xlogy(count, expected) - expected - math.lgamma(count + 1))
        total = total + weight * ndtr(-series.given(count, rows)[0])
        yield _Term(count, rows, weight, total)
        # Past the mode the weights fall faster than a geometric series with this ratio.
        ratio = expected / (count + 1)
        unfinished = (ratio >= 1) | (weight * ratio > _RELATIVE_REMAINDER * total * (1 - ratio))
        rows, total = rows[unfinished], total[unfinished]


def _series_derivatives(series: _Series) -> Floats:
    """(4, rows): the sum's derivatives by `mean`, `expected_jumps`, `jump_mean` and `jump_std`."""
    derivatives = np.zeros((4, series.mean.size))
    for count, rows, weight, _ in _terms(series):
        distance, spread = series.given(count, rows)
        by_mean = -weight * np.exp(-(np.clip(distance, -40, 40) ** 2) / 2) / (math.sqrt(2 * math.pi) * spread)
        derivatives[0, rows] += by_mean
        derivatives[1, rows] += weight * (ndtr(-series.given(count + 1, rows)[0]) - ndtr(-distance))
        derivatives[2, rows] += by_mean * count
        derivatives[3, rows] -= by_mean * distance * count * series.jump_std[rows] / spread
    return derivatives
