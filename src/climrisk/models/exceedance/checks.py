"""Checks of arguments."""

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arrays import Floats


def finite(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}")
    return array


def non_negative(name: str, values: ArrayLike) -> Floats:
    array = finite(name, values)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative, not {array.min()}")
    return array


def positive(name: str, values: ArrayLike) -> Floats:
    array = finite(name, values)
    if (array <= 0).any():
        raise ValueError(f"{name} must be positive, not {array.min()}")
    return array


def horizon_list(horizons: ArrayLike) -> Floats:
    years = np.atleast_1d(non_negative("horizons", horizons))
    if years.ndim > 1 or not years.size:
        raise ValueError("horizons must be a number of years, or a flat list of them")
    return years
