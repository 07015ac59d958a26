"""Small made-up loan tapes, each with the figure that it must give."""

import re
from pathlib import Path

import pandas as pd
import pytest

from support.commands import call
from support.credit_books import loans, notes
from support.studies import compute, write_study

CASES = Path(__file__).parent


@pytest.mark.parametrize(
    ("case", "figure", "expected"),
    [
        ("pd-per-facility", "base_ecl", 10_000),
        ("term-in-years", "base_ecl", 4000),
        ("open-ended-maturity", "base_ecl", 4000),
        ("unread-default-flag", "defaulted_exposure", 2_000_000),
    ],
)
def test_the_baseline(case, figure, expected):
    run = compute(CASES / case, checks=False)
    assert run.rows("FROM stress WHERE scenario = 'Baseline'")[0][figure] == pytest.approx(expected)


def test_a_lender_can_fill_in_the_templates_of_init(tmp_path):
    assert call("init", tmp_path, "--bank").status == 0
    rows = {
        "loans": "Retail,L1,Anna,mortgage,100000,,2026-12-31,0,bullet,0.01,0.1,1,90",
        "customers": "Anna,,household,,DE",
        "pd_shocks": "Adverse,household,2026,0.3",
        "properties": "L1,110000,,01067,F,,100",
        "property_shocks": "Adverse,2026,,,-0.2",
        "hazards": "Flood,010,0.3",
        "building_factors": "F,48,",
    }
    assert {file.stem for file in (tmp_path / "inputs").iterdir()} == set(rows)
    for name, row in rows.items():
        with (tmp_path / "inputs" / f"{name}.csv").open("a") as file:
            file.write(f"{row}\n")
    first = compute(tmp_path, as_of="2025-12-31", checks=False)
    assert first.rows("FROM stress WHERE scenario = 'Baseline'")[0]["base_ecl"] == pytest.approx(100)

    study = tmp_path / "study.yaml"
    study.write_text(re.sub(r"(?m)^  # (\w+: (inputs/.*|\{\}))$", r"  \1", study.read_text()))
    whole = compute(tmp_path, as_of="2025-12-31", checks=False)
    assert {row["scenario"] for row in whole.rows("FROM stress")} == {"Baseline", "Adverse", "Flood"}
    assert whole.rows("FROM carbon_buildings")[0]["financed_emissions"] == pytest.approx(4.8 / 1.1)


def test_check_gives_the_coverage_of_the_run_where_no_scenario_reaches_the_households(tmp_path):
    tables = {
        "positions": loans("Anna,30", "Kiln,10"),
        "issuers": "issuer_id,kind,nace\nAnna,household,\nKiln,,C23.51",
        "credit_ratings": "issuer_id,pd\nAnna,0.01\nKiln,0.01",
        "pd_shocks": "scenario,sector,year,shift\nLevy,C,2026,0.3",
    }
    study = write_study(tmp_path, tables, {"stress": {}})
    assert compute(study, checks=False).rows("FROM coverage")[0]["covered_exposure"] == 10
    checked = call("check", study).out
    assert re.search(r"stress +P +25.0%", checked) and re.search(r"Levy +sector_pd +25.0%", checked)


def test_a_provision_stays_within_the_ecl_on_the_row_of_a_bank_s_unlisted_issuers(shared_data):
    run = compute(shared_data / "bank2026", as_of="2026-09-30", models=("stress",), checks=False)
    others = run.sql("FROM stress_issuers WHERE issuer_id IS NULL AND ecl IS NOT NULL")
    assert len(others) and (others["provision"] <= others["ecl"]).all()


def test_a_universal_bank_runs_as_its_warehouse_exports_it(shared_data):
    """The earlier quarter."""
    folder = shared_data / "bank2026"
    run = compute(folder, as_of="2026-09-30", models=("carbon_metrics", "pillar3"), checks=False)
    tape = pd.read_csv(folder / "FACILITY_2026Q3.csv", sep=";", decimal=",")
    secured = tape[tape["PRODUCT"].isin(["MORTGAGE", "CRE_LOAN"])]
    total = run.rows("FROM pillar3 WHERE template = 'CRFR3' AND row_code IN ('0010', '0060') AND column_code = '0010'")
    assert set(secured["CCY"]) == {"EUR"}
    assert sum(row["value"] for row in total) == pytest.approx(secured["GCA_AMT"].sum(), abs=0.01)
    assert not run.rows("FROM pillar3_sums WHERE is_sum AND miss <> 0") and "sector" not in notes(run, "warning")
