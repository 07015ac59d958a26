"""Arrow columns that take no more memory than they must. A large table shares most of its own with other tables."""

from collections.abc import Hashable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from climrisk.side_by_side import FEW_ROWS, side_by_side
from climrisk.store.mapped import release_pages


def empty_column(length: int, kind: pa.DataType) -> pa.Array:
    """Makes nulls that take no memory: unlike Arrow, NumPy gets its zeros from the system without touching them."""
    return pa.Array.from_buffers(kind, length, [_zeros(length)] * kind.num_buffers, null_count=length)


@lru_cache(8)
def _zeros(length: int) -> pa.Buffer:
    return pa.py_buffer(np.zeros(length + 1, np.int64))


def is_empty(column: pa.Array | pa.ChunkedArray) -> bool:
    return bool(column.null_count == len(column))


def memory_key(column: pa.ChunkedArray) -> Hashable:
    """Returns a value that is equal for columns that are the same cells in memory, as long as both exist."""
    spans = ((one.offset, len(one), *(part.address for part in one.buffers() if part)) for one in column.chunks)
    return column.type, *spans


def taken(rows: pa.Table, indices: Any) -> pa.Table:
    """Takes rows by index. An empty column is not copied, and one that stands under two names is copied once."""
    distinct = {memory_key(column): column for column in rows.columns}

    def take(column: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
        if is_empty(column) and _is_flat(column):
            return empty_column(len(indices), column.type)
        release_pages()
        return column.take(indices)

    copies = dict(zip(distinct, side_by_side(take, distinct.values(), len(indices) > FEW_ROWS), strict=True))
    return pa.Table.from_arrays([copies[memory_key(column)] for column in rows.columns], schema=rows.schema)


def _is_flat(column: pa.ChunkedArray) -> bool:
    return bool(column.type == pa.string() or (pa.types.is_primitive(column.type) and column.type != pa.null()))


def with_row_index(rows: pa.Table) -> pa.Table:
    return rows.append_column("row_index", [np.arange(len(rows))])


def in_slices(rows: pa.Table, length: int) -> Iterator[pa.Table]:
    """Cuts a table into slices of this many rows, and a last one of the rest. Nothing is copied."""
    return (rows.slice(start, length) for start in range(0, len(rows), length))
