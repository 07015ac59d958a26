"""Moving a run's tables from memory to a temporary file, from which each step maps just the columns that it touches.

The tables stay Arrow tables, so no step can tell. The file has no name, and so goes with its process however that ends.
"""

import mmap
import threading
import weakref
from collections.abc import Hashable, Iterable
from pathlib import Path
from tempfile import TemporaryFile

import pyarrow as pa

from climrisk.store.columns import is_empty, memory_key
from climrisk.store.runfile import Content

_MOST_HELD_BYTES = 750_000_000
_LEAST_COLUMN_BYTES = 2_000_000

_maps: "weakref.WeakSet[mmap.mmap]" = weakref.WeakSet()
_lock = threading.Lock()


def spill(contents: Iterable[Content], folder: Path | None) -> None:
    """Moves the large columns to a file in `folder`, once they are too many in all, and frees their memory."""
    _move(contents, folder)
    if _open_maps():
        release_pages()
        pa.default_memory_pool().release_unused()


def _move(contents: Iterable[Content], folder: Path | None) -> None:
    """A column that tables share is written once."""
    loaded = [(one, rows) for one in contents if (rows := one.loaded) is not None and _is_large(rows)]
    large = {
        memory_key(column): column
        for _, rows in loaded
        for column in rows.columns
        if not is_empty(column) and _is_large(column)
    }
    held = {key: column for key, column in large.items() if not _is_mapped(column)}
    if held and sum(column.get_total_buffer_size() for column in large.values()) > _MOST_HELD_BYTES:
        mapped = _through_file(held, folder)
        for content, rows in loaded:
            columns = [mapped.get(memory_key(column), column) for column in rows.columns]
            content.loaded = pa.Table.from_arrays(columns, schema=rows.schema)


def forget(contents: Iterable[Content]) -> None:
    """Frees the memory and the files of tables that have been stored, and that nothing will read from here again."""
    for content in contents:
        content.loaded = None
    pa.default_memory_pool().release_unused()


def release_pages() -> None:
    """Lets go of the files' pages that have been read. The system maps one again when it is next touched."""
    for one in _open_maps():
        one.madvise(mmap.MADV_DONTNEED)


def _is_large(rows: pa.Table | pa.ChunkedArray) -> bool:
    return bool(rows.get_total_buffer_size() >= _LEAST_COLUMN_BYTES)


def _open_maps() -> list[mmap.mmap]:
    with _lock:
        return list(_maps)


def _is_mapped(column: pa.ChunkedArray) -> bool:
    address = column.chunk(0).buffers()[1].address
    return any(0 <= address - pa.py_buffer(one).address < len(one) for one in _open_maps())


def _through_file(columns: dict[Hashable, pa.ChunkedArray], folder: Path | None) -> dict[Hashable, pa.ChunkedArray]:
    starts = {}
    with TemporaryFile(dir=folder) as file:
        for key, column in columns.items():
            starts[key] = file.tell()
            rows = pa.table([column], ["column"]).combine_chunks()  # NumPy can use one chunk without a copy.
            with pa.ipc.new_stream(file, rows.schema) as stream:
                stream.write_table(rows)
        file.flush()
        pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with _lock:
        _maps.add(pages)
    whole = pa.py_buffer(pages)
    return {key: pa.ipc.open_stream(whole[start:]).read_all().column(0) for key, start in starts.items()}
