"""How the loss responds to one year's factors when all other years are average. It only steers the sampling."""

from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.book import CellBook
from climrisk.models.cerm.exact import expected_steps, opening_grades
from climrisk.models.cerm.factors import Factors
from climrisk.models.cerm.kernels import DRIVER_REACH, DRIVER_STEPS, Tables
from climrisk.models.cerm.migration import LIVE_GRADES
from climrisk.models.cerm.tables import book_size

_STEPS = 4
_SEVERE = 3.0
_CLEARLY = 1.05


@dataclass(frozen=True)
class Influence:
    curves: Floats
    """The loss, as a share of the book, against each driver; shaped (segments, years, nodes)."""
    loadings: Floats
    """Shaped (segments, years, factors)."""
    driver_shift: Floats
    """Shaped (segments, years)."""

    def directions(self) -> Floats:
        """Finds each year's unit vector of normals along which the loss rises most, shaped (years, factors).

        That is the segments' joint pull, unless they pull against each other: then their main axis harms at both ends.
        """
        std = np.linalg.norm(self.loadings, axis=-1, keepdims=True)
        harm, harmful = np.abs(self._at(-_SEVERE * std) - self._at(0 * std)), -self.loadings / np.maximum(std, 1e-30)
        pull = (harm * harmful).sum(axis=0)
        pull[np.linalg.norm(pull, axis=-1) < 1e-100, 0] = -1.0
        pull /= np.linalg.norm(pull, axis=-1, keepdims=True)
        axis = np.linalg.eigh(np.einsum("stf,sth->tfh", harm * harmful, harmful))[1][..., -1]
        axis *= np.where((axis * pull).sum(axis=-1, keepdims=True) < 0, -1, 1)
        better = self.harm_at_ends(axis).sum(axis=1) > _CLEARLY * self.harm_at_ends(pull).sum(axis=1)
        return np.where(better[:, None], axis, pull)

    def harm_at_ends(self, directions: Floats) -> Floats:
        """Computes what a severe year adds to the loss, forward and backward along each direction: (years, 2)."""
        losses = self.along(directions, np.array([_SEVERE, -_SEVERE, 0]))
        return np.asarray(np.maximum(losses[:, :2] - losses[:, 2:], 0))

    def along(self, directions: Floats, distances: Floats) -> Floats:
        """Computes the loss at each distance along each year's direction, shaped (years, distances)."""
        slopes = (self.loadings * directions).sum(axis=-1, keepdims=True)
        return np.asarray(self._at(slopes * distances).sum(axis=0))

    def _at(self, drivers: Floats) -> Floats:
        index = np.clip(
            (drivers - self.driver_shift[..., None] + DRIVER_REACH) * _STEPS, 0, self.curves.shape[-1] - 1.000001
        )
        node = index.astype(np.int64)
        low, high = (np.take_along_axis(self.curves, each, axis=-1) for each in (node, node + 1))
        return np.asarray(low + (high - low) * (index - node))


def yearly_influence(book: CellBook, factors: Factors, tables: Tables, *, cumulative: bool) -> Influence:
    """Computes the influence of each year on its own loss or, if `cumulative`, on the sum of all years' losses."""
    steps, at_risk = expected_steps(book, factors), book.at_risk / book_size(book)
    # stake[s, t, i, k]: what initial grade i loses from year t on, if it ends that year in grade k.
    stake = np.zeros(steps.shape)
    stake[..., -1] = at_risk
    if cumulative:
        for year in range(book.years - 2, -1, -1):
            stake[:, year, :, :-1] = stake[:, year + 1] @ steps[:, year + 1].swapaxes(-1, -2)
    by_move = stake.swapaxes(-1, -2) @ opening_grades(book, steps)
    if book.recovery is not None:
        by_move[:, :, -1] *= tables.lgd[:, :, tables.lgd.shape[2] // 3, :LIVE_GRADES]
    coarse = tables.migration[:, :: DRIVER_STEPS // _STEPS, :, :LIVE_GRADES].astype(np.float64)
    curves = [np.einsum("tkj,nkj->tn", moves, coarse[each]) for moves, each in zip(by_move, tables.matrix, strict=True)]
    loadings = tables.loadings.swapaxes(1, 2).astype(np.float64)
    return Influence(np.stack(curves), loadings, tables.driver_shift.astype(np.float64))
