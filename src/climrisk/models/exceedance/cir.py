"""The hazard that a firm has anyway: d lambda = speed (level - lambda) dt + vol sqrt(lambda) dW."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arguments import horizon_list, not_negative, positive
from climrisk.models.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class CirHazard:
    """A Cox-Ingersoll-Ross hazard, per year. `level` and `start` may have an entry an issuer.

    With `yearly_pds`, a known hazard is added, which is constant within each year: -ln(1 - that year's PD).
    """

    level: ArrayLike
    start: ArrayLike | None = None
    """Today's hazard; by default the level."""
    speed: float = 0.5
    vol: float = 0.05
    yearly_pds: ArrayLike | None = None
    """The PDs of years 1, 2, ... given survival, on the last axis. The last one holds for all later years."""

    def __post_init__(self) -> None:
        not_negative("level", self.level)
        not_negative("start", self.today)
        positive("speed", self.speed)
        not_negative("vol", self.vol)
        if self.yearly_pds is not None and not (not_negative("yearly_pds", self.yearly_pds) < 1).all():
            raise ValueError("yearly_pds must be under 1")

    @property
    def today(self) -> Floats:
        return np.asarray(self.level if self.start is None else self.start, dtype=np.float64)

    def log_survival(self, horizons: ArrayLike) -> Floats:
        """Computes ln Q(T) = A(T) - B(T) start (Eq. 2.3, with B positive), less `known_hazard`.

        Horizons are the last axis.
        """
        per_level, per_start = _loadings(horizon_list(horizons), self.speed, self.vol)
        level = np.asarray(self.level, dtype=np.float64)
        return -(level[..., None] * per_level + self.today[..., None] * per_start + self.known_hazard(horizons))

    def known_hazard(self, horizons: ArrayLike) -> Floats:
        """Computes the integral, up to each horizon, of the hazard that `yearly_pds` give."""
        years = horizon_list(horizons)
        if self.yearly_pds is None:
            return np.zeros(len(years))
        rates = -np.log1p(-np.atleast_1d(np.asarray(self.yearly_pds, dtype=np.float64)))
        year = np.minimum(years.astype(np.int64), rates.shape[-1] - 1)
        return np.asarray((np.cumsum(rates, axis=-1) - rates)[..., year] + (years - year) * rates[..., year])

    def default_probability(self, horizons: ArrayLike) -> Floats:
        """Computes the PD, 1 - Q(T). The horizons, in years, are the last axis."""
        return np.abs(np.expm1(self.log_survival(horizons)))


def fit_cir_level(
    mean_hazard: ArrayLike, years: ArrayLike, *, start: ArrayLike | None = None, speed: float = 0.5, vol: float = 0.05
) -> Floats:
    """Finds the level at which Q(years) = exp(-mean_hazard x years). Arrays broadcast.

    A spread implies the mean hazard spread / LGD, and a PD implies -ln(1 - PD) / years. ln Q is linear in the level,
    so nothing is searched for. Where a given `start` alone brings more than the target, the level is 0.
    """
    maturity = positive("years", years)
    target = not_negative("mean_hazard", mean_hazard) * maturity
    per_level, per_start = _loadings(maturity, float(positive("speed", speed)), float(not_negative("vol", vol)))
    if start is None:
        return target / (per_level + per_start)
    return np.maximum(target - not_negative("start", start) * per_start, 0) / per_level


def _loadings(years: Floats, speed: float, vol: float) -> tuple[Floats, Floats]:
    """-A / level and B, arranged so that nothing is divided by vol**2 or grows with exp(h T).

    With h = sqrt(speed**2 + 2 vol**2), g = (1 - exp(-h T)) / h and x = g vol**2 / (h + speed):
    B = g / (1 - x) and -A / level = 2 speed (T + g ln(1 - x) / x) / (h + speed).
    """
    h = np.sqrt(speed**2 + 2 * vol**2)
    g = -np.expm1(-h * years) / h
    x = np.maximum(g * vol**2 / (h + speed), 1e-100)
    return np.maximum(2 * speed * (years + g * np.log1p(-x) / x) / (h + speed), 0), g / (1 - x)
