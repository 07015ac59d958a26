"""Putting an Arrow table in the order of its key, as SQL's ORDER BY would: bytewise, with nulls last."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def sorted_by_key(rows: pa.Table, key: Sequence[str]) -> tuple[pa.Table, NDArray[np.int64]]:
    """The rows in order, and each one's number from 1. Rows with the same key share a number and keep their order."""
    if rows.num_rows < 2 or _is_strictly_ascending(rows, key):
        return rows, np.arange(1, rows.num_rows + 1)
    codes = np.zeros(rows.num_rows, np.int64)
    for name in key:
        ranks, count = _ranks(rows[name])
        if (int(codes.max()) + 1) * count >= 2**63:
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * count + ranks
    order = stable_order(codes)
    return rows.take(order), np.cumsum(np.diff(codes[order], prepend=-1) != 0)


def stable_order(codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The stable `argsort` of codes from 0. Sorting each with its place in the last bits is five times as fast."""
    place_bits = len(codes).bit_length()
    if int(codes.max(initial=0)).bit_length() + place_bits > 63:
        return np.argsort(codes, kind="stable")
    packed = codes << place_bits
    packed |= np.arange(len(codes))
    packed.sort()
    packed &= (1 << place_bits) - 1
    return packed


def _is_strictly_ascending(rows: pa.Table, key: Sequence[str]) -> bool:
    """Most large tables come in order already, and comparing neighbours is far cheaper than sorting."""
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


def _ranks(column: pa.ChunkedArray) -> tuple[NDArray[np.int64], int]:
    """Each value's place among the distinct ones, and their count. Sorting those alone spares most comparisons."""
    encoded = pc.dictionary_encode(column.combine_chunks(), null_encoding="encode")
    places = np.empty(len(encoded.dictionary), np.int64)
    places[pc.sort_indices(encoded.dictionary).to_numpy()] = np.arange(len(places))
    return places[encoded.indices.to_numpy()], len(places)
