"""Columns that lie in a temporary file, and take memory only where they are read.

They stay Arrow columns, so no step can tell. The file has no name, and so goes with its process however that ends.
"""

import mmap
import threading
import weakref
from collections.abc import Hashable
from pathlib import Path
from tempfile import TemporaryFile

import pyarrow as pa

_maps: "weakref.WeakSet[mmap.mmap]" = weakref.WeakSet()
_lock = threading.Lock()


def through_file(columns: dict[Hashable, pa.ChunkedArray], folder: Path | None) -> dict[Hashable, pa.ChunkedArray]:
    """Writes columns to a file in `folder`, and returns them as mapped from it."""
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


def is_mapped(column: pa.ChunkedArray) -> bool:
    address = column.chunk(0).buffers()[1].address
    return any(0 <= address - pa.py_buffer(one).address < len(one) for one in open_maps())


def release_pages() -> None:
    """Lets go of the files' pages that have been read. The system maps one again when it is next touched."""
    for one in open_maps():
        one.madvise(mmap.MADV_DONTNEED)


def open_maps() -> list[mmap.mmap]:
    with _lock:
        return list(_maps)
