"""The stressed loss of each single year (Eq. 24).

Each path serves every year. Its grades migrate under plain draws, and each year's defaults are taken on a side branch
whose factors are shifted toward the tail. Years are independent, so the weight needs that year's shift alone.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import ndtri

from climrisk.models.cerm.book import CellBook
from climrisk.models.cerm.factors import Factors
from climrisk.models.cerm.influence import yearly_influence
from climrisk.models.cerm.kernels import Singles, Tables, yearly_losses
from climrisk.models.cerm.precision import Simulation, draw_enough
from climrisk.models.cerm.sampling import PLAIN_EVERY
from climrisk.models.cerm.tables import book_size, build_tables
from climrisk.models.chunks import ChunkMap, chunk_rng, serial_map
from climrisk.models.credit import Estimate, LossTail

# Every year's losses are kept, so memory sets this limit.
_MOST_PATHS = 400_000
# The rest of a bad year's loss comes from downgrades in the years before it.
_SHIFT_SHARE = 0.9
# The shifts of every five paths. Negative sensitivities can put a tail on each side.
_ONE_WAY, _BOTH_WAYS = (0, 1, 1, 1, 1), (0, 1, 1, -1, -1)


def yearly_stressed_loss(
    book: CellBook, factors: Factors, simulation: Simulation, *, map_chunks: ChunkMap = serial_map
) -> list[Estimate]:
    """Computes the quantile of each year's own loss, from 400,000 paths at most."""
    tables, size = build_tables(book, factors), book_size(book)
    influence = yearly_influence(book, factors, tables, cumulative=False)
    directions = influence.directions()
    forward, backward = influence.harm_at_ends(directions).T
    signs = _BOTH_WAYS if (backward > forward / 4).any() else _ONE_WAY
    shift = (_SHIFT_SHARE * ndtri(simulation.confidence) * directions).astype(np.float32)

    def estimate(chunks: Sequence[Singles]) -> list[Estimate]:
        laws = np.arange(sum(chunk.shape[-1] for chunk in chunks)) % PLAIN_EVERY
        years = (
            np.concatenate([chunk[year] for chunk in chunks], axis=1, dtype=np.float64) for year in range(book.years)
        )
        return [
            LossTail(size * losses, weights, strata=laws).quantile(simulation.confidence) for losses, weights in years
        ]

    work = partial(_simulate_chunk, tables, shift, signs, simulation.seed)
    return list(draw_enough(work, estimate, simulation, _MOST_PATHS, map_chunks)[1])


def _simulate_chunk(
    tables: Tables, shift: Singles, signs: tuple[int, ...], seed: int, chunk: tuple[int, int]
) -> Singles:
    """Losses and weights, shaped (years, 2, paths)."""
    (number, paths), (years, factors) = chunk, shift.shape
    normals = chunk_rng(seed, "cerm.yearly", number).standard_normal((factors, paths, years), dtype=np.float32)
    shifted = np.resize(np.array(signs, np.float32), paths)
    driver_shifts = np.ascontiguousarray(np.einsum("sft,tf->st", tables.loadings, shift))
    losses = yearly_losses(tables, normals, driver_shifts, shifted)
    squared = (shift**2).sum(axis=1)
    along = np.einsum("fpt,ft->pt", normals, shift.T.copy()) + shifted[:, None] * squared
    density = sum(signs.count(sign) * np.exp(sign * along - sign**2 * squared / 2) for sign in sorted(set(signs)))
    return np.ascontiguousarray(np.stack([losses.T, np.transpose(PLAIN_EVERY / density)], axis=1), np.float32)
