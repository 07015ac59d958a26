"""Frames and tables of databases become Parquet files, which are then archived and read like any other."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from climrisk.errors import InputError, did_you_mean, some_of

_ROWS_A_BATCH = 122_880
_NUMBERS = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "FLOAT", "DOUBLE", "DECIMAL")
_KEPT_TYPES = (*_NUMBERS, *(f"U{name}" for name in _NUMBERS), "BOOLEAN", "DATE", "TIMESTAMP")


def write_parquet(rows: pa.RecordBatchReader, out: Path, name: str) -> None:
    """Writes rows in their order, with one type for all text, and without a library's own metadata."""
    schema = pa.schema([(field.name, _plain(field.type)) for field in rows.schema])
    try:
        with pq.ParquetWriter(out, schema) as writer:
            for batch in rows:
                writer.write_batch(batch.cast(schema))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
        raise InputError(f"{name} cannot be kept as Parquet ({error}). Leave that column out.") from error


def _plain(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_dictionary(kind):
        return pa.dictionary(pa.int32(), _plain(kind.value_type))
    return pa.large_string() if pa.types.is_string_view(kind) or pa.types.is_string(kind) else kind


def extract_table(file: Path, name: str, table: str | None, out: Path) -> str:
    """Writes one table or view of a DuckDB or SQLite file to `out`, and returns its name. The file is only read."""
    with file.open("rb") as stream:
        is_sqlite = stream.read(6) == b"SQLite"
    try:
        return (_from_sqlite if is_sqlite else _from_duckdb)(file, name, table, out)
    except (duckdb.Error, sqlite3.Error) as error:
        raise InputError(
            f"{name} cannot be read. {str(error).splitlines()[0]}\nNo program may have it open for writing, and a view "
            "may use only this file's own tables. From Python, you can give a query's result in place of the path."
        ) from error


def _chosen(table: str | None, tables: Sequence[str], name: str) -> str:
    wanted = (table or "").casefold().removeprefix("main.")
    matches = [one for one in tables if table is None or one.casefold() == wanted]
    if len(matches) == 1:
        return matches[0]
    fault = f"has no table `{table}`.{did_you_mean(table, tables)}" if table else "is a database."
    raise InputError(f"{name} {fault} Set `table` for this source. Its tables: {some_of(tables, 30) or 'none'}.")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _from_duckdb(file: Path, name: str, table: str | None, out: Path) -> str:
    config: dict[str, Any] = {"threads": 1, "autoinstall_known_extensions": False, "autoload_known_extensions": False}
    # Attached, since a notebook's own connection to the file would bar a second one with other settings.
    with duckdb.connect(config=config) as connection:
        quoted_path = str(file.absolute()).replace("'", "''")
        connection.execute(f"ATTACH '{quoted_path}' (READ_ONLY); SET enable_external_access = false")
        [(catalog,)] = connection.sql("SELECT database_name FROM duckdb_databases() WHERE path IS NOT NULL").fetchall()
        # In the machine's own zone, the day of a time stamp would differ from one machine to the next.
        connection.execute(f"USE {_quoted(catalog)}; SET TimeZone = 'UTC'")
        listed = connection.sql("SELECT table_schema, table_name FROM information_schema.tables ORDER BY ALL")
        tables = {".".join(parts).removeprefix("main."): ".".join(map(_quoted, parts)) for parts in listed.fetchall()}
        table = _chosen(table, list(tables), name)
        columns = [
            _quoted(column) + ("" if kind.startswith(_KEPT_TYPES) else f"::VARCHAR AS {_quoted(column)}")
            for column, kind, *_ in connection.execute(f"DESCRIBE {tables[table]}").fetchall()
        ]
        result = connection.sql(f"SELECT {', '.join(columns)} FROM {tables[table]}")
        write_parquet(result.to_arrow_reader(_ROWS_A_BATCH), out, name)
    return table


def _from_sqlite(file: Path, name: str, table: str | None, out: Path) -> str:
    """Through Python's own driver, since DuckDB would download an extension."""
    with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as connection:
        connection.execute("BEGIN")  # The queries below then see the same rows.
        listed = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
        table = _chosen(table, sorted(row[0] for row in connection.execute(listed)), name)
        source = f"FROM {_quoted(table)}"
        names = [column[0] for column in connection.execute(f"SELECT * {source} LIMIT 0").description]
        # A cell of SQLite has any type, whatever its column declares. An imported CSV's blank cells are empty text.
        cells = [f"nullif({_quoted(column)}, '')" for column in names]
        found = ", ".join(f"group_concat(DISTINCT typeof({cell}))" for cell in cells)
        kinds = [_sqlite_type(one or "") for one in connection.execute(f"SELECT {found} {source}").fetchone()]
        schema = pa.schema(zip(names, kinds, strict=True))
        selected = ", ".join(_sqlite_cast(cell, kind) for cell, kind in zip(cells, kinds, strict=True))
        batches = _batches(connection.execute(f"SELECT {selected} {source}"), schema)
        write_parquet(pa.RecordBatchReader.from_batches(schema, batches), out, name)
    return table


def _sqlite_type(found: str) -> pa.DataType:
    return pa.string() if "text" in found or "blob" in found else pa.float64() if "real" in found else pa.int64()


def _sqlite_cast(cell: str, kind: pa.DataType) -> str:
    if kind == pa.string():
        return f"CASE typeof({cell}) WHEN 'blob' THEN hex({cell}) ELSE CAST({cell} AS TEXT) END"
    return f"CAST({cell} AS REAL)" if kind == pa.float64() else cell


def _batches(cursor: sqlite3.Cursor, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    while rows := cursor.fetchmany(_ROWS_A_BATCH):
        yield pa.record_batch(list(zip(*rows, strict=True)), schema=schema)
