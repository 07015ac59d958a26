"""Each issuer's emissions, enterprise value and revenue, or the rule by which it has none."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import record_coverage
from climrisk.errors import counted, some_of
from climrisk.sql import load_sql
from climrisk.tasks.carbon_metrics.tables import CARBON_ISSUERS


def run(ctx: StepContext) -> None:
    issuers = ctx.query_arrow(load_sql("carbon_metrics/issuers"), as_of=ctx.as_of)
    ctx.bind("issuers", issuers)
    reasons = ctx.query_arrow(load_sql("carbon_metrics/reasons"))
    ctx.bind("reasons", reasons)
    for reason in reasons.to_pylist():
        ctx.exclude(reason["issuer_id"], reason["rule"], reason["detail"])
    ctx.write_query_file(CARBON_ISSUERS, "carbon_metrics/carbon_issuers")
    ctx.cite("inputs.financials", _row_ids(issuers["statement_rows"]))
    ctx.cite("inputs.prices", _row_ids(issuers["price_rows"]))

    usable = ctx.written[CARBON_ISSUERS.name].to_pandas().dropna(subset=["scopes_1_2", "enterprise_value"])
    holdings = ctx.frame("inputs.holdings")
    record_coverage(ctx, holdings, holdings["issuer_id"].isin(usable["issuer_id"]) & (holdings["exposure"] > 0))
    _note_gaps(ctx, holdings)


def _row_ids(lists: pa.ChunkedArray) -> list[int]:
    ids: list[int] = pc.list_flatten(lists).drop_null().to_pylist()
    return ids


def _note_gaps(ctx: StepContext, holdings: pd.DataFrame) -> None:
    def issuers_where(condition: str) -> list[str]:
        return list(ctx.query(f"SELECT issuer_id FROM issuers WHERE {condition} ORDER BY 1")["issuer_id"])

    if lacking := issuers_where("scope1 IS NOT NULL AND scope2 IS NULL"):
        note = f"Scope 2 is not reported, and so left out, for {counted(len(lacking), 'issuer')}: {some_of(lacking)}."
        ctx.note("scope 2", note, "warning")
    if unpriced := issuers_where("is_built AND priced_equity IS NULL AND equity_value IS NOT NULL"):
        note = f"With no recent close, the latest statement's market cap is the equity value of: {some_of(unpriced)}."
        ctx.note("equity value", note, "fallback")
    if short := sorted(holdings.loc[holdings["exposure"] < 0, "portfolio"].unique()):
        note = f"Short positions finance no emissions and offset none. They count as not covered in: {some_of(short)}."
        ctx.note("short positions", note, "assumption")
