"""Adding up rows of figures by group, in one pass and in the rows' order."""

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.compiled import kernel


def summed_by_group(rows: Floats, groups: Ints, count: int) -> Floats:
    """The sum of each of `count` groups' rows, which lie along the first axis. A row of group -1 is left out."""
    if len(groups) != len(rows) or groups.max(initial=-1) >= count:
        raise ValueError("Give each row a group below the count.")
    sums = np.zeros((count, *rows.shape[1:]))
    add_by_group(rows, np.arange(np.prod(rows.shape[1:], dtype=np.int64)), groups, sums)
    return sums


def add_by_group(rows: Floats, columns: Ints, groups: Ints, sums: Floats) -> None:
    """Adds these `columns` of each flattened row to its group's row of `sums`. Bounds are not checked."""
    if rows.size and sums.size:
        # One type and layout, so that the kernel is compiled once.
        rows, groups = np.require(rows, np.float64, ["C", "W"]), np.require(groups, np.int64, ["C", "W"])
        _add(rows.reshape(len(rows), -1), columns.astype(np.uint64), groups, sums.reshape(len(sums), -1))


@kernel
def _add(rows: Floats, columns: Ints, groups: Ints, sums: Floats) -> None:
    for row, group in enumerate(groups):
        if group >= 0:
            for place in range(len(columns)):
                sums[group, place] += rows[row, columns[place]]
