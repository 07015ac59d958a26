"""Basel's internal-ratings formulas. Arrays broadcast."""

import numpy as np
from scipy.special import ndtr, ndtri

from climrisk.models.arrays import Floats, Ints

_LARGE_FINANCIAL_MULTIPLIER = 1.25
# The correlation at a PD of 1 and of 0, how fast it falls with the PD, the PD's floor, and whether maturity counts.
_IRB_TERMS = {
    "corporate": (0.12, 0.24, 50, 0.0005, True),
    "financial": (0.12 * _LARGE_FINANCIAL_MULTIPLIER, 0.24 * _LARGE_FINANCIAL_MULTIPLIER, 50, 0.0005, True),
    "sme": (0.12, 0.24, 50, 0.0005, True),
    "sovereign": (0.12, 0.24, 50, 0.0, True),
    "mortgage": (0.15, 0.15, 50, 0.0005, False),
    "revolving": (0.04, 0.04, 50, 0.001, False),
    "other_retail": (0.03, 0.16, 35, 0.0005, False),
}
EXPOSURE_CLASSES = tuple(_IRB_TERMS)
IRB_YEARS = (1.0, 5.0)
"""The bounds within which a position's life is held."""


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


def irb_terms(exposure_class: Ints | int, revenue_eur_m: Floats | float = np.nan) -> Floats:
    """Looks up the five terms of each class's formula, along a new last axis.

    A class is an index in `EXPOSURE_CLASSES`. An SME's correlation is less by 0.04 (50 - S) / 45, with S its revenue
    held within 5 and 50, and 25 if unknown.
    """
    terms = np.array(list(_IRB_TERMS.values()), np.float64).take(exposure_class, axis=0)
    size = np.clip(np.nan_to_num(revenue_eur_m, nan=25.0), 5, 50)
    relief = np.equal(exposure_class, EXPOSURE_CLASSES.index("sme")) * 0.04 * (50 - size) / 45
    terms[..., :2] -= np.expand_dims(relief, -1)
    return terms


def irb_risk_weight(pd: Floats | float, lgd: Floats | float, life_years: Floats | float, terms: Floats) -> Floats:
    """Computes the risk weight, 12.5 LGD (stressed PD - PD) x maturity adjustment, for these `irb_terms`.

    The correlation is R(1) w + R(0) (1 - w), with w = (1 - exp(-k PD)) / (1 - exp(-k)). The PD has a floor and no cap.
    """
    least, most, decay, least_pd, has_maturity = np.moveaxis(terms, -1, 0)
    held = np.maximum(pd, least_pd)
    correlation = most + (least - most) * np.expm1(-decay * held) / np.expm1(-decay)
    adjustment = np.where(has_maturity, maturity_adjustment(held, np.clip(life_years, *IRB_YEARS)), 1.0)
    return np.asarray(12.5 * lgd * (stressed_pd(held, correlation) - held) * adjustment)
