"""Exposure at default by year."""

from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.credit import shares_at_risk

Timing = Literal["start", "end"]


@dataclass(frozen=True)
class Loans:
    """Loans or bonds. Each field is shaped (loans,)."""

    borrower: Ints
    """The borrower's place in `Borrowers`. A borrower's loans default together."""
    principal: Floats
    maturity_years: Floats
    """The remaining life, of which a last part year counts in proportion. Infinity means constant exposure."""
    annuity: Bools
    """Equal yearly payments; otherwise the principal is repaid at maturity."""
    rate: Floats
    lgd: Floats

    def __post_init__(self) -> None:
        if any(getattr(self, field.name).shape != (len(self.borrower),) for field in fields(self)):
            raise ValueError("Every field of the loans must have one value a loan.")
        if not (np.isfinite(self.principal) & (self.principal >= 0)).all():
            raise ValueError("A principal must be finite and not negative.")
        if not (self.maturity_years > 0).all():
            raise ValueError("A maturity must be above zero years.")
        if not ((self.lgd >= 0) & (self.lgd <= 1)).all():
            raise ValueError("An LGD must lie between 0 and 1.")
        if not (np.isfinite(self.rate) & (self.rate > -1))[self.annuity].all():
            raise ValueError("An annuity needs a rate above -100%.")

    def select(self, places: Ints) -> "Loans":
        return Loans(*(getattr(self, field.name)[places] for field in fields(self)))


def exposure_schedule(loans: Loans, years: int, *, timing: Timing = "start", last_year_share: float = 1.0) -> Floats:
    """Each loan's exposure if it defaults in year 1, 2, ..., shaped (loans, years).

    After s payments an annuity owes K ((1 + r)^T - (1 + r)^s) / ((1 + r)^T - 1) (Eq. 2). A default in year t finds
    s = t - 1 with `timing="start"`, and the paper's s = t with `"end"`. A bullet loan owes K up to year T either way.
    Where the life is no whole number, T is rounded up and the last year counts in proportion. No loan counts for more
    than `last_year_share` of the last of the `years`.
    """
    if timing not in ("start", "end"):
        raise ValueError(f'`timing` must be "start" or "end", not {timing!r}.')
    share = shares_at_risk(loans.maturity_years, loans.annuity, loans.rate, years, paid_first=timing == "end")
    share *= loans.principal[:, None]
    if last_year_share < 1:
        share[:, -1] *= last_year_share / np.clip(loans.maturity_years - years + 1, last_year_share, 1)
    return share
