"""From the stored parameters to the model's own types."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.exceedance import CirHazard, ShotNoise
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.tables import BASE_CURVES, BASE_HAZARD, DETAIL, FIT, IMPACTS


def read_parameters(ctx: StepContext, fit: pd.DataFrame) -> pd.DataFrame:
    """Reads a row an issuer and impact, with the fit and the base hazard."""
    # An issuer follows either its PD curve or a CIR process, and the other part of its base hazard is zero.
    base = ctx.frame(BASE_HAZARD.name).fillna({"level": 0.0, "start": 0.0})
    return ctx.frame(IMPACTS.name).merge(fit, on="issuer_id").merge(base, on="issuer_id")


def _yearly_pds(ctx: StepContext, rows: pd.DataFrame) -> Floats:
    """Shaped (rows, years), with zeros for an issuer that has no curve."""
    curves = ctx.frame(BASE_CURVES.name)
    if curves.empty:
        return np.zeros((len(rows), 1))
    by_issuer = curves.pivot(index="issuer_id", columns="year", values="pd")
    return by_issuer.reindex(rows["issuer_id"], fill_value=0.0).to_numpy(np.float64)


def processes(ctx: StepContext, rows: pd.DataFrame) -> tuple[ShotNoise, CirHazard]:
    """Returns the two parts of the hazard, for rows of one impact. Stand-ins fill missing sizes: those never occur."""
    settings = ctx.settings(ExceedanceSettings)
    shots = ShotNoise(
        rate=rows["rate"].to_numpy(),
        shape=rows["shape"].fillna(0.0).to_numpy(),
        scale=rows["scale"].fillna(1.0).to_numpy(),
        weight=rows["weight"].to_numpy(),
        power=rows["power"].iloc[0],
        alpha=settings.alpha,
    )
    level, start = rows["level"].to_numpy(), rows["start"].to_numpy()
    curves = _yearly_pds(ctx, rows)
    return shots, CirHazard(level=level, start=start, speed=settings.speed, vol=settings.vol, yearly_pds=curves)


def detail_cases(ctx: StepContext) -> Iterator[tuple[dict[str, str], ShotNoise, CirHazard]]:
    """Yields the cases that are shown in detail.

    For each issuer in detail that has sizes, and each of its impacts: the key and the two parts of the hazard.
    """
    settings = ctx.settings(ExceedanceSettings)
    rows = read_parameters(ctx, ctx.frame(FIT.name)).dropna(subset=["shape", "scale"])
    rows = rows[rows["issuer_id"].isin(ctx.frame(DETAIL.name)["issuer_id"])]
    for (_, row), curve in zip(rows.iterrows(), _yearly_pds(ctx, rows), strict=True):
        shots = ShotNoise(
            **{name: row[name] for name in ("rate", "shape", "scale", "weight", "power")}, alpha=settings.alpha
        )
        base = CirHazard(
            level=row["level"], start=row["start"], speed=settings.speed, vol=settings.vol, yearly_pds=curve
        )
        yield {"issuer_id": row["issuer_id"], "impact": row["impact"]}, shots, base
