"""Refusing a book that is larger than one run can hold, if possible before it is read."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from climrisk.errors import InputError
from climrisk.readers import limits

if TYPE_CHECKING:
    import pyarrow as pa


def rows_in(path: Path) -> int:
    """Counts the rows of a Parquet file, or the lines below the first of any other. A workbook has few either way."""
    with path.open("rb") as file:
        if file.read(4) != b"PAR1":
            return sum(block.count(b"\n") for block in iter(partial(file.read, 2**20), b"")) - 1
    import pyarrow as pa
    import pyarrow.parquet as parquet

    try:
        return int(parquet.read_metadata(path).num_rows)
    except (pa.ArrowException, OSError):
        return 0  # Its reader says what is wrong with it.


def refuse_too_many_positions(rows: int) -> None:
    if rows > limits.MAX_POSITIONS:
        raise InputError(
            f"positions: the files have {rows:,} rows or more, and a run takes at most {limits.MAX_POSITIONS:,}.\n"
            "Run parts of the book, such as its portfolios, as studies of their own, or keep fewer rows with `where`."
        )


def refuse_too_large(table: str, rows: "pa.Table") -> None:
    """Holds an input that has been read to the limits on its rows and on each column's bytes."""
    if table == "positions":
        refuse_too_many_positions(len(rows))
    for name in rows.column_names:
        if rows[name].nbytes > limits.MAX_COLUMN_BYTES:
            raise InputError(
                f"{table}: the column `{name}` holds {rows[name].nbytes / 2**30:.1f} GiB, and the limit is 2 GiB.\n"
                "Shorten its texts, name fewer `dimensions`, or run parts of the book as studies of their own."
            )
