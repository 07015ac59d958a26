"""Intensities from NGFS files: the GDP loss against baseline, in percent."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.regions import WORLD, region_key
from climrisk.classifications.retracted_damages import LEFT_OUT, damage_caveat
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.factors_and_groups import TRANSITION, distinct_regions, physical_factor
from climrisk.tasks.cerm.issuer_regions import issuer_regions
from climrisk.tasks.inputs.scenario_series import ScenarioFinder, ScenarioSeries

_TRANSITION = "Gross Domestic Product (GDP)(transition)"
_PHYSICAL = "Gross Domestic Product (GDP)(physical)"
_UNDAMAGED = "GDP|PPP|Counterfactual without damage"
_DAMAGED = "GDP|PPP|including medium chronic physical risk damage estimate"
_VARIABLES = (_TRANSITION, _PHYSICAL, _UNDAMAGED, _DAMAGED)
_PLACES = """
    SELECT country, region, fsum(performing_debt) AS exposure
    FROM inputs.exposures JOIN inputs.profiles USING (issuer_id)
    WHERE kind <> 'household' AND performing_debt > 0 GROUP BY ALL ORDER BY ALL"""


@dataclass(frozen=True)
class FactorSeries:
    """What one factor's intensities are made from."""

    series: ScenarioSeries
    caveat: str | None = None


def gdp_losses(ctx: StepContext) -> dict[str, dict[str, FactorSeries]]:
    """Reads each scenario's series by factor.

    A gain is a negative loss, and a factor that is left out has no intensity.
    """
    settings, book = ctx.settings(CermSettings), ScenarioFinder(ctx, _VARIABLES)
    places = ctx.query(_PLACES).fillna({"country": "", "region": ""})
    scenarios = _scenarios(ctx, book)
    measured = [name for name in scenarios if _physical_regions(book, name)]
    transition_region = _transition_region(ctx, book, places)
    offered = set.intersection(*(set(_physical_regions(book, name)) for name in measured)) if measured else set()
    regions = distinct_regions(filter(None, [*settings.regions.values(), *issuer_regions(ctx, places, offered)]))
    losses = {}
    for scenario in scenarios:
        own = (regions or [transition_region or WORLD]) if scenario in measured else []
        losses[scenario] = {physical_factor(region): _physical(ctx, book, scenario, region) for region in own}
        if (transition := _transition(ctx, book, scenario, transition_region)) is not None:
            losses[scenario][TRANSITION] = transition
    if unmeasured := [name for name in scenarios if name not in measured]:
        _note_unmeasured(ctx, book, unmeasured, [name for name in unmeasured if not losses[name]])
    return {name: series for name, series in losses.items() if series}


def _physical_regions(book: ScenarioFinder, scenario: str) -> list[str]:
    return sorted({*book.regions(_PHYSICAL, scenario), *book.regions(_DAMAGED, scenario)})


def _withholds_damages(book: ScenarioFinder, scenario: str) -> bool:
    return book.withholds(_PHYSICAL, scenario) or book.withholds(_DAMAGED, scenario)


def _note_unmeasured(ctx: StepContext, book: ScenarioFinder, scenarios: list[str], without_figure: list[str]) -> None:
    is_retracted = any(_withholds_damages(book, name) for name in scenarios)
    note = f"Physical risk is not measured under {some_of(scenarios, 40)}. "
    note += LEFT_OUT if is_retracted else f"The files have no `{_PHYSICAL}` for it."
    if without_figure:
        note += f" With no transition loss either, there is no figure for {some_of(without_figure, 40)}."
    ctx.note("physical risk", note, "assumption")


def _scenarios(ctx: StepContext, book: ScenarioFinder) -> list[str]:
    """The study's scenarios; by default, all that have a loss of GDP."""

    def with_loss(names: Iterable[str]) -> list[str]:
        return [
            name
            for name in names
            if _physical_regions(book, name) or _withholds_damages(book, name) or book.regions(_TRANSITION, name)
        ]

    names = book.scenarios()
    usable = with_loss(names)
    lacking = [name for name in names if name not in usable]
    if not usable or (lacking and ctx.scenarios is not None):
        which = f" for {some_of(lacking)}" if lacking else ""
        having = with_loss(sorted(ctx.frame("inputs.scenarios")["scenario"].dropna().unique()))
        others = f" They have one of them for: {some_of(having, 40)}." if having else ""
        raise InputError(
            f"The scenario files have none of `{_TRANSITION}`, `{_PHYSICAL}` and `{_DAMAGED}`{which}.{others}\n"
            "Add NGFS's GDP losses under `inputs.scenarios`, choose other `scenarios`, or give the input `intensities`."
        )
    if lacking:
        note = f"The files give no GDP loss for these scenarios, so they are left out: {some_of(lacking, 40)}."
        ctx.note("scenarios", note, "warning")
    return usable


def _transition_region(ctx: StepContext, book: ScenarioFinder, places: pd.DataFrame) -> str | None:
    """The setting's region. Where that is World and the files lack it, the one with most exposure."""
    given, offered = ctx.settings(CermSettings).transition_region, book.regions(_TRANSITION)
    if given is None or region_key(given) != region_key(WORLD) or region_key(WORLD) in map(region_key, offered):
        return given
    held = places["exposure"].groupby(np.array(issuer_regions(ctx, places, offered), dtype=object)).sum()
    if held.empty:
        return given
    note = f"The files have no transition loss for {WORLD}, so {held.idxmax()} serves: it has most exposure."
    ctx.note("transition_region", note, "fallback")
    return str(held.idxmax())


def _transition(ctx: StepContext, book: ScenarioFinder, scenario: str, region: str | None) -> FactorSeries | None:
    if region is None:
        ctx.note("transition", "`transition_region` is null, so transition risk is left out.", "warning")
        return None
    fix = "Set `models.cerm.transition_region` to a region that has it, or to null to leave transition risk out."
    if not book.regions(_TRANSITION, scenario) and (
        scenario_key(scenario) == "currentpolicies" or not _physical_regions(book, scenario)
    ):
        known = book.regions(_TRANSITION) or [*book.regions(_PHYSICAL), *book.regions(_DAMAGED)]
        if known and region_key(region) not in map(region_key, [*known, WORLD]):
            raise InputError(
                f'The scenario files have no GDP loss for the region "{region}".'
                f" They have it for: {some_of(known, 250)}.\n{fix}"
            )
        if _physical_regions(book, scenario):
            note = f"{scenario} has no transition series, which means no transition loss."
            ctx.note("transition", note, "assumption")
        return None
    return _loss(ctx, _series(book, scenario, region, _TRANSITION, fix), _TRANSITION)


def _physical(ctx: StepContext, book: ScenarioFinder, scenario: str, region: str) -> FactorSeries:
    if (direct := book.find(scenario, region, _PHYSICAL)) is not None:
        return _loss(ctx, direct, _PHYSICAL)
    if (damaged := book.find(scenario, region, _DAMAGED)) is None:
        offered = _physical_regions(book, scenario)
        why = "" if ctx.settings(CermSettings).regions else "None of them holds an issuer's country. "
        raise InputError(
            f'The scenario files have no physical GDP loss for the region "{region}" in {scenario}.'
            f" They have it for: {some_of(offered, 250)}.\n{why}"
            "Map each country to one of them in `models.cerm.regions`, as in `{US: United States}`."
        )
    undamaged = _series(book, scenario, region, _UNDAMAGED, f"cerm measures `{_DAMAGED}` against it.")
    note = f"For {region}, the physical loss is the gap between `{_UNDAMAGED}` and `{_DAMAGED}`."
    ctx.note("physical loss", note, "fallback")
    return FactorSeries(_gap(damaged, undamaged), damage_caveat(damaged.model, _DAMAGED))


def _series(book: ScenarioFinder, scenario: str, region: str, variable: str, fix: str) -> ScenarioSeries:
    if (found := book.find(scenario, region, variable)) is not None:
        return found
    try:
        return book.series(scenario, region, variable)
    except InputError as error:
        raise InputError(f"{error}\n{fix}") from None


def _loss(ctx: StepContext, change: ScenarioSeries, variable: str) -> FactorSeries:
    if not change.unit:
        ctx.note("units", f"`{variable}` has no unit, and is taken as a difference in percent.", "assumption")
    elif "%" not in change.unit and "percent" not in name_key(change.unit):
        raise InputError(
            f'{change.place}: `{variable}` is in "{change.unit}", but cerm needs its difference from baseline.\n'
            'Export it with the unit "% difference".'
        )
    if not (np.abs(change.values) <= 100).all():
        raise InputError(
            f"{change.place}: `{variable}` must be a difference between -100 and 100 percent in every year."
        )
    return FactorSeries(replace(change, values=-change.values), damage_caveat(change.model, variable))


def _gap(damaged: ScenarioSeries, undamaged: ScenarioSeries) -> ScenarioSeries:
    places = f"{damaged.place} and {undamaged.place}"
    if name_key(damaged.unit) != name_key(undamaged.unit):
        raise InputError(
            f'{places}: GDP is in "{damaged.unit}" with damage and "{undamaged.unit}" without. Use one unit.'
        )
    years = np.arange(max(damaged.years[0], undamaged.years[0]), min(damaged.years[-1], undamaged.years[-1]) + 1)
    if not (len(years) and (undamaged.values > 0).all() and (damaged.values > 0).all()):
        raise InputError(f"{places}: GDP with and without damage must be above zero, and share some years.")
    return replace(damaged, years=years, values=100 * (1 - damaged.at(years) / undamaged.at(years)))
