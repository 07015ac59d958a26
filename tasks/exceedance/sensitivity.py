"""The PD against the rate, alpha, the shape and the scale (Figure 2 of the paper)."""

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.exceedance import ShotNoise
from climrisk.models.exceedance.default import Parameter, sensitivity
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.parameters import detail_cases
from climrisk.tasks.exceedance.tables import SENSITIVITY


def run(ctx: StepContext) -> None:
    horizons = ctx.settings(ExceedanceSettings).horizons
    rows = [
        {**key, "parameter": parameter, "value": value, "horizon_years": years, "pd": pd}
        for key, shots, base in detail_cases(ctx)
        for parameter, values in _grids(shots).items()
        for value, curve in zip(values, sensitivity(shots, parameter, values, horizons, base=base), strict=True)
        for years, pd in zip(horizons, curve, strict=True)
    ]
    ctx.write(SENSITIVITY, rows)


def _grids(shots: ShotNoise) -> dict[Parameter, Floats]:
    """The paper's ranges for alpha and the shape. Those of the rate and the scale follow the issuer's own values."""
    return {
        "rate": np.union1d(np.arange(9) / 8 * np.maximum(2 * np.asarray(shots.rate), 0.05), shots.rate),
        "alpha": np.union1d([0, 0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2], shots.alpha),
        "shape": np.union1d(np.arange(-2, 8) / 2, shots.shape),
        "scale": np.array([0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4]) * np.asarray(shots.scale),
    }
