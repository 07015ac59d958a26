"""Each issuer's PD by impact and horizon."""

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.exceedance import default_probability, past_shot_noise
from climrisk.models.exceedance.default import add_past
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.parameters import processes, read_parameters
from climrisk.tasks.exceedance.tables import FIT, HISTORY, PD


def run(ctx: StepContext) -> None:
    history = ctx.frame(HISTORY.name)
    past = history[(history["emissions"] > history["threshold"]) & ~history["planned"]]
    parts = [_curves(ctx, rows, past) for _, rows in read_parameters(ctx, ctx.frame(FIT.name)).groupby("impact")]
    if parts:
        ctx.write(PD, pd.concat(parts))


def _curves(ctx: StepContext, rows: pd.DataFrame, past: pd.DataFrame) -> pd.DataFrame:
    horizons = ctx.settings(ExceedanceSettings).horizons
    shots, base = processes(ctx, rows)
    past = past[past["issuer_id"].isin(rows["issuer_id"])]
    noise_today = past_shot_noise(
        shots,
        past["emissions"] - past["threshold"],
        (pd.Timestamp(ctx.as_of) - past["period_end"]).dt.days / 365.25,
        pd.Index(rows["issuer_id"]).get_indexer(pd.Index(past["issuer_id"])),
        count=len(rows),
    )
    future = default_probability(shots, horizons, base=base)
    keys = rows[["issuer_id", "impact", "base_kind"]].merge(pd.DataFrame({"horizon_years": horizons}), how="cross")
    return keys.assign(
        pd=future.ravel(),
        base_pd=base.default_probability(horizons).ravel(),
        pd_given_past=add_past(future, shots, horizons, noise_today).ravel(),
    )
