"""Putting an Arrow table in the order of its key, as SQL's ORDER BY would: bytewise, with nulls last."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def sorted_by_key(rows: pa.Table, key: Sequence[str]) -> tuple[pa.Table, NDArray[np.int64]]:
    """Sorts the rows, and numbers them from 1. Rows with the same key share a number and keep their order."""
    if rows.num_rows < 2 or _is_strictly_ascending(rows, key):
        return rows, np.arange(1, rows.num_rows + 1)
    ranks = pa.table({name: _ranks(rows[name]) for name in key})
    order = pc.sort_indices(ranks, [(name, "ascending") for name in key])
    is_new_key = np.any([np.diff(column.to_numpy(), prepend=0) != 0 for column in ranks.take(order).columns], axis=0)
    return rows.take(order), np.cumsum(is_new_key)


def _is_strictly_ascending(rows: pa.Table, key: Sequence[str]) -> bool:
    """Compares neighbours, which is far cheaper than sorting. Most large tables come in order."""
    tied = np.ones(rows.num_rows - 1, bool)
    for name in key:
        column = rows[name]
        if column.null_count == len(column):
            continue
        if column.null_count:
            return False
        earlier, later = column[:-1], column[1:]
        if (tied & pc.greater(earlier, later).to_numpy()).any():
            return False
        tied &= pc.equal(earlier, later).to_numpy()
        if not tied.any():
            return True
    return False


def _ranks(column: pa.ChunkedArray) -> pa.Array:
    """Ranks each value among the distinct ones, from 1. Sorting those alone spares most comparisons of text."""
    encoded = pc.dictionary_encode(column.combine_chunks(), null_encoding="encode")
    return pc.rank(encoded.dictionary).cast(pa.int64()).take(encoded.indices)
