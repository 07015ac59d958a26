"""What one step's jumps take off each share: J, the sum of size times count over the share's segments."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, pdtrc

from climrisk.models.arrays import Floats, Ints
from climrisk.models.chunks import chunk_rng
from climrisk.models.equity_var.portfolio import JumpCase, count_thresholds

_DRAWS = 8192
_MOST_JUMPS = 1000


@dataclass(frozen=True)
class JumpLosses:
    """The law of each share's J, as a list of outcomes: the share, its loss before any cap, and its probability."""

    share: Ints
    loss: Floats
    probability: Floats

    @classmethod
    def of(cls, case: JumpCase) -> "JumpLosses":
        """Builds the law of each share's jump loss in one step.

        Exact for a share of one segment. For the others it is a fixed sample from the copula.
        """
        share = case.copula.segments.share
        whole = np.flatnonzero(np.bincount(share)[share] == 1)
        counts = np.arange(count_thresholds(case.hazard.max(keepdims=True), _MOST_JUMPS).shape[1] + 1)
        probabilities = -np.diff(pdtrc(counts, case.hazard[whole, None]), prepend=1.0)
        exact = share[whole].repeat(len(counts)), np.outer(case.fall[whole], counts).ravel(), probabilities.ravel()
        return cls(*map(np.concatenate, zip(exact, *_sampled_laws(case), strict=True)))

    def drop_probabilities(self, mean: Floats, volatility: Floats, drop: float) -> Floats:
        """Computes by share P(x - J <= -drop), where x is normal with this mean and volatility."""
        distances = (self.loss - drop - mean[self.share]) / volatility[self.share]
        return np.bincount(self.share, self.probability * ndtr(distances)).astype(np.float64)


def expected_jump_losses(case: JumpCase) -> Floats:
    """Computes by share the fraction of its value that jumps take in one step on average.

    E min(J, 1) = the sum over its segments of size x hazard, less E max(J - 1, 0). Only that small last term is sampled
    for a share of several segments. A portfolio's expected jump loss is its weights times these.
    """
    law = JumpLosses.of(case)
    beyond_total_loss = np.bincount(law.share, law.probability * np.maximum(law.loss - 1, 0))
    return np.asarray(case.copula.segments.total(case.fall * case.hazard) - beyond_total_loss)


def _sampled_laws(case: JumpCase) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Shares whose segments have the same correlations and hazards share one sample of counts."""
    share, slot, falls = case.copula.segments.share, case.copula.slot, case.fall
    alike = defaultdict(list)
    for one in np.flatnonzero(np.bincount(share) > 1):
        rows = np.flatnonzero(share == one)
        alike[tuple(slot[rows]), tuple(case.hazard[rows])].append(rows)
    for (slots, hazards), members in alike.items():
        counts, probabilities = _sampled_counts(case.copula.matrix.within[np.ix_(slots, slots)], np.array(hazards))
        for rows in members:
            yield np.full(len(probabilities), share[rows[0]]), counts @ falls[rows], probabilities


def _sampled_counts(correlation: Floats, hazards: Floats) -> tuple[Ints, Floats]:
    """The distinct rows of counts, and their probabilities. Ranks replace the draws, for all but exact margins."""
    values, vectors = np.linalg.eigh(correlation)
    normals = chunk_rng(0, "equity_var.segments", 0).standard_normal((len(hazards), _DRAWS))
    order = np.argsort(vectors * np.sqrt(np.maximum(values, 0)) @ normals, axis=1)
    quantiles, counts = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS), np.empty(order.shape, np.int64)
    for own, indices, thresholds in zip(counts, order, count_thresholds(hazards, _MOST_JUMPS), strict=True):
        own[indices] = np.searchsorted(thresholds, quantiles)
    counts = counts[:, np.lexsort(counts)]
    firsts = np.flatnonzero(np.diff(counts, prepend=-1).any(axis=0))
    return counts[:, firsts].T, np.diff(firsts, append=_DRAWS) / _DRAWS
