"""Putting an Arrow table in the order of its key, as SQL's ORDER BY would: bytewise, with nulls last."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from climrisk.store.columns import is_empty, taken

_ROWS_A_STRETCH = 2000


def sorted_by_key(rows: pa.Table, key: Sequence[str]) -> tuple[pa.Table, NDArray[np.int64]]:
    """Sorts the rows, and numbers them from 1. Rows with the same key share a number and keep their order."""
    if rows.num_rows < 2 or _is_strictly_ascending(rows, key):
        return rows, np.arange(1, rows.num_rows + 1)
    # The last column tells rows apart, so it may have as many values as there are rows.
    ranks = pa.table({name: _ranks(rows[name]) for name in key[:-1]} | {key[-1]: rows[key[-1]].combine_chunks()})
    ordered = _reordered(rows, pc.sort_indices(ranks, [(name, "ascending") for name in key]).to_numpy().view(np.int64))
    is_new_key = np.logical_or.reduce([_changes(ordered[name]) for name in key])
    return ordered, np.cumsum(np.r_[True, is_new_key])


def _reordered(rows: pa.Table, order: NDArray[np.int64]) -> pa.Table:
    """Long stretches that are in order already, such as a portfolio's or a scenario's rows, are not copied."""
    starts = np.flatnonzero(np.diff(order, prepend=-2) != 1)
    if len(starts) * _ROWS_A_STRETCH > len(order):
        return taken(rows, order)
    return pa.concat_tables(map(rows.slice, order[starts].tolist(), np.diff(starts, append=len(order)).tolist()))


def _changes(column: pa.ChunkedArray) -> NDArray[np.bool_]:
    """Marks the rows, from the second on, whose value is not that of the row before."""
    earlier, later = column[:-1], column[1:]
    changes: NDArray[np.bool_] = pc.coalesce(
        pc.not_equal(earlier, later), pc.xor(earlier.is_null(), later.is_null())
    ).to_numpy()
    return changes


def _is_strictly_ascending(rows: pa.Table, key: Sequence[str]) -> bool:
    """Compares neighbours, which is far cheaper than sorting. Most large tables come in order."""
    tied = np.ones(rows.num_rows - 1, bool)
    for name in key:
        column = rows[name]
        if is_empty(column):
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
    return pc.rank(encoded.dictionary).cast(pa.int32()).take(encoded.indices)
