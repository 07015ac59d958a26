"""Equity VaR for 500 made-up shares, 100,000 paths and all 12 cases, beside vectorised NumPy."""

import numpy as np
from harness import Row, timed, two_threads
from scipy.special import ndtri, pdtrc

from climrisk.models import equity_var as ev
from climrisk.models.arrays import Floats

SHARES = 500
PATHS = 100_000
BASELINE_PATHS = 20_000
"""NumPy's time is linear in the paths, so it runs a fifth of them and its time is scaled up."""
_BLOCK_PATHS = 500
_SECTORS = (
    "Energy",
    "Utilities",
    "Materials",
    "Industrials",
    "Financials",
    "Real Estate",
    "Health Care",
    "Consumer Staples",
    "Consumer Discretionary",
    "Information Technology",
    "Communication Services",
)


def _job() -> tuple[ev.Portfolio, list[ev.JumpCase]]:
    rng, tables = np.random.default_rng(0), ev.HazardTables()
    sector = rng.integers(len(_SECTORS), size=SHARES)
    sectors = [_SECTORS[index] for index in sector]
    daily = 0.011 * rng.standard_normal((1000, 1)) + 0.006 * rng.standard_normal((1000, len(_SECTORS)))[:, sector]
    prices = np.cumprod(1.0003 + daily + 0.013 * rng.standard_normal((1000, SHARES)), axis=0)
    diffusion = ev.estimate_diffusion(np.busday_offset("2020-01-01", np.arange(1000)), prices)
    intensity = np.array([600.0, 2500, 800, 150, 10, 80, 20, 90, 60, 30, 30])[sector]
    own, physical = rng.binomial(6, 0.35, (2, SHARES))
    systematic, no_score = ev.band_of(intensity, tables.intensity_edges), np.full(SHARES, np.nan)
    hazards = [ev.systematic_specific(systematic, intensity, own, tables, stressed=flag) for flag in (False, True)]
    grades = own, physical, no_score, sectors, ["DE"] * SHARES
    hazards += [ev.transition_physical(*grades, tables, stressed=flag) for flag in (False, True)]
    copulas = [ev.jump_copula(ev.Segments.whole(sectors), own < 2, levels) for levels in ev.CORRELATIONS.values()]
    cases = [ev.JumpCase(found.rate, ev.JumpSize()(found.rate), copula) for found in hazards for copula in copulas]
    return ev.Portfolio(rng.dirichlet(np.full(SHARES, 2.0)), diffusion), cases


def _numpy_var(portfolio: ev.Portfolio, cases: list[ev.JumpCase], paths: int) -> Floats:
    """The paper's algorithm in single precision, with shared draws, blocks that fit the cache and no inverse CDFs."""
    rng, single = np.random.default_rng(1), np.float32
    weights, mean, loadings = portfolio.weights.astype(single), portfolio.diffusion.mean, portfolio.diffusion.loadings
    mean_32, root = mean.astype(single), np.linalg.cholesky(loadings @ loadings.T).T.astype(single)
    copula_roots = [np.linalg.cholesky(case.copula.dense()).T.astype(single) for case in cases[1:3]]
    # Past four jumps of 40% a share is at the floor, and lower hazards do not get that far.
    thresholds = [-ndtri(pdtrc(np.arange(4)[:, None], case.hazard)).astype(single) for case in cases]
    sizes = [case.size.astype(single) for case in cases]
    returns = np.empty((len(cases) + 1, len(ev.HORIZON_DAYS) * paths), single)
    for start in range(0, returns.shape[1], _BLOCK_PATHS):
        normals = rng.standard_normal((2, _BLOCK_PATHS, SHARES), dtype=single)
        diffusion = mean_32 + normals[0] @ root
        latent = [normals[1], *(normals[1] @ copula_root for copula_root in copula_roots)]
        block = returns[:, start : start + _BLOCK_PATHS]
        for row, (steps, size) in enumerate(zip(thresholds, sizes, strict=True)):
            counts = sum((latent[row % 3] > step).view(np.int8) for step in steps)
            block[row] = np.maximum(diffusion - size * counts, -1) @ weights
        block[-1] = np.maximum(diffusion, -1) @ weights
    values = np.cumprod(np.maximum(1 + returns.reshape(len(returns), -1, paths), 0), axis=1)
    return np.asarray(np.quantile(1 - values, 0.99, axis=2), dtype=np.float64)


def run() -> list[Row]:
    portfolio, cases = _job()
    ev.simulate(portfolio, cases, seed=0, paths=1000)
    engine_seconds, result = timed(
        lambda: ev.simulate(portfolio, cases, seed=1, paths=PATHS, map_chunks=two_threads), 2
    )
    numpy_seconds, var = timed(lambda: _numpy_var(portfolio, cases, BASELINE_PATHS))
    errors = np.abs(var - result.risk.var) / (result.risk.var_se * np.sqrt(1 + PATHS / BASELINE_PATHS))
    if not errors.max() < 4.5:
        raise AssertionError(f"the engine's VaR is {errors.max():.1f} standard errors from NumPy's")
    return [
        Row(
            job=f"Equity VaR, {SHARES} shares, {PATHS:,} paths, all 12 cases",
            baseline=f"NumPy, scaled from {BASELINE_PATHS:,} paths",
            baseline_seconds=numpy_seconds * PATHS / BASELINE_PATHS,
            engine_seconds=engine_seconds,
            target_ratio=10,
            agreement=f"all {var.size} VaRs within {errors.max():.1f} standard errors",
        )
    ]
