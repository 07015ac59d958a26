import numpy as np
import pytest
from scipy.stats import norm

from climrisk.errors import InputError
from climrisk.models.credit import STANDARD_MIGRATION, grade_indices
from climrisk.models.stress.anchored_merton import starting_mixture
from support.credit_books import notes
from support.repriced_studies import DELAYED, NET_ZERO, SCENARIOS, added_ecl, edited, one_row, run_book

LIMIT = 60_000


def annuity(years):
    return (1 - 1.06**-years) / 0.06


def loans(run, scenario=NET_ZERO, year=2025):
    return one_row(run, "stress", portfolio="Loans", scenario=scenario, method="repricing", snapshot_year=year)


def issuer(run, name, scenario=NET_ZERO):
    return one_row(run, "repricing", issuer_id=name, scenario=scenario)


def lacks(run):
    return " ".join(row["lacks"] for row in run.rows("FROM stress_cases WHERE method = 'repricing' AND NOT has_run"))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_book(tmp_path_factory.mktemp("book"), settings={"ecl_limit": LIMIT})


def test_an_unlisted_borrower_by_hand(run):
    cost = 50_000 * 0.2 * 100 * 0.75 * annuity(25)
    z = -norm.ppf(0.01)
    vol = np.sqrt(z**2 + 2 * np.log(100 / 50)) - z
    cement = issuer(run, "CEMENT")
    assert (cement["carbon_cost"], cement["shock"]) == pytest.approx((cost, cost / 1e8))
    assert cement["new_pd"] == pytest.approx(norm.cdf(-z - np.log(1 - cost / 1e8) / vol))
    key = {"issuer_id": "CEMENT", "scenario": NET_ZERO, "method": "repricing"}
    assert one_row(run, "stress_issuers", **key)["pd"] == pytest.approx(cement["new_pd"])


def test_oil_loses_demand_and_a_bank_is_not_covered(run):
    oil = issuer(run, "OIL")
    assert oil["shock"] == pytest.approx(0.2 + oil["carbon_cost"] / 4e8)
    assert issuer(run, "BANK")["left_out"] == "financial_or_sovereign"
    assert (loans(run)["exposure"], loans(run)["covered_exposure"]) == (6e6, 3e6)
    fund = one_row(run, "stress", portfolio="Fund", scenario=NET_ZERO, method="repricing")
    assert fund["equity_change"] == pytest.approx(5e5 * oil["share_return"]) and oil["share_return"] < -oil["shock"]


def test_a_bank_is_known_by_its_code_alone_but_a_holding_company_is_none(tmp_path):
    run = run_book(tmp_path, issuers="issuer_id,nace\nCEMENT,K64.20\nOIL,B06.10\nBANK,K64.19")
    assert [issuer(run, name)["left_out"] for name in ("CEMENT", "BANK")] == [None, "financial_or_sovereign"]


def test_the_reference_scenario_is_zero_and_says_why(run):
    assert added_ecl(loans(run, "Current Policies")) == 0
    assert (
        "zero by construction"
        in one_row(run, "stress_cases", scenario="Current Policies", method="repricing")["caveat"]
    )


def test_a_late_scenario_has_two_snapshots_and_reaches_only_the_loans_that_last(run):
    case = f"scenario = '{DELAYED}' AND method = 'repricing'"
    rows = run.sql(f"FROM stress_issuers WHERE {case} AND portfolio = 'Loans' AND ecl > base_ecl")
    assert set(zip(rows.issuer_id, rows.snapshot_year, strict=True)) == {
        ("CEMENT", 2025),
        ("CEMENT", 2030),
        ("OIL", 2030),
    }
    assert loans(run, DELAYED)["pd"] == loans(run, DELAYED)["base_pd"]
    assert issuer(run, "CEMENT", DELAYED)["cost_per_tonne"] == pytest.approx(75 * annuity(20))
    fund = run.sql(f"FROM stress WHERE {case} AND portfolio = 'Fund' ORDER BY snapshot_year")
    assert fund.equity_change[0] == 0 > fund.equity_change[1]


def test_by_default_an_issuer_takes_the_narrowest_region_that_holds_its_country(tmp_path):
    run = run_book(tmp_path, settings={"region": None})
    assert [issuer(run, name, DELAYED)["region"] for name in ("CEMENT", "OIL")] == ["Europe", "World"]
    assert "known to hold US, so World's price applies" in notes(run, "fallback")


def test_a_region_that_reprices_early_keeps_its_whole_shock_in_the_last_snapshot(run, tmp_path):
    mixed = run_book(tmp_path, settings={"regions": {"Germany": "Europe"}})
    query = "SELECT ecl FROM stress_issuers WHERE issuer_id = 'CEMENT' AND method = 'repricing' AND scenario = ?"
    assert mixed.rows(query, [DELAYED]) == 2 * run.rows(query, [NET_ZERO])
    assert issuer(mixed, "OIL", DELAYED) == issuer(run, "OIL", DELAYED)


@pytest.mark.parametrize(("variant", "share"), [("one and a half borne", 0.7), ("half borne", 0.9)])
def test_a_variant_is_the_study_with_that_pass_through(run, tmp_path, variant, share):
    varied = one_row(run, "stress_variants", portfolio="Loans", scenario=NET_ZERO, method="repricing", variant=variant)
    assert varied["ecl"] == pytest.approx(loans(run_book(tmp_path, settings={"pass_through": share}))["ecl"])


def test_a_scenario_with_the_reverse_tests_multiple_of_the_gap_costs_the_limit(run, tmp_path):
    multiple = one_row(run, "repricing_portfolios", portfolio="Loans", scenario=NET_ZERO)["gap_multiple"]
    scaled = run_book(tmp_path, scenarios=SCENARIOS.replace(",110", f",{10 + 100 * multiple}"))
    assert added_ecl(loans(scaled)) == pytest.approx(LIMIT, rel=1e-4)
    assert one_row(run, "repricing_portfolios", portfolio="Fund", scenario=NET_ZERO)["ecl_limit"] is None


@pytest.mark.parametrize(("limit", "multiple"), [(1, 0), (1e9, None)])
def test_a_limit_that_lost_demand_reaches_and_one_that_nothing_does(tmp_path, limit, multiple):
    run = run_book(tmp_path, settings={"ecl_limit": {"Loans": limit, "Funds": 1}}, top={"scenarios": [NET_ZERO]})
    assert one_row(run, "repricing_portfolios", portfolio="Loans")["gap_multiple"] == multiple
    assert "Did you mean `Fund`" in notes(run, "warning")


def test_settings_by_sector(tmp_path):
    settings = {"pass_through": {"C": 0.5, "C23": 0.4, "Cemnt": 0}, "demand": {"B06": None, "23": "Primary Energy|Oil"}}
    run = run_book(tmp_path, settings=settings)
    found = [(row["pass_through"], row["lost_demand"]) for row in (issuer(run, "CEMENT"), issuer(run, "OIL"))]
    assert found == [(0.4, pytest.approx(0.2)), (0.8, 0)]
    assert '"Cemnt" is no NACE code' in notes(run, "warning")


def test_a_borrower_with_only_a_balance_sheet_a_code_and_a_pd_gets_a_marked_estimate(tmp_path):
    run = run_book(tmp_path, emissions=None, emission_factors="sector,scope,per_assets\nC23,1,500")
    cement = issuer(run, "CEMENT")
    assert (cement["emissions"], cement["emissions_source"]) == (50_000, "estimated")
    assert issuer(run, "OIL")["left_out"] == "no_emissions" and added_ecl(loans(run)) > 0
    footing = one_row(run, "repricing_portfolios", portfolio="Loans", scenario=NET_ZERO)
    assert footing["estimated_exposure"] == footing["book_exposure"] == loans(run)["covered_exposure"] == 1e6
    headline = one_row(run, "headlines", measure="Lifetime ECL (repricing)", scenario=NET_ZERO)
    assert "estimated" in headline["caveat"]


def test_dollars_of_2010_become_euros_of_today(run, tmp_path):
    in_dollars = {"scenarios": SCENARIOS.replace("EUR2025", "US$2010")}
    converted = run_book(tmp_path, fx="Date,USD\n2025-12-30,1.25", **in_dollars)
    assert issuer(converted, "OIL")["carbon_cost"] == pytest.approx(
        issuer(run, "OIL")["carbon_cost"] * 1.025**15 / 1.25
    )
    assert "`fx` has no rate to EUR" in lacks(run_book(tmp_path, **in_dollars))


def test_what_is_missing_is_not_zero(tmp_path):
    no_oil = run_book(tmp_path, scenarios=SCENARIOS.replace("Energy|Oil", "Energy|Wind"))
    assert (issuer(no_oil, "OIL")["left_out"], loans(no_oil)["covered_exposure"]) == ("no_demand_series", 1e6)
    blank = run_book(tmp_path, **edited("financials", "20000000,60000000", ",60000000"))
    assert issuer(blank, "CEMENT")["left_out"] == "blank_debt" and "blank debt item" in notes(blank, "warning")
    assert "no `Emissions|CO2`" in lacks(run_book(tmp_path, scenarios=SCENARIOS.replace("Emissions|CO2", "Other")))
    unrated = run_book(tmp_path, **edited("credit_ratings", "OIL,0.004", "OTHER,0.004"))
    assert issuer(unrated, "OIL")["share_return"] is None and "cannot be revalued: OIL" in notes(unrated, "fallback")
    assert "`total_assets`" in lacks(run_book(tmp_path, financials=None))


def test_the_edges_of_the_model_are_named(run, tmp_path):
    assert not run.rows("FROM notes WHERE kind = 'warning' AND subject LIKE 'repricing%'")
    sheets = """issuer_id,period_end,total_assets,short_term_debt,long_term_debt
        CEMENT,2024-12-31,100000,120000,0
        OIL,2024-12-31,400000000,0,0"""
    edges = run_book(tmp_path, financials=sheets)
    warned = {row["subject"]: row["note"].rpartition(": ")[2] for row in edges.rows("FROM notes")}
    for subject in ("least volatility", "size of assets", "all assets lost"):
        assert warned[f"repricing: {subject}"] == "CEMENT."
    oil = issuer(edges, "OIL")
    assert (warned["repricing: no debt"], oil["new_pd"], oil["share_return"]) == ("OIL.", 0.004, -oil["shock"])


def test_prices_from_a_run_with_the_retracted_damages_are_left_out_or_carry_the_caveat(tmp_path):
    model = "REMIND-MAgPIE 3.3-4.8 IntegratedPhysicalDamages (median)"
    top = {"scenarios": [NET_ZERO], "retracted_damages": "use"}
    run = run_book(tmp_path, scenarios=SCENARIOS.replace("Toy", model), top=top)
    assert "retracted" in one_row(run, "headlines", measure="Lifetime ECL (repricing)")["caveat"]
    left_out = run_book(tmp_path, scenarios=SCENARIOS.replace("Toy", model))
    assert "`retracted_damages: use`" in lacks(left_out) and not left_out.rows("FROM stress WHERE method <> 'none'")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"region": "Eurpe"}, "They have it for: Europe, World.\nCorrect `models.stress.region`"),
        ({"regions": {"Deutschland": "Europe"}}, "Deutschland, which is no country"),
        ({"reference_scenario": "NDCs"}, "Correct `models.stress.reference_scenario`"),
    ],
)
def test_a_wrong_setting_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        run_book(tmp_path, settings=settings)


def test_more_emissions_or_less_pass_through_never_lowers_a_loss(tmp_path):
    """Each of 100 random borrowers has a twin that emits more, and each is a portfolio of its own."""
    rng, count = np.random.default_rng(17), 100
    ids = [f"{twin}{number:03}" for twin in "AB" for number in range(count)]

    def twice(values):
        return np.tile(values, 2)

    tonnes = 10 ** rng.uniform(2, 5.7, count)
    held = {"portfolio": ids, "issuer_id": ids, "exposure": 1e6, "lgd": twice(rng.uniform(0.05, 1, count))}
    held["maturity"] = twice(np.datetime64("2026-01-31") + rng.integers(0, 30 * 365, count))
    sheets = {"issuer_id": ids, "year": 2024, "total_assets": 1e8, "long_term_debt": 0}
    run = run_book(
        tmp_path,
        top={"scenarios": [NET_ZERO]},
        positions={name: np.resize(values, 4 * count) for name, values in held.items()}
        | {"asset_class": np.repeat(["loan", "equity"], 2 * count)},
        issuers={"issuer_id": ids, "nace": twice(rng.choice(["B06", "C24"], count))},
        credit_ratings={"issuer_id": ids, "pd": twice(10 ** rng.uniform(-4, -0.3, count))},
        financials=sheets | {"short_term_debt": twice(rng.uniform(0, 1.1e8, count))},
        emissions={"issuer_id": ids, "year": 2024, "scope1": np.r_[tonnes, tonnes * rng.uniform(1, 2, count)]},
    )
    losses = "SELECT ecl - base_ecl, -equity_change FROM {} ORDER BY portfolio"
    as_set = run.sql(losses.format("stress WHERE method = 'repricing'")).to_numpy()
    less, more = (
        run.sql(losses.format(f"stress_variants WHERE method = 'repricing' AND variant = '{share} borne'")).to_numpy()
        for share in ("one and a half", "half")
    )
    assert as_set.shape == (2 * count, 2) and (more >= 0).all()
    for lower, higher in ((as_set[:count], as_set[count:]), (more, as_set), (as_set, less)):
        assert (higher >= lower - 1e-6).all() and (higher > lower).mean() > 0.8

    borrowers = run.table("inputs.borrowers")
    grade, weight = starting_mixture(STANDARD_MIGRATION, borrowers.pd.to_numpy())
    assert (grade == grade_indices(borrowers.start_grade)).all()
    assert weight == pytest.approx(borrowers.worse_weight.to_numpy())
