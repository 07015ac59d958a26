"""What each group feels of each scenario, for as long as the scenarios last. Other models build on this table."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.tasks.cerm.calibration import felt_caveats, scenario_factors, with_caveats
from climrisk.tasks.cerm.tables import CERM_DRIVERS


def write_drivers(ctx: StepContext, intensities: pd.DataFrame, sensitivities: pd.DataFrame) -> None:
    scenarios = scenario_factors(ctx, intensities, sensitivities)
    axes = [list(scenarios), *(sorted(set(sensitivities[name].tolist())) for name in ("group_name", "year"))]
    rows = pd.MultiIndex.from_product(axes, names=["scenario", "group_name", "year"]).to_frame(index=False)
    whole = list(scenarios.values())
    for ending, factors in (("", whole), ("_without_physical", [each.without_physical() for each in whole])):
        rows[f"volatility{ending}"] = np.ravel([each.driver_std() for each in factors])
        rows[f"shift{ending}"] = np.ravel([each.driver_shift() for each in factors])
    ctx.write(CERM_DRIVERS, with_caveats(rows, felt_caveats(intensities, sensitivities)))
