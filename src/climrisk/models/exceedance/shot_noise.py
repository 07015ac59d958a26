"""The hazard from exceedances: Y_t = sum of c y^p exp(alpha (t - time of the exceedance)) (Eq. 2.1)."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from climrisk.models.arguments import finite, horizon_list, not_negative, positive
from climrisk.models.arrays import Floats
from climrisk.models.exceedance.gpd import log_unit_size

_BLOCK_CELLS = 40_000  # issuers x nodes that are worked on together: they stay in the processor's cache
_LARGEST_LOG = 700.0  # exp of it is still finite


@dataclass(frozen=True, kw_only=True)
class ShotNoise:
    """How exceedances arrive and what they do. `rate`, `shape`, `scale` and `weight` may have an entry an issuer."""

    rate: ArrayLike
    """Exceedances a year."""
    shape: ArrayLike
    scale: ArrayLike
    """Of the size y, in tonnes."""
    weight: ArrayLike = 1.0
    """c in the jump c y^p."""
    power: float = 0.01
    """p in the jump c y^p."""
    alpha: float = 0.02
    """The yearly growth of a jump. A negative value would make a cumulative hazard fall, and is refused."""

    def __post_init__(self) -> None:
        not_negative("rate", self.rate)
        finite("shape", self.shape)
        positive("scale", self.scale)
        not_negative("weight", self.weight)
        positive("power", self.power)
        not_negative("alpha", self.alpha)

    def growth(self, years: Floats) -> Floats:
        """Computes exp(alpha years) - 1."""
        if self.alpha * years.max(initial=0) > _LARGEST_LOG:
            raise ValueError(f"alpha x years must be under {_LARGEST_LOG:g}, or a jump's growth overflows")
        return np.expm1(self.alpha * years)


def hazard_per_rate(shots: ShotNoise, horizons: ArrayLike) -> Floats:
    """Computes the integral of 1 - phi(exp(alpha s)) from 0 to each horizon (Eq. 2.7).

    The horizons are the last axis.
    """
    years = horizon_list(horizons)
    if not shots.growth(years).any():
        return _fatal_probability(shots, np.ones(1)) * years
    times, weights = _time_rule(years, shots.alpha)
    running = np.cumsum(_fatal_probability(shots, np.exp(shots.alpha * times)) * weights, axis=-1)
    return np.where(years > 0, running[..., np.searchsorted(times, years) - 1], 0.0)


def _time_rule(years: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights, on panels that end at the horizons and over which alpha s grows by under 1."""
    times, weights = [], []
    for begin, end in pairwise(np.unique(np.append(years, 0.0))):
        growth = alpha * (end - begin)
        nodes, unit_weights = leggauss(3 if growth <= 0.101 else 7)
        edges, width = np.linspace(begin, end, int(growth) + 1, endpoint=False, retstep=True)
        times.append((edges[:, None] + width * (nodes + 1) / 2).ravel())
        weights.append(np.tile(width * unit_weights / 2, edges.size))
    return np.concatenate(times), np.concatenate(weights)


def _fatal_probability(shots: ShotNoise, u: Floats) -> Floats:
    """1 - phi(u), computed as such so that a tiny impact keeps its digits."""
    with np.errstate(divide="ignore"):
        log_unit_jump = np.log(shots.weight) + shots.power * np.log(shots.scale)
    shapes, log_unit_jump = np.broadcast_arrays(np.asarray(shots.shape, dtype=np.float64), log_unit_jump)
    shape, log_unit_jump = shapes.ravel(), log_unit_jump.ravel()
    probability = np.empty((shape.size, u.size))
    steepness = np.ceil(np.maximum(np.abs(shape), 1))
    for group in np.unique(steepness):
        nodes, weights = _size_rule(float(group), max(shots.power, 1.0))
        members = np.flatnonzero(steepness == group)
        for rows in np.array_split(members, 1 + members.size * nodes.size // _BLOCK_CELLS):
            log_jump = log_unit_jump[rows, None] + shots.power * log_unit_size(nodes, shape[rows, None])
            jump = np.exp(np.minimum(log_jump, _LARGEST_LOG))
            with np.errstate(over="ignore"):
                for column, grown in enumerate(u):
                    probability[rows, column] = -np.einsum("ij,j->i", np.expm1(-grown * jump), weights)
    return np.minimum(probability, 1).reshape(*shapes.shape, u.size)


@cache
def _size_rule(steepness: float, power: float) -> tuple[Floats, Floats]:
    """Nodes and weights for a mean over the standard exponential e from which a size is made.

    The trapezoid rule in v, with e = ln(1 + exp(v)) / steepness. Near 0, where y^p is singular, the nodes are even in
    ln e. Further out they are even in e, and so in ln y for a heavy tail. The error then falls exponentially with
    the step, whatever the shape and the impact. The mass beyond the last node is exp(-40).
    """
    v = np.arange(-24.0, 40.0 * steepness, 0.4 / power)
    nodes = np.logaddexp(0, v) / steepness
    density = np.exp(-nodes) / (1 + np.exp(-v))
    return nodes, density / density.sum()
