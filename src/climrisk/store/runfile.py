"""Writing a run's DuckDB file, and taking tables from an earlier one."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from climrisk.store.arrow import conform, content_hash
from climrisk.store.database import Connection, attach_read_only, connect, identifier, literal
from climrisk.store.run import SCHEMAS
from climrisk.study.tables import Table

# Analysts' older DuckDB clients can open this.
_STORAGE_VERSION = "v1.4.0"
# Each table takes at least one block, and most of a run's hundred tables are small. The default is four times this.
_BLOCK_BYTES = 65_536
_MANY_ROWS = 500_000


class EarlierFile:
    """An earlier run's file. It is opened once, when the first of its tables is wanted."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()

    @cached_property
    def _connection(self) -> Connection:
        connection = connect()
        attach_read_only(connection, self.path, "earlier")
        return connection

    def rows(self, table: Table) -> pa.Table:
        with self._lock:
            return conform(table, self._connection.sql(f"FROM earlier.{identifier(table.name)}").to_arrow_table())


@dataclass
class Content:
    """A table's rows: in memory, or still in the earlier run's file from which they are reused."""

    table: Table
    sha256: str
    row_count: int
    loaded: pa.Table | None = None
    earlier: EarlierFile | None = None

    @classmethod
    def of(cls, table: Table, rows: pa.Table) -> "Content":
        return cls(table, content_hash(rows), rows.num_rows, loaded=rows)

    def rows(self) -> pa.Table:
        if self.loaded is None:
            assert self.earlier is not None
            self.loaded = self.earlier.rows(self.table)
        return self.loaded


def expose(connection: Connection, name: str, rows: pa.Table) -> None:
    """Lets SQL read rows in memory under a name such as `inputs.prices`."""
    alias = "_" + name.replace(".", "_")
    connection.register(alias, rows)
    schema = identifier(name.partition(".")[0])
    connection.execute(
        f"CREATE SCHEMA IF NOT EXISTS {schema}; CREATE VIEW {identifier(name)} AS FROM {identifier(alias)}"
    )


def write_run_file(file: Path, contents: Iterable[Content], threads: int) -> None:
    """Writes the tables, in their rows' order, and closes the file."""
    # DuckDB keeps in memory what it has written until it is closed, so each large table ends a batch.
    batches: list[list[Content]] = [[]]
    for content in contents:
        batches[-1].append(content)
        if content.row_count > _MANY_ROWS:
            batches.append([])
    for batch in batches:
        _add_tables(file, batch, threads)


def _add_tables(file: Path, contents: list[Content], threads: int) -> None:
    aliases: dict[Path, str] = {}
    with connect(threads) as connection:
        options = f"STORAGE_VERSION '{_STORAGE_VERSION}', BLOCK_SIZE {_BLOCK_BYTES}"
        connection.execute(f"ATTACH {literal(str(file))} AS run ({options})")
        for schema in SCHEMAS:
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS run.{schema}")
        connection.begin()
        for content in contents:
            name = identifier(content.table.name)
            if content.earlier is None:
                connection.register("written", content.rows())
                source = "written"
            else:
                path = content.earlier.path
                if path not in aliases:
                    aliases[path] = f"earlier_{len(aliases)}"
                    attach_read_only(connection, path, aliases[path])
                source = f"{aliases[path]}.{name}"
            connection.execute(f"CREATE TABLE run.{name} AS FROM {source}")
        connection.commit()
        # Closing would checkpoint too, but would hide a full disk.
        connection.execute("CHECKPOINT run; DETACH run")
