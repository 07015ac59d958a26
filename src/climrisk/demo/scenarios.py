"""Made-up scenarios in the IAMC layout. They borrow NGFS's names and rough shapes, and none of its figures."""

import numpy as np
import pandas as pd

from climrisk.demo.short_term import short_term_rows

SCENARIOS = ("Current Policies", "Delayed transition", "Net Zero 2050")

_MODEL = "Made-up model 1.0"
_YEARS = range(2020, 2051)
_KNOTS = range(2020, 2051, 5)
_CARBON_PRICES = {
    "Current Policies": (6, 9, 10, 11, 12, 13, 14),
    "Delayed transition": (6, 9, 10, 90, 165, 240, 330),
    "Net Zero 2050": (6, 70, 160, 260, 380, 520, 680),
}
_TRANSITION_LOSS_PERCENT = {
    "Delayed transition": (0, 0, 0, 2.4, 3.1, 3.0, 2.8),
    "Net Zero 2050": (0, 0.7, 1.6, 1.8, 1.8, 1.7, 1.5),
}
_PHYSICAL_LOSS_PERCENT = {
    "Current Policies": (0, 0.8, 1.9, 3.2, 4.6, 6.1, 7.8),
    "Delayed transition": (0, 0.8, 1.9, 3.0, 3.9, 4.5, 4.9),
    "Net Zero 2050": (0, 0.8, 1.7, 2.4, 2.9, 3.1, 3.2),
}
_REGIONS = {"World": (1.0, 1.0), "Europe": (0.9, 0.8), "United States": (1.1, 1.0), "Japan": (0.8, 1.15)}
"""What each region loses to the transition and to the weather, as multiples of the world's loss."""


def scenarios() -> pd.DataFrame:
    """Carbon prices every five years, and GDP against its baseline every year. Then the short-term scenario."""
    rows = [
        _row(scenario, "World", "Price|Carbon", "US$2010/t CO2", dict(zip(_KNOTS, prices, strict=True)))
        for scenario, prices in _CARBON_PRICES.items()
    ]
    channels = {"transition": _TRANSITION_LOSS_PERCENT, "physical": _PHYSICAL_LOSS_PERCENT}
    for region, multiples in _REGIONS.items():
        for (channel, losses), multiple in zip(channels.items(), multiples, strict=True):
            for scenario, knots in losses.items():
                change = 0.0 - np.round(multiple * np.interp(_YEARS, _KNOTS, knots), 3)
                variable = f"Gross Domestic Product (GDP)({channel})"
                rows.append(_row(scenario, region, variable, "% difference", dict(zip(_YEARS, change, strict=True))))
    return pd.concat([pd.DataFrame(rows), short_term_rows(_MODEL)], ignore_index=True)


def _row(scenario: str, region: str, variable: str, unit: str, values: dict[int, float]) -> dict[str, str | float]:
    key = {"Model": _MODEL, "Scenario": scenario, "Region": region, "Variable": variable, "Unit": unit}
    return {**key, **{str(year): values.get(year, np.nan) for year in _YEARS}}
