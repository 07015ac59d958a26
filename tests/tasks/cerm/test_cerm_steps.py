import numpy as np
import pytest

from climrisk.models import cerm, credit
from support import cerm_twin as twin
from support.cerm_studies import notes, run_cerm

MIXED = {
    "positions": """portfolio,issuer_id,asset_class,exposure,maturity,coupon,amortization,lgd
        Loans,A,loan,100,2026-12-31,,bullet,0.2
        Loans,A,loan,10,2027-01-01,0.1,annuity,
        Loans,B,loan,30,2027-06-30,,annuity,
        Loans,B,bond,1,2024-12-31,,,
        Loans,B,bond,-2,2030-12-31,,,
        Loans,C,loan,4,2030-12-31,,,
        Loans,D,loan,8,2030-12-31,,,
        Loans,E,loan,16,2030-12-31,,,
        Loans,F,loan,5,2025-01-01,,,
        Shares,A,equity,1000,,,,
        Unrated,C,loan,4,2030-12-31,,,""",
    "issuers": """issuer_id,sector,country
        A,Energy,US
        B,Transportation,FR
        C,Energy,US
        D,Energy,US
        F,Retail,US""",
    "credit_ratings": "issuer_id,grade\nA,BBB\nB,BB\nD,D\nE,A\nF,B",
}


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    return run_cerm(tmp_path_factory.mktemp("worked"), {"paths": None})


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return run_cerm(tmp_path_factory.mktemp("mixed"), {"listed_issuers": 1, "horizons": [5, 1, 3]}, tables=MIXED)


def test_the_worked_example_from_files(worked):
    loss = worked.table("cerm_loss").set_index(["scenario", "horizon_years"])
    test, base = loss.loc["Test", 5], loss.loc["Economic only", 5]
    assert (test.expected_loss, base.expected_loss) == pytest.approx((2.29804522, 1.90470493), abs=5e-9)
    assert test.stressed_loss == pytest.approx(15.29, abs=3 * np.hypot(0.07, test.stressed_loss_se))
    assert test.capital == test.stressed_loss - test.expected_loss
    rise = test.expected_loss - base.expected_loss + 0.1 * (test.stressed_loss - base.stressed_loss)
    assert (test.premium_bp, base.premium_bp) == pytest.approx((1e4 * rise / 500, 0))
    assert (loss.stressed_loss_se < 0.005 * loss.stressed_loss).all()
    assert sorted(set(loss.index.get_level_values(1))) == [1, 5]
    yearly = worked.sql("FROM cerm_yearly_loss WHERE scenario = 'Test' ORDER BY year")
    np.testing.assert_allclose(
        yearly.expected_loss, [0.2205, 0.33593989, 0.52704205, 0.62063868, 0.59392459], atol=5e-9
    )
    assert yearly.year.tolist() == [2025, 2026, 2027, 2028, 2029]
    assert not {"units", "downturn", "similar sectors", "sensitivities"} & set(notes(worked))


def test_year_one_has_the_regulatory_pd_and_correlation(worked):
    [row] = worked.rows("FROM cerm_grades WHERE scenario = 'Test' AND year = 2025 AND grade = 'BB'")
    assert (row["pd"], row["asset_correlation"]) == pytest.approx((0.01, 0.19278368), abs=5e-9)


def test_two_names_are_too_few(worked):
    loss = worked.table("cerm_loss")
    assert loss.herfindahl.tolist() == pytest.approx([0.52] * 4)
    assert not loss.granularity_reliable.any()
    assert "only a rough guide" in notes(worked)["granularity"]


def test_headlines_are_the_last_horizons_figures(worked):
    headlines = worked.table("headlines").set_index("measure").value
    [loss] = worked.rows("FROM cerm_loss WHERE scenario = 'Test' AND horizon_years = 5")
    assert headlines.to_dict() == {
        "99.9% stressed credit loss to 2029": loss["stressed_loss"] + loss["granularity_adjustment"],
        "Climate premium to 2029": loss["premium_bp"],
    }


def test_positions_that_cannot_be_modelled_are_reported(mixed):
    assert [(row["issuer_id"], row["rule"]) for row in mixed.rows("FROM exclusions ORDER BY ALL")] == [
        ("B", "matured"),
        ("B", "short_position"),
        ("C", "unrated"),
        ("D", "defaulted"),
        ("E", "unknown_issuer"),
    ]
    coverage = mixed.sql("SELECT portfolio, exposure, covered_exposure FROM coverage ORDER BY ALL")
    assert coverage.to_numpy().tolist() == [["Loans", 176, 145], ["Unrated", 4, 0]]
    assert mixed.table("headlines").covered_share.tolist() == pytest.approx([145 / 176] * 2)
    assert "Unrated" in notes(mixed)["positions"]


def test_a_last_part_year_counts_in_proportion_and_terms_are_read(mixed):
    yearly = mixed.sql("FROM cerm_yearly_loss WHERE scenario = 'Test' ORDER BY year")
    annuity = 10 * (1.1**3 - 1.1 ** np.arange(3)) / (1.1**3 - 1)
    np.testing.assert_allclose(
        yearly.exposure, [annuity[0] + 130 + 5 / 365, annuity[1] + 120, (annuity[2] + 10 * 181) / 365, 0, 0]
    )
    assert yearly.expected_loss[0] == pytest.approx(0.0015 * (20 + 4.5) + 0.45 * (0.01 * 30 + 0.05 * 5 / 365))
    assert "equal parts" in notes(mixed)["coupon"]


def test_horizons_past_the_last_repayment_agree(mixed):
    loss = mixed.sql("FROM cerm_loss WHERE scenario = 'Test'").set_index("horizon_years")
    assert loss.loc[3].equals(loss.loc[5])


def test_groups(mixed):
    groups = mixed.table("cerm_issuers").set_index("issuer_id").group_name.to_dict()
    assert groups == {"A": "high stake, US", "B": "high stake, all regions", "F": "low stake, US"}


@pytest.mark.parametrize("table", ["cerm_contributions", "cerm_sector_contributions", "cerm_issuer_contributions"])
def test_contributions_sum_to_the_totals(mixed, table):
    def sums(name):
        return mixed.table(name).groupby(["scenario", "horizon_years"])[["expected_loss", "stressed_loss"]].sum()

    np.testing.assert_allclose(sums(table), sums("cerm_loss"), rtol=1e-12)


def test_contributions_go_to_the_right_parts(mixed):
    def year_one(table, key):
        rows = mixed.sql(f"FROM {table} WHERE scenario = 'Test' AND horizon_years = 1")
        return rows.set_index(key).expected_loss.to_dict()

    a, b, f = 0.0015 * 24.5, 0.135, 0.1125 / 365
    assert year_one("cerm_issuer_contributions", "issuer_id") == pytest.approx({"A": a, "(other issuers)": b + f})
    assert year_one("cerm_sector_contributions", "sector") == pytest.approx(
        {"Energy": a, "Transportation": b, "Retail": f}
    )
    groups = mixed.sql("FROM cerm_contributions WHERE scenario = 'Test' AND horizon_years = 5")
    [total] = mixed.rows("FROM cerm_loss WHERE scenario = 'Test' AND horizon_years = 5")
    assert np.average(groups.premium_bp, weights=groups.exposure_years) == pytest.approx(total["premium_bp"])
    assert groups.set_index("group_name").exposure_years["low stake, US"] == pytest.approx(5 / 365)


def test_row_order_changes_no_bit(mixed, tmp_path):
    def reversed_rows(text):
        header, *rows = text.splitlines()
        return "\n".join([header, *rows[::-1]])

    tables = {name: reversed_rows(text) for name, text in MIXED.items()}
    again = run_cerm(tmp_path, {"listed_issuers": 1, "horizons": [1, 3, 5]}, tables=tables)
    for table in ("cerm_loss", "cerm_yearly_loss", "cerm_issuer_contributions"):
        assert again.table(table).equals(mixed.table(table))


def test_renewal_and_fitted_recovery_reach_the_model_and_pass_the_suites(tmp_path):
    run = run_cerm(tmp_path, {"renewal": 0.2, "recovery": {"mean": 0.4, "std": 0.2, "kendall_tau": 0.1}}, checks=True)
    recovery = cerm.fit_recovery(0.4, 0.2, kendall_tau=0.1)
    portfolio, factors = twin.worked_example(renewal=0.2, recovery=recovery)
    [loss] = run.rows("FROM cerm_loss WHERE scenario = 'Test' AND horizon_years = 5")
    assert run.rows("FROM cerm_recovery") == [vars(recovery)]
    assert loss["expected_loss"] == pytest.approx(cerm.expected_loss(portfolio.book, factors).sum())
    assert loss["granularity_adjustment"] is None
    assert run.table("validation").success.all()


def test_sensitivities_by_stake_sector_group_and_year(tmp_path):
    overrides = {
        "High Stake": {"transition": 2, "physical": 3},
        "transportation": {"transition": {2026: -1, 2028: -2}},
        "low stake, US": {"physical:US": 0.5},
    }
    run = run_cerm(tmp_path, {"sensitivities": overrides, "horizons": [5]}, tables=MIXED)
    alpha = run.table("cerm_sensitivities").groupby(["group_name", "factor"]).sensitivity.agg(list)
    assert alpha["Transportation, all regions", "transition"] == [-1, -1, -1.5, -2, -2]
    assert alpha["Transportation, all regions", "physical:US"] == [3] * 5
    assert alpha["high stake, US", "transition"] == [2] * 5
    assert (alpha["low stake, US", "transition"], alpha["low stake, US", "physical:US"]) == ([0] * 5, [0.5] * 5)


def test_a_kind_of_issuer_takes_its_own_matrix(tmp_path):
    matrix = np.column_stack([0.9 * np.linalg.matrix_power(credit.STANDARD_MIGRATION, 2)[:7], np.full(7, 0.1)])
    lines = [",".join([grade, *map(str, row)]) for grade, row in zip(credit.GRADES, matrix, strict=False)]
    tables = {
        "migration": "\n".join([f"from,{','.join(credit.GRADES)},NR", *lines]),
        "issuers": "issuer_id,sector,kind\nA,Basic Materials,corporate\nB,Energy,financial",
    }
    source = {"migration": {"path": "migration.csv", "constants": {"kind": "financial"}}}
    run = run_cerm(tmp_path, {"horizons": [1], "downturn": 8}, tables=tables, inputs=source)
    expected = 0.45 * (60 * 0.0015 + 40 * matrix[4, 7] / 0.9)
    assert run.table("cerm_loss").expected_loss.tolist() == pytest.approx([expected] * 2)
    assert "no matrix for corporate" in notes(run, "inputs")["migration"]
    assert "NR, up to 10.00%" in notes(run, "inputs")["migration"]
    assert set(run.table("cerm_issuers").stake) == {"high stake"}
    assert "`downturn` has no effect" in notes(run)["downturn"]


def test_the_papers_timing_leaves_a_one_year_annuity_without_risk(tmp_path):
    positions = (
        "portfolio,issuer_id,asset_class,exposure,maturity,coupon,amortization\nL,A,loan,9,2025-12-31,0.1,annuity"
    )
    loss = run_cerm(tmp_path, {"exposure_timing": "end"}, tables={"positions": positions}).table("cerm_loss")
    assert (loss[["expected_loss", "stressed_loss"]] == 0).all(axis=None)
    assert loss.premium_bp.isna().all()


def test_a_study_without_debt_gets_a_note(tmp_path):
    run = run_cerm(tmp_path, tables={"positions": "portfolio,issuer_id,asset_class,exposure\nS,A,equity,1"})
    assert run.table("cerm_loss").empty
    assert "no bonds or loans" in notes(run)["positions"]
