"""Writing a run's DuckDB file."""

import shutil
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from climrisk.store.database import attach_read_only, connect, identifier, literal
from climrisk.store.durable import flush
from climrisk.store.run import SCHEMAS
from climrisk.store.runfile import Content

# Analysts' older DuckDB clients can open this.
_STORAGE_VERSION = "v1.4.0"
# Each table takes at least one block, and most of a run's hundred tables are small. But DuckDB compresses numbers only
# in its default, large blocks. Those waste about 25 MB, and save about as much as the input files take.
_SMALL_BLOCK_BYTES, _LARGE_BLOCK_BYTES = 65_536, 262_144
_LARGE_INPUT_BYTES = 50_000_000
_MANY_ROWS = 100_000
_ROW_COUNTS = "SELECT schema_name || '.' || table_name, estimated_size FROM duckdb_tables()"


class RunWriter:
    """A large table takes seconds to compress. So it is written while the next steps run, or copied as it is."""

    def __init__(self, file: Path, threads: int, input_bytes: int = 0) -> None:
        self._file = file
        self._block_bytes = _LARGE_BLOCK_BYTES if input_bytes > _LARGE_INPUT_BYTES else _SMALL_BLOCK_BYTES
        self._threads = threads
        self._background = ThreadPoolExecutor(1)
        self._jobs: list[Future[None]] = []
        self._begun: set[str] = set()
        self._held: dict[str, Path | None] = {}
        """The tables that the file holds so far, each with its `Content.origin`."""

    def begin(self, content: Content) -> None:
        """Starts on a table, if it is large and new. `finish` drops it again if it is not wanted after all."""
        if content.earlier is None and content.row_count > _MANY_ROWS:
            self._begun.add(content.table.name)
            self._jobs.append(self._background.submit(self._add_tables, [replace(content)], 1))

    def begin_copy(self, contents: Sequence[Content]) -> None:
        """Starts from a copy of an earlier run's file, if that is large and these tables are most of it."""
        if not self._jobs:
            self._jobs.append(self._background.submit(self._copy_mostly_reused, contents))

    def release(self, content: Content) -> None:
        """Frees the memory of a table that no step will read again, unless it is still needed for `finish`."""
        if content.earlier is not None or content.table.name in self._begun:
            content.loaded = None

    def finish(self, contents: Sequence[Content]) -> None:
        """Makes the file hold these tables and no others, in their rows' order, and closes it."""
        for job in self._jobs:
            job.result()
        self._copy_mostly_reused(contents)
        kept = {name for name, _ in self._held.items() & {(one.table.name, one.origin) for one in contents}}
        # DuckDB keeps in memory what it has written until it is closed, so each large table ends a batch.
        batches: list[list[Content]] = [[]]
        for content in (one for one in contents if one.table.name not in kept):
            batches[-1].append(content)
            if content.row_count > _MANY_ROWS:
                batches.append([])
        unwanted = self._held.keys() - kept
        for batch in batches:
            self._add_tables(batch, self._threads, dropping=unwanted)
            unwanted = set()

    def close(self) -> None:
        """Waits for the table in hand, so that the folder of a failed run can be removed."""
        self._background.shutdown(cancel_futures=True)

    def _add_tables(self, contents: list[Content], threads: int, dropping: Set[str] = frozenset()) -> None:
        """Each replaces the table of its name, if the file has one."""
        origins = {content.table.name: content.origin for content in contents}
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
            if stale := self._held.keys() & {*dropping, *origins}:
                drops = "".join(f"DROP TABLE run.{identifier(name)};" for name in sorted(stale))
                connection.execute(f"BEGIN; {drops} COMMIT; CHECKPOINT run")  # So that their blocks are used again.
            connection.begin()
            for content in contents:
                name = identifier(content.table.name)
                if (path := content.origin) is None:
                    connection.register("written", content.rows())
                    source = "written"
                else:
                    if path not in aliases:
                        aliases[path] = f"earlier_{len(aliases)}"
                        attach_read_only(connection, path, aliases[path])
                    source = f"{aliases[path]}.{name}"
                connection.execute(f"CREATE TABLE run.{name} AS FROM {source}")
            connection.commit()
            # Closing would checkpoint too, but would hide a full disk.
            connection.execute("CHECKPOINT run; DETACH run")
        self._held = {name: origin for name, origin in self._held.items() if name not in stale} | origins

    def _copy_mostly_reused(self, contents: Iterable[Content]) -> None:
        reused: Counter[Path] = Counter()
        for content in contents:
            if content.origin is not None:
                reused[content.origin] += content.row_count
        if self._held or max(reused.values(), default=0) <= _MANY_ROWS:
            return
        [(earlier, reused_rows)] = reused.most_common(1)
        with connect() as connection:
            attach_read_only(connection, earlier, "earlier")
            row_counts = dict(connection.execute(_ROW_COUNTS).fetchall())
        if reused_rows >= 0.75 * sum(row_counts.values()):
            shutil.copyfile(earlier, self._file)
            flush(self._file)  # Else the next checkpoint would wait for the disk.
            self._held = dict.fromkeys(row_counts, earlier)
