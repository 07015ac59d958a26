"""The rows of one stretch of a text file, and how the stretches become one body without a copy of their cells."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import NO_TEXT, Body, Cells, Conversion, even_body
from climrisk.readers.scanning import has_bytes, trimmed


class Part(NamedTuple):
    columns: dict[int, pa.Array]
    lines: Sequence[int]
    """A range, where each line is one row as wide as the header. Such a part has no `widths` and `spills`."""
    widths: Sequence[int] = ()
    spills: Sequence[bool] = ()


def tidy_columns(columns: Mapping[int, pa.Array], plain: Mapping[int, Conversion]) -> dict[int, pa.Array]:
    """Each trimmed and, where it is among the `plain` and proves to be so, converted."""
    tidy = {at: trimmed(text) for at, text in columns.items()}
    for at, convert in plain.items():
        filled = has_bytes(tidy[at])
        if (values := convert(tidy[at] if filled.all() else pc.if_else(filled, tidy[at], NO_TEXT))) is not None:
            tidy[at] = values
    # What lasts leaves Arrow's pool, whose huge pages can take a virtual machine longer to supply than the parsing.
    return {at: pa.concat_arrays([cells], memory_pool=pa.system_memory_pool()) for at, cells in tidy.items()}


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
