"""The normal distribution and its inverse for kernels, by cubic pieces. They are right to about nine digits.

The library's functions take five times as long, and a bank's book needs them hundreds of millions of times.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from climrisk.models.arrays import Floats
from climrisk.models.compiled import kernel, vector_kernel

_LEAST_Z, _MOST_Z, _PIECES_A_UNIT = -14, 9, 256
# The inverse has 2**7 pieces between neighbouring powers of two, so that the leading bits of a chance name its piece.
_PIECE_BITS, _HALVINGS = 7, 127
_REST_BITS = 52 - _PIECE_BITS
_LEAST_CHANCE = 2.0**-_HALVINGS
_FIRST_PIECE = (1023 - _HALVINGS) << _PIECE_BITS


def _density(z: Floats) -> Floats:
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def _cubics(knots: Floats, values: Floats, slopes: Floats) -> Floats:
    """Hermite's cubic between each two knots: its four coefficients in u, which runs from 0 to 1."""
    rise, start, end = np.diff(values), slopes[:-1] * np.diff(knots), slopes[1:] * np.diff(knots)
    return np.stack([values[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise], axis=1).ravel()


_Z = _LEAST_Z + np.arange((_MOST_Z - _LEAST_Z) * _PIECES_A_UNIT + 2) / _PIECES_A_UNIT
_CDF = _cubics(_Z, ndtr(_Z), _density(_Z))
_CHANCES = ((_FIRST_PIECE + np.arange(((_HALVINGS - 1) << _PIECE_BITS) + 2)) << _REST_BITS).view(np.float64)
_PROBIT = _cubics(_CHANCES, ndtri(_CHANCES), 1 / _density(ndtri(_CHANCES)))


@kernel
def normal_cdf(z: float) -> float:
    """N(z). Below z = -14 it stays at 8e-45."""
    place = (min(max(z, _LEAST_Z), _MOST_Z) - _LEAST_Z) * _PIECES_A_UNIT
    piece = np.int64(place)
    at, u = np.uint64(4 * piece), place - piece
    return float(_cubic(_CDF, at, u))


@kernel
def probit(chance: float) -> float:
    """N^-1(chance). Below a chance of 6e-39 it stays at -13."""
    bits = np.float64(max(min(chance, 1 - chance), _LEAST_CHANCE)).view(np.int64)
    at, u = np.uint64(4 * ((bits >> _REST_BITS) - _FIRST_PIECE)), (bits & ((1 << _REST_BITS) - 1)) * 2.0**-_REST_BITS
    z = float(_cubic(_PROBIT, at, u))
    return z if chance <= 0.5 else -z


@vector_kernel
def _cubic(table: Floats, at: np.uint64, u: float) -> float:
    # An unsigned index spares the test for a negative one.
    a, b, c, d = table[at], table[at + np.uint64(1)], table[at + np.uint64(2)], table[at + np.uint64(3)]
    return float(a + u * (b + u * (c + u * d)))
