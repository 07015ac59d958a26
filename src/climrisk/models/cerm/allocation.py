"""Euler contributions (Section 8): each part's mean loss, overall and given that the book loses its stressed loss."""

from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.cerm.book import Portfolio
from climrisk.models.cerm.horizon import HorizonLoss


@dataclass(frozen=True)
class Contributions:
    """Each field is shaped (parts,). The losses sum to the portfolio's."""

    expected_loss: Floats
    stressed_loss: Floats
    stressed_loss_se: Floats


def contributions(portfolio: Portfolio, loss: HorizonLoss, part: Ints) -> Contributions:
    """Splits a loss among parts, such as groups, sectors or borrowers. `part` numbers each borrower's from zero."""
    if part.shape != (portfolio.borrower.max() + 1,) or part.min() < 0:
        raise ValueError("`part` must give each borrower a number from zero.")
    units = np.concatenate([loss.expected_unit_losses[None], loss.tail.unit_losses])
    horizon, part_of_row = units.shape[2], part[portfolio.borrower]
    sums = np.zeros((part.max() + 1, len(units)))
    for segment, grade, rows in portfolio.cells():
        order = np.argsort(part_of_row[rows], kind="stable")
        parts, starts = np.unique(part_of_row[rows][order], return_index=True)
        at_risk = np.add.reduceat(portfolio.at_risk[rows, :horizon][order], starts)
        sums[parts] += np.einsum("nt,bt->nb", at_risk, np.ascontiguousarray(units[:, segment, :, grade]))
    expected, batches = sums[:, 0], sums[:, 1:]
    stressed = batches.sum(axis=1)
    share = stressed / (loss.stressed_loss.value or 1.0)
    # A contribution is a share times the stressed loss, and both have an error.
    residuals = batches - share[:, None] * batches.sum(axis=0)
    variance = batches.shape[1] * residuals.var(axis=1, ddof=1) + (share * loss.stressed_loss.standard_error) ** 2
    return Contributions(expected, stressed, np.sqrt(variance))
