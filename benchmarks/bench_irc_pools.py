"""The incremental risk charge of 25,000 made-up borrowers: in pools, against a simulation of every name."""

import numpy as np
from harness import Row, timed, two_threads

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import STANDARD_MIGRATION, basel_correlation, with_pd
from climrisk.models.irc import Contributions, ObligorBook, Simulation, euler_contributions, simulate
from climrisk.models.irc.revaluation import ASSUMED_SPREADS_BP, migration_loss_rates, with_default

BORROWERS, SECTORS, PATHS = 25_000, 10, 131_072


def made_up_book() -> ObligorBook:
    """Each borrower has its own PD and its sector's factor, a few are very large, and a tenth are subsidiaries."""
    rng = np.random.default_rng(1)
    pd = np.clip(rng.lognormal(np.log(0.008), 1.1, BORROWERS), 0.0003, 0.3)
    grades = np.abs(np.log(pd[:, None] / STANDARD_MIGRATION[:7, -1])).argmin(axis=1)
    families = np.arange(BORROWERS)
    families[::10] = families[1::10]
    directions = np.c_[np.full(SECTORS, 0.8), 0.6 * np.eye(SECTORS)][rng.integers(0, SECTORS, BORROWERS)]
    loadings = np.sqrt(basel_correlation(pd))[:, None] * directions
    rates = migration_loss_rates(grades, rng.uniform(1, 8, BORROWERS), np.array(ASSUMED_SPREADS_BP) / 1e4)
    losses = rng.lognormal(12, 1.5, (BORROWERS, 1)) * with_default(rates, rng.uniform(0.15, 0.6, BORROWERS))
    return ObligorBook(loadings[families], with_pd(STANDARD_MIGRATION[grades], grades, pd), losses, families)


def deciles(values: Floats) -> Ints:
    return np.argsort(np.argsort(values)) * 10 // len(values)


def results(book: ObligorBook, seed: int, pool_above: int | None) -> tuple[Simulation, list[Contributions]]:
    simulation = simulate({"book": book}, seed=seed, paths=PATHS, pool_above=pool_above, map_chunks=two_threads)
    groupings = [deciles(book.losses[:, -1]), deciles(book.probabilities[:, -1]), book.loadings[:, 1:].argmax(axis=1)]
    return simulation, euler_contributions(simulation, "book", groupings=groupings, map_chunks=two_threads)


def run() -> list[Row]:
    book = made_up_book()
    simulate({"book": book}, seed=0, paths=1000, pool_above=0)
    full_seconds, (full, full_parts) = timed(lambda: results(book, 1, None))
    seconds, (pooled, parts) = timed(lambda: results(book, 2, 0))

    pairs = [(pooled.charges[key], charge) for key, charge in full.charges.items()]
    charges = max(abs(a.value - b.value) / np.hypot(a.standard_error, b.standard_error) for a, b in pairs)
    by_name, *by_group = (
        (a.values - b.values) / np.hypot(a.standard_errors, b.standard_errors)
        for a, b in zip(parts, full_parts, strict=True)
    )
    names, groups = np.sqrt((by_name**2).mean()), np.abs(np.concatenate(by_group)).max()
    assert charges < 3 and groups < 3.5 and names < 1.1, (charges, groups, names)
    agreement = (
        f"{pooled.is_pooled.sum():,} are pooled. The three charges differ by at most "
        f"{max(abs(a.value / b.value - 1) for a, b in pairs):.2%}, or {charges:.1f} standard errors; contributions by "
        f"sector, size and PD by at most {groups:.1f}; those of single names by {names:.2f} in root mean square"
    )
    job = f"IRC and contributions of {BORROWERS:,} borrowers in pools, {PATHS:,} paths"
    return [Row(job, "Our engine, name by name", full_seconds, seconds, None, agreement)]
