"""Jumps in asset value, and their size under a rise in the carbon price (Section 3.3.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from climrisk.models.arguments import finite, not_negative, positive
from climrisk.models.arrays import Bools, Floats

_LARGEST_LOG_JUMP = 300.0


@dataclass(frozen=True, init=False)
class Jumps:
    """Poisson jumps, each of which multiplies assets by exp(X), with X normal. The fields broadcast to one shape."""

    rate: Floats
    """lambda: expected jumps a year."""
    mean: Floats
    """m: the mean of X."""
    std: Floats
    """s: the standard deviation of X."""

    def __init__(self, rate: ArrayLike, mean: ArrayLike, std: ArrayLike) -> None:
        arrays = np.broadcast_arrays(not_negative("rate", rate), finite("mean", mean), not_negative("std", std))
        for name, array in zip(("rate", "mean", "std"), arrays, strict=True):
            object.__setattr__(self, name, array)

    @property
    def expected_size(self) -> Floats:
        """k = exp(m + s**2 / 2) - 1 (Eq. 3.14): the share of assets that a jump adds on average."""
        size: Floats = np.expm1(np.minimum(self.mean + self.std**2 / 2, _LARGEST_LOG_JUMP))
        return size

    @property
    def inert(self) -> Bools:
        """Where jumps never come or have no size."""
        inert: Bools = (self.rate == 0) | ((self.mean == 0) & (self.std == 0))
        return inert

    @property
    def downward_probability(self) -> Floats:
        """P(X < 0) = N(-m / s) (Section 5.3.4). A jump that is always zero is never downward."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.std > 0, ndtr(-self.mean / self.std), (self.mean < 0).astype(np.float64))


def carbon_jumps(
    emissions: ArrayLike,
    assets: ArrayLike,
    sectors: ArrayLike,
    price_step: ArrayLike,
    jump_rate: ArrayLike,
    *,
    peers: ArrayLike = True,
) -> Jumps:
    """Jumps that cost each firm a year's emissions times a step in the price of a tonne.

    m = -emissions x step / A (Eq. 3.22, which is printed without its minus sign), and s is the standard deviation
    (ddof 0) of m within the firm's sector (Eq. 3.23). The first three arguments are (firms,), and `sectors` holds any
    labels. With a `price_step` for each year, the fields are (firms, years). Only the `peers` enter a spread, so
    that a subsidiary on its parent's accounts can be kept from counting twice. A sector without peers has none.
    """
    intensity = not_negative("emissions", emissions) / positive("assets", assets)
    if intensity.ndim != 1 or np.shape(sectors) != intensity.shape:
        raise ValueError("`emissions`, `assets` and `sectors` must each have one entry for each firm.")
    sector = np.unique(np.asarray(sectors), return_inverse=True)[1]
    counts = np.broadcast_to(np.asarray(peers, dtype=np.bool_), intensity.shape).astype(np.float64)
    sizes = np.maximum(np.bincount(sector, counts), 1)
    deviation = intensity - (np.bincount(sector, counts * intensity) / sizes)[sector]
    spread = np.sqrt(np.bincount(sector, counts * deviation**2) / sizes)[sector]
    step = not_negative("price_step", price_step)
    return Jumps(jump_rate, 0.0 - np.multiply.outer(intensity, step), np.multiply.outer(spread, step))
