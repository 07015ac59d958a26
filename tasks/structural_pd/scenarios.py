"""Each scenario's carbon prices and yearly price step in the issuers' regions, and its rate of jumps."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from climrisk.classifications.retracted_damages import LEFT_OUT, damage_caveat, strongest_caveat
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.models.arrays import Ints
from climrisk.study.models.structural_pd import StructuralPdSettings
from climrisk.study.tables import Table
from climrisk.tasks.inputs.carbon_price import CARBON_PRICE, NoRateError, price_regions, to_todays_money
from climrisk.tasks.inputs.scenario_series import ScenarioFinder, ScenarioSeries, own_scenarios
from climrisk.tasks.structural_pd.tables import CARBON_PRICES, REGIONAL_PRICES, REGIONS, SCENARIOS

_JUMP_RATES = {"Current Policies": 4.0, "Net Zero 2050": 8.0}
_OTHER_JUMP_RATE = 6.0
_STEP_CHANNELS = {"jump", "jump_uncompensated"}
_PATH_CHANNELS = {"jump_path", "direct_shock"}
_PLACE = ["country", "own_region"]
_PLACES = """
    SELECT issuer_id, country, region AS own_region FROM inputs.profiles
    SEMI JOIN results.structural_inputs USING (issuer_id) ORDER BY issuer_id"""


def run(ctx: StepContext) -> None:
    settings, book = ctx.settings(StructuralPdSettings), ScenarioFinder(ctx, [CARBON_PRICE])
    steps = _by_key(settings.price_steps, "price_steps")
    names = _names(ctx, book, settings.price_steps)
    issuers = ctx.query(_PLACES).fillna("")
    # The scenarios are checked even where no issuer has passed the screening.
    places = issuers[_PLACE].drop_duplicates() if len(issuers) else pd.DataFrame("", [0], _PLACE)
    parts: dict[Table, list[pd.DataFrame]] = defaultdict(list)
    for name, rate in _jump_rates(ctx, names, settings.jump_rates).items():
        regions = price_regions(ctx, places, _offered(ctx, book, name), settings.region, settings.regions)
        placed = issuers.merge(places.assign(region=regions)).assign(scenario=name)
        main = placed["region"].mode().iloc[0] if len(placed) else regions[0]
        for region in sorted(set(regions)):
            row, prices = _in_region(ctx, book, name, region, steps.get(scenario_key(name)))
            parts[REGIONS].append(placed[placed["region"] == region].assign(price_step=row["price_step"]))
            parts[REGIONAL_PRICES].append(prices)
            if region == main:
                parts[SCENARIOS].append(pd.DataFrame([row | {"scenario": name, "jump_rate": rate}]))
                parts[CARBON_PRICES].append(prices)
    for table, frames in parts.items():
        ctx.write(table, pd.concat([frame for frame in frames if len(frame)] or frames))


def _offered(ctx: StepContext, book: ScenarioFinder, name: str) -> list[str]:
    """The regions that have a price in the scenario and, if any has, in the reference too."""
    reference = ctx.settings(StructuralPdSettings).reference_scenario or name
    return book.common_regions([CARBON_PRICE], [name, reference]) or book.common_regions([CARBON_PRICE], [name])


def _in_region(
    ctx: StepContext, book: ScenarioFinder, name: str, region: str, step: float | None
) -> tuple[dict[str, Any], pd.DataFrame]:
    """A scenario's columns of `results.structural_scenarios` and its prices, in one region."""
    settings = ctx.settings(StructuralPdSettings)
    needs_step, needs_path = (bool(kind & set(settings.channels)) for kind in (_STEP_CHANNELS, _PATH_CHANNELS))
    series, reference, prices = None, None, []
    if step is None or (needs_path and book.regions(CARBON_PRICE, name)):
        series = _prices(ctx, book, name, region)
        if step is None and needs_step:
            step = _price_step(ctx, name, series)
        if needs_path:
            reference = _reference(ctx, book, name, _covering_horizons(ctx, name, series), region)
            prices = _price_rows(ctx, name, series, reference)
    elif needs_path:
        ctx.note(name, "It has a price step and no price path, so jump_path and direct_shock are skipped.", "fallback")
    row = {
        "price_step": np.nan if step is None else step,
        "reference_scenario": None if reference is None else settings.reference_scenario,
        "caveat": strongest_caveat(map(_caveat, (series, reference))),
        "region": None if series is None else region,
    }
    if row["caveat"]:
        ctx.note("retracted damages", f"The carbon price of {name}: {row['caveat']}", "warning")
    return row, pd.DataFrame(prices, columns=list(CARBON_PRICES.column_names)).assign(region=region)


def _caveat(series: ScenarioSeries | None) -> str | None:
    return None if series is None else damage_caveat(series.model, CARBON_PRICE)


def _by_key(values: Mapping[str, float], setting: str) -> dict[str, float]:
    by_key = {scenario_key(name): value for name, value in values.items()}
    if len(by_key) < len(values):
        raise InputError(f"`models.structural_pd.{setting}` names a scenario twice: {some_of(values)}. Keep one.")
    return by_key


def _in_files(ctx: StepContext) -> list[str]:
    return list(
        ctx.query("SELECT DISTINCT scenario FROM inputs.scenarios WHERE scenario IS NOT NULL ORDER BY 1").scenario
    )


def _names(ctx: StepContext, book: ScenarioFinder, stepped: Iterable[str]) -> list[str]:
    """The study's scenarios that can have a price, and any more that `price_steps` names."""
    stepped_by_key = {scenario_key(name): name for name in stepped}
    # Files without any carbon price are refused further on, with a list of what they have.
    asked = own_scenarios(ctx) or book.scenarios() or (() if stepped_by_key else _in_files(ctx))
    names = {scenario_key(name): name for name in asked}
    if not ctx.has("inputs.scenarios"):
        unpriced = [names.pop(key) for key in list(names) if key not in stepped_by_key]
        if unpriced or not stepped_by_key:
            which = f" under {some_of(unpriced)}" if unpriced else ""
            ctx.note(
                "scenarios", f"With no `scenarios` input or `price_steps`, there is no climate PD{which}.", "warning"
            )
    for key, name in list(names.items()):
        if book.withholds(CARBON_PRICE, name) and not book.regions(CARBON_PRICE, name) and key not in stepped_by_key:
            ctx.note("retracted damages", f"{LEFT_OUT} So {names.pop(key)} has no carbon price.", "warning")
    for key, name in stepped_by_key.items():
        if key not in names and asked:
            ctx.note(name, f"It runs only because `price_steps` names it.{did_you_mean(name, asked)}", "warning")
    return list((stepped_by_key | names).values())


def _jump_rates(ctx: StepContext, names: list[str], given: Mapping[str, float]) -> dict[str, float]:
    known = [*names, *(ctx.scenarios or ()), *_in_files(ctx), *_JUMP_RATES]
    for name in given:
        if scenario_key(name) not in map(scenario_key, known):
            hint = did_you_mean(name, known) or f" The study has: {some_of(names) or 'none'}."
            raise InputError(f'`models.structural_pd.jump_rates` names "{name}", which is not a scenario.{hint}')
    own = _by_key(given, "jump_rates")
    by_key = _by_key(_JUMP_RATES, "jump_rates") | own
    rates = {name: by_key.get(scenario_key(name), _OTHER_JUMP_RATE) for name in names}
    if assumed := [f"{rate:g} under {name}" for name, rate in rates.items() if scenario_key(name) not in own]:
        ctx.note("jump_rates", f"The expected jumps a year are assumed to be {some_of(assumed)}.", "assumption")
    return rates


def _prices(ctx: StepContext, book: ScenarioFinder, name: str, region: str) -> ScenarioSeries:
    """The scenario's prices in the study's currency of today."""
    settings, series = ctx.settings(StructuralPdSettings), book.series(name, region, CARBON_PRICE)
    try:
        factor = to_todays_money(ctx, series, settings.inflation, settings.price_factor)
    except NoRateError as error:
        raise InputError(
            f"{series.place}: {error}\nGive prices in USD and an `fx` input with that rate. Or set `price_steps` under"
            " `models.structural_pd` for every scenario, and `channels` to `[jump, jump_uncompensated]`."
        ) from None
    return replace(series, values=series.values * factor)


def _price_step(ctx: StepContext, name: str, series: ScenarioSeries) -> float:
    settings = ctx.settings(StructuralPdSettings)
    first, last = settings.from_year, settings.to_year
    if first < series.years[0] or last > series.years[-1]:
        raise InputError(
            f"{_span(name, series)}, and the price step needs {first} to {last}.\n"
            "Set `from_year` and `to_year` under `models.structural_pd` to years within that span."
        )
    start, end = series.at([first, last])
    if end < start:
        ctx.note(name, f"Its carbon price is lower in {last} than in {first}, so its price step is zero.", "assumption")
    return max(float(end - start) / (last - first), 0.0)


def _years(ctx: StepContext) -> Ints:
    """From the year of `as_of` to the end of the longest horizon."""
    return ctx.as_of.year + np.arange(max(ctx.settings(StructuralPdSettings).horizons) + 1)


def _covering_horizons(ctx: StepContext, name: str, series: ScenarioSeries) -> ScenarioSeries:
    years = _years(ctx)
    if years[-1] > series.years[-1]:
        raise InputError(
            f"{_span(name, series)}, and the longest horizon ends in {years[-1]}.\n"
            "Shorten `models.structural_pd.horizons`, or set its `channels` to `[jump, jump_uncompensated]`."
        )
    if years[0] < series.years[0]:
        ctx.note(name, f"Its carbon price starts in {series.years[0]}, and is taken as flat before.", "fallback")
    return series


def _reference(
    ctx: StepContext, book: ScenarioFinder, scenario: str, series: ScenarioSeries, region: str
) -> ScenarioSeries | None:
    """The prices of `reference_scenario`. The study need not run it, so a fault in them does not stop the run."""
    name = ctx.settings(StructuralPdSettings).reference_scenario
    if name is None:
        return None
    try:
        reference = _covering_horizons(ctx, name, _prices(ctx, book, name, region))
    except InputError as error:
        note = (
            f"The price of {name} cannot be used, so direct_shock and jump_path charge only each scenario's rise from"
            " its own price of today. That understates the cost of a scenario whose price is already high."
            f" {str(error).splitlines()[0]} Add that series, or set `models.structural_pd.reference_scenario`."
        )
        ctx.note("reference_scenario", note, "warning")
        return None
    if series.model != reference.model:
        note = f"The price of {name} is from {reference.model}, and the gap to it also holds a difference of models for"
        ctx.note("reference_scenario", f"{note} {scenario}. Take all prices from one model.", "warning")
    return reference


def _price_rows(
    ctx: StepContext, name: str, series: ScenarioSeries, reference: ScenarioSeries | None
) -> list[dict[str, Any]]:
    years = _years(ctx)
    prices = series.at(years)
    paid = np.full(len(years), prices[0]) if reference is None else reference.at(years)
    if (prices < paid)[1:].any():
        level = "today's" if reference is None else "the reference scenario's"
        ctx.note(name, f"Its carbon price falls below {level}, which direct_shock counts as a saving.", "assumption")
    return [
        {"scenario": name, "year": year, "price": price, "reference_price": reference_price}
        for year, price, reference_price in zip(years, prices, paid, strict=True)
    ]


def _span(name: str, series: ScenarioSeries) -> str:
    return f"{series.place}: `{CARBON_PRICE}` of {name} runs from {series.years[0]} to {series.years[-1]}"
