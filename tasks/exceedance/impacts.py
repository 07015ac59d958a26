"""What an exceedance adds to each issuer's hazard, and which impact leads."""

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.exceedance import carbon_cost_weight
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.fit import has_pd
from climrisk.tasks.exceedance.notes import note_issuers
from climrisk.tasks.exceedance.tables import FIT, IMPACTS, ISSUERS

_DEFAULT_PRICE = ExceedanceSettings.model_fields["penalty_price"].default
_NEAR_THE_EURO = ("EUR", "USD", "GBP", "CHF")


def run(ctx: StepContext) -> None:
    issuers = ctx.frame(ISSUERS.name)[has_pd(ctx.frame(FIT.name))]
    if issuers.empty:
        return
    power, priced = ctx.settings(ExceedanceSettings).power, ctx.has("results.asset_values")
    # Only a threshold that somebody imposed has a price. Where that price cannot be worked out for one issuer, the
    # paper's impact does not stand in: it would swamp the other issuers' figures.
    imposed = issuers["threshold_source"] != "quantile"
    impacts = issuers.assign(
        impact="power", weight=1.0, power=power, leads=~issuers["short_history"] & ~(imposed & priced)
    )
    ctx.note("power", f"The impact `power` adds y^{power:g} to the hazard for y tonnes, as in the paper.", "assumption")
    if priced:
        impacts = pd.concat([impacts, _carbon_cost(ctx, issuers.assign(leads=imposed))])
    else:
        ctx.note("carbon_cost", "The impact `carbon_cost` is skipped: it needs the model `structural_pd`.", "fallback")
    ctx.write(IMPACTS, impacts)


def _carbon_cost(ctx: StepContext, issuers: pd.DataFrame) -> pd.DataFrame:
    price = ctx.settings(ExceedanceSettings).penalty_price
    assets = ctx.frame("results.asset_values")[["issuer_id", "asset_value", "default_point", "rate", "asset_vol"]]
    firms = issuers.merge(assets, on="issuer_id")
    paid = f"In the impact `carbon_cost`, a tonne above the threshold costs {ctx.currency} {price:g} out of the assets."
    if price == _DEFAULT_PRICE and ctx.currency not in _NEAR_THE_EURO:
        paid += f" That is the default, which is meant for euros: set `penalty_price` in {ctx.currency}."
        ctx.note("penalty_price", paid, "warning")
    else:
        ctx.note("penalty_price", paid, "assumption")
    lacking = issuers.loc[~issuers["issuer_id"].isin(firms["issuer_id"]), "issuer_id"]
    note_issuers(ctx, "carbon_cost", "Without an asset value there is no `carbon_cost` PD", lacking, "fallback")
    weight = carbon_cost_weight(price, firms["asset_value"], firms["default_point"], firms["rate"], firms["asset_vol"])
    return firms.assign(impact="carbon_cost", weight=weight, power=1.0)
