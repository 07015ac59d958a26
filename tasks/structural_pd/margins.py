"""How far the carbon price can rise before each issuer's five-year PD rises by the margin."""

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.models.structural_pd import carbon_price_margin, default_probability
from climrisk.study.models.structural_pd import StructuralPdSettings
from climrisk.tasks.structural_pd.calibrated_issuers import balance_sheets, issuers_with_emissions
from climrisk.tasks.structural_pd.tables import MARGINS

_YEARS = 5


def run(ctx: StepContext) -> None:
    settings, issuers = ctx.settings(StructuralPdSettings), issuers_with_emissions(ctx)
    firms = (*balance_sheets(issuers), _YEARS)
    margin = carbon_price_margin(
        *firms, issuers["emissions"], pd_margin=settings.pd_margin, pass_through=issuers["pass_through"]
    )
    finite_margin = np.where(np.isfinite(margin), margin, np.nan)
    ctx.write(MARGINS, issuers.assign(pd=default_probability(*firms), carbon_price_margin=finite_margin))
