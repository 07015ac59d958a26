"""The ten-day periods of a price history: what each share returned, and what earlier prices foretold."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.models.equity_var.diffusion import DAILY_COVERAGE, Dates, estimate_diffusion, last_priced_row, listed_days
from climrisk.models.equity_var.hazards import STEP_DAYS, STEPS

_LEAST_COVERED_SHARE = 0.5
_FEWEST_PRICES = 3
_SHARES_A_REFIT = 250
_MOST_PERIODS_A_FIT = 6
LEAST_VOLATILITY = 1e-9  # a price that never moves must still have a percentile


@dataclass(frozen=True)
class Periods:
    """A history of `prices`, days by shares with NaN where there is none, cut into periods that do not overlap."""

    dates: Dates
    prices: Floats
    edges: Ints
    """The rows on which one period ends and the next starts."""

    @classmethod
    def of(cls, dates: Dates, prices: Floats) -> "Periods":
        """Cuts the price history into periods.

        From the first day on. A day counts if half of the shares then listed trade. Weekly prices give no period.
        """
        trading = 2 * (~np.isnan(prices)).sum(axis=1) >= np.maximum(listed_days(prices).sum(axis=1), 1)
        is_daily = trading.sum() >= DAILY_COVERAGE * np.busday_count(dates[0], dates[-1])
        return cls(dates, prices, np.flatnonzero(trading & is_daily)[::STEP_DAYS])

    @cached_property
    def listed(self) -> Bools:
        """Edges by shares: whether that day lies between the share's first price and its last."""
        return listed_days(self.prices)[self.edges]

    @cached_property
    def returns(self) -> Floats:
        """Periods by shares; NaN unless the share is listed throughout."""
        latest = np.take_along_axis(self.prices, last_priced_row(self.prices)[self.edges], axis=0)
        return np.where(self.listed[:-1] & self.listed[1:], latest[1:] / latest[:-1] - 1, np.nan)


@dataclass(frozen=True)
class Forecasts:
    """By period: a portfolio's realised return, and the mean and volatility that earlier prices alone gave it."""

    starts: Dates
    ends: Dates
    held: Bools
    """Periods by shares: it has a year of earlier prices, and trades to the end. Otherwise its weight is in cash."""
    realised: Floats
    mean: Floats
    volatility: Floats


def past_forecasts(
    periods: Periods, weights: Floats, *, zero_drift: bool = False, map_chunks: ChunkMap = serial_map
) -> Forecasts | None:
    """Forecasts each past period from the prices before it.

    For the periods in which the shares held make half of the gross weight. None if there is no such period.

    A fund of over 250 shares keeps one diffusion for up to six periods, which bounds the time.
    """
    numbers = np.arange(STEPS, len(periods.edges) - 1)
    stride = min(math.ceil(len(weights) / _SHARES_A_REFIT), _MOST_PERIODS_A_FIT)
    fitted_at = numbers - (numbers - STEPS) % stride
    fit_rows = periods.edges[fitted_at]
    held = periods.listed[fitted_at - STEPS] & periods.listed[numbers + 1]
    held &= np.cumsum(~np.isnan(periods.prices), axis=0)[fit_rows] >= _FEWEST_PRICES
    kept = held @ np.abs(weights) >= _LEAST_COVERED_SHARE * np.abs(weights).sum()
    if not kept.any():
        return None
    numbers, fit_rows, held = numbers[kept], fit_rows[kept], held[kept]
    fits = [(int(row), held[fit_rows == row] * weights) for row in np.unique(fit_rows)]
    mean, volatility = np.hstack(list(map_chunks(partial(_forecast, periods.dates, periods.prices, zero_drift), fits)))
    realised = np.where(held, periods.returns[numbers], 0.0) @ weights
    days = periods.dates[periods.edges]
    return Forecasts(days[numbers], days[numbers + 1], held, realised, mean, np.maximum(volatility, LEAST_VOLATILITY))


def _forecast(dates: Dates, prices: Floats, zero_drift: bool, fit: tuple[int, Floats]) -> Floats:
    """Means and volatilities of some periods' weights, under the diffusion of the prices up to one row."""
    row, weights = fit
    shares = np.flatnonzero(weights.any(axis=0))
    diffusion = estimate_diffusion(dates[: row + 1], prices[: row + 1, shares], zero_drift=zero_drift)
    weights = weights[:, shares]
    return np.array([weights @ diffusion.mean, np.linalg.norm(weights @ diffusion.loadings, axis=1)])
