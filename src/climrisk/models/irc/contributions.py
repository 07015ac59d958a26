"""Euler contributions: what each obligor loses, on average, on the paths where the book loses about its charge."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import ChunkMap, chunk_sizes, serial_map
from climrisk.models.credit import LossTail
from climrisk.models.irc.engine import Engine
from climrisk.models.irc.kernel import BLOCK_PATHS
from climrisk.models.irc.pool_cells import Cells
from climrisk.models.irc.pooled_engine import PooledEngine, pool_members
from climrisk.models.irc.simulation import CHUNK_PATHS, Sampler, Simulation

_WINDOW_WIDTH = 1.3
_MOST_OBLIGOR_PATHS = 40_000_000
_REPLAYED_PATHS = (4_000, 30_000)
_BATCHES = 32


@dataclass(frozen=True)
class Contributions:
    """One value an obligor or group. They sum to the charge."""

    values: Floats
    standard_errors: Floats


@dataclass(frozen=True)
class _Replay:
    """The paths of one chunk that lie near the charge."""

    chunk: int
    chunk_paths: int
    indices: Ints
    weights: Floats


def euler_contributions(
    simulation: Simulation, book: str, *, groupings: Sequence[Ints] = (), map_chunks: ChunkMap = serial_map
) -> list[Contributions]:
    """Computes E(a part's loss | the book's loss = its charge): first by obligor, then for each of `groupings`.

    A grouping numbers each obligor's group from zero. Paths near the charge are replayed name by name, and the parts'
    shares of their loss divide the charge. A standard error joins that of the share with that of the charge. A
    pooled obligor's loss on a path is its expected one, given the factors and the pools' loss.
    """
    sampler, charge = simulation._sampler, simulation.charges[book, "irc"]
    obligors, engine = len(simulation.is_pooled), sampler.engine
    if any(grouping.shape != (obligors,) or grouping.min() < 0 for grouping in groupings):
        raise ValueError("A grouping needs a number, from zero, for each obligor.")
    replays, index = _window(simulation, book, len(engine.keys)), simulation.books.index(book)
    if isinstance(engine, PooledEngine):
        sums = _pooled_sums(simulation, engine, index, groupings, replays, map_chunks)
    else:
        sums = np.sum(list(map_chunks(partial(_replay, sampler, engine, index, tuple(groupings)), replays)), axis=0)
    # The last column is the whole book.
    (parts, squares, products), (total, total_square, _) = sums[:, :-1], sums[:, -1]
    if charge.value == 0 or total == 0:
        values, errors = np.zeros((2, len(parts)))
    else:
        shares = parts / total
        variances = np.maximum(squares - 2 * shares * products + shares**2 * total_square, 0) / total**2
        values = shares * charge.value
        errors = np.sqrt(variances * charge.value**2 + (shares * charge.standard_error) ** 2)
    edges = np.cumsum([obligors, *(grouping.max() + 1 for grouping in groupings)])[:-1]
    return [Contributions(*pair) for pair in zip(np.split(values, edges), np.split(errors, edges), strict=True)]


def _window(simulation: Simulation, book: str, obligors: int) -> list[_Replay]:
    """The first paths near the charge. Paths are independent, so the first are a fair sample of all."""
    tail = LossTail(simulation.losses(book), simulation.weights)
    weights = tail.euler_weights(simulation.confidence, width=_WINDOW_WIDTH)
    chosen = np.flatnonzero(weights)[: int(np.clip(_MOST_OBLIGOR_PATHS // obligors, *_REPLAYED_PATHS))]
    return [
        _Replay(chunk, size, numbers % CHUNK_PATHS, weights[numbers])
        for chunk, size in enumerate(chunk_sizes(simulation.paths, CHUNK_PATHS))
        if len(numbers := chosen[chosen // CHUNK_PATHS == chunk])
    ]


def _replay(sampler: Sampler, engine: Engine, book: int, groupings: tuple[Ints, ...], replay: _Replay) -> Floats:
    """(3, parts + 1): the sums of e l, (e l)**2 and e l x e L, for path weights e, a part's loss l and the book's L."""
    draws = sampler.draws(replay.chunk, replay.chunk_paths)
    members = [np.equal.outer(np.arange(grouping.max() + 1), grouping) for grouping in groupings]
    membership = np.vstack([*members, np.ones(len(engine.keys))])
    sums = np.zeros((3, sum(membership.shape)))
    for start in range(0, len(replay.indices), BLOCK_PATHS):
        span = slice(start, start + BLOCK_PATHS)
        by_obligor = engine.obligor_losses(draws.take(replay.indices[span]), book) * replay.weights[span]
        terms = np.vstack([by_obligor, membership @ by_obligor])
        sums += [terms.sum(axis=1), np.einsum("ij,ij->i", terms, terms), terms @ terms[-1]]
    return sums


def _pooled_sums(
    simulation: Simulation,
    engine: PooledEngine,
    book: int,
    groupings: Sequence[Ints],
    replays: Sequence[_Replay],
    map_chunks: ChunkMap,
) -> Floats:
    """As `_replay`, but with batches of paths in place of paths, so that the pooled obligors are worked out once."""
    assert simulation._pools is not None
    results = map_chunks(partial(_replay_batches, simulation._sampler, engine, book), replays)
    of_large, polynomials = (np.sum(parts, axis=0) for parts in zip(*results, strict=True))
    terms = np.empty((len(simulation._pools), _BATCHES))
    terms[~simulation.is_pooled] = of_large
    for rows, weights in zip(pool_members(simulation._pools), engine.grid.point_weights(polynomials), strict=True):
        cells = Cells.of(simulation._books[book], rows)
        terms[cells.rows] = cells.member_losses(engine.grid, *weights)
    by_group = [np.column_stack([np.bincount(grouping, batch) for batch in terms.T]) for grouping in groupings]
    terms = np.vstack([terms, *by_group, terms.sum(axis=0)])
    return np.array([terms.sum(axis=1), np.einsum("ij,ij->i", terms, terms), terms @ terms[-1]])


def _replay_batches(sampler: Sampler, engine: PooledEngine, book: int, replay: _Replay) -> tuple[Floats, Floats]:
    """The large names' weighted losses, (names, batches), and the weighted sums of each pool's polynomials.

    Those are shaped (pools, 2, batches, index, scale): without and with the pools' surprise over their variance.
    """
    draws = sampler.draws(replay.chunk, replay.chunk_paths).take(replay.indices)
    batches = np.equal.outer(np.arange(_BATCHES), replay.indices % _BATCHES)
    weights = batches * replay.weights
    blocks = np.array_split(np.arange(len(replay.indices)), -(-len(replay.indices) // BLOCK_PATHS))
    of_large = sum(engine.large.obligor_losses(draws.take(block), book) @ weights[:, block].T for block in blocks)
    both = replay.weights, replay.weights * engine.surprise_over_variance(draws, book)
    of_scale, polynomials = engine.scale_polynomials(draws), []
    for pool in range(engine.directions.shape[1]):
        of_index = engine.index_polynomials(draws, book, pool)
        polynomials.append([[(of_index[batch].T * own[batch]) @ of_scale[batch] for batch in batches] for own in both])
    return np.asarray(of_large), np.array(polynomials)
