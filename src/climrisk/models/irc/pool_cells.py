"""One book's members of one pool, and the mean and variance of their loss given the factors.

With s the pool's index and b = sqrt(R**2 / (1 - R**2)) a member's slope, it ends in grade k or worse with probability

    Q_k = N(threshold_k sqrt(W) sqrt(1 + b**2) - b s)

Members whose thresholds and slopes are nearly equal form a cell, and take its mean ones, weighted by size. So the error
of the pool's mean loss is of second order in a cell's width, about one part in 10,000.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import migration_thresholds
from climrisk.models.irc.book import ObligorBook, student_thresholds
from climrisk.models.irc.pool_grid import Grid
from climrisk.models.irc.pools import row_numbers

_CELL_WIDTHS = np.array([*[0.02] * 7, 0.005])
_FARTHEST_THRESHOLD = 6.5
_BLOCK_POINTS = 50_000
_NUDGE = 1e-5


@dataclass(frozen=True)
class Cells:
    """Arrays by member are in the order of the cells."""

    rows: Ints
    """The members' rows in the book."""
    starts: Ints
    """By cell, the index of its first member."""
    traits: Floats
    """(members, 8): seven normal thresholds, and the slope."""
    losses: Floats
    variance_factors: Floats
    """By member: its family's size over its own. That counts a family's variance as if its members moved as one."""

    @classmethod
    def of(cls, book: ObligorBook, rows: Ints) -> "Cells":
        """Builds the cells of one pool. `rows` must hold whole families."""
        thresholds = migration_thresholds(book.probabilities[rows])[:, 1:]
        r_squared = (book.loadings[rows] ** 2).sum(axis=1)
        traits = np.c_[np.clip(thresholds, -_FARTHEST_THRESHOLD, _FARTHEST_THRESHOLD), slope_of(r_squared)]
        cells, sizes, factors = row_numbers(traits / _CELL_WIDTHS), _sizes(book.losses[rows]), np.ones(len(rows))
        if book.families is not None:
            families = np.unique(book.families[rows], return_inverse=True)[1]
            factors = np.bincount(families, sizes)[families] / sizes
        order = np.argsort(cells, kind="stable")
        starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
        return cls(rows[order], starts, traits[order], book.losses[rows[order]], factors[order])

    def conditional_moments(self, grid: Grid) -> Floats:
        """Computes the pool's moments given the factors.

        (5, grid points): the means of the migration and the default loss, their variances, and their covariance.

        A member with losses l and probabilities p by grade has the mean l'p and the variance l'(diag p - p p')l.
        """
        totals, weighted = np.add.reduceat(self.losses, self.starts), self.losses * self.variance_factors[:, None]
        products = np.stack([np.add.reduceat(weighted * own[:, None], self.starts) for own in self.losses.T], axis=1)
        moments = np.zeros((5, grid.size))
        for block, traits in self._blocks(grid):
            probabilities, squares = _by_grade(_or_worse(traits, grid)), products[block]
            live, default, of_live = probabilities[:, :-1], probabilities[:, -1], squares[:, :-1, :-1]
            moments += [
                np.einsum("ck,ckp->p", totals[block, :-1], live),
                totals[block, -1] @ default,
                np.einsum("ckk,ckp->p", of_live, live) - np.einsum("ckp,ckp->p", of_live @ live, live),
                squares[:, -1, -1] @ (default * (1 - default)),
                -np.einsum("ck,ckp,cp->p", squares[:, -1, :-1], live, default),
            ]
        return moments

    def member_losses(self, grid: Grid, weights: Floats, surprises: Floats) -> Floats:
        """Shares the pool's loss among its members.

        (members, batches): weighted sums over paths of E(a member's loss | the factors, the pools' loss).

        That is its conditional mean, plus its variance times the pools' surprise over their variance. `weights` and
        `surprises`, shaped (batches, grid points), stand for the paths' weights without and with that ratio. The mean
        is corrected to first order for the member's distance from its cell's centre.
        """
        sums, ends = np.empty((len(self.rows), len(weights))), np.r_[self.starts[1:], len(self.rows)]
        for block, centres in self._blocks(grid):
            or_worse = _or_worse(centres, grid)
            nudged = (_or_worse(centres + _NUDGE * (np.arange(8) // 7 == side), grid) for side in (0, 1))
            slopes = [(moved - or_worse) / _NUDGE for moved in nudged]
            probabilities = _by_grade(or_worse)
            linear = np.concatenate([probabilities, *slopes], axis=1) @ weights.T
            for start, end, centre, own, first in zip(
                self.starts[block], ends[block], centres, probabilities, linear, strict=True
            ):
                losses, distances = self.losses[start:end], self.traits[start:end] - centre
                steps = np.diff(losses)
                covariances = (own[:, None] * (np.eye(8)[..., None] - own)).reshape(64, -1) @ surprises.T
                squares = (losses[:, :, None] * losses[:, None]).reshape(-1, 64) * self.variance_factors[
                    start:end, None
                ]
                terms = np.hstack([losses, steps * distances[:, :-1], steps * distances[:, -1:]])
                sums[start:end] = terms @ first + squares @ covariances
        return sums

    def _blocks(self, grid: Grid) -> Iterator[tuple[slice, Floats]]:
        """Some cells at a time, with their centres, so that their values on the grid stay small."""
        sizes = _sizes(self.losses)[:, None]
        centres = np.add.reduceat(sizes * self.traits, self.starts) / np.add.reduceat(sizes, self.starts)
        stride = max(_BLOCK_POINTS // grid.size, 1)
        for first in range(0, len(centres), stride):
            yield slice(first, first + stride), centres[first : first + stride]


def slope_of(r_squared: Floats) -> Floats:
    return np.asarray(np.sqrt(r_squared / (1 - r_squared)))


def _sizes(losses: Floats) -> Floats:
    """Never zero, so that they can weigh a mean."""
    return np.asarray(np.maximum(np.abs(losses).max(axis=1), 1e-100))


def _or_worse(traits: Floats, grid: Grid) -> Floats:
    """(cells, 7, grid points): Q."""
    thresholds, slopes = traits[:, :-1], traits[:, -1:]
    if grid.degrees_of_freedom is not None:
        thresholds = student_thresholds(thresholds, grid.degrees_of_freedom)
    by_scale = (thresholds * np.hypot(1, slopes))[..., None, None] * np.exp(grid.log_scale.points)
    probabilities = ndtr(by_scale - (slopes * grid.index.points)[:, None, :, None])
    return np.asarray(probabilities.reshape(*thresholds.shape, -1))


def _by_grade(or_worse: Floats) -> Floats:
    """(cells, 8, grid points): the probability of each grade."""
    return np.asarray(-np.diff(or_worse, axis=1, prepend=1.0, append=0.0))
