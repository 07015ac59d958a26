"""The compiled loop over cohorts, loans and years. It computes what `schedules.py` states, for eight cases at a time.

A case is the baseline, or one snapshot of one scenario. Arrays by year and case are read as `year * cases + case`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.compiled import inlined, kernel
from climrisk.models.credit.basel import IRB_YEARS
from climrisk.models.credit.curves import LEAST_PD, MOST_PD
from climrisk.models.lanes import LANES, Lanes, filled, load, sqrt, store, total, where
from climrisk.models.stress.lane_functions import exp, log, normal_cdf, probit
from climrisk.models.stress.losses import HIGH_RISK_PD, LEAST_MARGINAL_PD, LOW_RISK_PD, ROUNDING

SKIPPED, FIXED, FOLLOWS, FOLLOWS_IN_PART = range(4)
"""How a cohort is computed: not at all; or with an LGD that follows none of its shifts, all of them, or some."""
_PROBIT, _LOGIT = 0, 1
_BULLET, _ANNUITY = 0, 1
# The indices of the fields of `Losses`, and then of `Standing`.
_EXPOSURE, _EXPOSURE_TIMES_PD, _ECL, _PROVISION, _STAGE2_EXPOSURE, _RWA = range(6)
_PD, _DEFAULT_LOSS, _PATH_PROVISION, _PATH_STAGE2, _PATH_RWA, _FIGURES = range(6, 12)
_BASEL_PROBIT = float(ndtri(0.999))


class CohortArrays(NamedTuple):
    """A row for each cohort."""

    treatment: Ints
    first_loan: Ints
    base_pds: Floats
    irb_terms: Floats
    collateral: Floats
    kinds: Ints
    """By scenario, an index in `SHIFT_KINDS`."""
    factors: Floats
    """By column, a probit shift as it is, and any other kind as its exponential."""
    systematic_factors: Floats
    """The same for the shifts that the LGD follows."""
    lost_collateral: Floats


class LoanArrays(NamedTuple):
    """As in `Loans`."""

    exposure: Floats
    life_years: Floats
    amortization: Ints
    rate: Floats
    lgd: Floats
    in_stage2: Bools
    risk_weight: Floats


class CaseArrays(NamedTuple):
    """A value for each case. Their number is a multiple of eight, and case 0 is the baseline."""

    scenario: Ints
    columns: Ints
    """Shaped (years, cases): which of the cohorts' columns applies. Past the last row, that row holds."""
    continues_path: Bools
    """It is the snapshot one year after the case before it."""
    weight: Floats
    """In the overlay."""


@kernel
def sum_losses(
    cohorts: CohortArrays, loans: LoanArrays, each: CaseArrays, stage2_ratio: float, stage2_spread: float
) -> tuple[Floats, Floats]:
    """Computes each cohort's `Losses` and `Standing`, shaped (cohorts, 11, cases), and each loan's overlay.

    The overlay is shaped (loans, 3): the baseline's provision, the weighted sum of what the cases add, and the part of
    that from moves to stage 2. `Standing.rwa` has each loan's floor, which the cohort's sum could not be given later.
    """
    years, cases = cohorts.base_pds.shape[1], len(each.scenario)
    sums, overlay = np.zeros((len(cohorts.treatment), _FIGURES, cases)), np.zeros((len(loans.exposure), 3))
    shifts, lost = np.empty(each.columns.shape), np.empty(each.columns.shape)
    # First under the whole shift, and second under the part that the LGD follows.
    pds, marginal_pds, cumulative = (
        np.empty((2, years, cases)),
        np.empty((2, years, cases)),
        np.empty((2, years, cases)),
    )
    move, marginal_pd = np.empty((years, cases)), marginal_pds[0]
    # By year. They are read and written eight years at a time, so they have room past the last.
    base_marginal_pd, start = np.zeros(years + LANES), np.zeros(years + LANES)
    balance, discounted = np.empty(years), np.empty(years)
    kinds, floor, weights, base = np.empty(cases), np.empty(cases), np.empty((2, cases)), np.empty((2, LANES))
    stage2_today = normal_cdf(log(filled(1 / stage2_ratio)) * (1 / stage2_spread))
    for cohort in range(len(cohorts.treatment)):
        first, end, treatment = cohorts.first_loan[cohort], cohorts.first_loan[cohort + 1], cohorts.treatment[cohort]
        if first == end or treatment == SKIPPED:
            continue
        longest, collateral = 1, cohorts.collateral[cohort]
        for loan in range(first, end):
            longest = max(longest, math.ceil(loans.life_years[loan]))
        for case in range(cases):
            kinds[case] = cohorts.kinds[cohort, np.uint64(each.scenario[case])]
        followed = int(treatment == FOLLOWS_IN_PART)
        for part in range(followed + 1):
            _gather((cohorts.systematic_factors if part else cohorts.factors)[cohort], each.columns[:longest], shifts)
            _shift_pds(cohorts.base_pds[cohort, :longest], shifts, kinds, start, pds[part])
            _marginal_pds(pds[part, :longest], marginal_pds[part], cumulative[part], base_marginal_pd)
        systematic = marginal_pds[followed]
        if treatment != FIXED:
            _moves(systematic[:longest], move)
        if collateral > 0:
            _gather(cohorts.lost_collateral[cohort], each.columns[:longest], lost)
        _risk_weights(pds[0, 0], cohorts.irb_terms[cohort], weights)
        _floors(pds[0, 0], each.continues_path, floor)
        own, base_pd = sums[cohort], pds[0, 0, 0]
        for loan in range(first, end):
            exposure, life, lgd = loans.exposure[loan], loans.life_years[loan], loans.lgd[loan]
            count = math.ceil(life)
            last, unused = count - 1, count - life
            _amounts(exposure, life, loans.amortization[loan], loans.rate[loan], balance, discounted)
            follows_pd = treatment != FIXED and (lgd > 0 or collateral > 0)
            for year in range(0, count if follows_pd else 0, LANES):
                store(start, year, probit(load(base_marginal_pd, year) * lgd))
            base_lifetime = cumulative[0, last, 0] - unused * marginal_pd[last, 0]
            further_years = min(max(life, IRB_YEARS[0]), IRB_YEARS[1]) - 1
            in_stage2, standardised = loans.in_stage2[loan], loans.risk_weight[loan]

            for case in range(0, cases, LANES):
                ecl = first_ecl = first_loss = first_lgd = filled(0)
                for year in range(count):
                    at, own_lgd = year * cases + case, filled(lgd)
                    if collateral > 0 and balance[year] > 0:
                        gone = load(lost, min(year, len(lost) - 1) * cases + case)
                        short = balance[year] - collateral
                        own_lgd = min(lgd + (max(short + gone, 0.0) - max(short, 0.0)) / balance[year], 1.0)
                    own_pd = load(marginal_pd, at)
                    loss = own_pd * own_lgd
                    if follows_pd:
                        origin = probit(base_marginal_pd[year] * own_lgd) if collateral > 0 else filled(start[year])
                        moved, followed_pd = normal_cdf(origin + load(move, at)), load(systematic, at)
                        if followed:
                            moved = moved * (own_pd / followed_pd)
                        loss = where((followed_pd == base_marginal_pd[year]) | (own_lgd == 0), loss, moved)
                    ecl = ecl + loss * discounted[year]
                    if year == 0:
                        first_ecl, first_loss, first_lgd = ecl, loss, own_lgd

                pd, at = load(pds, case), last * cases + case
                multiple = (load(cumulative, at) - unused * load(marginal_pd, at)) / base_lifetime
                is_certain = in_stage2 | (pd > max(base_pd, HIGH_RISK_PD) * (1 + ROUNDING))
                has_multiplied = (multiple >= stage2_ratio * (1 - ROUNDING)) & (multiple > 1 + ROUNDING)
                is_stage2 = is_certain | (has_multiplied & (pd > LOW_RISK_PD * (1 + ROUNDING)))
                then = normal_cdf(log(multiple * (1 / stage2_ratio)) * (1 / stage2_spread))
                share = where(multiple > 1 + 1e-14, max(then - stage2_today, 0.0) / (1 - stage2_today), 0.0)
                share = where(is_certain, 1.0, share)
                provision = where(is_stage2, ecl, first_ecl)
                weight = first_lgd * (load(weights, case) + further_years * load(weights, cases + case))
                rwa = exposure * (weight if math.isnan(standardised) else filled(standardised))
                if case == 0:
                    store(base, 0, provision)
                    store(base, LANES, rwa)
                    overlay[loan, 0] = base[0, 0]
                _add(own, _EXPOSURE * cases + case, filled(exposure))
                _add(own, _EXPOSURE_TIMES_PD * cases + case, exposure * pd)
                _add(own, _ECL * cases + case, ecl)
                _add(own, _PROVISION * cases + case, provision)
                _add(own, _STAGE2_EXPOSURE * cases + case, where(is_stage2, exposure, 0.0))
                _add(own, _RWA * cases + case, rwa)
                store(own, _PD * cases + case, pd)
                _add(own, _DEFAULT_LOSS * cases + case, exposure * first_loss)
                _add(own, _PATH_PROVISION * cases + case, first_ecl + share * (ecl - first_ecl))
                _add(own, _PATH_STAGE2 * cases + case, exposure * share)
                _add(own, _PATH_RWA * cases + case, max(rwa, base[1, 0] * load(floor, case)))
                overlay[loan, 1] += total(load(each.weight, case) * (provision - base[0, 0]))
                overlay[loan, 2] += 0.0 if in_stage2 else total(load(each.weight, case) * (provision - first_ecl))
    return sums, overlay


@inlined
def _add(sums: Floats, at: int, amounts: Lanes) -> None:
    store(sums, at, load(sums, at) + amounts)


@inlined
def _gather(by_column: Floats, columns: Ints, by_year: Floats) -> None:
    """Fills in one cohort's values by year and case."""
    for year in range(columns.shape[0]):
        for case in range(columns.shape[1]):
            by_year[year, case] = by_column[np.uint64(columns[year, case])]


@inlined
def _shift_pds(base_pds: Floats, shifts: Floats, kinds: Floats, base_probits: Floats, pds: Floats) -> None:
    """Fills in one cohort's PD by year and case. `base_probits` is room to work in."""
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
        survival, so_far = filled(1), filled(0)
        for year in range(years):
            pd = load(pds, year * cases + case)
            own = max(pd * survival, LEAST_MARGINAL_PD)
            survival, so_far = survival * (1 - pd), so_far + own
            store(marginal_pd, year * cases + case, own)
            store(cumulative, year * cases + case, so_far)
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
def _risk_weights(pds: Floats, terms: Floats, weights: Floats) -> None:
    """Fills in each case's `irb_risk_weight` for an LGD of 1 and a life of one year, and what each further year adds.

    The weight is proportional to the LGD and linear in the life, so these two rows serve all of a cohort's loans.
    """
    least, most, decay, least_pd, has_maturity = terms[0], terms[1], terms[2], terms[3], terms[4]
    for case in range(0, len(pds), LANES):
        pd = max(load(pds, case), least_pd)
        correlation = least + (most - least) * exp(-decay * pd)  # Basel's divisor, 1 - exp(-decay), is 1 to 15 digits.
        stressed_pd = normal_cdf((probit(pd) + sqrt(correlation) * _BASEL_PROBIT) / sqrt(1 - correlation))
        weight, root = 12.5 * (stressed_pd - pd), 0.11852 - 0.05478 * log(pd)
        store(weights, case, weight)
        store(weights, len(pds) + case, has_maturity * weight * root * root / (1 - 1.5 * root * root))


@inlined
def _floors(pds: Floats, continues_path: Bools, floor: Floats) -> None:
    """Fills in the least multiple of the baseline's RWA: the baseline's S_k over the case's, or 0 if the PD falls."""
    ratio = 1.0
    for case in range(len(pds)):
        ratio = ratio * ((1 - pds[0]) / (1 - pds[case - 1])) if continues_path[case] else 1.0
        floor[case] = 0.0 if pds[case] < pds[0] * (1 - ROUNDING) else ratio


@inlined
def _amounts(exposure: float, life: float, amortization: int, rate: float, balance: Floats, discounted: Floats) -> None:
    """Fills in each year's opening balance, and its amount at risk over (1 + rate)^t."""
    years, yearly = math.ceil(life), 1 / (1 + rate)
    # An annuity's balance is the present value of the payments that are left. Without interest it is linear.
    left, interest = 0.0, yearly if amortization == _ANNUITY else 1.0
    for year in range(years - 1, -1, -1):
        left = 1.0 if amortization == _BULLET else (left + 1) * interest
        balance[year] = left
    factor, payment = 1.0, exposure / left
    for year in range(years):
        factor *= yearly
        balance[year] *= payment
        discounted[year] = balance[year] * factor
    discounted[years - 1] *= 1 - (years - life)
