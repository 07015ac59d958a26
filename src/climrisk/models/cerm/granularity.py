"""The granularity adjustment (Section 9.4): what a finite number of borrowers adds to the stressed loss.

Given the factors, borrowers are independent, and each path has an exact variance name by name. The adjusted loss is
the quantile of L(Z) plus an error with that variance. For many names it tends to the first-order term of Martin and
Wilde (2002). A normal error would fall short for a few hundred names, so the error is a shifted gamma with the skew of
the default losses, in Wilson and Hilferty's approximation.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from climrisk.models.arrays import Floats
from climrisk.models.cerm.kernels import add_squared_means, unit_losses
from climrisk.models.cerm.stress import LossSample
from climrisk.models.cerm.tables import book_size, lgd_table, to_lanes
from climrisk.models.credit import Estimate

_PATHS = 16_000
# Both quantiles are blurred by this share of the tail's scale. The blur cancels, and the sample's steps go with it.
_BLUR = 0.2
# Beyond this, the approximation of the gamma law fails.
_MOST_SKEW = 4.0


def granularity_adjustment(sample: LossSample) -> Estimate | None:
    """Computes the amount to add to the stressed loss.

    None under renewal, where the future's borrowers have no names.
    """
    if sample.book.renewal > 0:
        return None
    variance, third = name_cumulants(sample, _PATHS)
    losses, weights = sample.losses[: len(variance)], sample.weights[: len(variance)]
    tail, stressed = 1 - sample.simulation.confidence, sample.stressed_loss.value
    blur = _BLUR * (sample.tail().quantile(1 - tail / math.e).value - stressed)
    if not (blur > 0 and variance.any()):
        return Estimate(0.0, 0.0)
    granular, granular_terms = _quantile_with_error(losses, weights, variance + blur**2, third, tail, stressed)
    fine, fine_terms = _quantile_with_error(losses, weights, np.full(len(losses), blur**2), 0 * third, tail, stressed)
    # The error knows no bounds, but the book cannot lose more than it has at risk.
    room = max(book_size(sample.book) - stressed, 0.0)
    return Estimate(min(granular - fine, room), float(np.std(granular_terms - fine_terms) / np.sqrt(len(losses))))


def name_cumulants(sample: LossSample, paths: int) -> tuple[Floats, Floats]:
    """Computes the variance and third cumulant of the loss given the factors, on the chunks of the first `paths`.

    A borrower defaults once, so the moments of its loss have no terms across years. The third cumulant takes one
    default probability p for all borrowers: it is the sum of their third moments times (1 - p)(1 - 2 p).
    """
    book, tables, size = sample.book, sample.tables, book_size(sample.book)
    products = to_lanes(np.moveaxis(book.at_risk_products, 1, -1) / size**2)
    cubes = to_lanes(book.at_risk_cubes / size**3)
    lgd_squared = None
    if book.recovery is not None:
        lgd_squared = tables._replace(lgd=lgd_table(book, sample.factors, book.recovery.conditional_lgd_squared))
    chunks = []
    for _, drawn in sample.redraw(paths):
        sums = np.zeros((3, len(drawn.weights)))
        for segment, pairs in enumerate(products):
            units = squared = cubed = unit_losses(tables, segment, drawn.normals)
            if lgd_squared is not None:
                squared = unit_losses(lgd_squared, segment, drawn.normals)
                cubed = (squared * (squared / np.maximum(units, 1e-30))).astype(np.float32)
            add_squared_means(units, pairs, sums[0])
            sums[1] += np.einsum("ptg,tg->p", squared, np.diagonal(pairs).T.copy())
            sums[2] += np.einsum("ptg,tg->p", cubed, cubes[segment])
        chunks.append(sums)
    squared_means, second, third = np.concatenate(chunks, axis=1)
    defaulted = np.minimum(squared_means / np.maximum(second, 1e-300), 1)
    return second * (1 - defaulted) * size**2, third * (1 - defaulted) * (1 - 2 * defaulted) * size**3


def _quantile_with_error(
    losses: Floats, weights: Floats, variance: Floats, third: Floats, tail: float, near: float
) -> tuple[float, Floats]:
    """The x with P(L + error > x) = tail, and each path's first-order effect on it."""
    std = np.sqrt(variance)
    skew = np.clip(third / (variance * std), -_MOST_SKEW, _MOST_SKEW)

    def terms(level: float) -> Floats:
        distance = (level - losses) / std
        root = np.cbrt(1 + skew * distance / 2)
        # 6 (root - 1) / skew + skew / 6, in a form that holds at zero skew.
        return np.asarray(weights * ndtr(-3 * distance / (root**2 + root + 1) - skew / 6))

    def miss(level: float) -> float:
        return float(np.log(terms(level).mean() / tail + 1e-30))

    step = 0.01 * std.min()
    reach = np.copysign(200 * step, miss(near))
    while miss(near + reach) * reach > 0:
        reach *= 4
    level = float(brentq(miss, near, near + reach, xtol=1e-3 * step))
    density = (terms(level - step) - terms(level + step)).mean() / (2 * step)
    return level, terms(level) / density
