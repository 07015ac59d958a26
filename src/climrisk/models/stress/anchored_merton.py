"""From a loss of assets to a PD and a share price, by Merton's (1974) model anchored on the borrower's own PD.

Merton's own PD can lie far from a rating's, and adding his change in the distance to default to a rating's probit
overstates the effect many times. So the volatility is chosen to make the model give today's PD.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import DEFAULT_GRADE, MOST_PD, pd_curves
from climrisk.models.stress.shifts import shift_between

LEAST_VOL = 0.02


def anchored_vol(assets: Floats, default_point: Floats, rate: Floats, pd: Floats) -> Floats:
    """Finds the volatility of assets at which Merton's one-year PD is `pd`.

    vol = sqrt(z^2 + 2 max(ln(A / D) + r, 0)) - z, with z = -N^-1(pd), and at least 0.02. Zero debt gives +inf.
    """
    z = -ndtri(pd)
    with np.errstate(divide="ignore"):
        cover = np.maximum(np.log(assets) - np.log(default_point) + rate, 0.0)
    return np.asarray(np.maximum(np.sqrt(z**2 + 2 * cover) - z, LEAST_VOL))


def shocked_pd(pd: Floats, vol: Floats, shock: Floats) -> Floats:
    """Computes the one-year PD once assets fall by the share `shock`: N(-z - ln(1 - shock) / vol), at most 0.999.

    Without a shock, or without debt (an infinite `vol`), it is `pd` exactly.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        moved = np.minimum(ndtr(ndtri(pd) - np.log1p(-shock) / vol), MOST_PD)
    return np.where((shock == 0) | np.isinf(vol), pd, np.maximum(moved, pd))


def share_return(assets: Floats, default_point: Floats, rate: Floats, vol: Floats, shock: Floats) -> Floats:
    """Computes the return of the shares when assets fall.

    C(A (1 - shock)) / C(A) - 1, where C is a one-year call on the assets, struck at the default point.

    C(A) = A N(d) - D exp(-r) N(d - vol), with d = (ln(A / D) + r) / vol + vol / 2. Without debt the return is -shock.
    It is NaN where `vol` is, or where the shares are worth nothing before the shock.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        before, after = (_call(value, default_point, rate, vol) for value in (assets, assets * (1 - shock)))
        return np.where(default_point > 0, np.where(before > 0, np.clip(after / before, 0, 1), np.nan) - 1, 0 - shock)


def _call(assets: Floats, strike: Floats, rate: Floats, vol: Floats) -> Floats:
    d = (np.log(assets / strike) + rate) / vol + vol / 2
    return np.asarray(assets * ndtr(d) - strike * np.exp(-rate) * ndtr(d - vol))


def starting_mixture(migration: Floats, pd: Floats) -> tuple[Ints, Floats]:
    """Finds the better of the two neighbouring grades whose mixture has each PD, and the weight of the worse.

    It is the credit book's rule for an own PD. The grades' PDs are made to rise by a running maximum, of grades with
    equal PDs the worst is taken, and a PD below the best grade's starts there.
    """
    rising = np.maximum.accumulate(migration[:, -1])
    grade = np.clip(np.searchsorted(rising, pd, side="right") - 1, 0, DEFAULT_GRADE - 1)
    above = pd - rising[grade]
    return grade, np.divide(above, rising[grade + 1] - rising[grade], out=np.zeros_like(above), where=above > 0)


def curve_shifts(migration: Floats, pd: Floats, new_pd: Floats, years: int) -> Floats:
    """Computes x_t = N^-1(the curve of `new_pd` in year t) - N^-1(the curve of `pd`), shaped (borrowers, years).

    The shift fades with the years, as the weakest default and the survivors migrate. It is never negative.
    """
    shifts, moves = np.zeros((len(pd), years)), new_pd != pd
    old, new = (pd_curves(migration, *starting_mixture(migration, one[moves]), years) for one in (pd, new_pd))
    # Below the best grade, no mixture has the PD.
    old[:, 0], new[:, 0] = pd[moves], new_pd[moves]
    shifts[moves] = np.maximum(shift_between(old, new), 0.0)
    return shifts
