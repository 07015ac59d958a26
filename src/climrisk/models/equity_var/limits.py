"""Exclusion lists and exposure limits, the remedy on which the paper ends (Section 5)."""

import numpy as np

from climrisk.models.arrays import Bools, Floats


def limit_tilt(weights: Floats, restricted: Bools, cap: float) -> Floats:
    """Computes the multiples of the weights that cut the restricted long positions to `cap` in all.

    A cap of 0 excludes them.

    The proceeds go pro rata to the other long positions, or to cash if there are none. Short positions stay.
    """
    if cap < 0:
        raise ValueError("the cap cannot be negative")
    sold, bought = restricted & (weights > 0), ~restricted & (weights > 0)
    held, tilt = weights[sold].sum(), np.ones(len(weights))
    if held > cap:
        tilt[sold] = cap / held
        if bought.any():
            tilt[bought] = 1 + (held - cap) / weights[bought].sum()
    return tilt
