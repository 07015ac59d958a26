"""Simulates books on common random numbers, until their charges are precise enough."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.chunks import ChunkMap, chunk_rng, chunk_sizes, serial_map
from climrisk.models.credit import Estimate
from climrisk.models.irc.book import MEASURES, ObligorBook
from climrisk.models.irc.charge import Charge, estimate_charge
from climrisk.models.irc.engine import Engine
from climrisk.models.irc.pilot import measure_losses, tune_proposal
from climrisk.models.irc.pooled_engine import PooledEngine
from climrisk.models.irc.pools import UNPOOLED, assign_pools
from climrisk.models.irc.proposal import Draws, Proposal

CHUNK_PATHS = 16_384
_FEWEST_PATHS = 1_000
_MOST_PATHS = 128 * CHUNK_PATHS
_MOST_OBLIGOR_PATHS = 4_000_000_000
# Paths are planned for an error this much under the target, since the plan rests on an estimate.
_MARGIN = 0.9


@dataclass(frozen=True)
class Sampler:
    """All that a worker needs to draw any chunk, again if need be."""

    engine: Engine | PooledEngine
    proposal: Proposal
    seed: int

    def draws(self, chunk: int, paths: int) -> Draws:
        return self.proposal.draw(chunk_rng(self.seed, "irc", chunk), chunk * CHUNK_PATHS, paths)


@dataclass(frozen=True)
class Simulation:
    """The paths of several books, and their `charges` by book and measure.

    `weights` (paths,) are likelihood ratios: a probability is the mean of weight x indicator.
    """

    books: tuple[str, ...]
    confidence: float
    charges: Mapping[tuple[str, str], Charge]
    weights: Floats
    _parts: Floats
    _sampler: Sampler
    _pools: Ints | None = None
    _books: Sequence[ObligorBook] = ()

    @property
    def is_pooled(self) -> Bools:
        """By obligor: whether it was simulated in a pool."""
        return np.zeros(len(self._sampler.engine.keys), np.bool_) if self._pools is None else self._pools != UNPOOLED

    @property
    def paths(self) -> int:
        return len(self.weights)

    def losses(self, book: str, measure: str = "irc") -> Floats:
        """Computes the loss on each path."""
        return measure_losses(self._parts[self.books.index(book)], measure)

    def moments(self, book: str, measure: str = "default") -> tuple[Estimate, Estimate]:
        """Computes the mean and the variance of the loss."""
        losses = self.losses(book, measure)
        mean = self._mean(losses)
        second = self._mean(losses**2).value
        return mean, Estimate(second - mean.value**2, self._mean(losses * (losses - 2 * mean.value)).standard_error)

    def exceedance(self, book: str, levels: Floats, measure: str = "irc") -> tuple[Floats, Floats]:
        """Computes P(loss > level) and its standard error, for ascending `levels`."""
        if (np.diff(levels) < 0).any():
            raise ValueError("`levels` must ascend.")
        cells = np.searchsorted(levels, self.losses(book, measure))
        first, second = (
            np.cumsum(np.bincount(cells, self.weights**power, len(levels) + 1)[:0:-1])[::-1] / self.paths
            for power in (1, 2)
        )
        return first, np.sqrt(np.maximum(second - first**2, 0) / (self.paths - 1))

    def _mean(self, values: Floats) -> Estimate:
        terms = self.weights * values
        return Estimate(float(terms.mean()), float(terms.std(ddof=1) / np.sqrt(self.paths)))


def simulate(
    books: Mapping[str, ObligorBook],
    *,
    seed: int,
    names: Sequence[str] | None = None,
    paths: int | None = None,
    least_paths: int = 65_536,
    relative_error: float = 0.005,
    measures: Sequence[str] = MEASURES,
    confidence: float = 0.999,
    degrees_of_freedom: float | None = None,
    importance_sampling: bool = True,
    pool_above: int | None = None,
    map_chunks: ChunkMap = serial_map,
) -> Simulation:
    """Simulates one year's losses of `books`, which hold the same obligors, on the same random numbers.

    The copula is Gaussian, or with `degrees_of_freedom` Student's: Y is divided by sqrt(W), W ~ chi2(v) / v. Without
    `paths`, chunks are added to `least_paths` until every charge's standard error is under `relative_error` of it, up
    to about two million paths (fewer beyond 1,900 obligors). With the obligors' `names`, row order does not matter.

    In books of more than `pool_above` obligors, the small ones are not drawn one by one: given the factors, their loss
    is drawn from the normal law with its conditional mean and variance.
    """
    _check_options(paths, relative_error, measures, confidence)
    listed = list(books.values())
    engine, pools = _engine(listed, names, seed, degrees_of_freedom, pool_above, map_chunks)
    proposal = Proposal.plain(engine.factor_count, degrees_of_freedom)
    if importance_sampling:
        proposal = tune_proposal(engine, proposal, measures, confidence, seed, map_chunks)
    sampler = Sampler(engine, proposal, seed)
    most = _whole_chunks(min(_MOST_PATHS, _MOST_OBLIGOR_PATHS / len(engine.keys)))
    parts, weights = np.empty((len(books), 2, 0)), np.empty(0)
    wanted = paths or _whole_chunks(least_paths)
    while True:
        parts, weights = _extended(sampler, parts, weights, wanted, map_chunks)
        charges = {
            (book, measure): estimate_charge(measure_losses(parts[index], measure), weights, confidence)
            for index, book in enumerate(books)
            for measure in measures
        }
        excess = max(_relative_error(charge) for charge in charges.values()) / relative_error
        if paths or excess <= 1 or wanted >= most:
            return Simulation(tuple(books), confidence, charges, weights, parts, sampler, pools, listed)
        growth = min(max((excess / _MARGIN) ** 2, 1.5), 8)
        wanted = min(_whole_chunks(wanted * growth), most)


def _engine(
    books: Sequence[ObligorBook],
    names: Sequence[str] | None,
    seed: int,
    freedom: float | None,
    pool_above: int | None,
    map_chunks: ChunkMap,
) -> tuple[Engine | PooledEngine, Ints | None]:
    """Also returns each obligor's pool, or None where none is pooled."""
    if pool_above is not None and books and len(books[0].losses) > pool_above:
        if names is not None and len(names) != len(books[0].losses):
            raise ValueError("Give one distinct name for each obligor.")
        if ((pools := assign_pools(books)) != UNPOOLED).any():
            return PooledEngine.of(books, pools, names, seed, freedom, map_chunks), pools
    return Engine.of(books, names, seed, freedom), None


def _check_options(paths: int | None, relative_error: float, measures: Sequence[str], confidence: float) -> None:
    if paths is not None and paths < _FEWEST_PATHS:
        raise ValueError(f"A quantile this far out needs at least {_FEWEST_PATHS} paths, not {paths}.")
    if not relative_error > 0:
        raise ValueError("`relative_error` must be positive.")
    if not measures or not set(measures) <= set(MEASURES):
        raise ValueError(f"`measures` must be some of {', '.join(MEASURES)}.")
    if not 0.5 <= confidence < 1:
        raise ValueError(f"The confidence must be at least 0.5 and under 1, not {confidence}.")


def _whole_chunks(paths: float) -> int:
    return CHUNK_PATHS * max(int(np.ceil(paths / CHUNK_PATHS)), 1)


def _relative_error(charge: Charge) -> float:
    if charge.standard_error == 0:
        return 0.0
    return charge.standard_error / abs(charge.value) if charge.value else np.inf


def _extended(
    sampler: Sampler, parts: Floats, weights: Floats, paths: int, map_chunks: ChunkMap
) -> tuple[Floats, Floats]:
    """The paths so far, which fill whole chunks, and as many more as make `paths`."""
    done = len(weights)
    all_parts, all_weights = np.empty((*parts.shape[:2], paths)), np.empty(paths)
    all_parts[..., :done], all_weights[:done] = parts, weights
    chunks = list(enumerate(chunk_sizes(paths, CHUNK_PATHS)))[done // CHUNK_PATHS :]
    for (chunk, size), result in zip(chunks, map_chunks(partial(_run_chunk, sampler), chunks), strict=True):
        span = slice(chunk * CHUNK_PATHS, chunk * CHUNK_PATHS + size)
        all_parts[..., span], all_weights[span] = result
    return all_parts, all_weights


def _run_chunk(sampler: Sampler, chunk: tuple[int, int]) -> tuple[Floats, Floats]:
    draws = sampler.draws(*chunk)
    return sampler.engine.total_losses(draws), draws.weights
