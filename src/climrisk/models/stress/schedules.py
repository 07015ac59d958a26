"""Losses on positions that bring their own IFRS 9 term structures."""

from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.stress.losses import (
    USUAL_RULES,
    Losses,
    Rules,
    loss_rate,
    marginal_pds,
    moves_to_stage2,
    risk_weight,
    yearly_pds,
)
from climrisk.models.stress.shifts import ShiftKind, shifted_pd


@dataclass(frozen=True)
class Schedules:
    """One schedule for each economic case of each position. The arrays of schedules are shaped (schedules, years)."""

    position: Ints
    """Each schedule's position."""
    weight: Floats
    """Each schedule's weight. A position's add up to 1."""
    years: Ints
    """Each schedule's length. Its later entries are not used."""
    marginal_pd: Floats
    """The probability, seen from today, of defaulting in each year."""
    lgd: Floats
    amount: Floats
    exposure: Floats
    """By position, like the next two."""
    rate: Floats
    in_stage2: Bools


def scheduled_losses(
    schedules: Schedules,
    shifts: Floats | float = 0.0,
    kind: ShiftKind = "probit",
    rules: Rules = USUAL_RULES,
    lgd_rise: Floats | float = 0.0,
) -> Losses:
    """Computes each position's losses, where `shifts` is shaped (positions, years).

    Without shifts they are the baseline's.

    ECL = the sum over cases and years of weight x loss_t x amount_t / (1 + rate)^t. The stage and the risk weight rest
    on the weighted means over the cases of the PDs, of the first year's LGD and of the life.
    """
    of, positions = schedules.position, len(schedules.exposure)
    year = np.arange(1, schedules.marginal_pd.shape[1] + 1)
    is_alive = year <= schedules.years[:, None]

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(of, schedules.weight * values, positions), dtype=np.float64)

    base_pd = shifted_pd(yearly_pds(schedules.marginal_pd), 0.0)
    pd = shifted_pd(base_pd, np.broadcast_to(shifts, (positions, len(year)))[of], kind)
    base_marginal_pd, marginal_pd = marginal_pds(base_pd), marginal_pds(pd)
    lgd = np.minimum(schedules.lgd + np.broadcast_to(lgd_rise, positions)[of, None], 1)
    discounted = is_alive * schedules.amount / (1 + schedules.rate[of, None]) ** year
    losses = loss_rate(marginal_pd, base_marginal_pd, lgd, rules.lgd_rule) * discounted

    first_pd, ecl, exposure = mean(pd[:, 0]), mean(losses.sum(axis=1)), schedules.exposure
    lifetime, base_lifetime = (mean((each * is_alive).sum(axis=1)) for each in (marginal_pd, base_marginal_pd))
    moves = moves_to_stage2(first_pd, mean(base_pd[:, 0]), lifetime, base_lifetime, rules.stage2_ratio)
    in_stage2 = schedules.in_stage2 | moves
    return Losses(
        exposure=exposure,
        exposure_times_pd=exposure * first_pd,
        ecl=ecl,
        provision=np.where(in_stage2, ecl, mean(losses[:, 0])),
        stage2_exposure=exposure * in_stage2,
        rwa=exposure * risk_weight(first_pd, mean(lgd[:, 0]), mean(schedules.years.astype(np.float64))),
    )
