"""A few short simulations that walk the sampling law out to the tail. Their paths enter no result."""

from collections.abc import Sequence

import numpy as np

from climrisk.models.arrays import Bools, Floats
from climrisk.models.chunks import ChunkMap, chunk_rng, serial_map
from climrisk.models.irc.engine import Engine
from climrisk.models.irc.pooled_engine import PooledEngine
from climrisk.models.irc.proposal import Proposal, fit_proposal

_ROUND_PATHS = (4096, 4096, 8192, 8192)
_ROUND_TAILS = (0.05, 0.008, 0.0, 0.0)
# For a smaller book, handing a round to workers costs more than running it.
_LEAST_OBLIGORS_TO_SHARE = 500
# Far above the number of any path of the simulation itself, so that the two share no noise.
_FIRST_NUMBER = 2**40


def measure_losses(parts: Floats, measure: str) -> Floats:
    """Computes one measure's losses, from migration and default losses shaped (..., 2, paths)."""
    migration, default = parts[..., 0, :], parts[..., 1, :]
    return migration + default if measure == "irc" else {"migration": migration, "default": default}[measure]


def tune_proposal(
    engine: Engine | PooledEngine,
    start: Proposal,
    measures: Sequence[str],
    confidence: float,
    seed: int,
    map_chunks: ChunkMap,
) -> Proposal:
    """Tunes one sampling law for all books and measures, so that they can share their paths."""
    proposal = start
    map_halves = map_chunks if len(engine.keys) >= _LEAST_OBLIGORS_TO_SHARE else serial_map
    for index, (paths, tail) in enumerate(zip(_ROUND_PATHS, _ROUND_TAILS, strict=True)):
        rng = chunk_rng(seed, "irc.pilot", index)
        draws = proposal.draw(rng, _FIRST_NUMBER * (index + 1), paths)
        halves = [draws.take(half) for half in np.split(np.arange(paths), 2)]
        parts = np.concatenate(list(map_halves(engine.total_losses, halves)), axis=2)
        importance = np.zeros(paths)
        for measure in measures:
            for losses in measure_losses(parts, measure):
                importance += _is_worst(losses, draws.weights, max(tail, 1 - confidence))
        indices = np.flatnonzero(importance)
        proposal = fit_proposal(draws.take(indices), importance[indices], proposal, rng)
    return proposal


def _is_worst(losses: Floats, weights: Floats, tail: float) -> Bools:
    """The paths that make up the worst `tail` of probability. Of equal losses the first count; no loss of zero does."""
    worst_first = np.argsort(-losses, kind="stable")
    chosen = np.zeros(len(losses), dtype=np.bool_)
    chosen[worst_first[np.cumsum(weights[worst_first]) <= tail * len(losses)]] = True
    return np.asarray(chosen & (losses != 0))
