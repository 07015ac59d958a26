"""The continuous part of the shares' returns over one step, and its estimate from ragged daily prices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.equity_var.hazards import STEP_DAYS

Dates = NDArray[np.datetime64]

DAILY_COVERAGE = 0.85  # a series with prices on fewer of its weekdays has gaps that holidays do not explain
_TRADING_DAYS_A_WEEKDAY = 250 / 261
_FULL_HISTORY = 0.98  # of the longest series
_MAX_FACTORS = 10
_RETURNS_A_FACTOR = 20


@dataclass(frozen=True)
class Diffusion:
    """Simple returns over one 10-day step, x = mean + loadings z, with z independent standard normal."""

    mean: Floats
    loadings: Floats
    """Shares by any number of columns. The covariance is loadings loadings', which is never formed."""

    def __post_init__(self) -> None:
        if self.loadings.ndim != 2 or self.mean.shape != self.loadings.shape[:1]:
            raise ValueError("loadings need one row for each mean")
        if not (np.isfinite(self.mean).all() and np.isfinite(self.loadings).all()):
            raise ValueError("means and loadings must be finite")

    @property
    def volatility(self) -> Floats:
        return _lengths(self.loadings)


@dataclass(frozen=True)
class Moments:
    """Each share's 10-day mean and volatility, from its own trading days."""

    mean: Floats
    volatility: Floats
    n_returns: Ints
    daily: Bools
    """False where prices are missing on more days than holidays explain."""


def observed_returns(prices: Floats) -> Floats:
    """Computes the simple return since the share's last price, on each day with a price; else NaN. Days by shares."""
    previous = np.take_along_axis(prices, last_priced_row(prices), axis=0)
    return np.vstack([np.full((1, prices.shape[1]), np.nan), prices[1:] / previous[:-1] - 1])


def days_spanned(dates: Dates, prices: Floats) -> tuple[Floats, Bools]:
    """Counts the trading days behind each of `observed_returns`, or 0, and tells which series are daily."""
    observed = ~np.isnan(observed_returns(prices))
    weekday = np.busday_count(dates[0].astype("datetime64[D]"), dates.astype("datetime64[D]"))
    spans = np.where(observed, np.diff(weekday[last_priced_row(prices)], axis=0, prepend=0), 0)
    # Against all its weekdays, so that a market which trades from Sunday to Thursday is daily too.
    daily = observed.sum(axis=0) >= DAILY_COVERAGE * spans.sum(axis=0)
    return observed * np.where(daily, 1.0, np.maximum(spans, 1) * _TRADING_DAYS_A_WEEKDAY), daily


def own_moments(dates: Dates, prices: Floats) -> Moments:
    """Estimates ten times the mean and sample variance of daily returns.

    `prices` is days by shares, NaN where there is none.

    A holiday is no trading day, so it adds no zero return. In a series with longer gaps, the returns are spread over
    the trading days that they span.
    """
    if prices.ndim != 2 or len(dates) != len(prices) or (np.diff(dates) <= np.timedelta64(0)).any():
        raise ValueError("prices need one row a date, and the dates must ascend")
    if (prices <= 0).any() or np.isinf(prices).any() or (np.isfinite(prices).sum(axis=0) < 3).any():
        raise ValueError("each share needs at least three prices, all of them positive and finite")
    returns = observed_returns(prices)
    count = (~np.isnan(returns)).sum(axis=0)
    days, daily = days_spanned(dates, prices)
    mean = np.nansum(returns, axis=0) / days.sum(axis=0)
    variance = np.nansum((returns - mean * days) ** 2, axis=0) / days.sum(axis=0) * count / (count - 1)
    return Moments(STEP_DAYS * mean, np.sqrt(STEP_DAYS * variance), count, daily)


def estimate_diffusion(dates: Dates, prices: Floats, *, zero_drift: bool = False) -> Diffusion:
    """Builds the diffusion of the shares in `prices`. With no price missing, its covariance is 10 times the sample's.

    Means and volatilities are `own_moments`. Correlations are measured between the days on which the markets were
    open together. A shorter history is first regressed on the longer ones, so that the days before a listing do not
    dilute its correlations. The result is positive semidefinite by construction.
    """
    moments = own_moments(dates, prices)
    returns = observed_returns(prices[_common_days(prices, moments.daily)])
    loadings = _correlation_root(returns) * moments.volatility[:, None]
    return Diffusion(np.zeros_like(moments.mean) if zero_drift else moments.mean, loadings)


def listed_days(prices: Floats) -> Bools:
    """Marks the days from each share's first price to its last."""
    priced = ~np.isnan(prices)
    listed: Bools = np.logical_or.accumulate(priced) & np.logical_or.accumulate(priced[::-1])[::-1]
    return listed


def last_priced_row(prices: Floats) -> Ints:
    """Finds, for each day and share, the row of its latest price so far; 0 before its first."""
    rows: Ints = np.maximum.accumulate(np.where(np.isnan(prices), 0, np.arange(len(prices))[:, None]), axis=0)
    return rows


def _common_days(prices: Floats, daily: Bools) -> Bools:
    """The days on which nearly all listed shares have a price, or the better half if those are fewer."""
    voters = prices[:, daily] if daily.any() else prices
    listed = listed_days(voters).sum(axis=1)
    turnout = np.where(listed > 0, (~np.isnan(voters)).sum(axis=1) / np.maximum(listed, 1), 1.0)
    common: Bools = turnout >= min(0.98, np.median(turnout))
    return common


def _correlation_root(returns: Floats) -> Floats:
    """Rows of unit length whose inner products are the correlations. Longer histories are settled first."""
    observed = ~np.isnan(returns.T)
    count = observed.sum(axis=1)
    root = np.nan_to_num(returns.T)
    root = _unit_rows(np.where(observed, root - root.sum(axis=1, keepdims=True) / np.maximum(count, 1)[:, None], 0.0))
    settled = count >= _FULL_HISTORY * count.max()
    while not settled.all():
        factors = _principal_components(root[settled])
        batch = ~settled & (count >= 0.8 * count[~settled].max())
        for share in np.flatnonzero(batch & (count > 2)):
            root[share] = _extended(root[share], np.flatnonzero(observed[share]), factors)
        settled |= batch
    # Where the common days show no move at all, the share goes with the average one, and so keeps its variance.
    average = _unit_rows(root.sum(axis=0))
    root[_lengths(root) == 0] = average if average.any() else np.eye(1, root.shape[1])
    return root


def _principal_components(rows: Floats) -> Floats:
    """The leading patterns over time, days by factors."""
    wide = rows.shape[0] < rows.shape[1]
    values, vectors = np.linalg.eigh(rows @ rows.T if wide else rows.T @ rows)
    leading = vectors[:, values > 1e-9][:, ::-1][:, :_MAX_FACTORS]
    return rows.T @ leading if wide else leading


def _extended(row: Floats, days: Ints, factors: Floats) -> Floats:
    """Carries the part of a short series that the factors explain over the whole window, at the same variance."""
    factors = factors[:, : max(1, len(days) // _RETURNS_A_FACTOR)]
    totals = np.cumsum(factors, axis=0)
    # A return spans the days since the one before, and so must the factor that explains it.
    spanned = totals[days] - totals[np.r_[days[0] - 1, days[:-1]]]
    spanned -= spanned.mean(axis=0)
    slopes = np.linalg.lstsq(spanned, row[days], rcond=None)[0]
    fitted = spanned @ slopes
    extended = _unit_rows(factors @ slopes) * np.linalg.norm(fitted)
    extended[days] += row[days] - fitted
    return _unit_rows(extended)


def _lengths(rows: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("...k,...k->...", rows, rows))
    return lengths


def _unit_rows(rows: Floats) -> Floats:
    lengths = _lengths(rows)[..., None]
    return rows / np.where(lengths > 0, lengths, 1.0)
