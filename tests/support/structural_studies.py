"""Made-up issuers whose asset value is known: 253 closes, and a default point that runs evenly from 70 to 80."""

import numpy as np
import pandas as pd

from support.studies import write_study

DAYS = pd.date_range(end="2024-12-31", periods=253)
STEPS = np.arange(253)
CLOSES = 4 * np.exp(0.15 * np.sin(STEPS / 9) + 0.03 * np.sin(1.7 * STEPS))
ASSETS, VOL, RATE = 120.367225, 0.19518207, 0.03
PROJECTED = 80 + 10 * 365.25 / 252
PRICES = """
    Model,Scenario,Region,Variable,Unit,2020,2025,2030,2050
    M,Net Zero 2050,M|World,Price|Carbon,US$2010/t CO2,0,50,150,600
    M,Delayed transition,M|World,Price|Carbon,US$2010/t CO2,10,10,10,310
    M,Current Policies,M|World,Price|Carbon,US$2010/t CO2,12,11,10,9
"""


def issuer(issuer_id, *, sector="Steel", currency="EUR", prices=None, latest=None, first=None, **emissions):
    """One issuer's rows of each table. `prices`, `first` and `latest` change columns of its closes and statements."""
    statement = {"issuer_id": issuer_id, "short_term_debt": 50, "shares": 10}
    closes = pd.DataFrame({"issuer_id": issuer_id, "date": DAYS, "close": CLOSES}).assign(**(prices or {}))
    return {
        "issuers": pd.DataFrame([{"issuer_id": issuer_id, "sector": sector, "currency": currency}]),
        "prices": closes.dropna(subset="close"),
        "financials": pd.DataFrame(
            [
                statement | {"period_end": DAYS[0], "long_term_debt": 40} | (first or {}),
                statement | {"period_end": DAYS[-1], "long_term_debt": 60} | (latest or {}),
            ]
        ),
        "emissions": pd.DataFrame([{"issuer_id": issuer_id, "year": 2023} | emissions] if emissions else []),
    }


def structural_study(folder, issuers, settings=None, tables=None, **top_level):
    """A study in euros, at two dollars to the euro, without inflation or pass-through.

    In `tables`, None leaves an input out.
    """
    settings = {"inflation": 0, "pass_through": 0} | (settings or {})
    own = {name: pd.concat([rows[name] for rows in issuers]) for name in issuers[0]}
    common = {
        "rates": f"currency,date,rate\nEUR,2024-12-31,{RATE}\nGBP,2024-12-31,{RATE}\nNOK,2024-12-31,{RATE}",
        "fx": "Date,USD,GBP,CHF\n2024-12-31,2,0.8,1\n2019-01-01,2,0.8,1",
        "scenarios": PRICES,
    }
    given = {name: rows for name, rows in (own | common | (tables or {})).items() if rows is not None and len(rows)}
    return write_study(folder, given, top_level.pop("models", {"structural_pd": settings}), **top_level)
