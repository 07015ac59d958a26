"""GPD fits and PD curves for 10,000 series, beside a loop over SciPy."""

import math

import numpy as np
from harness import Row, timed
from scipy.integrate import quad_vec
from scipy.stats import genpareto

from climrisk.models.arrays import Floats
from climrisk.models.exceedance import GpdFit, ShotNoise, default_probability, fit_gpd

SERIES = 10_000
LOOPED = 500
"""The loop runs on this many series, and its time is scaled up: all of them would take minutes."""
HORIZONS = np.array([1.0, 5.0, 10.0, 15.0, 20.0])
RATE, POWER, ALPHA = 0.05, 0.01, 0.02


def _made_up_series() -> list[Floats]:
    """10 to 60 exceedances each, with shapes from -0.2 to 0.8."""
    rng = np.random.default_rng(0)
    shapes, scales, sizes = rng.uniform(-0.2, 0.8, SERIES), rng.lognormal(8, 1, SERIES), rng.integers(10, 61, SERIES)
    return [
        scale * np.expm1(shape * rng.standard_exponential(size)) / shape
        for shape, scale, size in zip(shapes, scales, sizes, strict=True)
    ]


def _engine(series: list[Floats]) -> tuple[GpdFit, Floats]:
    fit = fit_gpd(np.concatenate(series), np.repeat(np.arange(len(series)), [sizes.size for sizes in series]))
    shots = ShotNoise(rate=RATE, shape=fit.shape, scale=fit.scale, power=POWER, alpha=ALPHA)
    return fit, default_probability(shots, HORIZONS)


def _scipy(sizes: Floats) -> Floats:
    """The shape, then the PDs: one adaptive integral over the size, for Gauss-Legendre times under all horizons."""
    shape, _, scale = genpareto.fit(sizes, floc=0)
    nodes, weights = np.polynomial.legendre.leggauss(5)
    growth = np.exp(ALPHA * HORIZONS[:, None] * (nodes + 1) / 2)

    def fatal(e: float) -> Floats:
        return np.asarray(-np.expm1(-growth * (scale * math.expm1(shape * e) / shape) ** POWER) * math.exp(-e))

    probability = quad_vec(fatal, 0, 30, epsrel=1e-6)[0]
    return np.append(shape, -np.expm1(-RATE * HORIZONS * (probability @ weights) / 2))


def run() -> list[Row]:
    series = _made_up_series()
    engine_seconds, (fit, pd) = timed(lambda: _engine(series), repeats=3)
    loop_seconds, looped = timed(lambda: np.array([_scipy(sizes) for sizes in series[:LOOPED]]))
    # SciPy has no fallback, so only fits by maximum likelihood can be compared.
    both = (fit.method[:LOOPED] == "likelihood") & (looped[:, 0] >= -0.5)
    shape_gap = np.abs(fit.shape[:LOOPED] - looped[:, 0])[both].max()
    pd_gap = np.abs(pd[:LOOPED] / looped[:, 1:] - 1)[both].max()
    assert both.mean() > 0.9 and shape_gap < 1e-3 and pd_gap < 1e-5, (both.mean(), shape_gap, pd_gap)
    return [
        Row(
            job=f"GPD fits and PD curves, {SERIES:,} series",
            baseline=f"a loop over SciPy, timed on {LOOPED} series and scaled",
            baseline_seconds=loop_seconds * SERIES / LOOPED,
            engine_seconds=engine_seconds,
            target_ratio=50,
            agreement=f"shapes within {shape_gap:.0e}; PDs within {pd_gap:.0e}, relative",
        )
    ]
