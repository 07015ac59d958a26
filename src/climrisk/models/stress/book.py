"""Losses on a whole book of bonds and loans, in fixed chunks of borrowers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.models.credit import LEAST_PD, MOST_PD, pd_curves
from climrisk.models.lanes import LANES
from climrisk.models.stress.group_sums import summed_by_group
from climrisk.models.stress.kernel import KINDS, sum_losses
from climrisk.models.stress.losses import USUAL_RULES, Losses, Rules
from climrisk.models.stress.shifts import ShiftKind, shift_indices

_CHUNK_BORROWERS = 4096
# Any PD is at a bound long before, and a larger shift would overflow.
_LARGEST_SHIFT = 50.0


@dataclass(frozen=True)
class Borrowers:
    """Each borrower's one-year PD, and where its curve starts. See `climrisk.models.credit.pd_curves`."""

    pd: Floats
    matrix: Ints
    """Its index in the book's `migration`."""
    start_grade: Ints
    worse_weight: Floats


@dataclass(frozen=True)
class Loans:
    """Bonds and loans, in the order of their borrowers."""

    borrower: Ints
    exposure: Floats
    life_years: Floats
    is_annuity: Bools
    rate: Floats
    """The yearly rate at which losses are discounted, and an annuity is repaid."""
    lgd: Floats
    in_stage2: Bools


@dataclass(frozen=True)
class LoanBook:
    migration: Floats
    """One-year matrices, shaped (matrices, 8, 8)."""
    borrowers: Borrowers
    loans: Loans

    def __post_init__(self) -> None:
        loans = self.loans
        if len({len(getattr(loans, field.name)) for field in fields(loans)}) > 1:
            raise ValueError("Give each array of the loans the same length.")
        borrower, last = loans.borrower, max(len(self.borrowers.pd) - 1, 0)
        if len(borrower) and (borrower[0] < 0 or borrower[-1] > last or (borrower[1:] < borrower[:-1]).any()):
            raise ValueError("Give the loans in the order of their borrowers, which are numbered from 0.")
        if not ((loans.life_years > 0) & (loans.life_years <= 1000) & (loans.lgd >= 0) & (loans.lgd <= 1)).all():
            raise ValueError("A loan's life must be above 0 and at most 1,000 years, and its LGD from 0 to 1.")
        if not np.isfinite(self.migration.sum() + self.borrowers.pd + self.borrowers.worse_weight).all():
            raise ValueError("Give every borrower a PD and a `worse_weight`, and matrices without gaps.")

    def base_pds(self, years: int) -> Floats:
        """Computes each borrower's PD in years 1, 2, ..., given survival and without a shift.

        The first is its own PD.
        """
        borrowers = self.borrowers
        curves = np.empty((len(borrowers.pd), years))
        for matrix in np.unique(borrowers.matrix):
            own = borrowers.matrix == matrix
            curves[own] = pd_curves(
                self.migration[matrix], borrowers.start_grade[own], borrowers.worse_weight[own], years
            )
        curves[:, 0] = borrowers.pd
        return np.asarray(np.clip(curves, LEAST_PD, MOST_PD))


@dataclass(frozen=True)
class Scenario:
    """The arguments of `book_losses` that differ between scenarios."""

    shifts: Floats
    classes: Ints
    years_ahead: Sequence[int]
    kind: ShiftKind
    groups: Ints | None = None
    """Each borrower's group, from 0, where only the groups' sums are wanted."""


def book_losses(
    book: LoanBook,
    shifts: Floats,
    classes: Ints,
    years_ahead: Sequence[int] = (0,),
    kind: ShiftKind = "probit",
    rules: Rules = USUAL_RULES,
    *,
    lgd_rise: Floats | None = None,
    map_chunks: ChunkMap = serial_map,
) -> Losses:
    """Computes each borrower's losses, shaped (1 + snapshots, borrowers): first the baseline's, then each snapshot's.

    ECL = the sum over its loans and their years of loss_t x amount at risk_t / (1 + rate)^t, with `loss_rate` and
    `climrisk.models.credit.shares_at_risk`. In a snapshot k `years_ahead`, year t takes `shifts[class, k + t - 1]`, and
    past the end the last. A borrower of class -1 gets zeros. `lgd_rise` is added to each loan's LGD, up to 1.
    """
    scenario = Scenario(shifts, classes, years_ahead, kind)
    [sums] = losses_in_each(book, [scenario], rules, lgd_rise=lgd_rise, map_chunks=map_chunks)
    return Losses(*sums.transpose(1, 2, 0))


def losses_in_each(
    book: LoanBook, scenarios: Sequence[Scenario], rules: Rules, *, lgd_rise: Floats | None, map_chunks: ChunkMap
) -> list[Floats]:
    """Computes `book_losses` for several scenarios in one pass, which shares the work that no shift changes.

    Each scenario has an array shaped (borrowers or groups, the fields of `Losses`, 1 + snapshots).
    """
    count = len(book.borrowers.pd)
    for one in scenarios:
        if len(one.classes) != count or (one.classes >= len(one.shifts)).any() or np.isnan(one.shifts).any():
            raise ValueError("Give each borrower a row of `shifts` as its class, or -1, and no shift that is NaN.")
    stressed_lgd = book.loans.lgd if lgd_rise is None else np.clip(book.loans.lgd + lgd_rise, 0, 1)
    if np.isnan(stressed_lgd).any():
        raise ValueError("`lgd_rise` must not be NaN.")
    starts = range(0, count, _CHUNK_BORROWERS)
    chunks = [_chunk(book, scenarios, stressed_lgd, start) for start in starts]
    rows = [count if one.groups is None else one.groups.max(initial=-1) + 1 for one in scenarios]
    found = [
        np.zeros((n, len(Losses._fields), 1 + len(one.years_ahead))) for n, one in zip(rows, scenarios, strict=True)
    ]
    for start, part in zip(starts, map_chunks(partial(_chunk_losses, rules), chunks), strict=True):
        own, first_case = slice(start, start + len(part)), 1
        for one, losses in zip(scenarios, found, strict=True):
            cases = np.concatenate([part[..., :1], part[..., first_case : first_case + len(one.years_ahead)]], axis=2)
            cases[one.classes[own] < 0] = 0
            first_case += len(one.years_ahead)
            if one.groups is None:
                losses[own] = cases
            else:
                losses += summed_by_group(cases, one.groups[own], len(losses))
    return found


@dataclass(frozen=True)
class _Chunk:
    book: LoanBook
    scenarios: list[Scenario]
    """Their `shifts` have at most a row for each of the chunk's borrowers, so that little travels to a worker."""
    stressed_lgd: Floats


def _chunk(book: LoanBook, scenarios: Sequence[Scenario], stressed_lgd: Floats, start: int) -> _Chunk:
    own = slice(start, start + _CHUNK_BORROWERS)
    held = slice(*np.searchsorted(book.loans.borrower, [own.start, own.stop]))
    borrowers = Borrowers(*(getattr(book.borrowers, field.name)[own] for field in fields(Borrowers)))
    loans = Loans(*(getattr(book.loans, field.name)[held] for field in fields(Loans)))
    part = LoanBook(book.migration, borrowers, replace(loans, borrower=loans.borrower - start))
    return _Chunk(part, [_taken_by(own, one) for one in scenarios], stressed_lgd[held])


def _taken_by(borrowers: slice, scenario: Scenario) -> Scenario:
    shifts, classes = scenario.shifts, scenario.classes[borrowers]
    if len(shifts) > len(classes):
        shifts, classes = shifts.take(classes, axis=0, mode="clip"), np.where(classes < 0, -1, np.arange(len(classes)))
    return Scenario(shifts if shifts.size else np.zeros((1, 1)), classes, scenario.years_ahead, scenario.kind)


def _chunk_losses(rules: Rules, chunk: _Chunk) -> Floats:
    """Shaped (borrowers, figures, cases). The cases are the baseline, each scenario's snapshots, and some padding."""
    loans = chunk.book.loans
    years = int(np.ceil(loans.life_years.max(initial=1)))
    # Fresh copies are all of one type and layout, so the kernel is compiled once.
    return sum_losses(
        chunk.book.base_pds(years),
        *_side_by_side(chunk.scenarios, years),
        np.any([one.classes >= 0 for one in chunk.scenarios], axis=0),
        np.searchsorted(loans.borrower, np.arange(len(chunk.book.borrowers.pd) + 1)),
        loans.exposure.astype(np.float64),
        loans.life_years.astype(np.float64),
        loans.is_annuity.astype(np.bool_),
        loans.rate.astype(np.float64),
        loans.lgd.astype(np.float64),
        chunk.stressed_lgd.astype(np.float64),
        loans.in_stage2.astype(np.bool_),
        rules.lgd_rule == "frye_jacobs",
        float(rules.stage2_ratio),
    )


def _side_by_side(scenarios: Sequence[Scenario], years: int) -> tuple[Floats, Ints, Floats]:
    """The kernel's `factors`, `columns` and `kinds`. Copies of the baseline fill the last lanes."""
    years = min(years, max(one.shifts.shape[1] for one in scenarios))
    factors = [np.zeros((len(scenarios[0].classes), 1))]
    columns, kinds = [np.zeros(years, np.int64)], [KINDS.index("baseline")]
    for one in scenarios:
        first = sum(each.shape[1] for each in factors)
        columns += [first + shift_indices(one.shifts.shape[1], ahead, years) for ahead in one.years_ahead]
        kinds += [KINDS.index(one.kind)] * len(one.years_ahead)
        shifts = np.clip(one.shifts, -_LARGEST_SHIFT, _LARGEST_SHIFT)
        factors.append((shifts if one.kind == "probit" else np.exp(shifts)).take(one.classes, axis=0, mode="clip"))
    padding = -len(kinds) % LANES
    columns, kinds = columns + columns[:1] * padding, kinds + kinds[:1] * padding
    return np.ascontiguousarray(np.hstack(factors)), np.stack(columns, axis=1), np.array(kinds, np.float64)
