"""From the names in a table to places on the axes of an array."""

import numpy as np
import pandas as pd

from climrisk.models.arrays import Floats, Ints


def places(values: "pd.Series[str]", names: "tuple[str, ...] | list[str] | pd.Index[str]") -> Ints:
    """Each value's place among `names`, or -1."""
    return np.asarray(pd.Index(names).get_indexer(pd.Index(values)), dtype=np.int64)


def as_array(rows: pd.DataFrame, value: str, **axes: "list[str] | tuple[str, ...]") -> Floats:
    """A long table as an array with one axis for each key column. A cell without a row is NaN."""
    array = np.full([len(names) for names in axes.values()], np.nan)
    cells = np.array([places(rows[column], names) for column, names in axes.items()])
    known = (cells >= 0).all(axis=0)
    array[tuple(cells[:, known])] = rows[value].to_numpy()[known]
    return array
