"""The tail's paths, averaged: unit losses at the quantile (Section 8), and the factors beyond it (9.1)."""

from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.kernels import Singles, Tables, unit_losses
from climrisk.models.cerm.migration import LIVE_GRADES
from climrisk.models.cerm.stress import LossSample

BATCHES = 16
# Shares of the tail need fewer paths than its level does.
_MOST_PATHS = 48_000


@dataclass(frozen=True)
class TailPaths:
    unit_losses: Floats
    """Shaped (batches, segments, years, 7). Summed over the independent batches, E(unit loss | L = stressed loss)."""
    factor_means: Floats
    """The reverse stress test, E(Z | L >= stressed loss), in standard deviations; shaped (years, factors)."""
    factor_errors: Floats


def study_tail(sample: LossSample) -> TailPaths:
    """Draws the tail's paths again. The unit losses are scaled so that the book's loss is the stressed loss."""
    book, tail, confidence = sample.book, sample.tail(), sample.simulation.confidence
    at_quantile, beyond = tail.euler_weights(confidence), tail.shortfall_weights(confidence)
    root = sample.factors.correlation_root()[:, : sample.tables.loadings.shape[1]]
    units = np.zeros((BATCHES, *book.at_risk.shape))
    moments = np.zeros((3, book.years, len(root)))
    drawn = 0
    for indices, paths in sample.redraw(_MOST_PATHS):
        units += _batch_sums(sample.tables, paths.normals, at_quantile[indices])
        moments += _factor_moments(root, paths.normals, beyond[indices])
        drawn = indices.stop
    loss = (units * book.at_risk).sum()
    total, squares = beyond[:drawn].sum(), (beyond[:drawn] ** 2).sum()
    means = moments[0] / total
    errors = np.sqrt(np.maximum(moments[2] - 2 * means * moments[1] + means**2 * squares, 0)) / total
    return TailPaths(units * (sample.stressed_loss.value / loss if loss > 0 else 0), means, errors)


def _batch_sums(tables: Tables, normals: Singles, weights: Floats) -> Floats:
    chosen = np.flatnonzero(weights)
    chosen = chosen[np.argsort(chosen % BATCHES, kind="stable")]
    starts = np.searchsorted(chosen % BATCHES, np.arange(BATCHES + 1))
    normals, weights = np.ascontiguousarray(normals[:, chosen]), weights[chosen]
    sums = np.zeros((BATCHES, *tables.at_risk.shape))
    for segment in range(len(tables.at_risk)):
        units = unit_losses(tables, segment, normals)
        for batch, rows in enumerate(map(slice, starts, starts[1:])):
            sums[batch, segment] = np.einsum("p,ptg->tg", weights[rows].astype(np.float32), units[rows])
    return sums[..., :LIVE_GRADES]


def _factor_moments(root: Floats, normals: Singles, weights: Floats) -> Floats:
    """The sums of e Z, e**2 Z and e**2 Z**2."""
    chosen = np.flatnonzero(weights)
    factors, weights = np.einsum("fh,hpt->fpt", root, normals[:, chosen].astype(np.float64)), weights[chosen]
    pairs = ((weights, factors), (weights**2, factors), (weights**2, factors**2))
    return np.stack([np.einsum("p,fpt->tf", *pair) for pair in pairs])
