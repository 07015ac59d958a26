"""Extends yearly histories with planned emissions, as the paper does with its projections (Section 3.1)."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from climrisk.engine.context import StepContext
from climrisk.tasks.exceedance.notes import note_issuers

# As for reported emissions, a figure this many times too large or small is taken for a slip of unit.
_SLIP = 300


def with_plans(ctx: StepContext, rows: pd.DataFrame, periods_per_year: "pd.Series[float]") -> pd.DataFrame:
    """Returns `rows` of `inputs.emissions` and the planned years after them, with `planned`. A faulty plan excludes."""
    rows = rows.assign(planned=False)
    if not ctx.has("inputs.emission_plans"):
        return rows
    reported = rows.groupby("issuer_id").agg(last_end=("period_end", "max"), peak=("scope1", "max"))
    plans = _usable(ctx, ctx.frame("inputs.emission_plans").join(reported, on="issuer_id"), periods_per_year)
    faulty = _exclude_faulty(ctx, plans)
    plans = plans[~plans["issuer_id"].isin(faulty)]
    ctx.cite("inputs.emission_plans", plans["row_id"])
    planned = plans[["issuer_id", "scope1", "allowance"]].assign(period_end=_period_ends(plans), planned=True)
    whole = pd.concat([rows[~rows["issuer_id"].isin(faulty)], planned])
    _note_use(ctx, whole)
    return whole.sort_values(["issuer_id", "period_end"], ignore_index=True)


def _note_use(ctx: StepContext, rows: pd.DataFrame) -> None:
    has_allowance = rows["allowance"].notna()
    is_skipped = ~has_allowance & rows["issuer_id"].isin(rows["issuer_id"][has_allowance])
    used = "Planned years count like reported ones in the threshold, the rate and the sizes"
    note_issuers(ctx, "plans", used, rows["issuer_id"][rows["planned"] & ~is_skipped].unique(), "assumption")
    skipped = "Planned years have no `allowance` where other years do, so they are not used. Add it to the plans"
    note_issuers(ctx, "unused plans", skipped, rows["issuer_id"][rows["planned"] & is_skipped].unique(), "warning")


def _usable(ctx: StepContext, plans: pd.DataFrame, periods_per_year: "pd.Series[float]") -> pd.DataFrame:
    is_yearly = plans["issuer_id"].map(periods_per_year) == 1
    unused = "Plans extend only a usable history of whole years, so some are not used"
    note_issuers(ctx, "unused plans", unused, plans.loc[~is_yearly, "issuer_id"].unique(), "warning")
    plans = plans[is_yearly]
    is_ahead, is_blank = plans["year"] > plans["last_end"].dt.year, plans["scope1"].isna()
    overtaken = "Planned years up to the last reported one are not used"
    note_issuers(ctx, "overtaken plans", overtaken, plans.loc[~is_ahead, "issuer_id"].unique(), "repair")
    blank = "Planned years with an allowance and no emissions are skipped"
    note_issuers(ctx, "blank plans", blank, plans.loc[is_ahead & is_blank, "issuer_id"].unique(), "repair")
    usable: pd.DataFrame = plans[is_ahead & ~is_blank]
    return usable


def _exclude_faulty(ctx: StepContext, plans: pd.DataFrame) -> set[str]:
    ratio = plans["scope1"] / plans["peak"].where(plans["peak"] > 0)
    faults = {
        "negative_plan": ((plans["scope1"] < 0) | (plans["allowance"] < 0), "is negative. Give gross tonnes"),
        "plan_out_of_line": (ratio >= _SLIP, f"is {_SLIP} times its largest reported year or more. Check its `scale`"),
    }
    faulty = set()
    for rule, (found, fault) in faults.items():
        for row in plans[found].drop_duplicates("issuer_id").to_dict("records"):
            place = f"{row['source_file']}, line {row['source_line']}"
            ctx.exclude(row["issuer_id"], rule, f"Its plan for {row['year']} ({place}) {fault}.")
            faulty.add(row["issuer_id"])
    # A plant that closes plans next to nothing, so this may be real.
    largest = ratio.groupby(plans["issuer_id"]).max()
    small = f"A whole plan lies under 1/{_SLIP} of the largest reported year, and is used. Check that it is in tonnes"
    note_issuers(ctx, "small plans", small, largest.index[(largest > 0) & (largest <= 1 / _SLIP)], "warning")
    return faulty


def _period_ends(plans: pd.DataFrame) -> NDArray[np.datetime64]:
    """A planned year ends with the month in which the last reported one did."""
    months = (plans["year"].to_numpy(np.int64) - 1970) * 12 + plans["last_end"].dt.month.to_numpy(np.int64)
    return np.asarray(months.astype("datetime64[M]").astype("datetime64[D]") - np.timedelta64(1, "D"))
