"""The environmental incremental risk charge: one year's 99.9% loss from rating migrations and defaults, name by name.

Equation numbers are those of the paper that defines the environmental incremental risk charge (E-IRC).
"""

from climrisk.models.irc.book import MEASURES, Book, independent_loadings
from climrisk.models.irc.charge import Charge, capital_requirement
from climrisk.models.irc.contributions import Contributions, euler_contributions
from climrisk.models.irc.factors import Factors, factors_from_panel, residual
from climrisk.models.irc.green_premium import GreenPremium, SpreadPanel, estimate_green_premium, implied_pd
from climrisk.models.irc.loadings import Regression, regress
from climrisk.models.irc.moments import DefaultMoments, default_moments
from climrisk.models.irc.probabilities import adjust_pd
from climrisk.models.irc.revaluation import migration_loss_rates, spread_duration, with_default
from climrisk.models.irc.simulation import Simulation, simulate

__all__ = [
    "MEASURES",
    "Book",
    "Charge",
    "Contributions",
    "DefaultMoments",
    "Factors",
    "GreenPremium",
    "Regression",
    "Simulation",
    "SpreadPanel",
    "adjust_pd",
    "capital_requirement",
    "default_moments",
    "estimate_green_premium",
    "euler_contributions",
    "factors_from_panel",
    "implied_pd",
    "independent_loadings",
    "migration_loss_rates",
    "regress",
    "residual",
    "simulate",
    "spread_duration",
    "with_default",
]
