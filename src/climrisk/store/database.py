"""DuckDB connections that repeat their results and make no network call."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

import duckdb
import pyarrow as pa

Connection = duckdb.DuckDBPyConnection

# An engine keeps much of the memory that it has used, so one that had long work is closed.
_LONG_WORK_SECONDS = 0.5
# Each thread keeps hash tables of its own.
_MOST_THREADS = 8
_idle_engines: SimpleQueue[Connection] = SimpleQueue()


def connect(threads: int = 1) -> Connection:
    """Opens an in-memory database. On more than one thread, a sum of doubles varies from run to run."""
    connection = duckdb.connect(
        config={"threads": threads, "autoinstall_known_extensions": False, "autoload_known_extensions": False}
    )
    # Replacement scans would let a query reach any Python variable by its name.
    connection.execute("SET GLOBAL python_enable_replacements = false; SET enable_progress_bar = false")
    return connection


def seal(connection: Connection) -> None:
    """Cuts the connection off from all files but those already attached."""
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")


@contextmanager
def scratch_database() -> Iterator[Connection]:
    """Opens an empty, sealed database. Its engine serves one at a time and is used again, since a start takes 25 ms."""
    try:
        engine = _idle_engines.get_nowait()
    except Empty:
        engine = connect()
        # Else a join puts the last few rows of a block at the end, and millions of rows must be sorted again.
        with suppress(duckdb.CatalogException):  # A later DuckDB may drop the setting.
            engine.execute("SET GLOBAL enable_caching_operators = false")
        # DuckDB takes any Arrow table for a few rows, and would compare each with every row of the other side.
        engine.execute("SET GLOBAL asof_loop_join_threshold = 0")
        engine.execute("SET allowed_configs = ['threads', 'disabled_optimizers']")
        seal(engine)
    start = time.monotonic()
    with engine.cursor() as connection:
        connection.execute("ATTACH ':memory:' AS scratch; USE scratch")
        yield connection
    if time.monotonic() - start > _LONG_WORK_SECONDS:
        engine.close()
    else:
        engine.execute("DETACH scratch")
        _idle_engines.put(engine)


@contextmanager
def on_all_cores(connection: Connection) -> Iterator[None]:
    """Lets a scratch database use several threads. Its rows then come in any order, and its sums of doubles vary.

    Joins run as they are written, with the right side in memory. DuckDB guesses the sizes of Arrow tables badly.
    """
    threads = min(pa.cpu_count(), _MOST_THREADS)
    connection.execute(f"SET threads = {threads}; SET disabled_optimizers = 'join_order,build_side_probe_side'")
    try:
        yield
    finally:
        connection.execute("SET threads = 1; SET disabled_optimizers = ''")


def attach_read_only(connection: Connection, file: Path, alias: str) -> None:
    connection.execute(f"ATTACH {literal(str(file))} AS {alias} (READ_ONLY)")


def literal(text: str) -> str:
    """Quotes text for the few statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Quotes a name, or each part of a dotted one."""
    return ".".join('"' + part.replace('"', '""') + '"' for part in name.split("."))
