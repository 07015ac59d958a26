"""Writing a run's DuckDB file."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from climrisk.store.columns import in_slices
from climrisk.store.database import attach_read_only, connect, identifier, literal
from climrisk.store.run import SCHEMAS
from climrisk.store.runfile import Content
from climrisk.store.spill import release_memory

# Analysts' older DuckDB clients can open this.
_STORAGE_VERSION = "v1.4.0"
# Each table takes at least one block, and most of a run's hundred tables are small. But DuckDB compresses numbers only
# in its default, large blocks. Those waste about 25 MB, and save about as much as the input files take.
_SMALL_BLOCK_BYTES, _LARGE_BLOCK_BYTES = 65_536, 262_144
_LARGE_INPUT_BYTES = 50_000_000
_ROW_GROUP_ROWS = 122_880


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
            for path, alias in aliases.items():
                attach_read_only(connection, path, alias)
            # Trying these takes time, and on a run's tables they save little room.
            connection.execute("SET disabled_compression_methods = 'zstd,alprd,rle,roaring'")
            connection.begin()
            for schema in SCHEMAS:
                connection.execute(f"CREATE SCHEMA IF NOT EXISTS run.{schema}")
            for content in contents:
                name = identifier(content.table.name)
                if content.earlier is None:
                    connection.register("written", _in_row_groups(content.rows()))
                source = f"{aliases[content.earlier.path]}.{name}" if content.earlier else "written"
                connection.execute(f"CREATE TABLE run.{name} AS FROM {source}")
                release_memory()
            connection.commit()
            # Closing would checkpoint too, but would hide a full disk.
            connection.execute("CHECKPOINT run; DETACH run")


def _in_row_groups(rows: pa.Table) -> pa.RecordBatchReader:
    """Cuts a table into batches of DuckDB's row groups. It would compress those of any other size twice."""
    groups = (group.combine_chunks() for group in in_slices(rows, _ROW_GROUP_ROWS))
    return pa.RecordBatchReader.from_batches(rows.schema, (batch for group in groups for batch in group.to_batches()))
