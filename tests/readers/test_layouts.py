"""Made-up files in the layouts that vendors use."""

from datetime import date

import pytest

from climrisk.errors import InputError
from support.reading import column, notes, problems, records, workbook

PRICES = "issuer_id,date,close\nA,2021-01-04,1.5\nB,2021-01-04,2.5\n"
POSITIONS = "portfolio,issuer_id,asset_class,exposure\nP,A,loan,10\nP,B,loan,20\n"
ISSUERS = "issuer_id,sector\nA,Energy\nB,Utilities\n"


def test_titles_empty_rows_and_columns_and_an_index(read):
    text = "Prices\nDate,2021-01-05\n\n,, Issuer ID ,,DATE,Adj. Close,close\n"
    text += ",0,A,,2021-01-04,1.25,1.5\n,,,,,,\n\n,1,B,,2021-01-04,,2.5"
    reading = read("prices", text)
    assert records(reading, "issuer_id", "close", "adj_close", "source_line") == [
        ("A", 1.5, 1.25, 5),
        ("B", 2.5, None, 8),
    ]
    assert "header on line 4" in reading.files[0].how
    assert "2 title rows" in notes(reading)


@pytest.mark.parametrize(
    "footer",
    [
        "© A vendor",
        "Source: a vendor, 2021, all rights reserved",
        "\nFor illustration\nonly",
        '"These figures are made up for a test,\nand are not advice"',
        "These figures are made up for a test,,",
        "Generated on 2021-01-05\nEnd of report",
    ],
)
@pytest.mark.parametrize(("table", "text"), [("prices", PRICES), ("positions", POSITIONS), ("issuers", ISSUERS)])
def test_a_footer_is_skipped_and_noted(read, table, text, footer):
    reading = read(table, text + footer)
    assert records(reading, "issuer_id") == [("A",), ("B",)]
    assert "footer" in notes(reading)


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("prices", PRICES + "C"),
        ("prices", PRICES + "C,2021-01-04"),
        ("prices", PRICES + "\nC,,"),
        ("prices", PRICES + "C,soon,much"),
        ("prices", PRICES + "Total,2021-01-04,4"),
        ("positions", POSITIONS + "Notes: long book,C,loan,5"),
        ("positions", POSITIONS + "P,Total,loan,5"),
        ("issuers", ISSUERS + "Source Energy Services of North America,Energy"),
        ("issuers", ISSUERS + "Acme Holding Company,"),
    ],
)
def test_a_last_row_is_not_taken_for_a_footer(read, table, text):
    assert len(read(table, text).rows) == 3


@pytest.mark.parametrize("total", ["Total,,,30", ",Grand total,,30", "P,TOTAL,loan,30"])
def test_a_total_is_not_a_position(read, total):
    reading = read("positions", POSITIONS + total)
    assert records(reading, "exposure") == [(10,), (20,)]
    assert "total on line 4" in notes(reading)


def test_last_row_and_header_row_bound_the_table(read):
    assert records(read("prices", PRICES + "\nx,y,z", last_row=2), "issuer_id") == [("A",)]
    assert records(read("prices", PRICES + PRICES, header_row=4), "source_line") == [(5,), (6,)]


@pytest.mark.parametrize("source", [{}, {"header_row": 0}])
def test_a_file_with_no_header_keeps_its_first_row(read, source):
    columns = {"date": "$1", "level": "$2"}
    reading = read("factors", "2021-01-04,1.5\n2021-01-05,2.5", columns=columns, constants={"factor": "m"}, **source)
    assert records(reading, "level") == [(1.5,), (2.5,)]


def test_joined_files_repeat_their_header_but_may_not_reorder_it(read):
    assert len(records(read("prices", PRICES + PRICES), "close")) == 4
    with pytest.raises(InputError, match="line 4: a second header"):
        read("prices", PRICES + "date,issuer_id,close\n2021-01-04,C,1")


@pytest.mark.parametrize("row", ["P,C,loan,1,234,", "P,C,loan,1,234,USD", "P,C,5"])
def test_a_ragged_row_gives_no_number(read, row):
    reading = read("positions", f"portfolio,issuer_id,asset_class,exposure,currency\nP,A,loan,1,\n{row}\nP,B,loan,2,\n")
    assert column(reading, "exposure") == [1, None, 2]
    assert "and the header 5" in problems(reading)[3]


def test_rows_may_end_in_a_separator_or_leave_out_their_empty_end(read):
    assert len(records(read("prices", PRICES.replace("5\n", "5,\n")), "close")) == 2
    reading = read("positions", POSITIONS.replace("exposure", "exposure,lgd") + "P,C,loan,5,0.4")
    assert records(reading, "lgd") == [(None,), (None,), (0.4,)]
    assert "2 short rows" in notes(reading)


def test_a_lacking_column_is_named_with_a_guess(read):
    with pytest.raises(
        InputError, match=r'(?s)needs `issuer_id`, `exposure`.*{issuer_id: "Ticker", exposure: "Market Value"}'
    ):
        read("positions", "portfolio;Ticker;asset_class;Market Value\nP;A;loan;1,5")
    with pytest.raises(InputError, match=r'no column "Clsoe"\. Did you mean "Close"'):
        read("prices", "issuer_id,date,Close\nA,2021-01-04,1", columns={"close": "Clsoe"})


def test_a_column_that_bears_our_name_by_accident(read):
    text = "Ticker,date,close,Shares,Currency\nA,2021-01-04,1.5,300,EUR"
    assert '"Shares" is taken for `shares`' in notes(read("prices", text, columns={"issuer_id": "Ticker"}))
    reading = read("prices", text, columns={"issuer_id": "Ticker", "shares": None}, constants={"currency": "USD"})
    assert records(reading, "shares", "currency") == [(None, "USD")]
    assert '"Currency" is not read' in notes(reading)
    reading = read("financials", "issuer_id,year,Shares\nA,2021,5", columns={"market_cap": "Shares"})
    assert records(reading, "shares", "market_cap") == [(None, 5)]


def test_two_columns_of_one_name_are_told_apart_by_number(read):
    text = "issuer_id,date,close,Close\nA,2021-01-04,1,2\nB,2021-01-04,1,2"
    with pytest.raises(InputError, match="numbers 3, 4"):
        read("prices", text)
    assert column(read("prices", text, columns={"close": "$4"}), "close") == [2, 2]


def test_where_ignores_case_and_says_what_it_found(read):
    reading = read("positions", POSITIONS + "Q,C,loan,oops", where={"Portfolio": ["p", "R"]})
    assert records(reading, "issuer_id") == [("A",), ("B",)]
    assert (reading.files[0].rows_read, reading.files[0].rows_kept) == (3, 2)
    assert 'no row has "R"' in notes(reading)
    with pytest.raises(InputError, match=r'(?s)no row meets `where`.*It has "P"'):
        read("positions", POSITIONS, where={"portfolio": "Q"})


def test_wide_prices(read):
    reading = read(
        "prices", ",NA,0005\n2021-01-04,1.5,\n2021-01-05,N/A,x", wide={"names": "issuer_id", "values": "close"}
    )
    assert column(reading, "issuer_id") == ["NA", "0005"]
    assert problems(reading)[3].startswith('column "0005": "x"')


def test_iamc_wide_and_long_agree(read):
    wide = ",Model,Scenario,Region,Variable,Unit,2020,2025,2030,Remark\n7,M,S,R,V,-,1.5,,3,x\n© A vendor"
    long = "model,scenario,region,variable,unit,year,value\nM,S,R,V,-,2020,1.5\nM,S,R,V,-,2030.0,3"
    for text in (wide, long):
        assert records(read("scenarios", text), "unit", "year", "value") == [("-", 2020, 1.5), ("-", 2030, 3)]


def test_ecb_rates(read):
    reading = read("fx", "Date, USD, CYP, \n04 January 2021, 1.25, N/A, \n")
    assert records(reading, "currency", "date", "per_euro") == [("USD", "2021-01-04", 1.25)]


@pytest.mark.parametrize("cells", [("90", "6", "4"), ("0.9", "0.06", "0.04"), ("90%", "6%", "4%")])
@pytest.mark.parametrize("corner", ["", "From/To"])
def test_migration_matrix(read, cells, corner):
    text = f"One-year rates\n{corner},Baa,Default,WR\nBaa,{','.join(cells)}\n\nAdjusted rates\n,Baa,D,\nBaa,9,1,"
    assert records(read("migration", text), "from_grade", "to_grade", "probability") == [
        ("BBB", "BBB", 0.9),
        ("BBB", "D", 0.06),
        ("BBB", "NR", 0.04),
    ]


def test_a_matrix_keeps_its_notches_and_refuses_a_grade_twice(read):
    reading = read("migration", ",Aaa,Aa1,Aa2,D\nAaa,90,5,4,1")
    assert records(reading, "to_grade", "to_notch") == [("AAA", "AAA"), ("AA", "AA+"), ("AA", "AA"), ("D", "D")]
    with pytest.raises(InputError, match="each grade has one column"):
        read("migration", ",AAA,AA+,Aa1,D\nAAA,90,5,4,1")


def test_a_download_of_one_ticker_is_named_by_its_file(read):
    text = "Date,Open,High,Low,Close,Volume{}\n2021-01-04 00:00:00-05:00,1,1,1,1.5,9{}"
    assert records(read("prices", text.format("", ""), "p/BRK.B.csv"), "issuer_id", "close") == [("BRK.B", 1.5)]
    assert records(read("prices", text.format(",Ticker", ",X")), "issuer_id") == [("X",)]
    with pytest.raises(InputError, match="needs `issuer_id`"):
        read("prices", text.format(",ISIN", ",X"))


@pytest.mark.parametrize(
    "text",
    [
        "Price,Close,Close,Open,Open\nTicker,A,7203,A,7203\nDate,,,,\n2021-01-04,1.5,2.5,9,9\n2021-01-05,,,9,9",
        "Ticker,A,A,7203,7203\nPrice,Open,Close,Close,Open\nDate,,,,\n2021-01-04,9,1.5,2.5,9",
        ",Close,Close\n,A,7203\nDate,,\n2021-01-04,1.5,2.5",
        ",A,,7203,\nDates,Open,Close,Open,Close\n2021-01-04,9,1.5,9,2.5",
    ],
)
def test_two_header_rows(read, text):
    expected = [("A", "2021-01-04", 1.5), ("7203", "2021-01-04", 2.5)]
    assert records(read("prices", text), "issuer_id", "date", "close") == expected


def test_two_header_rows_for_one_ticker(read):
    text = "Price,Close,High\nTicker,A,A\nDate,,\n2021-01-04,1.5,2"
    assert records(read("prices", text), "issuer_id", "close") == [("A", 1.5)]


def test_a_title_that_names_a_ticker_is_no_second_header(read):
    text = "Ticker,A\nDate,Close,Adj Close\n2021-01-04,1.5,1.25\n2021-01-05,2.5,2.25"
    reading = read("prices", text, constants={"issuer_id": "A"})
    assert records(reading, "close", "adj_close") == [(1.5, 1.25), (2.5, 2.25)]


def test_items_as_rows(read):
    text = ",2024-06-30,2023-06-30,2022-06-30\nOrdinary Shares Number,7.0,8.0,\nLong Term Debt,40,x,\nCurrent Debt,9,5,"
    reading = read("financials", text, "ACME.csv")
    assert reading.rows.to_pylist()[0].items() >= {"issuer_id": "ACME", "shares": 7, "short_term_debt": 9}.items()
    assert column(reading, "period_end") == [date(2024, 6, 30), date(2023, 6, 30)]
    assert problems(reading)[3].startswith('column "2023-06-30": "x"')


def test_a_statements_dates_outrank_its_fiscal_years(read):
    text = 'Fiscal Year,FY 2024,Older\nPeriod Ending,"Jun 30, 2024",Older\nRevenue,"2,141",Upgrade\nMargin,0.25,Upgrade'
    reading = read("financials", text, constants={"issuer_id": "X"}, scale={"revenue": 1e6})
    assert records(reading, "period_end", "revenue") == [("2024-06-30", 2141e6)]


def test_the_sheet_with_the_columns_is_found(read):
    rows = [[], [None, "issuer_id", "date", "close"], [None, "A", date(2021, 2, 1), 1.5]]
    reading = read("prices", workbook(About=[["Made up"]], Empty=[], Data=rows))
    assert records(reading, "date", "source_line") == [("2021-02-01", 3)]
    twice = workbook(One=rows, Two=rows)
    with pytest.raises(InputError, match='"One", "Two" all have'):
        read("prices", twice)
    with pytest.raises(InputError, match="Did you mean `Two`"):
        read("prices", twice, sheet="Twoo")
    assert 'sheet "Two"' in read("prices", twice, sheet="two").files[0].how


def test_a_total_under_dated_rows_or_a_matrix(read):
    assert records(read("prices", PRICES + "Total,,4"), "issuer_id") == [("A",), ("B",)]
    assert records(read("migration", "D,AA,AAA,From\n0.5,0,0.5,AAA\n"), "from_grade") == [("AAA",)] * 3
    assert len(records(read("migration", ",AAA,AA,D\nAAA,1,0,0\nAA,0,1,0\nTotal,1,1,0"), "probability")) == 6


@pytest.mark.parametrize(("gap", "line"), [("", 2), ("\n", 3), (",,\n", 3)])
def test_a_row_of_units_is_skipped_unless_it_calls_for_a_scale(read, gap, line):
    text = "issuer_id,year,revenue\n" + gap + ",,{}\nA,2021,5\n"
    assert "row of units" in notes(read("financials", text.format("EUR")))
    with pytest.raises(InputError, match=rf'(?s)line {line}, column "revenue": the unit is "EUR m".*scale: {{revenue'):
        read("financials", text.format("EUR m"))
    assert records(read("financials", text.format("EUR m"), scale={"revenue": 1e6}), "revenue") == [(5e6,)]


@pytest.mark.parametrize(
    "text",
    [
        ",2022,2023\nRevenue,4,5\n{0},{1},{1}\nAuditor,KPMG,EY",
        ",A,A,B,B\nDate,Revenue,{0},Revenue,{0}\n2023-12-31,4,{1},5,{1}",
    ],
)
def test_unread_items_and_fields_are_read_or_refused(read, text):
    assert column(read("financials", text.format("CRNCY", "SEK")), "currency") == ["SEK", "SEK"]
    for label, cell, mend in [
        ("Reporting currency", "SEK", {"columns": {"currency": "Reporting currency"}}),
        ("Figures in", "EUR millions", {"scale": {"revenue": 1e6}}),
    ]:
        with pytest.raises(InputError, match=f'"{label}" holds "{cell}", and is not read.*\n.*`{min(mend)}'):
            read("financials", text.format(label, cell))
        assert len(read("financials", text.format(label, cell), **mend).rows) == 2
        assert column(read("financials", text.format(label, cell), ignore=label), "revenue") == [4, 5]


def test_a_total_under_properties_is_skipped(read):
    assert records(read("properties", "position_id,value\nL1,100\nL2,200\nTotal,300"), "value") == [(100,), (200,)]
