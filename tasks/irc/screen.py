"""The issuers that the charge covers, and the faults that can be found before any calibration."""

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.errors import counted, some_of
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.inputs.debt_coverage import screen_debt
from climrisk.tasks.irc.capital import check_history
from climrisk.tasks.irc.greenness import CLASSES, greenness
from climrisk.tasks.irc.indices import check_factor_settings
from climrisk.tasks.irc.tables import ISSUERS, UNGRADED


def run(ctx: StepContext) -> None:
    settings = ctx.settings(IrcSettings)
    check_factor_settings(ctx)

    issuers = ctx.query_file("irc/issuers")
    classes = greenness(issuers["environmental_grade"], settings.green_grade, settings.brown_grade)
    issuers = issuers.assign(greenness=np.array(CLASSES)[classes])
    ctx.write(ISSUERS, issuers)
    if ungraded := issuers.loc[issuers["greenness"] == UNGRADED, "issuer_id"].tolist():
        note = f"For want of an environmental grade, the PD is not adjusted for {counted(len(ungraded), 'issuer')}"
        ctx.note("environmental grades", f"{note}: {some_of(ungraded)}.", "fallback")

    positions = screen_debt(ctx, nets_shorts=True)
    check_history(ctx, set(positions["portfolio"].unique()))
    if positions.empty:
        ctx.note("positions", "No portfolio holds a bond or a loan, so there is no charge.", "warning")
