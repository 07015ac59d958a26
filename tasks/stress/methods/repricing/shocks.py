"""Each issuer's steps from its tonnes to its new PD and share price."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.stress.carbon_gap import asset_shock
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.inputs.pass_through import BUSINESS, pass_through
from climrisk.tasks.stress.assets.shocks import LEFT_OUT, warn_of, warn_of_extremes, with_effects
from climrisk.tasks.stress.methods.repricing import NAME
from climrisk.tasks.stress.methods.repricing.demand import demand_series
from climrisk.tasks.stress.methods.repricing.priced import YearlyCosts
from climrisk.tasks.stress.methods.repricing.tables import REPRICING

_COMPANIES = f"SELECT issuer_id, {', '.join(BUSINESS)} FROM inputs.profiles WHERE kind <> 'household' ORDER BY 1"
_LEFT_OUT = LEFT_OUT | {
    "no_assets": f"{LEFT_OUT['no_assets']}, nor tonnes per assets for their sector",
    "no_emissions": "with no sound emissions, and no `emission_factors` or reporting peers from which to estimate them",
    "no_carbon_price": "in a region for which a scenario lacks a series (see `results.repricing_gaps`)",
    "no_demand_series": "selling a product whose World series a scenario lacks (see `results.repricing_demand`)",
}


def run(ctx: StepContext) -> None:
    profiles = ctx.query(_COMPANIES)
    passed_on = pass_through(ctx, profiles, ctx.settings(StressMethodSettings).pass_through)
    ctx.bind(
        "assigned", profiles[["issuer_id"]].assign(demand_series=demand_series(ctx, profiles), pass_through=passed_on)
    )
    issuers = ctx.query_file("stress/repricing").assign(cost_share=np.nan)
    for scenario, own in issuers[issuers["left_out"].isna()].groupby("scenario"):
        issuers.loc[own.index, "cost_share"] = YearlyCosts(ctx, str(scenario)).cost_shares(own)[:, -1]
    issuers = repriced(issuers)
    ctx.write(REPRICING, issuers)
    if issuers["shock"].notna().any():
        _note_gaps_in_data(ctx, issuers)
        warn_of_extremes(ctx, NAME, issuers)


def borne_share(issuers: pd.DataFrame, multiple: float = 1.0) -> Floats:
    """Computes a multiple of the share of its carbon cost that each issuer bears, up to all of it."""
    return np.asarray(np.minimum(multiple * (1 - issuers["pass_through"].to_numpy(np.float64)), 1.0))


def repriced(issuers: pd.DataFrame, gap_multiple: float = 1.0, borne_multiple: float = 1.0) -> pd.DataFrame:
    """Fills in `carbon_cost`, `shock`, `new_pd` and `share_return`, for the scenario or for a variation on it."""
    lost, cost, assets = (issuers[name].to_numpy(np.float64) for name in ("lost_demand", "cost_share", "assets"))
    cost, borne = cost * gap_multiple, borne_share(issuers, borne_multiple)
    issuers = issuers.assign(carbon_cost=assets * cost * borne, shock=asset_shock(lost, cost, borne))
    # Only the ratio of debt to assets counts, and without statements no more is known.
    relative = issuers.assign(assets=1.0, default_point=issuers["leverage"])
    return with_effects(relative).assign(assets=assets, default_point=issuers["default_point"])


def _note_gaps_in_data(ctx: StepContext, issuers: pd.DataFrame) -> None:
    for rule, reason in _LEFT_OUT.items():
        left_out = issuers.loc[issuers["left_out"] == rule, "issuer_id"]
        if rule != "financial_or_sovereign":
            warn_of(ctx, f"{NAME}: {rule.replace('_', ' ')}", left_out, f"Carbon costs leave out {{}} {reason}")
    shocked = issuers[issuers["shock"].notna()].drop_duplicates("issuer_id")
    fallbacks = {
        "estimated emissions": (shocked["emissions_source"] != "reported", "Emissions are estimated for {}"),
        "no statements": (
            shocked["is_typical"],
            "Their sector's tonnes per assets and the setting `leverage` stand in for {} without statements",
        ),
        "scope 2": (~shocked["has_scope2"], "Only scope 1 is priced for {} without scope 2"),
    }
    for subject, (found, sentence) in fallbacks.items():
        warn_of(ctx, f"{NAME}: {subject}", shocked.loc[found, "issuer_id"], sentence, "fallback")
