"""Each issuer's hazard without exceedances: set, or its PD curve, or fitted to its spread, or unknown."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.credit import MOST_PD, grade_indices, pd_curves
from climrisk.models.exceedance import fit_cir_level
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.notes import note_issuers
from climrisk.tasks.exceedance.tables import BASE_CURVES, BASE_HAZARD, ISSUERS
from climrisk.tasks.inputs.migration import read_matrices

_OLDEST_QUOTE_DAYS = 92
_KINDS = {"grade": "real-world", "spread": "risk-neutral", "none": "unknown"}


def run(ctx: StepContext) -> None:
    settings = ctx.settings(ExceedanceSettings)
    ids = pd.Index(ctx.frame(ISSUERS.name)["issuer_id"])
    base = pd.DataFrame({"spread_bp": np.nan, "grade_pd": np.nan, "fitted_years": np.nan, "base_kind": "set"}, ids)
    ctx.cite("inputs.spreads", [])
    if settings.base_hazard == "none":
        ctx.note(
            "base hazard", "There is no base hazard, as in the paper: only exceedances cause default.", "assumption"
        )
        base = base.assign(source="none", level=0.0, start=0.0)
    elif settings.level is not None:
        start = settings.level if settings.start is None else settings.start
        base = base.assign(source="set", level=settings.level, start=start)
    else:
        base = _from_grades_and_spreads(ctx, ids)
    if not (base["source"] == "grade").any():
        for name in ("inputs.credit_ratings", "inputs.migration"):
            ctx.cite(name, [])
    ctx.write(BASE_HAZARD, base.reset_index())


def _from_grades_and_spreads(ctx: StepContext, ids: "pd.Index[str]") -> pd.DataFrame:
    settings, borrowers = ctx.settings(ExceedanceSettings), ctx.frame("inputs.borrowers").set_index("issuer_id")
    rated = ids.isin(borrowers.index)
    base = _spreads(ctx, ids if settings.base_source == "spread" else ids[~rated]).reindex(ids)
    quoted = base["spread_bp"].notna().to_numpy()
    graded = rated & ~quoted
    _write_curves(ctx, borrowers.loc[ids[graded]])

    base["source"] = np.select([quoted, graded], ["spread", "grade"], "none")
    base["base_kind"] = base["source"].map(_KINDS)
    base["grade_pd"] = borrowers["pd"].reindex(ids).where(graded)
    base["fitted_years"] = base["years"].clip(lower=1.0)
    mean_hazard = (base["spread_bp"] / 1e4 / settings.lgd).fillna(0.0)
    dynamics = {"speed": settings.speed, "vol": settings.vol}
    level = fit_cir_level(mean_hazard, base["fitted_years"].fillna(1.0), start=settings.start, **dynamics)
    base["level"] = np.where(graded, np.nan, level)
    base["start"] = base["level"] if settings.start is None else np.where(graded, np.nan, settings.start * quoted)

    priced = f"The base PD is fitted to spread / {settings.lgd:g}. It is risk-neutral, and lies far above default rates"
    note_issuers(ctx, "spreads", priced, ids[quoted], "assumption")
    neither = "With no grade, PD or spread, the base PD is unknown. Such issuers count in the mean rise, not the level"
    note_issuers(ctx, "base hazard", neither, ids[~quoted & ~graded], "fallback")
    overshot = "`start` alone gives more risk than the spread, so the base hazard's level is 0"
    note_issuers(ctx, "start", overshot, ids[quoted & (level == 0)], "warning")
    if settings.start is not None:
        note_issuers(ctx, "start", "`start` has no effect without a spread or `level`", ids[~quoted], "warning")
    return base


def _write_curves(ctx: StepContext, borrowers: pd.DataFrame) -> None:
    settings, matrices = ctx.settings(ExceedanceSettings), read_matrices(ctx)
    years = max(*settings.horizons, settings.stress_horizon)
    parts = []
    for kind, rows in borrowers.groupby("kind"):
        start = grade_indices(rows["start_grade"]), rows["worse_weight"].to_numpy(np.float64)
        keys = {"issuer_id": rows.index.repeat(years), "year": np.tile(np.arange(1, years + 1), len(rows))}
        curves = pd_curves(matrices[str(kind)], *start, years)
        parts.append(pd.DataFrame(keys | {"pd": np.minimum(curves, MOST_PD).ravel()}))
    if parts:
        ctx.write(BASE_CURVES, pd.concat(parts))


def _spreads(ctx: StepContext, ids: "pd.Index[str]") -> pd.DataFrame:
    """`spread_bp` and `years` to maturity, for those of the issuers that have a usable spread."""
    spreads = ctx.query_file("exceedance/spreads", as_of=ctx.as_of, most_days=_OLDEST_QUOTE_DAYS).set_index("issuer_id")
    spreads = spreads[spreads.index.isin(ids)]
    ctx.cite("inputs.spreads", [row_id for row_ids in spreads["row_ids"] for row_id in row_ids])
    usable = spreads["spread_bp"] > 0
    unusable = f"Spreads that are over {_OLDEST_QUOTE_DAYS} days old, of matured bonds or not positive are passed over"
    note_issuers(ctx, "unusable spreads", unusable, spreads.index[~usable], "fallback")
    return spreads.loc[usable, ["spread_bp", "years"]]
