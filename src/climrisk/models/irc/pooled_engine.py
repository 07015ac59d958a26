"""Runs paths of a large book: its large names one by one, and its small ones in pools, given the factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import ChunkMap
from climrisk.models.irc.book import ObligorBook, stacked_loadings
from climrisk.models.irc.engine import Engine, obligor_keys, path_noise
from climrisk.models.irc.kernel import Keys
from climrisk.models.irc.pool_cells import Cells, slope_of
from climrisk.models.irc.pool_grid import Grid
from climrisk.models.irc.pools import UNPOOLED, directions
from climrisk.models.irc.proposal import Draws


@dataclass(frozen=True)
class PooledEngine:
    """It stands in for an `Engine`, and holds nothing by pooled obligor, so that it is light to send to a worker."""

    large: Engine
    grid: Grid
    directions: Floats
    """(books, pools, K). A pool's index is its direction times the factors."""
    coefficients: Floats
    """(books, pools, 5, index, scale): of the functions of `Cells.conditional_moments`."""
    noise_keys: Keys

    @classmethod
    def of(
        cls,
        books: Sequence[ObligorBook],
        pools: Ints,
        names: Sequence[str] | None,
        seed: int,
        freedom: float | None,
        map_chunks: ChunkMap,
    ) -> "PooledEngine":
        rows, members = np.flatnonzero(pools == UNPOOLED), pool_members(pools)
        own_names = [str(row) if names is None else names[row] for row in rows.tolist()]
        large = Engine.of([book.take(rows) for book in books], own_names, seed, freedom)
        r_squared = np.array([book.r_squared[pools != UNPOOLED].max() for book in books])
        grid = Grid.of(float(slope_of(r_squared).max()), freedom)
        coefficients = np.array(list(map_chunks(partial(_coefficients, grid, members), books)))
        loadings = stacked_loadings([book.take(np.array([own[0] for own in members])) for book in books])
        # No obligor's name holds a null, so these two streams are no obligor's.
        noise_keys = obligor_keys(["\0default", "\0migration"], seed)
        return cls(large, grid, directions(loadings[0])[loadings[1]], coefficients, noise_keys)

    @property
    def factor_count(self) -> int:
        return self.large.factor_count

    @property
    def keys(self) -> Keys:
        """Of the obligors that are simulated one by one."""
        return self.large.keys

    def total_losses(self, draws: Draws) -> Floats:
        """Computes the migration loss and the default loss, shaped (books, 2, paths)."""
        moments, noise = self.moments(draws, range(len(self.coefficients))), path_noise(self.noise_keys, draws.numbers)
        return self.large.total_losses(draws) + moments[:, :2] + _surprises(moments, noise)

    def surprise_over_variance(self, draws: Draws, book: int) -> Floats:
        """Computes by path the pools' loss less its conditional mean, over its conditional variance."""
        moments = self.moments(draws, [book])
        surprise = _surprises(moments, path_noise(self.noise_keys, draws.numbers))[0].sum(axis=0)
        variance = moments[0, 2] + moments[0, 3] + 2 * moments[0, 4]
        return np.asarray(surprise / np.where(variance > 0, variance, np.inf))

    def moments(self, draws: Draws, books: Sequence[int]) -> Floats:
        """Computes the moments (books, 5, paths) of all pools together: given the factors they are independent."""
        moments, of_scale = np.zeros((len(books), 5, len(draws.numbers))), self.scale_polynomials(draws)
        for pool in range(self.coefficients.shape[1]):
            of_index: dict[bytes, Floats] = {}
            for own, book in zip(moments, books, strict=True):
                if (direction := self.directions[book, pool].tobytes()) not in of_index:
                    of_index[direction] = self.index_polynomials(draws, book, pool)
                own += np.einsum("fps,ps->fp", of_index[direction] @ self.coefficients[book, pool], of_scale)
        return moments

    def index_polynomials(self, draws: Draws, book: int, pool: int) -> Floats:
        direction = self.directions[book, pool]
        return self.grid.index.polynomials(direction @ draws.factors[: len(direction)])

    def scale_polynomials(self, draws: Draws) -> Floats:
        return self.grid.log_scale.polynomials(np.log(draws.mixing) / 2)


def pool_members(pools: Ints) -> list[Ints]:
    """Lists each pool's rows."""
    return [np.flatnonzero(pools == pool) for pool in range(pools.max() + 1)]


def _coefficients(grid: Grid, members: list[Ints], book: ObligorBook) -> Floats:
    return grid.coefficients(np.array([Cells.of(book, rows).conditional_moments(grid) for rows in members]))


def _surprises(moments: Floats, noise: Floats) -> Floats:
    """(books, 2, paths): normal deviations of the migration and the default loss, with their covariance."""
    deviations = np.sqrt(np.maximum(moments[:, 2:4], 0))
    product = deviations.prod(axis=1)
    correlation = np.clip(moments[:, 4] / np.where(product > 0, product, np.inf), -1, 1)
    migration = correlation * noise[0] + np.sqrt(1 - correlation**2) * noise[1]
    return np.asarray(deviations * np.stack(np.broadcast_arrays(migration, noise[0]), axis=1))
