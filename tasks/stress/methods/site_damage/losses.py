"""What each event destroys at each site."""

import numpy as np
import pandas as pd

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, did_you_mean, some_of
from climrisk.models.stress.site_damage import flood_damage, uninsured_loss
from climrisk.tasks.inputs.scenario_series import asked_of
from climrisk.tasks.stress.methods.site_damage import NAME
from climrisk.tasks.stress.methods.site_damage.tables import SITE_LOSSES

_LATEST_FX = """
    SELECT currency, arg_max(per_euro, date) AS per_euro, arg_max(row_id, date) AS row_id FROM inputs.fx GROUP BY 1"""


def run(ctx: StepContext) -> None:
    sites = _of_the_studys_scenarios(ctx, ctx.frame("inputs.sites"))
    ctx.cite("inputs.sites", sites["row_id"])
    sites = sites.assign(damage=sites["damage"].fillna(_from_depths(ctx, sites[sites["damage"].isna()])))
    if uninsured := sites.loc[sites["insured"].isna() & (sites["damage"] > 0), "site_id"].nunique():
        note = f"No insurance is counted for {counted(uninsured, 'damaged site')} without `insured`."
        ctx.note(f"{NAME}: insurance", note, "assumption")
    sites = sites.assign(insured=sites["insured"].fillna(0.0), value=sites["value"] * _to_study(ctx, sites))
    loss = uninsured_loss(*(sites[name].to_numpy(np.float64) for name in ("value", "damage", "insured")))
    ctx.write(SITE_LOSSES, sites.assign(loss=loss))


def _of_the_studys_scenarios(ctx: StepContext, sites: pd.DataFrame) -> pd.DataFrame:
    """The rows of the events that the study runs, each under one spelling."""
    given = sorted(sites["scenario"].unique())
    spellings = {scenario_key(name): name for name in asked_of(ctx, given)}
    names = {name: spellings.get(scenario_key(name)) for name in given}
    if given and not spellings:
        note = f"No event of `sites` is run. Add it to the study's `scenarios`: {some_of(given)}."
        ctx.note(f"{NAME}: scenarios", note, "warning")
    kept = sites.assign(scenario=sites["scenario"].map(names)).dropna(subset="scenario")
    for _, row in kept[kept.duplicated(["scenario", "site_id"])].head(1).iterrows():
        raise InputError(
            f"{_place(row)}: the site {row['site_id']} has two rows for {row['scenario']}, in different spellings.\n"
            "Keep one, or give the events names that differ in more than case and punctuation."
        )
    return kept


def _to_study(ctx: StepContext, sites: pd.DataFrame) -> "pd.Series[float]":
    """Units of the study's currency per unit of each site's, across the euro's latest rates."""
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
    return rates


def _from_depths(ctx: StepContext, sites: pd.DataFrame) -> "pd.Series[float]":
    curves = ctx.frame("inputs.damage_curves").sort_values(["flood_depth_m", "row_id"])
    ctx.cite("inputs.damage_curves", [])
    curve_keys, wet = _building_keys(curves), sites[sites["flood_depth_m"] > 0]
    damage = pd.Series(0.0, index=sites.index)
    for key, own in wet.groupby(_building_keys(wet)):
        curve, first = curves[curve_keys == key], own.iloc[0]
        if curve.empty:
            known = sorted(curves["building"].unique())
            hint = did_you_mean(first["building"], known) or f" It has: {some_of(known, 20) or 'none'}."
            raise InputError(
                f'{_place(first)}: `damage_curves` has no curve for the building "{first["building"]}".{hint}\n'
                "Add that curve under `inputs.damage_curves`, or give the site its `damage`."
            )
        ctx.cite("inputs.damage_curves", curve["row_id"])
        points = curve["flood_depth_m"].to_numpy(), curve["damage"].to_numpy()
        damage[own.index] = flood_damage(own["flood_depth_m"].to_numpy(), *points)
        if points[1][-1] < 1 and (deeper := own.loc[own["flood_depth_m"] > points[0][-1], "site_id"].tolist()):
            note = f"The curve of {first['building']} ends at {points[0][-1]:g} m, which understates the damage to"
            ctx.note(f"{NAME}: deep water", f"{note}: {some_of(dict.fromkeys(deeper))}.", "warning")
    return damage


def _building_keys(rows: pd.DataFrame) -> "pd.Series[str]":
    return rows["building"].astype("str").str.lower()


def _place(row: "pd.Series[str]") -> str:
    return f"{row['source_file']}, line {row['source_line']}"
