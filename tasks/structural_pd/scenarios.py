"""Each scenario's carbon prices in the study's currency, its yearly price step and its rate of jumps."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from climrisk.classifications.retracted_damages import damage_caveat, strongest_caveat
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.models.arrays import Ints
from climrisk.study.models.structural_pd import StructuralPdSettings
from climrisk.tasks.inputs.carbon_price import CARBON_PRICE, price_unit
from climrisk.tasks.inputs.scenario_series import ScenarioFinder, ScenarioSeries, own_scenarios
from climrisk.tasks.structural_pd.tables import CARBON_PRICES, SCENARIOS

_JUMP_RATES = {"Current Policies": 4.0, "Net Zero 2050": 8.0}
_OTHER_JUMP_RATE = 6.0
_STEP_CHANNELS = {"jump", "jump_uncompensated"}
_PATH_CHANNELS = {"jump_path", "direct_shock"}


def run(ctx: StepContext) -> None:
    settings, book = ctx.settings(StructuralPdSettings), ScenarioFinder(ctx, [CARBON_PRICE])
    steps = _by_key(settings.price_steps, "price_steps")
    names = _names(ctx, book, settings.price_steps)
    rates = _jump_rates(ctx, names, settings.jump_rates)
    needs_step, needs_path = (bool(kind & set(settings.channels)) for kind in (_STEP_CHANNELS, _PATH_CHANNELS))
    rows: list[dict[str, Any]] = []
    paths: dict[str, ScenarioSeries] = {}
    for name in names:
        step = steps.get(scenario_key(name))
        series = None
        if step is None or (needs_path and book.regions(CARBON_PRICE, name)):
            series = _prices(ctx, book, name)
        elif needs_path:
            note = "It has a price step and no price path, so jump_path and direct_shock are skipped."
            ctx.note(name, note, "fallback")
        if series is not None and step is None and needs_step:
            step = _price_step(ctx, name, series)
        if series is not None and needs_path:
            paths[name] = _covering_horizons(ctx, name, series)
        rows.append({"scenario": name, "jump_rate": rates[name], "price_step": step, "caveat": _caveat(series)})
    reference = _reference(ctx, book, paths) if paths else None
    for row in rows:
        own_reference = reference if row["scenario"] in paths else None
        row["reference_scenario"] = None if own_reference is None else settings.reference_scenario
        row["caveat"] = strongest_caveat([row["caveat"], _caveat(own_reference)])
    if caveat := strongest_caveat(row["caveat"] for row in rows):
        affected = some_of([row["scenario"] for row in rows if row["caveat"]])
        ctx.note("retracted damages", f"{caveat} This concerns the carbon price of: {affected}.", "warning")
    ctx.write(SCENARIOS, rows)
    ctx.write(CARBON_PRICES, [row for name, path in paths.items() for row in _price_rows(ctx, name, path, reference)])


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


def _prices(ctx: StepContext, book: ScenarioFinder, name: str) -> ScenarioSeries:
    """The scenario's prices in the study's currency."""
    settings = ctx.settings(StructuralPdSettings)
    series = book.series(name, settings.region, CARBON_PRICE)
    return replace(series, values=series.values * settings.price_factor * _to_study(ctx, series))


def _to_study(ctx: StepContext, series: ScenarioSeries) -> float:
    currency, year = price_unit(series)
    rate = ctx.query("SELECT to_study FROM inputs.fx_rates WHERE currency = $code", code=currency)["to_study"].dropna()
    if rate.empty:
        raise InputError(
            f"{series.place}: carbon prices are in {currency}, and the study has no rate from that to {ctx.currency}.\n"
            "Give prices in USD and an `fx` input with that rate. Or set `models.structural_pd.price_steps` for every"
            " scenario, and its `channels` to `[jump, jump_uncompensated]`."
        )
    factor = ctx.settings(StructuralPdSettings).price_factor
    basis = f"are in {currency}" if series.unit else "have no unit, and are taken as USD"
    basis += f" of {year}" if year else ""
    scaling = "are not raised for inflation (`price_factor` is 1)" if factor == 1 else f"are multiplied by {factor:g}"
    conversion = "" if currency == ctx.currency else f" One {currency} is taken as {rate.iloc[0]:.4g} {ctx.currency}."
    ctx.note("carbon prices", f"The scenarios' carbon prices {basis}, and {scaling}.{conversion}", "assumption")
    return float(rate.iloc[0])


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


def _reference(ctx: StepContext, book: ScenarioFinder, paths: Mapping[str, ScenarioSeries]) -> ScenarioSeries | None:
    """The prices of `reference_scenario`. The study need not run it, so a fault in them does not stop the run."""
    name = ctx.settings(StructuralPdSettings).reference_scenario
    if name is None:
        return None
    reference = next((series for own, series in paths.items() if scenario_key(own) == scenario_key(name)), None)
    try:
        reference = reference or _covering_horizons(ctx, name, _prices(ctx, book, name))
    except InputError as error:
        note = (
            f"The price of {name} cannot be used, so direct_shock and jump_path charge only each scenario's rise from"
            " its own price of today. That understates the cost of a scenario whose price is already high."
            f" {str(error).splitlines()[0]} Add that series, or set `models.structural_pd.reference_scenario`."
        )
        ctx.note("reference_scenario", note, "warning")
        return None
    if others := [own for own, series in paths.items() if series.model != reference.model]:
        note = f"The price of {name} is from {reference.model}, and the gap to it also holds a difference of models for"
        ctx.note("reference_scenario", f"{note}: {some_of(others)}. Take all prices from one model.", "warning")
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
