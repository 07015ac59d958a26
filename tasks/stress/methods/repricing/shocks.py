"""Each issuer's steps from its tonnes to its new PD and share price."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import counted, some_of
from climrisk.models.stress.carbon_gap import asset_shock
from climrisk.tasks.stress.assets.shocks import LEFT_OUT, warn_of, warn_of_extremes, with_effects
from climrisk.tasks.stress.methods.repricing import NAME
from climrisk.tasks.stress.methods.repricing.assignment import assigned, pass_through, warn_of_idle_entries
from climrisk.tasks.stress.methods.repricing.tables import GAPS, REPRICING

_LEFT_OUT = LEFT_OUT | {
    "no_emissions": "with no sound emissions, and no `emission_factors` or reporting peers from which to estimate them",
    "no_carbon_price": "in a region for which a scenario lacks a series (see `results.repricing_gaps`)",
    "no_demand_series": "selling a product whose World series a scenario lacks (see `results.repricing_demand`)",
}


def run(ctx: StepContext) -> None:
    if ctx.frame(GAPS.name)["cost_per_tonne"].isna().all():
        return
    profiles = assigned(ctx, ctx.frame("inputs.profiles"))
    ctx.bind("assigned", profiles.assign(pass_through=pass_through(ctx, profiles)))
    issuers = repriced(ctx.query_file("stress/repricing"))
    ctx.write(REPRICING, issuers)
    if issuers["shock"].notna().any():
        warn_of_idle_entries(ctx, profiles)
        _note_gaps_in_data(ctx, issuers)
        warn_of_extremes(ctx, NAME, issuers)


def repriced(issuers: pd.DataFrame, gap_multiple: float = 1.0, more_passed_on: float = 0.0) -> pd.DataFrame:
    """Fills in `carbon_cost`, `shock`, `new_pd` and `share_return`, for the scenario or for a variation on it."""
    borne = 1 - (issuers["pass_through"] + more_passed_on).clip(0, 1)
    cost = issuers["emissions"] * issuers["cost_per_tonne"] * gap_multiple * borne
    shock = asset_shock(*(part.to_numpy(np.float64) for part in (issuers["lost_demand"], cost, issuers["assets"])))
    return with_effects(issuers.assign(carbon_cost=cost, shock=shock))


def _note_gaps_in_data(ctx: StepContext, issuers: pd.DataFrame) -> None:
    for rule, reason in _LEFT_OUT.items():
        left_out = issuers.loc[issuers["left_out"] == rule, "issuer_id"]
        if rule != "financial_or_sovereign":
            warn_of(ctx, f"{NAME}: {rule.replace('_', ' ')}", left_out, f"Repricing leaves out {{}} {reason}")
    shocked = issuers[issuers["shock"].notna()].drop_duplicates("issuer_id")
    estimated = shocked.loc[shocked["emissions_source"] != "reported", "issuer_id"]
    warn_of(ctx, f"{NAME}: estimated emissions", estimated, "Repricing rests on estimated emissions for {}")
    if direct_only := shocked.loc[~shocked["has_scope2"], "issuer_id"].tolist():
        note = f"Only scope 1 is priced for {counted(len(direct_only), 'issuer')} without scope 2"
        ctx.note(f"{NAME}: scope 2", f"{note}: {some_of(direct_only)}.", "fallback")
