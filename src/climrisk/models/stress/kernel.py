"""The compiled loop over borrowers, loans and years. It computes what `losses.py` states."""

import math

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.compiled import kernel
from climrisk.models.credit.curves import LEAST_PD, MOST_PD
from climrisk.models.stress.losses import BASEL_YEARS, HIGH_RISK_PD, LEAST_CHANCE, LOW_RISK_PD, ROUNDING
from climrisk.models.stress.normal_tables import normal_cdf, probit

KINDS = ("probit", "logit", "log_ratio")
_PROBIT, _LOGIT = 0, 1


@kernel
def sum_losses(
    base_pds: Floats,
    shifts: Floats,
    classes: Ints,
    kind: int,
    first_loan: Ints,
    exposure: Floats,
    life_years: Floats,
    is_annuity: Bools,
    rate: Floats,
    lgd: Floats,
    stressed_lgd: Floats,
    in_stage2: Bools,
    lgd_follows_pd: bool,
    stage2_ratio: float,
) -> Floats:
    """Sums over each borrower's loans, shaped (7, cases, borrowers). Case 0 is the baseline, and its shifts are zero.

    `shifts` is shaped (classes, cases, years), and a borrower of class -1 is skipped. The seven are the exposure, the
    one-year PD, the ECL, the provision, the exposure in stage 2, and the two sums from which risk weights follow:
    of exposure x LGD, and of that times Basel's maturity less one.
    """
    cases, years = shifts.shape[1:]
    sums = np.zeros((7, cases, len(classes)))
    factors = shifts if kind == _PROBIT else np.exp(shifts)
    chance, cumulative, move = np.empty((cases, years)), np.empty((cases, years)), np.empty((cases, years))
    first_pd, discounted, start = np.empty(cases), np.empty(years), np.empty(years)
    for borrower in range(len(classes)):
        first, end = first_loan[borrower], first_loan[borrower + 1]
        if classes[borrower] < 0 or first == end:
            continue
        longest = math.ceil(life_years[first:end].max())
        _curves(base_pds[borrower], factors[classes[borrower]], kind, longest, first_pd, chance, cumulative, move)
        sums[1, :, borrower] = first_pd
        for loan in range(first, end):
            count = math.ceil(life_years[loan])
            last, unused = count - 1, count - life_years[loan]
            _discount(exposure[loan], count, unused, is_annuity[loan], rate[loan], discounted)
            for year in range(count):
                start[year] = probit(chance[0, year] * stressed_lgd[loan])
            base_lifetime = cumulative[0, last] - unused * chance[0, last]
            maturity = min(max(life_years[loan], BASEL_YEARS[0]), BASEL_YEARS[1])
            for case in range(cases):
                own_lgd = stressed_lgd[loan] if case else lgd[loan]
                ecl = first_loss = 0.0
                for year in range(count):
                    if lgd_follows_pd and move[case, year] != 0 and own_lgd > 0:
                        ecl += normal_cdf(start[year] + move[case, year]) * discounted[year]
                    else:
                        ecl += chance[case, year] * own_lgd * discounted[year]
                    first_loss = first_loss if year else ecl
                lifetime, pd = cumulative[case, last] - unused * chance[case, last], first_pd[case]
                has_multiplied = lifetime >= stage2_ratio * base_lifetime * (1 - ROUNDING)
                is_stage2 = (
                    in_stage2[loan]
                    | ((case > 0) & has_multiplied & (pd > LOW_RISK_PD * (1 + ROUNDING)))
                    | (pd > max(first_pd[0], HIGH_RISK_PD) * (1 + ROUNDING))
                )
                sums[0, case, borrower] += exposure[loan]
                sums[2, case, borrower] += ecl
                sums[3, case, borrower] += ecl if is_stage2 else first_loss
                sums[4, case, borrower] += exposure[loan] * is_stage2
                sums[5, case, borrower] += exposure[loan] * own_lgd
                sums[6, case, borrower] += exposure[loan] * own_lgd * (maturity - 1)
    return sums


@kernel
def _curves(
    base_pd: Floats,
    factors: Floats,
    kind: int,
    years: int,
    first_pd: Floats,
    chance: Floats,
    cumulative: Floats,
    move: Floats,
) -> None:
    """Fills in, by case and year, the chance of default p, its running sum, and N^-1(p) - N^-1(p0)."""
    for case in range(len(first_pd)):
        survival, total = 1.0, 0.0
        for year in range(years):
            pd, factor = base_pd[year], factors[case, year]
            if kind == _PROBIT:
                pd = normal_cdf(probit(pd) + factor) if factor != 0 else pd
            else:
                pd = pd * factor / (1 + pd * (factor - 1)) if kind == _LOGIT else pd * factor
            pd = min(max(pd, LEAST_PD), MOST_PD)
            if year == 0:
                first_pd[case] = pd
            chance[case, year] = max(pd * survival, LEAST_CHANCE)
            survival *= 1 - pd
            total += chance[case, year]
            cumulative[case, year] = total
            move[case, year] = probit(chance[case, year])
    for case in range(len(first_pd) - 1, -1, -1):
        for year in range(years):
            move[case, year] -= move[0, year]


@kernel
def _discount(exposure: float, years: int, unused: float, is_annuity: bool, rate: float, discounted: Floats) -> None:
    """Fills in each year's amount at risk over (1 + rate)^t. `unused` is the part of the last year after maturity."""
    factor, yearly = exposure, 1 / (1 + rate)
    for year in range(years):
        factor *= yearly
        discounted[year] = factor
    if is_annuity:
        # An annuity's balance is the present value of the payments that are left.
        left = 0.0
        for year in range(years - 1, -1, -1):
            left = (left + 1) * yearly
            discounted[year] *= left
        for year in range(years):
            discounted[year] /= left
    discounted[years - 1] *= 1 - unused
