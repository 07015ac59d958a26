"""The compiled loop over obligors and paths.

An obligor's own noise on a path is a pure function of its key and the path's number (SplitMix64, then the normal
quantile function). So any path can be replayed alone, and no draw depends on row order or on the rest of the book.
Creditworthiness is in single precision, which moves a threshold by about 1e-6; losses are summed in double precision.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray
from scipy.special import erfinv

from climrisk.models.arrays import Floats, Ints
from climrisk.models.compiled import vector_kernel

Singles = NDArray[np.float32]
Keys = NDArray[np.uint64]

BLOCK_PATHS = 256
"""Paths that pass through the kernel together. Their factors stay in the processor's nearest caches."""
FACTOR_STRIDE = 4
"""The kernel takes this many factors at a time, so their number is padded to a multiple of it."""

_PAIR = 2
_HALF_RANGE = 2.35
_DEGREE = 15


def _quantile_ratio(scaled: Floats) -> Floats:
    """N^-1(u) / (2u - 1) is smooth in s = sqrt(-ln(4u(1 - u))), which 32 random bits keep below 4.7."""
    centred = np.sqrt(-np.expm1(-(((scaled + 1) * _HALF_RANGE) ** 2)))
    return np.asarray(np.sqrt(2) * erfinv(centred) / centred)


_RATIO = Chebyshev.interpolate(_quantile_ratio, _DEGREE).convert(kind=Polynomial).coef[::-1].astype(np.float32)


@vector_kernel
def fill_noise(key: np.uint64, counters: Keys, noise: Singles, work: Singles) -> None:
    """Draws one standard normal for each path of a block. Short loops without calls or branches vectorise best."""
    one, two = np.float32(1), np.float32(2)
    for path in range(BLOCK_PATHS):
        state = key + counters[path]
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        # The sign picks the side, and the size is twice the probability of the nearer tail.
        noise[path] = (np.float32(np.int32(state >> np.uint64(32))) + np.float32(0.5)) * np.float32(2.0**-31)
    for path in range(BLOCK_PATHS):
        size = abs(noise[path])
        # ln(m 2**k) = k ln 2 + 2 atanh((m - 1) / (m + 1)), with m between sqrt(1/2) and sqrt(2).
        pattern = np.float32(size * (two - size)).view(np.int32)
        exponent = np.int32(np.int32(pattern - 0x3F3504F3) >> 23)
        mantissa = np.int32(pattern - (exponent << 23)).view(np.float32)
        odd = (mantissa - one) / (mantissa + one)
        even = odd * odd
        series = two + even * (np.float32(2 / 3) + even * (np.float32(2 / 5) + even * np.float32(2 / 7)))
        work[path] = np.float32(exponent) * np.float32(0.6931471805599453) + odd * series
    for path in range(BLOCK_PATHS):
        scaled = np.sqrt(abs(work[path])) * np.float32(1 / _HALF_RANGE) - one
        square = scaled * scaled
        odd, even = _RATIO[0], _RATIO[1]
        for power in range(2, _DEGREE, 2):
            odd, even = odd * square + _RATIO[power], even * square + _RATIO[power + 1]
        noise[path] = np.copysign((odd * scaled + even) * (one - abs(noise[path])), noise[path])


@vector_kernel
def add_losses(
    keys: Keys,
    loadings: Singles,
    residuals: Singles,
    sets: Ints,
    thresholds: Singles,
    losses: Floats,
    rows: Ints,
    counters: Keys,
    factors: Singles,
    scales: Singles,
    out: Floats,
) -> None:
    """Adds each obligor's migration and default loss to its row of `out`, shaped (blocks, books, rows, 2, paths).

    By obligor: `keys`, `rows`, `loadings` (sets, N, K), `residuals` (sets, N), `thresholds` (books, N, 7) and `losses`
    (books, N, 8). By path: `counters` and `scales` (blocks, paths), `factors` (blocks, K, paths).
    """
    noise, work = np.empty(BLOCK_PATHS, np.float32), np.empty(BLOCK_PATHS, np.float32)
    # Arrays made here are aligned for the vector registers, unlike NumPy's.
    block_factors = np.empty(factors.shape[1:], np.float32)
    worth = np.zeros((len(loadings), _PAIR, BLOCK_PATHS), np.float32)
    for block in range(len(counters)):
        for factor in range(len(block_factors)):
            for path in range(BLOCK_PATHS):
                block_factors[factor, path] = factors[block, factor, path]
        for first in range(0, len(keys), _PAIR):
            count = min(_PAIR, len(keys) - first)
            for index in range(count):
                fill_noise(keys[first + index], counters[block], noise, work)
                for each in range(len(loadings)):
                    residual = residuals[each, first + index]
                    for path in range(BLOCK_PATHS):
                        worth[each, index, path] = residual * noise[path]
            for each in range(len(loadings)):
                _add_factors(loadings[each, first], loadings[each, first + count - 1], block_factors, worth[each])
            for index in range(count):
                obligor = first + index
                for book in range(len(sets)):
                    amounts = losses[book, obligor]
                    _grade_losses(worth[sets[book], index], scales[block], thresholds[book, obligor], amounts, work)
                    _book_losses(work, amounts[-1], out[block, book, rows[obligor]])


@vector_kernel
def _add_factors(one: Singles, other: Singles, factors: Singles, worth: Singles) -> None:
    """Adds loadings' Z (Eq. 8) for two obligors at once, which halves the reading of the factors."""
    for stride in range(len(one) // FACTOR_STRIDE):
        k = stride * FACTOR_STRIDE
        a, b, c, d = one[k], one[k + 1], one[k + 2], one[k + 3]
        e, f, g, h = other[k], other[k + 1], other[k + 2], other[k + 3]
        if a != 0 or b != 0 or c != 0 or d != 0 or e != 0 or f != 0 or g != 0 or h != 0:
            for path in range(BLOCK_PATHS):
                w, x, y, z = factors[k, path], factors[k + 1, path], factors[k + 2, path], factors[k + 3, path]
                worth[0, path] += a * w + b * x + c * y + d * z
                worth[1, path] += e * w + f * x + g * y + h * z


@vector_kernel
def _grade_losses(worth: Singles, scales: Singles, thresholds: Singles, losses: Floats, outcome: Singles) -> None:
    """The loss in each path's new grade, or infinity for default (Eq. 3). Grades are spelt out to stay in registers."""
    to_aa, to_a, to_bbb, to_bb = thresholds[0], thresholds[1], thresholds[2], thresholds[3]
    to_b, to_ccc, to_default = thresholds[4], thresholds[5], thresholds[6]
    aaa, aa, a, bbb = np.float32(losses[0]), np.float32(losses[1]), np.float32(losses[2]), np.float32(losses[3])
    bb, b, ccc = np.float32(losses[4]), np.float32(losses[5]), np.float32(losses[6])
    for path in range(BLOCK_PATHS):
        value = worth[path] * scales[path]
        loss = aa if value <= to_aa else aaa
        loss = a if value <= to_a else loss
        loss = bbb if value <= to_bbb else loss
        loss = bb if value <= to_bb else loss
        loss = b if value <= to_b else loss
        loss = ccc if value <= to_ccc else loss
        outcome[path] = np.float32(np.inf) if value <= to_default else loss


@vector_kernel
def _book_losses(outcome: Singles, default_loss: float, totals: Floats) -> None:
    for path in range(BLOCK_PATHS):
        loss = np.float64(outcome[path])
        totals[0, path] += 0.0 if loss == np.inf else loss
        totals[1, path] += default_loss if loss == np.inf else 0.0
