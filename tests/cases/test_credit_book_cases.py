"""Small made-up studies in users' own forms, each with the figure that it must give."""

from pathlib import Path

import pytest

from support.credit_books import column, notes
from support.studies import compute

CASES = Path(__file__).parent


def test_a_security_master_leads_bonds_to_their_parent():
    source = {"path": "security_master.csv", "columns": {"identifier": "isin", "issuer_id": "parent_id"}}
    run = compute(CASES / "issuer-lookup-file", settings={"inputs.identifiers": source})
    assert run.rows("FROM carbon_metrics")[0]["financed_emissions"] == pytest.approx(300)
    assert run.rows("SELECT covered_exposure / exposure AS share FROM coverage") == [{"share": 1}]


def test_own_pds_stand_in_for_grades():
    run = compute(CASES / "pd-instead-of-grade")
    first = column(
        run, "cerm_yearly_loss WHERE scenario = 'Economic only' AND year = 2025", "expected_loss", "portfolio"
    )
    assert first == pytest.approx({"NORD": 0.45e6 * 0.0021, "SUED": 0.45e6 * 0.038})
    assert column(run, "inputs.borrowers", "grade") == {"NORD": "BBB", "SUED": "B"}
    assert "Own PDs are used" in notes(run, "assumption")


def test_a_notched_matrix_is_collapsed():
    run = compute(CASES / "notched-matrix")
    row = column(run, "cerm_migration WHERE from_grade = 'BBB' AND probability > 0", "probability", "to_grade")
    default = (0.21 + 0.33 + 0.52) / 300
    assert row == pytest.approx({"A": 0.04 / 3, "BBB": 1 - 0.1 / 3 - default, "BB": 0.02, "D": default})
    assert "notches are collapsed" in notes(run, "repair")


def test_codes_and_index_names_have_the_stake_of_their_sector():
    run = compute(CASES / "sector-codes-low-stake")
    assert set(column(run, "cerm_issuers", "stake").values()) == {"high stake"}
    losses = column(run, "cerm_loss WHERE scenario = 'Net Zero 2050'", "expected_loss", "portfolio")
    assert len(set(losses.values())) == 1 and len(losses) == 5
