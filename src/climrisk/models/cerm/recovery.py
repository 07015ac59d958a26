"""Random recovery (Eq. 10), and its fit to what defaulted borrowers paid back (Appendix A.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, owens_t

from climrisk.models.arrays import Floats
from climrisk.models.credit import basel_correlation

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(64)
_LARGEST_SIGMA = 10.0


@dataclass(frozen=True)
class RandomRecovery:
    """RR = N(mu + sigma (b' Z + sqrt(1 - b' C b) e)), with b = `loading` x a: collateral moves with the borrower.

    Where that would put b' C b above one, b is scaled back to one. In the methods, `correlation` is the asset
    correlation a' C a of the year, and arrays broadcast.
    """

    mu: float
    sigma: float
    loading: float = 0.0

    def __post_init__(self) -> None:
        if not (np.isfinite([self.mu, self.sigma, self.loading]).all() and self.sigma >= 0):
            raise ValueError("The recovery's parameters must be finite, and sigma must not be negative.")

    def expected_lgd(self, pd: Floats, correlation: Floats) -> Floats:
        """Computes the mean LGD of the borrowers that default (Eq. 15).

        Where the PD is zero, that of all borrowers (Eq. 76).
        """
        spread = np.sqrt(1 + self.sigma**2)
        rho = self._systematic(correlation) * np.sqrt(correlation)
        joint = _bivariate_excess(self.mu / spread, ndtri(pd), -rho * self.sigma / spread)
        return np.asarray(ndtr(-self.mu / spread) - joint / np.where(pd > 0, pd, np.inf))

    def conditional_lgd(self, shock: Floats, correlation: Floats) -> Floats:
        """Computes the mean LGD given the factors (Eq. 29). `shock` is a' Z in its own standard deviations."""
        return np.asarray(ndtr(self._probit(shock, correlation)))

    def conditional_lgd_squared(self, shock: Floats, correlation: Floats) -> Floats:
        """Computes the mean of one borrower's squared LGD given the factors."""
        own_variance = self.sigma**2 * (1 - self._systematic(correlation) ** 2)
        probit = self._probit(shock, correlation)
        return np.asarray(ndtr(probit) - 2 * owens_t(probit, 1 / np.sqrt(1 + 2 * own_variance)))

    def _systematic(self, correlation: Floats) -> Floats:
        return np.asarray(np.clip(self.loading * np.sqrt(correlation), -1, 1))

    def _probit(self, shock: Floats, correlation: Floats) -> Floats:
        systematic = self._systematic(correlation)
        spread = np.sqrt(1 + self.sigma**2 * (1 - systematic**2))
        return np.asarray(-(self.mu + self.sigma * systematic * shock) / spread)


def _bivariate_excess(first: float, second: Floats, correlation: Floats) -> Floats:
    """N2(first, second; correlation) - N(first) N(second), by quadrature of Sheppard's formula."""
    second, top = np.clip(second, -40, 40)[..., None], np.arcsin(correlation)
    sine = np.sin(top[..., None] * (_NODES + 1) / 2)
    density = np.exp(-(first**2 + second**2 - 2 * first * second * sine) / (2 * (1 - sine**2)))
    return np.asarray((density * _NODE_WEIGHTS).sum(axis=-1) * top / (4 * np.pi))


def fit_recovery(mean: float, std: float, *, kendall_tau: float = 0.0, pd: float = 0.01) -> RandomRecovery:
    """Fits the recovery whose rates have this mean and standard deviation among defaulted borrowers with this PD.

    `kendall_tau` is the rank correlation of asset value and recovery (Eq. 75). The mean is matched with Eq. 78.
    """
    if not (0 < mean < 1 and std >= 0):
        raise ValueError("The mean recovery must lie strictly between 0 and 1, and its std must not be negative.")
    rho, loading = _dependence(kendall_tau, pd)

    def with_mean(sigma: float) -> RandomRecovery:
        def miss(mu: float) -> float:
            lgd = RandomRecovery(mu, sigma, loading).expected_lgd(np.array(pd), basel_correlation(pd))
            return float(1 - lgd - mean)

        return RandomRecovery(brentq(miss, -200, 200, xtol=1e-13), sigma, loading)

    def std_at(sigma: float) -> float:
        return float(np.sqrt(max(_mean_square_given_default(with_mean(sigma), rho, pd) - mean**2, 0)))

    if std <= std_at(0):
        return with_mean(0)
    if std >= (largest := std_at(_LARGEST_SIGMA)):
        raise ValueError(f"Recoveries with a mean of {mean:g} can have a standard deviation of {largest:.3f} at most.")
    return with_mean(brentq(lambda sigma: std_at(sigma) - std, 0, _LARGEST_SIGMA, xtol=1e-12))


def fit_recovery_to_probits(mean: float, std: float, *, kendall_tau: float = 0.0, pd: float = 0.01) -> RandomRecovery:
    """Fits a recovery to the mean and standard deviation of N^-1(recovery): Eq. 79 and 80, inverted."""
    rho, loading = _dependence(kendall_tau, pd)
    threshold = ndtri(pd)
    mills = np.exp(-(threshold**2) / 2) / (np.sqrt(2 * np.pi) * pd)
    sigma = float(std / np.sqrt(1 - rho**2 * mills * (threshold + mills)))
    return RandomRecovery(float(mean + rho * sigma * mills), sigma, loading)


def _dependence(kendall_tau: float, pd: float) -> tuple[float, float]:
    """rho = a' C b from Eq. 75, and the loading that gives it in year one."""
    if not 0 < pd < 1:
        raise ValueError("The PD must lie strictly between 0 and 1.")
    correlation = float(basel_correlation(pd))
    largest = 2 / np.pi * np.arcsin(np.sqrt(correlation))
    if not abs(kendall_tau) <= largest:
        raise ValueError(f"At a PD of {pd:.2%} the factors allow a Kendall's tau within {largest:.3f} of zero.")
    rho = float(np.sin(np.pi * kendall_tau / 2))
    return rho, rho / correlation


def _mean_square_given_default(recovery: RandomRecovery, rho: float, pd: float) -> float:
    threshold = ndtri(pd)
    lowest = min(threshold, 0) - 7
    assets = lowest + (threshold - lowest) * (_NODES + 1) / 2
    weights = _NODE_WEIGHTS * np.exp(-(assets**2) / 2)
    # Given the asset value, the recovery has the form that it has given a factor which explains rho**2 of it.
    mirrored = RandomRecovery(-recovery.mu, recovery.sigma, -rho)
    return float(np.average(mirrored.conditional_lgd_squared(assets, np.array(1.0)), weights=weights))
