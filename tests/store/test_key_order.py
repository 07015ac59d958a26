import duckdb
import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from climrisk.store.key_order import sorted_by_key

KEYS = st.lists(st.tuples(st.sampled_from([None, "", "a", "B", "é", "ab"]), st.sampled_from([None, -1, 0, 7])))


@given(KEYS, st.booleans())
def test_the_order_and_the_numbers_are_those_of_sql(keys, comes_in_order):
    if comes_in_order:
        keys = sorted({key for key in keys if None not in key})
    schema = pa.schema([("name", pa.string()), ("year", pa.int64()), ("line", pa.int64())])
    given_rows = pa.table([[key[0] for key in keys], [key[1] for key in keys], range(len(keys))], schema)
    rows, numbers = sorted_by_key(given_rows, ["name", "year"])
    query = "SELECT line, dense_rank() OVER (ORDER BY name, year) FROM given_rows ORDER BY 2, 1"
    assert list(zip(rows["line"].to_pylist(), numbers, strict=True)) == duckdb.sql(query).fetchall()


def test_stretches_that_are_in_order_are_moved_whole_and_share_their_memory():
    values = np.r_[6000:9000, 0:3000, 3000:6000:2, 9000:12_000]
    given_rows = pa.table({"value": values})
    rows, numbers = sorted_by_key(given_rows, ["value"])
    assert rows["value"].to_pylist() == sorted(values) and numbers[-1] == len(values)
    assert {chunk.buffers()[1].address for chunk in rows["value"].chunks} == {values.ctypes.data}
