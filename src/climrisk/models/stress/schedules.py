"""Losses on positions that bring their own IFRS 9 term structures."""

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit.basel import irb_risk_weight, irb_terms
from climrisk.models.stress.collateral import secured_lgd
from climrisk.models.stress.loans import LoanBook, Schedules
from climrisk.models.stress.losses import (
    Losses,
    Rules,
    loss_rate,
    marginal_pds,
    moves_to_stage2,
    rises_to_high_risk,
    yearly_pds,
)
from climrisk.models.stress.path import Standing, stage2_share
from climrisk.models.stress.shifts import SHIFT_KINDS, shifted_pd, shifts_from
from climrisk.models.stress.shocks import Shock


def scheduled_losses(
    book: LoanBook, schedules: Schedules, shock: Shock, years_ahead: int, rules: Rules
) -> tuple[Losses, Standing, Floats]:
    """Computes one snapshot of each cohort that has `schedules`, and what its move to stage 2 adds to its provision.

    ECL = the sum over cases and years of weight x loss_t x amount_t / (1 + rate)^t. The stage and the risk weight rest
    on the weighted means over the cases of the PDs, of the first year's LGD and of the life.
    """
    cohorts, of = np.unique(schedules.cohort, return_inverse=True)
    loan, loans = book.first_loans()[cohorts], book.loans
    year = np.arange(1, schedules.marginal_pd.shape[1] + 1)
    is_alive = year <= schedules.years[:, None]

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(of, schedules.weight * values), dtype=np.float64)

    shifts, systematic_shifts, lost = (
        shifts_from(one[schedules.cohort], years_ahead, len(year))
        for one in (shock.shifts, shock.systematic_shifts, shock.lost_collateral)
    )
    base_pd, kinds = shifted_pd(yearly_pds(schedules.marginal_pd), 0.0), shock.kinds[schedules.cohort]
    pd, systematic_pd = (_shifted(base_pd, one, kinds) for one in (shifts, systematic_shifts))
    base_marginal_pd, marginal_pd, systematic = map(marginal_pds, (base_pd, pd, systematic_pd))
    lgd = secured_lgd(schedules.lgd, schedules.amount, book.collateral_values()[schedules.cohort, None], lost)
    rates = np.where(
        systematic == base_marginal_pd,
        marginal_pd * lgd,
        loss_rate(systematic, base_marginal_pd, lgd) * (marginal_pd / systematic),
    )
    losses = rates * is_alive * schedules.amount / (1 + loans.rate[loan][of, None]) ** year

    exposure, is_stage2_today = loans.exposure[loan], loans.in_stage2[loan]
    first_pd, base_first_pd, ecl, first_ecl = map(mean, (pd[:, 0], base_pd[:, 0], losses.sum(axis=1), losses[:, 0]))
    lifetime, base_lifetime = (mean((each * is_alive).sum(axis=1)) for each in (marginal_pd, base_marginal_pd))
    moves = ~is_stage2_today & moves_to_stage2(first_pd, base_first_pd, lifetime, base_lifetime, rules.stage2_ratio)
    in_stage2 = is_stage2_today | moves
    share = stage2_share(lifetime / base_lifetime, rules.stage2_ratio, rules.stage2_spread)
    share[is_stage2_today | rises_to_high_risk(first_pd, base_first_pd)] = 1
    terms = irb_terms(book.cohorts.exposure_class[cohorts], book.cohorts.revenue_eur_m[cohorts])
    by_formula = irb_risk_weight(first_pd, mean(lgd[:, 0]), mean(schedules.years.astype(np.float64)), terms)
    rwa = exposure * np.where(np.isnan(loans.risk_weight[loan]), by_formula, loans.risk_weight[loan])
    return (
        Losses(exposure, exposure * first_pd, ecl, np.where(in_stage2, ecl, first_ecl), exposure * in_stage2, rwa),
        Standing(first_pd, exposure * mean(rates[:, 0]), first_ecl + share * (ecl - first_ecl), exposure * share, rwa),
        moves * (ecl - first_ecl),
    )


def _shifted(base_pd: Floats, shifts: Floats, kinds: Ints) -> Floats:
    pd = np.empty_like(base_pd)
    for index, kind in enumerate(SHIFT_KINDS):
        own = kinds == index
        pd[own] = shifted_pd(base_pd[own], shifts[own], kind)
    return pd
