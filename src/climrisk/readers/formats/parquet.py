"""Parquet files. The column names count as the header, and a row's line is its number, from 1."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from climrisk.readers import limits
from climrisk.readers.cells import Body, Cells, Row, even_body
from climrisk.readers.messages import FileFaultError
from climrisk.side_by_side import FEW_ROWS, side_by_side

_DAMAGE = (pa.ArrowException, OSError, ValueError)
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


class ParquetSheet:
    """Its typed columns are rendered as text that reads back to the same value.

    Each folder in its `name` of the form `column=value` is one more column, as in partitioned Parquet.
    """

    def __init__(self, path: Path, name: str = "") -> None:
        self.name: str | None = None
        self.separator: str | None = None
        self.how = "Parquet"
        self._path = path
        try:
            with pq.ParquetFile(path) as file:
                self._names: list[str] = file.schema_arrow.names
                groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        except _DAMAGE:
            raise _damaged() from None
        self._rows = sum(group.num_rows for group in groups)
        if self._rows > limits.MAX_ROWS or sum(group.total_byte_size for group in groups) > 2 * limits.MAX_FILE_BYTES:
            raise _too_large()
        self._partitions = {key: value for key, value in _partitions(name).items() if key not in self._names}
        self.head = [Row(0, 0, [one.strip() for one in (*self._names, *self._partitions)])]

    def written_cells(self) -> list[str]:
        return []

    def first_rows(self) -> list[list[str | None]]:
        """Reads the first rows as text. A cell is None where its column has no such form."""
        try:
            with pq.ParquetFile(self._path) as file:
                kinds = {one.name: _stored(one.type) for one in file.schema_arrow if self._names.count(one.name) == 1}
                names = [name for name, kind in kinds.items() if _has_text(kind) and "binary" not in str(kind)]
                batch = next(file.iter_batches(limits.HEAD_ROWS, columns=names, use_threads=False))
            cells = {name: _cells(pa.chunked_array([batch[name]]), name).text.to_pylist() for name in names}
        except (*_DAMAGE, StopIteration):
            return []
        return [
            [*(cells[name][row] if name in cells else None for name in self._names), *self._partitions.values()]
            for row in range(len(batch))
        ]

    def body(self, after_line: int, width: int, positions: Sequence[int]) -> Body:
        if self._rows * len(positions) > limits.MAX_CELLS:
            raise _too_large()
        given = dict(enumerate(self._partitions.values(), len(self._names)))
        stored = {at: self._names[at] for at in positions if at not in given}
        names = list(stored.values())
        try:
            with pq.ParquetFile(self._path) as file:
                plain = [column.path for column in file.schema if column.path in names]
            with pq.ParquetFile(self._path, read_dictionary=plain) as file:
                table = file.read(names, use_threads=False)
            table.validate(full=True)
            cells = side_by_side(lambda name: _cells(table.column(name), name), names, self._rows > FEW_ROWS)
            columns = dict(zip(stored, cells, strict=True))
        except (*_DAMAGE, KeyError):
            raise _damaged() from None
        columns = {at: columns[at] if at in stored else Cells(pa.repeat(given[at], self._rows)) for at in positions}
        return even_body(columns, np.arange(1, self._rows + 1), width)


def _partitions(name: str) -> dict[str, str]:
    pairs = (folder.split("=", 1) for folder in name.split("/")[:-1] if "=" in folder)
    return {unquote(key): "" if value == _NO_VALUE else unquote(value).strip() for key, value in pairs}


def _stored(kind: pa.DataType) -> pa.DataType:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _has_text(kind: pa.DataType) -> bool:
    """A duration would come out as a count of its smallest unit, and a UUID as its bytes."""
    return not (isinstance(kind, pa.BaseExtensionType) or pa.types.is_nested(kind) or pa.types.is_duration(kind))


def _cells(column: pa.ChunkedArray, name: str) -> Cells:
    kind = _stored(column.type)
    if not _has_text(kind):
        cause = f"the column holds values of the type {kind}, which is not read."
        raise FileFaultError(cause, "Give one number, date or text in each cell.", column=name)
    if pa.types.is_dictionary(column.type) and _text_bytes(column) > limits.MAX_FILE_BYTES // 2:
        raise _too_large()
    if pa.types.is_timestamp(kind) and kind.tz not in (None, "UTC"):
        column = _in_local_time(column.cast(kind))
    text = pc.utf8_trim_whitespace(column.cast(pa.string()).combine_chunks())
    if pa.types.is_floating(kind):
        text = _with_all_digits(column, pc.if_else(pc.equal(text, "nan"), "", text))
    if pa.types.is_decimal(kind) and kind.scale > 0:  # An identifier or a flag of 12.00 is 12.
        text = pc.replace_substring_regex(text, r"\.0+$|^(0)E-\d+$", r"\1")
    if pa.types.is_boolean(kind):
        text = pc.ascii_upper(text)
    typed = pa.types.is_primitive(kind) or pa.types.is_decimal(kind)
    return Cells(text.fill_null(""), np.ones(len(text), bool) if typed else None)


def _in_local_time(stamps: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow knows no summer time after 2037, and would put a later maturity's midnight on the day before."""
    distinct = stamps.unique()
    texts = pa.array(distinct.to_pandas().astype("str"), pa.string())
    return texts.take(pc.index_in(stamps, distinct))


def _with_all_digits(column: pa.ChunkedArray, text: pa.Array) -> pa.Array:
    """Arrow writes 1e+10 and more with an exponent, and pandas keeps account numbers as floats where one is blank."""
    if _stored(column.type) != pa.float64():
        return text
    numbers = column.cast(pa.float64()).to_numpy()
    is_long = (numbers >= 1e10) & (numbers < 2**53) & (numbers == np.floor(numbers))
    digits = pa.array(numbers[is_long].astype(np.int64)).cast(pa.string())
    return pc.replace_with_mask(text, is_long, digits) if len(digits) else text


def _text_bytes(column: pa.ChunkedArray) -> int:
    """The size of a dictionary column once each row has its own copy."""
    return sum(
        pc.sum(pc.binary_length(chunk.dictionary.cast(pa.string())).take(chunk.indices)).as_py() or 0
        for chunk in column.chunks
    )


def _damaged() -> FileFaultError:
    return FileFaultError("the Parquet file is damaged, or two of its columns have one name.", "Export it again.")


def _too_large() -> FileFaultError:
    return FileFaultError(
        f"the file has over {limits.MAX_ROWS:,} rows, or unpacks to more than the readers take.",
        "Split it, and name the parts with a glob.",
    )
