"""Each grade's PD and asset correlation by scenario, group and year."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.cerm import asset_correlation, unconditional_migration
from climrisk.models.credit import GRADES
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.calibration import read_calibration
from climrisk.tasks.cerm.tables import CERM_GRADES


def run(ctx: StepContext) -> None:
    segments = ctx.frame("results.cerm_issuers")[["group_name", "kind"]].drop_duplicates()
    if segments.empty:
        return
    settings, model = ctx.settings(CermSettings), read_calibration(ctx)
    groups = [model.groups.index(name) for name in segments["group_name"]]
    std = np.array([factors.driver_std()[groups] for factors in model.scenarios.values()])
    migration = model.migration[[model.kinds.index(kind) for kind in segments["kind"]], None]
    correlation = asset_correlation(migration, std)
    rows = (
        pd.DataFrame({"scenario": list(model.scenarios)})
        .merge(segments, how="cross")
        .merge(pd.DataFrame({"year": model.years}), how="cross")
        .merge(pd.DataFrame({"grade": GRADES[:-1]}), how="cross")
    )
    default = unconditional_migration(migration, std)[..., -1]
    ctx.write(CERM_GRADES, rows.assign(pd=default.ravel(), asset_correlation=correlation.ravel()))

    note = (
        f"The factors' correlations are assumed: {settings.economic_transition_correlation:g} between the economy and"
        f" the transition, and {settings.physical_correlation:g} between regions."
    )
    ctx.note("factor correlation", note, "assumption")
    if model.recovery is not None and model.recovery.loading**2 * correlation.max() > 1:
        note = "In some years the recovery's loading would explain more than all of its variance. It is capped there."
        ctx.note("recovery loading", note, "warning")
