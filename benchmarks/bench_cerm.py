"""CERM beside plain NumPy: 11 groups, 80 years and 7 factors."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from harness import Row, timed, two_threads

from climrisk.models import cerm
from climrisk.models.arrays import Floats
from climrisk.models.cerm.sampling import summed_losses
from climrisk.models.cerm.tables import book_size, build_tables
from climrisk.models.credit import LossTail

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import cerm_twin as twin

JOB = "CERM, 11 groups, 80 years, 7 factors"
TARGET_ERROR = 0.002
SEEDS = 30
ENGINE_PATHS = 4000
TIMED_PLAIN_PATHS = 2000
PLAIN_SAMPLE = 50_000


def run() -> list[Row]:
    book = cerm.build_portfolio(*twin.made_up_loans(11, 80, 20_000, 5000), 80).book
    factors = twin.made_up_factors(11, 80, 5)
    seconds, _ = timed(partial(twin.plain_losses, book, factors, TIMED_PLAIN_PATHS, 0), 2)
    per_path = seconds / TIMED_PLAIN_PATHS
    return [_a_path(book, factors, per_path), _to_an_error(book, factors, per_path)]


def _a_path(book: cerm.Book, factors: cerm.Factors, plain_seconds: float) -> Row:
    tables = build_tables(book, factors)
    normals = np.random.default_rng(0).standard_normal((7, 300, 80), dtype=np.float32)
    plain = twin.segment_losses(book, factors, normals.transpose(1, 2, 0) @ factors.correlation_root().T)
    gap = np.abs(book_size(book) * summed_losses(tables, normals) / plain.sum(axis=(1, 2)) - 1).max()
    assert gap < 1e-4, gap
    paths = 96_000
    seconds, _ = timed(
        partial(cerm.simulate_loss, book, factors, cerm.Simulation(paths=paths), map_chunks=two_threads), 2
    )
    baseline = f"NumPy, scaled from {TIMED_PLAIN_PATHS:,} paths"
    return Row(f"{JOB}: {paths:,} paths", baseline, plain_seconds * paths, seconds, 20, f"each path within {gap:.0e}")


def _to_an_error(book: cerm.Book, factors: cerm.Factors, plain_seconds: float) -> Row:
    def engine(seed: int, paths: int = ENGINE_PATHS) -> float:
        simulation = cerm.Simulation(seed=seed, paths=paths)
        return cerm.simulate_loss(book, factors, simulation, map_chunks=two_threads).stressed_loss.value

    values = np.array(list(two_threads(engine, range(SEEDS))))
    paths = max(int(_paths_needed(values, ENGINE_PATHS, TARGET_ERROR)), 1000)
    seconds, _ = timed(partial(engine, 0, paths), 3)
    plain = plain_quantiles(book, factors, PLAIN_SAMPLE, SEEDS)
    plain_paths = _paths_needed(plain, PLAIN_SAMPLE, TARGET_ERROR)
    gap = plain.mean() - values.mean()
    assert abs(gap) < 4 * np.sqrt((plain.var() + values.var()) / SEEDS), gap
    return Row(
        f"{JOB}: to a standard error of 0.2% over {SEEDS} seeds ({paths:,} paths and the pilot)",
        f"NumPy, scaled to {plain_paths:,.0f} paths",
        plain_seconds * plain_paths,
        seconds,
        200,
        f"quantiles within {abs(gap) / values.mean():.2%}",
    )


def plain_quantiles(book: cerm.Book, factors: cerm.Factors, paths: int, seeds: int) -> Floats:
    """Plain Monte Carlo's 99.9% quantile under each seed.

    Its error depends on the sampling alone. NumPy would take an hour over these paths, so the kernel values them.
    """
    tables = build_tables(book, factors)

    def quantile(seed: int) -> float:
        rng, shape = np.random.default_rng(seed), (tables.loadings.shape[1], 2000, book.years)
        blocks = [summed_losses(tables, rng.standard_normal(shape, dtype=np.float32)) for _ in range(paths // 2000)]
        return book_size(book) * LossTail(np.concatenate(blocks)).quantile(0.999).value

    return np.array(list(two_threads(quantile, range(seeds))))


def _paths_needed(values: Floats, paths: int, relative_error: float) -> float:
    return float(paths * (values.std(ddof=1) / values.mean() / relative_error) ** 2)
