"""PD ratios from the green premium in bond spreads (Eq. 9 to 12).

For one kind of issuer, one grade and one class of greenness, with S the mean spread:

    ratio = (1 - exp(-S_class / LGD)) / (1 - exp(-S_all / LGD))

A panel repeats issuers, so its rows are not independent. The test of a difference therefore counts each issuer once,
after taking out each date's level. A ratio is lent to other grades, so one false finding would move many PDs: Holm's
correction holds the probability of any to the significance level.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.credit import DEFAULT_GRADE

GREENNESS = ("green", "non_green", "brown")
UNGRADED = -1
LEAST_OBSERVATIONS = 30
LEAST_ISSUERS = 3


@dataclass(frozen=True)
class SpreadPanel:
    """One entry an observation. `spreads` are fractions; `issuers`, `dates` and `kinds` are any codes from zero.

    `grades` index AAA to CCC, and `greenness` indexes `GREENNESS` or is `UNGRADED`.
    """

    spreads: Floats
    issuers: Ints
    dates: Ints
    kinds: Ints
    grades: Ints
    greenness: Ints


@dataclass(frozen=True)
class GreenPremium:
    """Arrays shaped (kinds, 7 grades, 3 classes), but for `overall_spreads`, which has no classes.

    `p_values` are after Holm's correction, and NaN where nothing could be tested. `sources` holds the grade whose
    measured ratio a cell uses: its own, the nearest, or -1 for none, and then its ratio is one.
    """

    ratios: Floats
    sources: Ints
    spreads: Floats
    overall_spreads: Floats
    observations: Ints
    issuers: Ints
    p_values: Floats


def implied_pd(spread: Floats, lgd: float) -> Floats:
    """Computes the one-year risk-neutral PD: 1 - exp(-spread / LGD)."""
    return np.asarray(-np.expm1(-spread / lgd))


def estimate_green_premium(
    panel: SpreadPanel, *, kind_count: int, lgd: float, significance: float = 0.05
) -> GreenPremium:
    """Estimates the green premium of each grade from a panel of spreads.

    AAA is left alone. A cell with too few observations or no significant difference borrows the nearest grade's.
    """
    shape = (kind_count, DEFAULT_GRADE, len(GREENNESS))
    spreads, overall, p_values = np.full(shape, np.nan), np.full(shape[:2], np.nan), np.full(shape[:2], np.nan)
    observations, issuers = np.zeros((2, *shape), dtype=np.int64)
    usable = np.zeros(shape, dtype=np.bool_)
    for cell in np.ndindex(shape[:2]):
        rows = np.flatnonzero((panel.kinds == cell[0]) & (panel.grades == cell[1]))
        if not len(rows):
            continue
        overall[cell] = panel.spreads[rows].mean()
        for shade in np.unique(panel.greenness[rows][panel.greenness[rows] != UNGRADED]):
            own = rows[panel.greenness[rows] == shade]
            spreads[cell][shade], observations[cell][shade] = panel.spreads[own].mean(), len(own)
            issuers[cell][shade] = len(np.unique(panel.issuers[own]))
        usable[cell] = (observations[cell] >= LEAST_OBSERVATIONS) & (issuers[cell] >= LEAST_ISSUERS)
        usable[cell] &= (spreads[cell] > 0) & (overall[cell] > 0) & (cell[1] > 0)
        if usable[cell].sum() >= 2:
            p_values[cell] = _p_value(panel, rows[np.isin(panel.greenness[rows], np.flatnonzero(usable[cell]))])
    corrected = np.where(usable, _holm(p_values)[..., None], np.nan)
    measured = corrected <= significance
    own_ratios = implied_pd(spreads, lgd) / implied_pd(np.where(overall > 0, overall, np.nan), lgd)[..., None]
    sources = _nearest_measured(measured)
    ratios = np.where(sources >= 0, np.take_along_axis(own_ratios, np.maximum(sources, 0), axis=1), 1.0)
    return GreenPremium(ratios, sources, spreads, overall, observations, issuers, corrected)


def _p_value(panel: SpreadPanel, rows: Ints) -> float:
    """Welch's test between each two classes' issuers, with Bonferroni's factor for the number of pairs."""
    dates = np.unique(panel.dates[rows], return_inverse=True)[1]
    _, first_rows, issuers = np.unique(panel.issuers[rows], return_index=True, return_inverse=True)
    spreads = panel.spreads[rows]
    relative = spreads - (np.bincount(dates, spreads) / np.bincount(dates))[dates]
    means = np.bincount(issuers, relative) / np.bincount(issuers)
    shades = panel.greenness[rows][first_rows]
    groups = [means[shades == shade] for shade in np.unique(shades)]
    tests = [_welch(one, other) for index, one in enumerate(groups) for other in groups[:index]]
    return min(min(tests) * len(tests), 1.0)


def _welch(one: Floats, other: Floats) -> float:
    sizes = np.array([len(one), len(other)])
    # The floor, far below any quote's precision, keeps rounding from passing for a premium in noiseless spreads.
    variances = np.array([one.var(ddof=1), other.var(ddof=1)]) / sizes + 1e-20
    freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    return float(2 * stdtr(freedom, -abs(one.mean() - other.mean()) / np.sqrt(variances.sum())))


def _holm(p_values: Floats) -> Floats:
    flat = p_values.ravel().copy()
    order = np.argsort(flat, kind="stable")[: np.isfinite(flat).sum()]
    flat[order] = np.minimum(np.maximum.accumulate(flat[order] * np.arange(len(order), 0, -1)), 1)
    return flat.reshape(p_values.shape)


def _nearest_measured(measured: Bools) -> Ints:
    """For each cell, the nearest grade of its kind and class that was measured. Of two as near, the worse."""
    grades = np.arange(DEFAULT_GRADE)
    distances = np.abs(grades[:, None] + 0.25 - grades)[None, :, :, None]
    nearest = np.where(measured[:, None], distances, np.inf).argmin(axis=2)
    return np.where(measured.any(axis=1, keepdims=True) & (grades > 0)[:, None], nearest, -1)
