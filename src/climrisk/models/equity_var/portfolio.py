"""What is simulated: a portfolio of shares, and the cases of its jumps."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, pdtrc

from climrisk.models.arrays import Floats
from climrisk.models.equity_var.copula import Copula
from climrisk.models.equity_var.diffusion import Diffusion

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Portfolio:
    """Weights are fractions of the portfolio's value, negative if short. The rest is cash, at no interest."""

    weights: Floats
    diffusion: Diffusion

    def __post_init__(self) -> None:
        if self.weights.shape != self.diffusion.mean.shape:
            raise ValueError("weights need one value a share")
        if not np.isfinite(self.weights).all() or not self.weights.any():
            raise ValueError("weights must be finite, and not all zero")


@dataclass(frozen=True)
class JumpCase:
    """Each segment's expected jumps in one step and their size, before its revenue share, and how they depend."""

    hazard: Floats
    size: Floats
    copula: Copula

    def __post_init__(self) -> None:
        if not self.hazard.shape == self.size.shape == self.copula.slot.shape:
            raise ValueError("hazard and size need one value a segment")
        if not (np.isfinite(self.hazard) & (self.hazard >= 0) & (self.size > 0) & (self.size <= 1)).all():
            raise ValueError("hazards must be finite and at least 0, and sizes above 0 and at most 1")

    @property
    def fall(self) -> Floats:
        """What one jump of each segment takes off its share: Q xi in Eq. 3.5."""
        return self.size * self.copula.segments.revenue_share

    def with_rates_times(self, multiple: float) -> "JumpCase":
        """Scales every rate, and leaves the sizes as they are."""
        return JumpCase(multiple * self.hazard, self.size, self.copula)

    def without_jumps(self) -> "JumpCase":
        return self.with_rates_times(0.0)

    def mean_hazard(self, weights: Floats) -> float:
        """Computes the portfolio's weighted average hazard rate, with absolute weights that sum to one."""
        return float(np.average(self.copula.segments.mean(self.hazard), weights=np.abs(weights)))


def count_thresholds(hazard: Floats, most: int) -> Floats:
    """Computes the thresholds of the jump counts.

    Column k is the value above which a standard normal variable stands for more than k jumps (Section 3.3.3).

    It is infinite where that is all but impossible. There are at most `most` columns, and at least one.
    """
    needed = 1 + int(np.count_nonzero(pdtrc(np.arange(1, most), hazard.max()) > _NEGLIGIBLE))
    exceeds = pdtrc(np.arange(needed), hazard[:, None])
    return np.where(exceeds > _NEGLIGIBLE, -ndtri(exceeds), np.inf)
