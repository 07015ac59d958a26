"""The issuers that the charge covers, and the faults that can be found before any calibration."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import record_coverage
from climrisk.errors import counted, some_of
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.inputs.migration import migration_by_kind
from climrisk.tasks.irc.capital import check_history
from climrisk.tasks.irc.greenness import CLASSES, greenness
from climrisk.tasks.irc.indices import check_factor_settings
from climrisk.tasks.irc.tables import ISSUERS, UNGRADED


def run(ctx: StepContext) -> None:
    settings = ctx.settings(IrcSettings)
    check_factor_settings(ctx)

    issuers = _usable(ctx, ctx.query_file("irc/issuers"))
    classes = greenness(issuers["environmental_grade"], settings.green_grade, settings.brown_grade)
    issuers = issuers.assign(greenness=np.array(CLASSES)[classes])
    ctx.write(ISSUERS, issuers)
    migration_by_kind(ctx, issuers["kind"])
    if ungraded := list(issuers.loc[issuers["greenness"] == UNGRADED, "issuer_id"]):
        note = f"For want of an environmental grade, the PD is not adjusted for {counted(len(ungraded), 'issuer')}"
        ctx.note("environmental grades", f"{note}: {some_of(ungraded)}.", "fallback")

    positions = ctx.query_file("irc/positions", as_of=ctx.as_of)
    check_history(ctx, set(positions["portfolio"]))
    record_coverage(ctx, positions, positions["issuer_id"].isin(issuers["issuer_id"]) & ~positions["has_matured"])
    if positions.empty:
        ctx.note("positions", "No portfolio holds a bond or a loan, so there is no charge.", "warning")
    for issuer, count in positions.loc[positions["has_matured"], "issuer_id"].value_counts().sort_index().items():
        detail = f"{count:,} of its positions had matured by {ctx.as_of}, and only those are left out."
        ctx.exclude(str(issuer), "matured", detail)


def _usable(ctx: StepContext, issuers: pd.DataFrame) -> pd.DataFrame:
    rules = (
        ("unknown_issuer", issuers["sector"].isna(), "It is not in `issuers`, or has no sector there."),
        ("unrated", issuers["grade"].isna(), "It has no credit rating, so no row of the migration matrix."),
        ("defaulted", issuers["grade"].isin(["D"]), "It is rated D, so it has no migration or default to come."),
    )
    usable = np.ones(len(issuers), dtype=np.bool_)
    for rule, broken, detail in rules:
        for issuer in issuers.loc[broken, "issuer_id"]:
            ctx.exclude(issuer, rule, detail)
        usable &= ~broken.to_numpy()
    return issuers[usable]
