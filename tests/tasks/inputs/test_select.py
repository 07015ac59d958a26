import json
import random

import pytest

from climrisk.errors import InputError
from support.prepared import prepared

POSITIONS = "portfolio,issuer_id,asset_class,exposure\nP,A,bond,5\nP,B,bond,7"
HEADER = "issuer_id,period_end,revenue,shares,published_on\n"


def financials(tmp_path, *files):
    tables = {"positions": POSITIONS}
    for number, text in enumerate(files):
        (tmp_path / f"f{number}.csv").write_text(text)
    sources = [f"f{number}.csv" for number in range(len(files))]
    return (
        prepared(tmp_path, tables, ["inputs.financials"], inputs={"financials": sources})
        .arrow("inputs.financials")
        .to_pylist()
    )


def test_only_what_was_known_of_the_universe_is_kept(tmp_path):
    rows = financials(
        tmp_path,
        HEADER + "A,2023-12-31,1,,2024-12-31\nA,2024-09-30,2,,2025-01-01\nB,2025-03-31,3,,\nOTHER,2023-12-31,4,,\n",
    )
    assert [(row["revenue"], row["source_file"], row["source_line"]) for row in rows] == [(1, "f0.csv", 2)]


def test_sources_add_rows_and_columns_and_keep_every_line(tmp_path):
    rows = financials(tmp_path, "issuer_id,year,revenue\nA,2023,1\n", "issuer_id,year,shares\nB,2023,8\nA,2023,9\n")
    assert [(row["issuer_id"], row["revenue"], row["shares"]) for row in rows] == [("A", 1, 9), ("B", None, 8)]
    assert json.loads(rows[0]["other_sources"]) == [{"file": "f1.csv", "line": 3, "columns": ["shares"]}]


def test_the_later_publication_stands_once_it_is_known_and_a_blank_replaces_nothing(tmp_path):
    restated = "A,2023-12-31,2,,2024-06-01\nA,2023-12-31,1,9,2024-03-01\nA,2023-12-31,3,,2025-03-01\n"
    [row] = financials(tmp_path, HEADER + restated)
    assert (row["revenue"], row["shares"], str(row["published_on"])) == (2, 9, "2024-06-01")


@pytest.mark.parametrize("dates", [("", ""), ("2024-03-01", "2024-03-01"), ("", "2024-03-01")])
def test_two_values_for_one_cell_are_refused_with_both_lines(tmp_path, dates):
    with pytest.raises(InputError, match=r"issuer_id A.*`revenue`: 1.0 \(f0.csv, line 2\), 2.0 \(f1.csv, line 2\)"):
        financials(tmp_path, f"{HEADER}A,2023-12-31,1,,{dates[0]}\n", f"{HEADER}A,2023-12-31,2,,{dates[1]}\n")


def test_an_unreadable_cell_fails_only_where_the_row_matters(tmp_path):
    good = HEADER + "A,2023-12-31,1,,\nOTHER,2023-12-31,lots,,\nA,2025-12-31,lots,,\n"
    assert len(financials(tmp_path, good)) == 1
    with pytest.raises(
        InputError, match=r'(?s)f0.csv, line 5, column "revenue": "lots".*1 more row is like it: line 6'
    ):
        financials(tmp_path, good + "B,2023-12-31,lots,,\nB,2022-12-31,lots,,\n")


def test_a_scaled_figure_agrees_with_the_same_figure_in_full(tmp_path):
    (tmp_path / "thousands.csv").write_text("issuer_id,year,revenue\nA,2023,1.1\nB,2023,8.12\n")
    (tmp_path / "full.csv").write_text("issuer_id,year,revenue\nA,2023,1100\nB,2023,8120\n")
    sources = [{"path": "thousands.csv", "scale": {"revenue": 1000}}, "full.csv"]
    ctx = prepared(tmp_path, {"positions": POSITIONS}, ["inputs.financials"], inputs={"financials": sources})
    assert ctx.arrow("inputs.financials")["revenue"].to_pylist() == [1100, 8120]


def test_ratings_count_from_their_publication(tmp_path):
    tables = {
        "positions": POSITIONS,
        "credit_ratings": "issuer_id,date,grade,published_on\nA,2023-06-30,AA,\nA,2024-12-20,B,2025-01-05",
        "esg_ratings": "issuer_id,kind,date,grade\nA,environmental,2023,C\nA,environmental,2024,G",
    }
    late = {"esg_ratings": {"path": "esg_ratings.csv", "published_after_days": 90}}
    ctx = prepared(tmp_path, tables, ["inputs.credit_grades", "inputs.esg_grades"], inputs=late)
    assert [ctx.arrow(f"inputs.{name}_grades")["grade"].to_pylist() for name in ("credit", "esg")] == [["AA"], ["C"]]


@pytest.mark.parametrize("columns", [{"issuer_id": "$file"}, {}])
def test_one_issuers_broken_file_stops_the_run_only_if_it_is_held(tmp_path, columns):
    def closes():
        source = {"prices": {"path": "p/*.csv", "columns": columns}}
        return prepared(tmp_path, {"positions": POSITIONS}, ["inputs.prices"], inputs=source).arrow("inputs.prices")

    (tmp_path / "p").mkdir()
    files = {"A": "Date,Open,High,Low,Close,Volume\n2024-12-31,1,1,1,7,1", "GONE": "", "ODD": "Date,Last\n2024-12-31,1"}
    for name, text in files.items():
        (tmp_path / "p" / f"{name}.csv").write_text(text)
    assert closes()["close"].to_pylist() == [7]
    (tmp_path / "p" / "B.csv").write_text("")
    with pytest.raises(InputError, match=r"^p/B.csv: the file is empty.\nExport it again[^\n]*$"):
        closes()


def test_a_file_that_two_globs_match_does_not_double_its_positions(tmp_path):
    twice = {"positions": ["./positions.csv", "pos*.csv"]}
    held = prepared(tmp_path, {"positions": POSITIONS}, ["inputs.positions"], inputs=twice).arrow("inputs.positions")
    assert held["exposure"].to_pylist() == [5, 7]


def test_positions_without_ids_each_count_and_their_order_does_not(tmp_path):
    lines = [f"P,{issuer},bond,{amount}" for issuer in "AB" for amount in (5, 5, 7)]

    def held(order):
        ctx = prepared(tmp_path, {"positions": "\n".join([POSITIONS.split()[0], *order])}, ["inputs.holdings"])
        return ctx.arrow("inputs.holdings").to_pylist()

    assert sum(row["exposure"] for row in held(lines)) == 34
    assert held(lines) == held(random.Random(1).sample(lines, len(lines)))


@pytest.mark.parametrize(
    ("tables", "sector"),
    [
        ({"issuers": "issuer_id,sector\nA,Energy\nB,energy"}, "Energy"),
        ({"emissions": "issuer_id,year,scope1\nA,2023,1\nB,2023,1"}, "All sectors"),
    ],
)
def test_without_positions_the_universe_is_the_issuers_or_the_emitters(tmp_path, tables, sector):
    profiles = prepared(tmp_path, tables, ["inputs.profiles"]).frame("inputs.profiles")
    assert profiles[["issuer_id", "sector", "currency"]].values.tolist() == [["A", sector, "EUR"], ["B", sector, "EUR"]]
