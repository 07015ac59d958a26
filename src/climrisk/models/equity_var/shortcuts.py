"""Delta-normal and historical VaR, which the rule of thumb adjusts (Sections 3.1 and 3.2)."""

import numpy as np
from scipy.special import ndtri

from climrisk.models.arrays import Floats
from climrisk.models.equity_var.diffusion import Dates, days_spanned, listed_days, observed_returns
from climrisk.models.equity_var.hazards import STEP_DAYS
from climrisk.models.equity_var.portfolio import Portfolio


def delta_normal_var(
    portfolio: Portfolio, days: Floats, *, confidence: float = 0.99, factors: Floats | float = 1.0
) -> Floats:
    """Computes the delta-normal VaR.

    z sigma sqrt(t) - mu t, with each share's mean and volatility multiplied by its factor (Eq. 3.2 and 3.3).
    """
    weights, steps = portfolio.weights * factors, days / STEP_DAYS
    volatility = np.linalg.norm(weights @ portfolio.diffusion.loadings)
    return np.asarray(ndtri(confidence) * volatility * np.sqrt(steps) - weights @ portfolio.diffusion.mean * steps)


def historical_var(weights: Floats, dates: Dates, prices: Floats, days: Floats, *, confidence: float = 0.99) -> Floats:
    """Computes the quantile of the daily losses that today's weights would have made, times sqrt(days).

    `prices` is days by shares. A share earns nothing on its market's holidays. Outside its history it earns the mean
    return of the listed shares, by absolute weight. NaN if the history is too short to hold one day beyond VaR.

    In a series that is not daily, a return is divided by the root of the days that it spans, and the days between
    count as outside its history.
    """
    (spans, is_daily), listed = days_spanned(dates, prices), listed_days(prices)
    listed = np.where(is_daily, listed[1:] & listed[:-1], spans[1:] > 0)
    returns = np.nan_to_num(observed_returns(prices)[1:]) / np.sqrt(np.maximum(spans[1:], 1))
    listed_weight = listed @ np.abs(weights)
    usable = listed_weight > 0
    if round(usable.sum() * (1 - confidence), 6) < 1:
        return np.full(days.shape, np.nan)
    stand_in = (returns @ np.abs(weights))[usable] / listed_weight[usable]
    daily = (returns @ weights)[usable] + stand_in * (~listed @ weights)[usable]
    return np.asarray(np.quantile(-daily, confidence) * np.sqrt(days))
