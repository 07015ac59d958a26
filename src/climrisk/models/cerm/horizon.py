"""Everything about one book, scenario and horizon, in a result small enough to send between machines."""

import math
from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.book import CellBook
from climrisk.models.cerm.exact import expected_unit_losses
from climrisk.models.cerm.factors import Factors
from climrisk.models.cerm.granularity import granularity_adjustment
from climrisk.models.cerm.precision import CHUNK_PATHS, Simulation
from climrisk.models.cerm.sampling import PLAIN_EVERY, strata
from climrisk.models.cerm.stress import LossSample, simulate_loss
from climrisk.models.cerm.tail_paths import TailPaths, study_tail
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.models.credit import Estimate

_BINS = 60
_NOTHING = Estimate(0.0, 0.0)
_FEWEST_NAMES, _LARGEST_ADJUSTMENT = 30, 0.25


@dataclass(frozen=True)
class HorizonLoss:
    """The loss summed from year one to a horizon."""

    expected_loss: float
    stressed_loss: Estimate
    simulated_mean: Estimate
    """A check on the simulation: it estimates `expected_loss`."""
    granularity: Estimate | None
    paths: int
    expected_unit_losses: Floats
    tail: TailPaths
    bin_edges: Floats
    """Sixty equal bins from zero to a little past the stressed loss. The last edge is the worst simulated loss."""
    bin_probabilities: Floats
    beyond_se: Floats
    """For each bin, the standard error of the probability of a loss in it or beyond."""
    tail_terms: Floats
    """The first paths' effects on the stressed loss, to pair with those of another scenario."""

    @property
    def capital(self) -> float:
        """Stressed less expected loss (Eq. 26)."""
        return self.stressed_loss.value - self.expected_loss

    def stressed_rise(self, base: "HorizonLoss") -> Estimate:
        """Computes this stressed loss less another's.

        The standard error allows for the random numbers that they share.
        """
        own, other = self.stressed_loss, base.stressed_loss
        covariance = _error_correlation(self, base) * own.standard_error * other.standard_error
        variance = (own.standard_error**2 - covariance) + (other.standard_error**2 - covariance)
        return Estimate(own.value - other.value, 0.0 if own == other else float(np.sqrt(max(variance, 0))))

    @property
    def adjusted_stressed_loss(self) -> Estimate:
        """The stressed loss plus the granularity adjustment, where there is one. Their errors count as independent."""
        plain, added = self.stressed_loss, self.granularity or _NOTHING
        return Estimate(plain.value + added.value, math.hypot(plain.standard_error, added.standard_error))

    def adjusted_rise(self, base: "HorizonLoss") -> Estimate:
        """Computes this adjusted stressed loss less another's. The adjustments' errors count as independent."""
        rise, own, other = self.stressed_rise(base), self.granularity or _NOTHING, base.granularity or _NOTHING
        errors = (0.0, 0.0) if own == other else (own.standard_error, other.standard_error)
        return Estimate(rise.value + own.value - other.value, math.hypot(rise.standard_error, *errors))

    def granularity_is_reliable(self, herfindahl: float) -> bool:
        """Tells whether there are 30 effective names or more, and the adjustment is at most a quarter of the loss."""
        if self.granularity is None or herfindahl * _FEWEST_NAMES > 1 + 1e-9:
            return False
        return self.granularity.value <= _LARGEST_ADJUSTMENT * self.stressed_loss.value


def horizon_loss(
    book: CellBook, factors: Factors, simulation: Simulation, *, map_chunks: ChunkMap = serial_map
) -> HorizonLoss:
    """Analyses the loss over all years of the book. Use `CellBook.up_to` for a shorter horizon."""
    sample = simulate_loss(book, factors, simulation, map_chunks=map_chunks)
    expected = expected_unit_losses(book, factors)
    edges = np.linspace(0, 1.2 * sample.stressed_loss.value or 1.0, _BINS + 1)
    edges = np.append(edges, max(sample.losses.max(), edges[-1] + edges[1]))
    probabilities, beyond_se = _histogram(sample, edges)
    return HorizonLoss(
        expected_loss=float((expected * book.at_risk).sum()),
        stressed_loss=sample.stressed_loss,
        simulated_mean=sample.tail().mean(),
        granularity=granularity_adjustment(sample),
        paths=len(sample.losses),
        expected_unit_losses=expected,
        tail=study_tail(sample),
        bin_edges=edges,
        bin_probabilities=probabilities,
        beyond_se=beyond_se,
        tail_terms=_tail_terms(sample),
    )


def _histogram(sample: LossSample, edges: Floats) -> tuple[Floats, Floats]:
    bins = np.minimum(np.searchsorted(edges, sample.losses, side="right"), len(edges) - 1) - 1
    shares = sample.weights / sample.weights.sum()
    probabilities, squares = (np.bincount(bins, part, minlength=len(edges) - 1) for part in (shares, shares**2))
    beyond, squares_beyond = (np.cumsum(part[::-1])[::-1] for part in (probabilities, squares))
    # The delta method for a ratio of weighted sums.
    variance = (1 - beyond) ** 2 * squares_beyond + beyond**2 * (np.cumsum(squares) - squares)
    # The numbers of plain and of aimed paths are fixed, so the difference between their means is no source of error.
    for stratum in (0, 1):
        own = strata(len(bins)) == stratum
        own_beyond = np.cumsum(np.bincount(bins[own], shares[own], minlength=len(edges) - 1)[::-1])[::-1]
        variance -= (own_beyond - beyond * shares[own].sum()) ** 2 / own.sum()
    return probabilities.astype(np.float64), np.sqrt(np.maximum(variance, 0))


def _tail_terms(sample: LossSample) -> Floats:
    terms = (sample.weights * (sample.losses > sample.stressed_loss.value))[: 4 * CHUNK_PATHS].reshape(-1, PLAIN_EVERY)
    return np.asarray((terms - terms.mean(axis=0)).ravel())


def _error_correlation(first: HorizonLoss, second: HorizonLoss) -> float:
    shared = min(len(first.tail_terms), len(second.tail_terms))
    left, right = first.tail_terms[:shared], second.tail_terms[:shared]
    spread = np.sqrt((left**2).sum() * (right**2).sum())
    overlap = np.sqrt(min(first.paths, second.paths) / max(first.paths, second.paths))
    return float((left * right).sum() / spread * overlap) if spread > 0 else 0.0
