"""The issuers' daily returns, as a matrix of days by issuers with NaN for gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.irc.factors import LEAST_ISSUERS
from climrisk.tasks.axes import indices_in
from climrisk.tasks.irc.history import history_start
from climrisk.tasks.irc.notes import Note

# Returns are in each share's own currency, so they need no exchange rate.
_HARMLESS_RULES = ("no_fx_rate",)


@dataclass(frozen=True)
class Returns:
    values: Floats
    from_spreads: Bools
    """By issuer: its column holds the falls of its spread."""
    price_rows: Ints
    spread_rows: Ints
    notes: list[Note]


def read_returns(ctx: StepContext, issuers: pd.DataFrame, calendar: pd.DatetimeIndex | None) -> Returns:
    """Reads the issuers' returns.

    Between the days of `calendar`, or without one, the days on which most of the listed shares trade.
    """
    broken, notes = _broken_prices(ctx)
    closes = ctx.arrow("inputs.closes")
    sound = pa.array(issuers["issuer_id"].where(~issuers["issuer_id"].isin(broken)), pa.string(), from_pandas=True)
    columns = pc.index_in(closes["issuer_id"], sound).fill_null(-1).to_numpy()
    # Days are counted from the start of the history, so that a lookup table finds each row's index.
    start = np.datetime64(history_start(ctx))
    dates = closes["date"].cast(pa.int32()).to_numpy() - start.astype(np.int64)
    kept = (columns >= 0) & (dates >= 0)
    if calendar is None:
        days = _trading_days(dates[kept], columns[kept])
    else:
        days = (calendar.to_numpy("datetime64[D]") - start).astype(np.int64)
    day_indices = np.full((ctx.as_of - history_start(ctx)).days + 1, -1)
    day_indices[days] = np.arange(len(days))
    rows = day_indices[np.maximum(dates, 0)]
    kept &= rows >= 0
    cells = rows[kept] * len(issuers) + columns[kept]

    def changes(values: Floats) -> Floats:
        grid = np.full((max(len(days), 1), len(issuers)), np.nan)
        grid.ravel()[cells] = values
        return np.diff(grid, axis=0)

    def log_returns(name: str) -> Floats:
        prices = closes[name].to_numpy()[kept]
        return changes(np.log(np.where(prices > 0, prices, np.nan)))

    values = log_returns("adj_close")
    np.copyto(values, log_returns("close"), where=np.isnan(values))
    currencies = pc.index_in(closes["currency"], pc.unique(closes["currency"])).to_numpy()[kept]
    values[changes(currencies) != 0] = np.nan
    from_spreads, spread_rows = _put_spread_falls(ctx, issuers, pd.DatetimeIndex(start + days), values)
    return Returns(values, from_spreads, closes["row_id"].to_numpy()[kept], spread_rows, notes)


def _broken_prices(ctx: StepContext) -> tuple[list[str], list[Note]]:
    faults = ctx.frame("inputs.price_faults")
    faults = faults[(faults["field"] == "return") & (faults["date"] >= pd.Timestamp(history_start(ctx)))]
    faults = faults[~faults["rule"].isin(_HARMLESS_RULES)].sort_values("severity", kind="stable")
    first = faults.drop_duplicates("issuer_id")
    broken = first[first["severity"] == "exclude"]
    notes = [
        Note(issuer, f"Its prices are set aside, and it is treated as an issuer without any. {detail}", "fallback")
        for issuer, detail in zip(broken["issuer_id"], broken["detail"], strict=True)
    ]
    if doubtful := list(first.loc[first["severity"] != "exclude", "issuer_id"]):
        text = "A doubtful move in the prices, which would lower the issuer's correlation with others, is kept for"
        notes.append(Note("doubtful prices", f"{text}: {some_of(doubtful)}. See `inputs.price_faults`.", "warning"))
    return list(broken["issuer_id"]), notes


def _trading_days(dates: Ints, columns: Ints) -> Ints:
    """The days on which at least five shares have a close, and at least half of those then listed."""
    counts = np.bincount(dates)
    days = np.arange(len(counts))
    spans = pd.Series(dates).groupby(columns).agg(["min", "max"])
    begun = np.searchsorted(np.sort(spans["min"]), days, side="right")
    ended = np.searchsorted(np.sort(spans["max"]), days, side="left")
    return days[counts >= np.maximum((begun - ended) / 2, LEAST_ISSUERS)]


def _put_spread_falls(
    ctx: StepContext, issuers: pd.DataFrame, days: pd.DatetimeIndex, values: Floats
) -> tuple[Bools, Ints]:
    """Gives each sovereign with daily spreads the mean fall over its bonds, so that a new bond is no jump."""
    spreads = ctx.frame("inputs.spreads")
    sovereigns = issuers.loc[issuers["kind"] == "sovereign", "issuer_id"]
    spreads = spreads[spreads["issuer_id"].isin(sovereigns) & spreads["date"].isin(days)]
    from_spreads = np.zeros(len(issuers), dtype=np.bool_)
    if len(spreads):
        levels = spreads.pivot(index="date", columns=["issuer_id", "bond_id"], values="spread_bp")
        falls = (-levels.reindex(days).diff().iloc[1:]).T.groupby(level="issuer_id").mean()
        falls = falls.dropna(how="all")
        columns = indices_in(pd.Series(falls.index), list(issuers["issuer_id"]))
        values[:, columns], from_spreads[columns] = falls.to_numpy().T, True
    return from_spreads, spreads["row_id"].to_numpy(np.int64)
