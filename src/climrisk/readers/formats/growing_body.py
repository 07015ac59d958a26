"""Collects the blocks of a text file as they are parsed, so that a large file is not held twice."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from climrisk.readers.cells import Body, Cells
from climrisk.readers.scanning import cell_bounds, cell_bytes


class GrowingBody:
    def __init__(self, positions: Sequence[int], most_rows: int) -> None:
        self._count = 0
        self._lines = np.empty(most_rows, np.int64)
        self._widths = np.empty(most_rows, np.int32)
        self._spills = np.empty(most_rows, bool)
        self._bounds = {position: np.zeros(most_rows + 1, np.int32) for position in positions}
        self._bytes = {position: np.empty(0, np.uint8) for position in positions}

    def add(self, columns: Sequence[pa.Array], lines: ArrayLike, widths: ArrayLike, spills: ArrayLike) -> None:
        rows = slice(self._count, self._count + len(columns[0]))
        self._lines[rows], self._widths[rows], self._spills[rows] = lines, widths, spills
        for position, text in zip(self._bounds, columns, strict=True):
            bounds, new = self._bounds[position], cell_bounds(text)
            start = int(bounds[rows.start])
            end = start + int(new[-1] - new[0])
            if end > np.iinfo(np.int32).max:
                raise MemoryError
            if end > len(self._bytes[position]):
                # Room for all rows at the length seen so far. The system gives no memory to the part left unused.
                room = np.empty(min(2 * end * len(self._lines) // rows.stop, 1000 * end), np.uint8)
                room[:start] = self._bytes[position][:start]
                self._bytes[position] = room
            self._bytes[position][start:end] = cell_bytes(text)[new[0] : new[-1]]
            np.add(new[1:], start - new[0], out=bounds[rows.start + 1 : rows.stop + 1])
        self._count = rows.stop

    def body(self) -> Body:
        count = self._count
        columns = {
            position: Cells(pa.StringArray.from_buffers(count, *map(pa.py_buffer, (bounds, self._bytes[position]))))
            for position, bounds in self._bounds.items()
        }
        return Body(columns, self._lines[:count], self._widths[:count], self._spills[:count])
