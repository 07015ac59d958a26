"""Exposure at default by year."""

from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.compiled import kernel
from climrisk.models.credit import shares_at_risk

Timing = Literal["start", "end"]


@dataclass(frozen=True)
class Loans:
    """Loans or bonds. Each field is shaped (loans,)."""

    borrower: Ints
    """The borrower's index in `Borrowers`. A borrower's loans default together."""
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

    def select(self, indices: Ints) -> "Loans":
        return Loans(*(getattr(self, field.name)[indices] for field in fields(self)))


def exposure_schedule(loans: Loans, years: int, *, timing: Timing = "start", last_year_share: float = 1.0) -> Floats:
    """Computes each loan's exposure if it defaults in year 1, 2, ..., shaped (loans, years).

    After s payments an annuity owes K ((1 + r)^T - (1 + r)^s) / ((1 + r)^T - 1) (Eq. 2). A default in year t finds
    s = t - 1 with `timing="start"`, and the paper's s = t with `"end"`. A bullet loan owes K up to year T either way.
    Where the life is no whole number, T is rounded up and the last year counts in proportion. No loan counts for more
    than `last_year_share` of the last of the `years`.
    """
    share = shares_at_risk(loans.maturity_years, loans.annuity, loans.rate, years, paid_first=_pays_first(timing))
    share *= loans.principal[:, None]
    if last_year_share < 1:
        share[:, -1] *= last_year_share / np.clip(loans.maturity_years - years + 1, last_year_share, 1)
    return share


def sum_schedules(
    loans: Loans, borrowers: int, years: int, *, timing: Timing, last_year_share: float
) -> tuple[Floats, Floats]:
    """Exposure x LGD, and exposure, by borrower and year: the sums of `exposure_schedule`, which is its plain twin."""
    at_risk, exposure = np.zeros((2, borrowers, years))
    is_amortizing = np.logical_and(loans.annuity, np.isfinite(loans.maturity_years))
    growth = np.log1p(np.where(is_amortizing, loans.rate, 0.0), dtype=np.float64)
    # The limit at a zero rate is a straight line, which a tiny rate gives to the last digit.
    growth[is_amortizing & (np.abs(growth) < 1e-100)] = 1e-100
    # Copies, so that one compiled kernel serves arrays that are read-only too.
    borrower = np.array(loans.borrower, np.int64)
    principal, life, lgd = (np.array(one, np.float64) for one in (loans.principal, loans.maturity_years, loans.lgd))
    paid_first = int(_pays_first(timing))
    _add_schedules(borrower, principal, life, lgd, growth, paid_first, float(last_year_share), at_risk, exposure)
    return at_risk, exposure


@kernel
def _add_schedules(
    borrower: Ints,
    principal: Floats,
    life: Floats,
    lgd: Floats,
    growth: Floats,
    paid_first: int,
    last_year_share: float,
    at_risk: Floats,
    exposure: Floats,
) -> None:
    """`growth` is ln(1 + rate) for an annuity, and zero for a bullet."""
    years = exposure.shape[1]
    for loan in range(len(borrower)):
        term, rate = np.ceil(life[loan]), growth[loan]
        whole = np.expm1(-rate * term) if rate else 1.0
        for year in range(int(min(term, years))):
            owed = np.expm1(-rate * (term - year - paid_first)) / whole if rate else 1.0
            amount = principal[loan] * owed * min(life[loan] - year, last_year_share if year == years - 1 else 1.0)
            exposure[borrower[loan], year] += amount
            at_risk[borrower[loan], year] += amount * lgd[loan]


def _pays_first(timing: Timing) -> bool:
    if timing not in ("start", "end"):
        raise ValueError(f'`timing` must be "start" or "end", not {timing!r}.')
    return timing == "end"
