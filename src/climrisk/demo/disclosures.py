"""What the demo's issuers publish: statements, emissions and segments."""

import numpy as np
import pandas as pd

from climrisk.demo.archetypes import HEAVY_SECTORS, SECTORS
from climrisk.demo.market_data import equity_values, share_counts
from climrisk.demo.world import FIRST_DAY, LAST_DAY, World, scatter
from climrisk.models.arrays import Floats

_EMISSION_YEARS = np.arange(2005, 2025)
_FIRST_YEAR_OF_SCOPE = {"scope2": 2010, "scope3": 2018}


def financials(world: World) -> pd.DataFrame:
    """Makes up quarterly statements, in millions of each issuer's currency.

    The last is published after the last day.
    """
    issuers, rng = world.issuers, world.rng("financials")
    ends = pd.date_range(FIRST_DAY, LAST_DAY, freq="QE")
    shape = (len(issuers), len(ends))
    millions = world.per_euro.iloc[-1].loc[issuers["currency"]].to_numpy()[:, None] / 1e6
    debt = issuers[["debt_eur"]].to_numpy() * millions * _walk_to_one(rng, 0.005, 0.025, shape)
    revenue = issuers[["revenue_eur"]].to_numpy() * millions * _walk_to_one(rng, 0.008, 0.02, shape)
    short_share = rng.uniform(0.1, 0.3, (len(issuers), 1)) * scatter(rng, 0.08, shape)
    period_ends = np.tile(ends, len(issuers))
    market_caps = _market_caps(world, ends) / 1e6
    # Banks are valued by their total assets, which deposits make a multiple of their equity and debt.
    bank_assets = np.where(issuers[["kind"]] == "financial", 4 * (market_caps + debt), np.nan)
    return pd.DataFrame(
        {
            "issuer_id": issuers["issuer_id"].repeat(len(ends)).to_numpy(),
            "period_end": period_ends,
            "published_on": period_ends + rng.integers(28, 66, period_ends.size).astype("timedelta64[D]"),
            "short_term_debt": (debt * short_share).ravel().round(1),
            "long_term_debt": (debt * (1 - short_share)).ravel().round(1),
            "revenue": revenue.ravel().round(1),
            "ebitda": (revenue * issuers[["ebitda_margin"]].to_numpy()).ravel().round(1),
            "market_cap": market_caps.ravel().round(1),
            "shares": share_counts(world).repeat(len(ends)).astype(np.int64),
            "total_assets": bank_assets.ravel().round(1),
        }
    )


def emissions(world: World) -> pd.DataFrame:
    """Makes up twenty years of falling emissions, with allowances for heavy industry in Europe."""
    issuers, rng = world.issuers, world.rng("emissions")
    shape = (len(issuers), len(_EMISSION_YEARS))
    trend = np.exp(rng.normal(0.018, 0.012, (len(issuers), 1)) * (_EMISSION_YEARS[-1] - _EMISSION_YEARS))
    tonnes = {scope: issuers[[scope]].to_numpy() * trend for scope in ("scope1", "scope2", "scope3")}
    capped = (issuers["sector"].isin(HEAVY_SECTORS) & (issuers["region"] == "Europe")).to_numpy()[:, None]
    allowance = np.where(capped, tonnes["scope1"] * rng.uniform(1.02, 1.09, capped.shape), np.nan)
    tonnes = {scope: level * scatter(rng, 0.08, shape) for scope, level in tonnes.items()}
    for scope, first_year in _FIRST_YEAR_OF_SCOPE.items():
        tonnes[scope][:, : first_year - _EMISSION_YEARS[0]] = np.nan
    tonnes["scope3"][rng.random(len(issuers)) < 0.3] = np.nan
    year_ends = np.tile(pd.to_datetime([f"{year}-12-31" for year in _EMISSION_YEARS]), len(issuers))
    lag_days = rng.integers(90, 330, len(issuers)).repeat(shape[1]).astype("timedelta64[D]")
    return pd.DataFrame(
        {
            "issuer_id": issuers["issuer_id"].repeat(shape[1]).to_numpy(),
            "year": np.tile(_EMISSION_YEARS, len(issuers)),
            "published_on": year_ends + lag_days,
        }
        | {
            name: pd.Series(values.ravel().round()).astype("Int64")
            for name, values in (tonnes | {"allowance": allowance}).items()
        }
    )


def segments(world: World) -> pd.DataFrame:
    """Makes up segments: every sixth issuer earns part of its revenue in a second sector."""
    split = world.issuers.iloc[::6]
    names = [sector.name for sector in SECTORS]
    neighbours = dict(zip(names, [*names[1:], names[0]], strict=True))
    share = world.rng("segments").uniform(0.1, 0.4, len(split)).round(2)
    main = split[["issuer_id", "sector"]].assign(revenue_share=(1 - share).round(2))
    second = main.assign(sector=split["sector"].map(neighbours), revenue_share=share)
    return pd.concat([main, second]).sort_values("issuer_id", kind="stable")


def _walk_to_one(rng: np.random.Generator, growth: float, sigma: float, shape: tuple[int, int]) -> Floats:
    walk = np.cumsum(rng.normal(growth, sigma, shape), axis=1)
    return np.exp(walk - walk[:, -1:])


def _market_caps(world: World, ends: pd.DatetimeIndex) -> Floats:
    """(issuers, ends), in the statements' currency."""
    days = np.searchsorted(world.dates, ends, side="right") - 1
    per_euro = world.per_euro.iloc[days]
    conversion = per_euro[world.issuers["currency"]].to_numpy() / per_euro[world.issuers["price_currency"]].to_numpy()
    caps: Floats = (equity_values(world)[days] * conversion).T
    return caps
