"""Migration under a scenario (Section 7.2.3).

`migration` is the regulatory matrix, shaped (..., 8, 8). The other argument broadcasts against its leading axes.
Results have a row for each of the seven live grades.
"""

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.credit import DEFAULT_GRADE, basel_correlation, migration_thresholds
from climrisk.models.credit.migration import migration_from_thresholds

LIVE_GRADES = DEFAULT_GRADE


def regulatory_correlation(migration: Floats) -> Floats:
    """Computes Basel's correlation R at each grade's PD (Eq. 48)."""
    return basel_correlation(migration[..., :LIVE_GRADES, -1])


def asset_variance(migration: Floats, driver_std: Floats) -> Floats:
    """Computes v = 1 + c' C c - R, where c' C c is R times the driver's variance."""
    return 1 + regulatory_correlation(migration) * (driver_std[..., None] ** 2 - 1)


def asset_correlation(migration: Floats, driver_std: Floats) -> Floats:
    """Computes R_t = a' C a = c' C c / v (Eq. 55)."""
    return regulatory_correlation(migration) * driver_std[..., None] ** 2 / asset_variance(migration, driver_std)


def unconditional_migration(migration: Floats, driver_std: Floats, driver_shift: Floats | float = 0.0) -> Floats:
    """Computes the migration matrix M_t, shaped (..., 7, 8). Without a shift s, this is Eq. 51 and 52.

    P(grade j or worse) = N((z_j + sqrt(R) s) / sqrt(1 - R + c' C c))
    """
    moved = np.sqrt(regulatory_correlation(migration)) * np.asarray(driver_shift)[..., None]
    thresholds = migration_thresholds(migration[..., :LIVE_GRADES, :]) + moved[..., None]
    return migration_from_thresholds(thresholds / np.sqrt(asset_variance(migration, driver_std))[..., None])


def conditional_migration(migration: Floats, driver: Floats) -> Floats:
    """Computes the migration matrix given the factors, M_t(Z) of Eq. 28, shaped (..., 7, 8).

    In N((z_t - a_t' Z) / sqrt(1 - a_t' C a_t)), v cancels and leaves N((z - sqrt(R) y) / sqrt(1 - R)). So one function
    of the driver y, which includes the shift, serves every group, year and scenario.
    """
    thresholds = migration_thresholds(migration[..., :LIVE_GRADES, :])
    correlation = regulatory_correlation(migration)[..., None]
    shifted = thresholds - np.sqrt(correlation) * driver[..., None, None]
    return migration_from_thresholds(shifted / np.sqrt(1 - correlation))
