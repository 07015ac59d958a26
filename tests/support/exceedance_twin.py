"""The exceedance model's integrals by SciPy's adaptive quadrature, one issuer at a time."""

import math
from itertools import pairwise

from scipy.integrate import quad


def fatal_probability(u, shape, scale, weight, power):
    """1 - E exp(-u c y^p), over the exponential variable behind the size."""

    def integrand(e):
        size = scale * (math.expm1(shape * e) / shape if shape else e)
        return -math.expm1(-u * weight * size**power) * math.exp(-e)

    edges = [0, 1e-9, 1e-6, 1e-4, 1e-2, 0.3, 1, 3, 6, 10, 15, 25, 45]
    return sum(quad(integrand, low, high, epsabs=1e-22, epsrel=1e-11)[0] for low, high in pairwise(edges))


def plain_pd(years, *, rate, shape, scale, weight, power, alpha):
    def integrand(s):
        return fatal_probability(math.exp(alpha * s), shape, scale, weight, power)

    return -math.expm1(-rate * quad(integrand, 0, years, epsabs=0, epsrel=1e-10)[0])
