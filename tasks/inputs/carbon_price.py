"""What every model does with a scenario's carbon price: whose price applies to an issuer, and in what money."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from climrisk.classifications.countries import country_code
from climrisk.classifications.regions import WORLD, narrowest_region, region_key, region_name
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.tasks.inputs.scenario_series import ScenarioSeries

CARBON_PRICE = "Price|Carbon"

_UNIT = re.compile(r"(?P<currency>US\$|\$|€|[A-Z]{3})[_(]?(?P<year>\d{4})?\)?(/|PER)(T|TON|TONNE)(CO[2₂].*)?")
_SYMBOLS = {"US$": "USD", "$": "USD", "€": "EUR"}


class NoRateError(InputError):
    """The study has no exchange rate for the currency of the carbon prices."""


class PriceUnit(NamedTuple):
    currency: str
    year: int | None
    """The year whose money it is, where the unit says so."""


def price_unit(series: ScenarioSeries) -> PriceUnit:
    """Reads a unit such as `US$2010/t CO2`. No unit means dollars."""
    unit = _UNIT.fullmatch("".join((series.unit or "USD/t").upper().split()))
    if unit is None:
        raise InputError(
            f'{series.place}: `{CARBON_PRICE}` is in "{series.unit}", which is not a price of a tonne of CO2.\n'
            "Convert it, and write its unit like `US$2010/t CO2`."
        )
    return PriceUnit(_SYMBOLS.get(unit["currency"], unit["currency"]), int(unit["year"]) if unit["year"] else None)


def to_todays_money(ctx: StepContext, price: ScenarioSeries, inflation: float, factor: float | None = None) -> float:
    """Finds the multiple that brings a carbon price to the study's currency and date, and notes it.

    (1 + inflation)^(the year of `as_of` - the unit's year), or `factor` in its place, times the exchange rate.
    """
    unit, rates = price_unit(price), ctx.frame("inputs.fx_rates").set_index("currency")["to_study"].dropna()
    if unit.currency not in rates:
        raise NoRateError(f"Carbon prices are in {unit.currency}, and `fx` has no rate to {ctx.currency}.")
    note = f"Carbon prices are in {unit.currency}" if price.unit else "Carbon prices are taken to be in USD"
    note += f" of {unit.year}" if unit.year else ""
    if factor is not None:
        note += f", and are multiplied by the `price_factor` of {factor:g}."
    elif unit.year:
        factor = (1 + inflation) ** (ctx.as_of.year - unit.year)
        note += f", and are multiplied by {factor:.3f} for inflation of {inflation:.1%} a year."
    else:
        factor = 1.0
        note += ". Their unit names no year, so they are not raised for inflation."
    if unit.currency != ctx.currency:
        note += f" One {unit.currency} is taken as {rates[unit.currency]:.4g} {ctx.currency}."
    ctx.note("carbon prices", note, "assumption")
    return float(factor * rates[unit.currency])


def price_regions(
    ctx: StepContext, places: pd.DataFrame, offered: Sequence[str], region: str | None, regions: Mapping[str, str]
) -> list[str]:
    """Chooses the scenario region of each distinct `country` and `own_region`, and notes where only World will do.

    The settings `regions` and `region` come first, and then the narrowest of the regions `offered` that holds it.
    """
    own = {*places["country"].dropna(), *places["own_region"].dropna()}
    if unknown := [entry for entry in regions if entry not in own and not country_code(entry)]:
        raise InputError(
            f"`models.{ctx.step.model}.regions` names {some_of(unknown)}, which is no country and no issuer's"
            " `region`.\nGive each country as its ISO code or its English name."
        )
    by_country = {country_code(entry) or entry: name for entry, name in regions.items()}
    chosen, unplaced = [], set()
    for country, own_region in places[["country", "own_region"]].fillna("").to_numpy():
        given = by_country.get(country) or regions.get(own_region) or region
        chosen.append(given or region_name(narrowest_region(offered, country, own_region) or WORLD))
        if not given and region_key(chosen[-1]) == region_key(WORLD):
            unplaced.add(country or "an unknown country")
    if unplaced and len(offered) > 1:
        note = f"No narrower region is known to hold {some_of(sorted(unplaced))}, so World's price applies."
        ctx.note("regions of carbon prices", note, "fallback")
    return chosen
