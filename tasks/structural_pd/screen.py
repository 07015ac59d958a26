"""Finds what each issuer is calibrated on, or the rules by which it is left out."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import cover_issuers
from climrisk.errors import some_of
from climrisk.tasks.inputs.debt_coverage import note_households
from climrisk.tasks.structural_pd.tables import INPUTS

MOST_CLOSES = 253
FEWEST_CLOSES = 200
STALE_DAYS = 10

_SKIPPED_STATEMENTS = """
    SELECT DISTINCT issuer_id FROM statements WHERE short_term_debt + long_term_debt IS NULL ORDER BY 1"""
_LATER_INCOME = """
    SELECT DISTINCT issuer_id FROM inputs.financials JOIN candidates USING (issuer_id)
    WHERE period_end > statement_date ORDER BY 1"""


def run(ctx: StepContext) -> None:
    ctx.bind_query_file("structural_pd/statements")
    ctx.bind_query_file("structural_pd/windows", most_closes=MOST_CLOSES)
    ctx.bind_query_file("structural_pd/debts")
    ctx.bind_query_file("structural_pd/candidates", stale_days=STALE_DAYS)
    ctx.bind_query_file("structural_pd/share_moves")
    findings = ctx.query_file(
        "structural_pd/findings", as_of=ctx.as_of, fewest_closes=FEWEST_CLOSES, stale_days=STALE_DAYS
    )
    broken = findings[findings["severity"] == "exclude"]
    for issuer_id, rule, detail in broken[["issuer_id", "rule", "detail"]].itertuples(index=False):
        ctx.exclude(issuer_id, rule, detail)
    candidates = ctx.query("FROM candidates ORDER BY issuer_id")
    passed = candidates[~candidates["issuer_id"].isin(broken["issuer_id"])]
    for issuer_id, detail in findings[findings["issuer_id"].isin(passed["issuer_id"])][["issuer_id", "detail"]].values:
        ctx.note(issuer_id, detail, "warning")
    ctx.write(INPUTS, passed)
    cover_issuers(ctx, passed["issuer_id"])
    note_households(ctx)
    _cite(ctx, candidates)
    _note_doubts(ctx, passed)


def _cite(ctx: StepContext, candidates: pd.DataFrame) -> None:
    used = """SELECT row_id FROM inputs.closes JOIN windows USING (issuer_id) WHERE date >= first_date"""
    ctx.cite("inputs.prices", ctx.query(used)["row_id"])
    for table, column in (
        ("prices", "statement_close_row_id"),
        ("financials", "statement_row_id"),
        ("rates", "rate_row_id"),
    ):
        ctx.cite(f"inputs.{table}", candidates[column].dropna().to_numpy(np.int64))


def _note_doubts(ctx: StepContext, passed: pd.DataFrame) -> None:
    def among_passed(query: str) -> list[str]:
        ids = ctx.query(query)["issuer_id"]
        return list(ids[ids.isin(passed["issuer_id"])])

    if passed.empty:
        ctx.note("calibration", "No issuer can be calibrated. The exclusions say why.", "warning")
    if ids := among_passed(_SKIPPED_STATEMENTS):
        note = f"Earlier statements with a blank debt item are left out of the default point of: {some_of(ids)}."
        ctx.note("earlier statements", note, "fallback")
    if ids := among_passed(_LATER_INCOME):
        note = f"The latest period has income items alone, so the balance sheet before it is used for: {some_of(ids)}."
        ctx.note("latest statement", note, "fallback")
