"""Writes plain CSV, fast enough for millions of rows."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Writes a table as CSV.

    Time stamps become ISO dates and missing values blanks. No cell may hold a comma or a quote.
    """
    arrow = pa.Table.from_pandas(table, preserve_index=False)
    fields = [field.with_type(pa.date32()) if pa.types.is_timestamp(field.type) else field for field in arrow.schema]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write((",".join(arrow.column_names) + "\n").encode())
        csv.write_csv(arrow.cast(pa.schema(fields)), file, csv.WriteOptions(include_header=False, quoting_style="none"))
