"""How the engine treats each bond and loan. It works on arrays, since a what-if does it again for millions of them."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.tasks.axes import indices_in, rows_in

_POSITION = ("portfolio", "position_id")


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

    Columns are read one by one as they are wanted, since a what-if has little else to wait for.
    """

    def __init__(self, ctx: StepContext, schedules: pa.Table) -> None:
        """`schedules` is `results.stress_schedules`."""
        self._ctx = ctx
        self._labels: dict[str, tuple[Ints, pa.Array]] = {}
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
            position = position_rows(ctx, first)
            treatment[position] = Treatment.SCHEDULED
            first_lgd = np.bincount(position, first["weight"].to_numpy() * first["lgd"].to_numpy(), len(treatment))
            self.lgd = np.where(treatment == Treatment.SCHEDULED, np.minimum(first_lgd, 1), self.lgd)
        treatment[self.life_years == 0] = Treatment.MATURED
        treatment[self.column("is_defaulted")] = Treatment.DEFAULTED
        treatment[self.exposure < 0] = Treatment.SHORT
        self.treatment = treatment

    def column(self, name: str) -> NDArray[Any]:
        column = self._ctx.arrow("inputs.credit_book", name)[name]
        return np.broadcast_to(np.nan, len(column)) if column.null_count == len(column) > 0 else np.asarray(column)

    def labels(self, name: str) -> tuple[Ints, pa.Array]:
        """Finds a text column's distinct values, of which one may be null, and each row's index among them."""
        if name not in self._labels:
            column = self._ctx.arrow("inputs.credit_book", name)[name]
            encoded = column.dictionary_encode(null_encoding="encode").combine_chunks()
            smallest = np.min_scalar_type(-1 - len(encoded.dictionary))
            self._labels[name] = np.asarray(encoded.indices).astype(smallest), encoded.dictionary
        return self._labels[name]

    def indices(self, name: str, words: Sequence[str]) -> Ints:
        """Finds each row's index among the words that a text column can hold. A blank is the first."""
        codes, labels = self.labels(name)
        return np.asarray(np.maximum(indices_in(labels, pa.array(words)), 0).astype(np.int8)[codes])

    def performing_exposure(self) -> Floats:
        """Computes each row's gross exposure, or 0 in default."""
        return np.asarray(np.abs(self.exposure) * (self.treatment != Treatment.DEFAULTED))


def position_rows(ctx: StepContext, positions: pa.Table) -> Ints:
    """Finds the row of each `portfolio` and `position_id` in `inputs.credit_book`, or -1."""
    if not len(positions):
        return np.zeros(0, np.int64)
    return rows_in(positions.select(list(_POSITION)), ctx.arrow("inputs.credit_book", *_POSITION))
