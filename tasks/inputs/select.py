"""The step from a table in `raw` to its strict form in `inputs`: what was known on the date, with sources merged."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.readers.request import folded
from climrisk.sql import load_sql
from climrisk.store.arrow import conform
from climrisk.store.columns import empty_column, is_empty, taken
from climrisk.store.database import identifier, literal
from climrisk.store.key_order import sorted_by_key
from climrisk.store.run_tables import SELECTIONS
from climrisk.study.tables import Table
from climrisk.tasks.inputs.accounts import before_merging, with_yearly_flows
from climrisk.tasks.inputs.links import follow, view_translated
from climrisk.tasks.inputs.row_queries import numbered, with_columns
from climrisk.tasks.inputs.spellings import spelling_faults, with_one_spelling
from climrisk.tasks.inputs.steps import ACCOUNTS
from climrisk.tasks.inputs.tables import SHARED_IDENTIFIERS

_TRACE = ("row_id", "source_file", "source_line", "other_sources")
_NEVER_IN_CONFLICT = ("published_on", "year", "notch", "security_id", "period_start", "converted_from")
_SHOWN_FAULTS = 10
# Whose rows a step keeps, by the tables that it reads.
_WANTED = {
    "inputs.universe": "SELECT issuer_id FROM inputs.universe",
    "inputs.spreads": "SELECT issuer_id FROM inputs.spreads",
    "inputs.parents": "SELECT parent_id FROM inputs.parents WHERE may_lend",
}


def run(ctx: StepContext) -> None:
    [name], [table] = ctx.step.subjects, ctx.step.writes
    query = load_sql(f"select/{name}")
    params = {setting: ctx.setting(setting) for setting in ctx.step.settings if f"${setting}" in query}
    if "$ignored" in query:
        params["ignored"] = ignored_columns(ctx, table)
    ctx.connection.execute(load_sql("inputs/macros"))
    # The query of an input that may have a row for each loan gives only the columns that it adds or changes.
    raw = numbered(ctx, f"raw.{name}") if "row_index" in query else None
    view_translated(ctx, f"raw.{name}")
    if "inputs.universe" in ctx.step.reads:
        wanted = (query for read, query in _WANTED.items() if read in ctx.step.reads)
        ctx.connection.execute(f"CREATE VIEW wanted AS {' UNION '.join(wanted)}")
        if ctx.arrow(SHARED_IDENTIFIERS.name).num_rows:
            query = load_sql("merge/without_shared_identifiers").format(query=query, name=literal(name))
    candidates = ctx.query_arrow(query, **params) if raw is None else with_columns(ctx, raw, query, **params)
    if name in ("financials", "emissions"):
        candidates = before_merging(ctx, name, candidates)
    ctx.bind("candidates", candidates)
    for outcome, count in ctx.connection.execute(load_sql("merge/outcomes")).fetchall():
        ctx.record(SELECTIONS, table_name=name, outcome=outcome, row_count=count)
    faults = spelling_faults(ctx, table, candidates)
    if name == "scenarios":
        ctx.write_query_file(table, "merge/scenarios")
        _refuse(faults, len(faults))
        return
    if not is_empty(candidates["problem"]):
        faults += _unreadable_rows(ctx)
        candidates = ctx.query_arrow("FROM candidates WHERE problem IS NULL OR dropped <> 'no value'")
        ctx.bind("candidates", candidates)
        _note_ignored_problems(ctx, name)
    if "inputs.universe" in ctx.step.reads and candidates["issuer_id"].null_count:
        _note_unnamed_issuers(ctx, name)
    merged, conflicts, conflict_count = _merged(ctx, table, with_one_spelling(candidates))
    if name == "financials":
        merged = with_yearly_flows(ctx, merged)
    ctx.bind("merged", merged)
    if name == "identifiers":
        faults += follow(ctx, "merged", "identifier", "issuer_id")
        merged = ctx.query_arrow(load_sql("merge/final_issuers"))
    elif name in ACCOUNTS and ctx.arrow("inputs.parents").num_rows:
        merged = ctx.query_arrow(load_sql("merge/lent_accounts"))
    ctx.write(table, merged)
    # Only now, so that `climrisk check` can go on with the sound rows.
    _refuse(faults + conflicts, len(faults) + conflict_count)


def ignored_columns(ctx: StepContext, table: Table) -> list[str]:
    """Lists our columns that a source's `ignore` names, by our name or by theirs."""
    return [
        ours
        for source in ctx.setting(table.name)
        for ours in table.column_names
        if {folded(ours), folded(source.columns.get(ours) or ours)} & set(map(folded, source.ignore))
    ] or [""]


def _merged(ctx: StepContext, table: Table, candidates: pa.Table) -> tuple[pa.Table, list[str], int]:
    """Gives the rows that stay, one a key and numbered by it, and the `_conflicts` among those that shared a key."""
    kept = candidates.select([name for name in table.column_names if name not in ("row_id", "other_sources")])
    if candidates["dropped"].null_count < len(candidates):
        kept = taken(kept, pc.indices_nonzero(candidates["dropped"].is_null()))
    kept, row_ids = sorted_by_key(kept, table.key)
    kept = kept.append_column("row_id", [row_ids]).append_column("other_sources", empty_column(len(kept), pa.string()))
    is_shared = np.bincount(row_ids)[row_ids] > 1
    if not is_shared.any():
        return conform(table, kept), [], 0
    fields = _fields(table)
    ctx.bind("sharing", kept.filter(is_shared))
    ctx.connection.execute(load_sql("merge/shared").format(**fields))
    _note_repeats(ctx, table.short_name, fields)
    parts = kept.filter(~is_shared), ctx.query_arrow(load_sql("merge/merged").format(**fields))
    return pa.concat_tables([conform(table, part) for part in parts]).sort_by("row_id"), *_conflicts(ctx, table, fields)


def _fields(table: Table) -> dict[str, str]:
    """The column lists with which the files in sql/merge/ serve every table."""
    values = [identifier(name) for name in table.column_names if name not in (*table.key, *_TRACE)]
    # The unit of emissions has been applied. Any other table's unit must agree.
    free = (*_NEVER_IN_CONFLICT, "unit") if table.short_name == "emissions" else _NEVER_IN_CONFLICT
    compared = [name for name in values if name[1:-1] not in free]
    return {
        "key": ", ".join(map(identifier, table.key)),
        "values": ", ".join(values),
        "published": "published_on" if "published_on" in table.column_names else "NULL::DATE",
        "values_as_text": ", ".join(f"{name}::VARCHAR AS {name}" for name in compared),
        "values_differ": " OR ".join(f"min({name}) <> max({name})" for name in compared),
        "standing_values": ", ".join(
            f"arg_max({name}, coalesce(published, DATE '0001-01-01')) AS {name}" for name in values
        ),
        "columns_held": ", ".join(
            f"CASE WHEN shared.{name} = standing.{name} THEN {literal(name[1:-1])} END" for name in compared
        ),
    }


def _refuse(faults: list[str], count: int) -> None:
    if faults:
        more = [f"And {counted(count - _SHOWN_FAULTS, 'more fault')}."] if count > _SHOWN_FAULTS else []
        raise InputError("\n\n".join([*faults[:_SHOWN_FAULTS], *more]))


def _unreadable_rows(ctx: StepContext) -> list[str]:
    faults = []
    for file, problem, count, lines in ctx.connection.execute(load_sql("merge/problems")).fetchall():
        others = "1 more row is like it: line" if count == 2 else f"{count - 1:,} more rows are like it: lines"
        rest = (
            f" {others} {', '.join(map(str, lines[1:]))}{', ...' if count > len(lines) else '.'}" if count > 1 else ""
        )
        # A fault of a whole file has no line of its own, and is worded in full.
        faults.append(f"{file}, line {lines[0]}, {problem}{rest}" if count else problem)
    return faults


def _places(rows: list[tuple[str, int | None]]) -> str:
    return some_of((file if line is None else f"{file} line {line}" for file, line in rows), 5)


def _note_ignored_problems(ctx: StepContext, name: str) -> None:
    query = "SELECT DISTINCT source_file, source_line FROM candidates WHERE problem IS NOT NULL ORDER BY ALL"
    if ignored := ctx.connection.execute(query).fetchall():
        note = f"Rows of other issuers or dates could not be read, and are not used: {_places(ignored)}."
        ctx.note(name, note, "warning")


def _note_unnamed_issuers(ctx: StepContext, name: str) -> None:
    if unnamed := ctx.connection.execute(load_sql("merge/unnamed")).fetchall():
        note = f"Rows with a blank `issuer_id` are not used: {_places(unnamed)}. Fill it in on every row."
        ctx.note(name, note, "warning")


def _conflicts(ctx: StepContext, table: Table, fields: dict[str, str]) -> tuple[list[str], int]:
    """Messages for the first conflicts, and the number of all."""
    fix = "give each row a `published_on`, " if "published_on" in table.column_names else ""
    faults = []
    rows = ctx.query_arrow(load_sql("merge/conflicts").format(**fields), most=_SHOWN_FAULTS).to_pylist()
    for row in rows:
        key = ", ".join(f"{name} {row[name]}" for name in table.key if row[name] is not None and "notch" not in name)
        cells = some_of((f"{cell['value']} ({cell['file']}, line {cell['line']})" for cell in row["cells"]), 4)
        faults.append(
            f"{table.short_name}: {key} has different values of `{row['field']}`: {cells}.\n"
            f"Correct one, {fix}or keep one of them with `where` in the study."
        )
    return faults, rows[0]["conflicts"] if rows else 0


def _note_repeats(ctx: StepContext, name: str, fields: dict[str, str]) -> None:
    repeats = ctx.connection.execute(load_sql("merge/repeats").format(**fields)).fetchall()
    if repeats:
        ctx.note(name, f"Rows that repeat another exactly count once: {_places(repeats)}.", "repair")
