import csv
import io
import json

import duckdb
import pytest

import climrisk
from support.commands import call
from support.small_study import TABLES, small_study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Run for two dates. Its folder's name needs quoting."""
    folder = tmp_path_factory.mktemp("it's a [study]")
    file = small_study(folder, issuers=TABLES["issuers"].replace("Alpha", "=1+1").replace("Beta", "[red]Beta"))
    climrisk.run(file, direct=True, as_of="2024-09-30", reason="Before")
    return file, call("run", folder, "--direct", "--json")


def test_run_prints_one_object_and_its_progress_elsewhere(study):
    file, called = study
    run = climrisk.open_run(file.parent)
    assert called.json == {
        "run_id": run.run_id,
        "status": "complete",
        "database": str(run.database),
        "report": str(run.report),
    }
    assert called.err.splitlines()[1:] == ["Reading and checking the inputs", "Running carbon_metrics", "Publishing"]
    assert "Financed emissions" in run.report.read_text()


def test_the_run_is_one_frozen_file_that_any_client_opens(study):
    run = climrisk.open_run(study[0])
    assert not run.database.stat().st_mode & 0o222
    with duckdb.connect(run.database, read_only=True) as plain:
        assert plain.sql("SELECT format_version FROM meta.run").fetchall() == [(3,)]
        assert plain.sql("SELECT source_file, source_line FROM raw.emissions WHERE issuer_id = 'B'").fetchall() == [
            ("emissions.csv", 4)
        ]
        assert plain.sql("SELECT step, model, status, seconds, reused FROM meta.steps").fetchall()
    archived = run.rows("FROM meta.files WHERE file = 'fx.csv'")[0]["sha256"]
    store = study[0].parent / "store"
    assert (store / "archive" / archived[:2] / archived).read_bytes() == (study[0].parent / "fx.csv").read_bytes()
    assert len(list((store / "archive").glob("*/*"))) == len(TABLES)


def test_the_python_run_gives_frames(study):
    run = climrisk.open_run(study[0])
    assert run.table("carbon_metrics").equals(run.sql("SELECT * FROM results.carbon_metrics"))
    with pytest.raises(climrisk.InputError, match="Did you mean `carbon_metrics`"):
        run.table("carbon_metric")


def test_runs_are_found_by_prefix(study):
    first, second = call("runs", study[0], "--format", "json").json
    assert (first["as_of"], first["reason"], second["run_id"]) == ("2024-09-30", "Before", study[1].json["run_id"])
    assert climrisk.open_run(study[0], first["run_id"][:-1]).run_id == first["run_id"]
    assert "several runs" in call("sql", study[0], "SELECT 1", "--run", "2").err
    assert first["run_id"] in call("runs", study[0]).out


def test_sql_in_each_format_keeps_text_as_text(study):
    query = "SELECT name, NULL AS gap, 1e-21 AS tiny, DATE '2024-01-02' AS day FROM inputs.issuers LIMIT 2"
    assert call("sql", study[0], query, "--format", "json").json[0] == {
        "name": "=1+1",
        "gap": None,
        "tiny": 1e-21,
        "day": "2024-01-02",
    }
    assert list(csv.reader(io.StringIO(call("sql", study[0], query, "--format", "csv").out)))[1] == [
        "'=1+1",
        "",
        "1e-21",
        "2024-01-02",
    ]
    assert call("sql", study[0], query).out.splitlines()[3].split() == ["[red]Beta", "NULL", "1e-21", "2024-01-02"]
    assert json.loads(call("sql", study[0], "SELECT 1 / 0 AS x, 2 AS x", "--format", "json").out) == [
        {"x": "Infinity", "x_1": 2}
    ]


def test_sql_reads_a_time_with_a_zone(study):
    assert call("sql", study[0], "SELECT started_at::TIMESTAMPTZ FROM meta.run").status == 0


@pytest.mark.parametrize("query", ["DELETE FROM results.coverage", "COPY (SELECT 1) TO '{folder}/x.csv'", "SELEC 1"])
def test_sql_changes_nothing_and_fails_plainly(study, query, tmp_path):
    called = call("sql", study[0], query.format(folder=tmp_path))
    assert called.status == 2 and called.err.startswith("Error: The query failed")
    assert not list(tmp_path.iterdir())


def test_sql_across_runs_gives_a_trend(study):
    query = "SELECT as_of, exposure FROM results.coverage ORDER BY as_of"
    assert call("sql", study[0], query, "--all-runs", "--format", "json").json == [
        {"as_of": "2024-09-30", "exposure": 8e6},
        {"as_of": "2024-12-31", "exposure": 7e6},
    ]


@pytest.mark.parametrize(
    "options",
    [["--as-of", "soon"], ["--models", "nothing"], ["--set", "seed"], ["--threads", "0"], ["--store", "{study}"]],
)
def test_a_wrong_call_exits_with_2(study, options):
    called = call("run", study[0], "--direct", *(option.format(study=study[0]) for option in options))
    assert (called.status, called.out) == (2, "")


def test_check_stores_nothing(tmp_path):
    called = call("check", small_study(tmp_path))
    assert called.status == 0 and "carbon_metrics" in called.out
    assert not (tmp_path / "store").exists()


def test_init_writes_a_study_whose_templates_can_be_filled_in(tmp_path):
    assert call("init", tmp_path / "new").status == 0
    assert "exists already" in call("init", tmp_path / "new").err
    empty = call("check", tmp_path / "new")
    assert empty.status == 2 and "positions.csv" in empty.err
    rows = {
        "positions": {"portfolio": "Fund", "issuer_id": "A", "asset_class": "equity", "exposure": 1e6},
        "issuers": {"issuer_id": "A", "sector": "Energy"},
        "prices": {"issuer_id": "A", "date": "2024-12-30", "close": 50},
        "financials": {"issuer_id": "A", "period_end": "2023-12-31", "short_term_debt": 0, "long_term_debt": 5e7},
        "emissions": {"issuer_id": "A", "period_end": "2023-12-31", "scope1": 80_000},
    }
    rows["financials"] |= {"shares": 1e6, "revenue": 2e8}
    for name, row in rows.items():
        file = tmp_path / "new" / "inputs" / f"{name}.csv"
        header = file.read_text().strip()
        file.write_text(f"{header}\n{','.join(str(row.get(column, '')) for column in header.split(','))}\n")
    run = climrisk.run(tmp_path / "new", direct=True, as_of="2024-12-31", models=["carbon_metrics"])
    assert run.table("carbon_metrics")["financed_emissions"].tolist() == pytest.approx([800])
