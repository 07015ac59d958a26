"""Result tables across all runs of a store."""

import re

from climrisk.errors import InputError
from climrisk.store.database import attach_read_only, connect, identifier, literal, seal
from climrisk.store.run import DATABASE, Queries
from climrisk.store.store import Store


def across_runs(store: Store, query: str) -> Queries:
    """The result tables that a query mentions, each with the rows of every complete run, after `run_id` and `as_of`."""
    store.find("latest")
    words = set(re.findall(r"\w+", query.lower()))
    connection = connect()
    connection.execute("CREATE SCHEMA results; CREATE SCHEMA parts")
    parts: dict[str, list[str]] = {}
    for manifest in store.manifests():
        if manifest.status != "complete":
            continue
        database = store.runs_folder / manifest.run_id / DATABASE
        attach_read_only(connection, database, "run")
        found = connection.execute(
            "SELECT table_name FROM duckdb_tables() WHERE database_name = 'run' AND schema_name = 'results'"
        )
        for name in words.intersection(name for (name,) in found.fetchall()):
            part = identifier(f"parts.{name}_{len(parts.setdefault(name, []))}")
            labels = f"{literal(manifest.run_id)} AS run_id, DATE {literal(manifest.as_of)} AS as_of"
            connection.execute(f"CREATE TABLE {part} AS SELECT {labels}, * FROM run.results.{identifier(name)}")
            parts[name].append(f"FROM {part}")
        connection.execute("DETACH run")
    if not parts:
        raise InputError("With --all-runs the query must name a table in `results` that a complete run has.")
    for name, selects in parts.items():
        # By name, since a later release may have added columns.
        connection.execute(f"CREATE VIEW results.{identifier(name)} AS {' UNION ALL BY NAME '.join(selects)}")
    connection.execute("SET search_path = 'results'")
    seal(connection)
    return Queries(connection)
