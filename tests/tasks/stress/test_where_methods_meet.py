"""Stacks, the reference scenario and shares together, on the made-up book of `repricing`."""

import pytest

from support.credit_books import notes
from support.repriced_studies import DELAYED, NET_ZERO, edited, one_row, run_book

REFERENCE = "Current Policies"
SITES = "site_id,scenario,issuer_id,value,damage\nWell,Flood,OIL,40000000,0.5"


@pytest.mark.parametrize(("scenario", "repriced_in"), [(NET_ZERO, 2025), (DELAYED, 2030)])
def test_the_shares_in_a_stack_bear_the_carbon_price_too(tmp_path, scenario, repriced_in):
    run = run_book(tmp_path, sites=SITES, settings={"stacks": {"Both": [scenario, "Flood"]}})

    def left(name, method, year):
        row = one_row(run, "stress", portfolio="Fund", scenario=name, method=method, snapshot_year=year)
        return 1 + row["equity_change"] / row["equity_exposure"]

    flooded = left("Flood", "site_damage", 2025)
    assert max(flooded, left(scenario, "repricing", repriced_in)) < 0.95
    for year in (2025, repriced_in):
        assert left("Both", "stack", year) == pytest.approx(flooded * left(scenario, "repricing", year))


def test_the_reference_scenarios_own_house_prices_have_a_cost_and_an_overlay(tmp_path):
    prices = f"scenario,year,change\n{REFERENCE},2026,-0.2\nSlump,2026,-0.2"
    tables = {"properties": "portfolio,position_id,value\nLoans,1,1000000", "property_shocks": prices}
    run = run_book(tmp_path, settings={"weights": {REFERENCE: 0.5}}, **tables)
    reference, other = (
        one_row(run, "stress_cost", portfolio="Loans", scenario=name, horizon_years=3) for name in (REFERENCE, "Slump")
    )
    assert reference["added_impairment"] == pytest.approx(other["added_impairment"])
    # After the haircut, the price takes 150,000 off the collateral of a loan with a PD of 1%.
    assert one_row(run, "stress_overlay", position_id="1")["overlay"] == pytest.approx(0.5 * 0.01 * 150_000 / 1.04)


def test_prices_that_reach_no_property_are_warned_of(tmp_path):
    prices = f"scenario,country,year,change\n{NET_ZERO},FR,2026,-0.2"
    run = run_book(tmp_path, properties="portfolio,position_id,value\nLoans,1,1000000", property_shocks=prices)
    assert f"{NET_ZERO} runs without its changes of prices" in notes(run, "warning")


def test_a_borrower_with_only_a_schedule_has_a_carbon_cost(tmp_path):
    years = "".join(f"\nLoans,1,{2026 + ahead},0.01,0.45,1000000" for ahead in range(8))
    schedules = {"schedules": f"portfolio,position_id,year,pd,lgd,ead{years}"}
    rated, unrated = (
        one_row(
            run_book(tmp_path, **schedules, **own), "stress_cost", portfolio="Loans", scenario=NET_ZERO, horizon_years=3
        )
        for own in ({}, edited("credit_ratings", "CEMENT", "OTHER"))
    )
    assert unrated == pytest.approx(rated) and rated["pd_covered_exposure"] == 3e6


def test_the_warning_on_sector_pds_says_where_carbon_costs_fill_in(tmp_path):
    run = run_book(tmp_path, pd_shocks=f"scenario,sector,year,shift\n{NET_ZERO},K,2026,0.1\nSlump,K,2026,0.1")
    assert f"In {NET_ZERO}, `carbon_cost` fills in" in notes(run, "warning")
