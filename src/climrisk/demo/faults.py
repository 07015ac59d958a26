"""The demo's deliberate faults. Each excludes an issuer from some model or draws a note, and none stops the run."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from climrisk.demo.world import World

Tables = dict[str, pd.DataFrame]

_ISSUERS_A_FAULT = 6


def plant_faults(world: World, tables: Tables) -> list[str]:
    """Spoils one issuer for each fault, in place, and returns a sentence on each. A small demo gets fewer."""
    ids = world.issuers["issuer_id"]
    in_pence = ids[world.issuers["price_currency"] == "GBP"].iloc[-1]
    victims = [in_pence, *ids[ids != in_pence].iloc[::-1]]
    faults = _FAULTS[: len(ids) // _ISSUERS_A_FAULT]
    return [f"{issuer}: {fault(tables, issuer)}" for fault, issuer in zip(faults, victims, strict=False)]


def _rows(table: pd.DataFrame, issuer: str) -> "pd.Series[bool]":
    return table["issuer_id"] == issuer


def _pounds_for_pence(tables: Tables, issuer: str) -> str:
    prices = tables["prices"]
    rows = _rows(prices, issuer) & prices["date"].between("2025-06-09", "2025-06-13")
    prices.loc[rows, "close"] = (prices.loc[rows, "close"] / 100).round(3)
    return "the closes of one week in June 2025 are in pounds, and labelled as pence."


def _no_emissions(tables: Tables, issuer: str) -> str:
    tables["emissions"] = tables["emissions"][~_rows(tables["emissions"], issuer)].copy()
    return "reports no emissions."


def _blank_debt(tables: Tables, issuer: str) -> str:
    statements = tables["financials"]
    statements.loc[_rows(statements, issuer) & (statements["period_end"] >= "2025-06-30"), "long_term_debt"] = np.nan
    return "long-term debt is blank from June 2025."


def _unadjusted_split(tables: Tables, issuer: str) -> str:
    prices, statements = tables["prices"], tables["financials"]
    prices.loc[_rows(prices, issuer) & (prices["date"] < "2025-05-12"), "close"] *= 4
    statements.loc[_rows(statements, issuer) & (statements["period_end"] < "2025-05-12"), "shares"] //= 4
    return "split its shares four for one on 2025-05-12, and the closes before are not adjusted."


def _suspended(tables: Tables, issuer: str) -> str:
    prices = tables["prices"]
    tables["prices"] = prices[~(_rows(prices, issuer) & (prices["date"] > "2025-11-14"))].copy()
    return "has no close after 2025-11-14, so it is sound in the third quarter and stale in the fourth."


def _newly_listed(tables: Tables, issuer: str) -> str:
    prices = tables["prices"]
    tables["prices"] = prices[~(_rows(prices, issuer) & (prices["date"] < "2025-05-06"))].copy()
    return "has no close before 2025-05-06."


def _old_emissions(tables: Tables, issuer: str) -> str:
    emissions = tables["emissions"]
    tables["emissions"] = emissions[~(_rows(emissions, issuer) & (emissions["year"] > 2020))].copy()
    return "last reported emissions for 2020."


def _no_scope2(tables: Tables, issuer: str) -> str:
    tables["emissions"].loc[_rows(tables["emissions"], issuer), "scope2"] = pd.NA
    return "reports no scope 2."


def _unrated(tables: Tables, issuer: str) -> str:
    for name in ("credit_ratings", "esg_ratings"):
        tables[name] = tables[name][~_rows(tables[name], issuer)]
    return "has no credit rating and no ESG score."


def _repeated_row(tables: Tables, issuer: str) -> str:
    ratings = tables["credit_ratings"]
    tables["credit_ratings"] = pd.concat([ratings, ratings[_rows(ratings, issuer)].head(1)])
    return "one of its credit ratings stands in the file twice."


_FAULTS: tuple[Callable[[Tables, str], str], ...] = (
    _pounds_for_pence,
    _no_emissions,
    _blank_debt,
    _unadjusted_split,
    _suspended,
    _newly_listed,
    _old_emissions,
    _no_scope2,
    _unrated,
    _repeated_row,
)
