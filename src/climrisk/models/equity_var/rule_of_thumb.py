"""The factor that turns an ordinary VaR into one with jumps, without simulating them (Section 4.4)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.models.equity_var.jump_size import JumpSize
from climrisk.models.equity_var.portfolio import JumpCase, Portfolio
from climrisk.models.equity_var.simulation import simulate

HAZARD_GRID = (0.02, 0.05, 0.08, 0.11, 0.15, 0.19)
_SMALLEST_VAR = 1e-6  # below this a diffusion VaR is rounding, and no ratio to it means anything


@dataclass(frozen=True)
class RuleOfThumb:
    """The parabola 1 + linear x + quadratic x**2 through the ratios at the mean 10-day hazards x."""

    hazards: Floats
    ratios: Floats
    linear: float
    quadratic: float
    r_squared: float
    """About the ratios' mean, so a poor fit can take it below 0. NaN if the ratios are all the same."""
    ratio_se: Floats | None = None
    """Of simulated ratios. It takes the two VaRs of a ratio as independent, and so errs on the high side."""

    @classmethod
    def fit(cls, hazards: Floats, ratios: Floats) -> "RuleOfThumb":
        """Fits least squares with the constant held at 1 (Appendix A.2)."""
        if hazards.shape != ratios.shape or len(np.unique(hazards[hazards > 0])) < 2:
            raise ValueError("the fit needs a ratio at each of at least two different positive hazards")
        powers = np.column_stack([hazards, hazards**2])
        slopes = np.linalg.lstsq(powers, ratios - 1, rcond=None)[0]
        unexplained, spread = ((ratios - 1 - powers @ slopes) ** 2).sum(), ((ratios - ratios.mean()) ** 2).sum()
        r_squared = 1 - unexplained / spread if spread > 0 else np.nan
        return cls(hazards, ratios, float(slopes[0]), float(slopes[1]), float(r_squared))

    @property
    def largest_hazard(self) -> float:
        return float(self.hazards.max())

    def factor(self, hazard: Floats | float, kappa: Floats | float = 0.0) -> Floats:
        """Computes q = 1 + (1 + kappa) (linear x + quadratic x**2) (Eq. 4.6).

        The parabola can turn over, so x stops at `largest_hazard`; and q is never negative.
        """
        x = np.minimum(hazard, self.largest_hazard)
        return np.asarray(np.maximum(1 + (1 + kappa) * (self.linear * x + self.quadratic * x**2), 0.0))


def median_ratio(var: Floats, diffusion_var: Floats) -> Floats:
    """Computes the median over horizons, the last axis, of VaR / diffusion VaR (Eq. 4.4).

    It leaves out horizons at which the diffusion's VaR is not positive, and is NaN if none is left.
    """
    usable = diffusion_var > _SMALLEST_VAR
    if not usable.any():
        return np.full(var.shape[:-1], np.nan)
    return np.asarray(np.median(var[..., usable] / diffusion_var[usable], axis=-1))


def simulate_rule_of_thumb(
    portfolio: Portfolio,
    uncorrelated: JumpCase,
    size: JumpSize,
    *,
    seed: int,
    grid: Sequence[float] = HAZARD_GRID,
    paths: int = 100_000,
    confidence: float = 0.99,
    map_chunks: ChunkMap = serial_map,
) -> RuleOfThumb | None:
    """Scales the hazards so that their mean runs over `grid`, simulates each, and fits the ratios.

    Jump sizes follow the scaled hazards. None if there is no hazard to scale, or no positive diffusion VaR.
    """
    mean = uncorrelated.mean_hazard(portfolio.weights)
    if mean == 0:
        return None
    scaled = [uncorrelated.hazard * (point / mean) for point in grid]
    cases = [JumpCase(hazard, size(hazard), uncorrelated.copula) for hazard in scaled]
    result = simulate(
        portfolio, cases, seed=seed, paths=paths, confidence=confidence, keep_days=(), map_chunks=map_chunks
    )
    var, var_se = result.risk.var, result.risk.var_se
    ratios = median_ratio(var[:-1], var[-1])
    if np.isnan(ratios).any():
        return None
    errors = median_ratio(np.hypot(var_se[:-1], ratios[:, None] * var_se[-1]), var[-1])
    return replace(RuleOfThumb.fit(np.asarray(grid, dtype=np.float64), ratios), ratio_se=errors)
