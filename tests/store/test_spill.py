import numpy as np
import pyarrow as pa

from climrisk.store.arrow import conform, content_hash
from climrisk.store.columns import memory_key, taken
from climrisk.store.runfile import Content
from climrisk.store.spill import spill
from climrisk.study.tables import Column, Table

COLUMNS = (Column("name", "text", ""), Column("amount", "number", ""), Column("blank", "date", ""))


def two_tables_that_share_their_names():
    names = pa.chunked_array(
        [pa.array(np.arange(start, start + 150_000)).cast(pa.string())[1:] for start in (0, 10**6)]
    )
    given = [{"name": names, "amount": pa.array(np.arange(len(names))), "blank": pa.nulls(len(names))} for _ in "ab"]
    table = Table("inputs.any", "", COLUMNS)
    return [Content.of(table, conform(table, rows)) for rows in given]


def test_tables_leave_memory_unchanged_and_a_shared_column_is_kept_once(tmp_path, monkeypatch):
    before = pa.total_allocated_bytes()
    first, second = contents = two_tables_that_share_their_names()
    spill(contents, tmp_path)
    assert pa.total_allocated_bytes() - before > 5_000_000  # They fit, and stay.

    monkeypatch.setattr("climrisk.store.spill._MOST_HELD_BYTES", 0)
    spill(contents, tmp_path)
    assert pa.total_allocated_bytes() - before < 100_000
    assert [content_hash(one.rows()) for one in contents] == [first.sha256, second.sha256]
    assert memory_key(first.rows()["name"]) == (key := memory_key(second.rows()["name"]))
    assert not list(tmp_path.iterdir())  # A killed run leaves nothing.

    spill(contents, tmp_path)
    assert memory_key(first.rows()["name"]) == key


def test_taking_rows_gives_what_arrow_gives_and_copies_a_twin_once():
    names = pa.array(["a", None, "c"])
    rows = pa.table({"name": names, "twin": names, "blank": pa.nulls(3, pa.string()), "flag": pa.nulls(3, pa.bool_())})
    ours = taken(rows, [2, 2, 1, 0])
    assert ours.equals(rows.take([2, 2, 1, 0]))
    assert memory_key(ours["name"]) == memory_key(ours["twin"])
