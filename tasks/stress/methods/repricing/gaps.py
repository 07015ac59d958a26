"""Each scenario against the reference: the cost of a tonne, and the demand that each product loses."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from climrisk.classifications.regions import WORLD
from climrisk.classifications.retracted_damages import LEFT_OUT, damage_caveat, strongest_caveat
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
from climrisk.study.tables import Table
from climrisk.tasks.inputs.carbon_price import CARBON_PRICE, NoRateError, price_regions, to_todays_money
from climrisk.tasks.inputs.pass_through import BUSINESS
from climrisk.tasks.inputs.scenario_series import ScenarioFinder, ScenarioSeries
from climrisk.tasks.stress.methods.repricing.demand import demand_series
from climrisk.tasks.stress.methods.repricing.tables import DEMAND, DEMAND_YEARS, GAPS, REGIONS, YEARS

_EMISSIONS = "Emissions|CO2"
_DEFAULTS = StressMethodSettings()


class _LackingError(Exception):
    """The study lacks something that one scenario needs in one region. The other methods go on."""


def run(ctx: StepContext) -> None:
    businesses = ctx.arrow("inputs.profiles", *BUSINESS).group_by(BUSINESS).aggregate([]).to_pandas()
    products = sorted(demand_series(ctx, businesses).dropna().unique())
    comparison = _Comparison(ctx, products)
    if not (scenarios := comparison.scenarios()):
        return
    places = ctx.query_file("stress/places")
    rows: dict[Table, list[dict[Any, Any]]] = {table: [] for table in ctx.step.writes}
    for scenario in scenarios:
        placed = places.assign(scenario=scenario, region=comparison.regions(scenario, places))
        rows[REGIONS] += placed.to_dict("records")
        for region in sorted(placed["region"].unique()):
            for table, row in comparison.rows(scenario, region):
                rows[table].append(dict.fromkeys(table.column_names) | row | {"scenario": scenario, "region": region})
    for table, own in rows.items():
        ctx.write(table, pd.DataFrame(own, columns=list(table.column_names)))


class _Comparison:
    """Sets the series of a scenario against those of the reference."""

    def __init__(self, ctx: StepContext, products: list[str]) -> None:
        self._ctx, self._products = ctx, products
        self._settings = ctx.settings(StressMethodSettings)
        self._reference = self._settings.reference_scenario
        self._finder = ScenarioFinder(ctx, [CARBON_PRICE, _EMISSIONS, *products])
        self._find = cache(self._finder.find)
        self._years = np.arange(ctx.as_of.year + 1, LAST_PRICED_YEAR + 1)

    def scenarios(self) -> list[str]:
        """The study's scenarios that have a carbon price. A reference or region that the user chose must have one."""
        names = self._finder.having(CARBON_PRICE)
        if not (usable := [name for name in names if self._finder.regions(CARBON_PRICE, name)]):
            return names
        if self._reference != _DEFAULTS.reference_scenario:
            known = self._finder.regions(CARBON_PRICE, self._reference)
            self._series_or_refuse("reference_scenario", self._reference, known[0] if known else WORLD)
        chosen = dict.fromkeys(self._settings.regions.values(), "regions") | {self._settings.region or WORLD: "region"}
        for region, setting in chosen.items():
            if region != WORLD and not any(self._find(name, region, CARBON_PRICE) for name in usable):
                self._series_or_refuse(setting, usable[0], region)
        return names

    def regions(self, scenario: str, places: pd.DataFrame) -> list[str]:
        offered = self._finder.common_regions([CARBON_PRICE, _EMISSIONS], [scenario, self._reference])
        return price_regions(self._ctx, places, offered, self._settings.region, self._settings.regions)

    def rows(self, scenario: str, region: str) -> Iterator[tuple[Table, dict[str, Any]]]:
        """The rows of one scenario and region, in each table."""
        try:
            whole, yearly = self._price(scenario, region)
        except (_LackingError, NoRateError) as lacking:
            yield GAPS, {"lacking": str(lacking)}
            return
        yield GAPS, whole
        for index, year in enumerate(self._years):
            yield YEARS, {"year": year} | {name: values[index] for name, values in yearly.items()}
        for product in self._products:
            try:
                outputs = [one.at(self._years) for one in self._pair(scenario, WORLD, product)]
            except _LackingError:
                yield DEMAND, {"demand_series": product}
                continue
            lost = lost_demand(outputs[0], outputs[1], yearly["discount_factor"])
            yield DEMAND, {"demand_series": product, "lost_demand": lost[-1]}
            for year, so_far in zip(self._years, lost, strict=True):
                yield DEMAND_YEARS, {"demand_series": product, "year": year, "lost_demand": so_far}

    def _price(self, scenario: str, region: str) -> tuple[dict[str, Any], dict[str, Floats]]:
        """The columns of `results.repricing_gaps`, and those of `results.repricing_years`."""
        if not len(self._years):
            raise _LackingError(f"Carbon is priced up to {LAST_PRICED_YEAR}, and `as_of` lies in or after that year.")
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
        gap = gap * to_todays_money(self._ctx, price, self._settings.inflation)
        cost = cost_of_a_tonne(gap, path, discounts)
        whole = {
            "repricing_year": None if wait is None else self._ctx.as_of.year + wait,
            "cost_per_tonne": cost[-1],
            "caveat": strongest_caveat(damage_caveat(one.model, CARBON_PRICE) for one in (price, reference_price)),
        }
        return whole, {"price_gap": gap, "emission_share": path, "discount_factor": discounts, "cost_per_tonne": cost}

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
            hint += f" {LEFT_OUT}" if self._finder.withholds(variable, scenario) else ""
            raise _LackingError(f"The scenario files have no `{variable}` of {scenario} for {region}.{hint}")
        if series.years[-1] < LAST_PRICED_YEAR:
            raise _LackingError(f"`{variable}` of {scenario} ends in {series.years[-1]}, before {LAST_PRICED_YEAR}.")
        if series.years[0] > self._ctx.as_of.year + 1:
            note = f"`{variable}` starts in {series.years[0]}, and is taken as flat before."
            self._ctx.note("repricing: early years", note, "fallback")
        return series
