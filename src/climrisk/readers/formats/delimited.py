"""Delimited text, with the true line of every row.

The text is cut into blocks. Arrow parses a block in which each line is one row of one width. Any other block goes to
the standard library's parser, which follows quoted line breaks and ragged rows.
"""

import csv
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from climrisk.readers import limits
from climrisk.readers.cells import Body, Row, joined, texts
from climrisk.readers.formats.parts import Part, end_to_end
from climrisk.readers.messages import FileFaultError, quoted
from climrisk.readers.scanning import trimmed
from climrisk.side_by_side import side_by_side

BLOCK_BYTES = 2**22
_HEAD_BYTES = 2**22
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def text_sheets(data: bytes, declared: str | None) -> list["TextSheet"]:
    """Builds the text under each separator that it may have, the one that gives the most even table first."""
    sample = data[: 2**16]
    separators = [declared] if declared else [mark for mark in _SEPARATORS if mark.encode() in sample] or [","]
    sheets = [TextSheet(data, separator) for separator in separators]
    return sorted(sheets, key=_evenness, reverse=True) if len(sheets) > 1 else sheets


def _evenness(sheet: "TextSheet") -> tuple[int, int]:
    widths = Counter(len(row.cells) for row in sheet.head if len(row.cells) > 1)
    return max(((rows, width) for width, rows in widths.items()), default=(0, 0))


class _Cursor:
    """A place in the text, which gives its lines to `csv.reader`."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.offset = 0
        self.line = 0
        self.text = ""

    def __iter__(self) -> "_Cursor":
        return self

    def __next__(self) -> str:
        if self.offset >= len(self.data):
            raise StopIteration
        end = self.line_end(self.offset)
        self.text = self.data[self.offset : end].decode()
        self.offset, self.line = end, self.line + 1
        return self.text

    def stretches(self) -> Iterator[tuple[int, int]]:
        """The start and end of each block of whole lines from here on."""
        start = self.offset
        while start < len(self.data):
            end = self.line_end(min(start + BLOCK_BYTES, len(self.data)))
            yield start, end
            start = end

    def line_end(self, offset: int) -> int:
        end = self.data.find(b"\n", offset) + 1 or len(self.data)
        if end - offset > limits.MAX_LINE_BYTES:
            raise FileFaultError(
                f"the line is longer than {limits.MAX_LINE_BYTES // 2**20} MiB.",
                "Check that this is a table with a line a row.",
                line=self.data[:offset].count(b"\n") + 1,
            )
        return end


class _Wanted(NamedTuple):
    width: int
    positions: Sequence[int]


class TextSheet:
    """UTF-8 text under one separator."""

    def __init__(self, data: bytes, separator: str) -> None:
        self.name: str | None = None
        self.separator: str | None = separator
        self.how = f"separated by {_SEPARATORS.get(separator, quoted(separator))}"
        self.is_large = len(data) > BLOCK_BYTES
        self.head: list[Row] = []
        self.head_fault: FileFaultError | None = None
        self._data, self._mark = data, separator
        self._read_head()

    def written_cells(self) -> list[str]:
        return [cell for row in self.head for cell in row.cells]

    def body(self, after_line: int, width: int, positions: Sequence[int]) -> Body:
        return end_to_end(list(self._parts(after_line, _Wanted(width, positions))), width)

    def _parts(self, after_line: int, wanted: _Wanted) -> Generator[Part, None, None]:
        """At least one."""
        cursor = _Cursor(self._data)
        for _ in islice(cursor, after_line):
            pass
        stretches = list(cursor.stretches()) or [(cursor.offset, cursor.offset)]
        with closing(side_by_side(lambda one: self._even_columns(*one, wanted), stretches, self.is_large)) as parsed:
            for (start, end), columns in zip(stretches, parsed, strict=True):
                if cursor.offset != start:  # A quoted line break led into this stretch, so Arrow began within a row.
                    columns = self._even_columns(cursor.offset, end, wanted)
                if columns is None:
                    yield self._uneven_part(cursor, end, wanted)
                else:
                    lines = range(cursor.line + 1, cursor.line + 1 + len(columns[wanted.positions[0]]))
                    cursor.offset, cursor.line = end, lines[-1]
                    yield Part(columns, lines)
                if cursor.line > min(limits.MAX_ROWS, limits.MAX_CELLS // len(wanted.positions)):
                    raise FileFaultError(
                        f"the file has over {limits.MAX_ROWS:,} lines, or over {limits.MAX_CELLS:,} cells to read.",
                        "Split it, and name the parts with a glob.",
                    )

    def _read_head(self) -> None:
        cursor = _Cursor(self._data)
        try:
            for line, cells in self._rows(cursor, min(len(self._data), _HEAD_BYTES)):
                stripped = list(map(str.strip, cells))
                if any(stripped):
                    self.head.append(Row(line, cursor.line, stripped))
                if len(self.head) == limits.HEAD_ROWS:
                    break
        except FileFaultError as fault:  # it may be the fault of a wrong separator
            self.head_fault = fault

    def _rows(self, cursor: _Cursor, end: int) -> Iterator[tuple[int, list[str]]]:
        """The rows that start before `end`, each with its first line."""
        reader = csv.reader(cursor, delimiter=self._mark, skipinitialspace=self._mark != " ", strict=True)
        while cursor.offset < end:
            line = cursor.line + 1
            try:
                yield line, next(reader)
            except csv.Error as error:
                yield line, self._lenient_row(cursor, line, error)

    def _lenient_row(self, cursor: _Cursor, line: int, error: csv.Error) -> list[str]:
        """Text after a closing quote is harmless within a line. Across lines, a stray quote has swallowed rows."""
        if cursor.line == line and "expected after" in str(error) and len(cursor.text) <= limits.MAX_CELL_CHARACTERS:
            cells = next(csv.reader([cursor.text], delimiter=self._mark, skipinitialspace=True))
            if not cells[-1].endswith("\n"):
                return cells
        raise FileFaultError(
            f"a quote is opened and not closed, or a cell has over {limits.MAX_CELL_CHARACTERS:,} characters.",
            'Close the quote, and double each quote inside a quoted cell ("").',
            line=line,
        )

    def _even_columns(self, start: int, end: int, wanted: _Wanted) -> dict[int, pa.Array] | None:
        """None unless each line of the stretch is one row of this width."""
        has_quotes = self._data.find(b'"', start, end) >= 0
        if start >= end or (has_quotes and not self._has_plain_quotes(start, end)):
            return None
        block = pa.py_buffer(self._data)[start:end]
        names = [str(position) for position in range(wanted.width)]
        read = [names[position] for position in wanted.positions]
        try:
            # `read_csv` would start a thread for each call, to watch for signals.
            table = arrow_csv.open_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                arrow_csv.ParseOptions(
                    delimiter=self._mark,
                    quote_char=has_quotes and '"',
                    ignore_empty_lines=False,
                    newlines_in_values=has_quotes,
                ),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(read, pa.string()), include_columns=read, check_utf8=False
                ),
            ).read_all()
        except pa.ArrowInvalid:
            return None
        if has_quotes and table.num_rows != np.count_nonzero(np.frombuffer(block, np.uint8)[:-1] == ord("\n")) + 1:
            return None
        return {at: trimmed(joined(text)) for at, text in zip(wanted.positions, table.columns, strict=True)}

    def _has_plain_quotes(self, start: int, end: int) -> bool:
        """Arrow takes a quote after a space for text, and a quote that the block leaves open for closed."""
        block = self._data[start:end]
        if f'{self._mark} "'.encode() in block or b'\n "' in block or block.startswith(b' "'):
            return False
        last_line = block[block.rfind(b"\n", 0, -1) + 1 :].decode()
        try:
            next(csv.reader([last_line], delimiter=self._mark, strict=True))
        except csv.Error:
            return False
        return True

    def _refuse_swallowed_rows(self, cells: list[str], line: int, cursor: _Cursor, width: int) -> None:
        """Two stray quotes make valid CSV, in which one cell holds the rows between them."""
        holds_rows = any(0 < (width - 1) * cell.count("\n") <= cell.count(self._mark) for cell in cells)
        if holds_rows and width > 2 and cursor.text.count(self._mark) >= width - 1:
            raise FileFaultError(
                f"a quoted cell runs on to line {cursor.line}, and holds lines as wide as the header. "
                "Two stray quotes seem to have swallowed rows.",
                'Remove them, or put each such cell in quotes and double the quote inside it ("").',
                line=line,
            )

    def _uneven_part(self, cursor: _Cursor, end: int, wanted: _Wanted) -> Part:
        numbered = []
        for line, cells in self._rows(cursor, end):
            if cursor.line > line:
                self._refuse_swallowed_rows(cells, line, cursor, wanted.width)
            if cells:
                numbered.append((line, cells))
        rows, width = [cells for _, cells in numbered], wanted.width
        columns = {at: texts([cells[at] if at < len(cells) else "" for cells in rows]) for at in wanted.positions}
        return Part(
            {at: trimmed(text) for at, text in columns.items()},
            [line for line, _ in numbered],
            [len(cells) for cells in rows],
            [len(cells) > width and bool("".join(cells[width:]).strip()) for cells in rows],
        )
