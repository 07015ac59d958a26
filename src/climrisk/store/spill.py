"""Moving a run's tables out of memory once they are too many, so that each step maps just the columns it touches."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from climrisk.store.columns import is_empty, memory_key
from climrisk.store.mapped import is_mapped, open_maps, release_pages, through_file
from climrisk.store.runfile import Content

_MOST_HELD_BYTES = 750_000_000
_LEAST_COLUMN_BYTES = 2_000_000


def spill(contents: Iterable[Content], folder: Path | None) -> None:
    """Moves the large columns to a file in `folder`, once they are too many in all, and frees their memory."""
    _move(contents, folder)
    if open_maps():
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
    held = {key: column for key, column in large.items() if not is_mapped(column)}
    if held and sum(column.get_total_buffer_size() for column in large.values()) > _MOST_HELD_BYTES:
        mapped = through_file(held, folder)
        for content, rows in loaded:
            columns = [mapped.get(memory_key(column), column) for column in rows.columns]
            content.loaded = pa.Table.from_arrays(columns, schema=rows.schema)


def forget(contents: Iterable[Content]) -> None:
    """Frees the memory and the files of tables that have been stored, and that nothing will read from here again."""
    for content in contents:
        content.loaded = None
    pa.default_memory_pool().release_unused()


def _is_large(rows: pa.Table | pa.ChunkedArray) -> bool:
    return bool(rows.get_total_buffer_size() >= _LEAST_COLUMN_BYTES)
