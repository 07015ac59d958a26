"""Queries that add columns to a large table's rows. They run on all cores, and the other columns are not copied.

Such a query gives each row's `row_index` once at most, and the columns that it adds or replaces. It must not sum
doubles, or do anything else that depends on the order of rows.
"""

import numpy as np
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.store.columns import is_empty, taken, with_row_index
from climrisk.store.runfile import expose

_COLUMNS_AT_ONCE = 4


def numbered(ctx: StepContext, name: str) -> pa.Table:
    """Reads a table, and lets queries see it with the column `row_index`."""
    rows = ctx.arrow(name)
    expose(ctx.connection, {name: with_row_index(rows)})
    return rows


def with_columns(ctx: StepContext, rows: pa.Table, sql: str, **params: object) -> pa.Table:
    """Returns those of the `numbered` rows that the query gives, in their order, with the query's columns."""
    added = ctx.query_on_all_cores(sql, **params)
    result_rows = np.full(len(rows), -1, np.int32)
    result_rows[added["row_index"].to_numpy()] = np.arange(len(added), dtype=np.int32)
    kept = np.flatnonzero(result_rows >= 0)
    if len(kept) < len(added):
        raise ValueError(f"{ctx.step.name} gives a row twice")
    if len(kept) < len(rows):
        rows, result_rows = taken(rows, kept), result_rows[kept]
    columns = dict(zip(rows.column_names, rows.columns, strict=True))
    added = added.drop_columns("row_index")
    # A few at a time, so that the unsorted columns go as the sorted ones come.
    while names := added.column_names[:_COLUMNS_AT_ONCE]:
        ordered, added = taken(added.select(names), result_rows), added.drop_columns(names)
        for name in names:
            columns[name] = _shared(ordered[name], columns)
    return pa.table(columns)


def _shared(column: pa.ChunkedArray, others: dict[str, pa.ChunkedArray]) -> pa.ChunkedArray:
    """Returns a column that is there already, if it has the same values: most conversions change none."""
    if is_empty(column):
        return column
    alike = (one for one in others.values() if one.type == column.type and one.null_count == column.null_count)
    return next((one for one in alike if one[:100].equals(column[:100]) and one.equals(column)), column)
