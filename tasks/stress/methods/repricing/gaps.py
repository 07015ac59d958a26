"""Each scenario against the reference: the cost of a tonne, and the demand that each product loses."""

from functools import cache
from typing import Any

import numpy as np

from climrisk.classifications.retracted_damages import damage_caveat, strongest_caveat
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.models.arrays import Floats
from climrisk.models.stress.carbon_gap import (
    LAST_PRICED_YEAR,
    cost_of_a_tonne,
    emission_path,
    lost_demand,
    price_gap,
    repricing_discounts,
    years_until_repricing,
)
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.inputs.carbon_price import CARBON_PRICE, price_unit
from climrisk.tasks.inputs.scenario_series import ScenarioFinder, ScenarioSeries
from climrisk.tasks.stress.methods.repricing.assignment import assigned, distinct_profiles
from climrisk.tasks.stress.methods.repricing.tables import DEMAND, GAPS

_EMISSIONS = "Emissions|CO2"
_WORLD = "World"
_DEFAULTS = StressMethodSettings()


class _LackingError(Exception):
    """The study lacks something that one scenario needs in one region. The other methods go on."""


def run(ctx: StepContext) -> None:
    issuers = assigned(ctx, distinct_profiles(ctx))
    products = sorted(issuers["demand_series"].dropna().unique())
    comparison = _Comparison(ctx, products)
    gaps: list[dict[str, Any]] = []
    demand: list[dict[str, Any]] = []
    for scenario in comparison.scenarios():
        for region in sorted(issuers["region"].unique()):
            key = {"scenario": scenario, "region": region}
            try:
                gap, discounts = comparison.price(scenario, region)
            except _LackingError as lacking:
                gaps.append(dict.fromkeys(GAPS.column_names) | key | {"lacking": str(lacking)})
                continue
            gaps.append(dict.fromkeys(GAPS.column_names) | key | gap)
            demand += [
                key | {"demand_series": name, "lost_demand": comparison.lost_demand(scenario, name, discounts)}
                for name in products
            ]
    ctx.write(GAPS, gaps)
    ctx.write(DEMAND, demand)


class _Comparison:
    """Sets the series of a scenario against those of the reference."""

    def __init__(self, ctx: StepContext, products: list[str]) -> None:
        self._ctx = ctx
        self._settings = ctx.settings(StressMethodSettings)
        self._reference = self._settings.reference_scenario
        self._finder = ScenarioFinder(ctx, [CARBON_PRICE, _EMISSIONS, *products])
        self._find = cache(self._finder.find)
        self._years = np.arange(ctx.as_of.year + 1, LAST_PRICED_YEAR + 1)

    def scenarios(self) -> list[str]:
        """The study's scenarios that have a carbon price. A reference or region that the user chose must have one."""
        names = self._finder.having(CARBON_PRICE)
        if names and self._reference != _DEFAULTS.reference_scenario:
            known = self._finder.regions(CARBON_PRICE, self._reference)
            self._series_or_refuse("reference_scenario", self._reference, known[0] if known else _WORLD)
        chosen = dict.fromkeys(self._settings.regions.values(), "regions") | {self._settings.region: "region"}
        for region, setting in chosen.items():
            has_price = (self._find(name, region, CARBON_PRICE) for name in names)
            if names and region != _DEFAULTS.region and not any(has_price):
                self._series_or_refuse(setting, names[0], region)
        return names

    def price(self, scenario: str, region: str) -> tuple[dict[str, Any], Floats]:
        """The figures of a row of `results.repricing_gaps`, and the discounts d_y."""
        price, reference_price = self._pair(scenario, region, CARBON_PRICE)
        gap = price_gap(price.at(self._years), reference_price.at(self._years))
        wait, discounts = years_until_repricing(gap), repricing_discounts(gap, self._settings.cost_of_capital)
        if wait is None and scenario_key(scenario) != scenario_key(self._reference):
            note = f"The carbon price of {scenario} for {region} is never 1 above that of {self._reference}: no shock."
            self._ctx.note("repricing: no gap", note, "assumption")
        emissions, reference_emissions = self._pair(scenario, region, _EMISSIONS)
        [today] = reference_emissions.at([self._ctx.as_of.year])
        if today <= 0:
            raise _LackingError(f"{reference_emissions.place}: `{_EMISSIONS}` is not above zero today.")
        path = emission_path(emissions.at(self._years), reference_emissions.at(self._years), today)
        return {
            "repricing_year": None if wait is None else self._ctx.as_of.year + wait,
            "cost_per_tonne": cost_of_a_tonne(gap, path, discounts) * self._to_money_of_today(price),
            "caveat": strongest_caveat(damage_caveat(one.model, CARBON_PRICE) for one in (price, reference_price)),
        }, discounts

    def lost_demand(self, scenario: str, product: str, discounts: Floats) -> float | None:
        try:
            output, reference_output = self._pair(scenario, _WORLD, product)
        except _LackingError:
            return None
        return lost_demand(output.at(self._years), reference_output.at(self._years), discounts)

    def _series_or_refuse(self, setting: str, scenario: str, region: str) -> None:
        try:
            self._finder.series(scenario, region, CARBON_PRICE)
        except InputError as error:
            raise InputError(f"{error}\nCorrect `models.stress.{setting}`.") from None

    def _pair(self, scenario: str, region: str, variable: str) -> tuple[ScenarioSeries, ScenarioSeries]:
        """The scenario's series and the reference's, which have one unit and reach 2050."""
        own, reference = (self._whole_series(name, region, variable) for name in (scenario, self._reference))
        if "".join(own.unit.lower().split()) != "".join(reference.unit.lower().split()):
            raise InputError(
                f'`{variable}` is in "{own.unit}" for {scenario} ({own.place}), and in "{reference.unit}" for'
                f" {self._reference} ({reference.place}).\nGive both in one unit."
            )
        if own.model != reference.model:
            note = f"{scenario} is from {own.model} and {self._reference} from {reference.model}, so the gap between"
            self._ctx.note("repricing: models", f"{note} them is also one between two models.", "warning")
        return own, reference

    def _whole_series(self, scenario: str, region: str, variable: str) -> ScenarioSeries:
        series = self._find(scenario, region, variable)
        if series is None:
            others = some_of(self._finder.regions(variable, scenario))
            hint = f" They have it for {others}: see `region` and `regions`." if others else ""
            raise _LackingError(f"The scenario files have no `{variable}` of {scenario} for {region}.{hint}")
        if series.years[-1] < LAST_PRICED_YEAR:
            raise _LackingError(f"`{variable}` of {scenario} ends in {series.years[-1]}, before {LAST_PRICED_YEAR}.")
        if series.years[0] > self._ctx.as_of.year + 1:
            note = f"`{variable}` starts in {series.years[0]}, and is taken as flat before."
            self._ctx.note("repricing: early years", note, "fallback")
        return series

    def _to_money_of_today(self, price: ScenarioSeries) -> float:
        """(1 + inflation)^(the year of `as_of` - the unit's year), times the exchange rate."""
        ctx, unit, inflation = self._ctx, price_unit(price), self._settings.inflation
        rates = ctx.frame("inputs.fx_rates").set_index("currency")["to_study"].dropna()
        if unit.currency not in rates:
            raise _LackingError(f"Carbon prices are in {unit.currency}, and `fx` has no rate to {ctx.currency}.")
        growth = (1 + inflation) ** (ctx.as_of.year - unit.year) if unit.year else 1.0
        note = f"Carbon prices are in {unit.currency}" if price.unit else "Carbon prices are taken to be in USD"
        if unit.year:
            note += f" of {unit.year}, and are multiplied by {growth:.3f} for inflation of {inflation:.1%} a year."
        else:
            note += ". Their unit names no year, so they are not raised for inflation."
        if unit.currency != ctx.currency:
            note += f" One {unit.currency} is taken as {rates[unit.currency]:.4g} {ctx.currency}."
        ctx.note("repricing: carbon prices", note, "assumption")
        return float(growth * rates[unit.currency])
