"""Importance sampling of the loss summed over years.

A large sum may come from many poor years or from one or two terrible ones, and a shift of the mean reaches only the
first kind. So each year's most harmful component x is drawn from a density proportional to

    phi(x) exp(theta_1 x slope_t + theta_2 min(influence_t(x), cap))

The first term shifts the mean, and the second lets every year be terrible. A pilot picks theta. One
path in five stays plain, which keeps every weight under five whatever the book.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from climrisk.models.arrays import Floats, Ints
from climrisk.models.cerm.influence import Influence
from climrisk.models.cerm.kernels import TWIST_REACH, TWIST_STEPS, Singles, Tables, twist_normals, yearly_losses
from climrisk.models.chunks import chunk_rng
from climrisk.models.credit import LossTail

PLAIN_EVERY = 5
_BIN_CENTRES = (np.arange(2 * TWIST_REACH * TWIST_STEPS) + 0.5) / TWIST_STEPS - TWIST_REACH
_LOG_NORMAL = -(_BIN_CENTRES**2) / 2
_PILOT_PATHS, _PILOT_TAIL_PATHS, _PILOT_ROUNDS = 1000, 50, 6
# Aiming short of the quantile puts paths on both sides of it.
_AIM = 2.0
_THETA_BOUNDS = [(0.0, 5.0), (0.0, 12.0)]


@dataclass(frozen=True)
class Twist:
    directions: Floats
    """Shaped (years, factors)."""
    probabilities: Floats
    """Of each bin, shaped (years, bins)."""


@dataclass(frozen=True)
class Draw:
    normals: Singles
    """Shaped (factors, paths, years)."""
    weights: Floats
    components: Singles
    """Along each year's direction, shaped (paths, years)."""


def strata(paths: int) -> Ints:
    """Gives each path's stratum: zero for a plain path, one for a path aimed at the tail."""
    return np.asarray(np.arange(paths) % PLAIN_EVERY > 0, dtype=np.int64)


def draw(twist: Twist, rng: np.random.Generator, paths: int) -> Draw:
    years, factors = twist.directions.shape
    # Uniforms and the economic factor come first, so that scenarios share them however many factors they feel.
    uniforms = rng.random((paths, years))
    normals = rng.standard_normal((factors, paths, years), dtype=np.float32)
    cumulative = np.pad(np.cumsum(twist.probabilities, axis=1), ((0, 0), (1, 0)))
    log_density = np.log(twist.probabilities * TWIST_STEPS * np.sqrt(2 * np.pi))
    log_ratio, components = twist_normals(
        normals,
        uniforms,
        strata(paths).astype(np.float32),
        twist.directions,
        cumulative / cumulative[:, -1:],
        log_density,
    )
    return Draw(normals, PLAIN_EVERY / (1 + (PLAIN_EVERY - 1) * np.exp(np.minimum(log_ratio, 80))), components)


def summed_losses(tables: Tables, normals: Singles) -> Floats:
    """Computes each path's loss over all years, as a share of the book."""
    losses = yearly_losses(tables, normals, np.empty((0, 0), np.float32), np.empty(0, np.float32))
    return np.asarray(losses.sum(axis=1, dtype=np.float64))


def fit_twist(tables: Tables, influence: Influence, confidence: float, seed: int) -> Twist:
    """Walks out to the tail in rounds, each aimed at the worst outcomes that the round before saw enough of."""
    directions = np.ascontiguousarray(influence.directions())
    plain = _normalised(_LOG_NORMAL)[0]
    curves = influence.along(directions, _BIN_CENTRES)
    curves -= (curves * plain).sum(axis=1, keepdims=True)
    twist = Twist(directions, np.tile(plain, (len(curves), 1)))
    for round_number in range(_PILOT_ROUNDS):
        sample = draw(twist, chunk_rng(seed, "cerm.pilot", round_number), _PILOT_PATHS)
        losses = summed_losses(tables, sample.normals)
        tail = LossTail(losses, sample.weights)
        aim = tail.quantile(max(1 - _AIM * (1 - confidence), 0.5)).value
        level = min(aim, float(np.sort(losses)[-_PILOT_TAIL_PATHS]))
        cap = level - tail.quantile(0.5).value
        if cap <= 0:
            break
        worst = losses >= level
        probabilities = _best_density(_features(curves, cap, plain), sample.components[worst], sample.weights[worst])
        twist = Twist(directions, probabilities)
        if level == aim and round_number > 0:
            break
    return twist


def _features(curves: Floats, cap: float, plain: Floats) -> Floats:
    """The two terms of the exponent, shaped (2, years, bins)."""
    slopes = (curves * _BIN_CENTRES * plain).sum(axis=1, keepdims=True)
    shift = slopes / max(float(np.sqrt((slopes**2).sum())), 1e-300) * _BIN_CENTRES
    return np.stack([shift, np.clip(curves / cap, -1, 1)])


def _best_density(features: Floats, components: Singles, weights: Floats) -> Floats:
    """Minimises the second moment of the weights on the given tail paths, which is convex in theta."""
    bins = np.clip(((components + TWIST_REACH) * TWIST_STEPS).astype(np.int64), 0, len(_BIN_CENTRES) - 1)
    path_features = features[:, np.arange(features.shape[1]), bins].sum(axis=-1)

    def density(theta: Floats) -> tuple[Floats, Floats]:
        return _normalised(_LOG_NORMAL + np.einsum("k,ktb->tb", theta, features))

    def log_second_moment(theta: Floats) -> tuple[float, Floats]:
        probabilities, log_totals = density(theta)
        shares, log_total = _normalised(np.log(weights) - np.einsum("k,kp->p", theta, path_features))
        slope = np.einsum("ktb,tb->k", features, probabilities) - np.einsum("kp,p->k", path_features, shares)
        return float(log_totals.sum() + log_total.sum()), slope

    # L-BFGS-B would wake BLAS's threads, which then spin for longer than the search takes.
    best = minimize(log_second_moment, np.ones(2), jac=True, bounds=_THETA_BOUNDS, method="TNC", options={"ftol": 1e-4})
    return density(best.x)[0]


def _normalised(logs: Floats) -> tuple[Floats, Floats]:
    """exp(logs) scaled to sum to one along the last axis, and the log of that scale."""
    top = logs.max(axis=-1, keepdims=True)
    values = np.exp(logs - top)
    totals = values.sum(axis=-1, keepdims=True)
    return values / totals, top + np.log(totals)
