"""Leads, stacks, labels and breakdowns on a seeded, made-up book of companies and households."""

import numpy as np
import pandas as pd
import pytest

from climrisk.errors import InputError
from support.repriced_studies import NET_ZERO, SCENARIOS
from support.stress_studies import LOAN, MORTGAGE, added_impairment, by_issuer, cost_of, ngfs_rows, notes_of, run_stress

FIRMS, HOMES = [f"F{number}" for number in range(12)], [f"H{number}" for number in range(12)]
STACKS = {"One way": ["Recession", NET_ZERO, "Flood"], "Another": ["Flood", "Recession", NET_ZERO]}


def run_bank(folder, seed=0, settings=(), **changed):
    rng = np.random.default_rng(seed)
    issuers = {one: {"nace": rng.choice(["C23.51", "B06.10", "G47.11"]), "country": "DE", "pd": 0.01} for one in FIRMS}
    issuers |= {one: {"kind": "household", "country": rng.choice(["DE", "FR"]), "pd": 0.005} for one in HOMES}
    issuers["F0"]["pd"] = None
    owners = [*FIRMS, *rng.choice(FIRMS, 20), *HOMES]
    positions = [
        (MORTGAGE if owner in HOMES else LOAN | {"amortization": "linear", "lgd": 0.4})
        | {"portfolio": rng.choice(["North", "South"]), "position_id": f"P{number}", "issuer_id": owner}
        | {"stage": rng.choice([1, 1, 1, 2, 3]), "provision": 100, "desk": rng.choice(["A", "B", None])}
        for number, owner in enumerate(owners)
    ]
    homes = [row["position_id"] for row in positions[-len(HOMES) :]]
    accounts = {"year": 2024, "total_assets": 1e8, "short_term_debt": 4e7, "long_term_debt": 0}
    tables = {
        "scenarios": SCENARIOS,
        "financials": [accounts | {"issuer_id": one} for one in FIRMS],
        "emissions": [{"issuer_id": one, "year": 2024, "scope1": rng.uniform(1e3, 6e4), "scope2": 0} for one in FIRMS],
        "properties": [
            {"position_id": one, "value": rng.uniform(3e5, 6e5), "epc": rng.choice(["A", "G"]), "emissions": 6}
            | {"postcode": rng.choice(["10115", "20095"])}
            for one in homes
        ],
        "hazards": [{"scenario": "Flood", "postcode": "10", "damage": 0.3}],
        "pd_shocks": [{"scenario": "Recession", "sector": "*", "year": 2027, "shift": 0.5, "kind": "logit"}],
        "property_shocks": [{"scenario": "Recession", "year": 2030, "change": -0.2}],
    }
    inputs = {"positions": {"path": "positions.csv", "dimensions": ["desk"]}}
    return run_stress(folder, issuers, tables | changed, {"stacks": STACKS} | dict(settings), positions, inputs=inputs)


@pytest.mark.parametrize("seed", range(2))
def test_every_breakdown_adds_up_and_a_stack_does_not_depend_on_its_order(tmp_path, seed):
    run = run_bank(tmp_path, seed, {"listed_issuers": 5, "weights": {"Recession": 0.2, "One way": 0.1}})
    amounts, key = ["added_impairment", "exposure", "covered_exposure"], ["scenario", "horizon_years"]
    costs, by = run.sql("FROM stress_cost"), run.sql("FROM stress_cost_by")
    portfolios, book = costs.dropna(subset="portfolio"), costs[costs["portfolio"].isna()].set_index(key)
    np.testing.assert_allclose(portfolios.groupby(key)[amounts].sum(), book[amounts].sort_index())
    assert set(by["dimension"]) == {"nace", "country", "epc", "exposure_class", "issuer", "desk"}
    for _, rows in by.groupby("dimension"):
        np.testing.assert_allclose(*(one.groupby(["portfolio", *key])[amounts].sum() for one in (rows, portfolios)))
    assert (by[by["dimension"] == "issuer"].groupby(key)["value"].nunique() == 5).all()
    assert (book["low"] <= book["added_impairment"]).all() and (book["added_impairment"] <= book["high"]).all()

    horizons = {name: rows["horizon_years"].max() for name, rows in costs.groupby("scenario")}
    assert horizons == {"Flood": 3, "Recession": 5} | dict.fromkeys((*STACKS, NET_ZERO, "Delayed transition"), 10)
    one, other = (run.rows("SELECT * EXCLUDE scenario FROM stress_path WHERE scenario = ?", [name]) for name in STACKS)
    assert one == other and cost_of(run, "One way", 3) > cost_of(run, "Recession", 3)

    [added] = run.rows(
        """SELECT fsum(CASE scenario WHEN 'Recession' THEN 0.2 ELSE 0.1 END
            * (provision - base_provision + defaulted_ecl - base_defaulted_ecl)) AS amount
        FROM stress WHERE scenario IN ('Recession', 'One way') AND snapshot_year = 2025"""
    )
    overlay = run.sql("FROM stress_overlay")
    assert overlay["overlay"].sum() == pytest.approx(added["amount"]) and (overlay["booked_provision"] == 100).all()
    assert overlay.loc[(overlay["issuer_id"] == "F0") & (overlay["stage"] < 3), "overlay"].isna().all()


def test_a_lower_plan_or_more_allowances_never_raises_the_cost(tmp_path):
    rng = np.random.default_rng(3)
    plans = pd.DataFrame({"issuer_id": FIRMS, "year": 2032, "scope1": rng.uniform(0, 6e4, 12), "allowance": 2e3})
    changes = ({}, {"scope1": plans["scope1"] * rng.random(12)}, {"allowance": rng.uniform(2e3, 3e4, 12)})
    query = "SELECT added_impairment FROM stress_cost_by WHERE dimension = 'issuer' AND added_impairment IS NOT NULL"
    before, *others = (
        run_bank(tmp_path, emission_plans=plans.assign(**change)).sql(query)["added_impairment"] for change in changes
    )
    for after in others:
        assert (after <= before + 1e-6).all() and after.sum() < before.sum()


def test_carbon_cost_fills_in_where_sector_pds_do_not_reach(tmp_path):
    shocks = [{"scenario": NET_ZERO, "sector": "household", "year": 2026, "shift": 0.2}]
    shocks.append({"scenario": "Recession", "sector": "*", "year": 2026, "shift": 0.1})

    def by_class(**settings):
        run = run_bank(tmp_path, settings=settings, pd_shocks=shocks)
        query = """SELECT value, fsum(added_impairment) AS cost FROM stress_cost_by
            WHERE scenario = ? AND horizon_years = 10 AND dimension = 'exposure_class' GROUP BY 1"""
        return run, {row["value"]: row["cost"] for row in run.rows(query, [NET_ZERO])}

    (run, both), (_, sectors), (_, carbon) = (
        by_class(lead_method=own) for own in ({}, {NET_ZERO: "sector_pd"}, {NET_ZERO: "carbon_cost"})
    )
    assert both == pytest.approx({"mortgage": sectors["mortgage"], "corporate": carbon["corporate"]})
    assert sectors["corporate"] is None and carbon["mortgage"] < sectors["mortgage"]
    method, low, cost, high = cost_of(run, NET_ZERO, 10, "method", "low", "added_impairment", "high")
    assert method == "sector_pd+carbon_cost" and low < cost < high


def mortgages(folder, labels, tables, pds=None, **top_level):
    positions = [MORTGAGE | {"portfolio": name, "position_id": name, "issuer_id": "H"} for name in labels]
    tables = tables | {"properties": [{"position_id": name, "value": 4e5} | own for name, own in labels.items()]}
    if pds:
        tables["credit_ratings"] = [{"issuer_id": "H", "position_id": name, "pd": one} for name, one in pds.items()]
    return run_stress(folder, {"H": {"kind": "household", "pd": 0.005}}, tables, (), positions, **top_level)


def test_a_price_goes_by_label_then_country_then_type(tmp_path):
    homes = {"label": {"epc": "G", "country": "DE"}, "country": {"epc": "A", "country": "DE"}, "type": {}}
    homes["none"] = {"property_type": "commercial"}
    rows = [{"epc": "G", "change": -0.3}, {"country": "DE", "change": -0.2}]
    rows.append({"property_type": "residential", "change": -0.1})
    run = mortgages(tmp_path, homes, {"property_shocks": [{"scenario": "Fall", "year": 2026} | row for row in rows]})
    found = {row["portfolio"]: row for row in run.rows("FROM stress_path WHERE year = 2026")}
    assert {row["method"] for row in found.values()} == {"sector_pd"} and found.pop("none")["default_loss"] is None
    lost = {name: (row["default_loss"] - row["base_default_loss"]) / 0.005 / 300_000 for name, row in found.items()}
    assert lost == pytest.approx({"label": 0.3, "country": 0.2, "type": 0.1})


def test_a_shift_goes_by_the_loans_own_label_and_pd(tmp_path):
    homes, pds = {"G": {"epc": "G"}, "risky": {"epc": "A"}, "safe": {}}, {"G": 0.01, "risky": 0.05, "safe": 0.002}
    shock = {"scenario": "All", "sector": "household", "year": 2026, "kind": "ratio"}
    rows = [shock | {"epc": "G", "shift": 4}, shock | {"shift": 2}, shock | {"pd_from": 0.03, "shift": 3}]
    run = mortgages(tmp_path, homes, {"pd_shocks": [*rows, rows[0] | {"scenario": "Only G"}]}, pds)

    def found(scenario):
        rows = run.rows("FROM stress WHERE scenario = ? AND snapshot_year = 2025", [scenario])
        return {row["portfolio"]: row["pd"] for row in rows}

    assert found("All") == pytest.approx({"G": 0.04, "risky": 0.15, "safe": 0.004})
    assert found("Only G") == pytest.approx({"G": 0.04, "risky": None, "safe": None})
    assert run.rows("SELECT scenario, exposure FROM stress_gaps") == [{"scenario": "Only G", "exposure": 640_000}]
    assert not [note for note in notes_of(run).values() if note["kind"] == "warning"]


def test_a_household_takes_an_ngfs_sector_only_by_an_entry(tmp_path, shared_data):
    inputs = {"scenarios": str(shared_data / "eu2025" / "ngfs_climacred_global_raw.csv")}
    issuers = {"H": {"kind": "household"}, "Oil": {"nace": "C19.20"}}
    plain, mapped = (
        by_issuer(run_stress(tmp_path, issuers, (), own, inputs=inputs, scenarios=["SWUC"]), "shift", "SWUC", 2027)
        for own in ({}, {"sectors": {"household": "Oil"}})
    )
    assert plain["H"] is None and mapped["H"] == mapped["Oil"] > 0


def test_within_a_year_the_31_december_decides_when_a_scenario_starts(tmp_path):
    years = {2026: 0, 2027: 1}
    tables = {
        "pd_shocks": [{"scenario": "PD", "sector": "*", "year": year, "shift": one} for year, one in years.items()],
        "property_shocks": [{"scenario": "Price", "year": year, "change": -one / 2} for year, one in years.items()],
    }
    run = mortgages(tmp_path, {"Bank": {}}, tables, as_of="2026-09-30")
    for name in ("PD", "Price"):
        first, second, _ = (
            row["provision"] / row["performing"] / (row["base_provision"] / row["base_performing"])
            for row in run.rows("FROM stress_path WHERE scenario = ?", [name])
        )
        assert first == pytest.approx(1) and second > 2
        assert added_impairment(run, name)[0] > 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weights": {"Recession": 0.7, "Flood": 0.4}}, "add up to 1.1"),
        ({"weights": {"Recesion": 0.7}}, 'weights` names "Recesion".*Recession'),
        ({"stacks": {"Both": ["Recession", "Flod"]}}, 'stacks` names "Flod".*Flood'),
        ({"stacks": {"Both": ["Recession", "both"]}}, "Both is a part of itself"),
        ({"stacks": {"A": ["B"], "B": ["A", "Flood"]}}, "is a part of itself"),
        ({"stacks": {"Both": ["Flood", "flood"]}}, "a scenario twice"),
        ({"stacks": {"Flood": ["Recession"]}}, "a scenario already"),
        ({"capital": {"cet1": 15, "rwa": 3e7}}, "not `cet1` as a ratio or in percent"),
        ({"capital": {"cet1": 4_500, "rwa": 30_000}}, "this book alone has"),
        ({"lead_method": {"Flood": "carbon_cost"}}, "cannot run on it.\nGive one of the methods that can: site_damage"),
    ],
)
def test_a_faulty_setting_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        run_bank(tmp_path, settings=settings)


def test_a_stack_among_the_scenarios_is_left_to_stress(tmp_path):
    shocks = [{"scenario": name, "sector": "*", "year": 2026, "shift": 0.2} for name in "AB"]
    run = run_stress(tmp_path, {"A": {}}, {"pd_shocks": shocks}, {"stacks": {"C": ["A", "B"]}}, scenarios=list("ABC"))
    assert {"scenario": "C", "model": "stress"} in run.rows("FROM inputs.scenario_uses")


def test_shares_alone_have_no_cost(tmp_path):
    positions = [{"portfolio": "Fund", "issuer_id": "A", "asset_class": "equity", "exposure": 100}]
    tables = {"scenarios": ngfs_rows("S", "World", "Coal", 5, equity=-10)}
    settings = {"weights": {"S": 0.5}, "capital": {"cet1": 1e3, "rwa": 1e4}, "stacks": {"Alone": ["S"]}}
    run = run_stress(tmp_path, {"A": {"nace": "B05"}}, tables, settings, positions)
    assert cost_of(run, "S", 3) == [None] and not run.rows("FROM stress_capital")
    assert by_issuer(run, "equity_change", "Alone", method="stack") == pytest.approx({"A": -10})


def test_a_run_without_a_part_has_no_stack_and_no_overlay(tmp_path):
    shocks = [{"scenario": name, "sector": "*", "year": 2026, "shift": 0.2} for name in "AB"]
    settings = {"stacks": {"C": ["A", "B"]}, "weights": {"A": 0.1, "B": 0.1}}
    run = run_stress(tmp_path, {"A": {}}, {"pd_shocks": shocks}, settings, scenarios=["A"])
    assert {row["scenario"] for row in run.rows("FROM stress_cost")} == {"A"} and not run.rows("FROM stress_overlay")
    assert {name for name, note in notes_of(run).items() if note["kind"] == "warning"} >= {"stack C", "weights"}
