"""CERM beside plain NumPy: 11 groups, 80 years and 7 factors, and the steps of the us2021 study."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from harness import REAL_STUDY, Row, timed, two_threads

from climrisk.engine.job import gather_job
from climrisk.engine.runner import Runner
from climrisk.flows.direct import run_steps
from climrisk.models import cerm
from climrisk.models.arrays import Floats
from climrisk.models.cerm.sampling import summed_losses
from climrisk.models.cerm.stress import simulate_loss
from climrisk.models.cerm.tables import book_size, build_tables
from climrisk.models.credit import LossTail
from climrisk.operations.request import Request

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import cerm_twin as twin

JOB = "CERM, 11 groups, 80 years, 7 factors"
TARGET_ERROR = 0.002
SEEDS = 30
ENGINE_PATHS = 4000
TIMED_PLAIN_PATHS = 2000
PLAIN_SAMPLE = 30_000
STUDY_PATHS = 100_000


def run() -> list[Row]:
    book = cerm.build_portfolio(*twin.made_up_loans(11, 80, 20_000, 5000), 80).book
    factors = twin.made_up_factors(11, 80, 5)
    seconds, _ = timed(partial(twin.plain_losses, book, factors, TIMED_PLAIN_PATHS, 0), 2)
    per_path = seconds / TIMED_PLAIN_PATHS
    return [_a_path(book, factors, per_path), _to_an_error(book, factors, per_path), *_study_steps()]


def _a_path(book: cerm.Book, factors: cerm.Factors, plain_seconds: float) -> Row:
    tables = build_tables(book, factors)
    normals = np.random.default_rng(0).standard_normal((7, 300, 80), dtype=np.float32)
    plain = twin.segment_losses(book, factors, normals.transpose(1, 2, 0) @ factors.correlation_root().T)
    gap = np.abs(book_size(book) * summed_losses(tables, normals) / plain.sum(axis=(1, 2)) - 1).max()
    assert gap < 1e-4, gap
    paths = 96_000
    seconds, _ = timed(partial(simulate_loss, book, factors, cerm.Simulation(paths=paths), map_chunks=two_threads), 2)
    baseline = f"NumPy, scaled from {TIMED_PLAIN_PATHS:,} paths"
    return Row(f"{JOB}: {paths:,} paths", baseline, plain_seconds * paths, seconds, 20, f"each path within {gap:.0e}")


def _to_an_error(book: cerm.Book, factors: cerm.Factors, plain_seconds: float) -> Row:
    values = engine_quantiles(book, factors)
    paths = max(int(_paths_needed(values, ENGINE_PATHS, TARGET_ERROR)), 1000)
    simulation = cerm.Simulation(paths=paths)
    seconds, _ = timed(partial(simulate_loss, book, factors, simulation, map_chunks=two_threads), 3)
    plain = plain_quantiles(book, factors, PLAIN_SAMPLE, SEEDS)
    plain_paths = _paths_needed(plain, PLAIN_SAMPLE, TARGET_ERROR)
    return Row(
        f"{JOB}: to a standard error of 0.2% over {SEEDS} seeds ({paths:,} paths and the pilot)",
        f"NumPy, scaled to {plain_paths:,.0f} paths",
        plain_seconds * plain_paths,
        seconds,
        200,
        f"quantiles within {_gap(values, plain):.2%}",
    )


def _study_steps() -> list[Row]:
    """Every CERM step but the result checks, against NumPy with enough paths for the same error at the last horizon."""
    if not REAL_STUDY.is_dir():
        print(f"CERM on us2021 is skipped: {REAL_STUDY} is missing. Set CLIMRISK_TEST_DATA.", file=sys.stderr)
        return []
    seconds, cases = _run_study()
    # NumPy is timed on one portfolio, since it could share its matrices among portfolios and its paths among horizons.
    longest = [case for case in cases if case[0].years == max(book.years for book, _ in cases)]
    per_path = sum(timed(partial(twin.plain_losses, *case, TIMED_PLAIN_PATHS, 0), 2)[0] for case in longest)
    ratios, gaps = [], []
    for book, factors in longest[:2]:
        ours, plain = engine_quantiles(book, factors), plain_quantiles(book, factors, PLAIN_SAMPLE, SEEDS)
        ratios.append(plain.var() * PLAIN_SAMPLE / (ours.var() * ENGINE_PATHS))
        gaps.append(_gap(ours, plain))
    plain_paths = min(ratios) * STUDY_PATHS
    return [
        Row(
            f"CERM steps on us2021, {STUDY_PATHS:,} paths, contributions included",
            f"NumPy at equal error, scaled to {plain_paths:,.0f} paths",
            float(per_path / TIMED_PLAIN_PATHS * plain_paths),
            seconds,
            50,
            f"quantiles within {max(gaps):.2%}",
        )
    ]


def _run_study() -> tuple[float, list[tuple[cerm.Book, cerm.Factors]]]:
    """The steps' seconds, and each book and scenario that they simulated."""
    cases = []

    def recording_map(work, items):
        cases.extend(item for item in items if isinstance(item, tuple))
        return two_threads(work, items)

    study = Request(REAL_STUDY, models=("cerm",), settings={"models.cerm.paths": STUDY_PATHS}).load_study()
    runner = Runner(gather_job(study, REAL_STUDY), map_chunks=recording_map, checks=False)
    run_steps(runner)
    runner.raise_if_stopped()
    records = [record for name, record in runner.records.items() if name.startswith("cerm.")]
    assert all(record.error is None for record in records)
    return sum(record.seconds for record in records), cases


def engine_quantiles(book: cerm.Book, factors: cerm.Factors) -> Floats:
    def quantile(seed: int) -> float:
        return simulate_loss(book, factors, cerm.Simulation(seed=seed, paths=ENGINE_PATHS)).stressed_loss.value

    return np.array(list(two_threads(quantile, range(SEEDS))))


def _gap(ours: Floats, plain: Floats) -> float:
    """The relative gap between the seeds' means, which must be within four standard errors."""
    gap = abs(plain.mean() - ours.mean())
    assert gap < 4 * np.sqrt((plain.var() + ours.var()) / SEEDS), gap
    return float(gap / ours.mean())


def plain_quantiles(book: cerm.Book, factors: cerm.Factors, paths: int, seeds: int) -> Floats:
    """Plain Monte Carlo's 99.9% quantile under each seed.

    Its error depends on the sampling alone. NumPy would take half an hour over these paths, so the kernel values them.
    """
    tables = build_tables(book, factors)

    def quantile(seed: int) -> float:
        rng, shape = np.random.default_rng(seed), (tables.loadings.shape[1], 2000, book.years)
        blocks = [summed_losses(tables, rng.standard_normal(shape, dtype=np.float32)) for _ in range(paths // 2000)]
        return book_size(book) * LossTail(np.concatenate(blocks)).quantile(0.999).value

    return np.array(list(two_threads(quantile, range(seeds))))


def _paths_needed(values: Floats, paths: int, relative_error: float) -> float:
    return float(paths * (values.std(ddof=1) / values.mean() / relative_error) ** 2)
