"""The unit of a scenario's carbon price."""

import re
from typing import NamedTuple

from climrisk.errors import InputError
from climrisk.tasks.inputs.scenario_series import ScenarioSeries

CARBON_PRICE = "Price|Carbon"

_UNIT = re.compile(r"(?P<currency>US\$|\$|€|[A-Z]{3})[_(]?(?P<year>\d{4})?\)?(/|PER)(T|TON|TONNE)(CO[2₂].*)?")
_SYMBOLS = {"US$": "USD", "$": "USD", "€": "EUR"}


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
