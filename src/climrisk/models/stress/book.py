"""Losses on a whole book of bonds and loans, in fixed chunks of borrowers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import pairwise

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.models.credit import LEAST_PD, MOST_PD, pd_curves
from climrisk.models.stress.kernel import KINDS, sum_losses
from climrisk.models.stress.losses import USUAL_RULES, Losses, Rules, risk_weight
from climrisk.models.stress.shifts import ShiftKind, shift_places

_CHUNK_BORROWERS = 4096
# Any PD is at a bound long before, and a larger shift would overflow.
_LARGEST_SHIFT = 50.0


@dataclass(frozen=True)
class Borrowers:
    """Each borrower's one-year PD, and where its curve starts. See `climrisk.models.credit.pd_curves`."""

    pd: Floats
    matrix: Ints
    """Its place in the book's `migration`."""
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
        if (np.diff(loans.borrower, prepend=0, append=max(len(self.borrowers.pd) - 1, 0)) < 0).any():
            raise ValueError("Give the loans in the order of their borrowers, which are numbered from 0.")
        if not ((loans.life_years > 0) & (loans.life_years <= 1000) & (loans.lgd >= 0) & (loans.lgd <= 1)).all():
            raise ValueError("A loan's life must be above 0 and at most 1,000 years, and its LGD from 0 to 1.")
        if not np.isfinite(self.migration.sum() + self.borrowers.pd + self.borrowers.worse_weight).all():
            raise ValueError("Give every borrower a PD and a `worse_weight`, and matrices without gaps.")

    def base_pds(self, years: int) -> Floats:
        """Each borrower's PD in years 1, 2, ..., given survival and without a shift. The first is its own PD."""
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
    """Each borrower's group, in rising order, where only the groups' sums are wanted. That saves much memory."""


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
    """Each borrower's losses, shaped (1 + snapshots, borrowers): first the baseline's, then each snapshot's.

    ECL = the sum over its loans and their years of loss_t x amount at risk_t / (1 + rate)^t, with `loss_rate` and
    `climrisk.models.credit.shares_at_risk`. In a snapshot k `years_ahead`, year t takes `shifts[class, k + t - 1]`, and
    past the end the last. A borrower of class -1 gets zeros. `lgd_rise` is added to each loan's LGD, up to 1.
    """
    scenario = Scenario(shifts, classes, years_ahead, kind)
    return losses_in_each(book, [scenario], rules, lgd_rise=lgd_rise, map_chunks=map_chunks)[0]


def losses_in_each(
    book: LoanBook, scenarios: Sequence[Scenario], rules: Rules, *, lgd_rise: Floats | None, map_chunks: ChunkMap
) -> list[Losses]:
    """`book_losses` of several scenarios in one pass, which shares the work that no shift changes."""
    count = len(book.borrowers.pd)
    for one in scenarios:
        if len(one.classes) != count or (one.classes >= len(one.shifts)).any() or np.isnan(one.shifts).any():
            raise ValueError("Give each borrower a row of `shifts` as its class, or -1, and no shift that is NaN.")
    stressed_lgd = book.loans.lgd if lgd_rise is None else np.clip(book.loans.lgd + lgd_rise, 0, 1)
    if np.isnan(stressed_lgd).any():
        raise ValueError("`lgd_rise` must not be NaN.")
    starts = range(0, count, _CHUNK_BORROWERS)
    chunks = [_chunk(book, scenarios, stressed_lgd, start) for start in starts]
    widths = (count if one.groups is None else one.groups.max(initial=-1) + 1 for one in scenarios)
    found = [
        np.zeros((len(Losses._fields), 1 + len(one.years_ahead), width))
        for one, width in zip(scenarios, widths, strict=True)
    ]
    ends = np.cumsum([1, *(len(one.years_ahead) for one in scenarios)])
    cases = [[0, *range(*own)] for own in pairwise(ends)]
    for start, part in zip(starts, map_chunks(partial(_chunk_losses, rules), chunks), strict=True):
        for one, own, sums in zip(scenarios, cases, found, strict=True):
            _put(part.take(own, axis=2), one, slice(start, start + _CHUNK_BORROWERS), sums)
    return [Losses(*sums) for sums in found]


def _put(part: Floats, scenario: Scenario, borrowers: slice, sums: Floats) -> None:
    """Enters a chunk's figures in a scenario's `sums`, whose last two axes are the other way round."""
    part[:, scenario.classes[borrowers] < 0] = 0
    if scenario.groups is None:
        sums[:, :, borrowers] = part.transpose(0, 2, 1)
    else:
        groups = scenario.groups[borrowers]
        starts = np.flatnonzero(np.diff(groups, prepend=-1))
        sums[:, :, groups[starts]] += np.add.reduceat(part, starts, axis=1).transpose(0, 2, 1)


@dataclass(frozen=True)
class _Chunk:
    book: LoanBook
    scenarios: list[Scenario]
    """Their `shifts` have a row for each of the chunk's borrowers, so that little travels to a worker."""
    stressed_lgd: Floats


def _chunk(book: LoanBook, scenarios: Sequence[Scenario], stressed_lgd: Floats, start: int) -> _Chunk:
    own = slice(start, start + _CHUNK_BORROWERS)
    held = slice(*np.searchsorted(book.loans.borrower, [own.start, own.stop]))
    borrowers = Borrowers(*(getattr(book.borrowers, field.name)[own] for field in fields(Borrowers)))
    loans = Loans(*(getattr(book.loans, field.name)[held] for field in fields(Loans)))
    part = LoanBook(book.migration, borrowers, replace(loans, borrower=loans.borrower - start))
    return _Chunk(part, [_taken_by(own, one) for one in scenarios], stressed_lgd[held])


def _taken_by(borrowers: slice, scenario: Scenario) -> Scenario:
    classes = scenario.classes[borrowers]
    shifts = scenario.shifts.take(classes, axis=0, mode="clip") if len(scenario.shifts) else np.zeros((len(classes), 1))
    return Scenario(shifts, classes, scenario.years_ahead, scenario.kind)


def _chunk_losses(rules: Rules, chunk: _Chunk) -> Floats:
    """Shaped (figures, borrowers, cases). The cases are the baseline, then each scenario's snapshots."""
    loans = chunk.book.loans
    years = int(np.ceil(loans.life_years.max(initial=1)))
    # Fresh copies are all of one type and layout, so the kernel is compiled once.
    sums = sum_losses(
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
    exposure, pd, *_, at_one_year, further_years = sums
    # A risk weight is proportional to the LGD and linear in the maturity, so a borrower's needs only their means.
    maturity = 1 + np.divide(further_years, at_one_year, out=np.zeros_like(pd), where=at_one_year != 0)
    sums[1], sums[5] = exposure * pd, risk_weight(pd, at_one_year, maturity)
    return sums[:6]


def _side_by_side(scenarios: Sequence[Scenario], years: int) -> tuple[Floats, Ints, Ints]:
    """The kernel's `factors`, `columns` and `kinds`."""
    factors = [np.zeros((len(scenarios[0].classes), 1))]
    columns, kinds = [np.zeros(years, np.int64)], [KINDS.index("probit")]
    for one in scenarios:
        first = sum(each.shape[1] for each in factors)
        columns += [first + shift_places(one.shifts.shape[1], ahead, years) for ahead in one.years_ahead]
        kinds += [KINDS.index(one.kind)] * len(one.years_ahead)
        shifts = np.clip(one.shifts, -_LARGEST_SHIFT, _LARGEST_SHIFT)
        factors.append(shifts if one.kind == "probit" else np.exp(shifts))
    return np.ascontiguousarray(np.hstack(factors)), np.stack(columns, axis=1), np.array(kinds, np.int64)
