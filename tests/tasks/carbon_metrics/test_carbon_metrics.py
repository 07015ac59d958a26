import pandas as pd
import pytest

from climrisk.errors import InputError
from support.small_study import TABLES, small_study
from support.studies import compute


def metrics(tables):
    return {row["scopes"]: row for row in tables.rows("FROM carbon_metrics")}


def rules(tables):
    return {(row["issuer_id"], row["rule"]) for row in tables.rows("FROM exclusions")}


def test_the_figures_match_a_calculation_on_paper(tmp_path):
    tables = compute(small_study(tmp_path))
    both, all_three = metrics(tables)["1+2"], metrics(tables)["1+2+3"]
    # A: 2m of 50m equity + 50m debt, 100,000 t. B: 5m of 1,000m dollars, 400,000 t. C has a blank debt item.
    assert both["financed_emissions"] == pytest.approx(0.02 * 100_000 + 0.005 * 400_000)
    assert both["footprint"] == pytest.approx(4000 / 6)
    assert both["waci"] == pytest.approx((2 * 100_000 / 200 + 4 * 400_000 / 400 + 1 * 5000 / 50) / 7)
    assert (both["exposure"], both["covered_exposure"], both["waci_covered_exposure"]) == (7e6, 6e6, 7e6)
    assert (all_three["financed_emissions"], all_three["covered_exposure"]) == (pytest.approx(0.02 * 400_000), 2e6)
    assert rules(tables) == {("C", "blank_debt")}
    assert tables.rows("SELECT exposure, covered_exposure FROM coverage") == [
        {"exposure": 7e6, "covered_exposure": 6e6}
    ]
    assert "B" in tables.rows("FROM notes WHERE subject = 'scope 2'")[0]["note"]


def test_shorts_and_unknown_issuers_are_uncovered_and_offset_nothing(tmp_path):
    positions = TABLES["positions"].rstrip() + "\nFund,4,A,equity,-2000000,EUR\nFund,5,Z,bond,1000000,EUR"
    tables = compute(small_study(tmp_path, positions=positions), checks=False)
    both = metrics(tables)["1+2"]
    assert (both["financed_emissions"], both["exposure"], both["covered_exposure"]) == (pytest.approx(4000), 10e6, 6e6)
    assert ("Z", "unknown_issuer") in rules(tables)


def test_with_nothing_covered_the_figures_are_missing_and_not_zero(tmp_path):
    tables = compute(small_study(tmp_path, emissions="issuer_id,year,scope1\nA,2023,-5"))
    both = metrics(tables)["1+2"]
    assert (both["financed_emissions"], both["waci"], both["covered_exposure"]) == (None, None, 0)
    assert {("A", "negative_value"), ("B", "no_emissions")} <= rules(tables)
    assert tables.table("headlines").empty


def test_equity_values_from_sparse_counts_and_across_splits_and_what_is_warned_of(tmp_path):
    prices = """
        issuer_id,date,close,adj_close,shares
        A,2023-12-27,100,50,
        A,2023-12-28,50,50,
        A,2024-12-23,50,50,
        B,2024-09-30,20,20,1000
        B,2024-12-30,21,21,
        C,2024-12-27,40,20,
        C,2024-12-30,20,20,
    """
    financials = "issuer_id,period_end,short_term_debt,long_term_debt,shares\n" + "".join(
        f"{row}\n" for row in ("A,2023-12-31,0,1e7,1e6", "B,2023-12-31,0,4000,", "C,2023-12-31,0,1e7,1e6")
    )
    emissions = "issuer_id,year,scope1\nA,2022,5\n,2023,6\nB,2023,7"
    study = small_study(
        tmp_path, prices=prices, financials=financials, emissions=emissions, fx="Date,USD\n2024-09-30,1.25"
    )
    tables = compute(study, checks=False)
    # A split before its statement, and C after. B's last count is of September, and its figures are in dollars.
    assert [row["enterprise_value"] for row in tables.rows("FROM carbon_issuers")] == [60e6, 25_000 / 1.25, None]
    notes = {row["subject"]: row["note"] for row in tables.rows("FROM notes")}
    assert "all the emissions, of: B." in notes["attribution"]
    assert "blank `issuer_id` are not used: emissions.csv line 3" in notes["emissions"]
    assert "USD on 2024-09-30" in notes["fx"]


def test_emissions_under_a_near_miss_of_an_identifier_stop_the_run(tmp_path):
    with pytest.raises(InputError, match='line 2: the `issuer_id` "c" nearly matches "C"'):
        compute(small_study(tmp_path, emissions="issuer_id,year,scope1\nc,2023,8"), checks=False)


def test_the_real_study_agrees_with_plain_pandas(shared_data):
    folder = shared_data / "us2021"
    tables = compute(folder, models=("carbon_metrics",), checks=False)
    balance = pd.read_csv(folder / "simfin_us-balance-annual.csv", sep=";")
    balance = (
        balance[balance["Publish Date"] <= "2021-12-31"]
        .sort_values("Report Date")
        .groupby("Ticker")
        .tail(1)
        .set_index("Ticker")
    )
    emissions = (
        pd.read_csv(folder / "ghgrp_company_year.csv")
        .query("year <= 2020")
        .sort_values("year")
        .groupby("ticker")["total_emissions"]
        .last()
    )
    held = pd.read_csv(folder / "positions.csv").query("portfolio == 'Equity fund'").set_index("issuer_id")["exposure"]
    closes = pd.Series(
        {
            name: pd.read_csv(folder / f"prices/{name}.csv", index_col="Date")["Close"].get("2021-12-31")
            for name in held.index
        }
    )
    value = closes * balance["Shares (Basic)"] + balance["Short Term Debt"] + balance["Long Term Debt"]
    [row] = tables.rows("FROM carbon_metrics WHERE portfolio = 'Equity fund'")
    assert row["financed_emissions"] == pytest.approx((held / value * emissions).sum(), rel=1e-12)
