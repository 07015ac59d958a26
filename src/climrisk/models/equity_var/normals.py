"""Standard normal draws for many paths side by side, with a stream of its own for every path and step.

NumPy's generators give one sequence, at several nanoseconds a normal. Here any path can be drawn again alone, which
incremental VaR needs, and the loops compile to vector instructions. The streams are xoshiro128++ (Blackman and Vigna),
started by SplitMix64, and the normals are Box and Muller's in single precision.
"""

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from climrisk.models.arrays import Ints
from climrisk.models.compiled import vector_kernel

Singles = NDArray[np.float32]
States = NDArray[np.uint32]

LANES = 512
"""Paths that a kernel handles at once."""

_GOLDEN_GAMMA = uint64(0x9E3779B97F4A7C15)
_STEP_BITS = 8
_ROOT_HALF_BITS = 0x3F3504F3


def splitmix64(key: int, positions: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Computes the outputs of SplitMix64, started at `key`, at the given positions from 0."""
    mixed = uint64(key) + (positions + uint64(1)) * _GOLDEN_GAMMA
    mixed = (mixed ^ (mixed >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> uint64(27))) * uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> uint64(31))


def stream_states(key: int, paths: Ints, steps: range) -> States:
    """Computes the start of each stream: steps by four words by paths."""
    stream = (paths[None, None, :] << _STEP_BITS) + np.asarray(steps)[:, None, None]
    words = splitmix64(key, (2 * stream + np.arange(2)[:, None]).astype(uint64))
    return np.concatenate([words.astype(uint32), (words >> uint64(32)).astype(uint32)], axis=1)


@vector_kernel
def _advance(a: uint32, b: uint32, c: uint32, d: uint32) -> tuple[uint32, uint32, uint32, uint32, uint32]:
    """One step of xoshiro128++: the output, then the new state."""
    total = uint32(a + d)
    output = uint32(uint32(uint32(total << uint32(7)) | uint32(total >> uint32(25))) + a)
    c, d = uint32(c ^ a), uint32(d ^ b)
    rotated = uint32(uint32(d << uint32(11)) | uint32(d >> uint32(21)))
    return output, uint32(a ^ d), uint32(b ^ c), uint32(c ^ uint32(b << uint32(9))), rotated


@vector_kernel
def _radius(bits: uint32) -> float32:
    """sqrt(-2 ln u). The library's logarithm would stop the loop from vectorising, so this sums its series."""
    uniform = float32((float32(int32(bits >> uint32(1))) + float32(0.5)) * float32(2.0**-31))
    pattern = uniform.view(int32)
    exponent = int32(int32(pattern - int32(_ROOT_HALF_BITS)) >> int32(23))
    mantissa = int32(pattern - int32(exponent << int32(23))).view(float32)
    ratio = (mantissa - float32(1)) / (mantissa + float32(1))
    square = ratio * ratio
    series = float32(1) + square * (float32(1 / 3) + square * (float32(1 / 5) + square * float32(1 / 7)))
    return float32(np.sqrt(np.abs(float32(4) * ratio * series + float32(exponent) * float32(2 * np.log(2)))))


@vector_kernel
def _direction(bits: uint32) -> tuple[float32, float32]:
    """A point on the unit circle: Taylor series for half of an angle in [-pi, pi), then the double-angle formulas."""
    half = float32(int32(bits)) * float32(np.pi * 2.0**-32)
    square = half * half
    sine = float32(1 / 5040) - square * (float32(1 / 362880) - square * float32(1 / 39916800))
    sine = half * (float32(1) - square * (float32(1 / 6) - square * (float32(1 / 120) - square * sine)))
    cosine = float32(1 / 40320) - square * (float32(1 / 3628800) - square * float32(1 / 479001600))
    cosine = float32(1 / 24) - square * (float32(1 / 720) - square * cosine)
    cosine = float32(1) - square * (float32(1 / 2) - square * cosine)
    return cosine * cosine - sine * sine, float32(2) * sine * cosine


@vector_kernel
def draw_pair(state: States, out: Singles, row: int) -> None:
    """Advances each lane's stream, and writes two independent normals to the rows `row` and `row + 1` of `out`."""
    for lane in range(LANES):
        first, a, b, c, d = _advance(state[0, lane], state[1, lane], state[2, lane], state[3, lane])
        second, state[0, lane], state[1, lane], state[2, lane], state[3, lane] = _advance(a, b, c, d)
        radius = _radius(first)
        cosine, sine = _direction(second)
        out[row, lane] = radius * cosine
        out[row + 1, lane] = radius * sine
