"""Each issuer's periods and their thresholds, or the rule by which it is left out."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import cover_issuers
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.models.exceedance.periods import Frequency, infer_frequency
from climrisk.models.exceedance.thresholds import choose_thresholds
from climrisk.sql import load_sql
from climrisk.study.models.exceedance import ExceedanceSettings
from climrisk.tasks.exceedance.notes import note_issuers
from climrisk.tasks.exceedance.plans import with_plans
from climrisk.tasks.exceedance.tables import HISTORY, ISSUERS
from climrisk.tasks.inputs.debt_coverage import note_households

# A history is short where its quantile leaves fewer exceedances than this.
_TELLING_EXCEEDANCES = 10
_STALE_YEARS = 3


def run(ctx: StepContext) -> None:
    profiles = ctx.frame("inputs.profiles").set_index("issuer_id")
    _refuse_unknown_issuers(ctx, profiles.index)
    note_households(ctx)
    profiles = profiles[profiles["kind"] != "household"]
    faults = ctx.query_arrow(load_sql("exceedance/faults"))
    ctx.bind("faults", faults)
    reasons = ctx.query_file("exceedance/reasons")
    for issuer_id, rule, detail in reasons.itertuples(index=False):
        ctx.exclude(issuer_id, rule, detail)

    rows = ctx.frame("inputs.emissions")
    rows = rows[rows["issuer_id"].isin(profiles.index) & ~rows["issuer_id"].isin(reasons["issuer_id"])]
    rows = _with_matching_allowances(ctx, rows).dropna(subset=["scope1"])
    periods_per_year = _periods_per_year(ctx, rows)
    rows = rows[rows["issuer_id"].isin(periods_per_year.index)]
    # Periods that are skipped for want of an allowance still tell how long a period is.
    ctx.cite("inputs.emissions", rows["row_id"])
    rows = with_plans(ctx, rows, periods_per_year)
    periods_per_year = periods_per_year[periods_per_year.index.isin(rows["issuer_id"])]
    suspect = [name for name in dict.fromkeys(faults["issuer_id"].to_pylist()) if name in periods_per_year.index]
    used = "Values that look out of line, but may be real, are used: see `inputs.emission_faults`"
    note_issuers(ctx, "suspect values", used, suspect, "assumption")
    if not rows.empty:
        _write_thresholds(ctx, rows, profiles.loc[periods_per_year.index].assign(periods_per_year=periods_per_year))

    cover_issuers(ctx, periods_per_year.index)
    if rows.empty:
        ctx.note("emissions", "No issuer has a usable emissions history, so the model gives no figures.", "warning")


def _refuse_unknown_issuers(ctx: StepContext, universe: "pd.Index[str]") -> None:
    settings = ctx.settings(ExceedanceSettings)
    by_issuer = settings.threshold if isinstance(settings.threshold, dict) else {}
    for name, named in (("threshold", by_issuer), ("detail_issuers", settings.detail_issuers)):
        if unknown := [issuer_id for issuer_id in named if issuer_id not in universe]:
            raise InputError(
                f"`models.exceedance.{name}` names issuers that are not in the study: {some_of(unknown)}."
                f"{did_you_mean(unknown[0], universe)} Correct or remove them."
            )


def _frequency(rows: pd.DataFrame) -> tuple["pd.Index[str]", Frequency]:
    numbers, ids = pd.factorize(rows["issuer_id"], sort=True)
    return ids, infer_frequency(rows["period_end"].to_numpy("datetime64[D]").astype(np.int64), numbers, len(ids))


def _with_matching_allowances(ctx: StepContext, rows: pd.DataFrame) -> pd.DataFrame:
    """A yearly allowance beside monthly emissions would be held against December alone, and never be exceeded."""
    per_year = {}
    for column in ("scope1", "allowance"):
        ids, found = _frequency(rows.dropna(subset=[column]))
        per_year[column] = pd.Series(found.periods_per_year, index=ids)
    both = pd.DataFrame(per_year).dropna()
    unlike = both[both["scope1"] != both["allowance"]]
    for issuer_id, emitted, allowed in unlike.itertuples():
        detail = (
            f"Its periods a year are {emitted:.0f} for emissions and {allowed:.0f} for allowances."
            " Give both for the same periods."
        )
        ctx.exclude(issuer_id, "allowance_frequency", detail)
    return rows[~rows["issuer_id"].isin(unlike.index)]


def _periods_per_year(ctx: StepContext, rows: pd.DataFrame) -> "pd.Series[float]":
    """By issuer, for those whose dates follow one calendar. The others are excluded."""
    ids, found = _frequency(rows)
    if (given := ctx.settings(ExceedanceSettings).periods_per_year) is not None:
        return pd.Series(given, index=ids)
    for issuer_id in ids[~found.known]:
        ctx.exclude(issuer_id, "unknown_frequency", "Its periods fit no calendar. Set `periods_per_year`.")
    for issuer_id in ids[found.mixed]:
        detail = "Its periods differ in length, or have regular gaps. Give one length, or set `periods_per_year`."
        ctx.exclude(issuer_id, "mixed_frequency", detail)
    single = rows["issuer_id"].drop_duplicates(keep=False)
    note_issuers(ctx, "period length", "A history of one period is taken to cover a year", single, "assumption")
    return pd.Series(found.periods_per_year, index=ids)[found.known & ~found.mixed]


def _write_thresholds(ctx: StepContext, rows: pd.DataFrame, issuers: pd.DataFrame) -> None:
    settings = ctx.settings(ExceedanceSettings)
    given = pd.Series(settings.threshold, index=issuers.index, dtype=float)
    chosen = choose_thresholds(
        rows["scope1"],
        issuers.index.get_indexer(pd.Index(rows["issuer_id"])),
        allowance=rows["allowance"],
        threshold=given,
        quantile=settings.quantile,
    )
    history = rows.assign(emissions=rows["scope1"], threshold=chosen.by_period).dropna(subset=["threshold"])
    periods = history.groupby("issuer_id")["period_end"].agg(["size", "min", "max"])
    is_short = (periods["size"] * (1 - settings.quantile)).round(9) < _TELLING_EXCEEDANCES
    issuers = issuers.assign(threshold_source=chosen.source)
    issuers["short_history"] = is_short & (issuers["threshold_source"] == "quantile") & (settings.rate is None)
    issuers["in_pools"] = _in_pools(issuers, history)
    ctx.write(HISTORY, history)
    ctx.write(ISSUERS, issuers.rename_axis("issuer_id").reset_index())

    overruled = issuers.index[given.notna() & (issuers["threshold_source"] == "allowance")]
    note_issuers(ctx, "threshold", "Allowances come before the setting `threshold`", overruled, "assumption")
    skipped = rows.loc[np.isnan(chosen.by_period), "issuer_id"].unique()
    note_issuers(ctx, "allowances", "Periods without an allowance are skipped", skipped, "repair")
    _note_spans(ctx, periods, issuers["periods_per_year"])
    if settings.rate is None:
        _note_quantiles(ctx, issuers[issuers["threshold_source"] == "quantile"], settings.quantile)


def _in_pools(issuers: pd.DataFrame, history: pd.DataFrame) -> "pd.Series[bool]":
    """Of the issuers that share a parent's emissions, one: that with the most exceedances, if thresholds differ."""
    counts = (history["emissions"] > history["threshold"]).groupby(history["issuer_id"]).sum()
    ranked = issuers.assign(exceedances=counts).sort_values(["exceedances", "counts_as_peer"], ascending=False)
    return ~ranked["accounts_of"].duplicated()


def _note_spans(ctx: StepContext, periods: pd.DataFrame, periods_per_year: "pd.Series[float]") -> None:
    spanned = 1 + (periods["max"] - periods["min"]).dt.days / 365.25 * periods_per_year
    gapped = periods.index[spanned.round() > periods["size"]]
    note_issuers(ctx, "gaps", "The history has gaps, and the rate counts only the periods observed", gapped, "repair")
    stale = periods.index[periods["max"] <= pd.Timestamp(ctx.as_of) - pd.DateOffset(years=_STALE_YEARS)]
    ended = f"The last period used is {_STALE_YEARS} or more years old, yet the PD assumes that the same rate goes on"
    note_issuers(ctx, "old history", ended, stale, "warning")


def _note_quantiles(ctx: StepContext, issuers: pd.DataFrame, quantile: float) -> None:
    short = issuers["short_history"]
    warning = (
        "Issuers without allowances stay out of the summary. Give `allowance` in `emissions`, or set `threshold`: the"
        f" {quantile:g} quantile of a short history, which stands in, gives nearly every issuer the same rate"
    )
    note_issuers(ctx, "short history", warning, issuers.index[short], "warning")
    built_in = (
        "Issuers without allowances stay out of the summary. Give `allowance` in `emissions`, or set `threshold`: a"
        f" quantile, which stands in, makes about {100 * (1 - quantile):.3g}% of periods exceedances by design"
    )
    note_issuers(ctx, "quantile", built_in, issuers.index[~short], "warning")
