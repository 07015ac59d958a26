"""Each issuer's assets and default point, and the volatility at which they give its PD."""

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.models.credit import LEAST_PD, MOST_PD
from climrisk.models.stress.anchored_merton import anchored_vol
from climrisk.study.models.structural_pd import StructuralPdSettings
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.stress.assets import ASSETS


def run(ctx: StepContext) -> None:
    if not (ctx.has("inputs.financials") or ctx.has("inputs.emission_factors")):
        return
    # Listed and unlisted issuers must have one rule for the default point.
    weight, assumed = ctx.settings(StructuralPdSettings).long_term_weight, ctx.settings(StressMethodSettings).leverage
    bounds = {"least_pd": LEAST_PD, "most_pd": MOST_PD}
    issuers = ctx.query_file("stress/assets", long_term_weight=weight, leverage=assumed, **bounds)
    ctx.cite("inputs.financials", issuers["statement_row_id"].dropna())
    ctx.cite("inputs.rates", issuers["rate_row_id"].dropna())
    leverage, rate, pd = (issuers[name].to_numpy(np.float64) for name in ("leverage", "rate", "pd"))
    vol = anchored_vol(np.ones(len(issuers)), leverage, rate, pd)
    issuers["anchored_vol"] = np.where(np.isfinite(vol), vol, np.nan)
    ctx.write(ASSETS, issuers.assign(share_vol=issuers["asset_vol"].fillna(issuers["anchored_vol"])))
