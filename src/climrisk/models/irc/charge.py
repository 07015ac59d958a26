"""The charge, which is a quantile, and the standard errors of it and of comparisons between charges.

The errors come from a bootstrap that resamples the same groups of paths for every charge. So a difference keeps the
benefit of common random numbers, and a quantile near a jump of a lumpy distribution shows that it may fall either side.
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.chunks import chunk_rng
from climrisk.models.credit import Estimate, LossTail

_GROUPS = 256
_RESAMPLES = 400
_LEVELS = 1024
_REACH_IN_ERRORS = 6


@dataclass(frozen=True)
class Charge:
    """A quantile of the loss, the expected shortfall beyond it, and the quantile in each bootstrap resample."""

    value: float
    expected_shortfall: Estimate
    resamples: Floats = field(repr=False)

    @property
    def standard_error(self) -> float:
        return _spread(self.resamples)

    def minus(self, other: "Charge", *, relative_to: "Charge | None" = None) -> Estimate:
        """Computes the difference from another charge of the same simulation, or that as a fraction of a third."""
        difference, resamples = self.value - other.value, self.resamples - other.resamples
        if relative_to is None:
            return Estimate(difference, _spread(resamples))
        return _ratio(difference, resamples, relative_to)

    def over(self, other: "Charge") -> Estimate:
        """Computes the ratio to another charge of the same simulation."""
        return _ratio(self.value, self.resamples, other)


def _ratio(value: float, resamples: Floats, denominator: Charge) -> Estimate:
    """NaN unless the denominator is positive. The error is to first order, since a resample's may be zero."""
    if denominator.value <= 0:
        return Estimate(np.nan, np.nan)
    ratio = value / denominator.value
    return Estimate(ratio, _spread(resamples - ratio * denominator.resamples) / denominator.value)


def estimate_charge(losses: Floats, weights: Floats, confidence: float) -> Charge:
    """Estimates the charge from independent paths with these likelihood ratios."""
    tail = LossTail(losses, weights)
    value = tail.quantile(confidence).value
    reach = _REACH_IN_ERRORS * float((weights * (losses >= value)).std()) / np.sqrt(len(losses))
    lowest = tail.quantile(max(confidence - reach, 1e-9)).value
    highest = tail.quantile(min(confidence + reach, 1 - 1e-12)).value
    resamples = _resampled_quantiles(losses, weights, confidence, lowest, highest)
    return Charge(value, tail.expected_shortfall(confidence), resamples)


def capital_requirement(charge: float, earlier_charges: Floats) -> float:
    """Computes max(this charge, the mean of the quarter's charges): the IRC term of Eq. 1. With none, this charge."""
    return max(charge, float(np.mean(earlier_charges))) if len(earlier_charges) else charge


def _resampled_quantiles(losses: Floats, weights: Floats, confidence: float, lowest: float, highest: float) -> Floats:
    """Finds each resample's quantile on a grid of the losses that it can reach, so that nothing is sorted again."""
    indices = np.flatnonzero(losses >= lowest)
    large = losses[indices]
    levels = np.unique(large[large <= highest])
    levels = levels[np.linspace(0, len(levels) - 1, min(len(levels), _LEVELS)).round().astype(np.int64)]
    cells = indices % _GROUPS * (len(levels) + 1) + np.searchsorted(levels, large)
    mass = np.bincount(cells, weights[indices], _GROUPS * (len(levels) + 1)).reshape(_GROUPS, -1)
    beyond_level = np.cumsum(mass[:, :0:-1], axis=1)[:, ::-1] / len(losses)
    too_low = _group_counts() @ np.ascontiguousarray(beyond_level) > (1 - confidence) * (1 + 1e-9)
    return np.asarray(levels[np.minimum(too_low.sum(axis=1), len(levels) - 1)])


@cache
def _group_counts() -> Floats:
    """How often each resample holds each group. Paths are independent, so one fixed table serves every simulation."""
    counts = chunk_rng(0, "irc.bootstrap", 0).multinomial(_GROUPS, np.full(_GROUPS, 1 / _GROUPS), _RESAMPLES)
    return counts.astype(np.float64)


def _spread(resamples: Floats) -> float:
    return float((resamples - resamples[0]).std(ddof=1))
