"""The systematic factors: economic first, then transition, then one physical factor a region."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from climrisk.models.arrays import Bools, Floats

GdpEffect = Literal["drift", "growth", "level"]


def factor_correlation(regions: int, *, economic_transition: float = -0.2, physical: float = 0.5) -> Floats:
    """Builds the matrix C of Eq. 35, shaped (2 + regions, 2 + regions)."""
    correlation = np.zeros((2 + regions, 2 + regions))
    correlation[0, 1] = correlation[1, 0] = economic_transition
    correlation[2:, 2:] = physical
    np.fill_diagonal(correlation, 1.0)
    return correlation


@dataclass(frozen=True)
class Factors:
    """One scenario: how strong each factor is in each year, and how much each group feels it.

    With u_t = alpha x zeta_t (Eq. 50), all that a group feels of year t is one number, its driver:

        y_t = u_t' Z_t / d - s_t

    With c = sqrt(R) u_t / d, a borrower's asset value moves by sqrt(R) y = c' Z - sqrt(R) s. The divisor d and the
    shift s depend on `gdp_effect`, where e is the economic part of u in year one:

        level     d = sqrt(u_1' C u_1)    s_t = 0
        growth    d = e                   s_t = 0
        drift     d = e                   s_t = (the sum of u_t's climate parts) / e

    `level` is Eq. 54, in a form that holds for a factor with no intensity in year one. A group whose e is not positive
    is treated in that way whatever the setting.
    """

    sensitivities: Floats
    """alpha, shaped (groups, years, factors), or (groups, 1, factors) if it is constant."""
    intensities: Floats
    """zeta, shaped (years, factors), all in one unit."""
    correlation: Floats
    """C, shaped (factors, factors)."""
    gdp_effect: GdpEffect = "level"
    """Under `drift` and `growth`, the climate intensities are each year's new loss of GDP: see `new_gdp_losses`."""

    def __post_init__(self) -> None:
        if self.gdp_effect not in get_args(GdpEffect):
            raise ValueError(f'`gdp_effect` must be "drift", "growth" or "level", not {self.gdp_effect!r}.')
        years, count = self.intensities.shape
        if self.sensitivities.shape[1:] not in ((years, count), (1, count)) or self.correlation.shape != (count, count):
            raise ValueError("Sensitivities, intensities and correlation must agree on the years and the factors.")
        if not all(np.isfinite(each).all() for each in (self.sensitivities, self.intensities, self.correlation)):
            raise ValueError("Sensitivities, intensities and correlation must be finite.")
        symmetric = np.allclose(self.correlation, self.correlation.T) and np.allclose(np.diag(self.correlation), 1)
        if not symmetric or np.linalg.eigvalsh(self.correlation)[0] < -1e-13:
            raise ValueError(
                "The factors' correlation must be symmetric and positive semidefinite, with unit diagonal."
            )
        if not (self._first_year_variance() > 0).all():
            raise ValueError(
                "Every group must feel some factor in year one, since later years are measured against it."
            )

    @property
    def years(self) -> int:
        return len(self.intensities)

    def economic_only(self) -> "Factors":
        """Builds the same scenario with no sensitivity to climate."""
        return replace(self, sensitivities=self.sensitivities * (np.arange(len(self.correlation)) == 0))

    def without_physical(self) -> "Factors":
        """Builds the same scenario with no sensitivity to physical damage."""
        return replace(self, sensitivities=self.sensitivities * (np.arange(len(self.correlation)) < 2))

    def driver_loadings(self) -> Floats:
        """Computes the drivers' factor loadings u_t / d, shaped (groups, years, factors)."""
        divisor = np.where(self._is_scaled_by_economy(), self._economic_part(), np.sqrt(self._first_year_variance()))
        return np.asarray(self.sensitivities * self.intensities / divisor[:, None, None])

    def driver_shift(self) -> Floats:
        """Computes the drivers' shift s, shaped (groups, years). Above zero it harms: the driver's mean is -s."""
        is_shifted = self._is_scaled_by_economy() & (self.gdp_effect == "drift")
        return np.where(is_shifted[:, None], self.driver_loadings()[..., 1:].sum(axis=-1), 0.0)

    def driver_std(self) -> Floats:
        """Computes the standard deviation of each driver, shaped (groups, years)."""
        loadings = self.driver_loadings()
        return np.asarray(np.sqrt(np.maximum(np.einsum("gtf,fh,gth->gt", loadings, self.correlation, loadings), 0)))

    def correlation_root(self) -> Floats:
        """Builds the lower triangular L with L L' = C, so that Z = L X for independent standard normal X."""
        # The jitter admits perfectly correlated factors.
        return np.asarray(np.linalg.cholesky(self.correlation + 1e-12 * np.eye(len(self.correlation))), np.float64)

    def _economic_part(self) -> Floats:
        return np.asarray(self.sensitivities[:, 0, 0] * self.intensities[0, 0])

    def _is_scaled_by_economy(self) -> Bools:
        return (self._economic_part() > 0) & (self.gdp_effect != "level")

    def _first_year_variance(self) -> Floats:
        first = self.sensitivities[:, 0] * self.intensities[0]
        return np.asarray(np.einsum("gf,fh,gh->g", first, self.correlation, first))
