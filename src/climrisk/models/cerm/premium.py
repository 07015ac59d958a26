"""The climate premium (Section 10): what climate risk adds to the cost of lending, as a yearly spread."""

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.allocation import Contributions
from climrisk.models.cerm.horizon import HorizonLoss
from climrisk.models.credit import Estimate


def premium_bp(
    expected_rise: Floats | float, stressed_rise: Floats | float, exposure_years: Floats | float, cost_of_capital: float
) -> Floats:
    """Computes the premium in basis points.

    10,000 (rise in expected loss + cost of capital x rise in stressed loss) / the sum of the years' exposures.

    It is NaN where there is no exposure.
    """
    exposed = np.where(np.asarray(exposure_years) > 0, exposure_years, np.nan)
    return np.asarray(1e4 * (expected_rise + cost_of_capital * stressed_rise) / exposed)


def climate_premium(
    loss: HorizonLoss, economic_only: HorizonLoss, exposure_years: float, *, cost_of_capital: float = 0.1
) -> Estimate:
    """Computes what climate adds to the yearly cost of lending, in basis points.

    premium = 10,000 (rise in expected loss + cost of capital x rise in stressed loss) / the sum of yearly exposures
    """
    rise = loss.stressed_rise(economic_only)
    return Estimate(
        float(
            premium_bp(loss.expected_loss - economic_only.expected_loss, rise.value, exposure_years, cost_of_capital)
        ),
        float(premium_bp(0.0, rise.standard_error, exposure_years, cost_of_capital)),
    )


def part_premiums(
    own: Contributions, economic_only: Contributions, exposure_years: Floats, cost_of_capital: float
) -> tuple[Floats, Floats]:
    """Computes the premium of each part's contributions, as in Figure 11, and an upper bound on its standard error."""
    rises = own.expected_loss - economic_only.expected_loss, own.stressed_loss - economic_only.stressed_loss
    error = np.hypot(own.stressed_loss_se, economic_only.stressed_loss_se) * (rises[1] != 0)
    return premium_bp(*rises, exposure_years, cost_of_capital), premium_bp(0.0, error, exposure_years, cost_of_capital)
