"""The rows of `spreads` that calibrate PDs and the spreads of grades."""

import pandas as pd

from climrisk.tasks.context import StepContext
from climrisk.tasks.irc.common import Note, history_start


def read_spread_panel(ctx: StepContext) -> tuple[pd.DataFrame, list[Note]]:
    rows = ctx.query_file("irc/spread_panel", start=history_start(ctx))
    used = rows[rows["unused"].isna()]
    ctx.cite("inputs.spreads", used["row_id"])
    if rows.empty:
        return used, []
    text = f"{len(used):,} of {len(rows):,} spreads are used."
    if reasons := [f"{count:,} {reason}" for reason, count in sorted(rows["unused"].value_counts().items())]:
        text += f" Left out: {'; '.join(reasons)}."
    if undated := int(used["lacks_maturity"].sum()):
        text += f" {undated:,} have no maturity, and are taken to have 2 to 7 years left."
    return used, [Note("spread panel", text, "assumption")]
