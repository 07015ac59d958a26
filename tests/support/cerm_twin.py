"""CERM in plain NumPy, written as the paper writes it, and made-up books to try it on.

The twin shares no mathematics with the engine: it keeps the loadings a, the 8 by 8 matrices and the factors Z.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from climrisk.models import cerm


def year_parameters(migration, alpha_zeta, correlation, gdp_effect="level"):
    """Thresholds (years, 7, 7) and loadings (years, 7, factors) of one group: Eq. 52 to 56, and the manual's shift."""
    economic = alpha_zeta[0, 0]
    as_paper = gdp_effect == "level" or economic <= 0
    divisor = np.sqrt(alpha_zeta[0] @ correlation @ alpha_zeta[0]) if as_paper else economic
    shift = alpha_zeta[:, 1:].sum(axis=1) / economic * (gdp_effect == "drift" and not as_paper)
    share = (1 - np.exp(-50 * migration[:7, -1])) / (1 - np.exp(-50))
    basel = 0.12 * share + 0.24 * (1 - share)
    c = np.sqrt(basel)[:, None] * alpha_zeta[:, None, :] / divisor
    root_v = np.sqrt(1 + np.einsum("tif,fh,tih->ti", c, correlation, c) - basel)[..., None]
    worse = np.cumsum(migration[:7, ::-1], axis=1)[:, ::-1][:, 1:]
    return (ndtri(np.minimum(worse, 1)) + np.outer(shift, np.sqrt(basel))[..., None]) / root_v, c / root_v


def segment_parameters(book, factors):
    alpha_zeta = factors.sensitivities * factors.intensities
    return [
        year_parameters(migration, alpha_zeta[group], factors.correlation, factors.gdp_effect)
        for group, migration in zip(book.group, book.migration, strict=True)
    ]


def conditional_matrices(thresholds, loadings, correlation, z):
    """Eq. 28 for factors shaped (paths, factors)."""
    spread = np.sqrt(1 - np.einsum("if,fh,ih->i", loadings, correlation, loadings))
    worse = ndtr(thresholds / spread[:, None] - (z @ loadings.T / spread)[:, :, None])
    matrices = np.zeros((len(z), 8, 8))
    matrices[:, :7, 0] = 1 - worse[..., 0]
    matrices[:, :7, 1:7] = worse[..., :-1] - worse[..., 1:]
    matrices[:, :7, 7] = worse[..., -1]
    matrices[:, 7, 7] = 1
    return matrices


def segment_losses(book, factors, z):
    """Eq. 21 and 22 for factors shaped (paths, years, factors). The result is shaped (paths, segments, years)."""
    losses = np.empty((len(z), len(book.group), book.years))
    for segment, (thresholds, loadings) in enumerate(segment_parameters(book, factors)):
        product = np.tile(np.eye(8)[:7], (len(z), 1, 1))
        for year in range(book.years):
            matrices = conditional_matrices(thresholds[year], loadings[year], factors.correlation, z[:, year])
            if book.renewal:
                matrices = (1 - book.renewal) * matrices + book.renewal * np.append(book.grade_profile[segment], 0)
            lost = matrices[:, :7, 7]
            if (recovery := book.recovery) is not None:
                b = recovery.loading * loadings[year]
                spread = np.sqrt(1 + recovery.sigma**2 * (1 - np.einsum("if,fh,ih->i", b, factors.correlation, b)))
                lost = lost * (1 - ndtr((recovery.mu + recovery.sigma * z[:, year] @ b.T) / spread))
            opening = book.at_risk[segment, year] @ product
            losses[:, segment, year] = np.einsum("pj,pj->p", opening[:, :7], lost)
            product = product @ matrices
    return losses


def draw_factors(factors, years, paths, rng):
    root = np.linalg.cholesky(factors.correlation)
    return rng.standard_normal((paths, years, len(root))) @ root.T


def plain_losses(book, factors, paths, seed):
    """Plain Monte Carlo, in blocks that fit the processor's cache."""
    rng = np.random.default_rng(seed)
    sizes = np.diff([*range(0, paths, 1000), paths])
    return np.concatenate(
        [segment_losses(book, factors, draw_factors(factors, book.years, size, rng)) for size in sizes]
    )


def constant_loans(principal, lgd=0.45):
    count = len(principal)
    return cerm.Loans(
        np.arange(count),
        np.array(principal, dtype=float),
        np.full(count, np.inf),
        np.zeros(count, dtype=bool),
        np.zeros(count),
        np.full(count, lgd),
    )


def worked_example(**options):
    """60 in BBB and 40 in BB, in one group, for five years."""
    borrowers = cerm.Borrowers(np.array([0, 0]), np.array([3, 4]))
    zeta = np.array([(1, 0, 0.2), (1, 0.5, 0.3), (1, 1, 0.4), (1, 1, 0.5), (1, 0.5, 0.6)])
    factors = cerm.Factors(np.ones((1, 1, 3)), zeta, cerm.factor_correlation(1))
    return cerm.build_portfolio(borrowers, constant_loans([60, 40]), 5, **options), factors


def made_up_loans(groups, years, loans, borrowers, seed=0):
    rng = np.random.default_rng(seed)
    grades = rng.choice(7, borrowers, p=[0.03, 0.1, 0.27, 0.35, 0.15, 0.08, 0.02])
    return cerm.Borrowers(np.arange(borrowers) % groups, grades), cerm.Loans(
        np.arange(loans) % borrowers,
        rng.lognormal(13, 0.7, loans),
        rng.integers(1, years + years // 2 + 1, loans).astype(float),
        rng.random(loans) < 0.5,
        rng.uniform(0, 0.08, loans),
        rng.uniform(0.2, 0.7, loans),
    )


def made_up_factors(groups, years, regions, gdp_effect="level"):
    """High and low stake by region, as in the paper's Figure 7. Physical losses grow, and the transition passes."""
    alpha = np.zeros((groups, 1, 2 + regions))
    alpha[:, 0, 0], alpha[::2, 0, 1] = 1, 1
    for group in range(groups):
        alpha[group, 0, 2:] = np.eye(regions)[group // 2] if group < 2 * regions else 1 / regions
    time = np.linspace(0, 1, years)
    zeta = np.column_stack([np.full(years, 4.0), 3 * np.sin(np.pi * time) ** 2, *[0.5 + 6 * time] * regions])
    if gdp_effect != "level":
        zeta[:, 1:] /= 3
    return cerm.Factors(alpha, zeta, cerm.factor_correlation(regions), gdp_effect)
