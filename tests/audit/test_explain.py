import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import climrisk
from climrisk.audit.explain import explain
from climrisk.engine.runner import no_progress
from climrisk.models.chunks import serial_map
from climrisk.store.store import Store
from support.commands import call
from support.small_study import TABLES, edit, small_study
from support.studies import without_suites_and_report, write_study


@pytest.fixture(scope="module", autouse=True)
def results_alone():
    with without_suites_and_report():
        yield


def explained(study, first, second):
    found = call("diff", study, first.run_id, second.run_id, "--explain", "--json").json
    [split] = [split for split in found["explanation"]["splits"] if split["measure"].startswith("Financed")]
    return found, split


def test_each_cause_gets_the_part_worked_out_on_paper(tmp_path):
    prices = TABLES["prices"] + "A,2024-09-30,30\n"
    emissions = "issuer_id,year,scope1,published_on\nA,2022,50000,2023-10-01\nA,2023,100000,2024-10-01"
    study = small_study(tmp_path, prices=prices, emissions=emissions)
    first = climrisk.run(study, direct=True, as_of="2024-09-30")
    edit(tmp_path / "positions.csv", "2000000", "4000000")
    second = climrisk.run(study, direct=True)
    found, split = explained(study, first, second)
    # 2m of 80m times 50,000 t; then 4m; then of 100m; then times 100,000 t.
    assert (split["before"], split["after"], split["remainder"]) == (pytest.approx(1250), pytest.approx(4000), 0)
    assert {cause: part for cause, part in split["parts"].items() if part != 0} == pytest.approx(
        {"changed balances": 1250, "prices": -500, "emissions": 2000}
    )
    assert found["inputs"]["positions"].startswith("changed positions.csv")
    assert [change["subject"] for change in found["coverage"]] == ["carbon_metrics, Fund"]
    text = call("diff", study, first.run_id, second.run_id, "--explain").out
    assert "in this order, on the same random numbers: repaid business, date, changed balances" in text
    assert any(line.split()[-5:] == ["+2,750", "+1,250", "-500", "+2,000", "0"] for line in text.splitlines())


def test_a_new_currency_comes_with_new_business_and_an_impossible_mix_is_said(tmp_path):
    study = small_study(tmp_path, positions=TABLES["positions"].replace("Fund,2,B,bond,5000000,USD", ""))
    first = climrisk.run(study, direct=True)
    small_study(tmp_path, positions=TABLES["positions"].replace("5000000,USD", "3200000,CHF"))
    edit(tmp_path / "fx.csv", "GBP", "CHF")
    found, split = explained(study, first, climrisk.run(study, direct=True))
    assert {cause: part for cause, part in split["parts"].items() if part != 0} == pytest.approx({"new business": 2000})
    assert found["explanation"]["notes"] == []

    edit(tmp_path / "positions.csv", "2000000,EUR", "1600000,CHF")
    found, split = explained(study, first, climrisk.run(study, direct=True))
    assert (split["parts"]["changed balances"], split["parts"]["terms"], split["remainder"]) == (0, None, 0)
    assert "no exchange rate between CHF and EUR" in found["explanation"]["notes"][0]


def moves(folder, before, after, **options):
    """The causes that moved each figure. Their parts must add up to its change."""
    found = explain(Store(folder / "store"), before, after, serial_map, no_progress, **options)
    assert found.notes == []
    for split in found.splits:
        assert (sum(split.parts.values()), split.remainder) == (pytest.approx(split.after - split.before), 0)
    return {split.figure: {cause: part for cause, part in split.parts.items() if part} for split in found.splits}


def test_a_new_customer_is_new_business_and_not_ratings(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "cases" / "new-customer-explained", tmp_path / "study")
    before, after = (climrisk.run(folder, direct=True, as_of=day) for day in ("2026-09-30", "2026-12-31"))
    query = "SELECT value FROM headlines WHERE portfolio = 'SME' AND measure LIKE '%ECL%'"
    [parts, *_] = [parts for figure, parts in moves(folder, before, after).items() if "ECL" in figure.measure]
    # The new loan is the twin of the old, so it is half of the new figure.
    assert set(parts) == {"date", "new business"}
    assert parts["new business"] == pytest.approx(after.rows(query)[0]["value"] / 2)


def seeded_tables(has_ids):
    """Six issuers with a loan each, some in dollars, and a seventh loan that the first of them has secured."""
    rng = np.random.default_rng(28)
    issuers, names = pd.DataFrame({"issuer_id": list("ABCDEF")}), list("ABCDEFA")

    def draw(low, high, count=6):
        return rng.uniform(low, high, count).round(4)

    positions = pd.DataFrame({"portfolio": "Bank", "issuer_id": names, "asset_class": "loan", "lgd": 0.4}).assign(
        exposure=draw(1e6, 5e6, 7), currency=["EUR", "USD"] * 3 + ["EUR"], maturity="2030-06-30"
    )
    site = {"scenario": "Flood", "value": 3e6, "damage": 0.4}
    tables = {
        "positions": positions,
        "issuers": issuers.assign(nace="C19", currency="EUR"),
        "credit_ratings": issuers.assign(pd=draw(0.002, 0.03)),
        "financials": issuers.assign(period_end="2023-12-31", enterprise_value=draw(1e8, 5e8), revenue=draw(1e8, 2e8)),
        "emissions": issuers.assign(year=2023, scope1=draw(1e4, 9e4)),
        "fx": pd.DataFrame({"Date": ["2024-12-30"], "USD": 1.1}),
        "pd_shocks": pd.DataFrame({"scenario": "Levy", "sector": "*", "year": [2024, 2035], "shift": 0.2}),
    }
    if has_ids:
        positions["position_id"] = list("1234567")
        tables["sites"] = pd.DataFrame(
            {"site_id": ["X", "Y"], "issuer_id": ["B", "A"], "position_id": ["2", "7"]} | site
        )
        homes = {"position_id": ["3", "7"], "value": draw(5e6, 9e6, 2), "emissions": 40, "postcode": "1011"}
        tables["properties"] = pd.DataFrame(homes | {"issuer_id": ["C", "A"], "property_type": "commercial"})
        tables["hazards"] = pd.DataFrame({"scenario": ["Flood"], "postcode": "10", "damage": 0.5})
    return tables


def scaled(table, column):
    def change(tables):
        rows = tables[table].copy()
        rows.loc[0, column] *= 1.2
        return tables | {table: rows}

    return change


def without_customer(tables):
    return {name: rows[rows["issuer_id"] != "C"] if "issuer_id" in rows else rows for name, rows in tables.items()}


def without_secured_loan(tables):
    return tables | {name: tables[name][:-1] for name in ("positions", "sites", "properties") if name in tables}


def stored_run(folder, tables):
    return climrisk.run(write_study(folder, tables, {"carbon_metrics": {}, "stress": {}}), direct=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("seeded")


@pytest.fixture(scope="module")
def base(folder):
    return stored_run(folder, seeded_tables(has_ids=True))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (scaled("positions", "exposure"), "changed balances"),
        (scaled("positions", "lgd"), "terms"),
        (scaled("fx", "USD"), "exchange rates"),
        (scaled("financials", "enterprise_value"), "statements"),
        (scaled("emissions", "scope1"), "emissions"),
        (scaled("credit_ratings", "pd"), "ratings"),
        (scaled("sites", "damage"), "scenarios"),
        (without_customer, "repaid business"),
        (without_secured_loan, "repaid business"),
    ],
)
def test_one_change_has_one_cause(folder, base, change, cause):
    changed = stored_run(folder, change(seeded_tables(has_ids=True)))
    assert set().union(*moves(folder, base, changed).values()) == {cause}
    if cause == "repaid business":
        assert set().union(*moves(folder, changed, base).values()) == {"new business"}


def test_positions_without_ids_are_matched_and_one_model_can_be_explained_alone(tmp_path):
    tables = seeded_tables(has_ids=False)
    # The new loan is the issuer's smallest, so it takes the number that another had.
    tables["positions"].loc[6, "exposure"] = 1000
    before, after = stored_run(tmp_path, without_secured_loan(tables)), stored_run(tmp_path, tables)
    found = moves(tmp_path, before, after, models=["stress"])
    assert {figure.model for figure in found} == {"stress"}
    assert set().union(*found.values()) == {"new business"}
