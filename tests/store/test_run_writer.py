"""How large tables are stored, tried here on small ones."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest

import climrisk
from climrisk.engine.plan import declared_table
from climrisk.store.arrow import conform, content_hash
from climrisk.store.run_writer import RunWriter
from climrisk.store.runfile import Content, EarlierFile
from climrisk.study.tables import Column, Table
from support.small_study import small_study

_HASHES = "SELECT step, table_name, content_hash FROM meta.step_tables ORDER BY ALL"


def assert_whole(run):
    """It holds the tables that it lists and no other, with the rows that its steps wrote."""
    listed = {row["table_name"] for row in run.rows("FROM meta.tables")}
    assert {
        row["name"] for row in run.rows("SELECT schema_name || '.' || table_name AS name FROM duckdb_tables()")
    } == listed
    file = EarlierFile(run.database)
    for row in run.rows("FROM meta.step_tables WHERE direction = 'read'"):
        assert content_hash(file.rows(declared_table(row["table_name"]))) == row["content_hash"]


def test_tables_that_left_memory_or_are_reused_are_whole(tmp_path, monkeypatch):
    study = small_study(tmp_path)
    with climrisk.run(study, direct=True, store=tmp_path / "in memory") as held:
        hashes = held.rows(_HASHES)
    monkeypatch.setattr("climrisk.store.spill._MOST_HELD_BYTES", 0)
    monkeypatch.setattr("climrisk.store.spill._LEAST_COLUMN_BYTES", 1)
    with climrisk.run(study, direct=True) as first:
        assert_whole(first)
        assert first.rows(_HASHES) == hashes
        figures = first.rows("FROM results.headlines")
    with climrisk.run(study, direct=True) as copied:
        assert_whole(copied)
        assert copied.rows("FROM results.headlines") == figures
        assert copied.rows("SELECT run_id FROM meta.run") == [{"run_id": copied.run_id}]


def test_only_a_large_runs_numbers_are_compressed_and_they_come_back_to_the_last_bit(tmp_path):
    table, rng = Table("results.amounts", "", (Column("value", "number", ""),)), np.random.default_rng(0)
    values = rng.lognormal(10, 1, 150_000).round(2)
    values[:8] = -0.0, np.inf, -np.inf, np.nan, 5e-324, 1 / 3, 1.7e308, 2.0**63
    content = Content.of(table, conform(table, {"value": values}))
    RunWriter(tmp_path / "large", 1, input_bytes=160_000_000).write([content])
    RunWriter(tmp_path / "small", 1, input_bytes=22_000_000).write([content])
    for name, block_bytes, method in (("large", 262_144, "ALP"), ("small", 65_536, "Uncompressed")):
        assert content_hash(EarlierFile(tmp_path / name).rows(table)) == content.sha256
        with duckdb.connect(tmp_path / name, read_only=True) as file:
            assert file.sql("SELECT block_size FROM pragma_database_size()").fetchall() == [(block_bytes,)]
            methods = "SELECT compression FROM pragma_storage_info('results.amounts') WHERE segment_type = 'DOUBLE'"
            assert set(file.sql(methods).fetchall()) == {(method,)}


def test_a_failed_model_leaves_no_table(tmp_path, monkeypatch):
    monkeypatch.setattr("climrisk.tasks.carbon_metrics.attribute.run", lambda ctx: 1 / 0)
    with pytest.raises(climrisk.PartialRunError) as failure:
        climrisk.run(small_study(tmp_path), direct=True)
    with failure.value.run as run:
        assert_whole(run)
        assert run.has("raw.positions") and not run.has("results.carbon_issuers")


def test_tables_are_reused_from_several_runs(tmp_path):
    large, other = (Table(f"results.{name}", "", (Column("value", "integer", ""),)) for name in "ab")
    for file, value in (("first", 1), ("second", 2)):
        rows = {large: range(50), other: [value]}
        RunWriter(tmp_path / file, 1).write([Content.of(one, conform(one, {"value": rows[one]})) for one in rows])
    first, second = (EarlierFile(tmp_path / file) for file in ("first", "second"))
    RunWriter(tmp_path / "third", 1).write(
        [Content(large, "", 50, earlier=first), Content(other, "", 1, earlier=second)]
    )
    third = EarlierFile(tmp_path / "third")
    assert (len(third.rows(large)), third.rows(other).to_pylist()) == (50, [{"value": 2}])


def test_blank_constant_and_twin_columns_are_not_stored_and_read_alike(tmp_path, monkeypatch):
    monkeypatch.setattr("climrisk.store.run_writer._ROW_GROUP_ROWS", 2)
    ids, kinds = pa.array(["a", "b", None]), {"blank": "date", "file": "text", "id": "text", "twin": "text"}
    table = Table("inputs.any", "", tuple(Column(name, kind, "") for name, kind in kinds.items()))
    rows = {"blank": [None] * 3, "file": ['O\'Neill \\ "é"); --'] * 3, "id": ids, "twin": ids}
    content = Content.of(table, conform(table, rows))
    RunWriter(tmp_path / "first", 1).write([content])
    RunWriter(tmp_path / "second", 1).write([Content(table, "", 3, earlier=EarlierFile(tmp_path / "first"))])
    monkeypatch.setattr("climrisk.store.runfile._LARGE_BYTES", 0)
    for name in ("first", "second"):
        reused = Content(table, "", 3, earlier=EarlierFile(tmp_path / name))
        assert reused.columns(["blank"]).equals(content.columns(["blank"]))
        assert content_hash(reused.rows()) == content.sha256
        with duckdb.connect(tmp_path / name, read_only=True) as file:
            assert content_hash(file.sql("FROM inputs.any").to_arrow_table()) == content.sha256
            assert len(file.sql("SELECT DISTINCT column_id FROM pragma_storage_info('inputs.any')").fetchall()) == 1
