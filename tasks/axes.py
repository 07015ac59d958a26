"""From the names in a table to indices on the axes of an array."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.models.arrays import Floats, Ints
from climrisk.store.columns import with_row_index
from climrisk.store.database import identifier, on_all_cores, scratch_database


def indices_in(values: Collection[Any], names: Collection[Any]) -> Ints:
    """Finds each value's index among distinct names, or -1. Both may be Arrow's, pandas' or plain sequences."""
    own, known = (pa.table({"name": one})["name"] for one in (values, names))
    if own.equals(known):
        return np.arange(len(own))
    if own.null_count == len(own) and not known.null_count:
        return np.full(len(own), -1)
    return np.asarray(pc.index_in(own, known.cast(own.type)).fill_null(-1), dtype=np.int64)


def rows_in(wanted: pa.Table, known: pa.Table) -> Ints:
    """Finds, for each wanted row, the index of the known row with the same values, or -1. Known rows are distinct."""
    found = np.full(len(wanted), -1)
    if len(wanted):
        with scratch_database() as connection, on_all_cores(connection):
            connection.register("wanted", with_row_index(wanted))
            connection.register("known", with_row_index(known))
            keys = ", ".join(map(identifier, wanted.column_names))
            longer, shorter = ("known", "wanted") if len(known) > len(wanted) else ("wanted", "known")
            query = f"SELECT wanted.row_index AS w, known.row_index AS k FROM {longer} JOIN {shorter} USING ({keys})"
            pairs = connection.sql(query).to_arrow_table()
        found[pairs["w"].to_numpy()] = pairs["k"].to_numpy()
    return found


def as_array(rows: pd.DataFrame, value: str, **axes: Collection[Any]) -> Floats:
    """Turns a long table into an array with one axis for each key column. A cell without a row is NaN."""
    array = np.full([len(names) for names in axes.values()], np.nan)
    cells = np.array([indices_in(rows[column], names) for column, names in axes.items()])
    known = (cells >= 0).all(axis=0)
    array[tuple(cells[:, known])] = rows[value].to_numpy()[known]
    return array
