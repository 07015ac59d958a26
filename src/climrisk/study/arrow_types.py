"""The Arrow type of each kind of column. It stands apart, so that declaring a table needs no pyarrow."""

import pyarrow as pa

ARROW_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "date": pa.date32(),
    "boolean": pa.bool_(),
}
