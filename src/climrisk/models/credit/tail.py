"""The tail of a loss that was simulated with importance sampling.

A weight is a path's likelihood ratio, with an expectation of one. Weights are not rescaled by their sum: that sum is
noisy because of paths far from the tail, and would pass its noise on. So P(L > x) = sum(w 1{L > x}) / n.
"""

from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Floats, Ints


@dataclass(frozen=True)
class Estimate:
    """A simulated figure and its standard error."""

    value: float
    standard_error: float


class LossTail:
    """Sorts one sample of losses, shaped (paths,), and reads tail figures from it.

    Where fixed numbers of paths came from different sampling laws, `strata` numbers each path's law from zero, and the
    standard errors leave out the variance between the laws.
    """

    def __init__(self, losses: Floats, weights: Floats | None = None, *, strata: Ints | None = None) -> None:
        self._losses = np.asarray(losses, dtype=np.float64)
        self._weights = np.ones(self._losses.shape) if weights is None else np.asarray(weights, dtype=np.float64)
        self._strata = strata
        if self._losses.ndim != 1 or len(self._losses) < 2 or self._weights.shape != self._losses.shape:
            raise ValueError("Give at least two losses in one dimension, and a weight for each.")
        if not (np.isfinite(self._losses).all() and np.isfinite(self._weights).all() and self._weights.min() >= 0):
            raise ValueError("Losses and weights must be finite, and weights must not be negative.")
        worst_first = np.argsort(-self._losses)
        self._descending = self._losses[worst_first]
        self._probability = np.cumsum(self._weights[worst_first]) / len(worst_first)

    def quantile(self, confidence: float) -> Estimate:
        """Computes the smallest simulated loss x with P(L > x) <= 1 - confidence.

        The standard error is Woodruff's (1952): that of the tail's probability, times the slope of the quantile
        function across two such errors on each side. It needs no density, and is zero well inside an atom.
        """
        tail = _tail_probability(confidence)
        value = self._loss_at(tail)
        error = self._error_of_mean(self._weights * (self._losses >= value))
        if self._losses.max() > value:
            error = min(error, self._error_of_mean(self._weights * (self._losses > value)))
        step = min(2 * error, 0.9 * tail)
        if step == 0:
            return Estimate(value, 0.0)
        return Estimate(value, error * (self._loss_at(tail - step) - self._loss_at(tail + step)) / (2 * step))

    def expected_shortfall(self, confidence: float) -> Estimate:
        """Computes the expected shortfall, q + E max(L - q, 0) / (1 - confidence), which holds with atoms too."""
        tail = _tail_probability(confidence)
        quantile = self._loss_at(tail)
        excess = self._weights * np.maximum(self._losses - quantile, 0) / tail
        return Estimate(quantile + float(excess.mean()), self._error_of_mean(excess))

    def mean(self) -> Estimate:
        """Computes the expected loss."""
        terms = self._weights * self._losses
        return Estimate(float(terms.mean()), self._error_of_mean(terms))

    def euler_weights(self, confidence: float, *, width: float = 1.5) -> Floats:
        """Computes path weights e such that sum(e x a part's loss) estimates E(the part's loss | L = quantile).

        They are an Epanechnikov kernel on the loss, reaching about as far as the quantiles whose tails are `width`
        times larger and smaller, and are scaled so that sum(e L) is the quantile: contributions add up. Most are zero.
        """
        if width < 1:
            raise ValueError("`width` must be at least 1.")
        tail = _tail_probability(confidence)
        quantile = self._loss_at(tail)
        reach = (self._loss_at(tail / width) - self._loss_at(tail * width)) / 2
        if quantile != 0:
            reach = min(reach, abs(quantile))
        if reach > 0 and quantile != 0:
            kernel = np.maximum(1 - ((self._losses - quantile) / reach) ** 2, 0) * self._weights
        else:
            kernel = (self._losses == quantile) * self._weights
        if not kernel.any():
            kernel = (self._losses == quantile).astype(np.float64)
        scale = quantile / (kernel * self._losses).sum() if quantile != 0 else 1 / kernel.sum()
        return np.asarray(kernel * scale)

    def shortfall_weights(self, confidence: float) -> Floats:
        """Computes path weights that sum to one and average over the worst 1 - confidence of outcomes."""
        tail = _tail_probability(confidence)
        quantile = self._loss_at(tail)
        shares = self._weights / (len(self._weights) * tail)
        beyond, tied = shares * (self._losses > quantile), (self._losses == quantile) * shares
        if not tied.any():
            tied = (self._losses == quantile).astype(np.float64)
        return np.asarray(beyond + tied * max(1 - beyond.sum(), 0) / tied.sum())

    def _loss_at(self, tail: float) -> float:
        # The allowance keeps rounding in 1 - confidence from moving the answer by one path.
        index = int(np.searchsorted(self._probability, tail * (1 + 1e-9), side="right"))
        return float(self._descending[min(index, len(self._descending) - 1)])

    def _error_of_mean(self, terms: Floats) -> float:
        if self._strata is None:
            return float(terms.std(ddof=1) / np.sqrt(len(terms)))
        means = np.bincount(self._strata, terms) / np.maximum(np.bincount(self._strata), 1)
        return float(np.sqrt(((terms - means[self._strata]) ** 2).sum()) / len(terms))


def _tail_probability(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise ValueError(f"The confidence must lie strictly between 0 and 1, not {confidence}.")
    return 1 - confidence
