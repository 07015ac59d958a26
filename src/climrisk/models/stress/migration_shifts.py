"""From a scenario's migration matrices to shifts of PDs."""

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import pd_curves
from climrisk.models.stress.shifts import shift_between

# Rebuilding a matrix from its thresholds leaves errors below this, which must not show as a cost.
_ROUNDING = 1e-10


def migration_shifts(plain: Floats, yearly: Floats, start_grade: Ints, worse_weight: Floats) -> Floats:
    """Computes the probit shifts that a scenario's migration matrices imply.

    x_t = N^-1(h_t under the scenario's matrices) - N^-1(h_t under the plain one), shaped (borrowers, years).

    h_t is the PD of year t given survival, as in `pd_curves`. `yearly` is shaped (years, 7 live grades, 8 grades).
    """
    whole = np.concatenate([yearly, np.broadcast_to(plain[-1], (len(yearly), 1, len(plain)))], axis=1)
    base, stressed = (pd_curves(matrices, start_grade, worse_weight, len(yearly)) for matrices in (plain, whole))
    shifts = shift_between(base, stressed)
    return np.where(np.abs(shifts) < _ROUNDING, 0.0, shifts)
