"""The stressed loss to a horizon (Eq. 20 to 23)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.book import CellBook
from climrisk.models.cerm.factors import Factors
from climrisk.models.cerm.influence import yearly_influence
from climrisk.models.cerm.kernels import Tables
from climrisk.models.cerm.precision import CHUNK_PATHS, Simulation, draw_enough
from climrisk.models.cerm.sampling import Draw, Twist, draw, fit_twist, strata, summed_losses
from climrisk.models.cerm.tables import book_size, build_tables
from climrisk.models.chunks import ChunkMap, chunk_rng, chunk_sizes, serial_map
from climrisk.models.credit import Estimate, LossTail

_MOST_UNASKED_PATHS = 1_000_000


@dataclass(frozen=True)
class LossSample:
    """Simulated losses of a book over all its years, with what it takes to draw their paths again."""

    book: CellBook
    factors: Factors
    simulation: Simulation
    tables: Tables
    twist: Twist
    losses: Floats
    weights: Floats
    """Likelihood ratios, with a mean of one."""
    stressed_loss: Estimate

    def tail(self) -> LossTail:
        return LossTail(self.losses, self.weights, strata=strata(len(self.losses)))

    def redraw(self, paths: int) -> Iterator[tuple[slice, Draw]]:
        """Draws again the chunks that hold the first `paths`, one at a time, each with its place among the losses."""
        for number, size in enumerate(chunk_sizes(len(self.losses), CHUNK_PATHS)):
            first = number * CHUNK_PATHS
            if first < paths:
                yield slice(first, first + size), _draw(self.twist, self.simulation.seed, number, size)


def simulate_loss(
    book: CellBook, factors: Factors, simulation: Simulation, *, map_chunks: ChunkMap = serial_map
) -> LossSample:
    """Simulates the loss summed over all years of the book. Use `CellBook.up_to` for a shorter horizon."""
    tables = build_tables(book, factors)
    influence = yearly_influence(book, factors, tables, cumulative=True)
    twist = fit_twist(tables, influence, simulation.confidence, simulation.seed)

    def estimate(chunks: Sequence[Floats]) -> list[Estimate]:
        losses, weights = np.concatenate(chunks, axis=1)
        return [LossTail(losses, weights, strata=strata(len(losses))).quantile(simulation.confidence)]

    work = partial(_simulate_chunk, tables, twist, book_size(book), simulation.seed)
    most_paths = _MOST_UNASKED_PATHS + (simulation.paths or 0)
    chunks, (stressed,) = draw_enough(work, estimate, simulation, most_paths, map_chunks)
    losses, weights = np.concatenate(chunks, axis=1)
    return LossSample(book, factors, simulation, tables, twist, losses, weights, stressed)


def _draw(twist: Twist, seed: int, number: int, paths: int) -> Draw:
    return draw(twist, chunk_rng(seed, "cerm", number), paths)


def _simulate_chunk(tables: Tables, twist: Twist, size: float, seed: int, chunk: tuple[int, int]) -> Floats:
    sample = _draw(twist, seed, *chunk)
    return np.stack([size * summed_losses(tables, sample.normals), sample.weights])
