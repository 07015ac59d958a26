"""How far a share falls in one jump, as a function of its 10-day hazard rate (Figure 1)."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from climrisk.models.arrays import Floats

Shape = Literal["linear_up", "exponential_up", "linear_down", "exponential_down"]


@dataclass(frozen=True)
class JumpSize:
    """xi(lam), which moves between `smallest` and `largest` as the rate lam grows.

    linear_up         min(smallest + slope lam, largest)
    exponential_up    smallest + (largest - smallest) (1 - exp(-decay lam))
    linear_down       max(largest - slope lam, smallest)
    exponential_down  largest - (largest - smallest) (1 - exp(-decay lam))
    """

    shape: Shape = "linear_up"
    smallest: float = 0.1
    largest: float = 0.4
    slope: float = 3.0
    decay: float = 25.0

    def __post_init__(self) -> None:
        if self.shape not in get_args(Shape):
            raise ValueError(f"shape must be one of {', '.join(get_args(Shape))}, not {self.shape!r}")
        if not (0 < self.smallest <= self.largest < 1 and self.slope >= 0 and self.decay >= 0):
            raise ValueError("jump sizes need 0 < smallest <= largest < 1, and a slope and decay of at least 0")

    def __call__(self, hazard: Floats) -> Floats:
        span = self.largest - self.smallest
        linear = self.shape.startswith("linear")
        moved = np.minimum(self.slope * hazard, span) if linear else -span * np.expm1(-self.decay * hazard)
        size = self.smallest + moved if self.shape.endswith("up") else self.largest - moved
        return np.asarray(np.clip(size, self.smallest, self.largest))  # rounding can pass a bound

    def derivative(self, hazard: Floats) -> Floats:
        """Computes d xi / d lam. At the kink of a linear shape it is the slope from the left, as in the paper."""
        span = self.largest - self.smallest
        if self.shape.startswith("linear"):
            rate = np.where(np.round(self.slope * hazard - span, 12) <= 0, self.slope if span else 0.0, 0.0)
        else:
            rate = span * self.decay * np.exp(-self.decay * hazard)
        return rate if self.shape.endswith("up") else -rate


def hazard_sensitivities(
    hazard: Floats, size: JumpSize, *, revenue_share: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """Derivatives, by the 10-day rate, of the mean and of the variance of one step's log return.

    With g = ln(1 - Q xi(lam)) they are g + lam g' (Eq. 3.11) and g**2 + 2 lam g g'. The paper prints the second
    without its last g. Both grow in proportion to the number of steps.
    """
    fall = revenue_share * size(hazard)
    log_fall = np.log1p(-fall)
    log_fall_slope = -revenue_share * size.derivative(hazard) / (1 - fall)
    return log_fall + hazard * log_fall_slope, log_fall**2 + 2 * hazard * log_fall * log_fall_slope
