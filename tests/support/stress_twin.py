"""The engine of `stress` as plain loops over one loan's years. It shares no code with the product."""

import math
from dataclasses import dataclass, field, fields
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np

from climrisk.models.credit import STANDARD_MIGRATION
from climrisk.models.stress import Cohorts, Collateral, LoanBook, Loans

CLASSES = ["corporate", "financial", "sme", "sovereign", "mortgage", "revolving", "other_retail"]
probit = NormalDist().inv_cdf


def cdf(z):
    return math.erfc(-z / math.sqrt(2)) / 2


def held(pd):
    return min(max(pd, 0.0001), 0.999)


def moved(pd, shift, kind):
    if kind == "probit":
        return held(cdf(probit(pd) + shift)) if shift else pd
    if kind == "logit":
        return held(1 / (1 + (1 - pd) / pd * math.exp(-shift))) if shift else pd
    return held(pd * math.exp(shift))


def risk_weight(pd, lgd, life, exposure_class="corporate", revenue=math.nan):
    pd = max(pd, {"sovereign": 0, "revolving": 0.001}.get(exposure_class, 0.0005))
    fast, slow = ((1 - math.exp(-k * pd)) / (1 - math.exp(-k)) for k in (50, 35))
    corporate, size = 0.12 * fast + 0.24 * (1 - fast), 25 if math.isnan(revenue) else min(max(revenue, 5), 50)
    retail = {"mortgage": 0.15, "revolving": 0.04, "other_retail": 0.03 * slow + 0.16 * (1 - slow)}
    others = {"financial": 1.25 * corporate, "sme": corporate - 0.04 * (50 - size) / 45}
    correlation, slope = (retail | others).get(exposure_class, corporate), (0.11852 - 0.05478 * math.log(pd)) ** 2
    stressed = cdf((probit(pd) + math.sqrt(correlation) * probit(0.999)) / math.sqrt(1 - correlation))
    adjustment = 1 if exposure_class in retail else (1 + (min(max(life, 1), 5) - 2.5) * slope) / (1 - 1.5 * slope)
    return 12.5 * lgd * (stressed - pd) * adjustment


@dataclass
class Hit:
    """What one loan suffers in years 1, 2, ... The last of each list holds."""

    shifts: list = field(default_factory=lambda: [0])
    followed: list = field(default_factory=lambda: [0])
    """The shifts that the LGD follows."""
    prices: list = field(default_factory=lambda: [1])
    kind: str = "probit"


def _in_year(values, year):
    return values[min(year, len(values)) - 1]


def _lgd(loan, balance, price):
    rise = (max(balance - loan.collateral * price, 0) - max(balance - loan.collateral, 0)) / balance
    return min(loan.lgd + rise, 1)


def snapshot(loan, hit, ahead, ratio=3.0, spread=0.85):
    years = math.ceil(loan.life_years)
    payment = loan.exposure / sum((1 + loan.rate) ** -t for t in range(1, years + 1))
    balance, alive, lifetimes, rows = loan.exposure, [1, 1, 1], [0, 0, 0], []
    for t in range(1, years + 1):
        part, shifts = (
            min(loan.life_years - t + 1, 1),
            (0, _in_year(hit.shifts, ahead + t), _in_year(hit.followed, ahead + t)),
        )
        pds = [moved(held(loan.curve[t - 1]), shift, hit.kind) for shift in shifts]
        base, own, followed = marginal = [max(pd * left, 1e-30) for pd, left in zip(pds, alive, strict=True)]
        alive = [left * (1 - pd) for pd, left in zip(pds, alive, strict=True)]
        lifetimes = [so_far + part * one for so_far, one in zip(lifetimes, marginal, strict=True)]
        lgd = secured_lgd = _lgd(loan, balance, _in_year(hit.prices, ahead + t))
        if lgd and followed != base:
            lgd = cdf(probit(followed) - probit(base) + probit(base * lgd)) / followed
        rows.append((pds[1], own * lgd, secured_lgd, own * lgd * balance * part / (1 + loan.rate) ** t))
        balance = [balance, balance * (1 + loan.rate) - payment, balance - loan.exposure / years][loan.amortization]
    (pd, loss, lgd, first_ecl), ecl = rows[0], sum(row[-1] for row in rows)
    is_certain = loan.in_stage2 or (pd > held(loan.curve[0]) + 1e-12 and pd > 0.2)
    in_stage2 = is_certain or (lifetimes[1] >= ratio * lifetimes[0] and pd > 0.003)
    then, today = (cdf(math.log(multiple / ratio) / spread) for multiple in (lifetimes[1] / lifetimes[0], 1))
    share = 1 if is_certain else max(then - today, 0) / (1 - today)
    weight = risk_weight(pd, lgd, loan.life_years, CLASSES[loan.exposure_class], loan.revenue_eur_m)
    rwa = loan.exposure * (weight if math.isnan(loan.risk_weight) else loan.risk_weight)
    provision = ecl if in_stage2 else first_ecl
    losses = [loan.exposure, loan.exposure * pd, ecl, provision, loan.exposure * in_stage2, rwa]
    expected = first_ecl + share * (ecl - first_ecl)
    staging = 0 if loan.in_stage2 else provision - first_ecl
    return SimpleNamespace(losses=losses, pd=pd, loss=loss, share=share, expected=expected, rwa=rwa, staging=staging)


def defaulted_loss(loan, hit, year):
    return loan.exposure * _lgd(loan, loan.exposure, _in_year(hit.prices, year) if year else 1)


def path(loan, hit, years, **rules):
    """For each year: performing, stage 2, defaults, default loss, provision, impairment and RWA."""
    if loan.is_defaulted:
        added = np.diff([defaulted_loss(loan, hit, year) for year in range(years + 1)])
        return [[0, 0, 0, one, 0, one, 0] for one in added]
    base, before = snapshot(loan, Hit(), 0, **rules), snapshot(loan, hit, 0, **rules)
    left, base_left, provision, has_started, rows = 1, 1, base.expected, False, []
    for k in range(1, years + 1):
        defaults, default_loss = left * loan.exposure * before.pd, left * loan.exposure * before.loss
        left, base_left = left * (1 - before.pd) * (1 + loan.growth), base_left * (1 - base.pd) * (1 + loan.growth)
        has_started |= max(abs(_in_year(hit.shifts, k)), abs(_in_year(hit.prices, k) - 1)) >= 0.001
        before = snapshot(loan, hit, k, **rules)
        known = before if has_started else base
        rwa = left * known.rwa if before.pd < base.pd - 1e-12 else max(left * known.rwa, base_left * base.rwa)
        impairment, provision = default_loss + left * known.expected - provision, left * known.expected
        performing = left * loan.exposure
        rows.append([performing, known.share * performing, defaults, default_loss, provision, impairment, rwa])
    return rows


def each_loan(book):
    """Each loan with its cohort's fields, its curve and its collateral."""
    curves = book.base_pds(math.ceil(book.loans.life_years.max()))
    for index, cohort in enumerate(book.loans.cohort):
        own = {one.name: getattr(book.loans, one.name)[index] for one in fields(Loans)}
        own |= {one.name: getattr(book.cohorts, one.name)[cohort] for one in fields(Cohorts)}
        curve = [own["pd"]] * curves.shape[1] if own["matrix"] < 0 else curves[cohort]
        yield SimpleNamespace(
            **own, curve=curve, collateral=book.collateral.value[book.collateral.cohort == cohort].sum()
        )


def made_up_book(rng, cohorts, loans, longest_life=30, plain=False):
    """PDs over the whole scale, and LGDs, rates and lives that include their bounds. A `plain` book has no collateral
    and no defaults."""
    grade, weight = rng.integers(0, 7, cohorts), rng.choice([0, 0.3, 0.8, 0.998], cohorts)
    pds = STANDARD_MIGRATION[:, -1]
    pd = np.clip((1 - weight) * pds[grade] + weight * pds[grade + 1], 0.0001, 0.999)
    cohort = np.sort(np.r_[np.arange(cohorts), rng.integers(0, cohorts // 2, loans - cohorts)])
    is_alone, exposure = (np.bincount(cohort) == 1) & (not plain), rng.lognormal(11, 1, loans)
    secured = np.flatnonzero(is_alone).repeat(rng.integers(0, 3, is_alone.sum()))
    return LoanBook(
        STANDARD_MIGRATION[None],
        Cohorts(
            portfolio=np.sort(rng.integers(0, 3, cohorts)),
            pd=pd,
            matrix=rng.choice([0, 0, -1], cohorts),
            start_grade=grade,
            worse_weight=weight,
            exposure_class=rng.integers(0, len(CLASSES), cohorts),
            revenue_eur_m=rng.choice([np.nan, 1, 20, 80], cohorts),
            growth=rng.choice([0, -0.1, 0.05], cohorts),
            is_defaulted=is_alone & (rng.random(cohorts) < 0.2),
        ),
        Loans(
            cohort=cohort,
            exposure=exposure,
            life_years=np.where(rng.random(loans) < 0.2, 3, rng.uniform(1 / 365, longest_life, loans)),
            amortization=rng.integers(0, 3, loans),
            rate=rng.choice([-0.01, 0, 0.04, 0.12], loans),
            lgd=rng.choice([0, 0.05, 0.45, 0.9, 1], loans),
            in_stage2=rng.random(loans) < 0.1,
            risk_weight=rng.choice([np.nan, np.nan, 0, 0.35], loans),
        ),
        Collateral(secured, exposure[np.searchsorted(cohort, secured)] * rng.uniform(0.2, 1, len(secured))),
    )
