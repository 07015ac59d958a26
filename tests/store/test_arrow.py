import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.store.arrow import conform, content_hash, in_key_order
from climrisk.store.run_writer import RunWriter
from climrisk.store.runfile import Content, EarlierFile
from climrisk.study.tables import Column, Table

KINDS = ("text", "number", "integer", "date", "boolean")
TABLE = Table("results.all_kinds", "", tuple(Column(kind, kind, "", key=kind == "text") for kind in KINDS))
VALUES = (st.text(max_size=3), st.floats(allow_nan=False), st.integers(-(2**63), 2**63 - 1), st.dates(), st.booleans())
ROWS = st.lists(st.fixed_dictionaries({kind: st.none() | values for kind, values in zip(KINDS, VALUES, strict=True)}))


@given(ROWS, st.integers(0, 5))
def test_the_hash_ignores_the_layout_in_memory(rows, cut):
    table = conform(TABLE, rows)
    cut = min(cut, len(rows))
    assert content_hash(pa.concat_tables([table.slice(0, cut), table.slice(cut)])) == content_hash(table)


@given(ROWS, ROWS)
def test_other_rows_have_another_hash(first, second):
    if first != second:
        assert content_hash(conform(TABLE, first)) != content_hash(conform(TABLE, second))


@pytest.mark.parametrize(
    ("first", "second"), [(["ab", "c"], ["a", "bc"]), ([None, ""], ["", None]), ([0.0, 1.0], [None, 1.0])]
)
def test_near_twins_have_different_hashes(first, second):
    assert content_hash(pa.table({"x": first})) != content_hash(pa.table({"x": second}))


def test_a_stored_table_comes_back_with_its_hash_and_order(tmp_path):
    rng = np.random.default_rng(1)
    count = 300_000  # Several row groups, which two threads write.
    numbers = np.where(rng.random(count) < 0.1, np.nan, rng.normal(size=count))
    columns = {"number": numbers, "integer": rng.permutation(count), "boolean": numbers > 0}
    columns |= {"text": columns["integer"].astype(str), "date": np.full(count, "2024-12-31", "datetime64[D]")}
    written = Content.of(TABLE, conform(TABLE, columns))
    RunWriter(tmp_path / "first", 2).write([written])
    RunWriter(tmp_path / "second", 2).write([Content(TABLE, "", count, earlier=EarlierFile(tmp_path / "first"))])
    assert content_hash(Content(TABLE, "", count, earlier=EarlierFile(tmp_path / "second")).rows()) == written.sha256


def test_tables_written_in_turn_all_come_back(tmp_path):
    tables = [Table(f"results.part_{place}", "", (Column("value", "integer", ""),)) for place in range(4)]
    sizes = (2, 1, 0, 3)
    written = [Content.of(one, conform(one, {"value": np.arange(n)})) for one, n in zip(tables, sizes, strict=True)]
    writer = RunWriter(tmp_path / "run", 2)
    writer.write(written[:2])
    writer.write(written[2:])
    stored = EarlierFile(tmp_path / "run")
    assert [stored.rows(one)["value"].to_pylist() for one in tables] == [[0, 1], [0], [], [0, 1, 2]]


def test_nan_is_stored_as_missing_and_a_repeated_key_is_refused():
    frame = pd.DataFrame(
        {"text": ["b", "a"], "number": [np.nan, 1], "integer": [1, None], "date": pd.NaT, "boolean": True}
    )
    rows = in_key_order(TABLE, conform(TABLE, frame))
    assert (rows["number"].to_pylist(), rows["integer"].to_pylist()) == ([1.0, None], [None, 1])
    with pytest.raises(ValueError, match="repeated key"):
        in_key_order(TABLE, conform(TABLE, frame.assign(text="a")))
