"""A study as a mapping, and frames, databases and folders of Parquet as its inputs."""

import io
import sqlite3
from contextlib import closing
from datetime import date
from decimal import Decimal

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import climrisk
from climrisk.engine.job import gather_job
from climrisk.readers import InputFile, read_input
from climrisk.store.hashing import file_sha256
from climrisk.store.store import Store
from climrisk.study.frames import set_frames_aside
from climrisk.study.loading import parse_study
from support.commands import call
from support.official_quarters import TONNES

TAPE = """portfolio,position_id,issuer_id,asset_class,exposure,maturity,currency
A/B & C,007,Ä,loan,1.234,2030-06-30,EUR
A/B & C,008,B,loan,2000000.5,,USD
Retail,009,Ä,bond,3,2031-12-31,
"""


def tape():
    return pd.read_csv(io.StringIO(TAPE), dtype={"position_id": str}, parse_dates=["maturity"])


def read(folder, source, table="positions"):
    frames = {}
    content = {"name": "test", "currency": "EUR", "models": ["carbon_metrics"]}
    inputs = {"positions": "absent", "emissions": "absent", "financials": "absent", table: source}
    study = parse_study(set_frames_aside(content | {"inputs": inputs}, "", frames, {}), "study")
    job = gather_job(study, folder, frames=frames)
    if table in job.unreadable:
        raise job.unreadable[table]
    files = [InputFile(one.name, one.path, study.inputs[table][one.source_index]) for one in job.files[table]]
    return read_input(table, files).rows


def values(rows):
    return rows.drop_columns(["source_file", "source_line"]).sort_by("position_id").to_pylist()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    (folder / "tape.csv").write_text(TAPE)
    with duckdb.connect(folder / "warehouse.duckdb") as warehouse:
        warehouse.execute(
            f"""CREATE SCHEMA risk; CREATE TABLE salaries AS SELECT 'A secret' AS name;
            CREATE TABLE risk.loans AS SELECT * REPLACE (exposure::DECIMAL(18, 3) AS exposure), INTERVAL 1 DAY AS lag
                FROM read_csv('{folder}/tape.csv', types = {{position_id: 'text'}});
            CREATE VIEW "the ""book" AS FROM risk.loans; CREATE VIEW outside AS FROM '{folder}/tape.csv';
            COPY (SELECT * EXCLUDE lag FROM risk.loans) TO '{folder}/parts'
                (FORMAT parquet, PARTITION_BY (portfolio, currency))"""
        )
    (folder / "parts" / "_temporary").mkdir()
    pq.write_table(pa.table(tape()[:0]), folder / "parts" / "part-00000.parquet")
    for name in ("_SUCCESS", ".part.crc", "_temporary/half.parquet"):
        (folder / "parts" / name).touch()
    with closing(sqlite3.connect(folder / "book #1.db")) as book:
        book.execute(
            "CREATE TABLE loans (portfolio, position_id, issuer_id, asset_class, exposure NUMERIC, maturity, currency)"
        )
        book.executemany(
            "INSERT INTO loans VALUES (?, ?, ?, ?, ?, ?, ?)", [one.split(",") for one in TAPE.splitlines()[1:]]
        )
        book.commit()
    return folder


class Stream:
    """Has only Arrow's stream interface, and gives text as Polars does."""

    def __arrow_c_stream__(self, requested_schema=None):
        table = pa.table(tape())
        columns = [one.cast(pa.string_view()) if pa.types.is_large_string(one.type) else one for one in table.columns]
        columns[0] = columns[0].dictionary_encode()
        return pa.table(columns, table.column_names).__arrow_c_stream__()


@pytest.mark.parametrize(
    "source",
    [
        tape,
        lambda: tape().set_index("position_id").astype({"asset_class": "category"}),
        lambda: tape().assign(maturity=tape()["maturity"].dt.tz_localize("Asia/Tokyo")).iloc[[2, 0, 1]],
        lambda: [tape()[:1], {"path": pa.table(tape()[1:]).to_reader()}],
        lambda: duckdb.connect().from_df(tape()),
        Stream,
        lambda: {"path": "warehouse.duckdb", "table": "Risk.Loans"},
        lambda: {"path": "warehouse.duckdb", "table": 'main.the "book'},
        lambda: "book #1.db",
        lambda: "parts/",
        lambda: "parts/*=*/**/*.parquet",
    ],
)
def test_every_kind_of_source_reads_as_the_csv_file_does(folder, source):
    before = {file: file_sha256(file) for file in folder.glob("*.*")}
    expected = values(read(folder, {"path": "tape.csv", "decimal": "."}))
    assert [row["exposure"] for row in expected] == [1.234, 2000000.5, 3]
    assert values(read(folder, source())) == expected
    assert {file: file_sha256(file) for file in folder.glob("*.*")} == before


def test_a_database_that_the_notebook_has_open_is_read(folder):
    with duckdb.connect(folder / "warehouse.duckdb", read_only=True):
        assert len(read(folder, {"path": "warehouse.duckdb", "table": "risk.loans"})) == 3


@pytest.mark.parametrize(
    "identifiers",
    [
        [10_000_000_000.0, 20_000_000_001.0, 30_000_000_002.0],
        [Decimal("10000000000.00"), Decimal("20000000001.00"), Decimal("30000000002.00")],
        range(10_000_000_000, 40_000_000_000, 10_000_000_001),
    ],
)
def test_an_identifier_keeps_its_digits_in_any_type_and_as_an_index(tmp_path, identifiers):
    frame = tape().drop(columns="position_id").set_axis(pd.Index(identifiers, name="position_id"))
    rows = read(tmp_path, frame.assign(defaulted=[Decimal("0E-10"), Decimal(1), None]))
    assert rows["position_id"].to_pylist() == ["10000000000", "20000000001", "30000000002"]
    assert (rows["defaulted"].to_pylist(), rows["problem"].null_count) == ([False, True, None], 3)


def test_a_frames_index_of_dates_is_a_column(tmp_path):
    closes = pd.DataFrame({"A": [1.5, 2.5]}, index=pd.to_datetime(["2024-12-27", "2024-12-30"]))
    source = {"path": closes, "columns": {"date": "index"}, "wide": {"names": "issuer_id", "values": "close"}}
    rows = read(tmp_path, source, "prices").select(["issuer_id", "date", "close"]).to_pylist()
    assert rows[1] == {"issuer_id": "A", "date": date(2024, 12, 30), "close": 2.5}


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("warehouse.duckdb", "is a database. Set `table` .* risk.loans"),
        ({"path": "book #1.db", "table": "loan"}, "has no table `loan`. Did you mean `loans`"),
        ({"path": "warehouse.duckdb", "table": "outside"}, "a view may use only this file's own tables"),
        ({"path": "tape.csv", "table": "loans"}, "not a DuckDB or SQLite file"),
        (".", "holds more than Parquet files"),
        (tape().assign(exposure=[1, "much", 2]), "inputs.positions: the frame cannot be read .*column exposure"),
        (tape().assign(maturity=pd.Period("2030-06-30")), "`maturity` holds periods"),
        (tape().assign(band=pd.cut([1, 2, 3], 2)), "`band` holds intervals"),
        (tape().assign(days_past_due=pd.Timedelta(days=2)), '"days_past_due": the column holds .* duration'),
        (tape()["exposure"], "It needs named columns"),
    ],
)
def test_a_source_that_cannot_be_read_says_why(folder, source, words):
    with pytest.raises(climrisk.InputError, match=words):
        read(folder, source)


def test_a_delta_table_is_refused_since_its_files_hold_deleted_rows(tmp_path):
    (tmp_path / "book" / "_delta_log").mkdir(parents=True)
    pq.write_table(pa.table(tape()), tmp_path / "book" / "part.parquet")
    with pytest.raises(climrisk.InputError, match="Delta"):
        read(tmp_path, "book")


def test_a_mapping_with_frames_and_a_database_is_stored_traced_verified_and_replayed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with duckdb.connect("warehouse.duckdb") as warehouse:
        warehouse.execute("CREATE TABLE co2 AS SELECT 'A' AS issuer_id, 2022 AS year, 1e5 AS scope1, 0 AS scope2")
        warehouse.execute("CREATE TABLE salaries AS SELECT 'A secret' AS name")
    book = pd.DataFrame({"portfolio": "Fund", "issuer_id": ["A"], "asset_class": "bond", "exposure": 3e6})
    inputs = {
        "positions": book,
        "financials": pa.table({"issuer_id": ["A"], "year": [2022], "enterprise_value": [1e8], "revenue": [5e7]}),
        "emissions": {"path": tmp_path / "warehouse.duckdb", "table": "co2"},
    }
    study = {"as_of": date(2024, 12, 31), "currency": "EUR", "inputs": inputs, "models": ["carbon_metrics"]}
    run = climrisk.run(study, direct=True)
    doubled = climrisk.run(study, direct=True, settings={"inputs.positions": book.assign(exposure=6e6)})
    assert [(one.info.kind, one.rows(TONNES)) for one in (run, doubled)] == [
        ("plain", [{"tonnes": pytest.approx(3000)}]),
        ("what-if", [{"tonnes": pytest.approx(6000)}]),
    ]
    assert study["inputs"]["positions"] is book
    assert doubled.rows("SELECT reused FROM meta.steps WHERE step = 'ingest.emissions'") == [{"reused": True}]

    (tmp_path / "warehouse.duckdb").unlink()
    store = Store(tmp_path / "store")
    assert not [one for one in store.archived_hashes() if b"secret" in store.archived(one).read_bytes()]
    traced = call("lineage", "carbon_metrics", "--store", store.root, "--run", run.run_id, "--format", "json").json
    assert {"frame:inputs.positions", f"{tmp_path}/warehouse.duckdb#co2"} <= {one["file"] for one in traced["sources"]}
    assert call("verify", "--store", store.root).status == call("replay", run.run_id, "--store", store.root).status == 0

    with pytest.raises(climrisk.InputError, match=r"frame:inputs\.positions, line 1"):
        climrisk.run(study | {"inputs": inputs | {"positions": book.assign(exposure="much")}}, direct=True)
    with pytest.raises(climrisk.InputError, match=r'^as_of: "soon"'):
        climrisk.run(study, as_of="soon", direct=True)
    (tmp_path / "study.yaml").touch()
    with pytest.raises(climrisk.InputError, match="Give `store`"):
        climrisk.run(study, direct=True)


def test_one_stream_may_serve_several_inputs():
    frames, stream = {}, pa.table({"issuer_id": ["A"]}).to_reader()
    set_frames_aside({"positions": stream, "issuers": {"path": stream}}, "inputs", frames, {})
    assert [len(rows) for rows in frames.values()] == [1, 1]
