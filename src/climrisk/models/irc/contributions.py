"""Euler contributions: what each obligor loses, on average, on the paths where the book loses about its charge."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import ChunkMap, chunk_sizes, serial_map
from climrisk.models.credit import LossTail
from climrisk.models.irc.kernel import BLOCK_PATHS
from climrisk.models.irc.simulation import CHUNK_PATHS, Sampler, Simulation

_WINDOW_WIDTH = 1.3
_MOST_OBLIGOR_PATHS = 40_000_000
_REPLAYED_PATHS = (4_000, 30_000)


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
    places: Ints
    weights: Floats


def euler_contributions(
    simulation: Simulation, book: str, *, groupings: Sequence[Ints] = (), map_chunks: ChunkMap = serial_map
) -> list[Contributions]:
    """E(a part's loss | the book's loss = its charge): first by obligor, then for each of `groupings`.

    A grouping numbers each obligor's group from zero. Paths near the charge are replayed name by name, and the parts'
    shares of their loss divide the charge. A standard error joins that of the share with that of the charge.
    """
    sampler, charge = simulation._sampler, simulation.charges[book, "irc"]
    obligors = len(sampler.engine.keys)
    if any(grouping.shape != (obligors,) or grouping.min() < 0 for grouping in groupings):
        raise ValueError("A grouping needs a number, from zero, for each obligor.")
    work = partial(_replay, sampler, simulation.books.index(book), tuple(groupings))
    sums = np.sum(list(map_chunks(work, _window(simulation, book, obligors))), axis=0)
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


def _replay(sampler: Sampler, book: int, groupings: tuple[Ints, ...], replay: _Replay) -> Floats:
    """(3, parts + 1): the sums of e l, (e l)**2 and e l x e L, for path weights e, a part's loss l and the book's L."""
    draws = sampler.draws(replay.chunk, replay.chunk_paths)
    members = [np.equal.outer(np.arange(grouping.max() + 1), grouping) for grouping in groupings]
    membership = np.vstack([*members, np.ones(len(sampler.engine.keys))])
    sums = np.zeros((3, sum(membership.shape)))
    for start in range(0, len(replay.places), BLOCK_PATHS):
        span = slice(start, start + BLOCK_PATHS)
        by_obligor = sampler.engine.obligor_losses(draws.take(replay.places[span]), book) * replay.weights[span]
        terms = np.vstack([by_obligor, membership @ by_obligor])
        sums += [terms.sum(axis=1), np.einsum("ij,ij->i", terms, terms), terms @ terms[-1]]
    return sums
