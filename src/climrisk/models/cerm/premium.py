"""The climate premium (Section 10): what climate risk adds to the cost of lending, as a yearly spread."""

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.horizon import HorizonLoss
from climrisk.models.credit import Estimate


def premium_bp(
    expected_rise: Floats | float, stressed_rise: Floats | float, exposure_years: Floats | float, cost_of_capital: float
) -> Floats:
    """10,000 (rise in expected loss + cost of capital x rise in stressed loss) / the sum of the years' exposures.

    It is NaN where there is no exposure.
    """
    exposed = np.where(np.asarray(exposure_years) > 0, exposure_years, np.nan)
    return np.asarray(1e4 * (expected_rise + cost_of_capital * stressed_rise) / exposed)


def climate_premium(
    loss: HorizonLoss, economic_only: HorizonLoss, exposure_years: float, *, cost_of_capital: float = 0.1
) -> Estimate:
    """The premium in basis points. Its standard error allows for the random numbers that the two scenarios share."""
    first, second = loss.stressed_loss, economic_only.stressed_loss
    covariance = _error_correlation(loss, economic_only) * first.standard_error * second.standard_error
    error = np.sqrt(max(first.standard_error**2 + second.standard_error**2 - 2 * covariance, 0))
    rise = loss.expected_loss - economic_only.expected_loss
    return Estimate(
        float(premium_bp(rise, first.value - second.value, exposure_years, cost_of_capital)),
        float(premium_bp(0.0, error, exposure_years, cost_of_capital)),
    )


def _error_correlation(first: HorizonLoss, second: HorizonLoss) -> float:
    shared = min(len(first.tail_terms), len(second.tail_terms))
    left, right = first.tail_terms[:shared], second.tail_terms[:shared]
    spread = np.sqrt((left**2).sum() * (right**2).sum())
    overlap = np.sqrt(min(first.paths, second.paths) / max(first.paths, second.paths))
    return float((left * right).sum() / spread * overlap) if spread > 0 else 0.0
