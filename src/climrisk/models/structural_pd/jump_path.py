"""The PD when the jumps differ from year to year, by inverting the characteristic function of log assets."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from climrisk.models.arrays import Floats, Ints
from climrisk.models.structural_pd.jumps import Jumps
from climrisk.models.structural_pd.merton import default_probability, log_cover

_LOG_ACCURACY = 34.0
"""The errors of the quadrature stay below exp(-34) of the Chernoff bound on the probability."""
_LOG_SMALLEST_FLOAT = -745.0
_LOG_SADDLE_RANGE = 16.0
_BISECTIONS = 24


def jump_path_pd(assets: ArrayLike, debt: ArrayLike, rate: ArrayLike, vol: ArrayLike, jumps: Jumps) -> Floats:
    """Computes the PD at the end of the path, under compensated jumps whose last axis is the year.

    X = ln(A_T / D) has the cumulant function

        K(z) = z (ln(A / D) + (r - vol**2 / 2) T - sum of lam_t k_t) + z**2 vol**2 T / 2
               + sum over years t of lam_t (exp(z m_t + z**2 s_t**2 / 2) - 1)

    and P(X < 0) = 1 / pi x the integral over u > 0 of Re(exp(K(-z)) / z), with z = c + iu for any c > 0. With c at the
    saddle point nothing cancels, so that a PD of 1e-21 keeps its digits. The other axes broadcast with the firms'.
    """
    if jumps.rate.ndim == 0:
        raise ValueError("`jumps` needs a last axis, with an entry for each year.")
    years = jumps.rate.shape[-1]
    mean, variance = log_cover(assets, debt, rate, vol, years)
    mean = mean - (jumps.rate * jumps.expected_size).sum(axis=-1)
    mean, variance = np.broadcast_arrays(mean, variance)
    rates, means, stds = (
        np.broadcast_to(field, (*mean.shape, years)).reshape(-1, years) for field in (jumps.rate, jumps.mean, jumps.std)
    )
    # Always integrate the rarer side: P(-X > 0) for a firm that is likely to survive, else P(X > 0).
    sign = np.where(mean.ravel() + (rates * means).sum(axis=1) > 0, -1.0, 1.0)
    occurs = rates > 0
    law = _Law(sign * mean.ravel(), variance.ravel(), rates, sign[:, None] * means * occurs, stds**2 * occurs)
    rarer = np.zeros(sign.size)
    indebted = np.flatnonzero(np.isfinite(law.mean))
    with np.errstate(over="ignore", invalid="ignore"):
        rarer[indebted] = _probability_above_zero(law.take(indebted))
    pd = np.where(sign < 0, rarer, 1 - rarer).reshape(mean.shape)
    # Without jumps the integral is Merton's PD but for rounding, which would show as a shift.
    return np.where(jumps.inert.all(axis=-1), default_probability(assets, debt, rate, vol, years), pd)


class _Law(NamedTuple):
    """A normal variable plus each year's normal jumps. The first two fields are (rows,), the others (rows, years)."""

    mean: Floats
    variance: Floats
    jump_rate: Floats
    jump_mean: Floats
    jump_variance: Floats

    def take(self, rows: Ints) -> "_Law":
        return _Law(*(field[rows] for field in self))

    def cumulant(self, z: NDArray[Any]) -> NDArray[Any]:
        """K(z), for real or complex z."""
        yearly = self.jump_rate * (self._jump_transform(z) - 1)
        value: NDArray[Any] = z * (self.mean + z * self.variance / 2) + yearly.sum(axis=1)
        return value

    def cumulant_slope(self, z: Floats) -> Floats:
        yearly = self.jump_rate * self._jump_transform(z) * (self.jump_mean + z[:, None] * self.jump_variance)
        slope: Floats = self.mean + z * self.variance + yearly.sum(axis=1)
        return slope

    def _jump_transform(self, z: NDArray[Any]) -> NDArray[Any]:
        transform: NDArray[Any] = np.exp(z[:, None] * (self.jump_mean + z[:, None] * self.jump_variance / 2))
        return transform


def _probability_above_zero(law: _Law) -> Floats:
    """The trapezoid rule along the line through the saddle point."""
    saddle = _saddle_point(law)
    log_bound = law.cumulant(saddle)
    step = 2 * np.pi / _period(law, saddle, log_bound)
    # The integrand falls at least as fast as the diffusion's exp(-u**2 variance / 2).
    nodes = np.where(log_bound > _LOG_SMALLEST_FLOAT, np.sqrt(2 * _LOG_ACCURACY / law.variance) / step, 0)
    total = 0.5 / saddle
    for node in itertools.count(1):
        rows = np.flatnonzero(nodes >= node)
        if not rows.size:
            break
        z = saddle[rows] + 1j * node * step[rows]
        total[rows] += (np.exp(law.take(rows).cumulant(z) - log_bound[rows]) / z).real
    return np.where(nodes > 0, np.clip(np.exp(log_bound) * total * step / np.pi, 0, 1), 0.0)


def _saddle_point(law: _Law) -> Floats:
    """The c > 0 at which exp(K(c)) / c is least, by bisection on ln c."""
    low, width = np.full(law.mean.size, -_LOG_SADDLE_RANGE), 2 * _LOG_SADDLE_RANGE
    for _ in range(_BISECTIONS):
        width /= 2
        middle = np.exp(low + width)
        low += width * (law.cumulant_slope(middle) < 1 / middle)
    saddle: Floats = np.exp(low)
    return saddle


def _period(law: _Law, saddle: Floats, log_bound: Floats) -> Floats:
    """A period L for which the rule's aliases, exp(-cL) P(X > -L) and exp(cL) P(X > L), are negligible.

    The second is at most exp(K(c + d) - dL) for every d > 0.
    """
    allowance = _LOG_ACCURACY - log_bound
    periods = [(law.cumulant(saddle * (1 + d)) + allowance) / (saddle * d) for d in (1, 1 / 4, 1 / 16, 1 / 256)]
    period: Floats = np.maximum(allowance / saddle, np.fmin.reduce(periods))
    return period
