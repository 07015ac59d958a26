"""The engine of `stress` on 2 million loans, 3 scenarios and 5 snapshots, beside vectorised NumPy."""

from dataclasses import fields

import numpy as np
from harness import Row, timed, two_threads
from loan_tape import BORROWERS, LOANS

from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import ChunkMap
from climrisk.models.credit import STANDARD_MIGRATION, shares_at_risk
from climrisk.models.credit.basel import irb_risk_weight, irb_terms
from climrisk.models.stress import (
    Cohorts,
    LoanBook,
    Loans,
    Losses,
    Scenario,
    Shifts,
    book_outcomes,
    loss_rate,
    marginal_pds,
    moves_to_stage2,
    shifted_pd,
)
from climrisk.models.stress.shifts import shifts_from

SCENARIOS, YEARS_AHEAD, CLASSES = 3, (0, 1, 2, 3, 5), 72
_LOANS_AT_A_TIME = 20_000


def made_up_book(share: float = 1.0) -> tuple[LoanBook, Floats, Ints]:
    """A book like that of `loan_tape`, each scenario's shifts, and each borrower's class."""
    rng, borrowers, loans = np.random.default_rng(21), round(BORROWERS * share), round(LOANS * share)
    pd, scale = np.clip(rng.lognormal(np.log(0.008), 1.1, borrowers), 0.0003, 0.3), STANDARD_MIGRATION[:, -1]
    grade = np.searchsorted(scale, pd, side="right") - 1
    weight = (pd - scale[grade]) / (scale[grade + 1] - scale[grade])
    zeros = np.zeros(borrowers, np.int64)
    book = LoanBook(
        STANDARD_MIGRATION[None],
        Cohorts(zeros, pd, zeros, grade, weight, zeros, np.full(borrowers, np.nan), 0.0 * zeros, zeros > 0),
        Loans(
            cohort=np.sort(rng.integers(0, borrowers, loans)),
            exposure=rng.lognormal(10.5, 1.5, loans),
            life_years=rng.integers(30, 15 * 365, loans) / 365,
            amortization=(rng.random(loans) < 0.5).astype(np.int64),
            rate=rng.uniform(0.02, 0.07, loans),
            lgd=rng.uniform(0.15, 0.6, loans).round(2),
            in_stage2=rng.random(loans) < 0.1,
            risk_weight=np.full(loans, np.nan),
        ),
    )
    return book, rng.normal(0.2, 0.25, (SCENARIOS, CLASSES, 6)), rng.integers(0, CLASSES, borrowers)


def engine(book: LoanBook, shifts: Floats, classes: Ints, map_chunks: ChunkMap = two_threads) -> Floats:
    """ECL, provision and RWA, shaped (scenarios, 3, snapshots, borrowers)."""
    scenarios = [Scenario([Shifts(own, classes)], years_ahead=YEARS_AHEAD) for own in shifts]
    outcomes, _ = book_outcomes(book, scenarios, map_chunks=map_chunks)
    each = (Losses(*one.losses.transpose(1, 2, 0)) for one in outcomes)
    return np.array([[losses.ecl[1:], losses.provision[1:], losses.rwa[1:]] for losses in each])


def with_numpy(book: LoanBook, shifts: Floats, classes: Ints) -> Floats:
    """The same from the model's public formulas. Loans of one length go together, so no year is padding."""
    years = np.ceil(book.loans.life_years).astype(np.int64)
    curves, by_loan = book.base_pds(years.max()), np.empty((SCENARIOS, 3, len(YEARS_AHEAD), len(years)))
    for count in np.unique(years):
        alike = np.flatnonzero(years == count)
        for rows in np.array_split(alike, -(-len(alike) // _LOANS_AT_A_TIME)):
            loans = Loans(*(getattr(book.loans, field.name)[rows] for field in fields(Loans)))
            own_shifts = shifts[:, classes[loans.cohort]]
            by_loan[..., rows] = _loan_losses(loans, curves[loans.cohort, :count], own_shifts)
    return np.apply_along_axis(lambda row: np.bincount(book.loans.cohort, row, len(classes)), -1, by_loan)


def _loan_losses(loans: Loans, base_pd: Floats, shifts: Floats) -> Floats:
    year = np.arange(1, base_pd.shape[1] + 1)
    at_risk = loans.exposure[:, None] * shares_at_risk(loans.life_years, loans.amortization == 1, loans.rate, len(year))
    discounted, part = at_risk / (1 + loans.rate[:, None]) ** year, np.minimum(loans.life_years[:, None] - year + 1, 1)
    base_marginal_pd = marginal_pds(base_pd)
    base_lifetime = (base_marginal_pd * part).sum(axis=1)
    found = np.empty((SCENARIOS, 3, len(YEARS_AHEAD), len(base_pd)))
    for scenario in range(SCENARIOS):
        for snapshot, ahead in enumerate(YEARS_AHEAD):
            pd = shifted_pd(base_pd, shifts_from(shifts[scenario], ahead, len(year)))
            marginal_pd = marginal_pds(pd)
            losses = loss_rate(marginal_pd, base_marginal_pd, loans.lgd[:, None]) * discounted
            moves = moves_to_stage2(pd[:, 0], base_pd[:, 0], (marginal_pd * part).sum(axis=1), base_lifetime, 3.0)
            ecl = losses.sum(axis=1)
            rwa = loans.exposure * irb_risk_weight(pd[:, 0], loans.lgd, loans.life_years, irb_terms(0))
            found[scenario, :, snapshot] = ecl, np.where(loans.in_stage2 | moves, ecl, losses[:, 0]), rwa
    return found


def run() -> list[Row]:
    engine(*made_up_book(0.001))
    book = made_up_book()
    engine_seconds, fast = timed(lambda: engine(*book), repeats=3)
    numpy_seconds, plain = timed(lambda: with_numpy(*book))
    gap = np.abs(fast[plain > 0] / plain[plain > 0] - 1).max()
    assert gap < 1e-6, gap
    loan_years = np.ceil(book[0].loans.life_years).sum()
    return [
        Row(
            job=f"`stress`'s engine: {LOANS:,} loans, {loan_years / 1e6:.0f}m loan-years, 3 scenarios, 5 snapshots",
            baseline="vectorised NumPy on the same loan-years",
            baseline_seconds=numpy_seconds,
            engine_seconds=engine_seconds,
            target_ratio=15,
            agreement=f"each borrower's ECL, provision and RWA within {gap:.0e}, relative",
        )
    ]
