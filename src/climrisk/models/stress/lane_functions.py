"""The exponential, the logarithm, the normal distribution and its inverse, on lanes of doubles.

A bank's book needs them hundreds of millions of times, and the library's take one number at a time. These are
polynomials, which are fitted to the library's functions on import and agree with them to about ten digits.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx, ndtri

from climrisk.models.arrays import Floats
from climrisk.models.compiled import inlined
from climrisk.models.lanes import Lanes, absolute, exponent, filled, power_of_two, rounded, sqrt, where

_LN2 = math.log(2)
_FARTHEST_Z, _MOST_HALVINGS = 14.0, 127
# Each tail is close to a polynomial in 1 / (x + offset). These offsets need the fewest terms.
_CDF_OFFSET, _PROBIT_OFFSET = 4.0, 2.5
_ROOT_SLOPE = math.sqrt(2 * _LN2)


def _fitted(function: Callable[[Floats], Floats], low: float, high: float, terms: int) -> tuple[float, ...]:
    """The middle of the range, then the coefficients of powers of the distance from it, the highest first."""
    middle, reach = (low + high) / 2, (high - low) / 2
    scaled = Chebyshev.interpolate(lambda u: function(middle + reach * u), terms - 1).convert(kind=Polynomial)
    return middle, *(np.asarray(scaled.coef, np.float64) / reach ** np.arange(terms))[::-1].tolist()


def _tail_over_density(t: Floats) -> Floats:
    """N(-x) exp(x**2 / 2)."""
    return np.asarray(erfcx((1 / t - _CDF_OFFSET) / math.sqrt(2)) / 2)


def _probit_beyond_slope(t: Floats) -> Floats:
    """N^-1(q) + sqrt(-2 ln q), where x = sqrt(-log2 q)."""
    x = 1 / t - _PROBIT_OFFSET
    return np.asarray(ndtri(np.exp2(-x * x)) + _ROOT_SLOPE * x)


_EXP2 = _fitted(np.exp2, -0.5, 0.5, 8)
_LOG2 = _fitted(np.log2, 1, 2, 14)
_CDF = _fitted(_tail_over_density, 1 / (_FARTHEST_Z + _CDF_OFFSET), 1 / _CDF_OFFSET, 14)
_PROBIT = _fitted(_probit_beyond_slope, 1 / (math.sqrt(_MOST_HALVINGS) + _PROBIT_OFFSET), 1 / (1 + _PROBIT_OFFSET), 18)


@inlined
def _polynomial(fit: tuple[float, ...], x: Lanes) -> Lanes:
    """Of an even number of terms. The odd and the even powers are summed apart, so that neither waits for the other."""
    u = x - fit[0]
    square, odd, even = u * u, filled(fit[1]), filled(fit[2])
    for index in range(3, len(fit), 2):
        odd, even = odd * square + fit[index], even * square + fit[index + 1]
    return odd * u + even


@inlined
def _exp2(x: Lanes) -> Lanes:
    whole = rounded(x)
    return power_of_two(whole) * _polynomial(_EXP2, x - whole)


@inlined
def _log2(x: Lanes) -> Lanes:
    whole = exponent(x)
    return whole + _polynomial(_LOG2, x * power_of_two(0 - whole))


@inlined
def exp(x: Lanes) -> Lanes:
    """Computes exp(x), for x from -700 to 700."""
    return _exp2(x * (1 / _LN2))


@inlined
def log(x: Lanes) -> Lanes:
    """Computes ln(x), for x from 1e-300 to 1e300."""
    return _log2(x) * _LN2


@inlined
def normal_cdf(z: Lanes) -> Lanes:
    """Computes N(z). Below z = -14 it stays at 8e-45."""
    x = min(absolute(z), _FARTHEST_Z)
    tail = _exp2(x * x * (-0.5 / _LN2)) * _polynomial(_CDF, 1 / (x + _CDF_OFFSET))
    return where(z > 0, 1 - tail, tail)


@inlined
def probit(probability: Lanes) -> Lanes:
    """Computes N^-1(probability). Below a probability of 6e-39 it stays at -13."""
    x = sqrt(0 - _log2(max(min(probability, 1 - probability), 2.0**-_MOST_HALVINGS)))
    z = _polynomial(_PROBIT, 1 / (x + _PROBIT_OFFSET)) - _ROOT_SLOPE * x
    return where(probability > 0.5, 0 - z, z)
