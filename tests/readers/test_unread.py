"""What an unread column holds is told from its values, whatever its header, and harmless ones give no clue."""

import io
import random
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support.reading import workbook

TAPE = "portfolio,asset_class,issuer_id,exposure,"


def clues(reading):
    """Those that can stop a run by themselves."""
    rows = [row for row in reading.files[0].clues.to_pylist() if row["holds"] != "single_date"]
    return {(row["holds"], row["meaning"] or row["written"]) for row in rows}


def tape(header, *rows):
    return "\n".join([TAPE + header, *(f"P,loan,{row}" for row in rows)])


@pytest.mark.parametrize(
    ("cells", "codes"),
    [
        (["EUR", "jpy"], {"EUR", "JPY"}),
        (["Euro", "Yen", "US Dollar"], {"EUR", "JPY", "USD"}),
        (["978", "392"], {"EUR", "JPY"}),
        (["€", "¥"], {"EUR", "JPY CNY"}),
        ([""] * 300 + ["MXN"], {"MXN"}),
        (["DEU", "CHE", "FRA"], set()),
        (["ALL", "TOP"], set()),
        (["124", "208"], set()),
        (["1000", "1000"], set()),
    ],
)
def test_currencies(read, cells, codes):
    reading = read("positions", tape("Spalte 7", *(f"A,5,{cell}" for cell in cells)))
    assert clues(reading) == {("currency", code) for code in codes}


def test_a_currency_that_is_given_or_that_the_amounts_name_needs_no_column(read):
    text = tape("Devise", "A,5,JPY")
    for source in ({"constants": {"currency": "EUR"}}, {"columns": {"currency": None}}, {"ignore": "devise"}):
        assert clues(read("positions", text, **source)) == set()
    reading = read("positions", text.replace("exposure", "Saldo (EUR)"), columns={"exposure": "Saldo (EUR)"})
    assert (clues(reading), reading.rows["currency"].to_pylist()) == (set(), ["EUR"])
    assert clues(read("positions", tape("x", "A,£5,", "B,7,"))) == {("currency_sign", "GBP")}


def test_stages(read):
    def found(cells):
        return clues(read("positions", tape("x", *(f"A,5,{cell}" for cell in cells))))

    assert found("11111111223") == found(["Stufe I", "Stufe II", "Stufe III"]) == {("stage", "2"), ("stage", "3")}
    assert found("11222223333") == found("112") == found("11111111224") == set()


def test_workbooks_and_parquet_are_judged_alike(read):
    rows = [["portfolio", "asset_class", "issuer_id", "exposure", "Spalte"], ["P", "loan", "A", 5, "SEK"]]
    buffer = io.BytesIO()
    pq.write_table(pa.table({name: [cell] for name, cell in zip(*rows, strict=True)} | {"list": [[1]]}), buffer)
    for content in (workbook(one=rows), buffer.getvalue()):
        assert clues(read("positions", content)) == {("currency", "SEK")}


def test_columns_of_numbers_and_flags_in_parquet_are_judged_too(read):
    cells = {"portfolio": "P", "asset_class": "loan", "issuer_id": "A", "exposure": 5}
    buffer = io.BytesIO()
    pq.write_table(pa.Table.from_pylist([cells | {"Downturn LGD": 0.4, "Default now": True, "x": b"\xff"}]), buffer)
    assert clues(read("positions", buffer.getvalue())) == {("lgd", "0.4"), ("defaulted", "TRUE")}


FIRST_COLUMNS = {
    "positions": (TAPE, "P,loan,A,5,"),
    "property_shocks": ("scenario,year,change,", "S,2030,-0.1,"),
    "building_factors": ("kg_per_m2,", "0.03,"),
    "hazards": ("scenario,postcode,damage,", "S,010,0.1,"),
    "pd_shocks": ("scenario,sector,year,shift,", "S,C,2030,0.2,"),
    "schedules": ("portfolio,position_id,year,pd,lgd,ead,", "P,L,2030,0.1,0.4,5,"),
}


@pytest.mark.parametrize(
    ("table", "header", "cells", "holds"),
    [
        ("positions", "Status", "Current|Non-performing", "defaulted"),
        ("positions", "Jours de retard", "0|120", "days_past_due"),
        ("positions", "Months in arrears", "0|4", "days_past_due"),
        ("positions", "Loan status", "Current|Charged off", "defaulted"),
        ("positions", "Stato", "Bonis|Sofferenza", "defaulted"),
        ("positions", "Past due", "|>90", "days_past_due"),
        ("positions", "IMPRMNT_STTS", "23|25", "stage"),
        ("positions", "Unused limit", "0|500", "undrawn"),
        ("positions", "Multiplier", "1000|1", "multiple"),
        ("positions", "Scale", "K|M", "multiple"),
        ("positions", "Contract multiplier", "1000|1", None),
        ("positions", "Units", "1000|1000", None),
        ("positions", "Size class", "K|M", None),
        ("positions", "Tenor", "5|10", "term_years"),
        ("positions", "Recovery rate", "0.6|0.55", "lgd"),
        ("positions", "Fase IFRS9", "1|3", "stage"),
        ("positions", "Expiry date", "2030-01-01|2031-01-01", "maturity"),
        ("positions", "Status", "1|0", None),
        ("positions", "Ratingstufe", "1|2|3", None),
        ("positions", "Mahnstufe", "0|1", None),
        ("positions", "Cross default clause", "Y|N", None),
        ("positions", "State", "MN|MN", None),
        ("property_shocks", "Label", "G|F", "epc"),
        ("property_shocks", "Type", "commercial", "property_type"),
        ("building_factors", "Unit", "tCO2e/m2", "multiple"),
        ("building_factors", "Unit", "kgCO2e/m2", None),
        ("hazards", "Land", "DE", "country"),
        ("pd_shocks", "Method", "multiplicative", "kind"),
        ("pd_shocks", "Section", "C", None),
        ("schedules", "PD type", "cumulative", "cumulative_pd"),
    ],
)
def test_which_headers_and_words_give_a_column_away(read, table, header, cells, holds):
    start, row = FIRST_COLUMNS[table]
    text = "\n".join([start + header, *(row + cell for cell in cells.split("|"))])
    assert {one for one, _ in clues(read(table, text))} == {holds} - {None}
    assert clues(read(table, text, ignore=header)) == set()


def test_only_the_rows_that_are_kept_give_clues(read):
    reading = read("positions", tape("Art,x", "A,5,x,USD", "B,5,y,JPY", "C,5,x,CHF"), where={"Art": "x"})
    assert [(row["issuer_id"], row["source_line"]) for row in reading.files[0].clues.to_pylist()] == [
        ("A", 2),
        ("C", 4),
    ]


@pytest.mark.parametrize(
    ("table", "cells", "scale", "expected"),
    [
        ("emissions", ["Tsd. t", "t CO2-Äq."], 1, {("unit", "scope1: 1000")}),
        ("emissions", ["milliers de tonnes"], 1000, set()),
        ("emissions", ["tCO2e"], 1000, {("unit", "scope1: 1")}),
        ("emissions", ["tCO2e", "metric tons"], 1, set()),
        ("financials", ["TEUR", "EUR"], 1, {("multiple", "revenue: 1000"), ("currency", "EUR")}),
        ("financials", ["millions"], 1e6, set()),
        ("financials", ["1", "1000000"], 1, {("multiple", "revenue: 1000000")}),
        ("emission_plans", ["kt", "t"], 1, {("multiple", "scope1: 1000")}),
        ("sites", ["ft", "m"], 1, {("multiple", "flood_depth_m: 0.3048")}),
    ],
)
def test_units_count_where_the_scale_is_another(read, table, cells, scale, expected):
    value = {"financials": "revenue", "sites": "flood_depth_m"}.get(table, "scope1")
    text = "\n".join([f"issuer_id,year,{value},Scale", *(f"I{at},2023,5,{cell}" for at, cell in enumerate(cells))])
    constants = dict.fromkeys(("site_id", "scenario", "value"), "1") if table == "sites" else {}
    assert clues(read(table, text, scale={value: scale}, constants=constants)) == expected


def test_a_unit_beside_a_wide_table(read):
    text = "issuer_id,x,2022,2023\nA,t,5,6\nB,Mt,,2"
    reading = read("emissions", text, wide={"names": "year", "values": "scope1"})
    assert [(row["issuer_id"], row["meaning"]) for row in reading.files[0].clues.to_pylist()] == [
        ("B", "scope1: 1000000")
    ]


@pytest.mark.parametrize(
    ("header", "rows", "is_reporting_date"),
    [
        ("Stand", ["A,110,30.09.2024", "A,100,31.12.2024"], True),
        ("Periode", ["A,110,202411", "B,7,202411", "A,100,202412", "B,7,202412"], True),
        ("Trimestre", ["A,300,2024Q3", "A,100,2024Q4"], True),
        ("Nr,Tag", ["A,300,K-1,2024-12-13", "B,9,K-2,2024-12-13", "A,100,K-1,2024-12-20", "B,2,K-2,2024-12-20"], True),
        ("Nr,Beginn", ["A,100,K-1,2024-09-30", "A,100,K-2,2024-12-31"], False),
        ("Beginn", ["A,100,2021-03-15", "A,100,2022-07-08"], False),
        ("Beginn", ["A,100,2024-09-30", "B,100,2024-12-31"], False),
        ("maturity,Beginn", ["A,100,2030-01-01,2024-09-30", "A,100,2031-01-01,2024-12-31"], False),
    ],
)
def test_reporting_dates_in_a_few_rows(read, header, rows, is_reporting_date):
    assert bool(clues(read("positions", tape(header, *rows)))) == is_reporting_date


@pytest.mark.parametrize("seed", range(3))
def test_reporting_dates_are_told_from_the_days_on_which_loans_began(read, seed):
    rng = random.Random(seed)
    ends = [date(2024, month, 1) - timedelta(1) for month in (4, 7, 10)]
    loans = [(f"B{rng.randrange(60)}", rng.lognormvariate(10, 1), rng.choice(ends)) for _ in range(400)]
    once = [f"{issuer},{amount:.0f},{began}" for issuer, amount, began in loans]
    assert clues(read("positions", tape("x", *once))) == set()
    stacked = [
        f"{issuer},{amount * (1 - at / 20):.0f},{began},{day}"
        for at, day in enumerate(ends)
        for issuer, amount, began in loans
        if rng.random() < 0.9
    ]
    found = read("positions", tape("x,y", *stacked)).files[0].clues
    assert set(found["header"].to_pylist()) == {"y"}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["2022-12-31,2023-03-01", "2023-12-31,2024-03-05"], {"published_on"}),
        (["2022-12-31,2025-03-01", "2023-12-31,2025-03-01"], set()),
        (["2022-12-31,2022-12-31", "2023-12-31,2023-12-31"], set()),
        (["2023-12-31,01/10/2023", "2024-03-31,01/01/2024"], {"period_start"}),
        (["2023-12-31,1987-05-04"], set()),
        (["2023-12-31,Jahr", "2024-03-31,Quartal"], {"period_months"}),
        (["2023-12-31,12", "2024-06-30,6"], {"period_months"}),
        (["2024-09-30,Q3"], {"period_months"}),
        (["2022-12-31,Q4", "2023-12-31,Q4"], set()),
        (["2022-09-30,9", "2023-09-30,9"], set()),
        (["2022-12-31,2022", "2023-12-31,2023"], set()),
    ],
)
def test_dates_and_lengths_beside_statements(read, rows, expected):
    text = "\n".join(["issuer_id,revenue,period_end,x", *(f"A,5,{row}" for row in rows)])
    assert {holds for holds, _ in clues(read("financials", text))} == expected


@pytest.mark.parametrize(
    ("header", "cells", "holds"),
    [
        ("Default status of the instrument", ["Not in default", "Default because unlikely to pay"], "defaulted"),
        ("DFLT_STTS", [14, 19], "defaulted"),
        ("Default date", ["", "2024-03-31"], "defaulted"),
        ("Performing", ["Y", "N"], "defaulted"),
        ("UTP flag", [0, 1], "defaulted"),
        ("Status", ["Pass", "Doubtful"], "defaulted"),
        ("Status", ["Performing exposure", "Non-performing exposure"], "defaulted"),
        ("DPD bucket", ["current", "90+"], "days_past_due"),
        ("Recovery", [0.4, 0.6], "lgd"),
        ("Default interest margin (%)", [1, 2], None),
        ("Defaults last 5y", [0, 1], None),
        ("Currency of collateral", ["USD", "CHF"], None),
    ],
)
def test_defaults_in_other_words_than_a_flags(read, header, cells, holds):
    reading = read("positions", tape(header, *(f"A,5,{cell}" for cell in cells)))
    assert {one for one, _ in clues(reading)} == ({holds} if holds else set())


@pytest.mark.parametrize(("stage", "holds"), [("3", set()), ("", {"defaulted"})])
def test_a_default_status_counts_only_where_a_loan_has_no_stage(read, stage, holds):
    reading = read("positions", tape("stage,DFLT_STTS", "A,5,1,14", f"B,5,{stage},19"))
    assert {one for one, _ in clues(reading)} == holds


@pytest.mark.parametrize(
    ("table", "text", "found"),
    [
        ("positions", f"{TAPE}Long/Short\nP,equity,A,5,Long\nP,bond,B,5,Short", {("side", "short")}),
        ("positions", f"{TAPE}Side\nP,equity,A,5,L\nP,equity,B,-5,S", set()),
        ("positions", tape("Long/Short", "A,5,Long", "B,5,Short"), set()),
        ("positions", tape("lgd,LGD type", "A,5,0.4,Recovery"), {("label", "the loss, and not the recovery")}),
        ("positions", tape("lgd,Type", "A,5,0.4,Recovery loan"), set()),
        ("credit_ratings", "issuer_id,pd,Horizon\nA,0.01,1Y\nB,0.05,5Y", {("label", "a PD of one year")}),
        ("credit_ratings", "issuer_id,pd,PD_TYPE\nA,0.01,TTC\nB,0.05,PIT", set()),
        ("financials", "issuer_id,year,gdp_ppp,UNIT_MULT\nDE,2024,4300000,6", {("multiple", "gdp_ppp: 1000000")}),
        ("financials", "issuer_id,year,gdp_ppp,UNIT_MULT\nDE,2024,4300000,0", set()),
    ],
)
def test_a_column_that_says_what_the_figures_are(read, table, text, found):
    assert clues(read(table, text)) == found


def test_a_label_counts_only_in_the_rows_that_are_kept(read):
    text = "issuer_id,pd,Horizon,Code\nA,0.01,1Y,a\nA,0.05,5Y,b"
    assert clues(read("credit_ratings", text, where={"Code": "a"})) == set()
