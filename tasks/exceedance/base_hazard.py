"""Each issuer's hazard without exceedances: set, or fitted to its spread, else to its grade's PD, else zero."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.exceedance import fit_cir_level
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.notes import note_issuers
from climrisk.tasks.exceedance.tables import BASE_HAZARD, ISSUERS

_OLDEST_QUOTE_DAYS = 92


def run(ctx: StepContext) -> None:
    settings = ctx.settings(ExceedanceSettings)
    ids = pd.Index(ctx.frame(ISSUERS.name)["issuer_id"])
    base = pd.DataFrame({"spread_bp": np.nan, "grade_pd": np.nan, "fitted_years": np.nan}, index=ids)
    ctx.cite("inputs.spreads", [])
    if settings.base_hazard == "none":
        ctx.note(
            "base hazard", "There is no base hazard, as in the paper: only exceedances cause default.", "assumption"
        )
        base = base.assign(source="none", level=0.0, start=0.0)
    else:
        base = _fitted(ctx, ids) if settings.level is None else base.assign(source="set", level=settings.level)
        base["start"] = base["level"] if settings.start is None else settings.start
    if settings.base_hazard == "none" or settings.level is not None:
        for name in ("inputs.credit_ratings", "inputs.migration"):
            ctx.cite(name, [])
    ctx.write(BASE_HAZARD, base.reset_index())


def _fitted(ctx: StepContext, ids: "pd.Index[str]") -> pd.DataFrame:
    settings = ctx.settings(ExceedanceSettings)
    base = _spreads(ctx).reindex(ids)
    quoted = base["spread_bp"].notna()
    base["grade_pd"] = ctx.frame("inputs.borrowers").set_index("issuer_id")["pd"].reindex(ids).mask(quoted)
    graded = base["grade_pd"].notna()
    base["source"] = np.select([quoted, graded], ["spread", "grade"], "none")
    base["fitted_years"] = base["years"].clip(lower=1.0).mask(graded, 1.0)
    mean_hazard = (base["spread_bp"] / 1e4 / settings.lgd).where(quoted, -np.log1p(-base["grade_pd"]))
    base["level"] = fit_cir_level(
        mean_hazard.fillna(0.0),
        base["fitted_years"].fillna(1.0),
        start=settings.start,
        speed=settings.speed,
        vol=settings.vol,
    )

    priced = f"The base hazard is fitted to spread / {settings.lgd:g}. That includes a risk premium, so it runs high"
    note_issuers(ctx, "spreads", priced, ids[quoted], "assumption")
    neither = "With neither a spread nor a credit grade, the level of the base hazard is 0"
    note_issuers(ctx, "base hazard", neither, ids[~quoted & ~graded], "fallback")
    overshot = "`start` alone gives more risk than the spread or the grade, so the base hazard's level is 0"
    note_issuers(ctx, "start", overshot, ids[(mean_hazard > 0) & (base["level"] == 0)], "warning")
    return base


def _spreads(ctx: StepContext) -> pd.DataFrame:
    """`spread_bp` and `years` to maturity, for the issuers with a usable spread."""
    spreads = ctx.query_file("exceedance/spreads", as_of=ctx.as_of, most_days=_OLDEST_QUOTE_DAYS).set_index("issuer_id")
    ctx.cite("inputs.spreads", [row_id for row_ids in spreads["row_ids"] for row_id in row_ids])
    usable = spreads["spread_bp"] > 0
    unusable = f"Spreads that are over {_OLDEST_QUOTE_DAYS} days old, of matured bonds or not positive are passed over"
    note_issuers(ctx, "unusable spreads", unusable, spreads.index[~usable], "fallback")
    return spreads.loc[usable, ["spread_bp", "years"]]
