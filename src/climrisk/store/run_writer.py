"""Writing a run's DuckDB file."""

from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.store.columns import in_slices, is_empty, memory_key
from climrisk.store.database import Connection, attach_read_only, connect, identifier, literal
from climrisk.store.mapped import release_pages
from climrisk.store.run import SCHEMAS
from climrisk.store.runfile import Content
from climrisk.study.tables import SQL_TYPES, Column

# Analysts' older DuckDB clients can open this.
_STORAGE_VERSION = "v1.4.0"
# Each table takes at least one block, and most of a run's hundred tables are small. But DuckDB compresses numbers only
# in its default, large blocks. Those waste about 25 MB, and save about as much as the input files take.
_SMALL_BLOCK_BYTES, _LARGE_BLOCK_BYTES = 65_536, 262_144
_LARGE_INPUT_BYTES = 50_000_000
_ROW_GROUP_ROWS = 122_880
# Without a limit, DuckDB keeps every block that it has written.
_MEGABYTES_A_THREAD = 80


class RunWriter:
    """Writes a run's file."""

    def __init__(self, file: Path, threads: int, input_bytes: int = 0) -> None:
        self._file = file
        self._block_bytes = _LARGE_BLOCK_BYTES if input_bytes > _LARGE_INPUT_BYTES else _SMALL_BLOCK_BYTES
        self._threads = threads

    def write(self, contents: Sequence[Content]) -> None:
        """Writes these tables, in their rows' order, and closes the file."""
        origins = dict.fromkeys(content.earlier.path for content in contents if content.earlier)
        aliases = {path: f"earlier_{number}" for number, path in enumerate(origins)}
        with connect(self._threads) as connection:
            options = f"STORAGE_VERSION '{_STORAGE_VERSION}', BLOCK_SIZE {self._block_bytes}"
            connection.execute(f"ATTACH {literal(str(self._file))} AS run ({options})")
            connection.execute(f"SET temp_directory = {literal(f'{self._file}.tmp')}")
            connection.execute(f"SET memory_limit = '{_MEGABYTES_A_THREAD * (1 + self._threads)} MB'")
            # Trying these takes time, and on a run's tables they save little room.
            connection.execute("SET disabled_compression_methods = 'alprd,rle,roaring'")
            for path, alias in aliases.items():
                attach_read_only(connection, path, alias)
            connection.begin()
            for schema in SCHEMAS:
                connection.execute(f"CREATE SCHEMA IF NOT EXISTS run.{schema}")
            for content in contents:
                if not content.row_count:
                    _create(connection, content, {})
                elif content.earlier:
                    source = f"{aliases[content.earlier.path]}.{content.table.name}"
                    _copy(connection, content, source, content.earlier.generated[content.table.name])
                else:
                    expressions = _expressions(content.rows())
                    connection.register("written", _in_row_groups(content.rows().drop_columns(list(expressions))))
                    _copy(connection, content, "written", expressions)
            connection.commit()
            # Closing would checkpoint too, but would hide a full disk.
            connection.execute("CHECKPOINT run; DETACH run")


def _copy(connection: Connection, content: Content, source: str, expressions: dict[str, str]) -> None:
    _create(connection, content, expressions)
    stored = ", ".join(identifier(name) for name in content.table.column_names if name not in expressions)
    connection.execute(f"INSERT INTO run.{identifier(content.table.name)} SELECT {stored} FROM {identifier(source)}")


def _create(connection: Connection, content: Content, expressions: dict[str, str]) -> None:
    """Its columns in `expressions` are generated ones, which read alike and are not stored."""
    declared = (_declaration(one, expressions.get(one.name), content.row_count) for one in content.table.columns)
    connection.execute(f"CREATE TABLE run.{identifier(content.table.name)} ({', '.join(declared)})")


def _declaration(column: Column, expression: str | None, row_count: int) -> str:
    declared = f"{identifier(column.name)} {SQL_TYPES[column.kind]}"
    if expression:
        return f"{declared} AS ({expression})"
    if column.kind != "text":
        return declared
    # Identifiers seldom repeat within a row group, and a dictionary of them takes twice as long.
    are_many_identifiers = column.name.endswith("_id") and row_count > _ROW_GROUP_ROWS
    return f"{declared} USING COMPRESSION {'zstd' if are_many_identifiers else 'dict_fsst'}"


def _expressions(rows: pa.Table) -> dict[str, str]:
    """Finds SQL for the columns of a large table that are blank, hold one text, or are another column over again."""
    expressions: dict[str, str] = {}
    stored: dict[Hashable, str] = {}
    for name in rows.column_names if len(rows) > _ROW_GROUP_ROWS else ():
        if is_empty(column := rows[name]):
            expressions[name] = "NULL"
        elif _is_one_text(column):
            expressions[name] = literal(column[0].as_py())
        elif stored.setdefault(memory_key(column), name) != name:
            expressions[name] = identifier(stored[memory_key(column)])
    return expressions if stored else {}


def _is_one_text(column: pa.ChunkedArray) -> bool:
    if column.type != pa.string() or column.null_count or not column[0].as_py().isprintable():
        return False
    return all(pc.all(pc.equal(part, column[0])).as_py() for part in (column[:1000], column))


def _in_row_groups(rows: pa.Table) -> pa.RecordBatchReader:
    """Cuts a table into batches of DuckDB's row groups. It would compress those of any other size twice."""

    def batches() -> Iterator[pa.RecordBatch]:
        for group in in_slices(rows, _ROW_GROUP_ROWS):
            release_pages()
            yield from group.combine_chunks().to_batches()

    return pa.RecordBatchReader.from_batches(rows.schema, batches())
