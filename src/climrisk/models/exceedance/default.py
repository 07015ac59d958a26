"""The probability of default in closed form, its sensitivities, and its inverse in the rate."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arguments import finite, horizon_list, not_negative, positive
from climrisk.models.arrays import Floats
from climrisk.models.exceedance.cir import CirHazard
from climrisk.models.exceedance.shot_noise import ShotNoise, hazard_per_rate

Parameter = Literal["rate", "alpha", "shape", "scale"]


def default_probability(
    shots: ShotNoise, horizons: ArrayLike, *, base: CirHazard | None = None, past: ArrayLike = 0.0
) -> Floats:
    """Computes the PD, within each horizon, of a firm that is alive today (Eq. 2.6; with no past, Eq. 2.7).

    PD(T) = 1 - Q(T) exp(rate x integral from 0 to T of (phi(exp(alpha s)) - 1) ds - (exp(alpha T) - 1) past)

    `past` is today's shot noise, from `past_shot_noise`. Issuers broadcast, and the horizons are the last axis.
    """
    years = horizon_list(horizons)
    hazard = np.asarray(shots.rate, dtype=np.float64)[..., None] * hazard_per_rate(shots, years)
    base_pd = np.zeros(1) if base is None else base.default_probability(years)
    return add_past(_raised(base_pd, hazard), shots, years, past)


def add_past(pd: Floats, shots: ShotNoise, horizons: ArrayLike, past: ArrayLike) -> Floats:
    """Raises PDs by the last term of Eq. 2.6. The firm has survived `past` itself, so only its growth counts."""
    with np.errstate(over="ignore"):
        growth = shots.growth(horizon_list(horizons)) * not_negative("past", past)[..., None]
    return _raised(pd, growth)


def _raised(pd: Floats, hazard: Floats) -> Floats:
    """1 - (1 - pd) exp(-hazard), in a form that keeps a tiny PD and that rounding cannot take below `pd`."""
    return np.asarray(pd - (1 - pd) * np.expm1(-hazard))


def sensitivity(
    shots: ShotNoise, parameter: Parameter, values: ArrayLike, horizons: ArrayLike, *, base: CirHazard | None = None
) -> Floats:
    """Computes the PD with one parameter at each of `values` in turn (Figure 2).

    Axes: values, issuers if any, horizons.
    """
    if parameter not in ("rate", "alpha", "shape", "scale"):
        raise ValueError(f"parameter must be rate, alpha, shape or scale, not {parameter!r}")
    changes: list[dict[str, Any]] = [{parameter: value} for value in np.atleast_1d(finite("values", values))]
    return np.stack([default_probability(replace(shots, **change), horizons, base=base) for change in changes])


def reverse_stress_rate(
    shots: ShotNoise, target_pds: ArrayLike, horizon: float, *, base: CirHazard | None = None
) -> Floats:
    """Finds the rate at which the PD within `horizon` years equals each target (Table 2). `shots.rate` plays no part.

    rate = (ln Q(T) - ln(1 - target)) / integral from 0 to T of (1 - phi(exp(alpha s))) ds

    The targets are the last axis. The rate is 0 where the base hazard alone reaches the target, and infinite where
    exceedances have no impact.
    """
    targets = np.atleast_1d(positive("target_pds", target_pds))
    if (targets >= 1).any():
        raise ValueError("target_pds must be under 1")
    years = positive("horizon", horizon)
    missing = -np.log1p(-targets) + (0.0 if base is None else base.log_survival(years))
    with np.errstate(all="ignore"):
        return np.where(missing > 0, missing / np.abs(hazard_per_rate(shots, years)), 0.0)
