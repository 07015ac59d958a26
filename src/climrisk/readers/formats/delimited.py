"""Delimited text, with the true line of every row.

The text is cut into blocks. Arrow parses a block in which each line is one row of one width. Any other block goes to
the standard library's parser, which follows quoted line breaks and ragged rows.
"""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from climrisk.readers import limits
from climrisk.readers.cells import Body, Row, texts
from climrisk.readers.formats.growing_body import GrowingBody
from climrisk.readers.messages import FileFaultError, quoted
from climrisk.readers.scanning import count_lines, trimmed
from climrisk.readers.side_by_side import side_by_side

BLOCK_BYTES = 2**21
_HEAD_BYTES = 2**22
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def text_sheets(data: bytes, declared: str | None) -> list["TextSheet"]:
    """The text under each separator that it may have, the one that gives the most even table first."""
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
                line=self.data.count(b"\n", 0, offset) + 1,
            )
        return end


class TextSheet:
    """UTF-8 text under one separator."""

    def __init__(self, data: bytes, separator: str) -> None:
        self.name: str | None = None
        self.separator: str | None = separator
        self.how = f"separated by {_SEPARATORS.get(separator, quoted(separator))}"
        self.head: list[Row] = []
        self.head_fault: FileFaultError | None = None
        self._data, self._mark = data, separator
        self._read_head()

    def written_cells(self) -> list[str]:
        return [cell for row in self.head for cell in row.cells]

    def body(self, after_line: int, width: int, positions: Sequence[int]) -> Body:
        cursor = _Cursor(self._data)
        for _ in islice(cursor, after_line):
            pass
        line_count = count_lines(self._data, 0, len(self._data))
        if line_count > min(limits.MAX_ROWS, limits.MAX_CELLS // len(positions)):
            raise FileFaultError(
                f"the file has over {limits.MAX_ROWS:,} lines, or over {limits.MAX_CELLS:,} cells to read.",
                "Split it, and name the parts with a glob.",
            )
        stretches = list(cursor.stretches())
        parsed = side_by_side(lambda one: self._even_columns(*one, width, positions), stretches, rows=line_count)
        rows = GrowingBody(positions, line_count + 1)
        for (start, end), columns in zip(stretches, parsed, strict=True):
            if cursor.offset != start:  # A quoted line break led into this stretch, so Arrow began within a row.
                columns = self._even_columns(cursor.offset, end, width, positions)
            if columns is None:
                self._add_uneven(rows, cursor, end, width, positions)
            else:
                rows.add(columns, cursor.line + 1 + np.arange(len(columns[0])), width, False)
                cursor.offset, cursor.line = end, cursor.line + len(columns[0])
        return rows.body()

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

    def _even_columns(self, start: int, end: int, width: int, positions: Sequence[int]) -> list[pa.Array] | None:
        """None unless each line of the stretch is one row of this width."""
        if start >= end or (self._data.find(b'"', start, end) >= 0 and not self._has_plain_quotes(start, end)):
            return None
        block = pa.py_buffer(self._data)[start:end]
        names = [str(position) for position in range(width)]
        wanted = [names[position] for position in positions]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                arrow_csv.ParseOptions(delimiter=self._mark, ignore_empty_lines=False, newlines_in_values=True),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted, check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != count_lines(self._data, start, end - 1) + 1:
            return None
        return [trimmed(one.chunk(0) if one.num_chunks == 1 else one.combine_chunks()) for one in table.columns]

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

    def _add_uneven(self, body: GrowingBody, cursor: _Cursor, end: int, width: int, positions: Sequence[int]) -> None:
        numbered = [(line, cells) for line, cells in self._rows(cursor, end) if cells]
        rows = [cells for _, cells in numbered]
        body.add(
            [trimmed(texts([cells[at] if at < len(cells) else "" for cells in rows])) for at in positions],
            [line for line, _ in numbered],
            [len(cells) for cells in rows],
            [len(cells) > width and bool("".join(cells[width:]).strip()) for cells in rows],
        )
