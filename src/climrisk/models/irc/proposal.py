"""The law from which factors are drawn: a mixture of the true law and copies of it shifted toward large losses.

Component m has Z ~ N(mean_m, I) and, under a t copula, W ~ spread_m chi2(v) / v. Against the true law its density is

    r_m = exp(mean_m' Z - |mean_m|**2 / 2) spread_m**(-v / 2) exp(v W (1 - 1 / spread_m) / 2)

and a path weighs 1 / sum(share_m r_m). Component 0 is the true law, so no weight exceeds 1 / share_0. Several
components serve books that lose in several ways: a hedged one, or one with a few large names.
"""

from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Floats, Ints

LEAST_PLAIN_SHARE = 0.1
_SHIFTED_COMPONENTS = 8
_FITTING_STEPS = 12
_LEAST_TAIL_PATHS = 30


@dataclass(frozen=True)
class Draws:
    """Paths: their `numbers`, `factors` (K, paths), the t copula's W (else one), and their likelihood ratios."""

    numbers: Ints
    factors: Floats
    mixing: Floats
    weights: Floats

    def take(self, indices: Ints) -> "Draws":
        return Draws(self.numbers[indices], self.factors[:, indices], self.mixing[indices], self.weights[indices])


@dataclass(frozen=True)
class Proposal:
    """`shares` and `spreads` are shaped (components,), and `means` (components, K)."""

    shares: Floats
    means: Floats
    spreads: Floats
    degrees_of_freedom: float | None

    @classmethod
    def plain(cls, factor_count: int, degrees_of_freedom: float | None) -> "Proposal":
        return cls(np.ones(1), np.zeros((1, factor_count)), np.ones(1), degrees_of_freedom)

    def draw(self, rng: np.random.Generator, first_number: int, paths: int) -> Draws:
        """Draws independent paths, numbered from `first_number`."""
        components = np.searchsorted(np.cumsum(self.shares)[:-1], rng.random(paths), side="right")
        factors = rng.standard_normal((self.means.shape[1], paths))
        factors += np.take(self.means.T, components, axis=1)
        mixing = np.ones(paths)
        if (freedom := self.degrees_of_freedom) is not None:
            mixing = self.spreads[components] * rng.chisquare(freedom, paths) / freedom
        weights = 1 / self.densities(factors, mixing).sum(axis=0)
        return Draws(first_number + np.arange(paths), factors, mixing, weights)

    def densities(self, factors: Floats, mixing: Floats) -> Floats:
        """Computes the mixture's weighted densities share_m r_m, shaped (components, paths)."""
        logs = self.means @ factors
        logs -= (self.means**2).sum(axis=1)[:, None] / 2
        if (freedom := self.degrees_of_freedom) is not None:
            spreads = self.spreads[:, None]
            logs += freedom / 2 * (mixing * (1 - 1 / spreads) - np.log(spreads))
        return np.asarray(self.shares[:, None] * np.exp(np.minimum(logs, 600)))


def fit_proposal(tail: Draws, importance: Floats, previous: Proposal, rng: np.random.Generator) -> Proposal:
    """Finds the mixture under which the probability of the tail is estimated with the least variance.

    `tail` holds pilot paths with large losses, and `importance` how much each matters. The second moment of the
    estimate is sum(importance x old weight x new weight). Each step is one of expectation-maximisation on that sum's
    terms, taken half way, which for a single component is about Newton's step.
    """
    if len(importance) < _LEAST_TAIL_PATHS:
        return previous
    mass = importance * tail.weights
    proposal = _first_guess(tail, mass, previous.degrees_of_freedom, rng)
    for step in range(_FITTING_STEPS):
        densities = proposal.densities(tail.factors, tail.mixing)
        weights = 1 / densities.sum(axis=0)
        # The first steps only find the tail's clusters: from a poor guess, a few terms would swamp the sum.
        terms = mass if step < _FITTING_STEPS // 3 else _trimmed(mass * weights)
        proposal = _step(proposal, tail, densities * weights * terms / terms.sum())
    return proposal


def _first_guess(tail: Draws, mass: Floats, freedom: float | None, rng: np.random.Generator) -> Proposal:
    """Components between the tail's centre and a few of its paths."""
    probabilities = mass / mass.sum()
    picks = rng.choice(len(mass), _SHIFTED_COMPONENTS, p=probabilities)
    means = 0.7 * (tail.factors @ probabilities) + 0.3 * tail.factors[:, picks].T
    spreads = np.full(_SHIFTED_COMPONENTS, tail.mixing @ probabilities)
    shares = np.full(_SHIFTED_COMPONENTS, (1 - LEAST_PLAIN_SHARE) / _SHIFTED_COMPONENTS)
    return Proposal(np.r_[LEAST_PLAIN_SHARE, shares], np.pad(means, ((1, 0), (0, 0))), np.r_[1, spreads], freedom)


def _step(proposal: Proposal, tail: Draws, claims: Floats) -> Proposal:
    """Moves each component half way to the centre of the terms that it claims. The true law keeps its place."""
    totals = claims.sum(axis=1) + 1e-300
    means = (proposal.means + claims @ tail.factors.T / totals[:, None]) / 2
    spreads = (proposal.spreads + claims @ tail.mixing / totals) / 2
    means[0], spreads[0] = 0, 1
    shares = np.sqrt(proposal.shares * totals)
    plain = max(shares[0] / shares.sum(), LEAST_PLAIN_SHARE)
    shares = np.r_[plain, (1 - plain) * shares[1:] / shares[1:].sum()]
    return Proposal(shares, means, spreads, proposal.degrees_of_freedom)


def _trimmed(terms: Floats) -> Floats:
    """Caps the largest terms, lest a component chase a single path."""
    return np.asarray(np.minimum(terms, terms.mean() * np.sqrt(len(terms)) / 4))
