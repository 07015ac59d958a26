"""How the engine treats each bond and loan. It works on arrays, since a what-if does it again for millions of them."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints

_COLUMNS = (
    *("portfolio", "issuer_id", "exposure_at_default", "life_years", "is_annuity", "coupon", "lgd", "stage"),
    *("is_defaulted", "left_out"),
)


class Treatment(IntEnum):
    """Of these the first that fits applies."""

    SHORT = 0
    DEFAULTED = 1
    MATURED = 2
    SCHEDULED = 3
    RATED = 4
    UNRATED = 5


@dataclass(frozen=True)
class Debt:
    """The rows of `inputs.credit_book`, and for each its `Treatment` and its LGD, which is NaN where it has none."""

    rows: pa.Table
    treatment: Ints
    lgd: Floats


def places(values: pa.ChunkedArray | pa.Array, among: pa.ChunkedArray | pa.Array) -> Ints:
    """The place of each value among others, or -1."""
    return np.asarray(pc.index_in(values, value_set=among).fill_null(-1), dtype=np.int64)


def position_keys(rows: pa.Table | pd.DataFrame) -> pa.ChunkedArray:
    """One text for `portfolio` and `position_id` together."""
    parts = (rows[name] for name in ("portfolio", "position_id"))
    texts = (part if isinstance(part, pa.ChunkedArray) else pa.array(part, pa.string()) for part in parts)
    return pc.binary_join_element_wise(*texts, "\0")


def debt_keys(ctx: StepContext) -> pa.ChunkedArray:
    """The `position_keys` of the bonds and loans. Few studies need them, so `read_debt` leaves them out."""
    return position_keys(ctx.arrow("inputs.credit_book", "portfolio", "position_id"))


def read_debt(ctx: StepContext, schedules: pa.Table) -> Debt:
    """`schedules` is `results.stress_schedules`. A schedule's first LGD replaces its position's."""
    rows = ctx.arrow("inputs.credit_book", *_COLUMNS)
    lgd, is_scheduled = rows["lgd"].to_numpy(), np.zeros(len(rows), dtype=bool)
    if len(first := schedules.filter(pc.equal(schedules["life_year"], 1))):
        position = places(position_keys(first), debt_keys(ctx))
        is_scheduled[position] = True
        first_lgd = np.bincount(position, first["weight"].to_numpy() * first["lgd"].to_numpy(), len(rows))
        lgd = np.where(is_scheduled, np.minimum(first_lgd, 1), lgd)
    # The credit book also leaves out the issuers without a sector, which have a baseline here if they have a PD.
    is_rated, is_defaulted = rows["left_out"].is_null().to_numpy().copy(), rows["is_defaulted"].to_numpy()
    if (is_in_doubt := ~(is_rated | is_defaulted)).any():
        rated = ctx.arrow("inputs.borrowers")["issuer_id"]
        is_rated[is_in_doubt] = places(rows["issuer_id"].filter(is_in_doubt), rated) >= 0
    fits = {
        Treatment.SHORT: rows["exposure_at_default"].to_numpy() < 0,
        Treatment.DEFAULTED: is_defaulted,
        Treatment.MATURED: rows["life_years"].to_numpy() == 0,
        Treatment.SCHEDULED: is_scheduled,
        Treatment.RATED: is_rated,
    }
    return Debt(rows, np.select(list(fits.values()), list(fits), Treatment.UNRATED), lgd)
