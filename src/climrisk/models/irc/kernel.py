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

_HALF_RANGE = 2.35
_DEGREE = 15


def _quantile_ratio(scaled: Floats) -> Floats:
    """N^-1(u) / (2u - 1) is smooth in s = sqrt(-ln(4u(1 - u))), which 32 random bits keep below 4.7."""
    centred = np.sqrt(-np.expm1(-(((scaled + 1) * _HALF_RANGE) ** 2)))
    return np.asarray(np.sqrt(2) * erfinv(centred) / centred)


_RATIO = Chebyshev.interpolate(_quantile_ratio, _DEGREE).convert(kind=Polynomial).coef[::-1].astype(np.float32)


@vector_kernel
def fill_noise(key: np.uint64, counters: Keys, noise: Singles, work: Singles) -> None:
    """One standard normal for each path of a block. Short loops without calls or branches vectorise best."""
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
    """Adds each obligor's migration and default loss to its row of `out`, shaped (blocks, books, 2, rows, paths).

    By obligor: `keys`, `rows`, `loadings` (sets, N, K), `residuals` (sets, N), `thresholds` (books, N, 7) and `losses`
    (books, N, 8). By path: `counters` and `scales` (blocks, paths), `factors` (blocks, K, paths).
    """
    noise = np.empty(BLOCK_PATHS, np.float32)
    worth = np.empty((len(loadings), BLOCK_PATHS), np.float32)
    for block in range(len(counters)):
        for obligor in range(len(keys)):
            fill_noise(keys[obligor], counters[block], noise, worth[0])
            for each in range(len(loadings)):
                _fill_worth(loadings[each, obligor], residuals[each, obligor], factors[block], noise, worth[each])
            for book in range(len(sets)):
                migration, default = out[block, book, 0, rows[obligor]], out[block, book, 1, rows[obligor]]
                levels, amounts = thresholds[book, obligor], losses[book, obligor]
                _add_outcome(worth[sets[book]], scales[block], levels, amounts, migration, default)


@vector_kernel
def _fill_worth(loadings: Singles, residual: np.float32, factors: Singles, noise: Singles, worth: Singles) -> None:
    """Y = loadings' Z + residual e (Eq. 8)."""
    for path in range(BLOCK_PATHS):
        worth[path] = residual * noise[path]
    for stride in range(len(loadings) // FACTOR_STRIDE):
        k = stride * FACTOR_STRIDE
        a, b, c, d = loadings[k], loadings[k + 1], loadings[k + 2], loadings[k + 3]
        if a != 0 or b != 0 or c != 0 or d != 0:
            for path in range(BLOCK_PATHS):
                pair = a * factors[k, path] + b * factors[k + 1, path]
                worth[path] += pair + c * factors[k + 2, path] + d * factors[k + 3, path]


@vector_kernel
def _add_outcome(
    worth: Singles, scales: Singles, thresholds: Singles, losses: Floats, migration: Floats, default: Floats
) -> None:
    """Finds the new grade (Eq. 3) and books its loss. The grades are spelt out to keep them in registers."""
    to_aa, to_a, to_bbb, to_bb = thresholds[0], thresholds[1], thresholds[2], thresholds[3]
    to_b, to_ccc, to_default = thresholds[4], thresholds[5], thresholds[6]
    aaa, aa, a, bbb = np.float32(losses[0]), np.float32(losses[1]), np.float32(losses[2]), np.float32(losses[3])
    bb, b, ccc, default_loss = np.float32(losses[4]), np.float32(losses[5]), np.float32(losses[6]), losses[7]
    for path in range(BLOCK_PATHS):
        value = worth[path] * scales[path]
        loss = aa if value <= to_aa else aaa
        loss = a if value <= to_a else loss
        loss = bbb if value <= to_bbb else loss
        loss = bb if value <= to_bb else loss
        loss = b if value <= to_b else loss
        loss = ccc if value <= to_ccc else loss
        migration[path] += np.float32(0) if value <= to_default else loss
        default[path] += default_loss if value <= to_default else 0.0
