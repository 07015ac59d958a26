"""DuckDB connections that repeat their results and make no network call."""

from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection


def connect(threads: int = 1) -> Connection:
    """An in-memory database. On more than one thread, a sum of doubles varies from run to run."""
    connection = duckdb.connect(
        config={"threads": threads, "autoinstall_known_extensions": False, "autoload_known_extensions": False}
    )
    # Replacement scans would let a query reach any Python variable by its name.
    connection.execute("SET python_enable_replacements = false; SET enable_progress_bar = false")
    return connection


def seal(connection: Connection) -> None:
    """Cuts the connection off from all files but those already attached."""
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")


def attach_read_only(connection: Connection, file: Path, alias: str) -> None:
    connection.execute(f"ATTACH {literal(str(file))} AS {alias} (READ_ONLY)")


def literal(text: str) -> str:
    """Quotes text for the few statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Quotes a name, or each part of a dotted one."""
    return ".".join('"' + part.replace('"', '""') + '"' for part in name.split("."))
