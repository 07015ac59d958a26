"""The user's own columns by which results are broken down."""

import json
from collections.abc import Mapping
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import Cells
from climrisk.readers.values.converted import Distinct
from climrisk.readers.values.words import tidied


def as_json(columns: Mapping[str, Cells]) -> Cells:
    """Joins columns into one JSON object a row, by their names. A blank cell is null."""
    parts: list[str | pa.Array] = []
    for name in sorted(columns):
        values = Distinct(tidied(columns[name].text)).values(lambda cell: _dump(cell or None), pa.string())
        parts += [f"{',' if parts else '{'}{_dump(name)}:", values.fill_null("null")]
    return Cells(pc.binary_join_element_wise(*parts, "}", ""), header="dimensions")


_dump = partial(json.dumps, ensure_ascii=False)
