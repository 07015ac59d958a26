"""Changes to the PD in a row of a migration matrix (Eq. 12)."""

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import LEAST_PD


def adjust_pd(rows: Floats, grades: Ints, ratios: Floats | float = 1.0) -> Floats:
    """Multiplies each row's PD by its ratio, floors it at 0.01%, and takes the change out of the diagonal.

    `rows` (N, 8) are the migration rows of obligors in `grades`. A PD can rise only until the diagonal is empty.
    """
    if not np.all(np.asarray(ratios) >= 0):
        raise ValueError("A PD ratio must be a number of at least zero.")
    obligors = np.arange(len(rows))
    change = np.minimum(np.maximum(rows[:, -1] * ratios, LEAST_PD) - rows[:, -1], rows[obligors, grades])
    adjusted = rows.astype(np.float64)
    adjusted[:, -1] += change
    adjusted[obligors, grades] -= change
    return adjusted
