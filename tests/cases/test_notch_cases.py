"""A notch that has a row in the user's matrix has that row's PD, in every model."""

import shutil
from pathlib import Path

import pytest

from support.credit_books import CERM, IRC, column, run_tape
from support.studies import compute

CASE = Path(__file__).parent / "notch-pd-overridden"


def test_every_model_expects_the_loss_of_the_files_pd(tmp_path):
    files = {
        "positions": "loans",
        "issuers": "loans",
        "credit_ratings": "loans",
        "pd_shocks": "shocks",
        "migration": "matrix",
    }
    tables = {name: (CASE / f"{file}.csv").read_text() for name, file in files.items()}
    run = run_tape(tmp_path, {"stress": {"lgd_rule": "fixed"}} | CERM | IRC, **tables)
    losses = [
        run.rows("SELECT base_ecl AS loss FROM stress WHERE scenario = 'Baseline'")[0],
        run.rows("SELECT exact_mean AS loss FROM irc_default_moments")[0],
        run.rows("SELECT expected_loss AS loss FROM cerm_yearly_loss WHERE scenario = 'Economic only' ORDER BY year")[
            0
        ],
    ]
    assert [row["loss"] for row in losses] == pytest.approx([1_000_000 * 0.4 * 0.05] * 3)


def test_middle_and_lowest_notches_keep_their_pds_and_the_worse_of_two_counts(tmp_path):
    folder = shutil.copytree(CASE, tmp_path / "study")
    grades = {"A": ["Aaa"], "B": ["Baa2"], "C": ["BB-"], "D": ["C"], "E": ["Caa2", "Ca"]}
    rows = [
        f"{name},{agency},{grade}" for name, own in grades.items() for agency, grade in zip("XY", own, strict=False)
    ]
    (folder / "ratings.csv").write_text("\n".join(["issuer_id,agency,grade", *rows]))
    loans = [f"Bank,{name},loan,1000,C23" for name in grades]
    (folder / "loans.csv").write_text("\n".join(["portfolio,issuer_id,asset_class,exposure,nace", *loans]))
    run = compute(folder, checks=False, settings={"inputs.credit_ratings": "ratings.csv"})
    expected = {"A": 0.0001, "B": 0.0015, "C": 0.013, "D": 0.45, "E": 0.3}
    assert column(run, "inputs.borrowers", "pd") == pytest.approx(expected)
