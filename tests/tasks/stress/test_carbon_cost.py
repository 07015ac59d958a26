"""The method `carbon_cost`. The cement maker's and the house's values are from a separate calculation."""

import numpy as np
import pytest
from scipy.stats import norm

from climrisk.report.sections.stress.plans import plan_blocks
from support.credit_books import notes
from support.repriced_studies import DELAYED, NET_ZERO, one_row, run_book
from support.studies import remembering, write_study

BORROWERS = ("Plain", "Planned", "Allowed")
PLAIN = {"issuer_id": BORROWERS, "year": 2025}


def annuity(years):
    return (1 - 1.06**-years) / 0.06


@pytest.fixture(scope="module")
def remind(shared_data, tmp_path_factory):
    """Three cement makers and a mortgage in Germany, each a portfolio of its own."""
    loan = {"asset_class": "loan", "exposure": 1e6, "maturity": "2031-12-31", "coupon": 0.04, "lgd": 0.45}
    mortgage = {"exposure": 320_000, "maturity": "2051-12-31", "coupon": 0.035, "lgd": 0.1, "amortization": "annuity"}
    names = [*BORROWERS, "House"]
    tables = {
        "positions": [
            loan
            | dict.fromkeys(("portfolio", "position_id", "issuer_id"), name)
            | (mortgage if name == "House" else {})
            for name in names
        ],
        "issuers": {
            "issuer_id": names,
            "country": "DE",
            "nace": [*["C23.51"] * 3, None],
            "kind": [*["corporate"] * 3, "household"],
        },
        "credit_ratings": {"issuer_id": names, "pd": [0.01, 0.01, 0.01, 0.005]},
        "financials": PLAIN | {"total_assets": 1e8, "short_term_debt": 5e7, "long_term_debt": 0},
        "emissions": PLAIN | {"scope1": 50_000, "allowance": [None, None, 40_000]},
        "emission_plans": {"issuer_id": ["Planned", "House"], "year": 2035, "scope1": 10_000},
        "properties": [{"position_id": "House", "value": 400_000, "emissions": 6}],
    }
    inputs = {"scenarios": str(shared_data / "us2021/p5_remind_IAM_working_set.csv")}
    top_level = {"as_of": "2026-12-31", "currency": "USD", "scenarios": [NET_ZERO, DELAYED], "inputs": inputs}
    study = write_study(tmp_path_factory.mktemp("cement"), tables, {"stress": {}}, **top_level)
    return remembering(study, lambda step: True, checks=False)


def added_by_year(run, portfolio, scenario=NET_ZERO, method="carbon_cost"):
    query = """SELECT impairment - base_impairment AS added FROM stress_path
        WHERE portfolio = ? AND scenario = ? AND method = ? AND year > 2026 ORDER BY year"""
    return run.sql(query, [portfolio, scenario, method])["added"].to_numpy()


def test_the_cost_of_a_tonne_adds_up_and_gives_each_years_shift(remind):
    years = (one_row(remind, "repricing_years", scenario=NET_ZERO, region="EU 28", year=year) for year in (2029, 2050))
    assert [row["cost_per_tonne"] for row in years] == pytest.approx([654.8434, 3735.3799], abs=5e-5)
    case = {"issuer_id": "Plain", "scenario": NET_ZERO, "method": "carbon_cost"}
    assert one_row(remind, "stress_issuers", snapshot_year=2028, **case)["shift"] == pytest.approx(0.241033, abs=5e-7)
    at_the_end = one_row(remind, "stress_issuers", snapshot_year=2050, **case)["pd"]
    assert at_the_end == pytest.approx(one_row(remind, "repricing", issuer_id="Plain", scenario=NET_ZERO)["new_pd"])


@pytest.mark.parametrize(
    ("portfolio", "method", "expected"),
    [
        ("Plain", "carbon_cost", (47_816.96, 204_101.58)),
        ("Planned", "carbon_cost", (41_286.94, 164_073.39)),
        ("Allowed", "carbon_cost", (12_483.68, 102_329.16)),
        ("Plain", "repricing", (219_903.09, 219_108.60)),
        ("House", "carbon_cost", (47.81, 298.99)),
    ],
)
def test_added_impairment_over_three_and_ten_years(remind, portfolio, method, expected):
    added = added_by_year(remind, portfolio, method=method)
    assert (added[:3].sum(), added.sum()) == pytest.approx(expected, abs=0.006)


def test_nobody_provides_for_a_delayed_transition_before_it_starts(remind):
    assert added_by_year(remind, "Plain", DELAYED)[:5] == pytest.approx([0, 0, 0, 0, 4_160.61], abs=0.006)


def test_the_range_has_repricing_and_not_the_variant_without_plans(remind):
    key = {"portfolio": "Planned", "scenario": NET_ZERO, "horizon_years": 3}
    variants = {
        name: one_row(remind, "stress_cost_variants", method="carbon_cost", variant=name, **key)
        for name in ("half borne", "one and a half borne", "repricing", "without plans")
    }
    cost, (half, more, at_once, unplanned) = one_row(remind, "stress_cost", **key), variants.values()
    assert (cost["low"], cost["high"]) == (half["added_impairment"], at_once["added_impairment"])
    assert half["added_impairment"] < cost["added_impairment"] < more["added_impairment"]
    assert (unplanned["added_impairment"], unplanned["in_range"]) == (pytest.approx(47_816.96, abs=0.006), False)


def test_the_report_says_what_plans_save(remind):
    _, told, table = plan_blocks(remind)
    assert "for 1 issuer, with a weight of 50%" in told.text
    saved = [row["saved"] for row in table.rows if row["scenario"] == NET_ZERO]
    assert saved == pytest.approx([47_816.96 - 41_286.94, 204_101.58 - 164_073.39], abs=0.02)


def test_a_plan_without_emissions_gets_a_note(remind):
    assert "no reported scope 1 to measure them against: House." in notes(remind, "fallback")


def test_lost_demand_and_costs_stop_at_each_year(tmp_path):
    run = run_book(tmp_path)
    shock = 0.2 * annuity(3) / annuity(25) + 80_000 * 0.2 * 75 * annuity(3) / 4e8
    z = -norm.ppf(0.004)
    row = one_row(
        run,
        "stress_issuers",
        issuer_id="OIL",
        portfolio="Loans",
        scenario=NET_ZERO,
        method="carbon_cost",
        snapshot_year=2027,
    )
    assert row["shift"] == pytest.approx(-np.log(1 - shock) / (np.sqrt(z**2 + 2 * np.log(4)) - z))
    assert not run.rows("FROM stress WHERE method = 'carbon_cost' AND covered_equity_exposure > 0")


def test_a_company_without_statements_is_its_sectors_typical_one(tmp_path):
    factors = "sector,scope,per_assets\nC23,1,450\nC23,2,50"
    plans = "issuer_id,year,scope1\nCEMENT,2030,9000"
    with_statements = run_book(tmp_path, emission_plans=plans)
    run = run_book(
        tmp_path, financials=None, emission_factors=factors, emission_plans=plans, settings={"leverage": 0.5}
    )
    typical, own = (one_row(one, "repricing", issuer_id="CEMENT", scenario=NET_ZERO) for one in (run, with_statements))
    assert (typical["shock"], typical["new_pd"]) == pytest.approx((own["shock"], own["new_pd"]))
    assert (typical["emissions_source"], typical["assets"], typical["emissions"]) == ("estimated", None, None)
    assert one_row(run, "repricing", issuer_id="OIL", scenario=NET_ZERO)["left_out"] == "no_assets"


def test_plans_and_allowances_run_in_straight_lines(tmp_path):
    plans = (
        "issuer_id,year,scope1,allowance\nCEMENT,2023,1,\nCEMENT,2028,27000,18000\nCEMENT,2030,9000,\nOIL,2040,,8000"
    )
    emissions = "issuer_id,year,scope1,allowance\nCEMENT,2024,45000,36000\nOIL,2024,80000,"
    run = run_book(tmp_path, emission_plans=plans, emissions=emissions, settings={"plan_credibility": {"CEMENT": 1}})
    cement, oil = (
        run.sql(f"FROM repricing_plans WHERE issuer_id = '{name}' ORDER BY year") for name in ("CEMENT", "OIL")
    )
    plan = np.interp(cement.year, [2024, 2028, 2030], [1, 0.6, 0.2])
    allowance = np.interp(cement.year, [2024, 2028, 2034], [0.8, 0.4, 0])
    np.testing.assert_allclose(cement[["planned_share", "allowance_share"]].T, [plan, allowance], atol=1e-12)
    assert list(oil.allowance_share) == [0.1] * 15 + [0] * 10 and oil.planned_share.isna().all()
    cost = 45_000 * 0.2 * 100 * np.maximum(plan - allowance, 0) @ 1.06 ** -np.arange(1.0, 26)
    assert one_row(run, "repricing", issuer_id="CEMENT", scenario=NET_ZERO)["carbon_cost"] == pytest.approx(cost)


def test_a_lower_plan_or_more_allowances_never_raises_the_cost(tmp_path):
    """Each of 60 random borrowers has a twin with a lower plan and one with more allowances."""
    rng, count = np.random.default_rng(31), 60
    ids = [f"{twin}{number:02}" for twin in "ABC" for number in range(count)]

    def thrice(values, second=1, third=1):
        return np.r_[values, values * second, values * third]

    tonnes, less = 10 ** rng.uniform(3, 5.3, count), rng.uniform(0, 1, count)
    maturity = np.tile(np.datetime64("2026-06-30") + rng.integers(0, 15 * 365, count), 3)
    run = run_book(
        tmp_path,
        top={"scenarios": [NET_ZERO, DELAYED]},
        positions={"portfolio": ids, "issuer_id": ids, "asset_class": "loan", "exposure": 1e6, "maturity": maturity},
        issuers={"issuer_id": ids, "nace": np.tile(rng.choice(["B06", "C24", "D35"], count), 3)},
        credit_ratings={"issuer_id": ids, "pd": thrice(10 ** rng.uniform(-3.5, -1.3, count))},
        financials={"issuer_id": ids, "year": 2024, "total_assets": 1e8, "long_term_debt": 0}
        | {"short_term_debt": thrice(rng.uniform(1e7, 7e7, count))},
        emissions={"issuer_id": ids, "year": 2024, "scope1": thrice(tonnes)}
        | {"allowance": thrice(tonnes * rng.uniform(0, 1, count), third=1 + less)},
        emission_plans={"issuer_id": ids, "year": thrice(rng.integers(2026, 2045, count))}
        | {"scope1": thrice(tonnes * rng.uniform(0, 1.3, count), second=less)},
    )
    costs = run.sql("FROM stress_cost WHERE portfolio IS NOT NULL ORDER BY portfolio, scenario, horizon_years")
    as_planned, *others = costs.added_impairment.to_numpy().reshape(3, -1)
    for lower in others:
        assert (lower <= as_planned + 1e-6).all() and (lower < as_planned).mean() > 0.4
