"""The losses that need no simulation: the expected loss, and the loss along a given path of the factors.

A unit loss is what one unit at risk, in a given segment and initial grade, loses in a given year. Unit losses are
shaped (segments, years, 7), like `CellBook.at_risk`.
"""

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.book import CellBook
from climrisk.models.cerm.factors import Factors
from climrisk.models.cerm.migration import (
    LIVE_GRADES,
    asset_correlation,
    conditional_migration,
    unconditional_migration,
)


def expected_loss(book: CellBook, factors: Factors) -> Floats:
    """Computes the expected loss of each year (Eq. 4 and 5).

    L_t = the sum over groups and starting grades i of amount at risk_t,i x (M_1 ... M_t-1 PD_t)_i, where M_t holds the
    year's unconditional moves between live grades, and PD_t its moves to default.
    """
    return np.asarray((expected_unit_losses(book, factors) * book.at_risk).sum(axis=(0, 2)))


def conditional_loss(book: CellBook, factors: Factors, path: Floats) -> Floats:
    """Computes the loss of each year given the factors Z, shaped (years, factors) (Eq. 21 and 22).

    It is the product of `expected_loss`, with the conditional matrices M_t(Z_t) in place of M_t.
    """
    std = segment_std(book, factors)
    if path.shape != (book.years, len(factors.correlation)):
        raise ValueError("The path must have a row for each year of the book and a column for each factor.")
    driver = (factors.driver_loadings()[book.group, : book.years] * path).sum(axis=-1)
    steps = (1 - book.renewal) * conditional_migration(book.migration[:, None], driver - segment_shift(book, factors))
    if book.recovery is not None:
        shock = driver / np.where(std > 0, std, 1)
        correlation = asset_correlation(book.migration[:, None], std)
        steps[..., -1] *= book.recovery.conditional_lgd(shock[..., None], correlation)
    return np.asarray((_unit_losses(book, steps) * book.at_risk).sum(axis=(0, 2)))


def expected_unit_losses(book: CellBook, factors: Factors) -> Floats:
    return _unit_losses(book, expected_steps(book, factors))


def expected_steps(book: CellBook, factors: Factors) -> Floats:
    """Computes (1 - kappa) M_t, shaped (segments, years, 7, 8).

    Under random recovery the last column is PD x mean LGD.
    """
    std = segment_std(book, factors)
    steps = unconditional_migration(book.migration[:, None], std, segment_shift(book, factors))
    if book.recovery is not None:
        steps[..., -1] *= book.recovery.expected_lgd(steps[..., -1], asset_correlation(book.migration[:, None], std))
    return (1 - book.renewal) * steps


def opening_grades(book: CellBook, steps: Floats) -> Floats:
    """Computes P(a borrower of initial grade i opens year t in grade j), shaped (segments, years, 7, 7).

    Renewal (Eq. 7) replaces the share kappa of every grade, default included, so it adds kappa w to each row.
    """
    grades = np.empty((*steps.shape[:2], LIVE_GRADES, LIVE_GRADES))
    grades[:, 0] = np.eye(LIVE_GRADES)
    inflow = book.renewal * book.grade_profile[:, None, :]
    for year in range(1, book.years):
        grades[:, year] = grades[:, year - 1] @ steps[:, year - 1, :, :-1] + inflow
    return grades


def segment_std(book: CellBook, factors: Factors) -> Floats:
    """Computes the standard deviation of each segment's driver, shaped (segments, years)."""
    if book.years > factors.years or book.group.max() >= len(factors.sensitivities):
        raise ValueError("The factors must cover every year and every group of the book.")
    return factors.driver_std()[book.group, : book.years]


def segment_shift(book: CellBook, factors: Factors) -> Floats:
    """Computes the shift s of each segment's driver, shaped (segments, years)."""
    return factors.driver_shift()[book.group, : book.years]


def _unit_losses(book: CellBook, steps: Floats) -> Floats:
    return np.asarray(np.einsum("stij,stj->sti", opening_grades(book, steps), steps[..., -1]))
