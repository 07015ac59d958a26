"""The Monte Carlo simulation: 25 steps of 10 days, with the weights reset at each step (Section 4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.models.equity_var.engine import Engine, build_engine
from climrisk.models.equity_var.hazards import STEP_DAYS, STEPS
from climrisk.models.equity_var.jump_losses import expected_jump_losses
from climrisk.models.equity_var.normals import LANES, Singles
from climrisk.models.equity_var.portfolio import JumpCase, Portfolio
from climrisk.models.equity_var.tail import Lowest, Risk, Tail

HORIZON_DAYS = tuple(range(STEP_DAYS, STEPS * STEP_DAYS + 1, STEP_DAYS))
_CHUNK_PATHS = 8 * LANES


@dataclass(frozen=True)
class SimulatedValues:
    """Every array has a row for each case and then, last, one for the diffusion alone."""

    risk: Risk
    """Rows by `HORIZON_DAYS`."""
    tilted: Sequence[Risk]
    """The same for each tilt of the weights."""
    values: Mapping[int, Singles]
    """By kept horizon in days, rows by paths: the value of a portfolio that started at 1."""
    tail: Tail

    def change_se(self, days: int) -> Floats:
        """Computes by case the standard error of VaR less the diffusion's, which shared bad paths make smaller."""
        values, errors = self.values[days], self.risk.var_se[:, HORIZON_DAYS.index(days)]
        beyond = values < np.partition(values, self.tail.rank, axis=1)[:, self.tail.rank, None]
        probability = self.tail.rank / self.tail.paths
        correlation = ((beyond[:-1] & beyond[-1]).mean(axis=1) - probability**2) / (probability * (1 - probability))
        variance = errors[:-1] ** 2 + errors[-1] ** 2 - 2 * correlation * errors[:-1] * errors[-1]
        return np.asarray(np.sqrt(np.maximum(variance, 0)))

    def densities(self, days: int, *, bins: int = 100) -> tuple[Floats, Floats]:
        """Computes the edges of equal bins of the return, and each row's density in them.

        The bins span all but the outer 0.05% on each side of every row.
        """
        returns = self.values[days].astype(np.float64) - 1
        low, high = np.quantile(returns, [0.0005, 0.9995], axis=1)
        edges = np.linspace(low.min(), max(high.max(), low.min() + 1e-4), bins + 1)
        counts = np.array([np.histogram(row, bins, (edges[0], edges[-1]))[0] for row in returns])
        return edges, counts / (self.tail.paths * (edges[1] - edges[0]))


@dataclass(frozen=True)
class Simulation(SimulatedValues):
    """The paper's figures. Every array has a row for each case and then, last, one for the diffusion alone."""

    engine: Engine
    """`tail` and `engine` let `incremental_var` draw the same paths again. Their contents are not public."""
    compensated: SimulatedValues | None = None
    """Where asked for: the same paths, with the expected jump loss added back to each step."""


def simulate(
    portfolio: Portfolio,
    cases: Sequence[JumpCase],
    *,
    seed: int,
    paths: int = 100_000,
    confidence: float = 0.99,
    keep_days: Sequence[int] = (10, 50, 150, 250),
    tilts: Sequence[Floats] = (),
    compensate: bool = False,
    map_chunks: ChunkMap = serial_map,
) -> Simulation:
    """Simulates VaR and expected shortfall at every step, for each case and the diffusion, on the same paths.

    A step returns the sum of w_i max(x_i - size_i count_i, -1) (Eq. 4.2), and a portfolio that reaches zero stays
    there. Each of `tilts` multiplies the weights, to value another mix of the same shares; they cost little while they
    take few distinct values. With `compensate`, the paths are valued again with the sum of
    w_i E min(size_i count_i, 1) added to each step, so that the jumps widen the law and leave its mean.
    """
    if not cases or not set(keep_days) <= set(HORIZON_DAYS):
        raise ValueError(f"give at least one case, and keep_days in multiples of {STEP_DAYS} up to {HORIZON_DAYS[-1]}")
    tail = Tail(paths, confidence)
    engine = build_engine(portfolio, [*cases, cases[0].without_jumps()], tilts, seed)
    kept_steps = [HORIZON_DAYS.index(days) for days in keep_days]
    chunks = [range(start, min(start + _CHUNK_PATHS, paths)) for start in range(0, paths, _CHUNK_PATHS)]
    # By valuation, variant and case. The first valuation is the paper's, and the last case has no jumps.
    added = np.zeros((1 + compensate, 1 + len(tilts), len(cases) + 1), np.float32)
    if compensate:
        weights = np.vstack([np.ones(len(portfolio.weights)), *tilts]) * portfolio.weights
        added[1, :, :-1] = weights @ np.column_stack([expected_jump_losses(case) for case in cases])
    kept, worst = np.empty((len(added), len(kept_steps), len(cases) + 1, paths), np.float32), Lowest(tail.depth)
    results = map_chunks(partial(_simulate_chunk, engine, added, kept_steps, tail.depth), chunks)
    for chunk, (chunk_kept, chunk_worst) in zip(chunks, results, strict=True):
        kept[..., chunk.start : chunk.stop] = chunk_kept
        worst.add(chunk_worst)
    valuations = []
    for own_kept, own_worst in zip(kept, worst.values(), strict=True):
        risk, *tilted = (tail.risk(variant) for variant in own_worst.transpose(1, 2, 0, 3))
        valuations.append((risk, tilted, dict(zip(keep_days, own_kept, strict=True)), tail))
    return Simulation(*valuations[0], engine, SimulatedValues(*valuations[1]) if compensate else None)


def _simulate_chunk(
    engine: Engine, added: Singles, kept_steps: list[int], depth: int, chunk: range
) -> tuple[Singles, Singles]:
    """In each valuation: the portfolio's values at the kept steps, and every variant's worst values at every step."""
    kept, worst = [], Lowest(depth)
    for start in chunk[::LANES]:
        paths = np.arange(start, min(start + LANES, chunk.stop))
        returns = engine.step(engine.states(paths, range(STEPS)))[0][..., : len(paths)]
        values = returns + (1 + added)[:, None, :, :, None]
        np.maximum(values, 0, out=values)
        for step in range(1, STEPS):
            values[:, step] *= values[:, step - 1]
        kept.append(values[:, :, 0][:, kept_steps])
        worst.add(values)
    return np.concatenate(kept, axis=-1), worst.values()
