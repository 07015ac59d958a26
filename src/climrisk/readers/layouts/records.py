"""What every layout yields: a column of text for each of our columns that the file has."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from climrisk.errors import counted
from climrisk.readers.cells import Body, Cells, Indices, Mask, Row, Sheet, as_mask, texts
from climrisk.readers.layouts.trimming import Shape, ragged_widths, trim
from climrisk.readers.messages import FileFaultError, Log, listed, quoted
from climrisk.readers.request import SourceRequest
from climrisk.readers.unread.suspects import Unread


@dataclass(frozen=True)
class Records:
    """Rows of text under our column names."""

    cells: dict[str, Cells]
    lines: Indices
    ragged: Indices
    """The width of a ragged row, else 0."""
    header_width: int
    rows_read: int = 0
    rows_kept: int = 0
    from_file_name: str | None = None
    """Our column that the layout takes from the file's stem."""
    spread: tuple[str, ...] = ()
    """Our columns that came from a wide layout. A record with none of them filled is no record."""
    item_lines: dict[str, int] = field(default_factory=dict)
    """The line of each of our columns, where items are rows."""
    unread: Unread | None = None
    suspect_headers: dict[str, int] = field(default_factory=dict)
    """By our column, the position of an unread one whose header suggests it."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Indices) -> "Records":
        cells = {ours: column.take(rows) for ours, column in self.cells.items()}
        return replace(self, cells=cells, lines=self.lines[rows], ragged=self.ragged[rows])


Plan = Callable[[Log], Records]
"""A layout that fits a sheet's first rows, ready to read the rest."""


def read_body(sheet: Sheet, request: SourceRequest, shape: Shape, log: Log) -> tuple[Body, Indices]:
    """Reads the table under a header, and its ragged rows."""
    body = raw_body(sheet, shape.header, shape.used)
    return tidy_body(body, request, shape, log)


def first_named(header: Row) -> int:
    return next((at for at, name in enumerate(header.cells) if name), 0)


def raw_body(sheet: Sheet, header: Row, used: Sequence[int]) -> Body:
    """Reads the used columns, and the first too, since totals and footers are labelled there."""
    body = sheet.body(header.last_line, len(header.cells), sorted({first_named(header), *used}))
    named = {at: replace(cells, header=header.at(at) or f"${at + 1}") for at, cells in body.columns.items()}
    return replace(body, columns=named)


def tidy_body(body: Body, request: SourceRequest, shape: Shape, log: Log) -> tuple[Body, Indices]:
    body = trim(body, shape, request.source.last_row, log)
    if not len(body):
        raise FileFaultError(
            "the file is empty but for its header.",
            "Export it again, or remove it from the study.",
            line=shape.header.line,
        )
    return body, ragged_widths(body, shape, log)


def rows_where(request: SourceRequest, filters: dict[str, Cells], ragged: Indices, log: Log) -> Mask:
    """Finds the rows that `where` keeps. A ragged row stays, since its cell may be another column's."""
    keep = np.ones(len(ragged), bool)
    for theirs, wanted in request.source.where.items():
        present = pc.unique(filters[theirs].text).to_pylist()
        keys = {_comparable(value) for value in wanted}
        keep &= as_mask(pc.is_in(filters[theirs].text, texts([text for text in present if _comparable(text) in keys])))
        if unmatched := _unmatched(wanted, present):
            log.note(f"`where`: no row has {listed(unmatched)} in column {quoted(theirs)}. It has {listed(present)}.")
    keep |= ragged > 0
    if not keep.all():
        log.describe(f"`where` drops {counted(int(np.count_nonzero(~keep)), 'row')}")
    return keep


def _unmatched(wanted: Collection[str], present: Collection[str]) -> list[str]:
    keys = {_comparable(text) for text in present}
    return [value for value in wanted if _comparable(value) not in keys]


def _comparable(value: str) -> str:
    """Case and spacing do not count, nor the `.0` that a program puts after a whole number."""
    text = " ".join(value.casefold().split())
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text
