"""Simulated hazard paths and default times of the issuers that are shown in detail."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.exceedance import Simulation, simulate
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.parameters import detail_cases
from climrisk.tasks.exceedance.tables import PATHS, SIMULATION

_KEPT_PATHS = 5


def run(ctx: StepContext) -> None:
    settings = ctx.settings(ExceedanceSettings)
    horizons = np.array(settings.horizons)
    shares, paths = [], []
    for key, shots, base in detail_cases(ctx):
        # Each issuer takes the study's seed as it is, so its paths do not depend on who else is shown.
        found = simulate(
            shots,
            horizons[-1],
            base=base,
            paths=settings.paths,
            seed=ctx.seed,
            kept_paths=_KEPT_PATHS,
            map_chunks=ctx.map_chunks,
        )
        share, error = found.default_probability(horizons)
        shares.append(pd.DataFrame({**key, "horizon_years": horizons, "pd": share, "pd_se": error}))
        paths.append(_kept_paths(found).assign(**key))
    if shares:
        ctx.write(SIMULATION, pd.concat(shares))
        ctx.write(PATHS, pd.concat(paths))


def _kept_paths(found: Simulation) -> pd.DataFrame:
    path, step = np.indices(found.hazard.shape).reshape(2, -1)
    default_time = found.default_times[path]
    return pd.DataFrame(
        {
            "path": path + 1,
            "time_years": found.times[step],
            "hazard": found.hazard.ravel(),
            "survival": found.survival.ravel(),
            "default_time_years": np.where(np.isinf(default_time), np.nan, default_time),
        }
    )
