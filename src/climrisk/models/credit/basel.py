"""Basel's internal-ratings formula for corporate exposures. Arrays broadcast."""

import numpy as np
from scipy.special import ndtr, ndtri

from climrisk.models.arrays import Floats

_LARGE_FINANCIAL_MULTIPLIER = 1.25


def basel_correlation(pd: Floats | float, *, large_financial: bool = False) -> Floats:
    """Computes Basel's asset correlation, 0.12 w + 0.24 (1 - w), with w = (1 - exp(-50 PD)) / (1 - exp(-50)).

    Basel III multiplies R by 1.25 for large financial institutions, and for no one else.
    """
    pd = np.asarray(pd, dtype=np.float64)
    if not ((pd >= 0) & (pd <= 1)).all():
        raise ValueError("A PD must lie between 0 and 1.")
    weight = np.expm1(-50 * pd) / np.expm1(-50)
    multiplier = _LARGE_FINANCIAL_MULTIPLIER if large_financial else 1.0
    return np.asarray(multiplier * (0.12 * weight + 0.24 * (1 - weight)))


def stressed_pd(pd: Floats | float, correlation: Floats | float, *, confidence: float = 0.999) -> Floats:
    """Computes Vasicek's quantile of the default rate: N((N^-1(PD) + sqrt(R) N^-1(confidence)) / sqrt(1 - R))."""
    return np.asarray(ndtr((ndtri(pd) + np.sqrt(correlation) * ndtri(confidence)) / np.sqrt(1 - correlation)))


def maturity_adjustment(pd: Floats | float, maturity_years: Floats | float) -> Floats:
    """Computes Basel's maturity adjustment, (1 + (M - 2.5) b) / (1 - 1.5 b), b = (0.11852 - 0.05478 ln PD)**2.

    The formula has a pole near a PD of 0.0003%, so a PD below 0.001% is refused. Basel's floor is far above that.
    """
    if not np.all(np.asarray(pd) >= 1e-5):
        raise ValueError("The maturity adjustment needs a PD of at least 0.001%.")
    slope = (0.11852 - 0.05478 * np.log(pd)) ** 2
    return np.asarray((1 + (maturity_years - 2.5) * slope) / (1 - 1.5 * slope))


def basel_capital(pd: Floats | float, lgd: Floats | float, *, maturity_years: Floats | float = 2.5) -> Floats:
    """Computes capital per unit of exposure: LGD (stressed PD - PD) x maturity adjustment.

    The risk weight is 12.5 times it.
    """
    unexpected = stressed_pd(pd, basel_correlation(pd)) - pd
    return np.asarray(lgd * unexpected * maturity_adjustment(pd, maturity_years))
