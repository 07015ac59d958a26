"""Intensities as the `intensities` input gives them."""

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.regions import region_key
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.factors_and_groups import ECONOMIC, TRANSITION, distinct_regions, in_model_order, regions_of
from climrisk.tasks.cerm.gdp_losses import FactorSeries
from climrisk.tasks.inputs.scenario_series import ScenarioSeries, own_scenarios

# Climate intensities that never reach this share of the downturn move no figure, and are probably fractions.
_SUSPICIOUSLY_SMALL = 0.1


def given_intensities(ctx: StepContext) -> dict[str, dict[str, FactorSeries]]:
    """Reads each scenario's series by factor."""
    rows = ctx.frame("inputs.intensities")
    file = rows["source_file"].iloc[0]
    spelling = {scenario_key(name): name for name in sorted(rows["scenario"].unique())}
    asked = own_scenarios(ctx)
    for name in asked or ():
        if scenario_key(name) not in spelling:
            raise InputError(f'{file} has no scenario "{name}". It has: {some_of(spelling.values(), 40)}.')
    chosen = {scenario_key(name): name for name in asked or spelling.values()}
    rows = rows.assign(scenario=rows["scenario"].map(scenario_key).map(chosen)).dropna(subset="scenario")
    ctx.cite("inputs.intensities", rows["row_id"])
    ctx.cite("inputs.scenarios", [])

    factors = {_factor_key(name): name for name in in_model_order(rows["factor"])}
    rows["factor"] = [factors[_factor_key(name)] for name in rows["factor"]]
    given: dict[str, dict[str, ScenarioSeries]] = {name: {} for name in chosen.values()}
    for (scenario, factor), part in rows.groupby(["scenario", "factor"]):
        given[str(scenario)][str(factor)] = _series(part, ctx.as_of.year + 1)
    _check_factors(ctx, file, given, list(factors.values()))
    _check_scale(ctx, file, given)
    return {name: {factor: FactorSeries(one) for factor, one in series.items()} for name, series in given.items()}


def _factor_key(name: str) -> str:
    kind, _, region = name.partition(":")
    return name_key(kind) + region_key(region)


def _series(rows: pd.DataFrame, first_year: int) -> ScenarioSeries:
    rows = rows.sort_values(["year", "row_id"]).drop_duplicates(["year", "intensity"])
    first = rows.iloc[0]
    place, what = f"{first['source_file']}, line {first['source_line']}", f"`{first['factor']}` of {first['scenario']}"
    if rows["year"].duplicated().any():
        year = rows["year"][rows["year"].duplicated()].iloc[0]
        raise InputError(f"{place}: {what} is spelt in two ways, with different values for {year}. Remove one.")
    if first["year"] > first_year:
        raise InputError(
            f"{place}: {what} starts in {first['year']}. Add a row for {first_year}, the model's year one."
        )
    return ScenarioSeries("", "", rows["year"].to_numpy(np.int64), rows["intensity"].to_numpy(np.float64), place)


def _check_factors(
    ctx: StepContext, file: str, given: dict[str, dict[str, ScenarioSeries]], factors: list[str]
) -> None:
    regions = regions_of(factors)
    for region in distinct_regions(ctx.settings(CermSettings).regions.values()):
        if region_key(region) not in map(region_key, regions):
            raise InputError(
                f'{file} has no physical factor for the region "{region}". It has: {some_of(regions, 40) or "none"}.\n'
                "Add its rows, or change `models.cerm.regions`."
            )
    if ctx.settings(CermSettings).transition_region is None and any(TRANSITION in each for each in given.values()):
        note = "`transition_region` is null, but `intensities` replaces it, and its transition rows are used."
        ctx.note("transition_region", note, "warning")
    if not regions:
        ctx.note("physical loss", "`intensities` has no physical factor, so physical risk is left out.", "warning")
    for scenario, series in given.items():
        if lacking := [factor for factor in factors[2:] if factor not in series]:
            raise InputError(f"{file}: {scenario} has no rows for {some_of(lacking)}. Add them, with 0 for no loss.")
        if TRANSITION not in series:
            ctx.note("transition", f"{scenario} has no transition rows, which means no transition loss.", "assumption")


def _check_scale(ctx: StepContext, file: str, given: dict[str, dict[str, ScenarioSeries]]) -> None:
    """Only ratios to the economic intensity count, so `downturn` must not meet rows in another unit."""
    downturn = ctx.settings(CermSettings).downturn
    lacking = [scenario for scenario, series in given.items() if ECONOMIC not in series]
    if not lacking:
        if downturn != CermSettings.model_fields["downturn"].default:
            note = f"`intensities` has rows for `{ECONOMIC}`, so the setting `downturn` has no effect."
            ctx.note("downturn", note, "warning")
        return
    if any((series[ECONOMIC].values != downturn).any() for series in given.values() if ECONOMIC in series):
        raise InputError(
            f"{file}: some scenarios have rows for `{ECONOMIC}`, but not {some_of(lacking)}.\n"
            "Give them for every scenario, or for none to use `models.cerm.downturn`."
        )
    climate = [each.values.max() for series in given.values() for name, each in series.items() if name != ECONOMIC]
    if 0 < (largest := max(climate, default=0)) < _SUSPICIOUSLY_SMALL * downturn:
        note = (
            f"The largest climate intensity in {file} is {largest:g}% of GDP, beside a downturn of {downturn:g}%."
            " Intensities are in percent: if these are fractions, add `scale: {intensity: 100}` to that source."
        )
        ctx.note("units", note, "warning")
