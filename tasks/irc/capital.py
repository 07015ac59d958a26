"""The capital rule: the larger of this charge and the quarter's mean."""

from collections.abc import Collection

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.models.irc.charge import capital_requirement
from climrisk.tasks.irc.headlines import MARKED_TO_SPREADS, PortfolioFacts, unmeasured_caveats
from climrisk.tasks.irc.tables import CAPITAL, IRC, PORTFOLIOS


def run(ctx: StepContext) -> None:
    charges = ctx.frame(IRC.name).query("measure == 'irc'")
    history = _quarter(ctx)
    _note_gaps(ctx, set(charges["portfolio"]), set(history["portfolio"]))
    ctx.cite("inputs.irc_history", history.loc[history["portfolio"].isin(charges["portfolio"]), "row_id"])

    rows = []
    for portfolio, variant, charge in zip(charges["portfolio"], charges["variant"], charges["value"], strict=True):
        earlier = history.loc[history["portfolio"] == portfolio, "value"]
        row = {"portfolio": portfolio, "variant": variant, "charge": charge, "observations": len(earlier)}
        rows.append(row | {"quarter_mean": earlier.mean(), "capital": capital_requirement(charge, earlier.to_numpy())})
    ctx.write(CAPITAL, rows)
    capital = {(row["portfolio"], row["variant"]): row["capital"] for row in rows}
    portfolios = {row["portfolio"]: PortfolioFacts(**row) for row in ctx.arrow(PORTFOLIOS.name).to_pylist()}
    for combined in charges.query("variant == 'combined'").to_dict("records"):
        portfolio = combined["portfolio"]
        facts = portfolios[portfolio]
        caveats = [MARKED_TO_SPREADS] * (facts.leading_measure == "default") + unmeasured_caveats(facts)
        ctx.headline(
            portfolio,
            "Capital for incremental risk",
            capital[portfolio, "combined"],
            unit="money",
            covered_share=None,
            without_climate=None if facts.pd_effect_needs else capital[portfolio, "base"],
            value_se=combined["value_se"] if capital[portfolio, "combined"] == combined["value"] else None,
            leading=False,
            caveat=" ".join(caveats) or None,
            method_version=2,
        )


def check_history(ctx: StepContext, portfolios: Collection[str]) -> None:
    """Raises InputError for a charge with the wrong sign, which would lower the quarter's mean."""
    history = _quarter(ctx)
    if len(negative := history[history["portfolio"].isin(portfolios) & (history["value"] < 0)]):
        place = f"{negative['source_file'].iloc[0]}, line {negative['source_line'].iloc[0]}"
        raise InputError(f"{place}: the charge is negative. Losses are positive: set `scale: {{value: -1}}`.")


def _quarter_start(ctx: StepContext) -> pd.Timestamp:
    return pd.Timestamp(ctx.as_of) + pd.Timedelta(days=1) - pd.DateOffset(months=3)


def _quarter(ctx: StepContext) -> pd.DataFrame:
    history = ctx.frame("inputs.irc_history")
    return history[history["date"] >= _quarter_start(ctx)]


def _note_gaps(ctx: StepContext, charged: set[str], reported: set[str]) -> None:
    if lacking := sorted(charged - reported):
        note = f"`irc_history` has no charge since {_quarter_start(ctx).date()}, so capital is this charge alone, for"
        ctx.note("capital", f"{note}: {some_of(lacking)}.", "fallback")
    if strangers := sorted(reported - charged):
        note = "`irc_history` names portfolios that have no charge in this run, and their rows are not used"
        ctx.note("charge history", f"{note}: {some_of(strangers)}. Names must match those in `positions`.", "warning")
