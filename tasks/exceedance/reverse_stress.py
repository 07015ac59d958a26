"""The rate of exceedances at which each issuer's PD reaches each target, at each threshold."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.exceedance import reverse_stress_rate
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.fit import fit_issuers
from climrisk.tasks.exceedance.parameters import processes, read_parameters
from climrisk.tasks.exceedance.tables import HISTORY, ISSUERS, REVERSE_STRESS


def run(ctx: StepContext) -> None:
    settings, history, issuers = ctx.settings(ExceedanceSettings), ctx.frame(HISTORY.name), ctx.frame(ISSUERS.name)
    parts = []
    for multiple in settings.stress_thresholds:
        fit = fit_issuers(history.assign(threshold=_times(history["threshold"], multiple)), issuers, settings)
        rows = read_parameters(ctx, fit.reset_index().merge(issuers, on="issuer_id"))
        parts += [_rates(ctx, part).assign(threshold_multiple=multiple) for _, part in rows.groupby("impact")]
    ctx.write(REVERSE_STRESS, pd.concat(parts).assign(horizon_years=settings.stress_horizon))


def _times(threshold: "pd.Series[float]", multiple: float) -> "pd.Series[float]":
    # 0.7 x 90 falls one bit short of 63, and emissions of 63 would count as an exceedance.
    return threshold if multiple == 1 else (threshold * multiple).round(6)


def _rates(ctx: StepContext, rows: pd.DataFrame) -> pd.DataFrame:
    settings = ctx.settings(ExceedanceSettings)
    shots, base = processes(ctx, rows)
    rate = reverse_stress_rate(shots, settings.target_pds, settings.stress_horizon, base=base).ravel()
    cases = rows[["issuer_id", "impact", "threshold", "shape", "scale", "rate", "periods_per_year"]].merge(
        pd.DataFrame({"target_pd": settings.target_pds}), how="cross"
    )
    no_sizes = (cases["shape"].isna() | cases["scale"].isna()) & (rate > 0)
    outcomes = {"base_hazard": rate == 0, "no_sizes": no_sizes, "out_of_reach": rate > cases["periods_per_year"]}
    return cases.assign(
        observed_rate=cases["rate"],
        rate=np.where(no_sizes | np.isinf(rate), np.nan, rate),
        outcome=np.select(list(outcomes.values()), list(outcomes), "reached"),
    )
