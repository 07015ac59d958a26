"""A portfolio, summed to what the model needs of it (Eq. 6).

A segment holds the borrowers that share a group and a migration matrix. A cell is a segment and an initial grade.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.cerm.exposure import Loans, Timing, sum_schedules
from climrisk.models.cerm.migration import LIVE_GRADES
from climrisk.models.cerm.recovery import RandomRecovery
from climrisk.models.credit import STANDARD_MIGRATION

_CERTAIN_DEFAULT = np.tile(np.eye(LIVE_GRADES + 1)[-1], (LIVE_GRADES + 1, 1))


@dataclass(frozen=True)
class Borrowers:
    """Each field is shaped (borrowers,)."""

    group: Ints
    """The index on the first axis of the sensitivities."""
    grade: Ints
    """The index in `GRADES`; not default."""
    matrix: Ints | None = None
    """The index among the migration matrices, if there are several."""
    worse_weight: Floats | None = None
    """For a PD between two grades': the probability that the borrower starts one grade below `grade`. Below CCC lies a
    default in year one."""
    family: Ints | None = None
    """Borrowers with one number, such as a parent and its subsidiaries, share their own random draw."""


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
        """Computes the first `horizon` years."""
        if not 1 <= horizon <= self.years:
            raise ValueError(f"The horizon must lie between 1 and {self.years} years, not {horizon}.")
        products = self.at_risk_products[:, :, :horizon, :horizon]
        cubes = self.at_risk_cubes[:, :horizon]
        return replace(self, at_risk=self.at_risk[:, :horizon], at_risk_products=products, at_risk_cubes=cubes)


@dataclass(frozen=True)
class Portfolio:
    """A book and the borrowers in it. Arrays by borrower run in the order of their cells.

    A borrower that starts as a mixture of two grades has a row in each, with its amounts split by the weights.
    """

    book: CellBook
    borrower: Ints
    """Each row's index in `Borrowers`."""
    cell_starts: Ints
    """The first row of each cell, and last the number of rows."""
    at_risk: Floats
    """Shaped (borrowers, years)."""
    principal: Floats
    """Shaped (borrowers,)."""
    exposure: Floats
    """Shaped (segments, years)."""
    family: Ints | None = None
    """Each row's family, numbered from zero. By default each row is one."""
    row_exposure: Floats | None = None
    """`exposure` by row, shaped (borrowers, years)."""

    @property
    def herfindahl(self) -> float:
        """Eq. 19, over borrowers or their families at the start. Its reciprocal is the effective number of names."""
        names = self.principal if self.family is None else np.bincount(self.family, self.principal)
        return float(((names / names.sum()) ** 2).sum())

    def cells(self) -> Iterator[tuple[int, int, slice]]:
        """Lists the segment, grade and rows of each cell that has borrowers."""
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
    last_year_share: float = 1.0,
) -> Portfolio:
    """Sums loans by borrower and by cell. `migration` is one matrix, or several along a first axis.

    With `renewal` above zero, exposure is constant and maturities play no part. `recovery` replaces the LGDs.
    `last_year_share` is the part of the last year that lies before the horizon.
    """
    matrices = np.reshape(migration, (-1, *STANDARD_MIGRATION.shape))
    matrix = np.zeros_like(borrowers.group) if borrowers.matrix is None else borrowers.matrix
    _check(borrowers, loans, matrices, matrix, years, renewal)
    if renewal > 0:
        loans = replace(loans, maturity_years=np.full(len(loans.borrower), np.inf))
    if recovery is not None:
        loans = replace(loans, lgd=np.ones(len(loans.borrower)))

    at_risk, exposure = sum_schedules(loans, len(matrix), years, timing=timing, last_year_share=last_year_share)
    principal = np.bincount(loans.borrower, loans.principal, minlength=len(matrix)).astype(np.float64)
    family = np.arange(len(matrix)) if borrowers.family is None else np.unique(borrowers.family, return_inverse=True)[1]
    matrices = np.concatenate([matrices, _CERTAIN_DEFAULT[None]])
    borrower, weight, grade, row_matrix = _start_rows(borrowers, matrix, len(matrices) - 1)

    keys, segment = np.unique(borrowers.group[borrower] * len(matrices) + row_matrix, return_inverse=True)
    cell = segment * LIVE_GRADES + grade
    order = np.argsort(cell, kind="stable")
    starts = np.searchsorted(cell[order], np.arange(len(keys) * LIVE_GRADES + 1))
    borrower, weight = borrower[order], weight[order]
    mean_grade = np.add(borrowers.grade, 0 if borrowers.worse_weight is None else borrowers.worse_weight, dtype=float)
    weaker = _at_risk_of_weaker(at_risk, family, mean_grade)
    cells = _sum_cells(at_risk, weaker, principal, borrower, weight, starts)

    by_segment, by_row, row_at_risk = np.zeros((len(keys), years)), exposure[borrower], at_risk[borrower]
    by_row *= weight[:, None]
    row_at_risk *= weight[:, None]
    for index, _, rows in _cells(starts):
        by_segment[index] += by_row[rows].sum(axis=0)
    groups, matrix_indices = np.divmod(keys, len(matrices))
    book = CellBook(groups, matrices[matrix_indices], *cells, renewal, recovery)
    row_amounts = row_at_risk, principal[borrower] * weight
    return Portfolio(book, borrower, starts, *row_amounts, by_segment, family[borrower], by_row)


def _start_rows(borrowers: Borrowers, matrix: Ints, certain_default: int) -> tuple[Ints, Floats, Ints, Ints]:
    """The borrower, weight, grade and matrix of each row. Weight below CCC goes to a matrix that always defaults."""
    worse = np.zeros(len(matrix)) if borrowers.worse_weight is None else borrowers.worse_weight
    mixed = np.flatnonzero(worse)
    is_last = borrowers.grade[mixed] == LIVE_GRADES - 1
    return (
        np.r_[np.arange(len(matrix)), mixed],
        np.r_[1 - worse, worse[mixed]],
        np.r_[borrowers.grade, borrowers.grade[mixed] + ~is_last],
        np.r_[matrix, np.where(is_last, certain_default, matrix[mixed])],
    )


def _at_risk_of_weaker(at_risk: Floats, family: Ints, mean_grade: Floats) -> Floats | None:
    """By borrower, what is at risk on the weaker members of its family. None where no family has two members."""
    if family.max() + 1 == len(family):
        return None
    order = np.lexsort((-mean_grade, family))
    rank_in_family = np.arange(len(order)) - np.searchsorted(family[order], family[order])
    weaker = np.zeros_like(at_risk)
    for index in range(1, rank_in_family.max() + 1):
        members = np.flatnonzero(rank_in_family == index)
        weaker[order[members]] = weaker[order[members - 1]] + at_risk[order[members - 1]]
    return weaker


def _check(borrowers: Borrowers, loans: Loans, matrices: Floats, matrix: Ints, years: int, renewal: float) -> None:
    if years < 1 or not 0 <= renewal < 1:
        raise ValueError("`years` must be at least 1, and `renewal` at least 0 and below 1.")
    if not loans.principal.sum() > 0:
        raise ValueError("The portfolio has no exposure.")
    if any(values is not None and values.shape != matrix.shape for values in vars(borrowers).values()):
        raise ValueError("Every field of the borrowers must have one value a borrower.")
    if (worse := borrowers.worse_weight) is not None and not ((worse >= 0) & (worse <= 1)).all():
        raise ValueError("Each `worse_weight` must lie between 0 and 1.")
    if not (np.allclose(matrices.sum(axis=-1), 1, atol=1e-9, rtol=0) and matrices.min() >= 0):
        raise ValueError("A migration matrix must hold probabilities that sum to one by row: use `clean_migration`.")
    for name, indices, limit in (
        ("borrower", loans.borrower, len(matrix)),
        ("grade", borrowers.grade, LIVE_GRADES),
        ("matrix", matrix, len(matrices)),
        ("group", borrowers.group, borrowers.group.max(initial=0) + 1),
    ):
        if not ((indices >= 0) & (indices < limit)).all():
            raise ValueError(f"Each `{name}` must lie between 0 and {limit - 1}.")


def _sum_cells(
    at_risk: Floats, weaker: Floats | None, principal: Floats, borrower: Ints, weight: Floats, starts: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """The sums, products and cubes of each cell's amounts at risk, and the segments' grade profiles.

    On one draw, a family's weaker members default whenever a stronger one does. With b at risk on those and a on the
    stronger one, its default adds (a + b)^k - b^k to the k-th power of the family's loss.
    """
    segments, years = (len(starts) - 1) // LIVE_GRADES, at_risk.shape[1]
    totals, cubes = np.zeros((2, segments, years, LIVE_GRADES))
    products = np.zeros((segments, LIVE_GRADES, years, years))
    profile = np.zeros((segments, LIVE_GRADES))
    for segment, grade, rows in _cells(starts):
        own, probability = at_risk[borrower[rows]], weight[rows]
        totals[segment, :, grade] = np.einsum("n,nt->t", probability, own)
        profile[segment, grade] = (probability * principal[borrower[rows]]).sum()
        terms = [(own, probability)]
        if weaker is not None:
            terms = [(own + weaker[borrower[rows]], probability), (weaker[borrower[rows]], -probability)]
        for amounts, signed in terms:
            weighted = amounts * signed[:, None]
            products[segment, grade] += np.einsum("ns,nt->st", weighted, amounts)
            cubes[segment, :, grade] += np.einsum("nt,nt,nt->t", weighted, amounts, amounts)
    return totals, products, cubes, profile / np.maximum(profile.sum(axis=1, keepdims=True), 1e-300)


def _cells(starts: Ints) -> Iterator[tuple[int, int, slice]]:
    for cell in np.flatnonzero(np.diff(starts)).tolist():
        yield cell // LIVE_GRADES, cell % LIVE_GRADES, slice(starts[cell], starts[cell + 1])
