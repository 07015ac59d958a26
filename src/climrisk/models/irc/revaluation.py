"""What a position loses in each grade that its issuer may end the year in, as a fraction of its exposure."""

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints

ASSUMED_SPREADS_BP = (50.0, 65.0, 90.0, 140.0, 270.0, 430.0, 950.0)
"""Of AAA to CCC: an assumption of this project, for studies without a spread panel."""
_LEAST_SHIFTED_SPREAD = 2e-4


def spread_duration(years: Floats, coupon: Floats, annuity: Bools, linear: Bools | bool = False) -> Floats:
    """Computes the modified duration of a position at par with yearly payments at the rate c, for T years.

    Bullet: (1 - (1 + c)**-T) / c. Annuity: 1 / c - T / ((1 + c) ((1 + c)**T - 1)). Linear: (1 - the bullet's / T) / c.
    With no interest a bullet's is T, and the others' (T + 1) / 2. Under a year, all are bullets.
    """
    if not ((years >= 0).all() and (coupon > -1).all()):
        raise ValueError("Years to maturity must be at least zero, and coupons above -100%.")
    flat = np.abs(coupon) < 1e-6
    rate = np.where(flat, 1.0, coupon)
    bullet = np.where(flat, years, -np.expm1(-years * np.log1p(rate)) / rate)
    term = np.maximum(years, 1)
    level = np.where(flat, (term + 1) / 2, 1 / rate - term / ((1 + rate) * np.expm1(term * np.log1p(rate))))
    equal_parts = np.where(flat, level, (1 - bullet / term) / rate)
    return np.asarray(np.select([years <= 1, annuity, linear], [bullet, level, equal_parts], bullet))


def migration_loss_rates(grades: Ints, durations: Floats, grade_spreads: Floats) -> Floats:
    """Computes the loss rates of migrations.

    (positions, 7): 1 - exp(-duration (spread_s - spread_r)) for a move from grade r to s. Spreads are fractions.
    """
    return np.asarray(-np.expm1(-durations[:, None] * (grade_spreads - grade_spreads[grades, None])))


def with_default(migration_rates: Floats, lgd: Floats) -> Floats:
    """Adds default, which loses the LGD, and lets no downgrade lose more. The result is shaped (positions, 8)."""
    return np.column_stack([np.minimum(migration_rates, lgd[:, None]), lgd])


def counted_shares(exposures: Floats, life_years: Floats, starts: Ints) -> Floats:
    """Computes the share of each position that counts for the year.

    `starts` gives the first of each issuer's positions.

    A long counts in full. A short counts for min(min(L, 1) / min(L of the issuer's longest long, 1), 1), since it stops
    hedging when it matures. A life of NaN is over a year, and a short beside no long counts in full.
    """
    lives = np.fmin(life_years, 1)
    longest = np.maximum.reduceat(lives * (exposures > 0), starts).repeat(np.diff(starts, append=len(lives)))
    return np.divide(lives, longest, out=np.ones(len(lives)), where=(exposures < 0) & (lives < longest))


def complete_spreads(observed: Floats, *, keep_steps: bool = False) -> Floats:
    """Spreads of AAA to CCC, as fractions, from a panel's means with NaN for the grades that it lacks.

    A missing grade keeps the assumed curve's proportion to its observed neighbours, or with `keep_steps` its distance
    from them. A spread below a better grade's is raised to it, or a downgrade would be a gain. With nothing observed,
    this is the assumed curve.
    """
    assumed: Floats = np.array(ASSUMED_SPREADS_BP) / 1e4
    known = np.flatnonzero(observed > 0)
    if not len(known):
        return assumed
    grades = np.arange(len(assumed))
    if keep_steps:
        filled = np.maximum(assumed + np.interp(grades, known, (observed - assumed)[known]), _LEAST_SHIFTED_SPREAD)
    else:
        filled = assumed * np.exp(np.interp(grades, known, np.log(observed[known] / assumed[known])))
    # Only an observed spread may raise another.
    lowest_worse = np.minimum.accumulate(np.where(observed > 0, observed, np.inf)[::-1])[::-1]
    return np.asarray(np.maximum.accumulate(np.where(observed > 0, observed, np.minimum(filled, lowest_worse))))
