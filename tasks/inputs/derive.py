"""The steps that derive, from the selected inputs, the tables that several models share."""

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.classifications.currencies import MINOR_UNITS
from climrisk.classifications.markets import market_signs
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.sql import load_sql
from climrisk.store.columns import taken
from climrisk.tasks.inputs.accounts import bind_twelve_months
from climrisk.tasks.inputs.links import view_translated
from climrisk.tasks.inputs.row_queries import numbered, with_columns
from climrisk.tasks.inputs.tables import CLOSES, EXPOSURES, HOLDINGS, OTHER_CLOSES


def _prepared(ctx: StepContext) -> tuple[str, dict[str, object]]:
    """Returns the query that is named after the step's first table, and its settings."""
    ctx.connection.execute(load_sql("inputs/macros"))
    settings = {setting: ctx.setting(setting) for setting in ctx.step.settings}
    return load_sql(f"inputs/{ctx.step.writes[0].short_name}"), settings


def _write(ctx: StepContext) -> pa.Table:
    query, settings = _prepared(ctx)
    ctx.write(ctx.step.writes[0], rows := ctx.query_arrow(query, **settings))
    return rows


def with_query_columns(ctx: StepContext, **params: object) -> pa.Table:
    """Returns the rows of the step's first input, with the columns that the step's query adds to them."""
    query, settings = _prepared(ctx)
    return with_columns(ctx, numbered(ctx, next(iter(ctx.step.reads))), query, **params, **settings)


def from_sql(ctx: StepContext) -> None:
    _write(ctx)


def citing_rows(ctx: StepContext) -> None:
    """Writes a query's result, whose column `cited` lists the rows that it used of the step's first input."""
    _cite(ctx, _write(ctx))


def _cite(ctx: StepContext, rows: pa.Table) -> None:
    ctx.cite(next(iter(ctx.step.reads)), pc.list_flatten(rows["cited"]).drop_null().to_numpy())


def universe(ctx: StepContext) -> None:
    view_translated(ctx, next(iter(ctx.step.reads)))
    _write(ctx)


def holdings(ctx: StepContext) -> None:
    profiles = numbered(ctx, "inputs.profiles").select(["name", "sector", "country", "region", "kind"])
    rows = with_query_columns(ctx)
    profiles = taken(profiles, rows["profile_row"])
    # Both tables come first, so that `climrisk check` can go on.
    ctx.write(HOLDINGS, {name: part[name] for part in (rows, profiles) for name in part.column_names})
    if overdue := pc.sum(rows["is_overdue"]).as_py():
        note = f"A life of one year is taken for {counted(overdue, 'loan')} with a balance past the maturity."
        ctx.note("maturity", note, "assumption")
    if at_odds := rows["issuer_id"].filter(pc.and_(rows["seems_defaulted"], pc.less(rows["stage"], 3))).to_pylist():
        note = "Positions marked `defaulted`, or over 90 days past due, are in stage 1 or 2, and count as performing"
        ctx.note("stages", f"{note}, for: {some_of(at_odds)}.", "warning", issuers=at_odds)
    ctx.bind("holdings", ctx.written[HOLDINGS.name])
    ctx.write_query_file(EXPOSURES, "inputs/exposures")
    if weighted := ctx.query_arrow(load_sql("inputs/weights")).to_pylist():
        sums = some_of((f"{row['total']:.4g} for {row['portfolio']} in {row['source_file']}" for row in weighted), 4)
        note = (
            f"The exposures look like weights, since they add up to {sums}. Every amount in the results would be as "
            "small. Give amounts, or set `scale: {exposure: ...}` to what a weight of 1 is worth."
        )
        ctx.note("weights", note, "warning")  # with no exposure, which would rank it last
    missing = ctx.connection.execute(load_sql("inputs/holdings_without_fx")).fetchall()
    if missing:
        raise InputError(
            "\n".join(
                f"{file}, line {line}: there is no exchange rate between {currency} and {ctx.currency} on or before "
                f"the study's date, for {counted(count, 'position')}.\n"
                "Give an `fx` input with both currencies, or correct the code."
                for currency, file, line, count in missing
            )
        )


def listings(ctx: StepContext) -> None:
    rows = _write(ctx)
    if summed := sorted(rows.filter(pc.greater(rows["to_all_classes"], 1))["issuer_id"].to_pylist()):
        note = (
            f"The share counts or market caps of their series differ, and are added up as classes: {some_of(summed)}."
        )
        ctx.note("share classes", note, "assumption")


def closes(ctx: StepContext) -> None:
    minor = [{"code": code, "currency": major, "in_one": count} for code, (major, count) in MINOR_UNITS.items()]
    ctx.bind("minor_units", pa.Table.from_pylist(minor))
    for table in (CLOSES, OTHER_CLOSES):
        query = load_sql("inputs/closes")
        ctx.write(table, ctx.query_on_all_cores(query, currency=ctx.currency, are_main=table is CLOSES))
    ctx.bind("closes", ctx.written[CLOSES.name])
    ctx.cite("inputs.fx", ctx.query_file("inputs/closes_fx_rows", currency=ctx.currency)["row_id"])
    if stale := ctx.query_arrow(load_sql("inputs/closes_stale_fx"), currency=ctx.currency).to_pylist():
        ends = some_of(f"{row['currency']} on {row['last_rate']}" for row in stale)
        ctx.note("fx", f"Later prices are converted at the last rate, since the rates end early: {ends}.", "warning")


def financial_faults(ctx: StepContext) -> None:
    ctx.connection.execute(load_sql("inputs/macros"))
    view_translated(ctx, "raw.financials", "all_statements")
    view_translated(ctx, "raw.prices", "all_prices")
    ctx.bind("markets", pa.Table.from_pylist(market_signs()))
    for name in ("valued_statements", "share_jumps", "market_value_faults"):
        ctx.bind_query_file(f"inputs/{name}")
    _write(ctx)


def latest_emissions(ctx: StepContext) -> None:
    ctx.connection.execute(load_sql("inputs/macros"))
    bind_twelve_months(ctx, "inputs.emissions", "scope1")
    ctx.bind_query_file("inputs/stated_emissions")
    rows = _write(ctx)
    _cite(ctx, rows)
    rows = rows.filter(rows["all_rows"].is_valid())  # those whose lengths had to be inferred
    pairs = rows.filter(pc.and_(pc.equal(rows["all_rows"], 2), pc.greater(rows["periods_a_year"], 1)))
    if doubted := pairs["issuer_id"].to_pylist():
        note = (
            f"Two rows under a year apart are taken for parts of one year, for: {some_of(doubted)}. "
            "They may be whole years that overlap. Give the source a `period_start` or `period_months`."
        )
        ctx.note("length of periods", note, "warning", issuers=doubted)
    if summed := rows.filter(pc.greater(rows["periods_a_year"], 1))["issuer_id"].to_pylist():
        note = f"Rows under a year apart are taken for parts of a year, and added up, for: {some_of(summed)}."
        if single := rows.filter(pc.equal(rows["all_rows"], 1))["issuer_id"].to_pylist():
            note += f" A single row is taken for a whole year, for: {some_of(single)}."
        ctx.note("emissions", note, "assumption")
    for row in rows.filter(pc.less(rows["periods"], rows["periods_a_year"])).to_pylist():
        found = f"{row['periods']} of {row['periods_a_year']} periods in the year to {row['period_end']}"
        ctx.note(row["issuer_id"], f"Emissions are reported for {found}, and are scaled up to a year.", "repair")
