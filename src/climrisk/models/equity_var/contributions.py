"""Incremental VaR by position, split into market, jump and jump correlation (Eq. 3.13 and 3.14)."""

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
    cash, pro_rata = np.stack(list(map_chunks(work, list(enumerate(simulation.values[days])))), axis=1)
    size = np.empty(cash.shape[1])
    size[simulation.engine.order] = np.abs(simulation.engine.shares.weight)
    totals = simulation.risk.var[:, HORIZON_DAYS.index(days)]
    allocated = [allocate(differences, total, size) for differences, total in zip(cash, totals, strict=True)]
    parts = np.array([part for part, _ in allocated])
    market, independent = np.broadcast_to(parts[-1], parts[:-1].shape), parts[list(uncorrelated)]
    rescaled = all(scaled for _, scaled in allocated)
    return Contributions(market, independent - market, parts[:-1] - independent, cash[:-1], pro_rata[:-1], rescaled)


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
    """VaR less the VaR without each share: cash and pro rata, by shares.

    Only bad paths can enter a reduced portfolio's tail, so the paths are drawn again from the worst on, in rounds of
    growing length. A share is settled once a whole round leaves its tails as they were. A small position takes about
    three times the tail; one that dominates the portfolio takes every path.
    """
    case, values = case_values
    engine, ranking = engine.for_case(case), np.argsort(values, kind="stable")
    # One order statistic would make a small position's difference its loss on a single path: average a window.
    window = slice(tail.rank - tail.rank // 4, tail.rank + tail.rank // 4 + 1)
    spread = _pro_rata_multiples(engine.shares.weight.astype(np.float64))
    open_shares, quantiles = np.arange(len(spread)), np.empty((2, len(spread)))
    done = LANES * -(-2 * window.stop // LANES)
    lowest = _lowest_without(engine, steps, ranking[:done], open_shares, spread, window.stop)
    while len(open_shares):
        paths = ranking[done : done + LANES * -(-done // (3 * LANES))]
        done += len(paths)
        changed = np.zeros(len(open_shares), dtype=bool)
        if len(paths):
            further = _lowest_without(engine, steps, paths, open_shares, spread, window.stop)
            changed = (further.min(axis=-1) < lowest.max(axis=-1)).any(axis=0)
            merged = np.concatenate([lowest[:, changed], further[:, changed]], axis=-1)
            merged.partition(window.stop - 1, axis=-1)
        quantiles[:, open_shares[~changed]] = _window_mean(lowest[:, ~changed], window)
        open_shares = open_shares[changed]
        if len(open_shares):
            lowest = merged[..., : window.stop]
    differences = np.empty_like(quantiles)
    differences[:, engine.order] = quantiles - _window_mean(values[ranking[: window.stop]], window)
    differences[1, engine.order[spread == 0]] = np.nan
    return differences


def _lowest_without(engine: Engine, steps: int, paths: Ints, shares: Ints, spread: Singles, depth: int) -> Singles:
    """The lowest end values on `paths` without each of `shares`: cash and pro rata, by shares, by `depth`."""
    lowest, spread = Lowest(depth), spread[shares]
    stride = max(1, _STEP_BUFFER // (len(shares) * LANES))
    for start in range(0, len(paths), LANES):
        lanes = paths[start : start + LANES]
        states, values = engine.states(lanes, range(steps)), np.ones((2, len(shares), LANES), np.float32)
        for first in range(0, steps, stride):
            for of_portfolio, of_shares in zip(*engine.step(states[first : first + stride], shares), strict=True):
                compound_without(values, of_portfolio[0, 0], of_shares, spread)
        lowest.add(values[..., : len(lanes)])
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
