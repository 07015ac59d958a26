"""One change of each input table and of each setting, for a small demo study."""

import importlib
import pkgutil
from typing import get_args

import pandas as pd

from climrisk.models.credit import GRADES, STANDARD_MIGRATION

SCENARIOS = ["Current Policies", "Delayed transition", "Net Zero 2050"]


def _scaled(column, factor):
    return lambda rows: rows.assign(**{column: rows[column] * factor})


def _bent(column):
    """Changes the returns of a daily series, where a constant factor would not."""
    return lambda rows: rows.assign(**{column: rows[column] * (1 + pd.to_datetime(rows["date"]).dt.day / 1000)})


# By input: its cause in `diff --explain`, and its new rows from the old. The demo lacks some.
INPUT_CHANGES = {
    "positions": ("changed balances", _scaled("exposure", 1.1)),
    "issuers": ("terms", lambda rows: rows.replace({"sector": {"Utilities": "Energy"}})),
    "identifiers": ("terms", lambda rows: rows.assign(issuer_id="UTI01")),
    "sector_codes": ("terms", lambda _: pd.DataFrame({"name": ["Health Care"], "nace": ["C21"]})),
    "irc_history": ("terms", _scaled("value", 3)),
    "prices": ("prices", lambda rows: _bent("adj_close")(_bent("close")(rows))),
    "fx": ("exchange rates", _scaled("USD", 1.1)),
    "rates": ("prices", _scaled("EUR", 1.5)),
    "factors": ("prices", _bent("level")),
    "spreads": ("prices", _scaled("spread_bp", 1.2)),
    "financials": ("statements", _scaled("long_term_debt", 1.2)),
    "segments": ("statements", lambda rows: rows.assign(revenue_share=0.5)),
    "emissions": ("emissions", _scaled("scope1", 1.2)),
    "esg_ratings": ("ratings", _scaled("score", 0.6)),
    "credit_ratings": ("ratings", lambda rows: rows.assign(grade="BB", pd=None)),
    "scenarios": ("scenarios", _scaled("2050", 1.5)),
    "loadings": ("prices", lambda _: pd.DataFrame(_loadings())),
    "migration": ("ratings", lambda _: _migration()),
    "intensities": ("scenarios", lambda _: pd.DataFrame(_intensities())),
}


def _loadings():
    factors = {"World": 0.5, "World Energy": 0.1, "World ESG screened": 0.1, "Fossil exporters": 0.2}
    return [{"issuer_id": "ENE01", "factor": name, "loading": value} for name, value in factors.items()]


def _migration():
    return pd.DataFrame(STANDARD_MIGRATION @ STANDARD_MIGRATION, GRADES, GRADES).reset_index(names="from")


def _intensities():
    factors = ["economic", "transition", "physical:Europe", "physical:Japan", "physical:United States"]
    return [
        {"scenario": scenario, "year": year, "factor": factor, "intensity": 4 if factor == "economic" else year - 2025}
        for scenario in SCENARIOS
        for year in range(2026, 2051)
        for factor in factors
    ]


# Settings for which `other_value` cannot make a valid one up from the old. Each module here adds to either mapping.
SETTING_CHANGES = {}
for _found in pkgutil.iter_modules(__path__):
    _module = importlib.import_module(f"{__name__}.{_found.name}")
    INPUT_CHANGES |= getattr(_module, "INPUT_CHANGES", {})
    SETTING_CHANGES |= getattr(_module, "SETTING_CHANGES", {})


def other_value(old, annotation):
    """A valid value near the old one."""
    if isinstance(old, bool):
        return not old
    if isinstance(old, str):
        return next(choice for choice in get_args(annotation) if choice != old)
    if isinstance(old, list):
        return [number * 0.9 for number in old] if isinstance(old[-1], float) else old[:-1]
    if isinstance(old, int):
        return old + 1
    return old * 0.97 if old else 0.1
