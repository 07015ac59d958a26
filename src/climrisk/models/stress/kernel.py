"""The compiled loop over borrowers, loans and years. It computes what `losses.py` states, for eight cases at a time.

A case is the baseline, or one snapshot of one scenario. Arrays by year and case are read as `year * cases + case`.
"""

import math

import numpy as np
from scipy.special import ndtri

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.compiled import inlined, kernel
from climrisk.models.credit.curves import LEAST_PD, MOST_PD
from climrisk.models.lanes import LANES, Lanes, filled, load, sqrt, store, where
from climrisk.models.stress.lane_functions import exp, log, normal_cdf, probit
from climrisk.models.stress.losses import BASEL_PDS, BASEL_YEARS, HIGH_RISK_PD, LEAST_MARGINAL_PD, LOW_RISK_PD, ROUNDING

KINDS = ("baseline", "probit", "logit", "log_ratio")
_BASELINE, _PROBIT, _LOGIT = 0, 1, 2
# The indices of the fields of `Losses`.
_EXPOSURE, _EXPOSURE_TIMES_PD, _ECL, _PROVISION, _STAGE2_EXPOSURE, _RWA = range(6)
_BASEL_PROBIT = float(ndtri(0.999))


@kernel
def sum_losses(
    base_pds: Floats,
    factors: Floats,
    columns: Ints,
    kinds: Floats,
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
    """Computes the `Losses` of each covered borrower, shaped (borrowers, 6, cases).

    The number of cases is a multiple of eight.

    `kinds` gives each case's index in `KINDS`, and case 0 is the baseline. A borrower's shift in a year and case is
    `factors[borrower, columns[year, case]]`: a probit as it is, and any other kind as its exponential. Past the last
    row of `columns`, that row holds.
    """
    years, cases = base_pds.shape[1], len(kinds)
    sums = np.zeros((len(factors), 6, cases))
    shifts = np.empty(columns.shape)
    pds, marginal_pd = np.empty((years, cases)), np.empty((years, cases))
    cumulative, move = np.empty((years, cases)), np.empty((years, cases))
    # By year. They are read and written eight years at a time, so they have room past the last.
    base_marginal_pd, start, discounted = np.zeros(years + LANES), np.zeros(years + LANES), np.zeros(years + LANES)
    weight_at_one_year, weight_a_year = np.empty(cases), np.empty(cases)
    for borrower in range(len(factors)):
        first, end = first_loan[borrower], first_loan[borrower + 1]
        if first == end or not is_covered[borrower]:
            continue
        longest = 1
        for loan in range(first, end):
            longest = max(longest, math.ceil(life_years[loan]))
        for year in range(min(longest, len(columns))):
            for case in range(cases):
                shifts[year, case] = factors[borrower, np.uint64(columns[year, case])]
        _shift_pds(base_pds[borrower, :longest], shifts, kinds, start, pds)
        _marginal_pds(pds[:longest], marginal_pd, cumulative, base_marginal_pd)
        if lgd_follows_pd:
            _moves(marginal_pd[:longest], move)
        _risk_weights(pds[0], weight_at_one_year, weight_a_year)
        own = sums[borrower]
        for loan in range(first, end):
            count = math.ceil(life_years[loan])
            last, unused = count - 1, count - life_years[loan]
            _discount(exposure[loan], count, unused, is_annuity[loan], rate[loan], discounted)
            follows_pd = lgd_follows_pd and stressed_lgd[loan] > 0
            for year in range(0, count if follows_pd else 0, LANES):
                store(start, year, probit(load(base_marginal_pd, year) * stressed_lgd[loan]))
            stage2_lifetime = stage2_ratio * (cumulative[last, 0] - unused * marginal_pd[last, 0]) * (1 - ROUNDING)
            further_years = min(max(life_years[loan], BASEL_YEARS[0]), BASEL_YEARS[1]) - 1

            for case in range(0, cases, LANES):
                kind = load(kinds, case)
                own_lgd = where(kind == _BASELINE, lgd[loan], stressed_lgd[loan])
                ecl = first_loss = filled(0)
                for year in range(count):
                    own_pd = load(marginal_pd, year * cases + case)
                    loss = own_pd * own_lgd
                    if follows_pd:
                        moved = normal_cdf(start[year] + load(move, year * cases + case))
                        loss = where(own_pd == base_marginal_pd[year], loss, moved)
                    ecl = ecl + loss * discounted[year]
                    if year == 0:
                        first_loss = ecl

                pd = load(pds, case)
                lifetime = load(cumulative, last * cases + case) - unused * load(marginal_pd, last * cases + case)
                is_stage2 = (
                    in_stage2[loan]
                    | ((kind > _BASELINE) & (lifetime >= stage2_lifetime) & (pd > LOW_RISK_PD * (1 + ROUNDING)))
                    | (pd > max(pds[0, 0], HIGH_RISK_PD) * (1 + ROUNDING))
                )
                weight = load(weight_at_one_year, case) + further_years * load(weight_a_year, case)
                _add(own, _EXPOSURE * cases + case, filled(exposure[loan]))
                _add(own, _EXPOSURE_TIMES_PD * cases + case, exposure[loan] * pd)
                _add(own, _ECL * cases + case, ecl)
                _add(own, _PROVISION * cases + case, where(is_stage2, ecl, first_loss))
                _add(own, _STAGE2_EXPOSURE * cases + case, where(is_stage2, exposure[loan], 0.0))
                _add(own, _RWA * cases + case, exposure[loan] * own_lgd * weight)
    return sums


@inlined
def _add(sums: Floats, at: int, amounts: Lanes) -> None:
    store(sums, at, load(sums, at) + amounts)


@inlined
def _shift_pds(base_pds: Floats, shifts: Floats, kinds: Floats, base_probits: Floats, pds: Floats) -> None:
    """Fills in one borrower's PD by year and case. `base_probits` is room to work in."""
    cases = len(kinds)
    for year in range(len(base_pds)):
        base_probits[year] = base_pds[year]
    for year in range(0, len(base_pds), LANES):
        store(base_probits, year, probit(load(base_probits, year)))
    for year in range(len(base_pds)):
        base, row = base_pds[year], min(year, len(shifts) - 1)
        for case in range(0, cases, LANES):
            factor, kind = load(shifts, row * cases + case), load(kinds, case)
            by_probit = where(factor == 0, base, normal_cdf(base_probits[year] + factor))
            by_ratio = base * factor / where(kind == _LOGIT, 1 + base * (factor - 1), 1.0)
            store(pds, year * cases + case, min(max(where(kind > _PROBIT, by_ratio, by_probit), LEAST_PD), MOST_PD))


@inlined
def _marginal_pds(pds: Floats, marginal_pd: Floats, cumulative: Floats, base_marginal_pd: Floats) -> None:
    """Fills in the probability of default p and its running sum by year and case, and the baseline's p0 by year."""
    years, cases = pds.shape
    for case in range(0, cases, LANES):
        survival, total = filled(1), filled(0)
        for year in range(years):
            pd = load(pds, year * cases + case)
            own = max(pd * survival, LEAST_MARGINAL_PD)
            survival, total = survival * (1 - pd), total + own
            store(marginal_pd, year * cases + case, own)
            store(cumulative, year * cases + case, total)
    for year in range(years):
        base_marginal_pd[year] = marginal_pd[year, 0]


@inlined
def _moves(marginal_pd: Floats, move: Floats) -> None:
    """Fills in N^-1(p) - N^-1(p0) by year and case."""
    years, cases = marginal_pd.shape
    for at in range(0, years * cases, LANES):
        store(move, at, probit(load(marginal_pd, at)))
    for year in range(years):
        base_probit = move[year, 0]
        for at in range(year * cases, (year + 1) * cases, LANES):
            store(move, at, load(move, at) - base_probit)


@inlined
def _risk_weights(pds: Floats, at_one_year: Floats, a_year: Floats) -> None:
    """Fills in each case's `risk_weight` for an LGD of 1 and a life of one year, and what each further year adds.

    The weight is proportional to the LGD and linear in the life, so these two serve all of a borrower's loans.
    """
    for case in range(0, len(pds), LANES):
        pd = min(max(load(pds, case), BASEL_PDS[0]), BASEL_PDS[1])
        correlation = 0.12 + 0.12 * exp(-50 * pd)  # Basel's divisor, 1 - exp(-50), is 1 in double precision.
        stressed_pd = normal_cdf((probit(pd) + sqrt(correlation) * _BASEL_PROBIT) / sqrt(1 - correlation))
        weight, root = 12.5 * (stressed_pd - pd), 0.11852 - 0.05478 * log(pd)
        store(at_one_year, case, weight)
        store(a_year, case, weight * root * root / (1 - 1.5 * root * root))


@inlined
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
