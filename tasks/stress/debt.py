"""How the engine treats each bond and loan. It works on arrays, since a what-if does it again for millions of them."""

from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.tasks.axes import indices_in


class Treatment(IntEnum):
    """How the engine treats a position. The first that fits applies."""

    SHORT = 0
    DEFAULTED = 1
    MATURED = 2
    SCHEDULED = 3
    RATED = 4
    UNRATED = 5


class Debt:
    """The rows of `inputs.credit_book`. Each array has a value for each of them, and a missing number is NaN.

    Columns are read one by one as they are wanted, and none is text, since a what-if has little else to wait for.
    """

    def __init__(self, ctx: StepContext, schedules: pa.Table) -> None:
        """`schedules` is `results.stress_schedules`."""
        self._ctx = ctx
        self.obligor: Ints = self.column("exposure_row")
        self.exposure: Floats = self.column("exposure_at_default")
        self.life_years: Floats = self.column("life_years")
        self.lgd: Floats = self.column("lgd")
        """A schedule's first LGD replaces its position's."""
        issuers = (ctx.arrow(name, "issuer_id")["issuer_id"] for name in ("inputs.exposures", "inputs.borrowers"))
        self.obligor_borrower = indices_in(*issuers)
        """For each row of `inputs.exposures`, its issuer's row in `inputs.borrowers`, or -1."""

        # Not by `left_out`, which has the issuers without a sector too: they have a baseline here if they have a PD.
        treatment = np.where(self.obligor_borrower >= 0, Treatment.RATED, Treatment.UNRATED).astype(np.int8)[
            self.obligor
        ]
        if len(first := schedules.filter(pc.equal(schedules["life_year"], 1))):
            position = indices_in(position_keys(first), debt_keys(ctx))
            treatment[position] = Treatment.SCHEDULED
            first_lgd = np.bincount(position, first["weight"].to_numpy() * first["lgd"].to_numpy(), len(treatment))
            self.lgd = np.where(treatment == Treatment.SCHEDULED, np.minimum(first_lgd, 1), self.lgd)
        treatment[self.life_years == 0] = Treatment.MATURED
        treatment[self.column("is_defaulted")] = Treatment.DEFAULTED
        treatment[self.exposure < 0] = Treatment.SHORT
        self.treatment = treatment

    def column(self, name: str) -> NDArray[Any]:
        return np.asarray(self._ctx.arrow("inputs.credit_book", name)[name])


def position_keys(rows: pa.Table | pd.DataFrame) -> pa.ChunkedArray:
    """Builds one text for `portfolio` and `position_id` together."""
    parts = (rows[name] for name in ("portfolio", "position_id"))
    texts = (part if isinstance(part, pa.ChunkedArray) else pa.array(part, pa.string()) for part in parts)
    return pc.binary_join_element_wise(*texts, "\0")


def debt_keys(ctx: StepContext) -> pa.ChunkedArray:
    """Builds the `position_keys` of the bonds and loans. Few studies need them, so `Debt` leaves them out."""
    return position_keys(ctx.arrow("inputs.credit_book", "portfolio", "position_id"))
