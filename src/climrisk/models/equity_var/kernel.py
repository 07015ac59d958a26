"""The compiled inner loop: one step of every share in every case, for `LANES` paths side by side (Eq. 4.2).

A share returns max(x - J, -1) = x - min(J, 1 + x), where J sums size times count over its segments. The kernel sums
the last term, the *fall*; the portfolio's x is one normal variable and needs no sum over shares.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32

from climrisk.models.arrays import Ints
from climrisk.models.compiled import vector_kernel
from climrisk.models.equity_var.normals import LANES, Singles, States, draw_pair

FACTORS = 8
"""Common factors of the diffusion that are drawn."""
BATCH = 4
"""Rows or thresholds that one pass over the lanes takes. Tables are padded to a multiple of it."""


class Shares(NamedTuple):
    """The shares, sorted by kind. Each one's 1 + x is `level` + `loadings` f + `own_volatility` e."""

    weight: Singles
    group: Ints
    level: Singles
    loadings: Singles
    own_volatility: Singles
    first_segment: Ints
    first_slot: Ints
    width: Ints
    """Its number of segments."""
    remaining: Ints
    """Shares of its kind from this one on."""


class Dependence(NamedTuple):
    """The square roots of each copula: copulas by slots by slots, and copulas by slots by a share's segments."""

    of_means: Singles
    of_deviations: Singles


class Counts(NamedTuple):
    """A segment's count is the number of its `thresholds` that its normal variable exceeds."""

    copula: Ints
    """By case."""
    row: Ints
    """Segments by cases: the row of `thresholds`."""
    size: Singles
    """Segments by cases: the jump size times the revenue share."""
    thresholds: Singles


@vector_kernel
def _fill(out: Singles, row: int, value: float32) -> None:
    for lane in range(LANES):
        out[row, lane] = value


@vector_kernel
def _add_product(out: Singles, row: int, weights: Singles, rows: Singles) -> None:
    """out[row] += weights @ rows."""
    for at in range(0, len(weights), BATCH):
        a, b, c, d = weights[at], weights[at + 1], weights[at + 2], weights[at + 3]
        if a != 0 or b != 0 or c != 0 or d != 0:
            for lane in range(LANES):
                pair = a * rows[at, lane] + b * rows[at + 1, lane]
                out[row, lane] += pair + c * rows[at + 2, lane] + d * rows[at + 3, lane]


@vector_kernel
def _deviate(deviation: Singles, owed: Singles, row: int, normals: Singles, remaining: int) -> None:
    """The next of a kind's normal deviations, which sum to zero: given what the `remaining` ones still owe."""
    part, spread = float32(1 / remaining), float32(np.sqrt(1 - 1 / remaining))
    for lane in range(LANES):
        value = part * owed[row, lane] + spread * normals[0, lane]
        deviation[row, lane] = value
        owed[row, lane] -= value


@vector_kernel
def _latent(latent: Singles, row: int, common: Singles, root: Singles, deviation: Singles, width: int) -> float32:
    """Sets a segment's normal variable under one copula, and returns an upper bound of it."""
    for other in range(1, width):
        loading = root[other]
        for lane in range(LANES):
            latent[row, lane] = (latent[row, lane] if other > 1 else float32(0)) + loading * deviation[other, lane]
    # Positive floats sort like their bits, and a maximum of integers vectorises.
    loading, highest = root[0], int32(0)
    for lane in range(LANES):
        value = common[row, lane] + loading * deviation[0, lane]
        if width > 1:
            value += latent[row, lane]
        latent[row, lane] = value
        highest = max(highest, float32(value).view(int32))
    return int32(highest).view(float32)


@vector_kernel
def _jump(value: float32, a: float32, b: float32, c: float32, d: float32, size: float32) -> float32:
    zero = float32(0)
    low = (size if value > a else zero) + (size if value > b else zero)
    return low + (size if value > c else zero) + (size if value > d else zero)


@vector_kernel
def _add_jumps(jumps: Singles, latent: Singles, row: int, thresholds: Singles, size: float32, bound: float32) -> None:
    for at in range(0, len(thresholds), BATCH):
        a, b, c, d = thresholds[at], thresholds[at + 1], thresholds[at + 2], thresholds[at + 3]
        if a >= bound:
            break
        for lane in range(LANES):
            jumps[0, lane] += _jump(latent[row, lane], a, b, c, d, size)


@vector_kernel
def simulate_step(
    state: States,
    shares: Shares,
    dependence: Dependence,
    counts: Counts,
    tracked: Ints,
    factors: Singles,
    sums: Singles,
    returns: Singles,
) -> None:
    """Draws one step, and writes the last three arguments, each with a column a lane.

    `factors` gets the diffusion's common factors. `sums`, groups by cases + 1, is increased by weight times fall and,
    in the last row, by weight times the share's own part of x. Where `tracked` gives a share a row of `returns`, that
    row gets its weight times its return in the last case.
    """
    copulas, _, padded_slots = dependence.of_means.shape
    widest, cases = dependence.of_deviations.shape[2], len(counts.copula)
    row_of, size_of, thresholds, copula_of = counts.row, counts.size, counts.thresholds, counts.copula
    means = np.empty((padded_slots, LANES), float32)
    normals, room, jumps = np.empty((2, LANES), float32), np.empty((1, LANES), float32), np.empty((1, LANES), float32)
    deviation, owed = np.empty((widest, LANES), float32), np.empty((widest, LANES), float32)
    common, latent = np.empty((copulas * widest, LANES), float32), np.empty((copulas * widest, LANES), float32)
    bound = np.empty(copulas * widest, float32)
    top = 0 * cases  # not a literal 0, for which each helper would be compiled again
    for row in range(0, FACTORS, 2):
        draw_pair(state, factors, row)
    for row in range(0, padded_slots, 2):
        draw_pair(state, means, row)

    for share in range(len(shares.weight)):
        width, slot, segment = shares.width[share], shares.first_slot[share], shares.first_segment[share]
        weight, group = shares.weight[share], shares.group[share]
        for part in range(width):
            if share == 0 or shares.remaining[share - 1] == 1:
                _fill(owed, part, float32(0))
                for copula in range(copulas):
                    _fill(common, copula * widest + part, float32(0))
                    _add_product(common, copula * widest + part, dependence.of_means[copula, slot + part], means)
            draw_pair(state, normals, top)
            _deviate(deviation, owed, part, normals, shares.remaining[share])
        for copula in range(copulas):
            for part in range(width):
                row, root = copula * widest + part, dependence.of_deviations[copula, slot + part]
                bound[row] = _latent(latent, row, common, root, deviation, width)

        level, own_volatility = shares.level[share], shares.own_volatility[share]
        for lane in range(LANES):
            own = own_volatility * normals[1, lane]
            room[0, lane] = level + own
            sums[group, cases, lane] += weight * own
        _add_product(room, top, shares.loadings[share], factors)

        for case in range(cases):
            row, steps, size = copula_of[case] * widest, row_of[segment, case], size_of[segment, case]
            if width == 1 and thresholds[steps, BATCH] >= bound[row] and tracked[share] < 0:
                # The usual case in one pass: a single segment, and no lane with more than four jumps.
                a, b, c, d = thresholds[steps, 0], thresholds[steps, 1], thresholds[steps, 2], thresholds[steps, 3]
                for lane in range(LANES):
                    sums[group, case, lane] += weight * min(_jump(latent[row, lane], a, b, c, d, size), room[0, lane])
                continue
            _fill(jumps, top, float32(0))
            for part in range(width):
                steps, size = row_of[segment + part, case], size_of[segment + part, case]
                _add_jumps(jumps, latent, row + part, thresholds[steps], size, bound[row + part])
            for lane in range(LANES):
                sums[group, case, lane] += weight * min(jumps[0, lane], room[0, lane])
        row = tracked[share]
        if row >= 0:
            for lane in range(LANES):
                returns[row, lane] = weight * (max(room[0, lane] - jumps[0, lane], float32(0)) - float32(1))


@vector_kernel
def compound_without(values: Singles, portfolio: Singles, returns: Singles, spread: Singles) -> None:
    """Takes one step of the portfolio without each share: `values[0]` with cash in its place, `values[1]` with the
    other positions multiplied by `spread`."""
    for share in range(len(spread)):
        scale = spread[share]
        for lane in range(LANES):
            rest = portfolio[lane] - returns[share, lane]
            values[0, share, lane] *= max(float32(1) + rest, float32(0))
            values[1, share, lane] *= max(float32(1) + scale * rest, float32(0))
