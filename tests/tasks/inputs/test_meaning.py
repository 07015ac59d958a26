"""Periods, currencies, placeholders and names. Each issuer of these made-up tables is one case."""

import re
from datetime import date, timedelta

import pytest

from climrisk.demo import write_demo
from climrisk.errors import InputError
from support.credit_books import column, loans, tape_study
from support.prepared import prepared
from support.studies import write_study
from support.surveys import survey, warnings_of

FX = "Date,USD,JPY,SEK\n2020-01-02,1.25,160,10\n2024-12-31,1.25,160,10"
# Each case: its periods as (last month, months, amount), and its latest twelve months' amount.
PERIODS = {
    "quarters": ([("2023-12", 3, 10), ("2024-03", 3, 20), ("2024-06", 3, 30), ("2024-09", 3, 40)], 100),
    "overlapping years": ([("2023-09", 12, 90), ("2023-12", 12, 100)], 100),
    "a year and a part": ([("2023-12", 12, 100), ("2024-03", 3, 30)], 100),
    "a year and its last quarter": ([("2023-12", 12, 100), ("2023-12", 3, 30)], 100),
    "to date": ([("2023-06", 6, 40), ("2023-12", 12, 90), ("2024-03", 3, 22), ("2024-06", 6, 50)], 100),
    "no fourth quarter": ([("2023-03", 3, 20), ("2023-12", 12, 90), ("2024-03", 3, 30)], 100),
    "years beside quarters": (
        [("2023-12", 12, 70), ("2023-12", 3, 10), ("2024-03", 3, 20), ("2024-06", 3, 30), ("2024-09", 3, 40)],
        100,
    ),
    "halves": ([("2023-06", 6, 7), ("2023-12", 6, 45), ("2024-06", 6, 55)], 100),
    "nine months": ([("2024-03", 3, 20), ("2024-06", 6, 45), ("2024-09", 9, 75)], 100),
    "a gap": ([("2024-03", 3, 20), ("2024-09", 3, 30)], 100),
    "a long year": ([("2022-12", 12, 80), ("2024-03", 15, 125)], 100),
}


def test_stated_periods_make_up_twelve_months(tmp_path):
    rows = [
        {"issuer_id": name, "period_end": end, "period_months": months, "revenue": amount, "scope1": amount}
        for name, (periods, _) in PERIODS.items()
        for end, months, amount in periods
    ]
    tables = {"emissions": rows, "financials": rows}
    ctx = prepared(tmp_path, tables, ["inputs.latest_emissions", "inputs.financials"])
    expected = pytest.approx({name: amount for name, (_, amount) in PERIODS.items()})
    assert dict(ctx.connection.execute("SELECT issuer_id, scope1 FROM inputs.latest_emissions").fetchall()) == expected
    latest = "SELECT issuer_id, arg_max(revenue, period_end) FROM inputs.financials GROUP BY ALL"
    assert dict(ctx.connection.execute(latest).fetchall()) == expected
    [sources] = ctx.query("FROM inputs.financials WHERE issuer_id = 'quarters' AND revenue > 0")["other_sources"]
    assert sources.count('"line"') == 3


def test_placeholders_are_told_from_true_zeros(tmp_path):
    cases = {
        "unreported": ([5e4, 5e4, 0], 5e4),
        "two years": ([5e4, 4e4, 0, 0], 4e4),
        "zero-filled": ([0, 0, 5e4, 4e4, 0], 4e4),
        "a token": ([5e4, 4e4, -999], 4e4),
        "winding down": ([5e4, 3e4, 900, 0], 0),
        "long closed": ([5e4, 0, 0, 0], 0),
        "never": ([0, 0], 0),
        "verified": ([5e4, 5e4, 0], 0),
    }
    rows = [
        {"issuer_id": name, "year": year, "scope1": tonnes, "allowance": 9 if name == "verified" else None}
        for name, (history, _) in cases.items()
        for year, tonnes in enumerate(history, 2024 - len(history))
    ]
    statements = """
        issuer_id,year,revenue,long_term_debt,enterprise_value
        unreported,2022,4e8,1e8,1e9
        unreported,2023,0,0,0
        never,2023,0,5e6,2e8
        a token,2023,4e8,0,1"""
    ctx = prepared(
        tmp_path, {"emissions": rows, "financials": statements}, ["inputs.latest_emissions", "inputs.financials"]
    )
    latest = dict(ctx.connection.execute("SELECT issuer_id, scope1 FROM inputs.latest_emissions").fetchall())
    assert latest == {name: tonnes for name, (_, tonnes) in cases.items()}
    query = "SELECT issuer_id, year, revenue, long_term_debt, enterprise_value FROM inputs.financials"
    assert ctx.connection.execute(query).fetchall() == [
        ("a token", 2023, 4e8, 0, None),
        ("never", 2023, 0, 5e6, 2e8),
        ("unreported", 2022, 4e8, 1e8, 1e9),
    ]


def test_a_statement_is_converted_from_its_own_currency(tmp_path):
    (tmp_path / "income.csv").write_text("issuer_id,year,revenue\nA,2023,3200\n")
    tables = {
        "issuers": "issuer_id,sector,currency\nA,Energy,USD\nB,Energy,",
        "financials": "issuer_id,year,currency,long_term_debt,shares\nA,2023,JPY,1600,7\nB,2023,SEK,50,7",
        "fx": FX,
    }
    ctx = prepared(tmp_path, tables, ["inputs.financials"], inputs={"financials": ["financials.csv", "income.csv"]})
    query = "SELECT long_term_debt, revenue, shares, currency, converted_from FROM inputs.financials"
    assert ctx.connection.execute(query).fetchall() == [(12.5, 25, 7, "USD", "JPY"), (5, None, 7, "EUR", "SEK")]


def test_what_exports_write_for_no_parent_and_no_code(tmp_path):
    issuers = "issuer_id,nace,parent_id\n412,3511.0,NULL\nA,99999,NULL\nB,99.00,0\nC,'05.10,412.0\nD,35,outside"
    profiles = prepared(tmp_path, {"issuers": issuers}, ["inputs.profiles"]).arrow("inputs.profiles")
    assert profiles["head_id"].to_pylist() == ["412", "A", "B", "412", "outside"]
    assert profiles["nace"].to_pylist() == ["D35.11", None, "U99.00", "B05.10", "D35"]


def test_an_agencys_spellings_are_one_agency(tmp_path):
    pairs = [
        ("Standard & Poor's Ratings Services", "S&P"),
        ("Standard and Poors", "SP Global"),
        ("Moody's Investors Service", "MOODYS"),
        ("Fitch", "Fitch Ratings Ltd"),
        ("DBRS", "Morningstar DBRS"),
        ("Scope", "S&P"),
    ]
    rows = [
        {"issuer_id": f"I{at}", "date": day, "agency": agency, "grade": grade}
        for at, pair in enumerate(pairs)
        for agency, day, grade in zip(pair, ("2020-01-01", "2024-01-01"), ("B", "A"), strict=True)
    ]
    issuers = [{"issuer_id": f"I{at}", "sector": "Energy"} for at in range(len(pairs))]
    ctx = prepared(tmp_path, {"issuers": issuers, "credit_ratings": rows}, ["inputs.credit_grades"])
    assert ctx.arrow("inputs.credit_grades")["grade"].to_pylist() == ["A", "A", "A", "A", "A", "B"]


def test_shares_times_close_is_doubted_for_its_true_cause(tmp_path):
    flat, halved = [10] * 3, [20, 20, 10]
    # Share counts of 2022, 2023 and 2025; closes of early 2023, mid-2023 and the date; the country; the rule.
    cases = {
        "7203.T": ([1e8, 1e8, None], [1600] * 3, None, "market_currency"),
        "VOLVB SS Equity": ([1e8, 1e8, None], flat, None, "market_currency"),
        "by country": ([1e8, 1e8, None], [100] * 3, "SE", "market_currency"),
        "listed abroad": ([1e8, 1e8, None], flat, "SE", None),
        "SAP.DE": ([1e8, 1e8, None], flat, None, None),
        "BRK.B": ([1e8, 1e8, None], flat, None, None),
        "TEVA.TA": ([1e8, 1e8, None], [4000] * 3, None, "minor_units"),
        "split": ([1e8, 4e8, None], flat, None, "share_split"),
        "split a hundredfold": ([1e8, 1e10, None], flat, None, "share_split"),
        "split later": ([1e8, 1e8, 1e7], flat, None, "share_split"),
        "split in the closes too": ([5e7, 1e8, None], [20, 10, 10], None, None),
        "new shares": ([1e8, 1.4e8, None], halved, None, None),
    }
    days = ("2023-01-02", "2023-06-30", "2024-12-30")
    tables = {
        "issuers": [{"issuer_id": name, "sector": "Energy", "country": case[2]} for name, case in cases.items()],
        "financials": [
            {"issuer_id": name, "year": year, "shares": shares, "revenue": 1e9}
            for name, case in cases.items()
            for year, shares in zip((2022, 2023, 2025), case[0], strict=True)
        ],
        "prices": [
            {"issuer_id": name, "date": day, "close": close}
            for name, case in cases.items()
            for day, close in zip(days, case[1], strict=True)
        ],
    }
    faults = prepared(tmp_path, tables, ["inputs.financial_faults"]).arrow("inputs.financial_faults").to_pylist()
    assert {(row["issuer_id"], row["rule"]) for row in faults} == {
        (name, case[3]) for name, case in cases.items() if case[3]
    }
    assert not any("pence" in row["detail"] for row in faults)


def test_revenue_that_falls_to_a_quarters_and_a_value_in_thousands(tmp_path):
    ends = [date(2023, 12, 31) + timedelta(91 * step) for step in range(3)]
    cases = {"quarters": [400, 100, 105], "to date": [400, 100, 205], "twelve months": [400, 330, 260]}
    rows = [
        {"issuer_id": name, "period_end": end, "revenue": 1e6 * amount}
        for name, amounts in cases.items()
        for end, amount in zip(ends, amounts, strict=True)
    ]
    rows += [
        {"issuer_id": "yearly", "period_end": year, "revenue": amount} for year, amount in ((2022, 4e8), (2023, 1e8))
    ]
    rows += [{"issuer_id": "thousands", "period_end": 2023, "revenue": 4e8, "enterprise_value": 1e6}]
    issuers = [{"issuer_id": name, "sector": "Energy"} for name in (*cases, "yearly", "thousands")]
    ctx = prepared(tmp_path, {"issuers": issuers, "financials": rows}, ["inputs.financial_faults"])
    assert ctx.connection.execute("SELECT issuer_id, rule, severity FROM inputs.financial_faults").fetchall() == [
        ("quarters", "part_year", "warn"),
        ("thousands", "value_out_of_proportion", "exclude"),
        ("to date", "part_year", "warn"),
    ]


def carbon_survey(folder, inputs=None, **tables):
    defaults = {
        "positions": "portfolio,issuer_id,asset_class,exposure\nP,A,loan,5e6\nP,B,loan,3e6",
        "financials": "issuer_id,year,revenue,enterprise_value\nA,2023,4e8,1e9\nB,2023,4e8,1e9",
        "emissions": "issuer_id,year,scope1\nA,2023,1e5\nB,2023,1e5",
        "fx": FX,
    }
    return survey(write_study(folder, defaults | tables, {"carbon_metrics": {}}, inputs=inputs or {}))


def test_two_companies_are_told_from_two_spellings(tmp_path):
    one_company = {
        "IBM": ("IBM", "International Business Machines Corp"),
        "GOOG": ("ALPHABET INC CLASS A", "Alphabet Inc. Class C"),
        "IFF": ("INTL FLAV & FRAG", "International Flavors & Fragrances"),
        "NESN": ("Nestlé S.A.", "NESTLE"),
        "VOW": ("Volkswagen AG", "Volkswagen International Finance NV"),
    }
    two = {"DTE": ("Deutsche Telekom AG", "DTE Energy Co"), "DB": ("Deutsche Bank AG", "Deutsche Börse AG")}
    names = one_company | two
    holdings = [(ticker, pair[0], "DE0000000001") for ticker, pair in names.items()]
    holdings += [("MRK", "Merck KGaA", "DE0000000002"), ("MRK", "Merck & Co Inc", "US0000000003")]
    holdings += [("SAP", "SAP SE", "DE0000000004"), ("SAP", "SAP ADR", "US0000000005")]
    held = {"portfolio": "P", "asset_class": "equity", "exposure": 1e6}
    found = carbon_survey(
        tmp_path,
        positions=[
            held | {"issuer_id": ticker, "Titel": name, "Nr": isin} | {"Name": name} for ticker, name, isin in holdings
        ],
        emissions=[{"issuer_id": one, "year": 2023, "scope1": 5, "Société": pair[1]} for one, pair in names.items()],
    )
    [warning] = warnings_of(found)
    assert [ticker for ticker in (*names, "MRK", "SAP") if f"{ticker} is " in warning] == ["DTE", "DB", "MRK"]
    left_out = column(found, "inputs.shared_identifiers", "input")
    assert left_out == {"DTE": "emissions", "DB": "emissions", "MRK": "all"}
    assert set(column(found, "inputs.emissions", "scope1")) == set(one_company)
    assert column(found, "notes WHERE kind = 'warning' AND model = 'inputs'", "exposure", "kind") == {"warning": 4e6}


def test_a_column_that_changes_no_figure_gets_no_warning(tmp_path):
    found = carbon_survey(
        tmp_path,
        positions="portfolio,issuer_id,asset_class,exposure,Whg,Stand\nP,A,loan,5e6,EUR,2024-12-31",
        issuers="issuer_id,sector,currency\nA,Industrials,USD",
        financials="""
            issuer_id,year,revenue,enterprise_value,Devise,Dépôt,Durée
            A,2023,4e8,1e9,USD,2024-03-01,12M
            A,2025,1e8,1e9,JPY,2026-03-01,3M
            Z,2023,4e8,1e9,JPY,2025-03-01,3M""",
        emissions="issuer_id,period_start,period_end,scope1,unit\nA,2023-01-01,2023-12-31,1e5,tCO2e",
    )
    assert warnings_of(found) == []


def test_a_tape_that_is_also_the_list_of_issuers(tmp_path):
    tape = "portfolio,issuer_id,asset_class,exposure,Währung,sector\nP,A,loan,5e6,USD,Industrials"
    inputs = {"positions": {"path": "positions.csv", "columns": {"currency": "Währung"}}, "issuers": "positions.csv"}
    assert warnings_of(carbon_survey(tmp_path, inputs, positions=tape)) == []


def test_late_publication_and_weights_are_doubts_and_files_of_several_dates_a_fault(tmp_path):
    for month in ("11-30", "12-31"):
        tape = f"portfolio,issuer_id,asset_class,exposure,Fecha\nP,A,loan,50,2024-{month}\nP,B,loan,50,2024-{month}"
        (tmp_path / f"tape {month}.csv").write_text(tape)
    financials = """
        issuer_id,year,revenue,enterprise_value,Offenlegung
        A,2023,4e8,1e9,15.03.2024
        A,2024,4e8,2e9,14.03.2025"""
    text = " ".join(warnings_of(carbon_survey(tmp_path, {"positions": "tape 12-31.csv"}, financials=financials)))
    assert 'columns: {published_on: "Offenlegung"}' in text and "look like weights" in text
    with pytest.raises(InputError, match=re.escape('columns: {reporting_date: "Fecha"}')):
        carbon_survey(tmp_path, {"positions": "tape*.csv"})


@pytest.mark.parametrize(
    ("header", "cell", "ours"),
    [("Downturn LGD", "0.5", "lgd"), ("Default (CRR 178)", "Y", "defaulted"), ("Stage last year", "2", "stage")],
)
def test_a_column_of_credit_terms_stops_only_a_credit_model(tmp_path, header, cell, ours):
    tape = loans(f"A,5e6,{cell}", columns=header)
    assert warnings_of(carbon_survey(tmp_path / "carbon", positions=tape)) == []
    with pytest.raises(InputError, match=re.escape(f'Set `columns: {{{ours}: "{header}"}}`')):
        survey(
            tape_study(tmp_path, positions=tape, issuers="issuer_id,nace\nA,C", credit_ratings="issuer_id,pd\nA,0.1")
        )


def test_the_demo_and_the_real_studies_get_no_false_warning_on_their_inputs(tmp_path, shared_data):
    assert warnings_of(survey(write_demo(tmp_path))) == warnings_of(survey(shared_data / "eu2025")) == []
    # Each is a fault of the publishers' files.
    faults = [
        'Column "Restated Date" of simfin_us-balance-annual.csv, simfin_us-income-annual.csv looks like a day',
        'MCHP is "Micron Technology Inc."',
        "scope1 is 67.952",
    ]
    warnings = warnings_of(survey(shared_data / "us2021"))
    assert len(warnings) == len(faults) and all(any(fault in one for one in warnings) for fault in faults)
