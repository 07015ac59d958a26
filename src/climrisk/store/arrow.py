"""Declared tables as Arrow tables, the form in which they pass between steps."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.store.columns import empty_column, is_empty
from climrisk.store.key_order import sorted_by_key
from climrisk.store.mapped import release_pages
from climrisk.study.arrow_types import ARROW_TYPES
from climrisk.study.tables import Table


def schema_of(table: Table) -> pa.Schema:
    return pa.schema([(column.name, ARROW_TYPES[column.kind]) for column in table.columns])


def conform(table: Table, rows: Any) -> pa.Table:
    """Casts rows to the declared columns, in their order and types, with NaN as null.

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
    if is_empty(array):
        return empty_column(len(array), kind)
    if pa.types.is_floating(array.type) and pc.any(pc.is_nan(array)).as_py():
        array = pc.if_else(pc.is_nan(array), None, array)
    # A safe cast would refuse whole amounts above 2**53.
    return array if array.type == kind else array.cast(kind, safe=kind != pa.float64())


def in_key_order(table: Table, rows: pa.Table) -> pa.Table:
    """Sorts by the key, so that stored bits do not depend on the order of writing. A repeated key is a bug."""
    if not table.key or "row_id" in table.column_names or rows.num_rows < 2:
        return rows
    ordered, numbers = sorted_by_key(rows, table.key)
    if numbers[-1] != rows.num_rows:
        raise ValueError(f"{table.name} is written with a repeated key {table.key}")
    return ordered


def content_hash(rows: pa.Table) -> str:
    """Computes the SHA-256 of the names, types and values, whatever the layout in memory."""
    digest = hashlib.sha256()
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        digest.update(f"{name}:{column.type}:{len(column)};".encode())
        digest.update(_valid_bits(column))
        chunks = [chunk.drop_null() for chunk in column.chunks if chunk.null_count < len(chunk)]
        for part in _text_parts(chunks) if pa.types.is_string(column.type) else map(_values, chunks):
            digest.update(part)
        release_pages()
    return digest.hexdigest()


def _valid_bits(column: pa.ChunkedArray) -> bytes:
    if column.null_count in (0, len(column)):
        return np.packbits(np.full(len(column), not column.null_count)).tobytes()
    return np.packbits(column.is_valid().to_numpy()).tobytes()


def _values(chunk: pa.Array) -> memoryview:
    return np.ascontiguousarray(chunk.to_numpy(zero_copy_only=False)).view(np.uint8).data


def _text_parts(chunks: list[pa.Array]) -> Iterator[memoryview]:
    """Yields all the lengths, and then all the bytes."""
    bounds = [np.frombuffer(chunk.buffers()[1], np.int32, len(chunk) + 1, chunk.offset * 4) for chunk in chunks]
    yield from (np.diff(ends).data for ends in bounds)
    for chunk, ends in zip(chunks, bounds, strict=True):
        yield memoryview(chunk.buffers()[2] or b"")[ends[0] : ends[-1]]
