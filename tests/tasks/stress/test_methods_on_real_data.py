"""103 US companies under NGFS's Phase 5. The expected values are from a separate calculation on the same files."""

import pytest

from climrisk.tasks.stress.methods.repricing.shocks import repriced
from support.repriced_studies import DELAYED, NET_ZERO, added_ecl, one_row
from support.studies import ALL_US2021_RATINGS, compute

_REPORTERS = f"""
    SELECT issuer_id FROM repricing
    WHERE scenario = '{NET_ZERO}' AND shock IS NOT NULL AND emissions_source = 'reported'"""


@pytest.fixture(scope="module")
def run(shared_data):
    settings = ALL_US2021_RATINGS | {
        "retracted_damages": "use",
        "models.stress": {"pass_through": 0.8, "lgd_rule": "frye_jacobs"},
        "models.structural_pd": {"horizons": [5], "channels": ["direct_shock"], "pass_through": 0.8},
        "models.cerm.paths": 1000,
        "models.cerm.horizons": [1],
    }
    return compute(shared_data / "us2021", checks=False, models=("structural_pd", "cerm", "stress"), settings=settings)


@pytest.mark.parametrize(
    ("scenario", "year", "borne", "oil"),
    [(NET_ZERO, 2021, 539.19927, 0.21061523), (DELAYED, 2030, 404.82606, 0.15350770)],
)
def test_the_cost_of_a_tonne_and_the_lost_demand_for_oil(run, scenario, year, borne, oil):
    gap = one_row(run, "repricing_gaps", scenario=scenario)
    assert (gap["repricing_year"], 0.2 * gap["cost_per_tonne"]) == (year, pytest.approx(borne, abs=5e-6))
    assert one_row(run, "repricing_demand", scenario=scenario)["lost_demand"] == pytest.approx(oil, abs=5e-9)


@pytest.mark.parametrize(
    ("ticker", "shock", "change"), [("DUK", 0.3100826, -0.4496097), ("XOM", 0.2627531, -0.3068675)]
)
def test_a_utility_and_an_oil_company(run, ticker, shock, change):
    row = one_row(run, "repricing", issuer_id=ticker, scenario=NET_ZERO)
    assert (row["shock"], row["share_return"]) == pytest.approx((shock, change), abs=1e-7)


@pytest.mark.parametrize(("borne_multiple", "change"), [(1.5, -0.24680), (1, -0.18239), (0.5, -0.11064)])
def test_the_equity_funds_shares_in_the_reporters(run, borne_multiple, change):
    issuers = run.sql(
        f"""SELECT r.*, default_point, leverage, rate, anchored_vol, share_vol, held FROM repricing AS r
        JOIN stress_assets USING (issuer_id)
        LEFT JOIN (
            SELECT issuer_id, sum(exposure) AS held FROM inputs.holdings WHERE portfolio = 'Equity fund' GROUP BY 1
        ) USING (issuer_id)
        WHERE scenario = '{NET_ZERO}' AND issuer_id IN ({_REPORTERS})"""
    )
    returns = repriced(issuers, borne_multiple=borne_multiple).share_return
    assert len(issuers) == 90
    assert (returns * issuers.held).sum() / issuers.held.sum() == pytest.approx(change, abs=5e-6)


def test_the_loans_to_the_reporters(run):
    [found] = run.rows(
        f"""SELECT sum(covered_exposure), sum(base_ecl), sum(ecl) FROM stress_issuers
        WHERE portfolio = 'Loan book' AND method = 'repricing' AND scenario = '{NET_ZERO}' AND snapshot_year = 2021
            AND issuer_id IN ({_REPORTERS})"""
    )
    assert list(found.values()) == pytest.approx([1993.2e6, 43.59e6, 135.83e6], rel=0.01)


def test_the_loan_book_at_one_pass_through_and_with_the_lgd_following_the_pd(run):
    added = (
        "SELECT max(ecl - base_ecl) FROM stress WHERE portfolio = 'Loan book' AND method = 'repricing' AND scenario = ?"
    )
    found = [run.sql(added, [name]).iloc[0, 0] for name in (NET_ZERO, DELAYED)]
    assert found == pytest.approx([93.4e6, 47.3e6], rel=0.03)


@pytest.mark.parametrize(("setting", "added"), [({"lgd_rule": "frye_jacobs"}, 39.7e6), ({"pass_through": 0.8}, 56.1e6)])
def test_powers_own_pass_through_and_a_fixed_lgd_each_lower_that(shared_data, setting, added):
    settings = {"models.stress": setting, "models.cerm.horizons": [1]}
    run = compute(shared_data / "us2021", checks=False, models=("stress",), scenarios=(NET_ZERO,), settings=settings)
    loans = one_row(run, "stress", portfolio="Loan book", method="repricing")
    assert added_ecl(loans) == pytest.approx(added, rel=0.03)


def test_a_direct_shock_is_in_todays_money_and_mostly_passed_on(run):
    loss = one_row(run, "headlines", model="structural_pd", portfolio="Loan book", scenario=NET_ZERO, unit="money")
    assert loss["value"] - loss["without_climate"] == pytest.approx(1.45e6, rel=0.03)


def test_the_loan_book_under_gdp(run):
    def loans(scenario, method):
        return one_row(run, "stress", portfolio="Loan book", snapshot_year=2021, scenario=scenario, method=method)

    current, net_zero = loans("Current Policies", "gdp"), loans(NET_ZERO, "gdp")
    assert [current["base_ecl"], current["ecl"], net_zero["ecl"]] == pytest.approx(
        [48.89e6, 61.45e6, 63.92e6], rel=0.01
    )
    assert loans("Current Policies", "gdp_transition")["ecl"] == current["base_ecl"]
    assert current["base_ecl"] < loans(NET_ZERO, "gdp_transition")["ecl"] < net_zero["ecl"]


def test_every_figure_that_uses_the_retracted_damages_says_so_and_no_other(run):
    figures = run.sql("FROM headlines WHERE model = 'stress' UNION ALL FROM secondary_figures WHERE model = 'stress'")
    is_flagged = figures.caveat.fillna("").str.contains("retracted")
    is_led_by_gdp = (figures.scenario == "Current Policies") & ~figures.measure.str.contains(r"\((?:gdp|repricing)")
    assert is_flagged.any() and (is_flagged == (figures.measure.str.endswith("(gdp)") | is_led_by_gdp)).all()
