"""Simulated defaults at one horizon: a check on the closed forms, and the loss distribution of a portfolio."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arguments import finite, fraction
from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import ChunkMap, chunk_rng, chunk_sizes, serial_map
from climrisk.models.structural_pd.jumps import Jumps
from climrisk.models.structural_pd.merton import log_cover

_DRAWS_A_CHUNK = 4_000_000
_DRAWS_A_BLOCK = 65_536


@dataclass(frozen=True)
class DefaultSimulation:
    pd: Floats
    """(firms,): the share of paths on which each firm defaults."""
    pd_se: Floats
    losses: Floats
    """(paths,): the sum of `loss_on_default` over the firms that default."""


def simulate_defaults(
    assets: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    vol: ArrayLike,
    years: float,
    jumps: Jumps | None = None,
    *,
    compensated: bool = True,
    correlation: float = 0.0,
    loss_on_default: ArrayLike = 1.0,
    paths: int = 100_000,
    seed: int = 0,
    map_chunks: ChunkMap = serial_map,
) -> DefaultSimulation:
    """Draws each firm's assets at the horizon (Eq. 3.12), and counts those that end below the default point.

    The firms' arguments broadcast to (firms,). `jumps` broadcasts to (firms, periods), where the periods split the
    horizon equally: so one set of jumps for each firm is (firms, 1). Any two diffusions have the same `correlation`,
    and jumps are independent. The draws depend on `seed` and on the firms' order, and not on `map_chunks`.
    """
    if paths < 1:
        raise ValueError(f"`paths` must be at least 1, and is {paths}.")
    mean, variance = log_cover(assets, debt, rate, vol, years)
    mean, variance, loss = np.broadcast_arrays(
        np.atleast_1d(mean), variance, finite("loss_on_default", loss_on_default)
    )
    if mean.ndim != 1 or not mean.size:
        raise ValueError(f"The firms' arguments must broadcast to (firms,), not {mean.shape}.")
    if jumps is not None:
        periods = np.atleast_1d(jumps.rate).shape[-1]
        jumps = Jumps(np.broadcast_to(jumps.rate * years / periods, (mean.size, periods)), jumps.mean, jumps.std)
        mean = mean - compensated * (jumps.rate * jumps.expected_size).sum(axis=1)
    firms = _Firms(mean, np.sqrt(variance), loss, jumps, fraction("correlation", correlation))
    chunks = list(enumerate(chunk_sizes(paths, max(_DRAWS_A_CHUNK // mean.size, 1))))
    defaults, losses = zip(*map_chunks(partial(_simulate_chunk, firms, seed), chunks), strict=True)
    pd = np.sum(defaults, axis=0) / paths
    return DefaultSimulation(pd, np.sqrt(pd * (1 - pd) / paths), np.concatenate(losses))


@dataclass(frozen=True)
class _Firms:
    mean: Floats
    spread: Floats
    loss: Floats
    jumps: Jumps | None
    """Its rates are for one period."""
    correlation: float


def _simulate_chunk(firms: _Firms, seed: int, chunk: tuple[int, int]) -> tuple[Ints, Floats]:
    rng, count = chunk_rng(seed, "structural_pd", chunk[0]), firms.mean.size
    defaults, losses = np.zeros(count, np.int64), []
    for paths in chunk_sizes(chunk[1], max(_DRAWS_A_BLOCK // count, 1)):
        shocks = rng.standard_normal((paths, count))
        shocks *= np.sqrt(1 - firms.correlation)
        shocks += np.sqrt(firms.correlation) * rng.standard_normal((paths, 1))
        centre = firms.mean if firms.jumps is None else firms.mean + _summed_jumps(firms.jumps, rng, paths)
        path, firm = np.divmod(np.flatnonzero(shocks < -centre / firms.spread), count)
        defaults += np.bincount(firm, minlength=count)
        losses.append(np.bincount(path, firms.loss[firm], minlength=paths))
    return defaults, np.concatenate(losses, dtype=np.float64)


def _summed_jumps(jumps: Jumps, rng: np.random.Generator, paths: int) -> Floats:
    """(paths, firms). Given the counts, the sum of all the jumps is one normal variable."""
    counts = rng.poisson(jumps.rate, (paths, *jumps.rate.shape))
    spread = np.sqrt((counts * jumps.std**2).sum(axis=2))
    total: Floats = (counts * jumps.mean).sum(axis=2) + spread * rng.standard_normal(spread.shape)
    return total
