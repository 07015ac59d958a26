"""Made-up books for the tests and the benchmark of the incremental risk charge."""

import numpy as np

from climrisk.models.credit import STANDARD_MIGRATION, basel_correlation, with_pd
from climrisk.models.irc.book import ObligorBook

SPREADS = np.array([50, 65, 90, 140, 270, 430, 950]) / 1e4


def made_up_book(shape="long", obligors=100, factors=6, seed=1):
    """A `long` book, a `hedged` one that is short every other name, or a `concentrated` one with 80% in five names."""
    rng = np.random.default_rng(seed)
    loadings = rng.normal(0, 0.2 / np.sqrt(factors), (obligors, factors))
    loadings[:, 0] = rng.uniform(0.4, 0.65, obligors)
    loadings[np.arange(obligors), rng.integers(1, factors, obligors)] += 0.3
    grades = rng.choice(7, obligors, p=[0.03, 0.1, 0.27, 0.35, 0.15, 0.08, 0.02])
    exposure = rng.lognormal(0, 0.7, obligors) * 1e6
    if shape == "hedged":
        exposure[::2] *= -1
    if shape == "concentrated":
        exposure[:5] = 4 * exposure[5:].sum() * np.array([0.3, 0.25, 0.2, 0.15, 0.1])
        grades[:5] = [1, 2, 2, 3, 3]
    widening = SPREADS - SPREADS[grades, None]
    moves = np.minimum(-np.expm1(-rng.uniform(2, 8, (obligors, 1)) * widening), 0.6)
    return ObligorBook(loadings, STANDARD_MIGRATION[grades], exposure[:, None] * np.c_[moves, np.full(obligors, 0.6)])


def four_variants(book, environmental=2):
    """The book without and with its last factors, and without and with higher PDs for every third name."""
    probabilities = book.probabilities.copy()
    rise = 0.14 * probabilities[::3, -1]
    probabilities[::3, -1] += rise
    probabilities[np.arange(0, len(probabilities), 3), probabilities[::3].argmax(axis=1)] -= rise
    market = book.loadings[:, :-environmental]
    return {
        "base": ObligorBook(market, book.probabilities, book.losses),
        "factors": book,
        "pd": ObligorBook(market, probabilities, book.losses),
        "combined": ObligorBook(book.loadings, probabilities, book.losses),
    }


def loan_book(obligors, sectors=1, seed=1, family_share=0.0):
    """A bank's book: an own PD each, Basel's correlation, a few very large names, and a factor for each sector."""
    rng = np.random.default_rng(seed)
    pd = np.clip(rng.lognormal(np.log(0.008), 1.1, obligors), 0.0003, 0.3)
    grades = np.abs(np.log(pd[:, None] / STANDARD_MIGRATION[:7, -1])).argmin(axis=1)
    families = np.arange(obligors)
    joining = rng.random(obligors) < family_share
    families[joining] = rng.choice(np.flatnonzero(~joining), joining.sum())
    directions = np.c_[np.full(sectors, 0.8), 0.6 * np.eye(sectors)] if sectors > 1 else np.ones((1, 1))
    loadings = np.sqrt(basel_correlation(pd))[:, None] * directions[rng.integers(0, sectors, obligors)]
    lgd = rng.uniform(0.15, 0.6, (obligors, 1))
    moves = np.minimum(-np.expm1(-rng.uniform(1, 8, (obligors, 1)) * (SPREADS - SPREADS[grades, None])), lgd)
    losses = rng.lognormal(12, 1.5, (obligors, 1)) * np.c_[moves, lgd]
    return ObligorBook(loadings[families], with_pd(STANDARD_MIGRATION[grades], grades, pd), losses, families)


def book_of_defaults(loadings, pd, default_losses):
    """A book without migration: each obligor loses its `default_losses`, or nothing (Eq. 4)."""
    probabilities, losses = np.zeros((2, len(loadings), 8))
    probabilities[:, 0], probabilities[:, -1], losses[:, -1] = 1 - pd, pd, default_losses
    return ObligorBook(loadings, probabilities, losses)
