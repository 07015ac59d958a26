"""The form in which every file format hands over its content: columns of trimmed text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from climrisk.readers.scanning import has_bytes

Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]

NO_TEXT = pa.scalar(None, pa.string())


def as_mask(flags: pa.Array) -> Mask:
    """Converts flags to a NumPy mask, with null as false."""
    mask: Mask = (flags.fill_null(False) if flags.null_count else flags).to_numpy(zero_copy_only=False)
    return mask


def texts(values: Sequence[str | None]) -> pa.Array:
    return pa.array(values, pa.string())


def joined(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(values, pa.ChunkedArray):
        return values
    return values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()


def matches(text: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(text, pattern))


def first(mask: Mask) -> int:
    return int(np.argmax(mask))


@dataclass(frozen=True)
class Cells:
    """One column."""

    text: pa.Array
    """A text file's is chunked, since joining its blocks is slow."""
    stored: Mask | None = None
    """Where the file holds a typed number or date, so that the text is our own rendering of it."""
    header: str | pa.Array = ""
    """Their name for the column, or a name a row where several columns were stacked."""

    def __len__(self) -> int:
        return len(self.text)

    @property
    def is_stored(self) -> Mask:
        return np.zeros(len(self), bool) if self.stored is None else self.stored

    @property
    def is_filled(self) -> Mask:
        filled = has_bytes(self.text)
        return filled & as_mask(self.text.is_valid()) if self.text.null_count else filled

    def at(self, row: int) -> str:
        return str(self.text[row].as_py() or "")

    def header_at(self, row: int) -> str:
        return self.header if isinstance(self.header, str) else str(self.header[row].as_py())

    def take(self, rows: Indices) -> "Cells":
        return Cells(
            self.text.take(rows),
            None if self.stored is None else self.stored[rows],
            self.header if isinstance(self.header, str) else self.header.take(rows),
        )

    def __getitem__(self, rows: slice) -> "Cells":
        """Of a column that has one header. Nothing is copied."""
        return replace(self, text=self.text[rows], stored=None if self.stored is None else self.stored[rows])

    def with_text(self, text: pa.Array) -> "Cells":
        return replace(self, text=text)


def each_repeated(labels: Sequence[str], times: int) -> pa.Array:
    """Builds a dictionary array in which each label stands `times` times running."""
    return pa.DictionaryArray.from_arrays(np.repeat(np.arange(len(labels), dtype=np.int32), times), texts(labels))


def stacked(columns: Sequence[Cells], headers: Sequence[str]) -> Cells:
    """Stacks columns of one length end to end."""
    any_stored = any(column.stored is not None for column in columns)
    return Cells(
        pa.concat_arrays([joined(column.text) for column in columns]),
        np.concatenate([column.is_stored for column in columns]) if any_stored else None,
        each_repeated(headers, len(columns[0])),
    )


class Row(NamedTuple):
    """A filled row near the top of a sheet. A quoted line break makes it span lines."""

    line: int
    last_line: int
    cells: list[str]

    def at(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass(frozen=True)
class Body:
    """Some columns, by position, of the rows under a header."""

    columns: dict[int, Cells]
    lines: Indices
    widths: NDArray[np.int32]
    """The cells in each row."""
    spills: Mask
    """Where a row has a filled cell beyond the header's last."""

    def __len__(self) -> int:
        return len(self.lines)

    def is_filled(self, positions: Iterable[int]) -> Mask:
        """Marks the rows that have something in one of these columns."""
        filled = np.zeros(len(self), bool)
        for at in positions:
            if not filled.all():
                filled |= self.columns[at].is_filled
        return filled

    def where(self, keep: Mask) -> "Body":
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        columns = {position: cells.take(rows) for position, cells in self.columns.items()}
        return Body(columns, self.lines[rows], self.widths[rows], self.spills[rows])

    def __getitem__(self, rows: slice) -> "Body":
        columns = {position: cells[rows] for position, cells in self.columns.items()}
        return Body(columns, self.lines[rows], self.widths[rows], self.spills[rows])


def even_body(columns: dict[int, Cells], lines: Indices, width: int) -> Body:
    """Builds the body of a format that has no ragged rows."""
    return Body(columns, lines, np.broadcast_to(np.int32(width), len(lines)), np.zeros(len(lines), bool))


class Sheet(Protocol):
    """A sheet of a workbook, a Parquet file, or a text file under one separator."""

    name: str | None
    separator: str | None
    how: str
    head: list[Row]

    def written_cells(self) -> list[str]:
        """Returns the cells of `head` that are text in the file: evidence of its decimal mark."""

    def body(self, after_line: int, width: int, positions: Sequence[int]) -> Body:
        """Reads the columns at `positions` of the rows below `after_line`, under a header of `width` cells."""
