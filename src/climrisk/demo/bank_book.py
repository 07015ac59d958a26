"""What a bank's book has beside listed companies: unlisted borrowers, and a group with a financing subsidiary."""

import numpy as np
import pandas as pd

from climrisk.demo.portfolios import BOND_FUND, LOAN_BOOK
from climrisk.demo.world import LAST_DAY, QUARTER_ENDS, World, scatter

Tables = dict[str, pd.DataFrame]

_LISTED_PER_UNLISTED = 3
_MOST_UNLISTED = 200
_TRADES = {
    "D35.11": "Generation",
    "C19.20": "Refinery",
    "H49.41": "Haulage",
    "A01.41": "Dairy Farms",
    "C23.51": "Cement",
    "L68.20": "Lettings",
    "F41.20": "Builders",
    "G46.90": "Wholesale",
    "C24.10": "Steel",
    "J62.01": "Software",
}
_MASTER_SCALE = (0.0021, 0.004, 0.0075, 0.014, 0.026, 0.049)
"""The one-year PDs of a bank's internal rating classes."""
# ZZ is no country's code, so these can be no real securities.
_SUBSIDIARY_BONDS = ("ZZ0000000016", "ZZ0000000024")


def bank_book(world: World) -> tuple[Tables, Tables]:
    return _unlisted(world), _group(world)


def append_tables(tables: Tables, *parts: Tables) -> None:
    """Appends the parts' rows to the tables of the same names, in place."""
    for part in parts:
        for name, rows in part.items():
            tables[name] = pd.concat([tables[name], rows], ignore_index=True) if name in tables else rows


def _unlisted(world: World) -> Tables:
    """They have a customer number, a NACE code, the bank's PD and one balance sheet: no price, rating or emissions."""
    rng, count = world.rng("unlisted"), min(len(world.issuers) // _LISTED_PER_UNLISTED, _MOST_UNLISTED)
    ids = [f"K{number:05}" for number in range(1, count + 1)]
    codes = np.resize(list(_TRADES), count)
    countries = np.resize(["DE", "FR", "IT", "ES", "NL", "DE", "FR"], count)
    names = [f"{_TRADES[code]} {number} (made up)" for number, code in enumerate(codes, start=1)]
    pds, assets = rng.choice(_MASTER_SCALE, count), (150 * scatter(rng, 0.5, count)).round(1)
    debt = (assets * (0.3 + 5 * pds) * scatter(rng, 0.1, count)).round(1)
    loans = pd.DataFrame(
        {
            "portfolio": LOAN_BOOK,
            "position_id": [f"U{issuer[1:]}" for issuer in ids],
            "issuer_id": ids,
            "asset_class": "loan",
            "exposure": (0.25e6 * debt).round(-2).astype(np.int64),
            "currency": "EUR",
            "maturity": np.datetime64(LAST_DAY) + rng.integers(200, 12 * 365, count).astype("timedelta64[D]"),
            "coupon": (0.03 + pds).round(4),
            "amortization": "annuity",
            "lgd": 0.35,
            "stage": np.where(np.arange(count) == 7, 3, np.where(pds > 0.04, 2, 1)),
            "undrawn": (0.05e6 * debt * rng.random(count)).round(-2),
        }
    )
    issuers = {"name": names, "country": countries, "region": "Europe", "currency": "EUR", "kind": "corporate"}
    statements = {
        "period_end": pd.Timestamp("2024-12-31"),
        "published_on": pd.Timestamp("2025-06-30"),
        "short_term_debt": (0.25 * debt).round(1),
        "long_term_debt": (0.75 * debt).round(1),
        "revenue": (0.8 * assets * scatter(rng, 0.2, count)).round(1),
        "total_assets": assets,
        "total_equity": (0.85 * assets - debt).round(1),
    }
    own_pds = {"agency": "Own rating system", "date": pd.Timestamp("2025-08-29"), "pd": pds}
    return {f"positions_{quarter}": loans for quarter in QUARTER_ENDS} | {
        "issuers": pd.DataFrame({"issuer_id": ids, "nace": codes, **issuers}),
        "financials": pd.DataFrame({"issuer_id": ids, **statements}),
        "credit_ratings": pd.DataFrame({"issuer_id": ids, **own_pds}),
    }


def _group(world: World) -> Tables:
    """The fund knows these bonds by their ISINs. Their issuer has nothing on file but its parent."""
    parent = world.issuers.iloc[0]
    subsidiary = f"{parent['issuer_id']}-FIN"
    name = f"{parent['name'].split()[0]} Finance BV (made up)"
    bonds = pd.DataFrame(
        {
            "portfolio": BOND_FUND,
            "position_id": ["S1", "S2"],
            "issuer_id": _SUBSIDIARY_BONDS,
            "asset_class": "bond",
            "exposure": [7_000_000, 5_000_000],
            "currency": "EUR",
            "maturity": pd.to_datetime(["2029-03-15", "2033-09-15"]),
            "coupon": [0.0325, 0.04],
            "amortization": "bullet",
        }
    )
    issuer = {
        "issuer_id": subsidiary,
        "name": name,
        "country": "NL",
        "region": "Europe",
        "parent_id": parent["issuer_id"],
    }
    return {f"positions_{quarter}": bonds for quarter in QUARTER_ENDS} | {
        "issuers": pd.DataFrame([issuer]),
        "identifiers": pd.DataFrame({"identifier": _SUBSIDIARY_BONDS, "issuer_id": subsidiary}),
    }
