"""From the names in a table to indices on the axes of an array."""

from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.models.arrays import Floats, Ints

Names: TypeAlias = "tuple[str, ...] | list[str] | pd.Series[str]"


def indices_in(values: "pd.Series[str]", names: Names) -> Ints:
    """Finds each value's index among `names`, or -1."""
    found = pc.index_in(_texts(values), _texts(names), skip_nulls=True)
    return np.asarray(found.fill_null(-1), dtype=np.int64)


def as_array(rows: pd.DataFrame, value: str, **axes: Names) -> Floats:
    """Builds a long table as an array with one axis for each key column. A cell without a row is NaN."""
    array = np.full([len(names) for names in axes.values()], np.nan)
    cells = np.array([indices_in(rows[column], names) for column, names in axes.items()])
    known = (cells >= 0).all(axis=0)
    array[tuple(cells[:, known])] = rows[value].to_numpy()[known]
    return array


def _texts(names: Names) -> pa.Array:
    return pa.array(names, from_pandas=True).cast(pa.large_string())
