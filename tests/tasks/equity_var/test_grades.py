"""From the input files to hazards: fallbacks, segments, spillovers and skipped views."""

import numpy as np
import pandas as pd
import pytest

from climrisk.report.html import render_report
from support.equity_var_cases import PAPER_EDGES, paper_cases, paper_columns
from support.equity_var_study import DATES, long_prices, made_up_prices, notes, positions, run_study
from support.studies import compute, write_study

SECTORS = {"OIL1": "Energy", "OIL2": "Energy", "OIL3": "Energy", "SHOP": "Retailing", "WHALE": "Whaling"}
BASE = {
    "positions": positions({"P": [(issuer, 10) for issuer in SECTORS]}),
    "issuers": [{"issuer_id": issuer, "sector": sector, "country": "IT"} for issuer, sector in SECTORS.items()],
    "prices": long_prices(made_up_prices(SECTORS)),
    "esg_ratings": """
        issuer_id,kind,grade
        OIL1,environmental,B
        OIL2,environmental,A
        OIL2,specific,E
        SHOP,environmental,C
        WHALE,environmental,C
        OIL1,physical,D""",
}
CARBON = {
    "emissions": "issuer_id,year,scope1,scope2\nOIL1,2023,300,100\nOIL2,2023,1200,\nOIL3,2023,-5,\nSHOP,2023,10,",
    "financials": "issuer_id,year,revenue\nOIL1,2023,1e6\nOIL2,2023,2e6\nOIL3,2023,1e6\nSHOP,2023,1e6",
}


def hazards(run, view="systematic_specific", stress="current", table="equity_hazards"):
    return run.sql(f"FROM results.{table} WHERE view = ? AND stress = ?", [view, stress]).set_index("issuer_id")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    segments = "issuer_id,sector,revenue_share\nSHOP,energy,0.25\nOIL2,Energy,0.5\nOIL2,Retailing,0.5"
    settings = {"spillovers": {"Whaling": ["Energy"], "Retaling": ["Energy"]}}
    return run_study(tmp_path_factory.mktemp("study"), BASE | CARBON | {"segments": segments}, **settings)


def test_a_scope_that_is_not_reported_is_not_zero_and_a_faulty_one_does_not_count(run):
    energy = run.table("results.equity_sector_intensities").set_index("sector").loc["Energy"]
    assert list(energy) == [(300 + 600) / 2 + 100, "1+2", 2]
    assert "Its sector's intensity leaves a figure out: scope1" in notes(run)["OIL3"]
    assert "intensity_edges" not in notes(run)


def test_missing_grades_take_medians_and_are_noted(run):
    grades = run.table("results.equity_grades").set_index("issuer_id")
    assert list(grades["specific_grade"]) == list("BEDCC")
    assert list(grades["transition_grade"]) == list("BABCC")
    assert list(grades["physical_grade"]) == list("DDDDD")
    assert "no specific grade in Energy, and takes that sector's median, D" in notes(run)["OIL3"]
    assert "no systematic grade in Whaling, and takes all equity issuers' median, E" in notes(run)["WHALE"]
    assert "Whaling" in notes(run)["transition_notches"]


def test_segments_jump_at_their_own_sectors_rates(run):
    shop = hazards(run, table="equity_segment_hazards").loc["SHOP"]
    assert list(shop["revenue_share"]) == [0.75, 0.25]
    assert list(shop["hazard_10d"]) == pytest.approx([0.002, 0.04])
    whole = hazards(run).loc["SHOP"]
    assert whole["hazard_10d"] == pytest.approx(0.75 * 0.002 + 0.25 * 0.04)
    assert whole["hazard_10d"] * whole["jump_size"] == pytest.approx(0.75 * 0.002 * 0.106 + 0.25 * 0.04 * 0.22)
    assert "75.0% of its revenue" in notes(run)["SHOP"]
    assert "nearest correlation matrix" in notes(run)["P"]


def test_spillovers_add_the_mean_rate_and_a_misspelt_sector_is_noted(run):
    whale = hazards(run).loc["WHALE"]
    assert whale["hazard_10d"] == pytest.approx(0.04 + np.mean([0.03, 0.12, 0.07, 0.04]))
    assert whale["jump_size"] == 0.4
    assert whale["return_sensitivity_10d"] == pytest.approx(np.log(0.6))
    assert "Did you mean `Retailing`?" in notes(run)["spillovers"]


def test_without_emissions_one_view_is_skipped_and_settings_reach_the_other(tmp_path):
    settings = {
        "jump_shape": "linear_down",
        "transition_rates": [1, 2, 3, 4, 5, 6, 7],
        "drift": "zero",
        "confidence": 0.95,
    }
    ratings = "issuer_id,kind,score\nOIL1,transition,20\nOIL1,physical,16\nSHOP,physical,29"
    source = {"esg_ratings": {"path": "esg_ratings.csv", "score_range": {"best": 0, "worst": 100}}}
    run = run_study(tmp_path, BASE | {"esg_ratings": ratings}, inputs=source, **settings)
    assert set(run.table("results.equity_var")["view"]) == {"transition_physical"}
    assert "skipped" in notes(run)["systematic_specific"]
    assert list(hazards(run, "transition_physical").loc["OIL1", ["hazard_10d", "jump_size"]]) == pytest.approx(
        [0.0816, 0.1552]
    )
    stressed = hazards(run, "transition_physical", "stressed", "equity_segment_hazards")
    assert list(stressed.loc[["OIL1", "SHOP", "WHALE"], "physical_grade"]) == list("DFE")
    normal = run.table("results.equity_var_shortcuts").groupby("horizon_days")["delta_normal_var"].first()
    assert normal[250] == pytest.approx(5 * normal[10])
    assert run.rows("FROM results.headlines")[0]["measure"] == "Calibrated 95% VaR over 250 days"


def test_adjusted_closes_are_never_mixed_with_closes_and_scopes_can_be_chosen(tmp_path):
    prices = BASE["prices"].assign(adj_close=BASE["prices"]["close"] * 0.7)
    prices.loc[prices.index[5], "adj_close"] = np.nan
    prices.loc[prices["issuer_id"] == "OIL2", "close"] *= np.linspace(1, 1.5, 301) * (1 + 0.1 * (np.arange(301) % 2))
    # Too few adjusted closes to use, and a two-for-one split that they alone take out.
    whale = prices["issuer_id"] == "WHALE"
    prices.loc[whale & (prices["date"] < "2024-10-01"), "adj_close"] = np.nan
    prices.loc[whale & (prices["date"] >= "2024-11-01"), "close"] /= 2
    run = run_study(tmp_path, BASE | CARBON | {"prices": prices}, history_years=2, intensity_scopes="1")
    assert [(row["issuer_id"], row["rule"]) for row in run.rows("FROM results.exclusions")] == [("WHALE", "split")]
    prices = prices[~whale]
    assert run.table("results.equity_sector_intensities")["intensity"][0] == 450
    expected = prices.dropna().groupby("issuer_id")["adj_close"].agg(lambda own: own.pct_change().std() * np.sqrt(10))
    assert list(run.table("results.equity_shares")["volatility_10d"]) == pytest.approx(list(expected))
    assert "without `adj_close`" in notes(run)["OIL1"]


def test_a_study_in_yen_has_the_hazards_of_one_in_dollars_and_a_country_may_be_named(tmp_path):
    tables = BASE | CARBON | {"fx": pd.DataFrame({"date": DATES, "USD": 1.25, "JPY": 125})}
    tables["issuers"] = [row | {"country": "Italy", "currency": "USD"} for row in BASE["issuers"]]
    models = {"equity_var": {"paths": 512, "contribution_horizons": []}}
    run = compute(write_study(tmp_path, tables, models, currency="JPY"), checks=False)
    found = notes(run)
    assert "0.25, 1, 2, 5, 10, 20" in found["intensity_edges"]
    assert set(run.table("inputs.profiles")["country"]) == {"IT"} and "exposed_countries" not in found
    in_dollars = compute(write_study(tmp_path, tables, models, currency="USD"), checks=False)
    assert run.table("results.equity_segment_hazards").equals(in_dollars.table("results.equity_segment_hazards"))
    tables = BASE | CARBON
    without_rate = compute(write_study(tmp_path, tables, models, currency="JPY"), checks=False)
    assert set(without_rate.table("results.equity_var")["view"]) == {"transition_physical"}


@pytest.mark.parametrize(
    ("change", "subject"),
    [
        ({"positions": BASE["positions"].assign(asset_class="loan")}, "positions"),
        ({"esg_ratings": "issuer_id,kind,grade\nOIL1,physical,E"}, "transition_physical"),
        ({"prices": BASE["prices"].groupby("issuer_id").tail(3)}, "positions"),
    ],
    ids=["no equity", "no usable grade", "no usable prices"],
)
def test_with_nothing_to_cover_the_tables_are_empty_and_a_note_says_why(tmp_path, change, subject):
    run = run_study(tmp_path, BASE | change, stored=subject != "positions")
    assert run.table("results.equity_var").empty
    assert not run.table("results.coverage")["covered_exposure"].any()
    assert subject in notes(run)
    if subject != "positions":
        assert "No equity position could be simulated" in render_report(run, previous=None, cache_dir=None)


def test_the_papers_portfolio_gets_its_hazards_from_files(tmp_path):
    paper = pd.DataFrame(paper_columns()).rename(columns={"isin": "issuer_id"})
    grades = [
        paper.assign(kind=kind, grade=paper[f"{of}_grade"])
        for kind, of in [("environmental", "transition"), ("physical", "physical")]
    ]
    tables = {
        "positions": positions({"P": zip(paper["issuer_id"], paper["weight"], strict=True)}),
        "issuers": paper[["issuer_id", "sector", "country"]],
        "prices": long_prices(made_up_prices(paper["issuer_id"])[-30:]),
        "esg_ratings": pd.concat(grades)[["issuer_id", "kind", "grade"]],
        "emissions": paper[["issuer_id"]].assign(year=2023, scope1=paper["intensity"]),
        "financials": paper[["issuer_id"]].assign(year=2023, revenue=1e6),
    }
    run = run_study(tmp_path, tables, intensity_edges=list(PAPER_EDGES))
    for view in ("systematic_specific", "transition_physical"):
        for stress, case in zip(("current", "stressed"), paper_cases(view)[::3], strict=True):
            assert list(hazards(run, view, stress).loc[paper["issuer_id"], "hazard_10d"]) == pytest.approx(
                list(case.hazard)
            )
    assert 0.38 <= run.rows("FROM results.equity_copulas WHERE correlation = 'high'")[0]["kappa"] <= 0.39
    assert "too short for a historical VaR" in notes(run)["P"]


def test_settings_take_nace_prefixes(tmp_path):
    codes = {row["issuer_id"]: "35.11" if place else "35.2" for place, row in enumerate(BASE["issuers"])}
    tables = BASE | {"issuers": [{"issuer_id": name, "nace": code} for name, code in codes.items()]}
    tables["esg_ratings"] = [{"issuer_id": name, "kind": "transition", "grade": "C"} for name in codes]
    settings = {"transition_notches": {"D": 1, "D35.11": 3}, "spillovers": {"35.2": ["35.1"]}}
    models = {"equity_var": {"paths": 512, "contribution_horizons": []} | settings}
    run = compute(write_study(tmp_path, tables, models), checks=False)
    rows = run.rows("FROM equity_segment_hazards WHERE stress = 'stressed'")
    found = {(codes[row["issuer_id"]], row["transition_grade"], row["spillover_10d"] > 0) for row in rows}
    assert found == {("35.2", "D", True), ("35.11", "F", False)}
