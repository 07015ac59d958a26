"""Adding up rows of figures by group, in one pass and in the rows' order."""

import math

import numpy as np
from scipy.sparse import csc_array

from climrisk.models.arrays import Bools, Floats, Ints


def summed_by_group(rows: Floats, groups: Ints, count: int, only: Bools | None = None) -> Floats:
    """Sums the rows, which lie along the first axis, of each of `count` groups. `only` picks the rows that count."""
    weights = np.ones(len(groups)) if only is None else only.astype(np.float64)
    members = csc_array((weights, groups, np.arange(len(groups) + 1)), shape=(count, len(groups)))
    members.check_format()
    sums: Floats = members @ rows.reshape(len(rows), math.prod(rows.shape[1:]))
    return sums.reshape(count, *rows.shape[1:])
