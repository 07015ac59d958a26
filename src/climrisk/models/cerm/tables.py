"""Lays a book under a scenario out for the kernels."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.book import CellBook
from climrisk.models.cerm.exact import segment_shift, segment_std
from climrisk.models.cerm.factors import Factors
from climrisk.models.cerm.kernels import DRIVER_REACH, DRIVER_STEPS, SHOCK_REACH, SHOCK_STEPS, Singles, Tables
from climrisk.models.cerm.migration import asset_correlation, conditional_migration
from climrisk.models.lanes import LANES

# Products of smaller probabilities would be denormal numbers, which are slow.
_NEGLIGIBLE = 1e-14


def book_size(book: CellBook) -> float:
    """Computes the amount of which the kernels' losses are shares."""
    return float(book.at_risk[:, 0].sum()) or 1.0


def build_tables(book: CellBook, factors: Factors) -> Tables:
    std = segment_std(book, factors)
    loadings = np.einsum("stf,fh->sht", factors.driver_loadings()[book.group, : book.years], factors.correlation_root())
    # Trailing normals that no segment feels are never drawn.
    felt = int(np.flatnonzero(loadings.any(axis=(0, 2))).max()) + 1
    matrices, matrix = np.unique(book.migration, axis=0, return_inverse=True)
    fixed_lgd = np.empty((len(std), 0, 0, LANES), np.float32)
    return Tables(
        loadings=np.ascontiguousarray(loadings[:, :felt], np.float32),
        driver_shift=segment_shift(book, factors).astype(np.float32),
        migration=np.stack([_migration_table(tuple(map(tuple, each)), book.renewal) for each in matrices]),
        matrix=matrix.ravel().astype(np.int64),
        inflow=to_lanes(book.renewal * book.grade_profile),
        lgd=fixed_lgd if book.recovery is None else lgd_table(book, factors, book.recovery.conditional_lgd),
        shock_scale=(1 / np.where(std > 1e-20, std, 1)).astype(np.float32),
        at_risk=to_lanes(book.at_risk / book_size(book)),
    )


@lru_cache(maxsize=8)
def _migration_table(matrix: tuple[tuple[float, ...], ...], renewal: float) -> Singles:
    nodes = conditional_migration(np.array(matrix), _nodes(DRIVER_REACH, DRIVER_STEPS)[None])
    return to_lanes((1 - renewal) * _unbiased(nodes)[0].swapaxes(-1, -2))


def lgd_table(book: CellBook, factors: Factors, moment: Callable[[Floats, Floats], Floats]) -> Singles:
    """Computes a moment of the LGD against the shock, shaped (segments, years, nodes, 8)."""
    correlation = asset_correlation(book.migration[:, None], segment_std(book, factors))
    shocks = _nodes(SHOCK_REACH, SHOCK_STEPS)[:, None]
    return np.stack([to_lanes(_unbiased(moment(shocks, segment[:, None]))) for segment in correlation])


def to_lanes(by_grade: Floats) -> Singles:
    """Pads the last axis from seven live grades to eight lanes."""
    lanes = np.zeros((*by_grade.shape[:-1], LANES), np.float32)
    lanes[..., :-1] = by_grade
    return lanes


def _nodes(reach: int, steps: int) -> Floats:
    return np.linspace(-reach, reach, 2 * reach * steps + 1)


def _unbiased(values: Floats) -> Floats:
    """Moves the nodes, on the second axis, so that straight lines between them have the curve's own mean."""
    moved = values.copy()
    moved[:, 1:-1] -= np.diff(values, n=2, axis=1) / 12
    return np.where(moved > _NEGLIGIBLE, moved, 0)
