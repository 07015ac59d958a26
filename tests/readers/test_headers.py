"""A header that states a unit or a meaning is believed, and one that leaves a doubt stops the reading."""

import pytest
import yaml

from climrisk.errors import InputError
from climrisk.study.input_tables import INPUT_TABLES
from support.reading import column, notes, problems, records, workbook

FILLER = {"text": "A", "number": "1", "integer": "2026", "date": "2026-12-31"}
TAPE = "portfolio,asset_class,issuer_id,exposure"


def one_column(read, place, header, *cells, **source):
    """Reads `table.column` from a file with that header. Constants give the other columns that the table needs."""
    table, ours = place.split(".")
    needed = (one for one in INPUT_TABLES[table].columns if not one.optional and one.name != ours)
    constants = {one.name: (one.choices or [FILLER[one.kind]])[0] for one in needed if one.name != "grade"}
    constants |= {"currency": "EUR"} if "currency" in constants else {}
    text = "\n".join([f"n;{header}", *(f"{at};{cell}" for at, cell in enumerate(cells))])
    constants |= source.pop("constants", {})
    return read(table, text, columns={ours: header}, constants=constants, separator=";", **source)


@pytest.mark.parametrize(
    ("place", "factor", "headers"),
    [
        (
            "positions.exposure",
            1e3,
            "GCA_TEUR|Balance (k)|EAD '000|Saldo in Tsd. EUR|amount_keur|Outstanding x1000|tkr",
        ),
        ("positions.exposure", 1e6, "Balance (EUR m)|EAD €m|MSEK|exposure_eur_m|Encours en millions|ExposureMn|$MM"),
        ("positions.exposure", 1, "GCA_AMT|Market Value|Mall loans|Balance 12M|Saldo EUR|Plan B EUR|T|Total 2000"),
        ("financials.shares", 1e6, "Shares (millions)"),
        ("financials.revenue", 1e9, "Revenue (USD bn)|Umsatz Mrd.|Sales $B"),
        ("schedules.ead", 1e3, "EAD (thousands)"),
        ("emissions.scope1", 1e3, "Direct (kt)|GHG_S1_ktCO2e|Scope 1 ('000 tCO2e)|S1 thousand metric tons"),
        ("emissions.scope1", 1e6, "MtCO2e|Scope 1 (Mio. t)|Scope 1, million tonnes"),
        ("emissions.scope1", 1, "Amount (t)|Scope 1 tCO2e|total_emissions|Net target"),
        ("emission_plans.scope1", 1e3, "Target kt"),
        ("properties.emissions", 1e-3, "kgCO2e"),
        ("properties.floor_area_m2", 0.09290304, "Area (sq ft)|GIA_sqft|ft²"),
        ("hazards.flood_depth_m", 0.3048, "Depth_ft|Depth in feet|DepthFeet"),
        ("hazards.flood_depth_m", 0.01, "Tiefe [cm]"),
        ("damage_curves.flood_depth_m", 1, "Flood depth [m]|DEPTH_RP200_M|Depth in m"),
        ("hazards.flood_depth_m", 0.1, "waterdiepte_dm"),
        ("positions.exposure", 1e3, "Остаток, тыс. руб.|tis. Kč|χιλ. €"),
        ("positions.exposure", 1e4, "余额(万元)|贷款余额万元|餘額(萬元)|残高(万円)"),
        ("positions.exposure", 1e6, "残高百万円|잔액(백만원)"),
        ("positions.exposure", 1, "万科|千叶 balance|만기 잔액"),
        ("emissions.scope1", 1e4, "排放量(万吨)|范围一排放万吨二氧化碳当量|Scope 1 (万t-CO2)"),
        ("emissions.scope1", 1e3, "排出量千トン|배출량(천톤)|Выбросы, тыс. т|千t-CO2"),
        ("emissions.scope1", 1e5, "Scope 1 (lakh tonnes)"),
        ("emissions.scope1", 1e-3, "排放(千克)"),
        ("properties.floor_area_m2", 92.90304, "Area (000 sq ft)"),
        ("properties.floor_area_m2", 1, "Area (sq m)|AREA_M|Wohnfläche in m²"),
        ("properties.energy_kwh_m2", 3.15459075, "kBtu/ft2|EUI kBtu/sf"),
        ("properties.energy_kwh_m2", 1, "kWh/m²a|ENERGY_KWH_M2|Energy use"),
        ("building_factors.kg_per_m2", 1000, "tCO2e/m2|Factor (t CO2 per m²)"),
        ("building_factors.kg_per_m2", 4.88242764, "lb/sqft"),
        ("positions.term_years", 1 / 12, "Remaining months|Tenor (M)|Plazo meses|remainingmonths"),
        ("positions.days_past_due", 365 / 12, "Months in arrears"),
        ("positions.days_past_due", 1, "DPD|Days overdue"),
        ("positions.lgd", 0.01, "LGD %|LGD_PCT|LGD (percent)"),
        ("credit_ratings.pd", 1e-4, "PD (bps)|PD_12M_BP"),
        ("spreads.spread_bp", 100, "OAS (%)"),
    ],
)
def test_a_unit_in_a_header_is_applied(read, place, factor, headers):
    ours = place.split(".")[1]
    for header in headers.split("|"):
        reading = one_column(read, place, header, 45)
        assert column(reading, ours) == [pytest.approx(45 * factor)], header
        assert ("states its unit" in notes(reading)) == (factor != 1), header
    assert column(one_column(read, place, header, 45, scale={ours: 2}), ours) == [90]
    assert column(one_column(read, place, header, 45, ignore=header), ours) == [45]


@pytest.mark.parametrize(
    ("place", "header", "cell", "mend"),
    [
        ("emissions.scope1", "Scope 1 (MT)", 45, "scale: {scope1: 1}` or `scale: {scope1: 1000000}"),
        ("positions.exposure", "Encours M", 45, "scale: {exposure: 1}` or `scale: {exposure: 1000000}"),
        ("positions.exposure", "Saldo (mil)", 45, "scale: {exposure: 1000}` or"),
        ("credit_ratings.pd", "PD %", 0.45, "scale: {pd: 0.01}` or `scale: {pd: 1}"),
        ("credit_ratings.pd", "Lifetime PD", 0.1, "a PD of one year"),
        ("emissions.scope1", "Scope 1 (t/EURm)", 45, "holds tonnes"),
        ("schedules.pd", "Conditional PD", 0.1, "seen from today"),
        ("schedules.pd", "Survival", 0.9, "seen from today"),
        *(("credit_ratings.pd", one, 0.1, "a PD of one year") for one in ("PD5Y", "PD_36M", "PD_LT", "Survival")),
        ("schedules.cumulative_pd", "Marginal PD", 0.1, "up to the end of each year"),
        ("positions.defaulted", "Is performing", "Y", "yes for a default"),
        ("positions.exposure", "Balance (minor units)", 45, "scale: {exposure: 0.01}` or"),
        ("positions.exposure", "Balance (cents)", 45, "scale: {exposure: 0.01}` or"),
        ("positions.lgd", "Recovery rate", 0.6, "not the recovery"),
        ("properties.emissions", "kgCO2/m2", 45, "the whole building"),
        ("properties.value", "Price per sq ft", 450, "the whole building"),
        ("properties.energy_kwh_m2", "Energy (kWh)", 9000, "kWh a square metre"),
        *(
            ("property_shocks.change", one, 0.9, "a fall below zero")
            for one in ("Price index", "Haircut", "YoY change")
        ),
        ("pd_shocks.shift", "PD change (pp)", 0.5, "constants: {kind: uplift}"),
        *(
            ("pd_shocks.shift", one, 0.5, "constants: {kind: uplift}")
            for one in ("PD uplift (bps)", "Uplift pp", "PD relative to baseline", "Stressed PD", "Notches", "PD (x)")
        ),
        *(
            ("pd_shocks.shift", one, 0.5, "constants: {kind: uplift}")
            for one in ("Shock", "Mnożnik", "Log ratio", "Odds ratio", "Z-factor", "Multiplier - 1")
        ),
        ("pd_shocks.shift", "shift", 1.5, "constants: {kind: uplift}"),
        ("pd_shocks.shift", "uplift factor", 1.5, "constants: {kind: uplift}"),
        ("pd_shocks.shift", "uplift", 1.5, "constants: {kind: uplift}"),
        ("pd_shocks.shift", "value", "55%", "constants: {kind: uplift}"),
    ],
)
def test_a_header_that_leaves_a_doubt_is_refused(read, place, header, cell, mend):
    with pytest.raises(InputError) as refusal:
        one_column(read, place, header, cell)
    assert f'column "{header}"' in str(refusal.value) and mend in str(refusal.value)


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("PD multiplier", 1.5, ("ratio", 1.5)),
        ("PD uplift (%)", 155, ("uplift", 1.55)),
        ("pd_uplift", "55%", ("uplift", 0.55)),
        ("Relative PD change", 0.2, ("uplift", 0.2)),
        ("Logit add-on", 0.2, ("logit", 0.2)),
        ("shift", 0.2, (None, 0.2)),
    ],
)
def test_the_kind_of_a_shift(read, header, cell, expected):
    assert records(one_column(read, "pd_shocks.shift", header, cell), "kind", "shift") == [expected]


@pytest.mark.parametrize(
    ("ours", "headers"),
    [
        ("cumulative_pd", "CumPD|PD acumulada|Accumulated PD|skumulowane PD|CPD|Lifetime PD|PDcum|LT_PD"),
        ("pd", "Lifetime marginal PD|Non-cumulative PD|Forward-looking PD|Unconditional PD|Documented PD"),
    ],
)
def test_whether_a_schedules_pd_is_cumulative(read, ours, headers):
    for header in headers.split("|"):
        assert column(one_column(read, "schedules.pd", header, 0.1), ours) == [0.1], header


def test_the_unit_of_factors_and_a_percent_sign_in_both_places(read):
    reading = one_column(read, "emission_factors.per_revenue", "Intensity (kg CO2e/USD)", 2)
    assert records(reading, "unit", "per_revenue") == [("kg CO2e/USD", 2)]
    assert column(one_column(read, "positions.lgd", "LGD %", "45%", "0.5%"), "lgd") == [0.45, 0.005]


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("CCY", "sek", {"currency": "SEK"}),
        ("LGD (%),Undrawn EUR", "45,2", {"lgd": 0.45, "undrawn": 2}),
        ("IFRS 9 stage,Stage at origination", "S2,S1", {"stage": 2}),
        ("Default flag,DPD", "Y,120", {"defaulted": True, "days_past_due": 120}),
        ("IFRS 9 stage,Default flag", ",Y", {"stage": None, "defaulted": True}),
        ("Remaining term (months)", "18", {"term_years": 1.5}),
        ("Original currency,Downturn LGD", "SEK,0.5", {"currency": None, "lgd": None}),
        ("Undrawn %,Provision (bp)", "5,3", {"undrawn": None, "provision": None}),
        ("Ccy,Währung", "SEK,EUR", {"currency": None}),
        ("Ccy", "Kronor och ören", {"currency": None}),
    ],
)
def test_a_column_is_read_where_its_header_and_values_leave_no_doubt(read, headers, cells, expected):
    reading = read("positions", f"{TAPE},{headers}\nP,loan,A,5,{cells}")
    assert records(reading, *expected) == [tuple(expected.values())]
    assert ("is taken for" in notes(reading)) == any(expected.values())
    ignoring = read("positions", f"{TAPE},{headers}\nP,loan,A,5,{cells}", ignore=headers.split(","))
    assert (records(ignoring, *expected), len(ignoring.files[0].clues)) == ([(None,) * len(expected)], 0)


def test_a_currency_in_a_header_beats_a_column_of_currencies(read):
    text = "portfolio,asset_class,issuer_id,Balance EUR,Currency{}\nP,loan,A,5,USD{}"
    assert column(read("positions", text.format("", ""), columns={"exposure": "Balance EUR"}), "currency") == ["EUR"]
    with pytest.raises(InputError, match=r'has others: "USD".\n.*`constants: {currency: EUR}`'):
        read("positions", text.format(",undrawn", ",7"), columns={"exposure": "Balance EUR"})


def test_an_amount_beside_others_in_millions_needs_its_own_unit(read):
    text = "issuer_id,year,revenue,Total Assets,shares\nA,2023,5,7,9"
    with pytest.raises(InputError, match=r"unit of `total_assets`.\n.*`scale: {total_assets: 1000000}`"):
        read("financials", text, scale={"revenue": 1e6})
    reading = read("financials", text, scale={"revenue": 1e6, "total_assets": 1})
    assert records(reading, "revenue", "total_assets", "shares") == [(5e6, 7, 9)]


def test_the_scale_of_a_statements_items_holds_for_its_other_amounts(read):
    reading = read("financials", ",2022,2023\nRevenue,4,5\nTotal Assets,6,7\nShares,8,9", scale={"revenue": 1e6})
    assert records(reading, "revenue", "total_assets", "shares") == [(4e6, 6e6, 8), (5e6, 7e6, 9)]
    assert "holds for `total_assets` too" in notes(reading)


def test_a_loans_currency_is_not_taken_for_its_collaterals_beside_another(read):
    text = "position_id,Ccy,value,COLL_CCY\nL1,EUR,5,SEK"
    with pytest.raises(InputError, match=r'columns: {currency: "COLL_CCY"}'):
        read("properties", text)
    assert column(read("properties", text, columns={"currency": "COLL_CCY"}), "currency") == ["SEK"]
    assert column(read("properties", text, ignore="COLL_CCY"), "currency") == ["EUR"]


def test_a_unit_in_a_title_is_asked_about(read):
    text = "Abschluss in Mio. EUR\nissuer_id,year,revenue\nA,2023,5"
    with pytest.raises(InputError, match=r"line 1: the title or footer states a unit.*\n.*`scale: {revenue: 1000000}`"):
        read("financials", text)
    assert column(read("financials", text, scale={"revenue": 1e6}), "revenue") == [5e6]
    with pytest.raises(InputError, match=r"scale: {flood_depth_m: 0.3048}"):
        read("damage_curves", "#unit=ft\nbuilding,flood_depth_m,damage\nShed,3,0.4")


@pytest.mark.parametrize(
    "top", ["# currency,date,rate: made up\n#a,b,c,d\ncurrency,date,rate", "# made up\n#,,\ncurrency,date,rate"]
)
def test_comments_above_a_header(read, top):
    assert column(read("rates", f"{top}\nEUR,2024-12-31,0.02"), "source_line") == [4]
    assert column(read("rates", "#,currency,date,rate\n1,EUR,2024-12-31,0.02"), "rate") == [0.02]


def test_an_error_is_refused_only_where_a_blank_would_count(read):
    rows = [
        [*TAPE.split(","), "lgd", "undrawn"],
        ["P", "loan", "A", 5, "#DIV/0!", 1],
        ["P", "loan", "B", 5, 0.4, "#N/A"],
    ]
    for content in ("\n".join(",".join(map(str, row)) for row in rows), workbook(one=rows)):
        reading = read("positions", content)
        assert list(problems(reading)) == [2, 3]
        accepted = read("positions", content, missing=["#N/A", "#DIV/0!"])
        assert records(accepted, "lgd", "undrawn") == [(None, 1), (0.4, None)]
    statements = "issuer_id,year,revenue,currency\nA,2023,#N/A,SEK\nB,2023,5,#N/A"
    assert list(problems(read("financials", statements))) == [3]
    shocks = "scenario,sector,year,shift,region,epc\nS,C,2030,0.1,#N/A,\nS,C,2030,0.1,,#REF!\nS,C,2030,0.1,,"
    assert list(problems(read("pd_shocks", shocks))) == [2, 3]
    zero = {"replace": {"long_term_debt": {"": 0}}}
    assert list(problems(read("financials", "issuer_id,year,long_term_debt\nA,2023,\nB,2023,#REF!", **zero))) == [3]


def test_an_address_on_two_lines_swallows_no_row(read):
    reading = read("positions", f'{TAPE},address\nP,loan,A,5,"1 High St, Flat 2,\nLeeds, UK"\nP,loan,B,5,')
    assert records(reading, "issuer_id") == [("A",), ("B",)]


def test_an_unknown_minor_unit_is_refused(read):
    text = "issuer_id,date,close,currency\nA,2024-12-31,5,ZAr\nB,2024-12-31,5,AUc\nC,2024-12-31,5,GBx"
    reading = read("prices", text)
    assert (column(reading, "currency"), list(problems(reading))) == (["ZAC", None, "GBX"], [3])


def test_a_footer_counts_as_a_title_does_and_either_may_give_the_currency(read):
    rows = f"{TAPE}\nP,loan,A,5\nP,loan,B,5\n"
    with pytest.raises(InputError, match=r"line 5: the title or footer states a unit.*\n.*`scale: {exposure: 1000}`"):
        read("positions", f"{rows}\nAll amounts in EUR thousands")
    for text in (f"Loan book (amounts in USD)\n{rows}", f"# Currency: USD\n{rows}", f"{rows}\nAll amounts in USD"):
        assert column(read("positions", text), "currency") == ["USD", "USD"]
    assert column(read("positions", f"USD Bond Fund\n{rows}"), "currency") == [None, None]
    assert column(read("positions", f"Totals in USD\n{TAPE},currency\nP,loan,A,5,SEK"), "currency") == ["SEK"]


@pytest.mark.parametrize("header", ["NACE 2.1", "NACE_2_1", "ATECO 2025", "WZ2025", "NACE Rev. 2.1"])
def test_a_header_names_the_revision_of_its_codes(read, header):
    assert column(one_column(read, "issuers.nace", header, "35.11"), "nace") == ["35.11 (Rev. 2.1)"]


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        *((one, 1000) for one in ("Kreditbestand 31.12.2025 TEUR", "Unit: EUR k", "Montants en K€", "EUR '000")),
        *((one, 1000000) for one in ("Loan book (EUR m)", "Amounts in €m", "Belopp i MSEK", "Q4 Mio. EUR")),
        *((one, None) for one in ("M Bank: top 1000 names over EUR 2.5 million", "# dates are dd/mm/yyyy")),
        *((one, None) for one in ("Total: 743 100 000", "Limit EUR 1.000.000", "Run at 12:00:00.000")),
        ("Beträge in 1.000 EUR", 1000),
    ],
)
def test_a_title_is_read_as_a_header_is_whatever_else_is_scaled(read, title, factor):
    text, source = f"{title}\n{TAPE},lgd\nP,loan,A,5,45", {"scale": {"lgd": 0.01}}
    if factor:
        with pytest.raises(InputError, match=f"`scale: {{exposure: {factor}}}`"):
            read("positions", text, **source)
        source["scale"]["exposure"] = factor
    assert records(read("positions", text, **source), "exposure") == [(5 * (factor or 1),)]


@pytest.mark.parametrize(
    ("table", "text", "mend"),
    [
        ("emissions", "Scope 1 ktCO2e\nissuer_id,year,scope1\nA,2023,5", "scale: {scope1: 1000}"),
        ("pd_shocks", "# PD multipliers\nscenario,sector,year,shift\nS,C,2030,0.9", "constants: {kind: uplift}"),
        (
            "schedules",
            "Cumulative PDs\nportfolio,position_id,year,pd,lgd,ead\nP,L,2030,0.1,0.4,5",
            "columns: {cumulative_pd: pd}",
        ),
    ],
)
def test_a_title_that_gives_another_meaning_is_asked_about(read, table, text, mend):
    with pytest.raises(InputError) as refusal:
        read(table, text)
    assert f"`{mend}`" in str(refusal.value)
    assert len(read(table, text, **yaml.safe_load(mend)).rows) == 1


def test_a_headers_multiple_is_held_against_a_column_of_units(read):
    text, source = "issuer_id,year,S1 (thousands),unit\nA,2023,5,{}", {"columns": {"scope1": "S1 (thousands)"}}
    assert column(read("emissions", text.format("kt"), **source), "scope1") == [5000]
    with pytest.raises(InputError, match="`unit` says tonnes"):
        read("emissions", text.format("tCO2e"), **source)


def test_the_headers_of_a_table_that_is_wide_by_year_are_believed(read):
    def wide(table, values, text):
        return read(table, text, wide={"names": "year", "values": values}, extract={"year": r"(\d{4})"})

    assert column(wide("emissions", "scope1", "issuer_id,2022 (kt),2023 (kt)\nA,5,6"), "scope1") == [5000, 6000]
    statements = wide("financials", "revenue", "issuer_id,Sales 2023 USD m\nA,5")
    assert records(statements, "revenue", "currency") == [(5e6, "USD")]
    shocks = wide("pd_shocks", "shift", "scenario,sector,Multiplier 2030\nS,C,1.5")
    assert records(shocks, "kind", "shift") == [("ratio", 1.5)]
    with pytest.raises(InputError, match="leaves the unit in doubt"):
        wide("emissions", "scope1", "issuer_id,2022 (t),2023 (kt)\nA,5000,6")
    with pytest.raises(InputError, match="kind of shift in doubt"):
        wide("pd_shocks", "shift", "scenario,sector,2030\nS,C,0.5")
    tickers = read("prices", "date,MM,K\n2024-12-31,5,6", wide={"names": "issuer_id", "values": "close"})
    assert column(tickers, "close") == [5, 6]


def test_an_unused_limit_and_its_factor_are_read_by_their_usual_headers(read):
    text = f"{TAPE},Undrawn amount,Credit conversion factor\nP,loan,A,5,3,0.75"
    assert records(read("positions", text), "undrawn", "ccf") == [(3, 0.75)]


def test_a_first_row_with_a_bad_number_is_no_row_of_units(read):
    reading = read("building_factors", "country,epc,kg_per_m2\nDE,F,about 48\n\uff24\uff25,A,8")
    assert (list(problems(reading)), column(reading, "country")) == ([2], ["DE", "DE"])
