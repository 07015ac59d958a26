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
    """The premium in basis points."""
    rise = loss.stressed_rise(economic_only)
    return Estimate(
        float(
            premium_bp(loss.expected_loss - economic_only.expected_loss, rise.value, exposure_years, cost_of_capital)
        ),
        float(premium_bp(0.0, rise.standard_error, exposure_years, cost_of_capital)),
    )
