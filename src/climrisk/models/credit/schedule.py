"""How much of a loan is at risk in each year of its remaining life."""

import numpy as np

from climrisk.models.arrays import Bools, Floats


def shares_at_risk(life_years: Floats, annuity: Bools, rate: Floats, years: int, *, paid_first: bool = False) -> Floats:
    """Computes the share of today's balance that is at risk in years 1, 2, ..., shaped (loans, years).

    A loan with a life of L years has n = ceil(L) of them, and year t counts for min(L - t + 1, 1): a loan that is due
    tomorrow carries one day of risk. A bullet owes all its balance until then. An annuity of n payments at the rate r
    owes ((1 + r)^n - (1 + r)^s) / ((1 + r)^n - 1) after s payments, with s = t - 1, or s = t if `paid_first`. Linear
    repayment, which owes 1 - s / n, is an annuity at a rate of zero. An infinite life means constant exposure.
    """
    year = np.arange(1, years + 1)
    share = np.clip(life_years[:, None] - year + 1, 0.0, 1.0)
    amortizing = annuity & np.isfinite(life_years)
    term, growth = np.maximum(np.ceil(life_years[amortizing, None]), 1), np.log1p(rate[amortizing, None])
    # The limit at a zero rate is a straight line, which a tiny rate gives to the last digit.
    growth = np.where(np.abs(growth) < 1e-100, 1e-100, growth)
    payments_left = np.maximum(term - year + (not paid_first), 0)
    share[amortizing] *= np.expm1(-growth * payments_left) / np.expm1(-growth * term)
    return np.asarray(share)
