"""What a scenario's carbon price and output mean, against a reference scenario, for a tonne and for a fuel.

Every array here has one entry a year, from the year after the reporting date's to `LAST_PRICED_YEAR`.
"""

import numpy as np

from climrisk.models.arrays import Floats

LAST_PRICED_YEAR = 2050
NOTICED_GAP = 1.0
"""Markets reprice when the gap in the price of a tonne reaches this, in the scenario file's unit."""


def price_gap(price: Floats, reference_price: Floats) -> Floats:
    """Computes the gap, max(price_y - reference price_y, 0). A price below the reference's brings no gain."""
    return np.maximum(price - reference_price, 0.0)


def years_until_repricing(gap: Floats) -> int | None:
    """Counts the years before the first whose gap reaches 1, or returns None if none does.

    Added to the reporting date's year this is Y, the year at whose end markets reprice.
    """
    noticed = np.flatnonzero(gap >= NOTICED_GAP)
    return int(noticed[0]) if len(noticed) else None


def repricing_discounts(gap: Floats, cost_of_capital: float) -> Floats:
    """Computes each year's discount factor.

    d_y = (1 + cost of capital)^(Y - y) for the years y after Y, and 0 for the others. Without a Y, all are 0.
    """
    wait = years_until_repricing(gap)
    years_after = np.arange(1, len(gap) + 1) - (len(gap) if wait is None else wait)
    return np.where(years_after > 0, (1 + cost_of_capital) ** -np.maximum(years_after, 0.0), 0.0)


def emission_path(emissions: Floats, reference_emissions: Floats, reference_today: float) -> Floats:
    """Computes the tonnes that are paid for in each year, for each tonne emitted today.

    e_y = (max(emissions_y, 0) + max(reference emissions_y, 0)) / 2 / the reference's emissions today. An emitter pays
    the whole gap on what it still emits. Along a straight curve of abatement costs, it pays half on what it abates.
    """
    if not reference_today > 0:
        raise ValueError(f"`reference_today` must be above zero, and is {reference_today}.")
    return np.asarray((np.maximum(emissions, 0.0) + np.maximum(reference_emissions, 0.0)) / 2 / reference_today)


def cost_of_a_tonne(gap: Floats, path: Floats, discounts: Floats) -> Floats:
    """Computes the present value of the gap on a tonne a year, before pass-through, up to each year.

    The running sum of d_y e_y gap_y along the last axis. `path` may be any tonnes, and have a row for each emitter.
    """
    return np.cumsum(discounts * path * gap, axis=-1)


def charged_tonnes(
    scope1: Floats, scope2: Floats, path: Floats, plan: Floats, credibility: Floats, allowance: Floats
) -> Floats:
    """Computes the tonnes that an emitter with a plan or free allowances pays for in each year. Arrays broadcast.

    max(scope 1 x (c plan_y + (1 - c) e_y - allowance_y) + scope 2 x e_y, 0). The plan and the allowance are shares of
    today's scope 1, and a plan of NaN is none.
    """
    direct = np.where(np.isnan(plan), path, credibility * plan + (1 - credibility) * path)
    return np.asarray(np.maximum(scope1 * (direct - allowance) + scope2 * path, 0.0))


def lost_demand(output: Floats, reference_output: Floats, discounts: Floats) -> Floats:
    """Computes the share of all demand that is lost up to each year.

    The running sum of d_y (reference output_y - output_y), over the whole sum of d_y reference output_y, within 0 and
    1. It is 0 where the latter sum is.
    """
    whole, lost = np.sum(discounts * reference_output), np.cumsum(discounts * (reference_output - output))
    return np.asarray(np.clip(lost / whole, 0, 1)) if whole > 0 else np.zeros_like(lost)


def asset_shock(lost_share: Floats, cost_share: Floats, borne: Floats) -> Floats:
    """Computes the share of its assets that an issuer loses: min(lost demand + the share borne x cost / A, 1)."""
    return np.minimum(lost_share + borne * cost_share, 1.0)
