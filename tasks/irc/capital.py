"""The capital rule: the larger of this charge and the quarter's mean."""

import pandas as pd

from climrisk.errors import InputError, some_of
from climrisk.models.irc import capital_requirement
from climrisk.tasks.context import StepContext
from climrisk.tasks.irc.tables import CAPITAL, IRC


def run(ctx: StepContext) -> None:
    charges = ctx.frame(IRC.name).query("measure == 'irc'")
    history = ctx.frame("inputs.irc_history")
    start = pd.Timestamp(ctx.as_of) + pd.Timedelta(days=1) - pd.DateOffset(months=3)
    history = history[(history["date"] >= start) & history["portfolio"].isin(charges["portfolio"])]
    ctx.cite("inputs.irc_history", history["row_id"])
    if len(negative := history[history["value"] < 0]):
        place = f"{negative['source_file'].iloc[0]}, line {negative['source_line'].iloc[0]}"
        raise InputError(f"{place}: the charge is negative. Losses are positive: set `scale: {{value: -1}}`.")

    rows = []
    for portfolio, variant, charge in zip(charges["portfolio"], charges["variant"], charges["value"], strict=True):
        earlier = history.loc[history["portfolio"] == portfolio, "value"]
        row = {"portfolio": portfolio, "variant": variant, "charge": charge, "observations": len(earlier)}
        rows.append(row | {"quarter_mean": earlier.mean(), "capital": capital_requirement(charge, earlier.to_numpy())})
    ctx.write(CAPITAL, rows)
    capital = {(row["portfolio"], row["variant"]): row["capital"] for row in rows}
    for portfolio in charges["portfolio"].unique():
        ctx.headline(
            portfolio,
            "Capital for incremental risk",
            capital[portfolio, "combined"],
            unit="money",
            covered_share=None,
            without_climate=capital[portfolio, "base"],
            leading=False,
        )
    if lacking := sorted(set(charges["portfolio"]) - set(history["portfolio"])):
        note = f"`irc_history` has no charge since {start.date()}, so capital is this charge alone, for"
        ctx.note("capital", f"{note}: {some_of(lacking)}.", "fallback")
