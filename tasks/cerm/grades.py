"""Each grade's PD and asset correlation by scenario, group and year."""

import numpy as np
import pandas as pd

from climrisk.classifications.retracted_damages import NOT_MEASURED, strongest_caveat
from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.models.cerm import asset_correlation, unconditional_migration
from climrisk.models.credit import GRADES
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.calibration import CermCalibration, read_calibration, with_caveats
from climrisk.tasks.cerm.tables import CERM_GRADES


def run(ctx: StepContext) -> None:
    segments = ctx.frame("results.cerm_issuers")[["group_name", "kind"]].drop_duplicates()
    if segments.empty:
        return
    settings, model = ctx.settings(CermSettings), read_calibration(ctx)
    groups = [model.groups.index(name) for name in segments["group_name"]]
    std = np.array([factors.driver_std()[groups] for factors in model.scenarios.values()])
    shift = np.array([factors.driver_shift()[groups] for factors in model.scenarios.values()])
    migration = model.migration[[model.kinds.index(kind) for kind in segments["kind"]], None]
    correlation = asset_correlation(migration, std)
    rows = (
        pd.DataFrame({"scenario": list(model.scenarios)})
        .merge(segments, how="cross")
        .merge(pd.DataFrame({"year": model.years}), how="cross")
        .merge(pd.DataFrame({"grade": GRADES[:-1]}), how="cross")
    )
    default = unconditional_migration(migration, std, shift)[..., -1]
    ctx.write(
        CERM_GRADES, with_caveats(rows, model.caveats).assign(pd=default.ravel(), asset_correlation=correlation.ravel())
    )

    note = (
        f"The factors' correlations are assumed: {settings.economic_transition_correlation:g} between the economy and"
        f" the transition, and {settings.physical_correlation:g} between regions."
    )
    ctx.note("factor correlation", note, "assumption")
    if model.recovery is not None and model.recovery.loading**2 * correlation.max() > 1:
        note = "In some years the recovery's loading would explain more than all of its variance. It is capped there."
        ctx.note("recovery loading", note, "warning")
    if flagged := sorted({scenario for (scenario, _), caveat in model.caveats.items() if caveat != NOT_MEASURED}):
        _warn_of_damages(ctx, model, flagged)


def _warn_of_damages(ctx: StepContext, model: CermCalibration, scenarios: list[str]) -> None:
    groups, issuers = {group for _, group in model.caveats}, ctx.frame("results.cerm_issuers")
    note = (
        f"{some_of(scenarios, 40)}: {strongest_caveat(model.caveats.values())} Nature retracted it on 3 December 2025."
        " `expected_loss_without_physical` in `cerm_loss` leaves those damages out."
    )
    ctx.note("retracted damages", note, "warning", issuers=issuers["issuer_id"][issuers["group_name"].isin(groups)])
