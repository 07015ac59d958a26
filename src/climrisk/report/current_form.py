"""Showing an earlier release's run with today's tables and columns, so that no report code need know its age."""

from functools import lru_cache

from climrisk.classifications.retracted_damages import damage_caveat, strongest_caveat
from climrisk.engine.plan import declared_table, load_model
from climrisk.engine.versions import code_sha256
from climrisk.store.database import identifier, literal
from climrisk.store.run import Run
from climrisk.store.run_tables import FINDING_TABLES
from climrisk.study.tables import SQL_TYPES, Table

# What a column would have held, where that is known. Any other is blank, and any other table empty.
_COLUMNS = {
    "results.headlines": {"method_version": "1", "in_summary": "true"},
    "results.secondary_figures": {"method_version": "1", "in_summary": "true"},
    "results.cerm_intensities": {"gdp_effect": "'level'", "year_share": "1.0::DOUBLE"},
    "results.cerm_loss": {"caveat": "CASE WHEN scenario <> 'Economic only' THEN {damage_caveat} END"},
}
_TABLES = {
    "inputs.exposures": """
        SELECT portfolio, issuer_id, fsum(exposure) AS net, fsum(abs(exposure)) AS gross, min(exposure) AS least,
            gross AS gross_at_default
        FROM stored.inputs.holdings GROUP BY portfolio, issuer_id""",
    "results.irc_portfolios": "SELECT DISTINCT portfolio, 'irc' AS leading_measure, false AS has_basel_loadings,"
    " 0 AS issuers, 0 AS pooled_issuers FROM stored.results.irc",
}
_SERIES_USED = """
    SELECT DISTINCT model, variable FROM inputs.scenarios JOIN meta.citations
    ON step = 'cerm.intensities' AND table_name = 'inputs.scenarios' AND row_id BETWEEN first_row_id AND last_row_id"""


@lru_cache(maxsize=16)
def in_current_form(run: Run) -> Run:
    """Returns the run itself if this code made it, and else a view of it. The stored file does not change."""
    if run.info.code_sha256 == code_sha256() or run.is_view:
        return run
    models = [load_model(name) for name in run.info.models if name not in run.info.failures]
    results = [table for model in models for step in model.steps for table in step.writes]
    inputs = [declared_table(name) for name in ("inputs.holdings", "inputs.exposures") if run.has("inputs.holdings")]
    inputs += [declared_table("inputs.profiles")] if run.has("inputs.profiles") else []
    views = {name: f"FROM stored.{identifier(name)}" for name in run.table_names}
    series = run.rows(_SERIES_USED) if run.has("inputs.scenarios") else []
    caveat = strongest_caveat(damage_caveat(row["model"], row["variable"]) for row in series)
    for table in (*FINDING_TABLES, *results, *inputs):
        views[table.name] = _completed(run, table, literal(caveat) if caveat else "NULL::VARCHAR")
    return Run(run.database, views)


def _completed(run: Run, table: Table, caveat: str) -> str:
    """Builds the query of a view that has all the table's declared columns."""
    blanks = ", ".join(f"NULL::{SQL_TYPES[one.kind]} AS {identifier(one.name)}" for one in table.columns)
    queries = [f"SELECT {blanks} WHERE false"]
    if run.has(table.name):
        stored = {row["column_name"] for row in run.rows(f"DESCRIBE {identifier(table.name)}")}
        added = [f"{sql} AS {name}" for name, sql in _COLUMNS.get(table.name, {}).items() if name not in stored]
        queries += [f"SELECT {', '.join(['*', *added]).format(damage_caveat=caveat)} FROM stored.{table.name}"]
    elif table.name in _TABLES:
        queries += [_TABLES[table.name]]
    return " UNION ALL BY NAME ".join(queries)
