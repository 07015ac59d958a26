"""Declared tables as Arrow tables, the form in which they pass between steps."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.store.key_order import sorted_by_key
from climrisk.study.tables import Table

_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "date": pa.date32(),
    "boolean": pa.bool_(),
}


def schema_of(table: Table) -> pa.Schema:
    return pa.schema([(column.name, _TYPES[column.kind]) for column in table.columns])


def conform(table: Table, rows: Any) -> pa.Table:
    """The declared columns, in their order and types, with NaN as null.

    `rows` is an Arrow table, a DataFrame, a mapping of columns or a list of rows as mappings.
    """
    schema = schema_of(table)
    if isinstance(rows, list):
        rows = {name: [row[name] for row in rows] for name in schema.names}
    present = rows.column_names if isinstance(rows, pa.Table) else list(rows)
    if not present or (not isinstance(rows, Mapping) and len(rows) == 0):
        return schema.empty_table()
    if missing := [name for name in schema.names if name not in present]:
        raise ValueError(f"{table.name} is written without its columns {missing}")
    return pa.Table.from_arrays([_column(rows[field.name], field.type) for field in schema], schema=schema)


def _column(values: Any, kind: pa.DataType) -> Any:
    array = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values, from_pandas=True)
    if array.null_count == len(array):
        return empty_column(len(array), kind)
    if pa.types.is_floating(array.type) and pc.any(pc.is_nan(array)).as_py():
        array = pc.if_else(pc.is_nan(array), None, array)
    # A safe cast would refuse whole amounts above 2**53.
    return array if array.type == kind else array.cast(kind, safe=kind != pa.float64())


def empty_column(length: int, kind: pa.DataType) -> pa.Array:
    """Nulls that take no memory: unlike Arrow, NumPy gets its zeros from the system without touching them."""
    zeros = pa.py_buffer(np.zeros(length + 1, np.int64))
    return pa.Array.from_buffers(kind, length, [zeros] * kind.num_buffers, null_count=length)


def in_key_order(table: Table, rows: pa.Table) -> pa.Table:
    """Sorts by the key, so that stored bits do not depend on the order of writing. A repeated key is a bug."""
    if not table.key or "row_id" in table.column_names or rows.num_rows < 2:
        return rows
    ordered, numbers = sorted_by_key(rows, table.key)
    if numbers[-1] != rows.num_rows:
        raise ValueError(f"{table.name} is written with a repeated key {table.key}")
    return ordered


def content_hash(rows: pa.Table) -> str:
    """SHA-256 of the names, types and values, whatever the layout in memory."""
    digest = hashlib.sha256()
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        digest.update(f"{name}:{column.type}:{len(column)};".encode())
        present = column.drop_null() if column.null_count else column
        digest.update(np.packbits(column.is_valid().to_numpy()).tobytes())
        if pa.types.is_string(column.type):
            _hash_text(digest, present)
        else:
            digest.update(np.ascontiguousarray(present.to_numpy()).view(np.uint8).data)
    return digest.hexdigest()


def _hash_text(digest: "hashlib._Hash", column: pa.ChunkedArray) -> None:
    digest.update(pc.binary_length(column).to_numpy().tobytes())
    for chunk in column.chunks:
        if len(chunk):
            _, offsets, data = chunk.buffers()
            ends = np.frombuffer(offsets, np.int32, len(chunk) + 1, chunk.offset * 4)
            if ends[-1] > ends[0]:
                digest.update(memoryview(data)[ends[0] : ends[-1]])
