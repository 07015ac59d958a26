"""The demo's share prices, yields and exchange rates."""

import numpy as np
import pandas as pd

from climrisk.demo.archetypes import COUNTRIES, CURRENCIES
from climrisk.demo.world import WEEKDAYS_A_YEAR, World, scatter
from climrisk.models.arrays import Floats

_YEARLY_DIVIDEND = 0.025
_PENCE_A_POUND = 100


def share_counts(world: World) -> Floats:
    """Makes up each issuer's shares, which stay constant, such that one costs some tens of euros."""
    last_close_eur = 35 * scatter(world.rng("share counts"), 0.6, len(world.issuers))
    counts: Floats = np.round(world.issuers["equity_eur"].to_numpy() / last_close_eur, -3)
    return counts


def equity_values(world: World) -> Floats:
    """Makes up market capitalisations, shaped (dates, issuers). They fall on the day of the yearly dividend."""
    days = np.arange(len(world.dates))[:, None]
    offsets = world.rng("dividends").integers(WEEKDAYS_A_YEAR, size=len(world.issuers))
    dividends_to_come = (days[-1] + offsets) // WEEKDAYS_A_YEAR - (days + offsets) // WEEKDAYS_A_YEAR
    values: Floats = _last_equity_values(world) * np.exp(world.log_levels + _YEARLY_DIVIDEND * dividends_to_come)
    return values


def prices(world: World) -> pd.DataFrame:
    """Closes on the days on which each issuer's exchange is open. London's are in pence."""
    issuers = world.issuers
    in_pence = (issuers["price_currency"] == "GBP").to_numpy()
    per_share = np.where(in_pence, _PENCE_A_POUND, 1) / share_counts(world)
    month_days = world.dates.strftime("%m-%d")
    open_days = {country.code: ~month_days.isin(country.holidays) for country in COUNTRIES}
    issuer, day = np.nonzero(np.array([open_days[country] for country in issuers["country"]]))
    return pd.DataFrame(
        {
            "issuer_id": pd.Categorical(issuers["issuer_id"]).take(issuer),
            "date": world.dates[day],
            "close": np.round((equity_values(world) * per_share)[day, issuer], 3),
            "adj_close": np.round((np.exp(world.log_levels) * _last_equity_values(world) * per_share)[day, issuer], 4),
            "currency": pd.Categorical(np.where(in_pence, "GBp", issuers["price_currency"])).take(issuer),
        }
    )


def rates(world: World) -> pd.DataFrame:
    """Makes up one-year yields in percent, a column a currency."""
    elapsed = np.linspace(0, 1, len(world.dates))
    noise = world.rng("rates").normal(0, 0.0002, (len(CURRENCIES), len(elapsed)))
    columns = {
        currency.code: np.interp(elapsed, [0, 0.5, 1], [currency.first_rate, currency.peak_rate, currency.last_rate])
        for currency in CURRENCIES
    }
    return (100 * (pd.DataFrame(columns, index=world.dates) + noise.T)).round(2).reset_index(names="date")


def fx(world: World) -> pd.DataFrame:
    """Units per euro as the ECB lays them out: newest first, and none on its holidays."""
    open_days = ~world.dates.strftime("%m-%d").isin(["01-01", "05-01", "12-25", "12-26"])
    return world.per_euro.loc[open_days].drop(columns="EUR").round(4).iloc[::-1].reset_index(names="Date")


def _last_equity_values(world: World) -> Floats:
    per_euro = world.per_euro.iloc[-1].loc[world.issuers["price_currency"]].to_numpy()
    values: Floats = world.issuers["equity_eur"].to_numpy() * per_euro
    return values
