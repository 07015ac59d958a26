"""What an exceedance adds to each issuer's hazard, and which impact leads."""

import math

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.exceedance import carbon_cost_weight
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.fit import has_pd
from climrisk.tasks.exceedance.notes import note_issuers
from climrisk.tasks.exceedance.tables import FIT, IMPACTS, ISSUERS
from climrisk.tasks.inputs.default_amounts import default_amount_factor

_DEFAULT_PRICE = ExceedanceSettings.model_fields["penalty_price"].default


def run(ctx: StepContext) -> None:
    issuers = ctx.frame(ISSUERS.name)[has_pd(ctx.frame(FIT.name))]
    if issuers.empty:
        return
    settings, has_assets = ctx.settings(ExceedanceSettings), ctx.has("results.asset_values")
    price = settings.penalty_price * (default_amount_factor(ctx) if settings.penalty_price == _DEFAULT_PRICE else 1)
    power, priced = settings.power, has_assets and not math.isnan(price)
    # Only a threshold that somebody imposed has a price. Where that price cannot be worked out for one issuer, the
    # paper's impact does not stand in: it would swamp the other issuers' figures.
    imposed = issuers["threshold_source"] != "quantile"
    impacts = issuers.assign(
        impact="power", weight=1.0, power=power, leads=~issuers["short_history"] & ~(imposed & priced)
    )
    ctx.note("power", f"The impact `power` adds y^{power:g} to the hazard for y tonnes, as in the paper.", "assumption")
    if priced:
        impacts = pd.concat([impacts, _carbon_cost(ctx, issuers.assign(leads=imposed), price)])
    else:
        needs = "`prices`, `financials` and `rates`, for the value of each issuer's assets"
        if has_assets:
            needs = f"`penalty_price` in {ctx.currency}, or `fx` to convert the default"
        note = f"The cost of exceedances is not measured, so the summary has no figure of it. That needs {needs}."
        ctx.note("carbon_cost", note, "warning" if imposed.any() else "fallback")
    ctx.write(IMPACTS, impacts)


def _carbon_cost(ctx: StepContext, issuers: pd.DataFrame, price: float) -> pd.DataFrame:
    assets = ctx.frame("results.asset_values")[["issuer_id", "asset_value", "default_point", "rate", "asset_vol"]]
    firms = issuers.merge(assets, on="issuer_id")
    paid = f"In the impact `carbon_cost`, a tonne above the threshold costs {ctx.currency} {price:g} out of the assets."
    ctx.note("penalty_price", paid, "assumption")
    lacking = issuers.loc[~issuers["issuer_id"].isin(firms["issuer_id"]), "issuer_id"]
    note_issuers(ctx, "carbon_cost", "Without an asset value there is no `carbon_cost` PD", lacking, "fallback")
    weight = carbon_cost_weight(price, firms["asset_value"], firms["default_point"], firms["rate"], firms["asset_vol"])
    return firms.assign(impact="carbon_cost", weight=weight, power=1.0)
