"""The rows of `spreads` that calibrate PDs and the spreads of grades."""

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.tasks.irc.history import history_start
from climrisk.tasks.irc.notes import Note


def cite_no_panel(ctx: StepContext) -> None:
    """Cites no row of the panel, for a step that reads issuers and ratings only to sort it, when no spread is used."""
    for name in ("spreads", "issuers", "credit_ratings", "esg_ratings"):
        ctx.cite(f"inputs.{name}", [])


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
    if unknown := sorted(set(used.loc[used["lacks_issuer"], "issuer_id"])):
        text += f" These issuers are not in `issuers`, and are taken as corporate: {some_of(unknown)}."
    return used, [Note("spread panel", text, "assumption")]
