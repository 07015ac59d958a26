"""Turns arguments into arrays of floats, and refuses those that have no meaning."""

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arrays import Floats


def finite(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if not np.isfinite(array).all():
        raise ValueError(f"`{name}` must be finite, and holds {array[~np.isfinite(array)].flat[0]}.")
    return array


def positive(name: str, values: ArrayLike) -> Floats:
    array = finite(name, values)
    if (array <= 0).any():
        raise ValueError(f"`{name}` must be above zero, and holds {array.min()}.")
    return array


def not_negative(name: str, values: ArrayLike) -> Floats:
    array = finite(name, values)
    if (array < 0).any():
        raise ValueError(f"`{name}` must not be negative, and holds {array.min()}.")
    return array


def fraction(name: str, value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"`{name}` must be from 0 to 1, and is {value}.")
    return value


def horizon_list(horizons: ArrayLike) -> Floats:
    years = np.atleast_1d(not_negative("horizons", horizons))
    if years.ndim > 1 or not years.size:
        raise ValueError("`horizons` must be a number of years, or a flat list of them.")
    return years
