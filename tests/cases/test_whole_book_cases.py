"""Small made-up loan tapes, each with the figure that it must give."""

import re
from pathlib import Path

import pytest

from support.commands import call
from support.studies import compute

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
