"""The demo's mortgages: households, their homes, and what the scenarios do to those."""

import numpy as np
import pandas as pd

from climrisk.demo.bank_book import Tables
from climrisk.demo.flood import FLOOD, FLOODED_COUNTRIES
from climrisk.demo.short_term import SHORT_TERM_SCENARIO
from climrisk.demo.world import LAST_DAY, QUARTER_ENDS, World, scatter
from climrisk.study.model_inputs.property import EPC_LABELS

MORTGAGES = "Mortgages"

_HOMES_AN_ISSUER = 5
_MOST_HOMES = 1000
_LABEL_SHARES = (0.08, 0.1, 0.15, 0.16, 0.12, 0.08, 0.06, 0.25)
"""Of A to G, and of no label."""
_KG_PER_M2 = (7, 12, 18, 26, 37, 50, 70, 30)
_KWH_PER_M2 = (40, 70, 95, 130, 175, 235, 330, 150)
_COUNTRIES = ("DE", "FR", "IT", "ES")


def mortgage_tables(world: World) -> Tables:
    """Makes up a loan and a home for each household."""
    rng, count = world.rng("mortgages"), min(_HOMES_AN_ISSUER * len(world.issuers), _MOST_HOMES)
    households, loan_ids = ([f"{letter}{number:05}" for number in range(1, count + 1)] for letter in "HM")
    area_m2 = (110 * scatter(rng, 0.3, count)).round()
    value = (3800 * area_m2 * scatter(rng, 0.25, count)).round(-3).astype(np.int64)
    loan_to_value = 0.2 + 0.85 * rng.beta(3, 2.2, count)
    pds = (0.008 * loan_to_value * scatter(rng, 0.8, count)).round(5)
    loans = pd.DataFrame(
        {
            "portfolio": MORTGAGES,
            "position_id": loan_ids,
            "issuer_id": households,
            "asset_class": "loan",
            "exposure": (value * loan_to_value).round(-2).astype(np.int64),
            "currency": "EUR",
            "maturity": np.datetime64(LAST_DAY) + (28 * 365 * loan_to_value).astype("timedelta64[D]"),
            "coupon": rng.uniform(0.015, 0.045, count).round(4),
            "amortization": rng.choice(["annuity", "linear"], count, p=[0.8, 0.2]),
            "lgd": np.maximum(0.4 * loan_to_value - 0.18, 0.05).round(3),
            "stage": np.where(pds > 0.016, 2, 1),
        }
    )
    homes = {
        "position_id": loan_ids,
        "value": value,
        "postcode": rng.integers(10_000, 100_000, count).astype(str),
        "epc": rng.choice([*EPC_LABELS, ""], count, p=_LABEL_SHARES),
        "floor_area_m2": area_m2,
    }
    own_pds = {"agency": "Own rating system", "date": pd.Timestamp("2025-08-29"), "pd": pds}
    factors = {"epc": [*EPC_LABELS, ""], "kg_per_m2": _KG_PER_M2, "energy_kwh_m2": _KWH_PER_M2}
    return {f"positions_{quarter}": loans for quarter in QUARTER_ENDS} | {
        "issuers": pd.DataFrame(
            {"issuer_id": households, "kind": "household", "country": np.resize(_COUNTRIES, count)}
        ),
        "credit_ratings": pd.DataFrame({"issuer_id": households, "position_id": loan_ids, **own_pds}),
        "properties": pd.DataFrame(homes),
        "building_factors": pd.DataFrame(factors),
    }


def property_scenarios() -> Tables:
    """Makes up the flood by the first digit of the postcode, and a fall in prices that grows with the label."""
    hazards = [
        {
            "scenario": FLOOD,
            "country": country,
            "postcode": digit,
            "flood_depth_m": depth * (country in FLOODED_COUNTRIES),
        }
        for country in _COUNTRIES
        for digit, depth in zip("123456789", (0, 1.5, 0, 0, 0.5, 0, 0, 0, 0), strict=True)
    ]
    shocks = [
        {"scenario": SHORT_TERM_SCENARIO, "year": year, "epc": label, "change": round(-0.03 * steps * part, 3) + 0.0}
        for label, steps in zip([*EPC_LABELS, ""], (0, 1, 2, 3, 4, 5, 6, 3), strict=True)
        for year, part in ((2026, 0), (2027, 0.7), (2030, 1))
    ]
    return {"hazards": pd.DataFrame(hazards), "property_shocks": pd.DataFrame(shocks)}
