"""What makes statements and emissions comparable: no placeholders, one currency an issuer, and twelve months."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.errors import counted, some_of
from climrisk.sql import load_sql

_MONEY = (
    *("short_term_debt", "long_term_debt", "market_cap", "revenue", "ebitda", "enterprise_value", "total_assets"),
    *("total_equity", "preferred_equity", "minority_interest", "gdp_ppp"),
)
_AMOUNTS = {"financials": (*_MONEY, "shares"), "emissions": ("scope1", "scope2", "scope3", "allowance")}
_FLOWS = {"financials": ("revenue", "ebitda"), "emissions": ("scope1", "scope2", "scope3", "allowance")}
_STOCKS = {"financials": ("enterprise_value", "market_cap", "total_assets", "gdp_ppp"), "emissions": ()}
# A smaller figure may well be followed by a true zero.
_LEAST_REAL = {"financials": 1e6, "emissions": 100}
_SHOWN = 4


def before_merging(ctx: StepContext, name: str, candidates: pa.Table) -> pa.Table:
    """Returns the rows of `financials` or `emissions`, with `dropped` set for those that turn out not to count."""
    rows = candidates.append_column("place", [np.arange(len(candidates))])
    rows = _without_placeholders(ctx, name, rows)
    if name == "financials":
        rows = _in_issuers_currency(ctx, rows)
    if rows["period_months"].null_count < len(rows):
        rows = _one_period_a_day(ctx, name, rows)
    return rows.drop_columns("place")


def _rewritten(ctx: StepContext, changes: pa.Table, columns: dict[str, str]) -> pa.Table:
    """`candidates` with new expressions for some columns. They can use `changes`, as `c`, joined by `place`."""
    ctx.bind("changes", changes)
    replaced = ", ".join(f"{expression} AS {column}" for column, expression in columns.items())
    return ctx.query_arrow(
        f"SELECT r.* REPLACE ({replaced}) FROM candidates AS r LEFT JOIN changes AS c USING (place) ORDER BY place"
    )


def _without_placeholders(ctx: StepContext, name: str, rows: pa.Table) -> pa.Table:
    ctx.bind("candidates", rows)
    flow, amounts = _FLOWS[name][0], _AMOUNTS[name]
    watched = [one for one in (flow, "scope3", *_STOCKS[name]) if one in amounts]
    query = load_sql("accounts/placeholders").format(flow=flow, amounts=", ".join(amounts), watched=", ".join(watched))
    found = ctx.query_arrow(query, stocks=list(_STOCKS[name]), least_real=_LEAST_REAL[name], as_of=ctx.as_of)
    if not len(found):
        return rows
    examples = "; ".join(
        f"{' and '.join(row['cells'])} for {row['issuer_id']} on {row['period_end']} "
        f"({row['source_file']}, line {row['source_line']})"
        for row in found.slice(0, _SHOWN).to_pylist()
    )
    note = (
        f"Values in {counted(len(found), 'row')} look like placeholders for figures that were not reported, and are "
        f"left out, so that an earlier period's count if there are any: {examples}{'; ...' * (len(found) > _SHOWN)}. "
        "Blank such cells, or name the vendor's token under `missing`. Write a true zero as 0.001."
    )
    ctx.note(f"placeholders in {name}", note, "warning", issuers=pc.unique(found["issuer_id"]).to_pylist())
    blanked = {
        one: f"CASE WHEN NOT coalesce(list_contains(c.fields, '{one}'), false) THEN {one} END" for one in amounts
    }
    return _rewritten(ctx, found, blanked | {"dropped": "CASE WHEN is_whole_row THEN 'placeholder' ELSE dropped END"})


def _in_issuers_currency(ctx: StepContext, rows: pa.Table) -> pa.Table:
    """The rate is the one at which the models go on to the study's currency, so the two steps make one."""
    ctx.bind("candidates", rows)
    found = ctx.query_arrow(load_sql("accounts/conversions"), currency=ctx.currency)
    ctx.cite("inputs.fx", pc.list_flatten(found["cited"]).drop_null().to_numpy())
    if not len(found):
        return rows
    issuers = some_of(sorted(pc.unique(found["issuer_id"]).to_pylist()))
    note = f"Statements in another currency than their issuer's are converted at the last rate, for: {issuers}."
    ctx.note("statements' currency", note, "repair")
    converted = {one: f"{one} * coalesce(rate, 1)" for one in _MONEY}
    labels = {"currency": "coalesce(c.currency, r.currency)", "converted_from": "stated_currency"}
    return _rewritten(ctx, found, converted | labels)


def _one_period_a_day(ctx: StepContext, name: str, rows: pa.Table) -> pa.Table:
    """A balance sheet has no length, so it stays where its period's revenue does not."""
    ctx.bind("candidates", rows)
    found = ctx.query_arrow(load_sql("accounts/passed_over").format(flow=_FLOWS[name][0]))
    if name == "emissions":
        return _rewritten(ctx, found, {"dropped": "if(c.place IS NULL, dropped, 'ending with another period')"})
    stands = "c.place IS NULL AND coalesce(revenue, ebitda) IS NOT NULL"
    columns = (*_FLOWS[name], "period_start", "period_months")
    return _rewritten(ctx, found, {one: f"CASE WHEN {stands} THEN {one} END" for one in columns})


def with_yearly_flows(ctx: StepContext, merged: pa.Table) -> pa.Table:
    """Statements whose revenue and EBITDA are of twelve months, or else blank."""
    if not pc.any(pc.not_equal(merged["period_months"], 12)).as_py():
        return merged
    for flow in _FLOWS["financials"]:
        ctx.bind("merged", merged)
        bind_twelve_months(ctx, "merged", flow)
        merged = ctx.query_arrow(load_sql("accounts/yearly_flow").format(flow=flow))
    note = "Revenue and EBITDA are those of each issuer's latest twelve months that its stated periods make up."
    ctx.note("periods of financials", note, "assumption")
    return merged


def bind_twelve_months(ctx: StepContext, table: str, flow: str) -> None:
    """Lets queries read `twelve_months`, and notes whose periods make up none."""
    parts = ctx.query_arrow(load_sql("accounts/twelve_months").format(table=table, flow=flow))
    ctx.bind("twelve_months", parts)
    if scaled := sorted(pc.unique(parts.filter(pc.not_equal(parts["months"], 12))["issuer_id"]).to_pylist()):
        note = f"Their periods make up no twelve months, so `{flow}` is scaled to a year for: {some_of(scaled)}."
        ctx.note(f"{flow} of part years", note, "repair")
