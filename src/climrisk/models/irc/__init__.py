"""The environmental incremental risk charge: one year's 99.9% loss from rating migrations and defaults, name by name.

Equation numbers are those of Bonollo, Menegon and Terzi, "Climate and environmental risk factors in the market risk
field: An extended model".
"""

from climrisk.models.irc.book import ObligorBook, independent_loadings
from climrisk.models.irc.charge import Charge
from climrisk.models.irc.contributions import Contributions, euler_contributions
from climrisk.models.irc.factors import Factors, factors_from_panel
from climrisk.models.irc.green_premium import GreenPremium, SpreadPanel, estimate_green_premium
from climrisk.models.irc.loadings import Regression, regress
from climrisk.models.irc.moments import DefaultMoments, default_moments
from climrisk.models.irc.probabilities import adjust_pd
from climrisk.models.irc.simulation import Simulation, simulate

__all__ = [
    "Charge",
    "Contributions",
    "DefaultMoments",
    "Factors",
    "GreenPremium",
    "ObligorBook",
    "Regression",
    "Simulation",
    "SpreadPanel",
    "adjust_pd",
    "default_moments",
    "estimate_green_premium",
    "euler_contributions",
    "factors_from_panel",
    "independent_loadings",
    "regress",
    "simulate",
]
