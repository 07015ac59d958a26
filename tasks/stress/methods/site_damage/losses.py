"""What each event destroys at each site."""

import numpy as np
import pandas as pd

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.models.stress.site_damage import uninsured_loss
from climrisk.tasks.inputs.damage_curves import damage_from_depths
from climrisk.tasks.inputs.scenario_series import asked_of
from climrisk.tasks.stress.methods.site_damage import NAME
from climrisk.tasks.stress.methods.site_damage.tables import SITE_LOSSES

_LATEST_FX = """
    SELECT currency, arg_max(per_euro, date) AS per_euro, arg_max(row_id, date) AS row_id FROM inputs.fx GROUP BY 1"""


def run(ctx: StepContext) -> None:
    sites = _of_the_studys_scenarios(ctx, ctx.frame("inputs.sites"))
    ctx.cite("inputs.sites", sites["row_id"])
    sites["damage"] = sites["damage"].fillna(damage_from_depths(ctx, sites[sites["damage"].isna()], "site_id"))
    if uninsured := sites.loc[sites["insured"].isna() & (sites["damage"] > 0), "site_id"].nunique():
        note = f"No insurance is counted for {counted(uninsured, 'damaged site')} without `insured`."
        ctx.note(f"{NAME}: insurance", note, "assumption")
    sites = sites.assign(insured=sites["insured"].fillna(0.0), value=in_study_currency(ctx, sites))
    loss = uninsured_loss(*(sites[name].to_numpy(np.float64) for name in ("value", "damage", "insured")))
    ctx.write(SITE_LOSSES, sites.assign(loss=loss))


def event_names(ctx: StepContext) -> dict[str, str]:
    """Maps each spelling in `sites` and `hazards` of an event that the study runs to the event's one name."""
    given = _events(ctx, "inputs.sites", "inputs.property_damage")
    names = {scenario_key(name): name for name in asked_of(ctx, given)}
    return {spelling: names[key] for spelling in given if (key := scenario_key(spelling)) in names}


def _events(ctx: StepContext, *tables: str) -> list[str]:
    return sorted({name for table in tables for name in ctx.arrow(table, "scenario")["scenario"].unique().to_pylist()})


def _of_the_studys_scenarios(ctx: StepContext, sites: pd.DataFrame) -> pd.DataFrame:
    """The rows of the events that the study runs, each under one spelling."""
    names = event_names(ctx)
    for name, table in (("sites", "inputs.sites"), ("hazards", "inputs.property_damage")):
        if (given := _events(ctx, table)) and names.keys().isdisjoint(given):
            note = f"No event of `{name}` is run. Add it to the study's `scenarios`: {some_of(given)}."
            ctx.note(f"{NAME}: scenarios", note, "warning")
    kept = sites.assign(scenario=sites["scenario"].map(names)).dropna(subset="scenario")
    for _, row in kept[kept.duplicated(["scenario", "site_id"])].head(1).iterrows():
        raise InputError(
            f"{_place(row)}: the site {row['site_id']} has two rows for {row['scenario']}, in different spellings.\n"
            "Keep one, or give the events names that differ in more than case and punctuation."
        )
    return kept


def in_study_currency(ctx: StepContext, sites: pd.DataFrame) -> "pd.Series[float]":
    """Converts each site's value, across the euro's latest rates."""
    latest, currency = ctx.query(_LATEST_FX), sites["currency"].fillna(ctx.currency)
    per_euro = dict(zip(latest["currency"], latest["per_euro"], strict=True)) | {"EUR": 1.0}
    is_foreign = currency != ctx.currency
    rates = (per_euro.get(ctx.currency, np.nan) / currency.map(per_euro).astype(float)).where(is_foreign, 1.0)
    for _, row in sites[rates.isna()].head(1).iterrows():
        raise InputError(
            f"{_place(row)}: there is no exchange rate between {row['currency']} and {ctx.currency}.\n"
            "Give an `fx` input with both currencies, or correct the code."
        )
    used = [*currency[is_foreign].unique(), ctx.currency] if is_foreign.any() else []
    ctx.cite("inputs.fx", latest.loc[latest["currency"].isin(used), "row_id"])
    return sites["value"] * rates


def _place(row: "pd.Series[str]") -> str:
    return f"{row['source_file']}, line {row['source_line']}"
