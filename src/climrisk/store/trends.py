"""Result tables across the runs of a store."""

import re
from collections.abc import Callable

import duckdb

from climrisk.errors import InputError
from climrisk.store.database import Connection, attach_read_only, connect, identifier, literal, seal
from climrisk.store.manifest import Manifest
from climrisk.store.run import DATABASE, Queries
from climrisk.store.store import Store


def across_runs(store: Store, query: str, *, one_a_date: bool, warn: Callable[[str], None]) -> Queries:
    """Stacks every complete run's rows, after `run_id` and `as_of`, in each result table that a query mentions.

    With `one_a_date`, only each date's official run, else its last plain one.
    """
    store.find("latest")
    chain = store.chain()
    if not (manifests := chain.standing() if one_a_date else chain.complete()):
        raise InputError(f"{store.root} holds only what-ifs. Run the study with no override, or approve one of them.")
    words = set(re.findall(r"\w+", query.lower()))
    connection = connect()
    connection.execute("CREATE SCHEMA results; CREATE SCHEMA parts")
    parts: dict[str, list[str]] = {}
    for manifest in manifests:
        try:
            attach_read_only(connection, store.runs_folder / manifest.run_id / DATABASE, "run")
            for name, part in _copied(connection, manifest, words).items():
                parts.setdefault(name, []).append(f"FROM {part}")
        except duckdb.Error:
            warn(
                f"Warning: run {manifest.run_id}, as of {manifest.as_of}, is left out: its {DATABASE} is missing or "
                "damaged. `climrisk verify` checks the store."
            )
        connection.execute("DETACH DATABASE IF EXISTS run")
    if not parts:
        raise InputError("With --all-runs the query must name a table in `results` that a complete run has.")
    for name, selects in parts.items():
        # By name, since a later release may have added columns.
        connection.execute(f"CREATE VIEW results.{identifier(name)} AS {' UNION ALL BY NAME '.join(selects)}")
    connection.execute("SET search_path = 'results'")
    seal(connection)
    return Queries(connection)


def _copied(connection: Connection, manifest: Manifest, wanted: set[str]) -> dict[str, str]:
    """Copies the wanted result tables of the attached run, and gives each one's copy."""
    found = connection.execute(
        "SELECT table_name FROM duckdb_tables() WHERE database_name = 'run' AND schema_name = 'results'"
    )
    copies = {name: identifier(f"parts.{name} {manifest.run_id}") for (name,) in found.fetchall() if name in wanted}
    labels = f"{literal(manifest.run_id)} AS run_id, DATE {literal(manifest.as_of)} AS as_of"
    for name, copy in copies.items():
        connection.execute(f"CREATE TABLE {copy} AS SELECT {labels}, * FROM run.results.{identifier(name)}")
    return copies
