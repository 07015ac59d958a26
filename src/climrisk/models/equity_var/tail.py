"""VaR and expected shortfall, with their standard errors, from the worst of the simulated values."""

import math
from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.equity_var.normals import Singles

MIN_TAIL_PATHS = 5


@dataclass(frozen=True)
class Risk:
    """Losses as fractions of the starting value. All four arrays have one shape."""

    var: Floats
    var_se: Floats
    es: Floats
    es_se: Floats


@dataclass(frozen=True)
class Tail:
    """The ranks, counted from the worst path, at which a sample of `paths` is read."""

    paths: int
    confidence: float

    def __post_init__(self) -> None:
        if not 0.5 <= self.confidence < 1 or self.expected < MIN_TAIL_PATHS:
            raise ValueError(f"confidence must lie in [0.5, 1) and leave at least {MIN_TAIL_PATHS} paths beyond VaR")

    @property
    def expected(self) -> float:
        """The number of paths beyond VaR."""
        return round(self.paths * (1 - self.confidence), 6)

    @property
    def rank(self) -> int:
        """The index of VaR, from 0: the smallest loss that at most `expected` paths exceed."""
        return int(self.expected)

    @property
    def rank_sd(self) -> float:
        return math.sqrt(self.expected * self.confidence)

    @property
    def reach(self) -> int:
        """How many ranks on each side of VaR give the slope of the quantile function."""
        return max(1, min(round(3 * self.rank_sd), self.rank // 2))

    @property
    def depth(self) -> int:
        """The number of worst paths that `risk` needs."""
        return self.rank + self.reach + 1

    def risk(self, worst_values: Singles) -> Risk:
        """Computes VaR and expected shortfall from the `depth` lowest end values, along the last axis.

        The rank of the true quantile is binomial, so the error of VaR is that rank's deviation times the slope of the
        quantile function. ES = VaR + E(loss - VaR)+ / (1 - confidence), and its error is that of this mean.
        """
        losses = 1 - np.sort(worst_values, axis=-1).astype(np.float64)
        var = losses[..., self.rank]
        slope = (losses[..., self.rank - self.reach] - losses[..., self.rank + self.reach]) / (2 * self.reach)
        excess = losses[..., : self.rank] - var[..., None]
        total = excess.sum(axis=-1)
        spread = np.sqrt((excess**2).sum(axis=-1) - total**2 / self.paths)
        return Risk(var, slope * self.rank_sd, var + total / self.expected, spread / self.expected)


class Lowest:
    """Keeps the `depth` lowest values along the last axis of all that it is given."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._parts: list[Singles] = []

    def add(self, values: Singles) -> None:
        self._parts.append(values)
        if sum(part.shape[-1] for part in self._parts) >= 4 * self._depth:
            self.values()

    def values(self) -> Singles:
        """Returns the values that are kept, in no particular order."""
        joined = np.concatenate(self._parts, axis=-1)
        if joined.shape[-1] > self._depth:
            joined.partition(self._depth - 1, axis=-1)
            joined = joined[..., : self._depth].copy()
        self._parts = [joined]
        return joined
