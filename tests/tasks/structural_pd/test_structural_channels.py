import numpy as np
import pytest
from scipy.special import ndtr

from climrisk.errors import InputError
from climrisk.models.structural_pd import Jumps, jump_path_pd, jump_pd
from support.structural_studies import ASSETS, PRICES, PROJECTED, RATE, VOL, issuer, structural_study
from support.studies import compute

FIRM = (ASSETS, PROJECTED, RATE, VOL)
ISSUERS = [
    issuer("A", scope1=0.2, scope2=0.1),
    issuer("B", scope1=0.1),
    issuer("C"),
    issuer("D", sector="Power", scope1=0.9),
    issuer("E", scope1=-5),
    issuer("F", scope1=50, latest={"shares": None}),
]
MEAN, STD = -0.3 / ASSETS, 0.1 / ASSETS
"""Of A's jumps, for each euro a tonne: its only peer is B."""
GAPS = (np.array([50, 70, 90, 110, 130]) - np.array([11, 10.8, 10.6, 10.4, 10.2])) / 2
"""Net Zero 2050 less Current Policies from 2025 to 2029, in euros."""
POSITIONS = """
    portfolio,issuer_id,asset_class,exposure,lgd
    P,A,loan,100,0.2
    P,A,bond,50,
    P,B,bond,-30,
    P,C,loan,40,
    P,D,equity,20,
    P,E,equity,5,
    Q,F,loan,10,
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    tables = {"positions": POSITIONS, "credit_ratings": "issuer_id,grade\nA,BBB-"}
    settings = {"pass_through": 0.25, "jump_rates": {"delayed TRANSITION": 3}}
    return compute(structural_study(tmp_path_factory.mktemp("study"), ISSUERS, settings, tables), checks=False)


def case(run, channel, years, scenario="Net Zero 2050", issuer_id="A", table="structural_pd"):
    query = f"FROM results.{table} WHERE issuer_id = ? AND scenario = ? AND channel = ? AND horizon_years = ?"
    [row] = run.rows(query, [issuer_id, scenario, channel, years])
    return row


def merton(assets, years):
    return ndtr(-(np.log(assets / PROJECTED) + (RATE - VOL**2 / 2) * years) / (VOL * np.sqrt(years)))


def test_steps_are_converted_from_dollars_and_never_negative(run):
    assert [
        tuple(row.values()) for row in run.rows("SELECT scenario, jump_rate, price_step FROM structural_scenarios")
    ] == [
        ("Current Policies", 4, 0),
        ("Delayed transition", 3, 5),
        ("Net Zero 2050", 8, 10),
    ]


def test_jump(run):
    row = case(run, "jump", 5)
    assert [row["jump_mean"], row["jump_std"], row["pd"]] == pytest.approx([10 * MEAN, 10 * STD, merton(ASSETS, 5)])
    assert row["climate_pd"] == pytest.approx(jump_pd(*FIRM, 5, Jumps(8, 10 * MEAN, 10 * STD)))
    assert row["downward_probability"] == pytest.approx(ndtr(3))
    richer = jump_pd(ASSETS + 1e-3, *FIRM[1:], 5, Jumps(8, 10 * MEAN, 10 * STD))
    slope = (richer - jump_pd(*FIRM, 5, Jumps(8, 10 * MEAN, 10 * STD))) / 1e-3
    assert case(run, "jump", 5, table="structural_sensitivities")["to_asset_value"] == pytest.approx(slope, rel=1e-4)


def test_uncompensated_jumps_add_up_to_one_step_a_year(run):
    row = case(run, "jump_uncompensated", 5)
    assert row["jump_rate"] * row["jump_mean"] == pytest.approx(10 * MEAN)
    assert row["climate_pd"] == pytest.approx(jump_pd(*FIRM, 5, Jumps(8, MEAN * 1.25, STD * 1.25), compensated=False))


def test_jump_path_follows_each_years_rise_in_the_gap_from_zero(run):
    rises = np.diff(GAPS, prepend=0)
    assert case(run, "jump_path", 5)["climate_pd"] == pytest.approx(
        jump_path_pd(*FIRM, Jumps(8, rises * MEAN, rises * STD))
    )
    quiet, later = case(run, "jump_path", 5, "Current Policies"), case(run, "jump_path", 10, "Delayed transition")
    assert quiet["climate_pd"] == quiet["pd"]
    assert later["climate_pd"] > later["pd"] + 1e-4


def test_direct_shock_and_margin(run):
    discounts = np.exp(-RATE * np.arange(1, 6))
    cost = 0.3 * 0.75 * GAPS @ discounts
    assert case(run, "direct_shock", 5)["climate_pd"] == pytest.approx(merton(ASSETS - cost, 5))
    assert case(run, "direct_shock", 10, issuer_id="D")["climate_pd"] == 1
    [row] = run.rows("FROM results.structural_margins WHERE issuer_id = 'A'")
    assert merton(ASSETS - row["carbon_price_margin"] * 0.3 * 0.75 * discounts.sum(), 5) == pytest.approx(
        row["pd"] + 0.01
    )


def shock_and_warnings(folder, settings=None, prices=PRICES, **top_level):
    """Of a study that runs Net Zero 2050 alone: A's cost over five years for a tonne, and what is said of it."""
    tables = {"scenarios": prices, "positions": "portfolio,issuer_id,asset_class,exposure\nP,A,loan,1"}
    study = structural_study(folder, ISSUERS[:1], settings, tables, scenarios=["Net Zero 2050"], **top_level)
    run = compute(study, checks=False)
    warnings = run.rows("SELECT note FROM notes WHERE subject = 'reference_scenario' AND kind = 'warning'")
    [loss] = run.rows("FROM headlines WHERE unit = 'money'")
    return case(run, "direct_shock", 5)["asset_shock"] * ASSETS / 0.3, "".join(row["note"] for row in warnings), loss


def test_the_gap_is_charged_though_the_study_does_not_run_the_reference(tmp_path):
    cost, warning, loss = shock_and_warnings(tmp_path)
    assert cost == pytest.approx(GAPS @ np.exp(-RATE * np.arange(1, 6)))
    assert (warning, loss["caveat"], loss["method_version"]) == ("", None, 3)


@pytest.mark.parametrize(
    ("settings", "prices", "warned"),
    [
        ({"reference_scenario": None}, PRICES, ""),
        ({}, PRICES.replace("Current Policies", "Baseline"), "They have it for: Baseline"),
        ({}, PRICES.replace("12,11,10,9", "12,11,10,"), "runs from 2020 to 2030"),
    ],
)
def test_without_a_reference_the_rise_from_today_is_charged(tmp_path, settings, prices, warned):
    cost, warning, loss = shock_and_warnings(tmp_path, settings, prices)
    assert cost == pytest.approx(np.array([5, 15, 25, 35, 45]) @ np.exp(-RATE * np.arange(1, 6)))
    assert warned in warning and bool(warning) == bool(warned)
    assert "never charged" in loss["caveat"]


def test_a_reference_from_another_model_is_warned_of(tmp_path):
    assert "is from Other" in shock_and_warnings(tmp_path, prices=PRICES.replace("M,Current", "Other,Current"))[1]


def test_prices_from_a_run_with_retracted_damages_are_left_out_or_carry_the_caveat(tmp_path):
    prices = PRICES.replace("M,", "REMIND-MAgPIE 3.3-4.8 IntegratedPhysicalDamages (median),")
    assert "retracted paper" in shock_and_warnings(tmp_path, prices=prices, retracted_damages="use")[2]["caveat"]
    left_out = compute(structural_study(tmp_path, ISSUERS[:1], None, {"scenarios": prices}), checks=False)
    assert set(left_out.table("structural_pd")["channel"]) == {"none"}


def test_each_issuer_pays_its_own_regions_price_in_todays_money_less_what_it_passes_on(tmp_path):
    europe = [
        f"M,{name},REMIND-MAgPIE 3.3-4.8|EU 28,Price|Carbon,US$2010/t CO2,{values}"
        for name, values in {"Net Zero 2050": "0,110,110,1200", "Current Policies": "10,10,10,10"}.items()
    ]
    profiles = "issuer_id,sector,nace,currency,country\nA,Steel,C24,EUR,JP\nB,Steel,D35.11,EUR,GB"
    tables = {"scenarios": "\n".join([PRICES.strip(), *europe]), "issuers": profiles}
    study = structural_study(tmp_path, ISSUERS[:2], None, tables, models={"structural_pd": {}})
    run, today, discounts = compute(study, checks=False), 1.025**14, np.exp(-RATE * np.arange(1, 6))
    costs = [case(run, "direct_shock", 5, issuer_id=name)["asset_shock"] * ASSETS for name in "AB"]
    assert costs == pytest.approx([0.3 * 0.2 * today * GAPS @ discounts, 0.1 * 0.05 * today * 50 * discounts.sum()])
    spreads = [case(run, "jump", 1, issuer_id=name)["jump_std"] for name in "AB"]
    assert spreads == pytest.approx([10 * today * STD, 20 * today * STD])


def test_a_subsidiary_on_its_parents_accounts_does_not_count_in_the_spread(tmp_path):
    profiles = "issuer_id,sector,currency,parent_id\nA,Steel,EUR,\nB,Steel,EUR,\nS,Steel,EUR,A"
    positions = "portfolio,issuer_id,asset_class,exposure\nP,A,loan,1\nP,B,loan,1\nP,S,loan,1"
    tables = {"issuers": profiles, "positions": positions}
    run = compute(structural_study(tmp_path, ISSUERS[:2], None, tables), checks=False)
    assert [case(run, "jump", 1, issuer_id=name)["jump_std"] for name in "ABS"] == pytest.approx([10 * STD] * 3)


def test_implied_against_book_assets(tmp_path):
    issuers = [issuer("A", currency="GBP", latest={"total_assets": 100}), issuer("B", latest={"total_assets": -1})]
    run = compute(structural_study(tmp_path, [*issuers, issuer("C")]), checks=False)
    [row] = run.rows("SELECT book_assets, relative_difference FROM structural_book_assets")
    assert list(row.values()) == pytest.approx([100 / 0.8, ASSETS / 100 - 1])
    assert len(run.table("asset_values")) == 3


@pytest.mark.parametrize("issuer_id", ["C", "E"])
def test_an_issuer_without_sound_emissions_keeps_its_pd(run, issuer_id):
    row = case(run, "jump", 1, issuer_id=issuer_id)
    assert row["pd"] == pytest.approx(merton(ASSETS, 1))
    assert row["climate_pd"] is None


def test_the_summary_compares_like_with_like(run):
    query = (
        "FROM results.structural_summary WHERE portfolio = 'P' AND horizon_years = 5 AND channel = ? AND scenario = ?"
    )
    groups = {row["group_name"]: row for row in run.rows(query, ["direct_shock", "Net Zero 2050"])}
    a, b, d = (case(run, "direct_shock", 5, issuer_id=name)["climate_pd"] for name in "ABD")
    whole, pd = groups["All"], merton(ASSETS, 5)
    assert set(groups) == {"All", "Steel", "Power", "BBB", "Not rated"}
    assert [whole[key] for key in ("exposure", "covered_exposure", "covered_debt_exposure")] == [245, 200, 180]
    assert whole["climate_pd"] == pytest.approx((150 * a + 30 * b + 20 * d) / 200)
    assert whole["expected_loss"] == pytest.approx((42.5 - 13.5) * pd)
    assert whole["climate_expected_loss"] == pytest.approx(42.5 * a - 13.5 * b)
    assert [whole["shift_min"], whole["shift_median"], whole["shift_max"]] == pytest.approx([b - pd, a - pd, d - pd])
    assert groups["Power"]["expected_loss"] is None
    plain = {row["group_name"]: row for row in run.rows(query, ["none", "No scenario"])}
    assert plain["All"]["expected_loss"] == pytest.approx((42.5 - 13.5 + 18) * pd)


def test_an_uncovered_portfolio_has_no_figure_rather_than_zero(run):
    rows = run.sql("FROM results.structural_summary WHERE portfolio = 'Q'")
    assert (rows["covered_exposure"] == 0).all() and rows["expected_loss"].isna().all()
    assert {row["portfolio"] for row in run.rows("FROM results.headlines")} == {"P"}


def test_price_steps_need_no_scenario_file_and_no_positions(tmp_path):
    settings = {"price_steps": {"Own": 10}, "jump_rates": {"Own": 8}, "weights": "published", "price_factor": 3}
    run = compute(structural_study(tmp_path, ISSUERS, settings, {"scenarios": None, "fx": None}), checks=False)
    expected = jump_pd(*FIRM, 1, Jumps(8, 10 * MEAN, 10 * STD), weights="published")
    assert case(run, "jump", 1, "Own")["climate_pd"] == pytest.approx(expected)
    assert set(run.table("results.structural_pd")["channel"]) == {"jump", "jump_uncompensated"}
    assert {row["portfolio"] for row in run.rows("FROM results.headlines")} == {"All issuers"}


def test_a_penalty_price_left_at_its_default_is_converted_to_yen(tmp_path):
    tables = {"scenarios": None, "fx": "Date,JPY,USD\n2024-12-31,160,1.25\n2019-01-01,160,1.25"}
    models = {"structural_pd": {}, "exceedance": {"detail_count": 0}}
    run = compute(structural_study(tmp_path, ISSUERS[:1], None, tables, currency="JPY", models=models), checks=False)
    assert run.rows("SELECT kind FROM results.notes WHERE subject = 'penalty_price'") == [{"kind": "assumption"}]
    # The issuer reports in euros, so USD 100 a tonne takes 80 from its assets.
    slope = (merton(ASSETS - 1e-3, 5) - merton(ASSETS + 1e-3, 5)) / 2e-3
    [row] = run.rows("FROM results.exceedance_impacts WHERE impact = 'carbon_cost'")
    assert row["weight"] == pytest.approx(80 * slope)


def test_the_span_the_factor_and_the_unit_set_the_step(tmp_path):
    settings = {"from_year": 2025, "to_year": 2030, "price_factor": 1.5, "long_term_weight": 0}
    tables = {"scenarios": PRICES.replace("US$2010/t CO2", "EUR_2020/tCO2e")}
    run = compute(structural_study(tmp_path, ISSUERS, settings, tables, scenarios=["net zero 2050"]), checks=False)
    assert run.rows("SELECT price_step FROM results.structural_scenarios") == [{"price_step": 30}]
    assert set(run.table("results.asset_values")["default_point"]) == {50}


@pytest.mark.parametrize(
    ("settings", "tables", "message"),
    [
        ({"region": "Mars"}, {}, "They have it for: World"),
        ({"to_year": 2060}, {}, "runs from 2020 to 2050, and the price step needs 2020 to 2060"),
        ({"horizons": [30]}, {}, "longest horizon ends in 2054"),
        ({"jump_rates": {"Net Zero 205": 2}}, {}, "Did you mean `Net Zero 2050`"),
        ({}, {"fx": None}, "`fx` has no rate to EUR"),
        ({}, {"scenarios": PRICES.replace("t CO2", "t C")}, "not a price of a tonne of CO2"),
        ({}, {"scenarios": PRICES.replace("Price|Carbon", "Price|Coal")}, "have no `Price|Carbon`"),
    ],
)
def test_refusals(tmp_path, settings, tables, message):
    with pytest.raises(InputError) as refusal:
        compute(structural_study(tmp_path, ISSUERS[:1], settings, tables), checks=False)
    assert message in str(refusal.value)
