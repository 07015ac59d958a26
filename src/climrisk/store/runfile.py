"""A run's tables, in memory or in the file of an earlier run."""

import re
import threading
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from climrisk.store.arrow import conform, content_hash
from climrisk.store.columns import empty_column
from climrisk.store.database import Connection, attach_read_only, connect, identifier
from climrisk.study.tables import Table

# NumPy can use a column of one chunk without a copy.
_ROWS_A_CHUNK = 4_000_000
_LARGE_BYTES = 100_000_000
_GENERATED = """
    SELECT table_schema || '.' || table_name, column_name, generation_expression
    FROM information_schema.columns WHERE table_catalog = 'earlier' AND is_generated = 'ALWAYS'"""
_BLANK = re.compile(r"NULL|CAST\(NULL AS \w+\)")


class EarlierFile:
    """An earlier run's file. It is opened when a table is wanted, and stays open for the next unless that was large."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()

    @cached_property
    def _connection(self) -> Connection:
        connection = connect()
        attach_read_only(connection, self.path, "earlier")
        return connection

    @cached_property
    def generated(self) -> dict[str, dict[str, str]]:
        """By table and column, the SQL of the columns that are not stored."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        with self._lock:
            for table, column, expression in self._connection.execute(_GENERATED).fetchall():
                found[table][column] = expression
        return found

    def rows(self, table: Table) -> pa.Table:
        # Most columns of a tape are blank, and DuckDB would fill memory with their nulls.
        blank = {name for name, expression in self.generated[table.name].items() if _BLANK.fullmatch(expression)}
        names = [name for name in table.column_names if name not in blank] or table.column_names[:1]
        query = f"SELECT {', '.join(map(identifier, names))} FROM earlier.{identifier(table.name)}"
        with self._lock:
            rows = self._connection.sql(query).to_arrow_table(_ROWS_A_CHUNK)
            if rows.nbytes > _LARGE_BYTES:  # DuckDB keeps what it has read.
                self._connection.close()
                del self._connection
        nulls = dict.fromkeys(blank, empty_column(len(rows), pa.string()))
        return conform(table, nulls | dict(zip(names, rows.columns, strict=True)))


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

    def columns(self, names: Sequence[str]) -> pa.Table:
        """Reads some columns. Those of a reused table are read alone, and are not kept."""
        if (loaded := self.loaded) is not None:
            return loaded.select(list(names))
        assert self.earlier is not None
        declared = {column.name: column for column in self.table.columns}
        return self.earlier.rows(replace(self.table, columns=tuple(declared[name] for name in names)))


def expose(connection: Connection, tables: Mapping[str, pa.Table]) -> None:
    """Lets SQL read rows in memory under names such as `inputs.prices`."""
    schemas = {name.partition(".")[0] for name in tables}
    statements = [f"CREATE SCHEMA IF NOT EXISTS {identifier(schema)}" for schema in sorted(schemas)]
    for name, rows in tables.items():
        alias = "_" + name.replace(".", "_")
        connection.register(alias, rows)
        statements.append(f"CREATE OR REPLACE VIEW {identifier(name)} AS FROM {identifier(alias)}")
    connection.execute(";".join(statements))
