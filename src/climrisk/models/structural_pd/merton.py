"""Merton's (1974) model: a firm defaults if its assets are worth less than its default point at the horizon."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from climrisk.models.arguments import finite, not_negative, positive
from climrisk.models.arrays import Floats


def distance_to_default(
    assets: ArrayLike, debt: ArrayLike, rate: ArrayLike, vol: ArrayLike, years: ArrayLike
) -> Floats:
    """Computes standard deviations between expected log assets and the default point.

    DD = (ln(A / D) + (r - vol**2 / 2) T) / (vol sqrt(T)). Arrays broadcast; zero debt gives +inf; NaN is refused.
    """
    mean, variance = log_cover(assets, debt, rate, vol, years)
    return mean / np.sqrt(variance)


def default_probability(
    assets: ArrayLike, debt: ArrayLike, rate: ArrayLike, vol: ArrayLike, years: ArrayLike
) -> Floats:
    """Computes the risk-neutral PD = N(-DD) (Eq. 2.15), with all its digits however small it is. Zero debt gives 0."""
    pd: Floats = ndtr(-distance_to_default(assets, debt, rate, vol, years))
    return pd


def log_cover(
    assets: ArrayLike, debt: ArrayLike, rate: ArrayLike, vol: ArrayLike, years: ArrayLike
) -> tuple[Floats, Floats]:
    """Computes the mean and variance of ln(A_T / D), without jumps."""
    horizon = positive("years", years)
    variance = positive("vol", vol) ** 2 * horizon
    with np.errstate(divide="ignore"):
        cover = np.log(positive("assets", assets)) - np.log(not_negative("debt", debt))
    return cover + finite("rate", rate) * horizon - variance / 2, variance
