"""The rate and the size distribution of each issuer's exceedances."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.exceedance import calibrate
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.notes import note_issuers
from climrisk.tasks.exceedance.tables import FIT, HISTORY, ISSUERS


def run(ctx: StepContext) -> None:
    settings, issuers = ctx.settings(ExceedanceSettings), ctx.frame(ISSUERS.name)
    if issuers.empty:
        return
    fit = fit_issuers(ctx.frame(HISTORY.name), issuers, settings)
    if settings.rate is None:
        for issuer_id in fit.index[fit["n_exceedances"] == 0]:
            note = "Its emissions never passed its threshold, so its rate is 0 and exceedances add nothing to its PD."
            ctx.note(issuer_id, note, "assumption")
    else:
        fit["rate"] = settings.rate
    for issuer_id in fit.index[~has_pd(fit)]:
        detail = "`rate` is set, but there are no exceedances to give it sizes. Set `shape` and `scale` too."
        ctx.exclude(issuer_id, "no_size_distribution", detail)
    for name, value in (("rate", settings.rate), ("shape", settings.shape), ("scale", settings.scale)):
        if value is not None:
            ctx.note(name, f"Every issuer's {name} is set to {value:.10g}, in place of its estimate.", "assumption")
    _note_fits(ctx, fit[(fit["rate"] > 0) & ~fit["method"].isin(["set", "none"])], settings.min_exceedances)
    ctx.write(FIT, fit.reset_index())


def has_pd(fit: pd.DataFrame) -> "pd.Series[bool]":
    """Sizes are needed only where exceedances happen."""
    return (fit["rate"] == 0) | (fit["shape"].notna() & fit["scale"].notna())


def fit_issuers(history: pd.DataFrame, issuers: pd.DataFrame, settings: ExceedanceSettings) -> pd.DataFrame:
    """Returns the columns of `exceedance_fit` by `issuer_id`, with the observed rate. Both tables are in key order."""
    ids = pd.Index(issuers["issuer_id"])
    found = calibrate(
        history["emissions"],
        history["threshold"],
        ids.get_indexer(pd.Index(history["issuer_id"])),
        sector=pd.factorize(issuers["sector"])[0],
        periods_per_year=issuers["periods_per_year"],
        min_exceedances=settings.min_exceedances,
        in_pools=issuers["in_pools"],
    )
    columns = {name: value for name, value in vars(found).items() if name != "sizes"} | vars(found.sizes)
    fit = pd.DataFrame(columns, index=ids).assign(threshold=history.groupby("issuer_id")["threshold"].last())
    fit["planned_periods"] = history.groupby("issuer_id")["planned"].sum()
    fit["pooled"] = fit["sample"].isin(["sector", "all"])
    if settings.shape is not None:
        fit = fit.assign(shape=settings.shape, shape_se=np.nan)
    if settings.scale is not None:
        fit = fit.assign(scale=settings.scale, scale_se=np.nan)
    if settings.shape is not None and settings.scale is not None:
        fit = fit.assign(method="set", pooled=False)
    return fit


def _note_fits(ctx: StepContext, fit: pd.DataFrame, fewest: int) -> None:
    pooled = f"With under {fewest} exceedances, sizes come from a pool, as shares of each issuer's mean emissions"
    note_issuers(ctx, "pooling", pooled, fit.index[fit["pooled"]], "fallback")
    moments = (
        "The likelihood has no maximum at a shape of -0.5 or more, so sizes are fitted by probability-weighted moments"
    )
    note_issuers(ctx, "moments", moments, fit.index[fit["method"] == "moments"], "fallback")
    thin = fit[fit["sample_size"] < fewest]
    if not thin.empty:
        count = thin["sample_size"].iloc[0]
        basis = "One exceedance, taken as the mean of an exponential law, is" if count == 1 else f"{count} are"
        warning = f"There are too few exceedances for a reliable size distribution. {basis} all that the study has"
        note_issuers(ctx, "few exceedances", warning, thin.index, "warning")
    heavy = "The shape is 1 or more, so sizes have no finite mean. The PD is finite, but leans on the fitted tail"
    note_issuers(ctx, "heavy tail", heavy, fit.index[fit["shape"] >= 1], "warning")
