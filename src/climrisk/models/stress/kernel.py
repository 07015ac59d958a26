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
    factors: Floats,
    columns: Ints,
    kinds: Ints,
    is_covered: Bools,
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
    """Sums over each covered borrower's loans, shaped (7, borrowers, cases). Case 0 is the baseline, without a shift.

    A borrower's shift in a year and case is `factors[borrower, columns[year, case]]`: a probit as it is, and any other
    kind as its exponential. The seven are the exposure, the one-year PD, the ECL, the provision, the exposure in stage
    2, and the two sums from which risk weights follow: of exposure x LGD, and of that times Basel's maturity less one.
    """
    years, cases = columns.shape
    sums = np.zeros((7, len(factors), cases))
    pds, chance = np.empty((years, cases)), np.empty((years, cases))
    cumulative, move = np.empty((years, cases)), np.empty((years, cases))
    discounted, ecl, first_loss = np.empty(years), np.empty(cases), np.empty(cases)
    for borrower in range(len(factors)):
        first, end = first_loan[borrower], first_loan[borrower + 1]
        if first == end or not is_covered[borrower]:
            continue
        longest = math.ceil(life_years[first:end].max())
        _shift_pds(base_pds[borrower, :longest], factors[borrower], columns, kinds, pds)
        _chances(pds[:longest], chance, cumulative, move)
        for loan in range(first, end):
            count = math.ceil(life_years[loan])
            last, unused = count - 1, count - life_years[loan]
            _discount(exposure[loan], count, unused, is_annuity[loan], rate[loan], discounted)
            base_lgd, own_lgd = lgd[loan], stressed_lgd[loan]
            follows_pd = lgd_follows_pd and own_lgd > 0
            ecl[:] = 0
            for year in range(count):
                start, amount = probit(chance[year, 0] * own_lgd), discounted[year]
                ecl[0] += chance[year, 0] * base_lgd * amount
                for case in range(1, cases):
                    if follows_pd and chance[year, case] != chance[year, 0]:
                        ecl[case] += normal_cdf(start + move[year, case]) * amount
                    else:
                        ecl[case] += chance[year, case] * own_lgd * amount
                if year == 0:
                    for case in range(cases):
                        first_loss[case] = ecl[case]

            stage2_lifetime = stage2_ratio * (cumulative[last, 0] - unused * chance[last, 0]) * (1 - ROUNDING)
            maturity = min(max(life_years[loan], BASEL_YEARS[0]), BASEL_YEARS[1])
            for case in range(cases):
                pd, lifetime = pds[0, case], cumulative[last, case] - unused * chance[last, case]
                is_stage2 = (
                    in_stage2[loan]
                    | ((case > 0) & (lifetime >= stage2_lifetime) & (pd > LOW_RISK_PD * (1 + ROUNDING)))
                    | (pd > max(pds[0, 0], HIGH_RISK_PD) * (1 + ROUNDING))
                )
                lost_in_default = exposure[loan] * (own_lgd if case else base_lgd)
                sums[0, borrower, case] += exposure[loan]
                sums[1, borrower, case] = pd
                sums[2, borrower, case] += ecl[case]
                sums[3, borrower, case] += is_stage2 * ecl[case] + (not is_stage2) * first_loss[case]
                sums[4, borrower, case] += is_stage2 * exposure[loan]
                sums[5, borrower, case] += lost_in_default
                sums[6, borrower, case] += lost_in_default * (maturity - 1)
    return sums


@kernel
def _shift_pds(base_pds: Floats, factors: Floats, columns: Ints, kinds: Ints, pds: Floats) -> None:
    """Fills in one borrower's PD by year and case."""
    for year in range(len(base_pds)):
        base = base_pds[year]
        base_probit = probit(base)
        for case in range(pds.shape[1]):
            factor, kind = factors[columns[year, case]], kinds[case]
            if kind == _PROBIT:
                pd = normal_cdf(base_probit + factor) if factor != 0 else base
            else:
                pd = base * factor / (1 + base * (factor - 1)) if kind == _LOGIT else base * factor
            pds[year, case] = min(max(pd, LEAST_PD), MOST_PD)


@kernel
def _chances(pds: Floats, chance: Floats, cumulative: Floats, move: Floats) -> None:
    """Fills in, by year and case, the chance of default p, its running sum, and N^-1(p) - N^-1(p0)."""
    years, cases = pds.shape
    for case in range(cases):
        survival, total = 1.0, 0.0
        for year in range(years):
            chance[year, case] = max(pds[year, case] * survival, LEAST_CHANCE)
            survival *= 1 - pds[year, case]
            total += chance[year, case]
            cumulative[year, case] = total
    for year in range(years):
        base_probit = probit(chance[year, 0])
        for case in range(1, cases):
            move[year, case] = probit(chance[year, case]) - base_probit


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
