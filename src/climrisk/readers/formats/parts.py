"""The rows of one stretch of a text file, and how the stretches become one body without a copy of their cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from climrisk.readers.cells import Body, Cells, even_body


class Part(NamedTuple):
    columns: dict[int, pa.Array]
    lines: Sequence[int]
    """A range, where each line is one row as wide as the header. Such a part has no `widths` and `spills`."""
    widths: Sequence[int] = ()
    spills: Sequence[bool] = ()


def end_to_end(parts: Sequence[Part], width: int) -> Body:
    columns = {at: Cells(pa.chunked_array([part.columns[at] for part in parts])) for at in parts[0].columns}
    ends = np.cumsum([len(part.lines) for part in parts])
    first_line = parts[0].lines[0] if parts[0].lines else 0
    lines = np.arange(first_line, first_line + ends[-1])
    if all(isinstance(part.lines, range) for part in parts):
        return even_body(columns, lines, width)
    body = Body(columns, lines, np.full(len(lines), width, np.int32), np.zeros(len(lines), bool))
    for part, end in zip(parts, ends, strict=True):
        rows = slice(end - len(part.lines), end)
        if isinstance(part.lines, range):
            body.lines[rows] = np.arange(part.lines.start, part.lines.stop)
        else:
            body.lines[rows], body.widths[rows], body.spills[rows] = part.lines, part.widths, part.spills
    return body
