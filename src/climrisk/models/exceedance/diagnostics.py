"""The points of the three plots by which a peaks-over-threshold fit is judged.

Each takes `excess`, emissions less threshold for every period. The negative entries let the first two plots show
lower thresholds as well, so level 0 is the threshold in use.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arguments import finite
from climrisk.models.arrays import Floats
from climrisk.models.exceedance.gpd import fit_gpd, gpd_quantile

_LEVELS = 20
_QUANTILE_POINTS = 200
_FEWEST_FOR_MEAN = 3
_FEWEST_FOR_FIT = 10


@dataclass(frozen=True)
class Curve:
    """Points in rising order of x. Empty where the sample is too small."""

    x: Floats
    y: Floats
    y_se: Floats
    """NaN where there is none."""


def mean_excess(excess: ArrayLike) -> Curve:
    """Computes the mean amount above each level. Where a GPD holds it is a line, of slope shape / (1 - shape)."""
    levels, tails = _tails(finite("excess", excess), _FEWEST_FOR_MEAN)
    errors = [tail.std(ddof=1) / np.sqrt(tail.size) for tail in tails]
    return Curve(levels, np.array([tail.mean() for tail in tails]), np.array(errors))


def parameter_stability(excess: ArrayLike) -> tuple[Curve, Curve]:
    """Computes the shape, and scale - shape x level, refitted above each level. Where a GPD holds both are flat."""
    levels, tails = _tails(finite("excess", excess), _FEWEST_FOR_FIT)
    series = np.repeat(np.arange(levels.size), np.array([tail.size for tail in tails], dtype=np.int64))
    fit = fit_gpd(np.concatenate([np.empty(0), *tails]), series, count=levels.size)
    modified_scale = Curve(levels, fit.scale - fit.shape * levels, np.full(levels.size, np.nan))
    return Curve(levels, fit.shape, fit.shape_se), modified_scale


def quantile_plot(excess: ArrayLike, shape: float, scale: float) -> Curve:
    """Pairs fitted (x) with observed (y) exceedances at the probabilities i / (n + 1), for a quantile plot.

    A large sample is thinned to 200 points, closest together in the upper tail.
    """
    values = finite("excess", excess)
    observed = np.sort(values[values > 0])
    ranks = np.arange(observed.size)
    if observed.size > _QUANTILE_POINTS:
        ranks = np.unique(observed.size - np.geomspace(1, observed.size, _QUANTILE_POINTS).round().astype(np.int64))
    fitted = gpd_quantile((ranks + 1) / (observed.size + 1), shape, scale)
    return Curve(fitted, observed[ranks], np.full(ranks.size, np.nan))


def _tails(excess: Floats, fewest: int) -> tuple[Floats, list[Floats]]:
    """Levels on both sides of 0 with at least `fewest` values above them, and the amounts above each."""
    falling = np.sort(excess)[::-1]
    if falling.size <= fewest:
        return np.empty(0), []
    exceedances = int((excess > 0).sum())
    most = min(max(3 * exceedances, 3 * fewest), max(falling.size // 2, exceedances, fewest), falling.size - 1)
    levels = np.unique(np.append(falling[np.geomspace(fewest, most, _LEVELS).round().astype(np.int64)], 0.0))
    levels = levels[[(falling > level).sum() >= fewest for level in levels]]
    return levels, [falling[falling > level] - level for level in levels]
