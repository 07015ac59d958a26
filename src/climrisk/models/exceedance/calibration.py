"""The rate and the size distribution of each issuer's exceedances, with pooling where they are few."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from climrisk.models.arguments import not_negative, positive
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.exceedance.gpd import GpdFit, fit_gpd
from climrisk.models.exceedance.samples import Samples, series_numbers


@dataclass(frozen=True)
class Calibration:
    """One entry an issuer."""

    n_periods: Ints
    n_exceedances: Ints
    years_observed: Floats
    rate: Floats
    """Exceedances per year observed; NaN for an issuer without a period."""
    mean_emissions: Floats
    sizes: GpdFit
    """In the emissions' unit. NaN only at rate 0: where no issuer has an exceedance, or this one never emitted."""
    sample: NDArray[np.str_]
    """What was fitted: the `issuer`'s own exceedances, its `sector`'s, `all`, or `none`."""


def calibrate(
    emissions: ArrayLike,
    threshold: ArrayLike,
    issuer: ArrayLike | None = None,
    *,
    sector: ArrayLike = 0,
    periods_per_year: ArrayLike = 1.0,
    min_exceedances: int = 10,
    in_pools: ArrayLike = True,
) -> Calibration:
    """Counts and fits the amounts by which emissions lie strictly above their threshold.

    `emissions`, `threshold` and `issuer` (numbered from 0) have an entry a period; a NaN threshold skips the period.
    `sector` (any labels) and `periods_per_year` have one an issuer. An issuer with fewer than `min_exceedances` takes
    the fit of its sector's exceedances, each as a share of its own issuer's mean emissions, scaled back by its mean.
    Where the sector has too few as well, all issuers are pooled. An issuer for which `in_pools` is false takes a
    pool's fit and adds nothing to it, as one whose history is a copy of another's.
    """
    if min_exceedances < 1:
        raise ValueError(f"min_exceedances must be at least 1, not {min_exceedances}")
    tonnes = not_negative("emissions", emissions)
    numbers, count = series_numbers(issuer, tonnes, None)
    limit = np.broadcast_to(np.asarray(threshold, dtype=np.float64), tonnes.shape)
    used = ~np.isnan(limit)
    tonnes, numbers = tonnes[used], numbers[used]
    excess = tonnes - not_negative("threshold", limit[used])

    history = Samples.of(tonnes, numbers)
    mean = history.by_series(history.mean(history.values), count)
    n_periods = np.bincount(numbers, minlength=count)
    n_exceedances = np.bincount(numbers[excess > 0], minlength=count)
    years = n_periods / positive("periods_per_year", periods_per_year)
    rate = n_exceedances / np.where(years > 0, years, np.nan)
    sectors = np.unique(np.broadcast_to(sector, count), return_inverse=True)[1]
    pooled = np.broadcast_to(np.asarray(in_pools, dtype=np.bool_), count)
    sizes, sample = _fit_sizes(excess[excess > 0], numbers[excess > 0], mean, sectors, pooled, min_exceedances)
    return Calibration(n_periods, n_exceedances, years, rate, mean, sizes, sample)


def _fit_sizes(
    excess: Floats, issuer: Ints, mean: Floats, sector: Ints, in_pools: Bools, min_exceedances: int
) -> tuple[GpdFit, NDArray[np.str_]]:
    """Fits every sample that some issuer takes. They are numbered: issuers, sectors, all issuers, an empty one."""
    count = mean.size
    everyone = 2 * count
    own = np.bincount(issuer, minlength=count) >= min_exceedances
    is_pooled = in_pools[issuer]
    by_sector = np.bincount(sector[issuer[is_pooled]], minlength=count)[sector] >= min_exceedances
    cases = [~(mean > 0) | ~(own | is_pooled.any()), own, by_sector]
    taken = np.select(cases, [everyone + 1, np.arange(count), count + sector], everyone)

    series = np.concatenate([issuer, count + sector[issuer], np.full(issuer.size, everyone)])
    needed = np.isin(series, taken) & np.r_[np.ones_like(is_pooled), is_pooled, is_pooled]
    fit = fit_gpd(np.tile(excess / mean[issuer], 3)[needed], series[needed], count=everyone + 2)
    scaled_back = GpdFit(
        shape=fit.shape[taken],
        scale=fit.scale[taken] * mean,
        shape_se=fit.shape_se[taken],
        scale_se=fit.scale_se[taken] * mean,
        sample_size=fit.sample_size[taken],
        method=fit.method[taken],
    )
    return scaled_back, np.select(cases, ["none", "issuer", "sector"], "all")
