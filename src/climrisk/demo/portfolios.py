"""The demo's three portfolios in each quarter, and the charges reported on them before."""

import numpy as np
import pandas as pd

from climrisk.demo.world import LAST_DAY, QUARTER_ENDS, World, scatter
from climrisk.models.arrays import Floats, Ints

EQUITY_FUND, BOND_FUND, LOAN_BOOK = "Equity fund", "Bond fund", "Loan book"

# Even a large house holds the securities of fewer issuers than it lends to.
_MOST_SHARES = 1500
_MOST_BOND_ISSUERS = 2000


def positions(world: World, loans: int) -> dict[str, pd.DataFrame]:
    """Makes up the positions at each quarter's end. Shares move with their prices, and debt is traded and drawn."""
    last = pd.concat([_shares(world), _bonds(world), _loans(world, loans)], ignore_index=True)
    issuer = last.pop("issuer").to_numpy()
    is_share = (last["asset_class"] == "equity").to_numpy()
    by_quarter = {}
    for quarter, end in QUARTER_ENDS.items():
        price_move = np.exp(world.log_levels[world.dates.get_loc(end)])[issuer]
        trading = scatter(world.rng(f"trading {quarter}"), 0.0 if end == LAST_DAY else 0.1, len(last))
        exposure = last["exposure"] * trading * np.where(is_share, price_move, 1.0)
        by_quarter[quarter] = last.assign(exposure=exposure.round(-2).astype(np.int64))
    return by_quarter


def irc_history(world: World, last_positions: pd.DataFrame) -> pd.DataFrame:
    """Makes up weekly charges of 2025, at a share of exposure that is usual for so many names."""
    fridays = pd.date_range("2025-01-01", LAST_DAY, freq="W-FRI")
    in_euros = last_positions["exposure"] / last_positions["currency"].map(world.per_euro.iloc[-1])
    share = 0.05 + 0.3 / np.sqrt(len(world.issuers))
    rng, parts = world.rng("irc history"), []
    for portfolio in (BOND_FUND, LOAN_BOOK):
        charges = share * in_euros[last_positions["portfolio"] == portfolio].sum() * scatter(rng, 0.03, len(fridays))
        parts.append(pd.DataFrame({"portfolio": portfolio, "date": fridays, "value": charges.astype(np.int64)}))
    return pd.concat(parts)


def _shares(world: World) -> pd.DataFrame:
    rng = world.rng("equity fund")
    held = _pick(world, rng, _MOST_SHARES)
    euros = 8e6 * (world.issuers["equity_eur"].to_numpy()[held] / 15e9) ** 0.4 * scatter(rng, 0.35, len(held))
    return _holdings(world, EQUITY_FUND, "equity", held, euros)


def _bonds(world: World) -> pd.DataFrame:
    rng = world.rng("bond fund")
    names = _pick(world, rng, _MOST_BOND_ISSUERS)
    held = names.repeat(rng.integers(1, 4, len(names)))
    bonds = _holdings(world, BOND_FUND, "bond", held, 6e6 * scatter(rng, 0.45, len(held)))
    return bonds.assign(**_terms(world, rng, held, longest_years=15), amortization="bullet")


def _loans(world: World, count: int) -> pd.DataFrame:
    rng, issuers = world.rng("loan book"), len(world.issuers)
    everyone_once = np.arange(issuers)[::-1][:count]
    held = np.sort(np.concatenate([everyone_once, rng.integers(issuers, size=count - len(everyone_once))]))
    loans = _holdings(world, LOAN_BOOK, "loan", held, 35e6 * issuers / count * scatter(rng, 0.6, count))
    return loans.assign(
        **_terms(world, rng, held, longest_years=20),
        amortization=np.where(rng.random(count) < 0.6, "annuity", "bullet"),
        lgd=rng.choice([0.25, 0.35, 0.45], count),
    )


def _pick(world: World, rng: np.random.Generator, most: int) -> Ints:
    count = len(world.issuers)
    return np.sort(rng.choice(count, min(round(0.8 * count), most), replace=False))


def _holdings(world: World, portfolio: str, asset_class: str, held: Ints, euros: Floats) -> pd.DataFrame:
    currencies = world.issuers["price_currency" if asset_class == "equity" else "currency"]
    numbers = pd.Series(np.arange(1, len(held) + 1)).astype(str).str.zfill(len(str(len(held))))
    return pd.DataFrame(
        {
            "issuer": held,
            "portfolio": portfolio,
            "position_id": asset_class[0].upper() + numbers,
            "issuer_id": world.issuers["issuer_id"].array.take(held),
            "asset_class": asset_class,
            "exposure": euros * currencies.map(world.per_euro.iloc[-1]).to_numpy()[held],
            "currency": currencies.array.take(held),
        }
    )


def _terms(world: World, rng: np.random.Generator, held: Ints, longest_years: int) -> dict[str, pd.Series]:
    days = (90 + 365 * longest_years * rng.beta(1.4, 2.6, len(held))).astype("timedelta64[D]")
    coupon = world.issuers["spread"].to_numpy()[held] + rng.uniform(0.01, 0.035, len(held))
    return {"maturity": pd.Series(np.datetime64(LAST_DAY) + days), "coupon": pd.Series(coupon.round(4))}
