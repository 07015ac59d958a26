"""The Climate Extended Risk Model of Garnier, Gaudemet and Gruz (2022). Equation numbers are the paper's.

Sum loans with `build_portfolio`, describe a scenario with `Factors`, and pass both to `horizon_loss`.
"""

from climrisk.models.cerm.allocation import Contributions, contributions
from climrisk.models.cerm.book import Borrowers, CellBook, Portfolio, build_portfolio
from climrisk.models.cerm.capital import yearly_maturity_adjustment
from climrisk.models.cerm.exact import conditional_loss, expected_loss
from climrisk.models.cerm.exposure import Loans, exposure_schedule
from climrisk.models.cerm.factors import Factors, factor_correlation
from climrisk.models.cerm.gdp import new_gdp_losses
from climrisk.models.cerm.horizon import HorizonLoss, horizon_loss
from climrisk.models.cerm.migration import (
    asset_correlation,
    conditional_migration,
    unconditional_migration,
)
from climrisk.models.cerm.precision import Simulation
from climrisk.models.cerm.premium import climate_premium
from climrisk.models.cerm.recovery import RandomRecovery, fit_recovery, fit_recovery_to_probits
from climrisk.models.cerm.yearly import yearly_stressed_loss

__all__ = [
    "Borrowers",
    "CellBook",
    "Contributions",
    "Factors",
    "HorizonLoss",
    "Loans",
    "Portfolio",
    "RandomRecovery",
    "Simulation",
    "asset_correlation",
    "build_portfolio",
    "climate_premium",
    "conditional_loss",
    "conditional_migration",
    "contributions",
    "expected_loss",
    "exposure_schedule",
    "factor_correlation",
    "fit_recovery",
    "fit_recovery_to_probits",
    "horizon_loss",
    "new_gdp_losses",
    "unconditional_migration",
    "yearly_maturity_adjustment",
    "yearly_stressed_loss",
]
