"""A book of bonds and loans, as arrays."""

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.credit import LEAST_PD, MOST_PD, pd_curves

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

AMORTIZATIONS = ("bullet", "annuity", "linear")
CONSTANT_PD = -1
"""The `matrix` of a cohort whose PD is the same in every year."""

Rows = TypeVar("Rows", bound="DataclassInstance")
OfCohorts = TypeVar("OfCohorts", "Loans", "Collateral", "Schedules")


@dataclass(frozen=True)
class Cohorts:
    """A cohort is loans of one borrower that share a PD and a class, and so take the same shifts.

    A loan that has collateral or a schedule, or is in default, is a cohort of its own.
    """

    portfolio: Ints
    """Its number. Cohorts are in the order of their portfolios."""
    pd: Floats
    matrix: Ints
    """Its index in the book's `migration`, or `CONSTANT_PD`."""
    start_grade: Ints
    """Where its curve starts, like the next. See `climrisk.models.credit.pd_curves`."""
    worse_weight: Floats
    exposure_class: Ints
    """Its index in `EXPOSURE_CLASSES`."""
    revenue_eur_m: Floats
    """Of an SME, or NaN."""
    growth: Floats
    """The yearly rate at which its exposure grows on the path."""
    is_defaulted: Bools


@dataclass(frozen=True)
class Loans:
    """Bonds and loans, in the order of their cohorts."""

    cohort: Ints
    exposure: Floats
    life_years: Floats
    amortization: Ints
    """Its index in `AMORTIZATIONS`."""
    rate: Floats
    """The yearly rate at which losses are discounted, and an annuity is repaid."""
    lgd: Floats
    in_stage2: Bools
    risk_weight: Floats
    """A standardised weight, which no scenario moves, or NaN for Basel's IRB formula."""


@dataclass(frozen=True)
class Collateral:
    """The properties that secure the loans, in the order of their cohorts."""

    cohort: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    value: Floats = field(default_factory=lambda: np.zeros(0))
    """The loan's share of the property, less the haircut."""


@dataclass(frozen=True)
class Schedules:
    """IFRS 9 term structures, one for each economic case of a loan, in the order of their cohorts.

    They replace the loan's curve, LGD and amounts. The last three arrays are shaped (schedules, years).
    """

    cohort: Ints
    weight: Floats
    """A loan's add up to 1."""
    years: Ints
    """Each schedule's length. Its later entries are not used."""
    marginal_pd: Floats
    """The probability, seen from today, of defaulting in each year."""
    lgd: Floats
    amount: Floats


@dataclass(frozen=True)
class LoanBook:
    migration: Floats
    """One-year matrices, shaped (matrices, 8, 8)."""
    cohorts: Cohorts
    loans: Loans
    collateral: Collateral = field(default_factory=Collateral)
    schedules: Schedules | None = None

    def check(self) -> None:
        """Refuses arrays that would send the kernel, which checks no bounds, astray."""
        loans, cohorts = self.loans, self.cohorts
        for rows in (loans, cohorts, self.collateral):
            if len({len(getattr(rows, one.name)) for one in fields(rows)}) > 1:
                raise ValueError("Give each array of the loans, of the cohorts and of the collateral the same length.")
        for cohort in (loans.cohort, self.collateral.cohort):
            if len(cohort) and (cohort[0] < 0 or cohort[-1] >= len(cohorts.pd) or (cohort[1:] < cohort[:-1]).any()):
                raise ValueError("Give loans and collateral in the order of their cohorts, which are numbered from 0.")
        if not ((loans.life_years > 0) & (loans.life_years <= 1000) & (loans.lgd >= 0) & (loans.lgd <= 1)).all():
            raise ValueError("A loan's life must be above 0 and at most 1,000 years, and its LGD from 0 to 1.")
        if not np.isfinite(self.migration.sum() + cohorts.pd + cohorts.worse_weight).all():
            raise ValueError("Give every cohort a PD and a `worse_weight`, and matrices without gaps.")

    def part(self, cohorts: slice | Ints) -> tuple["LoanBook", slice | Ints]:
        """Takes out some cohorts, and numbers them from 0. It also gives the rows of `collateral` that it has taken.

        They are a range, which is not copied, or rising indices.
        """
        loans, _ = _of_cohorts(self.loans, cohorts)
        collateral, properties = _of_cohorts(self.collateral, cohorts)
        schedules = self.schedules and _of_cohorts(self.schedules, cohorts)[0]
        own = schedules if schedules and len(schedules.cohort) else None
        return LoanBook(self.migration, _rows(self.cohorts, cohorts), loans, collateral, own), properties

    def first_loans(self) -> Ints:
        """Finds the index of each cohort's first loan, and last the number of loans."""
        return np.searchsorted(self.loans.cohort, np.arange(len(self.cohorts.pd) + 1))

    def collateral_values(self) -> Floats:
        """Adds up each cohort's collateral."""
        return np.asarray(np.bincount(self.collateral.cohort, self.collateral.value, len(self.cohorts.pd)), np.float64)

    def base_pds(self, years: int) -> Floats:
        """Computes each cohort's PD in years 1, 2, ..., given survival and without a shift. The first is its own PD."""
        cohorts = self.cohorts
        curves = np.repeat(cohorts.pd[:, None], years, axis=1)
        for matrix in np.setdiff1d(cohorts.matrix, CONSTANT_PD):
            own = cohorts.matrix == matrix
            curves[own] = pd_curves(self.migration[matrix], cohorts.start_grade[own], cohorts.worse_weight[own], years)
        curves[:, 0] = cohorts.pd
        return np.asarray(np.clip(curves, LEAST_PD, MOST_PD))


def range_of(cohort: Ints, cohorts: slice) -> slice:
    """Finds the rows whose `cohort`, which never falls, is in a range."""
    return slice(*np.searchsorted(cohort, [cohorts.start, cohorts.stop]).tolist())


def _of_cohorts(rows: OfCohorts, cohorts: slice | Ints) -> tuple[OfCohorts, slice | Ints]:
    taken: slice | Ints
    if isinstance(cohorts, slice):
        taken = range_of(rows.cohort, cohorts)
        numbers = rows.cohort[taken] - cohorts.start
    else:
        taken = np.flatnonzero(np.isin(rows.cohort, cohorts, kind="table"))
        numbers = np.searchsorted(cohorts, rows.cohort[taken])
    return replace(_rows(rows, taken), cohort=numbers), taken


def _rows(rows: Rows, taken: slice | Ints) -> Rows:
    return replace(rows, **{one.name: getattr(rows, one.name)[taken] for one in fields(rows)})
