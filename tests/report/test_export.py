import csv
import math
from datetime import date, datetime

import openpyxl
import pyarrow.parquet as pq
import pytest

from climrisk.errors import InputError
from climrisk.report import stored, workbook
from climrisk.report.export import export_run
from climrisk.report.files import inert_text
from climrisk.study.tables import Column, Table
from support.report_runs import AWKWARD_NAMES

QUERY = "SELECT * FROM results.financed_emissions"


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(stored, "_ROWS_AT_A_TIME", 7)


def result_names(run):
    return {name.removeprefix("results.") for name in run.table_names if name.startswith("results.")}


def test_the_workbook_has_every_table_with_names_as_text_and_explains_its_columns(awkward_run, tmp_path):
    [path] = export_run(awkward_run, tmp_path / "new" / "out.xlsx", "xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:3] == ["About", "columns", "headlines"]
    assert set(book.sheetnames[2:-1]) == result_names(awkward_run)
    header, *rows = book["financed_emissions"].values
    assert header[2:4] == ("issuer_id", "issuer_name")
    assert [row[3] for row in rows[:6]] == AWKWARD_NAMES
    assert [(*row[:3], *row[4:]) for row in rows] == [pytest.approx(tuple(r.values())) for r in awkward_run.rows(QUERY)]
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]
    explained = {(table, column) for table, column, _, _, meaning in book["columns"].values if meaning}
    assert {(name, column) for name in book.sheetnames[2:-1] for column in next(book[name].values)} <= explained
    assert ("run_id", awkward_run.run_id, None) in book["About"].values


def test_a_long_table_goes_on_in_further_sheets_and_odd_values_survive(awkward_run, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_A_SHEET", 3)
    values = [1e-21, None, math.inf, date(2024, 2, 29), True, "0005", "x" * 40_000]
    table = Table("results." + "n" * 40, "", (Column("row", "integer", ""), Column("value", "text", "")))
    sheet = stored.ExportedTable.of(table, list(enumerate(values)))
    workbook.write_workbook(tmp_path / "out.xlsx", stored.run_sheet(awkward_run), [sheet])
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames[1:] == ["n" * 31, "n" * 27 + " (2)", "n" * 27 + " (3)"]
    cells = [row[1] for sheet in book.worksheets[1:] for row in sheet.iter_rows(min_row=2)]
    assert [cell.value for cell in cells] == [
        1e-21,
        None,
        "inf",
        datetime(2024, 2, 29),
        True,
        "0005",
        "x" * 32_766 + "…",
    ]
    assert cells[0].number_format == "0.00E+00"


def test_csv_files_keep_every_digit_and_run_no_formula(awkward_run, tmp_path):
    paths = export_run(awkward_run, tmp_path, "csv")
    assert {path.stem for path in paths} == {"run", "columns", *result_names(awkward_run)}
    with (tmp_path / "financed_emissions.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["issuer_name"] for row in rows[:6]] == [AWKWARD_NAMES[0], "'=1+1", *AWKWARD_NAMES[2:]]
    assert [float(row["intensity"]) for row in rows] == [row["intensity"] for row in awkward_run.rows(QUERY)]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t1", "\r1"])
def test_what_a_spreadsheet_would_run_gets_an_apostrophe(text):
    assert inert_text(text) == f"'{text}"


def test_parquet_files_hold_exactly_what_is_stored(awkward_run, tmp_path):
    export_run(awkward_run, tmp_path, "parquet")
    for name in result_names(awkward_run):
        table = pq.read_table(tmp_path / f"{name}.parquet")
        kept = table.select([column for column in table.column_names if column != "issuer_name"])
        assert kept.to_pylist() == awkward_run.rows(f"SELECT * FROM results.{name}")
    assert pq.read_table(tmp_path / "financed_emissions.parquet")["issuer_name"].to_pylist()[:6] == AWKWARD_NAMES


def test_an_export_replaces_an_earlier_one_but_no_other_file(awkward_run, tmp_path):
    assert export_run(awkward_run, tmp_path / "a", "csv") == export_run(awkward_run, tmp_path / "a", "csv")
    (tmp_path / "notes.csv").write_text("mine")
    with pytest.raises(InputError, match="not from an export"):
        export_run(awkward_run, tmp_path, "csv")
    assert (tmp_path / "notes.csv").read_text() == "mine"
