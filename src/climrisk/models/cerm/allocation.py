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


@dataclass(frozen=True)
class SplitPortfolio:
    """A portfolio summed by cell and part. It is made once, and serves every scenario and horizon."""

    cells: list[tuple[int, int, Ints, Floats]]
    """Each cell's segment and grade, the parts in it, and their amounts at risk, shaped (those parts, years)."""
    exposure: Floats
    """Shaped (parts, years)."""

    def contributions(self, loss: HorizonLoss) -> Contributions:
        units = np.concatenate([loss.expected_unit_losses[None], loss.tail.unit_losses])
        sums = np.zeros((len(self.exposure), len(units)))
        for segment, grade, parts, at_risk in self.cells:
            cell_units = np.ascontiguousarray(units[:, segment, :, grade])
            sums[parts] += np.einsum("nt,bt->nb", at_risk[:, : units.shape[2]], cell_units)
        expected, batches = sums[:, 0], sums[:, 1:]
        stressed = batches.sum(axis=1)
        share = stressed / (loss.stressed_loss.value or 1.0)
        # A contribution is a share times the stressed loss, and both have an error.
        residuals = batches - share[:, None] * batches.sum(axis=0)
        variance = batches.shape[1] * residuals.var(axis=1, ddof=1) + (share * loss.stressed_loss.standard_error) ** 2
        return Contributions(expected, stressed, np.sqrt(variance))


def split_portfolio(portfolio: Portfolio, part: Ints) -> SplitPortfolio:
    """Splits a portfolio into parts. `part` numbers each borrower's part from zero."""
    if part.shape != (portfolio.borrower.max() + 1,) or part.min() < 0:
        raise ValueError("`part` must give each borrower a number from zero.")
    part_of_row, cells = part[portfolio.borrower], []
    exposure = np.zeros((part.max() + 1, portfolio.book.years))
    for segment, grade, rows in portfolio.cells():
        order = np.argsort(part_of_row[rows], kind="stable")
        parts, starts = np.unique(part_of_row[rows][order], return_index=True)
        cells.append((segment, grade, parts, np.add.reduceat(portfolio.at_risk[rows][order], starts)))
        if portfolio.row_exposure is not None:
            exposure[parts] += np.add.reduceat(portfolio.row_exposure[rows][order], starts)
    return SplitPortfolio(cells, exposure)


def contributions(portfolio: Portfolio, loss: HorizonLoss, part: Ints) -> Contributions:
    """Splits a loss among parts, such as groups, sectors or borrowers. `part` numbers each borrower's from zero.

    A part with loss L_p contributes E(L_p) to the expected loss, and E(L_p | L = stressed loss) to the stressed loss.
    """
    return split_portfolio(portfolio, part).contributions(loss)
