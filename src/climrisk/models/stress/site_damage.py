"""What a flood or a storm does to a site."""

import numpy as np

from climrisk.models.arrays import Floats


def flood_damage(depth_m: Floats, curve_depths_m: Floats, curve_damage: Floats) -> Floats:
    """Computes the share of a site's value that water destroys, on straight lines between the rising depths of a curve.

    A site at a depth of 0 is dry, whatever the curve gives there, since that is how hazard maps write dry land. A curve
    that starts deeper is joined to no damage at 0, and past its end its last value holds.
    """
    if curve_depths_m[0] > 0:
        curve_depths_m, curve_damage = np.r_[0.0, curve_depths_m], np.r_[0.0, curve_damage]
    return np.where(depth_m <= 0, 0.0, np.interp(depth_m, curve_depths_m, curve_damage))


def uninsured_loss(value: Floats, damage: Floats, insured: Floats) -> Floats:
    """Computes the uninsured loss, value x damage x (1 - insured), where `damage` and `insured` are shares."""
    return value * damage * (1 - insured)
