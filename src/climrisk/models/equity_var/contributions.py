"""Incremental VaR by position, split into market, jump and jump correlation (Eq. 3.13 and 3.14)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.models.equity_var.engine import Engine
from climrisk.models.equity_var.hazards import STEP_DAYS
from climrisk.models.equity_var.kernel import compound_without
from climrisk.models.equity_var.normals import LANES, Singles
from climrisk.models.equity_var.simulation import HORIZON_DAYS, Simulation
from climrisk.models.equity_var.tail import Lowest, Tail

_STEP_BUFFER = 2**20  # values of tracked shares that one call may return
_MAX_CANCELLING = 4.0


@dataclass(frozen=True)
class Contributions:
    """Cases by shares, as fractions of the portfolio's value.

    Over the shares, `market` sums to the diffusion's VaR, `jump` to what uncorrelated jumps add to it, and
    `jump_correlation` to the rest of VaR.
    """

    market: Floats
    jump: Floats
    jump_correlation: Floats
    total_se: Floats
    """The standard error of the three parts' sum. It errs on the high side for a large position."""
    cash_difference: Floats
    """VaR less the VaR with cash in the position's place, before any rescaling."""
    pro_rata_difference: Floats
    """The paper's difference, with the position's value spread over the rest. NaN where the rest cannot take it."""
    rescaled: bool
    """False if some differences cancelled, so that their gap to VaR was shared out and not scaled away."""


def incremental_var(
    simulation: Simulation, days: int, uncorrelated: Sequence[int], *, map_chunks: ChunkMap = serial_map
) -> Contributions:
    """Drops each position in turn, on the simulation's own paths. `days` must be one of its kept horizons.

    `uncorrelated` gives, for each case, the case with the same hazards and no correlation.

    Eq. 3.14 scales all three parts by the full model's factor, which passes 10 as VaR nears 100% and makes the market
    part several times the diffusion's VaR. Here each of the three VaRs is allocated by Eq. 3.13, and the parts are
    their differences. A position's total is the same either way.
    """
    if days not in simulation.values or len(uncorrelated) != len(simulation.risk.var) - 1:
        raise ValueError("days must be a kept horizon, and uncorrelated needs one entry a case")
    work = partial(_differences, simulation.engine, simulation.tail, days // STEP_DAYS)
    cash, pro_rata, cash_se = np.stack(list(map_chunks(work, list(enumerate(simulation.values[days])))), axis=1)
    size = np.empty(cash.shape[1])
    size[simulation.engine.order] = np.abs(simulation.engine.shares.weight)
    step = HORIZON_DAYS.index(days)
    var, var_se = simulation.risk.var[:, step, None], simulation.risk.var_se[:, step, None]
    allocated = [allocate(differences, total, size) for differences, total in zip(cash, var[:, 0], strict=True)]
    parts, rescaled = (np.array(values) for values in zip(*allocated, strict=True))
    scale = np.divide(var, cash.sum(axis=1, keepdims=True), out=np.ones_like(var), where=rescaled[:, None])
    share_of_var = np.divide(parts, var, out=np.zeros_like(parts), where=rescaled[:, None])
    market, independent = np.broadcast_to(parts[-1], parts[:-1].shape), parts[list(uncorrelated)]
    return Contributions(
        market=market,
        jump=independent - market,
        jump_correlation=parts[:-1] - independent,
        total_se=np.hypot(scale * cash_se, share_of_var * var_se)[:-1],
        cash_difference=cash[:-1],
        pro_rata_difference=pro_rata[:-1],
        rescaled=bool(rescaled.all()),
    )


def allocate(differences: Floats, var: float, size: Floats) -> tuple[Floats, bool]:
    """Parts that sum to VaR, and whether they are the differences rescaled (Eq. 3.13).

    In a hedged or ruined portfolio the differences can cancel, so that rescaling would blow them up or flip their
    signs. Each then stands as it is, and the gap to VaR is shared in proportion to `size`.
    """
    total = differences.sum()
    cancelling = _MAX_CANCELLING * abs(total) < min(np.abs(differences).sum(), abs(var))
    if total * var > 0 and not cancelling:
        return differences * (var / total), True
    return differences + (var - total) * size / size.sum(), False


def _differences(engine: Engine, tail: Tail, steps: int, case_values: tuple[int, Singles]) -> Floats:
    """By share: VaR less the VaR without it, to cash and pro rata, and the standard error of the first."""
    case, values = case_values
    engine, ranking = engine.for_case(case), np.argsort(values, kind="stable")
    dropping = _Dropping(engine, steps, _pro_rata_multiples(engine.shares.weight.astype(np.float64)))
    # One order statistic would make a small position's difference its loss on a single path: average a window.
    window = slice(tail.rank - tail.rank // 4, tail.rank + tail.rank // 4 + 1)
    differences = dropping.quantiles(ranking, window) - _window_mean(values[ranking[: window.stop]], window)
    differences[1, dropping.spread == 0] = np.nan
    sample = ranking[window][:LANES]
    gains = dropping.end_values(sample, np.arange(len(engine.order)))[0] - values[sample]
    errors = gains.std(axis=1, dtype=np.float64) / np.sqrt(window.stop - window.start)
    return np.vstack([differences, errors])[:, np.argsort(engine.order)]


@dataclass(frozen=True)
class _Dropping:
    """The portfolio without each of its shares. Results are cash and pro rata, by shares in the engine's order."""

    engine: Engine
    steps: int
    spread: Singles

    def quantiles(self, ranking: Ints, window: slice) -> Floats:
        """The mean end value over a window of ranks.

        Only bad paths can enter a reduced portfolio's tail, so the paths are drawn again from the worst on, in rounds
        of growing length. A share is settled once a whole round leaves its tails as they were. A small position takes
        about three times the tail; one that dominates the portfolio takes every path.
        """
        shares, quantiles = np.arange(len(self.spread)), np.empty((2, len(self.spread)))
        done = LANES * math.ceil(2 * window.stop / LANES)
        lowest = self._lowest(ranking[:done], shares, window.stop)
        while len(shares) and done < len(ranking):
            paths = ranking[done : done + LANES * math.ceil(done / (3 * LANES))]
            done += len(paths)
            further = self._lowest(paths, shares, window.stop)
            changed = (further.min(axis=-1) < lowest.max(axis=-1)).any(axis=0)
            quantiles[:, shares[~changed]] = _window_mean(lowest[:, ~changed], window)
            merged = np.concatenate([lowest[:, changed], further[:, changed]], axis=-1)
            shares, lowest = shares[changed], np.partition(merged, window.stop - 1, axis=-1)[..., : window.stop]
        quantiles[:, shares] = _window_mean(lowest, window)
        return quantiles

    def end_values(self, paths: Ints, shares: Ints) -> Singles:
        """On up to `LANES` paths."""
        states, values = self.engine.states(paths, range(self.steps)), np.ones((2, len(shares), LANES), np.float32)
        stride, spread = max(1, _STEP_BUFFER // (len(shares) * LANES)), self.spread[shares]
        for first in range(0, self.steps, stride):
            for whole, of_shares in zip(*self.engine.step(states[first : first + stride], shares), strict=True):
                compound_without(values, whole[0, 0], of_shares, spread)
        return values[..., : len(paths)]

    def _lowest(self, paths: Ints, shares: Ints, depth: int) -> Singles:
        lowest = Lowest(depth)
        for start in range(0, len(paths), LANES):
            lowest.add(self.end_values(paths[start : start + LANES], shares))
        return lowest.values()


def _pro_rata_multiples(weights: Floats) -> Singles:
    """By how much the other positions grow when they take over each one's value; 0 where they cannot."""
    net, rounding = weights.sum(), 1e-6 * np.abs(weights).sum()
    rest = net - weights
    possible = (rest * net > 0) & (np.abs(rest) > rounding) & (abs(net) > rounding)
    return np.where(possible, net / np.where(possible, rest, 1.0), 0.0).astype(np.float32)


def _window_mean(lowest: Singles, window: slice) -> Floats:
    mean: Floats = np.sort(lowest, axis=-1)[..., window].mean(axis=-1, dtype=np.float64)
    return mean
