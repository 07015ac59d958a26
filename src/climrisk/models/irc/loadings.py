"""The regression of each issuer's standardised returns on the standardised factors (Eq. 2 and 8)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.credit import basel_correlation
from climrisk.models.irc.factors import Factors

MOST_R_SQUARED = 0.95


@dataclass(frozen=True)
class Regression:
    """By issuer. One with too few returns, or none that move, has NaN in all but `observations`.

    `loadings` and `standard_errors` are shaped (issuers, K). With Q the factors' correlation, loadings' Q loadings is
    R**2, capped at 0.95. The R**2 given here is before the cap.
    """

    loadings: Floats
    standard_errors: Floats
    r_squared: Floats
    adjusted_r_squared: Floats
    observations: Ints


def least_observations(factor_count: int) -> int:
    """Returns the fewest daily returns that a regression needs. With fewer, R**2 would be largely noise."""
    return max(60, 3 * factor_count)


def regress(returns: Floats, factors: Factors, *, least_days: int | None = None) -> Regression:
    """Regresses each issuer's returns on the factors.

    Least squares for all issuers at once, each on the days it has: `returns` is (days, issuers), NaN for gaps.
    """
    standardised, width = factors.standardised, len(factors.names)
    known = np.isfinite(returns)
    days = known.sum(axis=0)
    means = np.nansum(returns, axis=0) / np.maximum(days, 1)
    centred = np.where(known, returns - means, 0)
    deviations = np.sqrt((centred**2).sum(axis=0) / np.maximum(days, 1))
    fit = (days >= max(least_days or least_observations(width), width + 2)) & (deviations > 1e-12)

    inverse = np.linalg.pinv(_covariances(standardised, known[:, fit]), rtol=1e-10, hermitian=True)
    covariances = centred[:, fit].T @ standardised / (days * deviations)[fit, None]
    slopes = np.einsum("nij,nj->ni", inverse, covariances)
    r_squared = np.clip((slopes * covariances).sum(axis=1), 0, 1)
    freedom = days[fit] - width - 1
    errors = np.sqrt(np.diagonal(inverse, axis1=1, axis2=2) * ((1 - r_squared) / freedom)[:, None])
    # An issuer with gaps saw other factor variances than the whole history's. Its R**2 stands.
    explained = np.maximum(explained_variance(slopes, factors.correlation), 1e-300)
    scale = np.sqrt(np.minimum(r_squared, MOST_R_SQUARED) / explained)[:, None]
    adjusted = 1 - (1 - r_squared) * (days[fit] - 1) / freedom
    return Regression(
        _spread(slopes * scale, fit),
        _spread(errors * scale, fit),
        _spread(r_squared, fit),
        _spread(adjusted, fit),
        days,
    )


def added_factors_p_value(narrow: Regression, wide: Regression) -> Floats:
    """Computes the p-value of the F test that the factors which `wide` adds explain nothing. NaN where it adds none."""
    added = wide.loadings.shape[1] - narrow.loadings.shape[1]
    if added == 0:
        return np.full(len(wide.r_squared), np.nan)
    freedom = wide.observations - wide.loadings.shape[1] - 1
    gain = np.maximum(wide.r_squared - narrow.r_squared, 0) / np.maximum(1 - wide.r_squared, 1e-300)
    return np.asarray(fdtrc(added, freedom, np.minimum(gain, 1e200) * freedom / added))


def explained_variance(loadings: Floats, correlation: Floats) -> Floats:
    """Computes R**2 = loadings' Q loadings, by issuer."""
    return np.asarray((loadings @ correlation * loadings).sum(axis=1))


def capped(loadings: Floats, correlation: Floats) -> Floats:
    """Scales down the loadings of issuers whose R**2 exceeds 0.95."""
    excess = np.maximum(explained_variance(loadings, correlation) / MOST_R_SQUARED, 1)
    return np.asarray(loadings / np.sqrt(excess)[:, None])


def fill_loadings(
    loadings: Floats, sectors: Sequence[str], pd: Floats, peers: Bools | bool = True
) -> tuple[Floats, Bools]:
    """Gives an issuer whose row is NaN the mean of its sector's `peers`, else Basel's correlation on the first factor.

    Also returns which issuers took Basel's.
    """
    known = np.isfinite(loadings.sum(axis=1))
    labels, indices = np.unique(np.array(sectors), return_inverse=True)
    sums = np.zeros((len(labels), loadings.shape[1]))
    np.add.at(sums, indices[known & peers], loadings[known & peers])
    counts = np.bincount(indices[known & peers], minlength=len(labels))
    filled = np.where(known[:, None], loadings, (sums / np.maximum(counts, 1)[:, None])[indices])
    basel = ~known & (counts[indices] == 0)
    filled[basel, 0] = np.sqrt(basel_correlation(pd[basel]))
    return filled, basel


def _covariances(factors: Floats, known: Bools) -> Floats:
    """(issuers, K, K): the factors' covariance over each issuer's own days."""
    width = factors.shape[1]
    weights = known.T / known.sum(axis=0)[:, None]
    means = weights @ factors
    products = weights @ (factors[:, :, None] * factors[:, None, :]).reshape(len(factors), -1)
    return np.asarray(products.reshape(-1, width, width) - means[:, :, None] * means[:, None, :])


def _spread(values: Floats, fit: Bools) -> Floats:
    full = np.full((len(fit), *values.shape[1:]), np.nan)
    full[fit] = values
    return full
