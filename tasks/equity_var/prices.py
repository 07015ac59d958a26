"""The shares' prices as a matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.equity_var.diffusion import Dates
from climrisk.sql import load_sql


@dataclass(frozen=True)
class History:
    """Prices in the study's currency, days by shares, with NaN where a share has none."""

    dates: Dates
    prices: Floats

    def of(self, shares: Ints | Bools) -> "History":
        """Returns some of the shares, on the days when any of them has a price."""
        prices = self.prices[:, shares]
        days = ~np.isnan(prices).all(axis=1)
        return History(self.dates[days], np.ascontiguousarray(prices[days]))


def view_share_closes(ctx: StepContext) -> None:
    """Lets the step's queries read the series of the shares that are held."""
    ctx.connection.execute(load_sql("equity_var/share_closes"))


def load_history(ctx: StepContext, shares: pd.DataFrame) -> History:
    """Loads a column for each row of `shares`, which has issuer_id, first_date and adjusted.

    Cites the rows that it uses.

    A price that is not positive, or has no exchange rate, is 0.
    """
    ctx.bind("chosen", shares[["issuer_id", "first_date", "adjusted"]].assign(share=np.arange(len(shares))))
    rows = ctx.query_arrow(load_sql("equity_var/prices"))
    ctx.cite("inputs.prices", rows["row_id"].to_numpy())
    day, dates = pd.factorize(rows["date"].to_numpy().astype(np.int64), sort=True)
    prices = np.full((len(dates), len(shares)), np.nan)
    prices[day, rows["share"].to_numpy()] = np.maximum(rows["price"].fill_null(0).to_numpy(), 0)
    return History(np.asarray(dates).astype("datetime64[D]"), prices)


def with_other_classes(ctx: StepContext, portfolio: str, issuers: pd.DataFrame, history: History) -> History:
    """Gives an issuer that the portfolio holds through other series the returns of its own mix of them.

    The classes stay one share in the model, since a jump hits the company. Where a class has no return for a day, the
    leading series' stands in.
    """
    rows = ctx.query_file("equity_var/other_classes", portfolio=portfolio)
    rows = rows[rows["issuer_id"].isin(issuers["issuer_id"])]
    if rows.empty:
        return history
    ctx.cite("inputs.prices", rows["row_id"].to_numpy())
    prices = history.prices.copy()
    for issuer, classes in rows.groupby("issuer_id"):
        column = int(np.flatnonzero(issuers["issuer_id"] == issuer)[0])
        days = ~np.isnan(prices[:, column])
        leading = prices[days, column][1:] / prices[days, column][:-1]
        mixed = leading.copy()
        for _, series in classes.groupby("security_id"):
            name = "adj_close" if 2 * series["adj_close"].count() >= len(series) else "close"
            own = series.set_index("date")[name].reindex(pd.DatetimeIndex(history.dates[days])).to_numpy()
            own = np.where(own > 0, own, np.nan)
            weight = series["exposure"].iloc[0] / issuers["exposure"].iloc[column]
            mixed += weight * np.nan_to_num(own[1:] / own[:-1] - leading)
        # A long and a short class that nearly cancel can lose more than their net value in a day.
        prices[days, column] = np.cumprod(np.r_[1, np.maximum(mixed, 0.01)])
    note = f"In {portfolio}, the returns are those of the classes held, for: {some_of(rows['issuer_id'].unique())}."
    ctx.note("share classes", note, "assumption")
    return History(history.dates, prices)
