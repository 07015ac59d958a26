"""What a converter gives: values, and the cells that it refuses."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import Indices, Mask, Sheet
from climrisk.readers.messages import Log
from climrisk.readers.request import SourceRequest


@dataclass(frozen=True)
class Context:
    """The file that a column belongs to."""

    request: SourceRequest
    sheet: Sheet
    lines: Indices
    log: Log


@dataclass(frozen=True)
class Refusal:
    """Cells with one fault. `complaint` follows the cell's text in the message."""

    rows: Mask
    complaint: str
    fix: str


@dataclass(frozen=True)
class Converted:
    values: pa.Array
    refusals: list[Refusal] = field(default_factory=list)
    notches: pa.Array | None = None
    """Of credit grades: the same with their notches."""


class Distinct:
    """A column's distinct texts, so that Python looks at each but once."""

    def __init__(self, text: pa.Array) -> None:
        self.texts: list[str] = pc.unique(text).drop_null().to_pylist()
        self._text = text

    @cached_property
    def _indices(self) -> pa.Array:
        """Not needed where every text stays as it is."""
        return pc.index_in(self._text, pa.array(self.texts, pa.string()))

    def values(self, convert: Callable[[str], Any], kind: pa.DataType) -> pa.Array:
        converted = [convert(text) for text in self.texts]
        is_unchanged = kind == self._text.type and converted == self.texts
        return self._text if is_unchanged else pa.array(converted, kind).take(self._indices)

    def rows(self, test: Callable[[str], object]) -> Mask:
        flags = np.array([*(bool(test(text)) for text in self.texts), False])
        if not flags.any():
            return np.zeros(len(self._text), bool)
        mask: Mask = flags[self._indices.fill_null(len(self.texts)).to_numpy()]
        return mask
