"""A portfolio, summed to what the model needs of it (Eq. 6).

A segment holds the borrowers that share a group and a migration matrix. A cell is a segment and an initial grade.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.cerm.exposure import Loans, Timing, exposure_schedule
from climrisk.models.cerm.migration import LIVE_GRADES
from climrisk.models.cerm.recovery import RandomRecovery
from climrisk.models.credit import STANDARD_MIGRATION

_BLOCK_LOANS = 16_384


@dataclass(frozen=True)
class Borrowers:
    """Each field is shaped (borrowers,)."""

    group: Ints
    """The place on the first axis of the sensitivities."""
    grade: Ints
    """The place in `GRADES`; not default."""
    matrix: Ints | None = None
    """The place among the migration matrices, if there are several."""


@dataclass(frozen=True)
class CellBook:
    """The cells of a portfolio. Its size does not depend on the number of loans."""

    group: Ints
    """Shaped (segments,)."""
    migration: Floats
    """The regulatory matrices, shaped (segments, 8, 8)."""
    at_risk: Floats
    """Exposure x LGD, or exposure alone under random recovery, shaped (segments, years, 7)."""
    at_risk_products: Floats
    """The sum over borrowers of their amounts at risk in year s times year t, shaped (segments, 7, years, years)."""
    at_risk_cubes: Floats
    """The sum over borrowers of their amounts at risk cubed, shaped (segments, years, 7)."""
    grade_profile: Floats
    """w of Eq. 8, shaped (segments, 7)."""
    renewal: float
    """kappa of Eq. 7: the share that is repaid and replaced each year."""
    recovery: RandomRecovery | None

    @property
    def years(self) -> int:
        return int(self.at_risk.shape[1])

    def up_to(self, horizon: int) -> "CellBook":
        """The first `horizon` years."""
        if not 1 <= horizon <= self.years:
            raise ValueError(f"The horizon must lie between 1 and {self.years} years, not {horizon}.")
        products = self.at_risk_products[:, :, :horizon, :horizon]
        cubes = self.at_risk_cubes[:, :horizon]
        return replace(self, at_risk=self.at_risk[:, :horizon], at_risk_products=products, at_risk_cubes=cubes)


@dataclass(frozen=True)
class Portfolio:
    """A book and the borrowers in it. Arrays by borrower run in the order of their cells."""

    book: CellBook
    borrower: Ints
    """Each row's place in `Borrowers`."""
    cell_starts: Ints
    """The first row of each cell, and last the number of rows."""
    at_risk: Floats
    """Shaped (borrowers, years)."""
    principal: Floats
    """Shaped (borrowers,)."""
    exposure: Floats
    """Shaped (segments, years)."""

    @property
    def herfindahl(self) -> float:
        """Eq. 19, over borrowers at the start. Its reciprocal is the effective number of names."""
        return float(((self.principal / self.principal.sum()) ** 2).sum())

    def cells(self) -> Iterator[tuple[int, int, slice]]:
        """The segment, grade and rows of each cell that has borrowers."""
        return _cells(self.cell_starts)


def build_portfolio(
    borrowers: Borrowers,
    loans: Loans,
    years: int,
    *,
    migration: Floats = STANDARD_MIGRATION,
    timing: Timing = "start",
    renewal: float = 0.0,
    recovery: RandomRecovery | None = None,
) -> Portfolio:
    """Sums loans by borrower and by cell. `migration` is one matrix, or several along a first axis.

    With `renewal` above zero, exposure is constant and maturities play no part. `recovery` replaces the LGDs.
    """
    matrices = np.reshape(migration, (-1, *STANDARD_MIGRATION.shape))
    matrix = np.zeros_like(borrowers.group) if borrowers.matrix is None else borrowers.matrix
    _check(borrowers, loans, matrices, matrix, years, renewal)
    if renewal > 0:
        loans = replace(loans, maturity_years=np.full(len(loans.borrower), np.inf))
    if recovery is not None:
        loans = replace(loans, lgd=np.ones(len(loans.borrower)))

    keys, segment = np.unique(borrowers.group * len(matrices) + matrix, return_inverse=True)
    cell = segment * LIVE_GRADES + borrowers.grade
    order = np.argsort(cell, kind="stable")
    row = np.argsort(order)[loans.borrower]
    starts = np.searchsorted(cell[order], np.arange(len(keys) * LIVE_GRADES + 1))
    at_risk, exposure = _sum_schedules(loans, row, segment[order], years, timing)
    principal = np.asarray(np.bincount(row, loans.principal, minlength=len(order)), dtype=np.float64)

    groups, matrix_places = np.divmod(keys, len(matrices))
    book = CellBook(groups, matrices[matrix_places], *_sum_cells(at_risk, principal, starts), renewal, recovery)
    return Portfolio(book, order, starts, at_risk, principal, exposure)


def _check(borrowers: Borrowers, loans: Loans, matrices: Floats, matrix: Ints, years: int, renewal: float) -> None:
    if years < 1 or not 0 <= renewal < 1:
        raise ValueError("`years` must be at least 1, and `renewal` at least 0 and below 1.")
    if not loans.principal.sum() > 0:
        raise ValueError("The portfolio has no exposure.")
    if not borrowers.group.shape == borrowers.grade.shape == matrix.shape:
        raise ValueError("Every field of the borrowers must have one value a borrower.")
    if not (np.allclose(matrices.sum(axis=-1), 1, atol=1e-9, rtol=0) and matrices.min() >= 0):
        raise ValueError("A migration matrix must hold probabilities that sum to one by row: use `clean_migration`.")
    for name, places, limit in (
        ("borrower", loans.borrower, len(matrix)),
        ("grade", borrowers.grade, LIVE_GRADES),
        ("matrix", matrix, len(matrices)),
        ("group", borrowers.group, borrowers.group.max(initial=0) + 1),
    ):
        if not ((places >= 0) & (places < limit)).all():
            raise ValueError(f"Each `{name}` must lie between 0 and {limit - 1}.")


def _sum_schedules(loans: Loans, row: Ints, segment: Ints, years: int, timing: Timing) -> tuple[Floats, Floats]:
    """Amounts at risk by row and exposure by segment. Loans pass in blocks, so that their schedules never pile up."""
    at_risk, exposure = np.zeros((len(segment), years)), np.zeros((segment.max() + 1, years))
    by_row = np.argsort(row, kind="stable")
    for first in range(0, len(by_row), _BLOCK_LOANS):
        places = by_row[first : first + _BLOCK_LOANS]
        block = loans.select(places)
        schedule = exposure_schedule(block, years, timing=timing)
        _add_runs(exposure, segment[row[places]], schedule)
        _add_runs(at_risk, row[places], schedule * block.lgd[:, None])
    return at_risk, exposure


def _add_runs(total: Floats, sorted_places: Ints, values: Floats) -> None:
    starts = np.flatnonzero(np.diff(sorted_places, prepend=-1))
    total[sorted_places[starts]] += np.add.reduceat(values, starts)


def _sum_cells(at_risk: Floats, principal: Floats, starts: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    segments, years = (len(starts) - 1) // LIVE_GRADES, at_risk.shape[1]
    totals, cubes = np.zeros((2, segments, years, LIVE_GRADES))
    products = np.zeros((segments, LIVE_GRADES, years, years))
    profile = np.zeros((segments, LIVE_GRADES))
    for segment, grade, rows in _cells(starts):
        totals[segment, :, grade] = at_risk[rows].sum(axis=0)
        products[segment, grade] = np.einsum("ns,nt->st", at_risk[rows], at_risk[rows])
        cubes[segment, :, grade] = np.einsum("nt,nt,nt->t", *[at_risk[rows]] * 3)
        profile[segment, grade] = principal[rows].sum()
    return totals, products, cubes, profile / np.maximum(profile.sum(axis=1, keepdims=True), 1e-300)


def _cells(starts: Ints) -> Iterator[tuple[int, int, slice]]:
    for cell in np.flatnonzero(np.diff(starts)).tolist():
        yield cell // LIVE_GRADES, cell % LIVE_GRADES, slice(starts[cell], starts[cell + 1])
