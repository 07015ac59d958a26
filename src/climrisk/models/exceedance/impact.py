"""What one exceedance adds to the cumulative hazard: c y^p."""

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arguments import finite, not_negative, positive
from climrisk.models.arrays import Floats
from climrisk.models.exceedance.samples import Samples, series_numbers
from climrisk.models.exceedance.shot_noise import ShotNoise

_STRUCTURAL_YEARS = 5.0


def carbon_cost_weight(price: ArrayLike, assets: ArrayLike, debt: ArrayLike, rate: ArrayLike, vol: ArrayLike) -> Floats:
    """Computes c for p = 1: the rise in the five-year Merton PD when one tonne is paid for out of the assets.

    c = price x -dPD/dA = price x n(DD) / (A vol sqrt(5)), with n the normal density. Price, assets and debt are in one
    currency. Arrays broadcast; zero debt gives 0.
    """
    value = positive("assets", assets)
    deviation = positive("vol", vol) * np.sqrt(_STRUCTURAL_YEARS)
    with np.errstate(divide="ignore"):
        log_cover = np.log(value / not_negative("debt", debt))
    distance = (log_cover + finite("rate", rate) * _STRUCTURAL_YEARS) / deviation - deviation / 2
    density = np.exp(-(distance**2) / 2) / np.sqrt(2 * np.pi)
    return np.asarray(not_negative("price", price) * density / (value * deviation))


def past_shot_noise(
    shots: ShotNoise,
    sizes: ArrayLike,
    ages_years: ArrayLike,
    issuer: ArrayLike | None = None,
    *,
    count: int | None = None,
) -> Floats:
    """Computes Y_t of Eq. 2.6 by issuer: today's sum of c y^p exp(alpha age) over its past exceedances.

    `sizes`, `ages_years` and `issuer` (numbered 0 to `count` - 1) have an entry an exceedance.
    """
    tonnes = positive("sizes", sizes)
    numbers, count = series_numbers(issuer, tonnes, count)
    grown = Samples.of(tonnes**shots.power * (1 + shots.growth(not_negative("ages_years", ages_years))), numbers)
    total = np.zeros(count)
    total[grown.series] = grown.mean(grown.values) * grown.sizes
    return np.asarray(shots.weight, dtype=np.float64) * total
