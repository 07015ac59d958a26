"""Made-up scenarios in the IAMC layout. They borrow NGFS's names and rough shapes, and none of its figures."""

import numpy as np
import pandas as pd

from climrisk.demo.short_term import short_term_rows

SCENARIOS = ("Current Policies", "Delayed transition", "Net Zero 2050")

_MODEL = "Made-up model 1.0"
_YEARS = range(2020, 2051)
_KNOTS = range(2020, 2051, 5)
_WORLD_SERIES = {
    ("Price|Carbon", "US$2010/t CO2"): {
        "Current Policies": (6, 9, 10, 11, 12, 13, 14),
        "Delayed transition": (6, 9, 10, 90, 165, 240, 330),
        "Net Zero 2050": (6, 70, 160, 260, 380, 520, 680),
    },
    ("Emissions|CO2", "Mt CO2/yr"): {
        "Current Policies": (40000, 42000, 42000, 41000, 40000, 39000, 38000),
        "Delayed transition": (40000, 42000, 42000, 30000, 19000, 12000, 7000),
        "Net Zero 2050": (40000, 37000, 24000, 14000, 8000, 4000, 1000),
    },
    ("Primary Energy|Oil", "EJ/yr"): {
        "Current Policies": (180, 195, 200, 200, 198, 194, 190),
        "Delayed transition": (180, 195, 200, 188, 165, 135, 105),
        "Net Zero 2050": (180, 190, 178, 152, 122, 92, 65),
    },
    ("Primary Energy|Gas", "EJ/yr"): {
        "Current Policies": (135, 145, 155, 162, 168, 172, 175),
        "Delayed transition": (135, 145, 155, 135, 105, 80, 60),
        "Net Zero 2050": (135, 138, 115, 88, 65, 48, 35),
    },
    ("Primary Energy|Coal", "EJ/yr"): {
        "Current Policies": (155, 160, 155, 148, 140, 134, 130),
        "Delayed transition": (155, 160, 155, 80, 30, 12, 6),
        "Net Zero 2050": (155, 130, 55, 18, 8, 4, 3),
    },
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
    """Makes up prices, emissions and fuels every five years, and GDP's losses every year.

    Then the short-term scenario.
    """
    rows = [
        _row(scenario, "World", variable, unit, dict(zip(_KNOTS, values, strict=True)))
        for (variable, unit), by_scenario in _WORLD_SERIES.items()
        for scenario, values in by_scenario.items()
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
