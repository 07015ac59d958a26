"""Daily returns of market and environmental factors (Section 3.3.1). Arrays are shaped (days, ...)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from climrisk.models.arrays import Bools, Floats

LEAST_ISSUERS = 5
"""The fewest issuers that a sector, or each side of green minus non-green, needs for a factor."""
_LEAST_NEW_VARIANCE = 1e-6


@dataclass(frozen=True)
class Factors:
    """`returns` (days, K) have no gaps. The first `market_count` are the usual factors, and the rest environmental."""

    names: tuple[str, ...]
    returns: Floats
    market_count: int

    def __post_init__(self) -> None:
        if self.returns.shape[1:] != (len(self.names),) or not np.isfinite(self.returns).all():
            raise ValueError("Give a finite return for each day and factor.")
        if not 1 <= self.market_count <= len(self.names):
            raise ValueError("At least one factor must be a market factor.")
        for index, name in enumerate(self.names):
            if _adds_nothing(self.returns[:, index], self.returns[:, :index]):
                raise ValueError(f"The factor `{name}` is constant, or a combination of the factors before it.")

    @property
    def standardised(self) -> Floats:
        return np.asarray((self.returns - self.returns.mean(axis=0)) / self.returns.std(axis=0))

    @property
    def correlation(self) -> Floats:
        return np.asarray(self.standardised.T @ self.standardised / len(self.returns))

    @property
    def correlation_p_values(self) -> Floats:
        """Of the two-sided t test that a correlation is zero."""
        return np.asarray(betainc(len(self.returns) / 2 - 1, 0.5, np.clip(1 - self.correlation**2, 0, 1)))

    def market_only(self) -> "Factors":
        return Factors(self.names[: self.market_count], self.returns[:, : self.market_count], self.market_count)


def residual(returns: Floats, others: Floats) -> Floats:
    """Computes what least squares on a constant and `others`, shaped (days,) or (days, k), leaves unexplained.

    A green factor is the residual of an ESG index on its parent: index - beta x parent, less its mean.
    """
    design = np.column_stack([np.ones(len(returns)), others])
    return np.asarray(returns - design @ np.linalg.lstsq(design, returns)[0])


def factors_from_panel(returns: Floats, sectors: Sequence[str], green: Bools, non_green: Bools) -> Factors:
    """Builds factors from the issuers' own returns, shaped (days, issuers) with NaN for gaps.

    `market` is the equally weighted mean. `sector: NAME` is the residual of a sector's mean on the market, for each
    sector of five issuers or more but the smallest, which the others would span. `green minus non-green` is the
    residual of that difference on all of these. Every day needs some return. A group without one gets a residual of
    zero on that day.
    """
    if not np.isfinite(returns).any(axis=1).all():
        raise ValueError("Every day needs the return of at least one issuer.")
    market = _mean_of(returns, np.ones(returns.shape[1], dtype=np.bool_))
    columns = {"market": market}
    labels, indices, counts = np.unique(np.array(sectors), return_inverse=True, return_counts=True)
    large = np.flatnonzero(counts >= LEAST_ISSUERS)
    for sector in np.delete(large, np.argmin(counts[large])) if len(large) else large:
        _add_residual(columns, f"sector: {labels[sector]}", _mean_of(returns, indices == sector), market)
    market_count = len(columns)
    if min(green.sum(), non_green.sum()) >= LEAST_ISSUERS:
        difference = _mean_of(returns, green) - _mean_of(returns, non_green)
        _add_residual(columns, "green minus non-green", difference, np.column_stack(list(columns.values())))
    return Factors(tuple(columns), np.column_stack(list(columns.values())), market_count)


def _mean_of(returns: Floats, members: Bools) -> Floats:
    part = returns[:, members]
    counts = np.isfinite(part).sum(axis=1)
    return np.asarray(np.nansum(part, axis=1) / np.where(counts > 0, counts, np.nan))


def _add_residual(columns: dict[str, Floats], name: str, series: Floats, others: Floats) -> None:
    known = np.isfinite(series)
    earlier = np.column_stack(list(columns.values()))
    if known.sum() > len(columns) + 1 and not _adds_nothing(series[known], earlier[known]):
        columns[name] = np.zeros(len(series))
        columns[name][known] = residual(series[known], others[known])


def _adds_nothing(series: Floats, others: Floats) -> bool:
    return bool(residual(series, others).var() <= _LEAST_NEW_VARIANCE * series.var() + 1e-24)
