"""Made-up index levels, and a panel of bond spreads with a known green premium."""

import numpy as np
import pandas as pd

from climrisk.demo.part import DemoPart
from climrisk.demo.world import WEEKDAYS_A_YEAR, World, scatter

GREEN_SPREAD_RATIO = 0.8
"""The planted premium: a green issuer's spread as a fraction of a like non-green issuer's."""

_MARKET, _GREEN, _BROWN = "World", "World ESG screened", "Fossil exporters"
_GREEN_GRADES = ("A", "B", "C")
_MOST_PANEL_ISSUERS = 600
_BONDS_AN_ISSUER = 4
_PANEL_MONTHS = 18


def join(world: World) -> DemoPart:
    factors = _factors(world)
    market = [name for name in factors["factor"].unique() if name not in (_GREEN, _BROWN)]
    settings = {"market_factors": market, "green_factors": {_GREEN: _MARKET}, "brown_factors": [_BROWN]}
    return DemoPart(settings, {"factors": factors, "spreads": _spreads(world)})


def _factors(world: World) -> pd.DataFrame:
    """Indices as a vendor publishes them: each carries the market, so they are correlated."""
    true, rng = world.factor_returns, world.rng("irc factors")
    market, green = true["market"], true["green"]
    tracking = rng.standard_normal((2, len(true))) / np.sqrt(WEEKDAYS_A_YEAR)
    returns = pd.DataFrame(
        {
            _MARKET: market,
            **{f"{_MARKET} {sector}": market + true[sector] for sector in true.columns.drop(["market", "green"])},
            _GREEN: 0.97 * market + 0.3 * green + 0.005 * tracking[0],
            _BROWN: 0.3 * market - 1.2 * green + 0.15 * tracking[1],
        }
    )
    levels = (1000 * np.exp(returns.cumsum())).round(3)
    return pd.DataFrame(levels).rename_axis("date").reset_index().melt("date", var_name="factor", value_name="level")


def _spreads(world: World) -> pd.DataFrame:
    """Month-end spreads. Each issuer, bond and month has a level of its own, and some bonds are too long or short."""
    issuers, rng = world.issuers.head(_MOST_PANEL_ISSUERS), world.rng("irc spreads")
    dates = pd.date_range(end=world.dates[-1], periods=_PANEL_MONTHS, freq="BME")
    shape = (len(issuers), _BONDS_AN_ISSUER, len(dates))
    premium = np.where(issuers["environmental_grade"].isin(_GREEN_GRADES), 1.0, 1 / GREEN_SPREAD_RATIO)
    levels = issuers["spread"].to_numpy() * premium / premium.mean() * scatter(rng, 0.025, len(issuers))
    market = np.exp(np.cumsum(0.04 * rng.standard_normal(len(dates))))
    bonds = levels[:, None] * scatter(rng, 0.02, shape[:2])
    days_left = rng.integers(365, 8 * 365, shape[:2])
    issuer, bond, month = np.indices(shape).reshape(3, -1)
    issuer_ids = issuers["issuer_id"].to_numpy()[issuer]
    return pd.DataFrame(
        {
            "bond_id": issuer_ids + "-B" + (bond + 1).astype(str).astype(object),
            "date": dates[month],
            "issuer_id": issuer_ids,
            "spread_bp": (1e4 * bonds[issuer, bond] * market[month] * scatter(rng, 0.02, len(month))).round(1),
            "maturity": dates[-1] + pd.to_timedelta(days_left[issuer, bond], unit="D"),
        }
    )
