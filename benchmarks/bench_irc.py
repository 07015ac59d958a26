"""The incremental risk charge of 1,000 made-up obligors on 33 factors, with migration, against plain NumPy."""

import tracemalloc

import numpy as np
from harness import Row, timed, two_threads
from scipy.special import ndtri

from climrisk.models.arrays import Floats
from climrisk.models.credit import STANDARD_MIGRATION
from climrisk.models.irc import ObligorBook, adjust_pd, simulate
from climrisk.models.irc.revaluation import ASSUMED_SPREADS_BP, migration_loss_rates, with_default

OBLIGORS, FACTORS = 1000, 33
SEEDS = 24
PATHS = 65_536
TARGET_ERROR = 0.002
_BATCH_PATHS = 256


def made_up_books() -> dict[str, ObligorBook]:
    """The four variants of a long book of mixed grades. The last six factors are environmental."""
    rng = np.random.default_rng(1)
    loadings = rng.normal(0, 0.035, (OBLIGORS, FACTORS))
    loadings[:, 0] = rng.uniform(0.4, 0.65, OBLIGORS)
    loadings[np.arange(OBLIGORS), rng.integers(1, FACTORS, OBLIGORS)] += 0.3
    grades = rng.choice(7, OBLIGORS, p=[0.03, 0.1, 0.27, 0.35, 0.15, 0.08, 0.02])
    rates = migration_loss_rates(grades, rng.uniform(2, 8, OBLIGORS), np.array(ASSUMED_SPREADS_BP) / 1e4)
    losses = rng.lognormal(14, 0.7, (OBLIGORS, 1)) * with_default(rates, np.full(OBLIGORS, 0.6))
    rows = STANDARD_MIGRATION[grades]
    adjusted = adjust_pd(rows, grades, rng.choice([0.972, 1.14], OBLIGORS))
    return {
        "base": ObligorBook(loadings[:, :-6], rows, losses),
        "factors": ObligorBook(loadings, rows, losses),
        "pd": ObligorBook(loadings[:, :-6], adjusted, losses),
        "combined": ObligorBook(loadings, adjusted, losses),
    }


def plain_losses(book: ObligorBook, paths: int, seed: int) -> Floats:
    """Vectorised NumPy in single precision, with the fastest generator, on batches that fit the cache."""
    rng = np.random.Generator(np.random.SFC64(seed))
    loadings = book.loadings.astype(np.float32)
    residuals = np.sqrt(1 - (loadings**2).sum(axis=1))
    or_worse = np.minimum(np.cumsum(book.probabilities[:, ::-1], axis=1)[:, :-1], 1)
    thresholds = np.ascontiguousarray(ndtri(or_worse).T, dtype=np.float32)
    losses, offsets = book.losses.ravel(), 8 * np.arange(OBLIGORS)
    totals = np.empty(paths)
    for start in range(0, paths, _BATCH_PATHS):
        size = min(_BATCH_PATHS, paths - start)
        worth = rng.standard_normal((size, OBLIGORS), dtype=np.float32)
        worth *= residuals
        worth += rng.standard_normal((size, FACTORS), dtype=np.float32) @ loadings.T
        grades = np.zeros(worth.shape, dtype=np.uint8)
        for threshold in thresholds:
            grades += (worth <= threshold).view(np.uint8)
        totals[start : start + size] = losses.take(grades + offsets).sum(axis=1)
    return totals


def engine_charge(book: ObligorBook, paths: int, seed: int, *, importance_sampling: bool = True) -> float:
    simulation = simulate(
        {"book": book},
        seed=seed,
        paths=paths,
        measures=["irc"],
        importance_sampling=importance_sampling,
        map_chunks=two_threads,
    )
    return simulation.charges["book", "irc"].value


def peak_megabytes(books: dict[str, ObligorBook]) -> float:
    """Of the arrays of a million paths in all four variants."""
    tracemalloc.start()
    simulate(books, seed=1, paths=1_000_000, map_chunks=two_threads)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    assert peak < 1000, f"A million paths took {peak:.0f} MB."
    return peak


def run() -> list[Row]:
    books = made_up_books()
    book = books["combined"]
    engine_charge(book, 1000, 0)

    plain = [timed(lambda seed=seed: plain_losses(book, PATHS, seed)) for seed in range(SEEDS)]  # type: ignore[misc]
    plain_seconds = min(seconds for seconds, _ in plain)
    plain_error = np.std([np.quantile(losses, 0.999) for _, losses in plain], ddof=1)
    pooled = float(np.quantile([losses for _, losses in plain], 0.999))
    path_seconds, unshifted = timed(lambda: engine_charge(book, 4 * PATHS, 1, importance_sampling=False), 3)
    assert abs(unshifted - pooled) < 4 * plain_error / 2

    charges = [engine_charge(book, PATHS, seed) for seed in range(SEEDS)]
    charge, error = float(np.mean(charges)), np.std(charges, ddof=1)
    assert abs(charge - pooled) < 4 * np.hypot(plain_error, error) / np.sqrt(SEEDS)
    # Errors fall with the square root of the paths. The engine is timed at its number; NumPy's time is scaled.
    plain_paths, paths = (PATHS * (each / charge / TARGET_ERROR) ** 2 for each in (plain_error, error))
    seconds, _ = timed(lambda: engine_charge(book, max(int(paths), PATHS // 2), 1), 3)

    job = f"IRC, {OBLIGORS:,} obligors, {FACTORS} factors, with migration"
    same_paths = (
        f"99.9% quantiles differ by {abs(unshifted / pooled - 1):.1%}, within sampling error; "
        f"a million paths of four variants peak at {peak_megabytes(books):.0f} MB of arrays"
    )
    same_error = (
        f"Quantiles differ by {abs(charge / pooled - 1):.2%}. Over {SEEDS} seeds of {PATHS:,} paths the error is "
        f"{error / charge:.2%} against NumPy's {plain_error / charge:.2%}"
    )
    return [
        Row(f"{job}, {4 * PATHS:,} paths", "NumPy", 4 * plain_seconds, path_seconds, 5, same_paths),
        Row(
            f"{job}, to a standard error of 0.2%",
            f"NumPy, scaled to {plain_paths / 1e6:.0f} million paths",
            plain_seconds * plain_paths / PATHS,
            seconds,
            200,
            same_error,
        ),
    ]
