"""OSFI's worked example, and figures worked out apart from the product on NGFS's and three banks' own files."""

import pandas as pd
import pytest
from typer.testing import CliRunner

import climrisk
from climrisk.audit.lineage import trace
from climrisk.cli.app import app
from support.stress_studies import LOAN, by_issuer, notes_of, run_stress, stress_study
from support.studies import compute


def test_osfis_worked_example_through_the_command(tmp_path, shared_data):
    reference = shared_data / "reference"
    given = pd.read_csv(reference / "osfi_scse_example_inputs.csv").drop(columns="discount_rate")
    given = given.rename(columns={"macro_scenario": "case", "unconditional_pd": "pd"})
    # One portfolio has the three cases with their weights, and three more have one each.
    schedules = pd.concat([given.assign(portfolio="weighted"), given.assign(portfolio=given["case"], weight=1)])
    loan = LOAN | {"position_id": "1", "issuer_id": "A", "exposure": 3e6, "maturity": "2029-12-31", "coupon": 0.1}
    shocks = {
        "path": str(reference / "osfi_scse_example_addons.csv"),
        "columns": {"shift": "logit_addon"},
        "constants": {"scenario": "Example", "sector": "*", "kind": "logit"},
    }
    study = stress_study(
        tmp_path,
        {"A": {"nace": "B05", "pd": None}},
        {"schedules": schedules.assign(position_id="1")},
        {"snapshots": [2030, 2035, 2040, 2045]},
        [loan | {"portfolio": name} for name in schedules["portfolio"].unique()],
        inputs={"pd_shocks": shocks},
        as_of="2023-12-31",
    )
    result = CliRunner().invoke(app, ["run", str(study), "--direct"])
    assert result.exit_code == 0, result.output
    with climrisk.open_run(tmp_path) as run:
        rows = run.rows("FROM results.stress")
        assert not run.rows("FROM results.validation WHERE NOT success")
        traced = {one.table: one.lines for one in trace(run, "stress_issuers", "A").sources}
    assert (traced["inputs.schedules"], traced["inputs.pd_shocks"]) == ([[2, 37]], [[2, 22]])
    found = {
        ("baseline" if one["method"] == "none" else str(one["snapshot_year"]), one["portfolio"]): one for one in rows
    }
    expected = pd.read_csv(reference / "osfi_scse_example_expected.csv")
    assert len(expected) == 11
    for snapshot, case, ecl in expected.itertuples(index=False):
        assert found[snapshot, case]["ecl"] == pytest.approx(ecl, abs=1e-6), (snapshot, case)


def one_loan(folder, shared_data, **settings):
    issuers = {"Oil": {"nace": "C19.20"}, "Grid": {"nace": "D35.12"}, "Annuity": {"nace": "C19.20"}}
    positions = [
        LOAN | {"portfolio": name, "issuer_id": name, "amortization": "annuity" if name == "Annuity" else "bullet"}
        for name in issuers
    ]
    inputs = {"scenarios": str(shared_data / "eu2025" / "ngfs_climacred_global_raw.csv")}
    return run_stress(folder, issuers, (), settings, positions, inputs=inputs, scenarios=["SWUC", "Highway to Paris"])


def test_one_loan_under_ngfs(tmp_path, shared_data):
    run = one_loan(tmp_path, shared_data, fade_years=None)

    def figures(issuer, scenario, year, *columns, method="sector_pd"):
        return [by_issuer(run, column, scenario, year, method)[issuer] for column in columns]

    def cents(*amounts):
        return pytest.approx(list(amounts), abs=0.005)

    assert figures("Oil", "Baseline", 2025, "ecl", "provision", "rwa", method="none") == cents(
        15_988.83, 1_730.77, 905_061.77
    )
    assert figures("Annuity", "Baseline", 2025, "ecl", method="none") == cents(9_302.38)
    assert figures("Oil", "SWUC", 2025, "pd") == [0.004]
    assert figures("Oil", "SWUC", 2025, "ecl", "provision", "stage2_exposure") == cents(70_574.75, 70_574.75, 1e6)
    assert figures("Oil", "SWUC", 2027, "shift", "pd") == pytest.approx([0.59432929, 0.01980752], abs=5e-9)
    assert figures("Oil", "SWUC", 2027, "ecl", "rwa") == cents(81_426.95, 1_463_629.80)
    assert figures("Grid", "Highway to Paris", 2025, "ecl") == cents(8_675.13)
    assert {row["snapshot_year"] for row in run.rows("FROM results.stress")} == {2025, 2026, 2027, 2028, 2030}

    query = "SELECT ecl FROM results.{} WHERE portfolio = 'Oil' AND scenario = 'SWUC' AND snapshot_year = 2027"
    assert run.rows(query.format("stress_variants") + " AND variant = 'logit'")[0]["ecl"] == pytest.approx(
        54_805.56, abs=0.005
    )
    swapped = one_loan(tmp_path, shared_data, transfer="logit", fade_years=None)
    assert swapped.rows(query.format("stress")) == run.rows(query.format("stress_variants"))
    assert swapped.rows(query.format("stress_variants")) == run.rows(query.format("stress"))


@pytest.fixture(scope="module")
def eu2025(shared_data):
    return compute(shared_data / "eu2025", checks=False, settings={"models.stress.fade_years": None})


def test_three_banks(eu2025):
    [baseline] = eu2025.rows("FROM results.stress WHERE portfolio = 'ABN AMRO' AND method = 'none'")
    assert [baseline["ecl"], baseline["defaulted_ecl"]] == pytest.approx([1_612_769_246, 1_422_297_877], abs=0.5)
    found = [by_issuer(eu2025, column, "SWUC", 2027)["ABN AMRO/H49"] for column in ("base_ecl", "ecl", "provision")]
    assert found == pytest.approx([20_990_541, 25_002_201, 7_667_616], abs=0.5)


def test_what_the_extract_cannot_shock_is_named_and_has_no_figure(eu2025):
    rows = eu2025.rows(
        """SELECT scenario, fsum(exposure - covered_exposure) AS uncovered, any_value(gaps) AS gaps
        FROM results.stress JOIN (SELECT scenario, fsum(exposure) AS gaps FROM results.stress_gaps GROUP BY 1)
            USING (scenario)
        WHERE snapshot_year = 2025 GROUP BY scenario"""
    )
    assert len(rows) == 4 and [row["gaps"] for row in rows] == pytest.approx([row["uncovered"] for row in rows])
    [estate] = eu2025.rows("FROM results.stress_issuers WHERE issuer_id = 'Nordea/L' AND scenario = 'SWUC' LIMIT 1")
    assert estate["exposure"] > 1e10 and estate["covered_exposure"] == 0 and estate["ecl"] is None
    warning = notes_of(eu2025)["not shocked by sector_pd"]
    assert warning["kind"] == "warning" and "L (EUR 79.8bn)" in warning["note"]
    [held] = eu2025.rows("SELECT fsum(performing_debt) AS debt FROM inputs.exposures")
    assert f"({warning['exposure'] / held['debt']:.1%} of performing debt)" in warning["note"]
    assert warning["exposure"] == pytest.approx(max(row["uncovered"] for row in rows))
