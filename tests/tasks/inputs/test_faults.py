"""Slips of unit are told from real changes. Each issuer of these made-up tables is one case."""

from datetime import date, timedelta

import pytest

from support.prepared import prepared
from support.small_study import TABLES, small_study
from support.studies import compute

YEARS = range(2019, 2024)


def faults(folder, name, **tables):
    issuers = sorted({row["issuer_id"] for rows in tables.values() for row in rows})
    tables.setdefault("issuers", [{"issuer_id": issuer, "sector": issuer} for issuer in issuers])
    rows = prepared(folder, tables, [f"inputs.{name}"]).arrow(f"inputs.{name}").to_pylist()
    found = {issuer: set() for issuer in issuers}
    for row in rows:
        found[row["issuer_id"]].add((row["date"].year, row["field"], row["rule"], row["severity"]))
    return found


def yearly(issuer, **columns):
    """A column is a list of the last years' values, or one value for all."""
    count = max((len(values) for values in columns.values() if isinstance(values, list)), default=1)
    lists = {name: values if isinstance(values, list) else [values] * count for name, values in columns.items()}
    rows = enumerate(YEARS[-count:])
    return [{"issuer_id": issuer, "year": year, **{name: lists[name][at] for name in lists}} for at, year in rows]


def expected_of(cases):
    return {issuer: set(expected) for issuer, (_, expected) in cases.items()}


def test_emissions_against_their_own_history(tmp_path):
    slip = ("scope1", "out_of_line", "exclude")
    cases = {
        "kilograms": ([5e4, 6e4, 5e4, 4e4, 4.5e7], [(2023, *slip)]),
        "kilotonnes": ([5e4, 6e4, 55, 4e4, 5e4], [(2021, *slip)]),
        "only two years": ([5e4, 5e7], [(2022, "scope1", "out_of_line", "warn"), (2023, *slip)]),
        "start-up": ([50, 6e4, 5e4, 4e4], [(2020, "scope1", "out_of_line", "warn")]),
        "reserve plant": ([40, 0, 50, 5e4, 60], [(2022, "scope1", "out_of_line", "warn")]),
        "takeover": ([5e4, 6e4, 5e4, 2e6, 2e6], []),
        "closure": ([5e4, 6e4, 5e4, 4, 0], [(2022, "scope1", "out_of_line", "warn")]),
        "beyond any company": ([4e10], [(2023, "scope1", "impossible_emissions", "exclude")]),
    }
    rows = [row for issuer, (values, _) in cases.items() for row in yearly(issuer, scope1=values)]
    cases["renewable power"] = ([], [(2023, "scope2", "out_of_line", "warn")])
    rows += yearly("renewable power", scope1=5e4, scope2=[9e4, 8e4, 85])
    cases["peaking plant"] = ([], [])
    for month, tonnes in enumerate([3, 900, 1, 40, 0, 2, 15000, 7, 200, 1, 30, 4], 1):
        rows.append({"issuer_id": "peaking plant", "year": f"2023-{month:02}-28", "scope1": tonnes})
    assert faults(tmp_path, "emission_faults", emissions=rows) == expected_of(cases)


def test_emissions_that_are_wrong_in_every_year_show_against_revenue(tmp_path):
    tonnes = {"coal": 2.5e7, "kilograms": 4e8}
    found = faults(
        tmp_path,
        "emission_faults",
        emissions=[row for issuer in tonnes for row in yearly(issuer, scope1=[tonnes[issuer]] * 3)],
        financials=[row for issuer in tonnes for row in yearly(issuer, revenue=1e9)],
    )
    assert found == {"coal": set(), "kilograms": {(2023, "scope1", "intensity_out_of_line", "exclude")}}


def test_debt_against_its_history_and_the_issuers_size(tmp_path):
    slip, oversized = ("long_term_debt", "out_of_line"), ("long_term_debt", "debt_out_of_proportion", "exclude")
    cases = {
        "times a thousand": ((1e7, [1e8, 1e8, 1e11]), [(2023, *slip, "exclude"), (2023, *oversized)]),
        "in thousands": ((1e7, [4e8, 4e8, 4e5]), [(2023, *slip, "exclude")]),
        "always wrong": ((1e10, [4e11, 4e11]), [(2022, *oversized), (2023, *oversized)]),
        "falling due": (([4e5, 4e5, 4e8], [4e8, 4e8, 4e5]), []),
        "first loan": ((0, [1e6, 1e6, 9e8]), [(2023, *slip, "warn")]),
        "repaid": ((0, [4e8, 4e8, 0]), []),
    }
    rows = [
        row
        for issuer, ((short, long), _) in cases.items()
        for row in yearly(issuer, short_term_debt=short, long_term_debt=long, revenue=1e9)
    ]
    assert faults(tmp_path, "financial_faults", financials=rows) == expected_of(cases)


@pytest.mark.parametrize(("issuers", "severity"), [("A", "warn"), ("ABCDE", "exclude")])
def test_one_issuer_may_have_next_to_no_debt_but_not_all(tmp_path, issuers, severity):
    rows = [row for issuer in issuers for row in yearly(issuer, long_term_debt=3e5, market_cap=1e9)]
    found = faults(tmp_path, "financial_faults", financials=rows)
    assert found["A"] == {(2023, "long_term_debt", "debt_out_of_proportion", severity)}


def test_pence_that_are_not_labelled_as_pence(tmp_path):
    slip = (2023, "shares", "minor_units")
    cases = {
        "with a cap": ((2500, None, 3e9), [(*slip, "exclude")]),
        "ACME.L": ((2500, None, None), [(*slip, "exclude")]),
        "POUNDS.L": ((25, None, None), [(*slip, "warn")]),
        "no cap": ((2500, None, None), [(*slip, "warn")]),
        "EURO.L": ((25, "EUR", None), []),
    }
    prices, statements = [], []
    for issuer, ((close, currency, cap), _) in cases.items():
        prices.append({"issuer_id": issuer, "date": "2023-12-29", "close": close, "currency": currency})
        statements += yearly(issuer, shares=1e8, market_cap=cap, revenue=2e9)
    assert faults(tmp_path, "financial_faults", prices=prices, financials=statements) == expected_of(cases)


def test_equity_from_the_prices_counts_as_size_and_a_statement_must_be_in_the_issuers_currency(tmp_path):
    statements = yearly("young", long_term_debt=3e8, revenue=1e6) + yearly("yen", revenue=5e11, currency="JPY")
    prices = daily("young", [20], market_cap=2e9)
    assert faults(tmp_path, "financial_faults", prices=prices, financials=statements) == {
        "young": set(),
        "yen": {(2023, "revenue", "other_currency", "exclude")},
    }


def test_a_fault_names_the_file_that_holds_the_value(tmp_path):
    (tmp_path / "allowed.csv").write_text("issuer_id,year,allowance\nA,2023,-7")
    tables = {"emissions": "issuer_id,year,scope1\nA,2022,5\nA,2023,-5"}
    ctx = prepared(tmp_path, tables, ["inputs.emission_faults"], inputs={"emissions": ["emissions.csv", "allowed.csv"]})
    assert ctx.arrow("inputs.emission_faults")["detail"].to_pylist() == [
        "allowance is -7 (2023-12-31; allowed.csv, line 2).",
        "scope1 is -5 (2023-12-31; emissions.csv, line 3).",
    ]


def daily(issuer, closes, **more):
    days = [date(2024, 12, 31) - timedelta(back) for back in reversed(range(len(closes)))]
    return [{"issuer_id": issuer, "date": day, "close": close, **more} for day, close in zip(days, closes, strict=True)]


def test_padding_and_a_switch_to_pounds_are_told_from_quiet_days(tmp_path):
    def both(rule, severity):
        return [(2024, field, rule, severity) for field in ("equity_value", "return")]

    cases = {
        "delisted": ([50, 51, *[52] * 12], both("flat_price", "exclude")),
        "suspended": ([50, *[51] * 25, 52], both("flat_price", "warn")),
        "quiet": ([50, *[51] * 10, *[52] * 5], []),
        "pence, then pounds": ([2500, 2520, 25.1, 25.3], both("unit_switch", "exclude")),
        "crash": ([50, 51, 20, 21], []),
    }
    rows = [row for issuer, (closes, _) in cases.items() for row in daily(issuer, closes)]
    assert faults(tmp_path, "price_faults", prices=rows) == expected_of(cases)


def test_prices_in_pence_meet_statements_in_dollars_through_the_exchange_rate(tmp_path):
    tables = {
        "issuers": TABLES["issuers"].replace("Alpha,Energy,EUR", "Alpha,Energy,USD"),
        "prices": daily("A", [3100, 3200], currency="GBp"),
    }
    run = compute(small_study(tmp_path / "with", **tables), checks=False)
    # 32 pounds are 40 euros or 50 dollars. A million shares and 50 million of debt are 100 million dollars.
    query = "SELECT enterprise_value FROM carbon_issuers WHERE issuer_id = 'A'"
    assert run.rows(query) == [{"enterprise_value": pytest.approx(100e6 / 1.25)}]
    run = compute(small_study(tmp_path / "without", fx="Date,USD,JPY\n2024-12-30,1.25,160", **tables), checks=False)
    assert run.rows(query) == [{"enterprise_value": None}]
    assert run.rows("SELECT * FROM exclusions WHERE issuer_id = 'A'")


def test_a_slip_and_an_unknown_issuer_leave_the_figures_and_show_in_coverage(tmp_path):
    emissions = TABLES["emissions"].replace("A,2023,80000,", "A,2023,80000000,")
    positions = TABLES["positions"] + "Fund,4,Z,loan,3000000,EUR"
    run = compute(small_study(tmp_path, emissions=emissions, positions=positions), checks=False)
    rules = {(row["issuer_id"], row["rule"]) for row in run.rows("SELECT * FROM exclusions")}
    assert {("A", "out_of_line"), ("Z", "unknown_issuer")} <= rules
    assert run.rows("SELECT exposure, covered_exposure FROM coverage") == [{"exposure": 10e6, "covered_exposure": 4e6}]


def test_real_crashes_and_jumps_exclude_nobody(shared_data):
    run = compute(shared_data / "us2021", models=("carbon_metrics",), checks=False)
    for table in ("price_faults", "financial_faults", "emission_faults"):
        assert run.rows(f"SELECT * FROM inputs.{table} WHERE severity = 'exclude'") == []
