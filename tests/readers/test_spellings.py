"""The usual spellings of grades, units, periods and asset classes, and words that only look like them."""

import pytest

from climrisk.errors import InputError
from climrisk.readers.values.grades import notched_grade
from climrisk.readers.values.measures import emission_unit, period_months
from support.reading import column, problems, records

SPELLINGS = {
    notched_grade: {
        "BBB+": "BBB+ (CwNegative)|BBB+/Stable/A-2|Baa1 (negative)|BBB (high) UR-Neg.|BBBH|BBB+ /*-|BBB+(EXP)|(P)Baa1",
        "BBB": "BBB - Stable|BBB Developing|Baa2, under review for downgrade|BBB/Watch Neg/A-2|BBB RWE|Baa2 STA",
        "A-": "A-/Stable|A- Stable|A (low)|AL|A3 RUR-down|A-u|A- Outlook Positive",
        None: "A-1|A-1+|P-1|F1+|R-1 (high)|BBB/Baa2|Stable|Cash",
    },
    emission_unit: {
        "t": "t|tCO2e|tonnes|Metric Tonnes of CO2 equivalent|teqCO2|toneladas de CO2e|tCO2e/yr",
        "kt": "kt CO₂-eq|'000 tonnes|thousand tonnes|Tsd. t|Gg CO2 eq|Kilotonnes|1000 t",
        "Mt": "MtCO2e|Mio. t CO2-Äq.|MMT CO2e|million metric tons|megatonnes|millones de toneladas",
        "kg": "kg CO2e",
        None: "tCO2e/$m|MWh|%|total",
    },
    period_months: {
        12: "12|12M|FY|FY2023|P1Y|52W|365|annual|Annuel|TTM|12 Monate",
        3: "3.0|3M|Q1|Q1 2024|2024Q1|1Q24|91 days|quarterly|Trimestre",
        6: "H1|6M|Halbjahr",
        None: "2023|45|0|interim",
    },
}


@pytest.mark.parametrize("meaning_of", SPELLINGS)
def test_spellings(meaning_of):
    expected = {cell: meaning for meaning, cells in SPELLINGS[meaning_of].items() for cell in cells.split("|")}
    assert {cell: meaning_of(cell) for cell in expected} == expected


def test_a_unit_is_applied_once_to_every_scope(read):
    text = "issuer_id,year,scope1,scope2,unit\nA,2023,1.1,,kt\nB,2023,2,0.5,Mt\nC,2023,,,n/a"
    assert records(read("emissions", text), "scope1", "scope2") == [(1100, None), (2e6, 5e5), (None, None)]
    alike = "issuer_id,year,scope1,unit\nA,2023,2,kt"
    assert records(read("emissions", alike, scale={"scope1": 1000}), "scope1") == [(2000,)]
    with pytest.raises(InputError, match="Remove the `scale`"):
        read("emissions", text, scale={"scope1": 1000})


def test_mt_in_capitals_is_a_megatonne_only_beside_tonnes(read):
    text = "issuer_id,year,scope1,unit\nA,2023,2,MTCO2e"
    assert "metric tons or megatonnes" in problems(read("emissions", text))[2]
    assert column(read("emissions", text + "\nB,2023,2,tCO2e"), "scope1") == [2e6, 2]


def test_minor_units_by_code_and_by_case(read):
    codes = {"ILA": "ILA", "ILs": "ILA", "ILS": "ILS", "KWd": "KWF", "USd": "USX", "Usd": "USD", "€": "EUR"}
    reading = read("prices", "issuer_id,date,close,currency\n" + "".join(f"X,2021-01-04,1,{one}\n" for one in codes))
    assert column(reading, "currency") == list(codes.values())


def test_a_reporting_date_may_be_a_month(read):
    rows = "".join(f"P,A,loan,5,{cell}\n" for cell in ("202512", "12/2025", "12.2025", "Dec-25"))
    reading = read("positions", "portfolio,issuer_id,asset_class,exposure,reporting_date\n" + rows)
    assert set(records(reading, "reporting_date")) == {("2025-12-31",)}


def test_a_matrix_with_no_header(read):
    rows = ["A;90,5;9;0,5;0", "BBB;5;90;3;2", "BB;0;10;80;10"]
    found = records(read("migration", "\n".join(["Made-up matrix", *rows])), "from_grade", "to_grade", "probability")
    assert ("A", "BBB", 0.09) in found and ("BB", "D", 0.1) in found and len(found) == 12
    for unclear in ([row.partition(";")[2] for row in rows], [row.rpartition(";")[0] for row in rows]):
        with pytest.raises(InputError, match="no header row of grades"):
            read("migration", "\n".join(unclear))
