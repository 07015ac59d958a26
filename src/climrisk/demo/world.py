"""The truth behind the demo's files: who the issuers are, and what moved their shares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.demo.archetypes import COUNTRIES, CURRENCIES, GRADES, SECTORS
from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import chunk_rng

FIRST_DAY = "2021-09-30"
QUARTER_ENDS = {"2025Q3": "2025-09-30", "2025Q4": "2025-12-31"}
LAST_DAY = QUARTER_ENDS["2025Q4"]
WEEKDAYS_A_YEAR = 261

_FIRST_SYLLABLES = ("Arv", "Bel", "Cor", "Dun", "Elv", "Fen", "Gal", "Hov", "Isk", "Jor", "Kel", "Lum", "Mor", "Nev")
_MIDDLE_SYLLABLES = ("a", "e", "i", "o", "u", "ar", "en", "il", "om")
_LAST_SYLLABLES = ("brix", "dale", "fors", "gard", "holm", "mere", "quist", "rath", "stad", "tano", "vane", "wick")


@dataclass(frozen=True)
class World:
    """What the files are written from, before any deliberate fault."""

    seed: int
    issuers: pd.DataFrame
    """A row an issuer: issuer_id, name, sector, country, region, currency (of its statements), price_currency, kind,
    grade (AAA to CCC), spread, environmental_score and physical_score (0 best, 1 worst), environmental_grade (A to G),
    beta, green_beta, specific_vol, and on the last day equity_eur, debt_eur, revenue_eur, ebitda_margin and scope1 to
    scope3 (tonnes a year)."""
    dates: pd.DatetimeIndex
    """Every weekday. Each exchange is shut on a few of them."""
    factor_returns: pd.DataFrame
    """Independent daily log returns on `dates`: `market`, `green` (green less brown), and a column a sector."""
    log_levels: Floats
    """(dates, issuers): the log of each share's total-return index in its price's currency, 0 on the last day."""
    per_euro: pd.DataFrame
    """On `dates`, a column a currency."""

    def rng(self, stream: str) -> np.random.Generator:
        """Gives each name a generator of its own, so that adding a file changes no other."""
        return _rng(self.seed, stream)


def make_world(issuers: int, seed: int) -> World:
    dates = pd.bdate_range(FIRST_DAY, LAST_DAY)
    table = _identities(issuers, _rng(seed, "identities"))
    table = _with_finances(table, _rng(seed, "finances"))
    table = _with_climate(table, _rng(seed, "climate"))
    factors = _factor_returns(dates, _rng(seed, "factors"))
    levels = _log_levels(table, factors, _rng(seed, "shares"))
    return World(seed, table, dates, factors, levels, _exchange_rates(dates, _rng(seed, "fx")))


def scatter(rng: np.random.Generator, sigma: float, size: int | tuple[int, ...]) -> Floats:
    """Draws lognormal multipliers with median 1."""
    return np.exp(sigma * rng.standard_normal(size))


def _rng(seed: int, stream: str) -> np.random.Generator:
    return chunk_rng(seed, f"demo.{stream}", 0)


def _apportion(weights: Sequence[int], count: int) -> Ints:
    """`count` indices in proportion to `weights`. Each index comes once before any comes twice."""
    turns = np.arange(count) / np.array(weights)[:, None]
    return np.argsort(turns, axis=None, kind="stable")[:count] // count


def _identities(count: int, rng: np.random.Generator) -> pd.DataFrame:
    sectors = pd.DataFrame(SECTORS).iloc[_apportion([s.weight for s in SECTORS], count)].reset_index(drop=True)
    countries = pd.DataFrame(COUNTRIES).iloc[rng.permutation(_apportion([c.weight for c in COUNTRIES], count))]
    numbers = (sectors.groupby("code").cumcount() + 1).astype(str).str.zfill(len(str(count)))
    stems = [a + b + c for a in _FIRST_SYLLABLES for b in _MIDDLE_SYLLABLES for c in _LAST_SYLLABLES]
    drawn = np.resize(rng.permutation(stems), count)
    table = pd.DataFrame(
        {
            "issuer_id": sectors["code"] + numbers,
            "name": [f"{stem} {trade} (made up)" for stem, trade in zip(drawn, sectors["trade"], strict=True)],
            "sector": sectors["name"],
            "country": countries["code"].to_numpy(),
            "region": countries["region"].to_numpy(),
            "currency": countries["currency"].to_numpy(),
            "price_currency": countries["currency"].to_numpy(),
            "kind": np.where(sectors["name"] == "Financials", "financial", "corporate"),
        }
    )
    # As is common in London, one issuer reports in dollars and trades in sterling.
    table.loc[table.index[table["country"] == "GB"][:1], "currency"] = "USD"
    return table


def _sector_rows(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(SECTORS).set_index("name").loc[table["sector"]].reset_index(drop=True)


def _with_finances(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    count, sectors = len(table), _sector_rows(table)
    ranks = rng.permutation(_apportion([grade.weight for grade in GRADES], count))
    grades = pd.DataFrame(GRADES).iloc[ranks].reset_index(drop=True)
    equity = 90e9 * 0.52**ranks * scatter(rng, 0.6, count)
    return table.assign(
        grade=grades["name"],
        spread=grades["spread"],
        beta=sectors["beta"] * scatter(rng, 0.15, count),
        specific_vol=grades["specific_vol"] * scatter(rng, 0.12, count),
        equity_eur=equity,
        debt_eur=equity * grades["debt_to_equity"] * sectors["leverage"] * scatter(rng, 0.25, count),
        revenue_eur=equity * sectors["revenue_to_equity"] * 1.2 ** (ranks - 3) * scatter(rng, 0.25, count),
        ebitda_margin=sectors["ebitda_margin"] * scatter(rng, 0.15, count),
    )


def _with_climate(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    count, sectors = len(table), _sector_rows(table)
    dirtiness = rng.standard_normal(count)
    millions = table["revenue_eur"] / 1e6
    score = 0.25 + 0.045 * np.log(sectors["scope1"]) + 0.11 * dirtiness + 0.09 * rng.standard_normal(count)
    score = np.clip(score, 0.03, 0.97)
    exposed = table["country"].isin(["IT", "ES", "NL", "JP"]).to_numpy()
    return table.assign(
        scope1=millions * sectors["scope1"] * np.exp(0.55 * dirtiness),
        scope2=millions * sectors["scope2"] * scatter(rng, 0.4, count),
        scope3=millions * sectors["scope3"] * scatter(rng, 0.4, count),
        environmental_score=score,
        environmental_grade=np.array(list("ABCDEFG"))[(np.asarray(score) / 0.15).astype(int)],
        physical_score=np.clip(0.28 + 0.17 * exposed + 0.14 * rng.standard_normal(count), 0.03, 0.97),
        green_beta=(0.45 - score) / 0.18,
    )


def _daily_shocks(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Fat-tailed shocks with a yearly variance of about 1. The clip keeps a crash from looking like a split."""
    shocks: Floats = np.clip(rng.standard_t(6, shape) / np.sqrt(1.5), -6, 6) / np.sqrt(WEEKDAYS_A_YEAR)
    return shocks


def _factor_returns(dates: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
    vols = {"market": 0.16, "green": 0.06} | {sector.name: 0.11 for sector in SECTORS}
    shocks = _daily_shocks(rng, (len(dates), len(vols)))
    returns = pd.DataFrame((shocks - shocks.mean(axis=0)) * list(vols.values()), index=dates, columns=list(vols))
    returns["market"] += 0.04 / WEEKDAYS_A_YEAR
    return returns


def _log_levels(table: pd.DataFrame, factors: pd.DataFrame, rng: np.random.Generator) -> Floats:
    returns = _daily_shocks(rng, (len(factors), len(table))) * table["specific_vol"].to_numpy()
    returns += np.outer(factors["market"], table["beta"]) + np.outer(factors["green"], table["green_beta"])
    returns += factors.to_numpy()[:, factors.columns.get_indexer(pd.Index(table["sector"]))]
    levels: Floats = np.cumsum(returns, axis=0)
    levels -= levels[-1].copy()
    return levels


def _exchange_rates(dates: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
    walks = np.cumsum(0.065 * _daily_shocks(rng, (len(dates), len(CURRENCIES))), axis=0)
    levels = np.exp(walks - walks[-1]) * [currency.last_per_euro for currency in CURRENCIES]
    return pd.DataFrame(levels, index=dates, columns=[currency.code for currency in CURRENCIES]).assign(EUR=1.0)
