"""The engine of `stress` as plain loops over one loan's years. It shares no code with the product."""

import math
from statistics import NormalDist

import numpy as np

from climrisk.models.credit import STANDARD_MIGRATION
from climrisk.models.stress import Borrowers, LoanBook, Loans

_NORMAL = NormalDist()
probit = _NORMAL.inv_cdf


def cdf(z):
    return math.erfc(-z / math.sqrt(2)) / 2


def held(pd):
    return min(max(pd, 0.0001), 0.999)


def moved(pd, shift, kind):
    if kind == "probit":
        return held(cdf(probit(pd) + shift))
    if kind == "logit":
        return held(1 / (1 + (1 - pd) / pd * math.exp(-shift)))
    return held(pd * math.exp(shift))


def risk_weight(pd, lgd, life):
    pd, life = min(max(pd, 0.0005), 0.25), min(max(life, 1), 5)
    weight = (1 - math.exp(-50 * pd)) / (1 - math.exp(-50))
    correlation, slope = 0.12 * weight + 0.24 * (1 - weight), (0.11852 - 0.05478 * math.log(pd)) ** 2
    stressed = cdf((probit(pd) + math.sqrt(correlation) * probit(0.999)) / math.sqrt(1 - correlation))
    return 12.5 * lgd * (stressed - pd) * (1 + (life - 2.5) * slope) / (1 - 1.5 * slope)


def loan_losses(curve, shifts, exposure, life, is_annuity, rate, lgd, in_stage2, kind, fixed_lgd, ratio):
    """Exposure, exposure x PD, ECL, provision, exposure in stage 2 and RWA. The last shift holds."""
    years = math.ceil(life)
    payment = exposure / sum((1 + rate) ** -t for t in range(1, years + 1))
    balance, alive, base_alive, lifetime, base_lifetime, losses, pds = exposure, 1, 1, 0, 0, [], []
    for t in range(1, years + 1):
        base_pd, part = held(curve[t - 1]), min(life - t + 1, 1)
        pds.append(moved(base_pd, shifts[min(t, len(shifts)) - 1], kind))
        marginal_pd, base_marginal_pd = max(pds[-1] * alive, 1e-30), max(base_pd * base_alive, 1e-30)
        alive, base_alive = alive * (1 - pds[-1]), base_alive * (1 - base_pd)
        lifetime, base_lifetime = lifetime + part * marginal_pd, base_lifetime + part * base_marginal_pd
        loss = marginal_pd * lgd
        if lgd and not fixed_lgd:
            loss = cdf(probit(marginal_pd) - probit(base_marginal_pd) + probit(base_marginal_pd * lgd))
        losses.append(loss * balance * part / (1 + rate) ** t)
        balance = balance * (1 + rate) - payment if is_annuity else balance
    rises = pds[0] > held(curve[0]) + 1e-12
    in_stage2 = in_stage2 or (lifetime >= ratio * base_lifetime and pds[0] > 0.003) or (rises and pds[0] > 0.2)
    provision, rwa = sum(losses) if in_stage2 else losses[0], exposure * risk_weight(pds[0], lgd, life)
    return [exposure, exposure * pds[0], sum(losses), provision, exposure * in_stage2, rwa]


def made_up_book(rng, borrowers, loans, longest_life=30):
    """PDs over the whole scale, and LGDs, rates and lives that include their bounds."""
    grade, weight = rng.integers(0, 7, borrowers), rng.choice([0, 0.3, 0.8, 0.998], borrowers)
    pds = STANDARD_MIGRATION[:, -1]
    pd = np.clip((1 - weight) * pds[grade] + weight * pds[grade + 1], 0.0001, 0.999)
    return LoanBook(
        STANDARD_MIGRATION[None],
        Borrowers(pd, np.zeros(borrowers, np.int64), grade, weight),
        Loans(
            borrower=np.sort(rng.integers(0, borrowers, loans)),
            exposure=rng.lognormal(11, 1, loans),
            life_years=np.where(rng.random(loans) < 0.2, 3, rng.uniform(1 / 365, longest_life, loans)),
            is_annuity=rng.random(loans) < 0.5,
            rate=rng.choice([-0.01, 0, 0.04, 0.12], loans),
            lgd=rng.choice([0, 0.05, 0.45, 0.9, 1], loans),
            in_stage2=rng.random(loans) < 0.1,
        ),
    )
