"""Shifts of a PD: how one is read off a scenario, and how it moves a borrower's PD. Arrays broadcast."""

from typing import Literal

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import LEAST_PD, MOST_PD

ShiftKind = Literal["probit", "logit", "log_ratio"]
"""The scale on which a shift is added to a PD. On each of them, zero is no shift."""
SHIFT_KINDS: tuple[ShiftKind, ...] = ("probit", "logit", "log_ratio")

_SCALES = {"probit": (ndtri, ndtr), "logit": (logit, expit), "log_ratio": (np.log, np.exp)}


def shifted_pd(pd: Floats | float, shift: Floats | float, kind: ShiftKind = "probit") -> Floats:
    """Shifts a PD.

    h = f^-1(f(h0) + x), where f is N^-1, the logit or the logarithm. h0 and h are held within 0.0001 and 0.999.

    A shift of zero gives h0 to the last bit.
    """
    to_scale, to_pd = _SCALES[kind]
    held = np.clip(pd, LEAST_PD, MOST_PD)
    return np.where(np.equal(shift, 0), held, np.clip(to_pd(to_scale(held) + shift), LEAST_PD, MOST_PD))


def shift_between(base_pd: Floats | float, pd: Floats | float, kind: ShiftKind = "probit") -> Floats:
    """Computes the shift that takes one PD to another.

    x = f(PD) - f(base PD): the shift that takes one PD to another, with both held within 0.0001 and 0.999.

    It carries a scenario's change of PD over to borrowers whose own PDs are of quite another size.
    """
    to_scale, _ = _SCALES[kind]
    return np.asarray(to_scale(np.clip(pd, LEAST_PD, MOST_PD)) - to_scale(np.clip(base_pd, LEAST_PD, MOST_PD)))


def shifts_from(shifts: Floats, years_ahead: int, years: int) -> Floats:
    """Computes the shifts of years k + 1 to k + `years` after today, for a snapshot k years ahead.

    Past the end the last holds.

    Along the last axis of `shifts`, index j is the shift of year j + 1.
    """
    return shifts[..., shift_indices(shifts.shape[-1], years_ahead, years)]


def shift_indices(count: int, years_ahead: int, years: int) -> Ints:
    """Finds the indices, among `count` shifts, of those that `shifts_from` takes."""
    return np.minimum(np.arange(years_ahead, years_ahead + years), count - 1)
