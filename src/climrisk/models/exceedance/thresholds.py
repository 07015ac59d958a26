"""Which threshold each period's emissions are held against."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from climrisk.models.arguments import not_negative
from climrisk.models.arrays import Floats
from climrisk.models.exceedance.samples import Samples, series_numbers


@dataclass(frozen=True)
class Thresholds:
    """The thresholds of many issuers' histories."""

    by_period: Floats
    """NaN for a period that is skipped: it has no allowance, though others of its issuer have."""
    source: NDArray[np.str_]
    """By issuer: `allowance`, `set` or `quantile`."""


def choose_thresholds(
    emissions: ArrayLike,
    issuer: ArrayLike | None = None,
    *,
    allowance: ArrayLike = np.nan,
    threshold: ArrayLike = np.nan,
    quantile: float = 0.95,
) -> Thresholds:
    """Chooses each period's threshold: its issuer's allowance, else `threshold`, else a quantile of its history.

    `emissions`, `issuer` (numbered from 0) and `allowance` have an entry a period, and `threshold` one an issuer.
    NaN means not given; zero is a threshold like any other.
    """
    if not 0 < quantile < 1:
        raise ValueError(f"quantile must lie between 0 and 1, not {quantile}")
    tonnes = not_negative("emissions", emissions)
    numbers, count = series_numbers(issuer, tonnes, None)
    allowed = np.broadcast_to(np.asarray(allowance, dtype=np.float64), tonnes.shape)
    given = np.broadcast_to(np.asarray(threshold, dtype=np.float64), count)
    not_negative("allowance", allowed[~np.isnan(allowed)])
    not_negative("threshold", given[~np.isnan(given)])

    history = Samples.of(tonnes, numbers)
    constant = np.where(np.isnan(given), history.by_series(history.quantile(quantile), count), given)
    has_allowance = np.bincount(numbers[~np.isnan(allowed)], minlength=count) > 0
    return Thresholds(
        by_period=np.where(has_allowance[numbers], allowed, constant[numbers]),
        source=np.select([has_allowance, ~np.isnan(given)], ["allowance", "set"], "quantile"),
    )
