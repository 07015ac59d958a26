"""The volatility of one step's return, by position and by source (Eq. 3.12 and 3.15, with Eq. 3.16 corrected)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from climrisk.models.arrays import Floats
from climrisk.models.equity_var.portfolio import JumpCase, Portfolio, count_thresholds

_TOLERANCE = 1e-8
_MAX_TERMS = 2000


@dataclass(frozen=True)
class VolatilitySplit:
    """Each share's parts of the 10-day volatility. The two arrays together sum to it."""

    diffusion: Floats
    jump: Floats

    @property
    def total(self) -> float:
        return float(self.diffusion.sum() + self.jump.sum())


def volatility_split(portfolio: Portfolio, case: JumpCase) -> VolatilitySplit:
    """Splits the volatility among the shares.

    w_i (S w)_i / volatility, for the diffusion's covariance S and for that of min(size count, 1).

    The paper's Eq. 3.16 divides each by its own volatility, and so sums to the two volatilities added. Its Eq. 3.12
    takes the copula's correlation for that of the counts, which is much lower.
    """
    weights, loadings, segments = portfolio.weights, portfolio.diffusion.loadings, case.copula.segments
    diffusion = weights * (loadings @ (weights @ loadings))
    jump = weights * segments.total(_jump_covariance_times(case, weights[segments.share]))
    volatility = math.sqrt(max(diffusion.sum() + jump.sum(), 0.0))
    scale = 1 / volatility if volatility > 1e-12 else 0.0
    return VolatilitySplit(diffusion * scale, jump * scale)


def _jump_covariance_times(case: JumpCase, weights: Floats) -> Floats:
    """S w by segment, from Mehler's formula: Cov(f(X), g(Y)) = sum over k >= 1 of rho**k f_k g_k.

    f_k are the Hermite coefficients of a segment's loss as a function of its normal variable. The last term takes all
    the variance that is left, which keeps the sum right for like segments at a correlation of 1.
    """
    copula, matrix = case.copula, case.copula.matrix
    pairs, level = np.unique(np.column_stack([case.hazard, case.fall]), axis=0, return_inverse=True)
    level = level.ravel()
    thresholds = np.clip(count_thresholds(pairs[:, 0], int(min(1 / pairs[:, 1].min(), 1e5)) + 1), -40, 40)
    losses = np.minimum(pairs[:, 1:] * np.arange(thresholds.shape[1] + 1), 1.0)
    rises, exceeds = np.diff(losses), ndtr(-thresholds)
    variance = (np.diff(losses**2) * exceeds).sum(axis=1) - (rises * exceeds).sum(axis=1) ** 2

    between = np.where(matrix.same_kind & (matrix.members == 1), 0.0, matrix.between)
    within = matrix.within - np.diag(np.diag(matrix.within))
    terms = _terms_needed(max(np.abs(between).max(), np.abs(within).max()))
    product, left = variance[level] * weights, variance
    between_power, within_power = between, within
    for term, coefficients in zip(range(terms, 0, -1), _hermite_coefficients(thresholds, rises), strict=False):
        own = (coefficients if term > 1 else np.sqrt(np.maximum(left, 0)))[level]
        others = copula.sum_over_others(between_power, own * weights)
        product += own * (others + copula.sum_over_siblings(within_power, own * weights))
        left = left - coefficients**2
        between_power, within_power = between_power * between, within_power * within
    return np.asarray(product, dtype=np.float64)


def _terms_needed(correlation: float) -> int:
    if correlation < _TOLERANCE:
        return 0
    return min(_MAX_TERMS, 2 + int(math.log(_TOLERANCE) / math.log(min(correlation, 1 - 1e-9))))


def _hermite_coefficients(thresholds: Floats, rises: Floats) -> Iterator[Floats]:
    """Of step functions: f_k = sum of rise phi(t) h_(k-1)(t) / sqrt(k), with h the orthonormal Hermite polynomials."""
    before, current = np.zeros_like(thresholds), np.exp(-(thresholds**2) / 2) / math.sqrt(2 * math.pi)
    for k in range(1, _MAX_TERMS + 1):
        yield (rises * current).sum(axis=1) / math.sqrt(k)
        before, current = current, (thresholds * current - math.sqrt(k - 1) * before) / math.sqrt(k)
