"""A made-up short-term scenario in NGFS's layout, and a made-up supervisor's table of shifts."""

import numpy as np
import pandas as pd

from climrisk.classifications.ngfs import default_mixes

SHORT_TERM_SCENARIO = "Sudden Wake-Up Call"

_YEARS = range(2025, 2031)
_TIMING = np.array([0, 0, 0.9, 1, 0.95, 1])
_BASELINE_PERCENT = np.array([8.6, 8.2, 7.8, 7.5, 7.2, 7.0])
# The rise of the PD at its peak, in percentage points.
_POINTS = {
    "Coal fired": 20.0,
    "Crude Oil": 11.0,
    "Oil": 10.0,
    "Gas": 9.0,
    "Gas Fired": 6.0,
    "Ferrous metals": 3.5,
    "Non-metallic minerals": 3.0,
    "Chemical Products": 2.0,
    "Land transport": 1.0,
    "Agriculture": 0.8,
    "Wind": -2.0,
}
_OTHER_POINTS = 0.4
_SHARE_PERCENT_A_POINT = -2.5
_REGIONS = {"World": 1.0, "Euro Area": 0.8, "Germany - DEU": 0.9, "USA - USA": 1.1}
# Logit shifts in 2030 and in 2050.
_SUPERVISORS_SHIFTS = {"Energy": (0.4, 0.9), "D": (0.35, 0.5), "Materials": (0.2, 0.45), "*": (0.04, 0.08)}


def short_term_rows(model: str) -> pd.DataFrame:
    """Makes up each sector's baseline PD, its change, and the change of its shares, by region."""
    sectors = dict.fromkeys((name for mix in default_mixes().values() for name in mix), _OTHER_POINTS) | _POINTS
    rows = []
    for region, multiple in _REGIONS.items():
        for sector, points in sectors.items():
            change = multiple * points * _TIMING
            series = {
                "baseline_pd": _BASELINE_PERCENT,
                "pd_adjustment": change,
                "equity_relative_adjustment": _SHARE_PERCENT_A_POINT * change,
            }
            name = sector.replace(",", "")  # The demo's files have no quotes.
            rows += [
                [model, "SWUC", region, f"{family}|{name}", "percent", *(values.round(3) + 0.0)]
                for family, values in series.items()
            ]
    return pd.DataFrame(rows, columns=["Model", "Scenario", "Region", "Variable", "Unit", *map(str, _YEARS)])


def pd_shocks() -> pd.DataFrame:
    """Shifts for one long-term scenario, so that `sector_pd` stands beside the other methods there."""
    return pd.DataFrame(
        {"scenario": "Net Zero 2050", "sector": sector, "year": year, "shift": shift, "kind": "logit"}
        for sector, shifts in _SUPERVISORS_SHIFTS.items()
        for year, shift in zip((2025, 2030, 2050), (0.0, *shifts), strict=True)
    )
