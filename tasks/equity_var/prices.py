"""The shares' prices as a matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.equity_var.diffusion import Dates
from climrisk.sql import load_sql


@dataclass(frozen=True)
class History:
    """Prices in the study's currency, days by shares, with NaN where a share has none."""

    dates: Dates
    prices: Floats

    def of(self, shares: Ints | Bools) -> "History":
        """Some of the shares, on the days when any of them has a price."""
        prices = self.prices[:, shares]
        days = ~np.isnan(prices).all(axis=1)
        return History(self.dates[days], np.ascontiguousarray(prices[days]))


def load_history(ctx: StepContext, shares: pd.DataFrame) -> History:
    """A column for each row of `shares`, which has issuer_id, first_date and adjusted. Cites the rows that it uses.

    A price that is not positive, or has no exchange rate, is 0.
    """
    ctx.bind("chosen", shares[["issuer_id", "first_date", "adjusted"]].assign(share=np.arange(len(shares))))
    rows = ctx.query_arrow(load_sql("equity_var/prices"))
    ctx.cite("inputs.prices", rows["row_id"].to_numpy())
    day, dates = pd.factorize(rows["date"].to_numpy().astype(np.int64), sort=True)
    prices = np.full((len(dates), len(shares)), np.nan)
    prices[day, rows["share"].to_numpy()] = np.maximum(rows["price"].fill_null(0).to_numpy(), 0)
    return History(np.asarray(dates).astype("datetime64[D]"), prices)
