"""Which bonds and loans a model of migration leaves out, and how much of each portfolio remains."""

import pandas as pd
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import record_coverage
from climrisk.errors import counted

_REASONS = {
    "matured": "matured on or before the study's date",
    "unknown_issuer": "of an issuer that `issuers` lacks, or gives no sector",
    "unrated": "of an issuer with no credit rating or PD on the study's date",
    "defaulted": "in stage 3 or of an issuer in default, whose loss has already happened",
    "short_position": "held short, which the model does not net",
}


def note_households(ctx: StepContext) -> None:
    """Says in one line that a model of companies leaves households out. The step reads `inputs.profiles`."""
    if count := pc.sum(pc.equal(ctx.arrow("inputs.profiles", "kind")["kind"], "household")).as_py():
        ctx.note(
            "households", f"It is a model of companies, and leaves out {counted(count, 'household')}.", "assumption"
        )


def screen_debt(ctx: StepContext, *, nets_shorts: bool) -> pd.DataFrame:
    """Records the exclusions and the coverage of `inputs.credit_book`. Returns its rows, with `left_out` filled in."""
    columns = ["portfolio", "issuer_id", "exposure_at_default", "left_out"]
    positions: pd.DataFrame = ctx.arrow("inputs.credit_book").select(columns).to_pandas()
    positions = positions.rename(columns={"exposure_at_default": "exposure"})
    if not nets_shorts:
        positions.loc[positions["left_out"].isna() & (positions["exposure"] < 0), "left_out"] = "short_position"
    record_coverage(ctx, positions, positions["left_out"].isna())
    is_household = positions["left_out"] == "household"
    note_households(ctx)
    counts = (
        positions[~is_household]
        .groupby(["issuer_id", "left_out", "portfolio"])
        .size()
        .rename("positions")
        .reset_index()
    )
    for issuer_id, rule, portfolio, count in counts.itertuples(index=False):
        ctx.exclude(issuer_id, rule, f"{portfolio}: {counted(count, 'position')} {_REASONS[rule]}.")
    return positions
