"""Assets that fall at once by the present value of a higher carbon price."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from climrisk.models.arguments import finite, fraction, not_negative, positive
from climrisk.models.arrays import Floats
from climrisk.models.structural_pd.merton import default_probability, distance_to_default


def carbon_cost(
    emissions: ArrayLike, price_rises: ArrayLike, rate: ArrayLike, *, pass_through: ArrayLike = 0.0
) -> Floats:
    """Computes the sum over years t of emissions x rise_t x (1 - `pass_through`) x exp(-r t).

    `price_rises` is (years,): each year's price of a tonne less the one that the firm's value already allows for.
    `emissions` are tonnes a year.
    """
    rises = finite("price_rises", price_rises)
    if rises.ndim != 1:
        raise ValueError("`price_rises` must have one entry for each year.")
    discounts = np.exp(-np.multiply.outer(finite("rate", rate), np.arange(1, rises.size + 1)))
    passed_on = not_negative("pass_through", pass_through)
    fraction("pass_through", passed_on.max(initial=0))
    borne = not_negative("emissions", emissions) * (1 - passed_on)
    cost: Floats = borne * (discounts * rises).sum(axis=-1)
    return cost


def direct_shock_pd(
    assets: ArrayLike, debt: ArrayLike, rate: ArrayLike, vol: ArrayLike, years: ArrayLike, cost: ArrayLike
) -> Floats:
    """Computes Merton's PD on assets less `cost`. It is 1 where the cost takes all the assets, even without debt."""
    left = positive("assets", assets) - finite("cost", cost)
    return np.where(left > 0, default_probability(np.where(left > 0, left, 1.0), debt, rate, vol, years), 1.0)


def carbon_price_margin(
    assets: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    vol: ArrayLike,
    years: int,
    emissions: ArrayLike,
    *,
    pd_margin: float = 0.01,
    pass_through: ArrayLike = 0.0,
) -> Floats:
    """Finds the flat rise in the price of a tonne at which the direct-shock PD exceeds the plain PD by `pd_margin`.

    Assets may fall by the share 1 - exp(-(DD - DD*) vol sqrt(T)), where N(-DD*) = PD + `pd_margin`. The result is
    +inf where no rise will do it: without emissions, with full pass-through, or with a PD too near 1.
    """
    if years != int(years):
        raise ValueError(f"`years` must be a whole number, and is {years}.")
    distance = distance_to_default(assets, debt, rate, vol, years)
    target = ndtr(-distance) + fraction("pd_margin", float(positive("pd_margin", pd_margin)))
    unit_cost = carbon_cost(emissions, np.ones(int(years)), rate, pass_through=pass_through)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = -np.expm1(-(distance + ndtri(target)) * np.asarray(vol) * np.sqrt(years))
        return np.where(target <= 1, np.asarray(assets) * share / unit_cost, np.inf)
