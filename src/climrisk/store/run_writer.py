"""Writing a run's DuckDB file."""

import shutil
from collections import Counter
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from climrisk.store.database import Connection, attach_read_only, connect, identifier, literal
from climrisk.store.durable import flush
from climrisk.store.run import SCHEMAS
from climrisk.store.runfile import Content

# Analysts' older DuckDB clients can open this.
_STORAGE_VERSION = "v1.4.0"
# Each table takes at least one block, and most of a run's hundred tables are small. But DuckDB compresses numbers only
# in its default, large blocks. Those waste about 25 MB, and save about as much as the input files take.
_SMALL_BLOCK_BYTES, _LARGE_BLOCK_BYTES = 65_536, 262_144
_LARGE_INPUT_BYTES = 50_000_000
_MANY_ROWS = 200_000


class RunWriter:
    """A large table takes seconds to compress. So it is written while the next steps run, or copied as it is."""

    def __init__(self, file: Path, threads: int, input_bytes: int = 0) -> None:
        self._file = file
        self._block_bytes = _LARGE_BLOCK_BYTES if input_bytes > _LARGE_INPUT_BYTES else _SMALL_BLOCK_BYTES
        self._threads = threads
        self._background = ThreadPoolExecutor(1)
        self._begun: dict[str, Future[None]] = {}
        self._copy: Future[Path | None] | None = None

    def begin(self, content: Content) -> None:
        """Starts on a table that will be in the run whatever happens next, if it is large and new."""
        if content.earlier is None and content.row_count > _MANY_ROWS and self._copy is None:
            self._begun[content.table.name] = self._background.submit(self._add_tables, [replace(content)], 1)

    def begin_copy(self, contents: Sequence[Content]) -> None:
        """Starts from a copy of an earlier run's file, if that is large and these tables are most of it."""
        if not self._begun and self._copy is None:
            self._copy = self._background.submit(_copy_mostly_reused, contents, self._file)

    def release(self, content: Content) -> None:
        """Frees the memory of a table that no step will read again, unless it is still needed for `finish`."""
        if content.earlier is not None or content.table.name in self._begun:
            content.loaded = None

    def finish(self, contents: Sequence[Content]) -> None:
        """Writes all other tables, in their rows' order, and closes the file."""
        for begun in self._begun.values():
            begun.result()
        written = set(self._begun) or self._in_copy(contents)
        # DuckDB keeps in memory what it has written until it is closed, so each large table ends a batch.
        batches: list[list[Content]] = [[]]
        for content in (one for one in contents if one.table.name not in written):
            batches[-1].append(content)
            if content.row_count > _MANY_ROWS:
                batches.append([])
        for batch in batches:
            self._add_tables(batch, self._threads, keeping=written)
            written |= {content.table.name for content in batch}

    def close(self) -> None:
        """Waits for the table in hand, so that the folder of a failed run can be removed."""
        self._background.shutdown(cancel_futures=True)

    def _in_copy(self, contents: Sequence[Content]) -> set[str]:
        """The tables that stay in the copy of an earlier file, if there is one."""
        earlier = (self._copy and self._copy.result()) or _copy_mostly_reused(contents, self._file)
        return {one.table.name for one in contents if one.earlier is not None and one.earlier.path == earlier}

    def _add_tables(self, contents: list[Content], threads: int, keeping: set[str] | None = None) -> None:
        """If `keeping` is given, the file's other tables are dropped first."""
        aliases: dict[Path, str] = {}
        with connect(threads) as connection:
            options = f"STORAGE_VERSION '{_STORAGE_VERSION}'"
            if not self._file.exists():  # A copy keeps the size that it has.
                options += f", BLOCK_SIZE {self._block_bytes}"
            connection.execute(f"ATTACH {literal(str(self._file))} AS run ({options})")
            # Trying these takes time, and on a run's tables they save little room.
            connection.execute("SET disabled_compression_methods = 'zstd,alprd,rle,roaring'")
            for schema in SCHEMAS:
                connection.execute(f"CREATE SCHEMA IF NOT EXISTS run.{schema}")
            if keeping is not None and (stale := _row_counts(connection).keys() - keeping):
                drops = "".join(f"DROP TABLE run.{identifier(name)};" for name in sorted(stale))
                connection.execute(f"BEGIN; {drops} COMMIT; CHECKPOINT run")  # So that their blocks are used again.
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


def _copy_mostly_reused(contents: Iterable[Content], file: Path) -> Path | None:
    """Returns the earlier file that it copied, if any."""
    reused: Counter[Path] = Counter()
    for content in contents:
        if content.earlier is not None:
            reused[content.earlier.path] += content.row_count
    if max(reused.values(), default=0) <= _MANY_ROWS:
        return None
    [(earlier, reused_rows)] = reused.most_common(1)
    with connect() as connection:
        attach_read_only(connection, earlier, "earlier")
        if reused_rows < 0.75 * sum(_row_counts(connection).values()):
            return None
    shutil.copyfile(earlier, file)
    flush(file)  # Else the next checkpoint would wait for the disk.
    return earlier


def _row_counts(connection: Connection) -> dict[str, int]:
    listing = "SELECT schema_name || '.' || table_name, estimated_size FROM duckdb_tables()"
    return dict(connection.execute(listing).fetchall())
