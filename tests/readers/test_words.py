import pytest

from climrisk.errors import InputError
from support.reading import column, notes, problems, records, workbook


def grades(read, table, cells, **source):
    text = "issuer_id,kind,grade\n" + "".join(f"X{row},physical,{cell}\n" for row, cell in enumerate(cells))
    return read(table, text, **source)


def test_identifiers_stay_text(read):
    names = ["NA", "TRUE", "0005", "1E3", "NULL", "NaN", "None", "1.50", "2021-01-01", "TOTAL"]
    reading = read("issuers", "issuer_id,sector,country\n" + "".join(f"{name},S,NA\n" for name in names))
    assert records(reading, "issuer_id", "country") == [(name, "NA") for name in names]


def test_identifiers_that_a_workbook_holds_as_numbers(read):
    rows = [["issuer_id", "sector"], [7203, "S"], [(5, "0000"), "S"], [True, "S"], [12345678901234567, "S"]]
    reading = read("issuers", workbook(a=rows))
    assert column(reading, "issuer_id")[:3] == ["7203", "0005", "TRUE"]
    assert "leading zeros" in notes(reading)
    assert "rounded" in problems(reading)[5]


def test_identifiers_that_a_spreadsheet_has_touched(read):
    reading = read("issuers", 'issuer_id,sector\n"=""0005""",S\nA\u200b\u00a0B,S\nE\u0301,S\n1.23457E+11,S')
    assert column(reading, "issuer_id")[:3] == ["0005", "A B", "\u00c9"]
    assert list(problems(reading)) == [5]


def test_credit_grades_collapse(read):
    expected = {"aa +": "AA", "Aaa": "AAA", "Baa3": "BBB", "Ba1": "BB", "B2": "B", "Caa1": "CCC", "Ca": "CCC"}
    expected |= {"C": "CCC", "SD": "D", "WR": "NR", "N.R.": "NR", "BBB\u2212": "BBB", "A- *-": "A", "(P)A1": "A"}
    assert records(grades(read, "credit_ratings", expected), "grade") == [(grade,) for grade in expected.values()]
    assert list(problems(grades(read, "credit_ratings", ["A-1+", "F1", "AAAA", "AB", "BB"]))) == [2, 3, 4, 5]


def test_the_column_decides_the_esg_scale(read):
    assert column(grades(read, "esg_ratings", ["a", "B", "g"]), "grade") == ["A", "B", "G"]
    assert column(grades(read, "esg_ratings", ["A", "B", "AAA", "ccc"]), "grade") == ["C", "F", "A", "G"]
    assert column(grades(read, "esg_ratings", ["A", "B"], grade_scale="AAA-CCC"), "grade") == ["C", "F"]
    assert list(problems(grades(read, "esg_ratings", ["C", "D", "E", "AA"]))) == [5]


@pytest.mark.parametrize(("cells", "fix"), [("A AA C", "grade_scale"), ("A- B+ C", "`score`")])
def test_an_open_esg_scale_is_asked_about(read, cells, fix):
    with pytest.raises(InputError, match=fix):
        grades(read, "esg_ratings", cells.split())


def test_grades_a_and_b_alone_are_ours_under_our_header_and_open_under_a_vendors(read):
    ours = grades(read, "esg_ratings", ["A", "B"])
    assert column(ours, "grade") == ["A", "B"]
    assert "taken to run from A to G" in notes(ours)
    with pytest.raises(InputError, match="grade_scale"):
        read("esg_ratings", "issuer_id,kind,Rating\nX,environmental,A", columns={"grade": "Rating"})


def test_pence_stay_apart_from_pounds(read):
    codes = ["GBp", "GBX", "GBP", "gbp", "ZAc", "usd", "$"]
    reading = read("prices", "issuer_id,date,close,currency\n" + "".join(f"X,2021-01-04,1,{code}\n" for code in codes))
    assert column(reading, "currency") == ["GBX", "GBX", "GBP", "GBP", "ZAC", "USD", None]
    assert list(problems(reading)) == [8]


def test_words_of_a_list_are_lower_case_or_refused(read):
    text = "portfolio,issuer_id,asset_class,exposure\nP,X,EQUITIES,1\nP,X, Bond ,1\nP,X,Fixed Income,1\nP,X,FRN,1"
    assert "replace: {asset_class: {THEIRS: OURS}}" in problems(read("positions", text))[5]
    reading = read("positions", text, replace={"asset_class": {"FRN": "bond"}})
    assert column(reading, "asset_class") == ["equity", "bond", "bond", "bond"]


def test_extract_comes_before_replace(read):
    source = {"extract": {"issuer_id": r"^(\w+)\."}, "replace": {"issuer_id": {"B": "C"}, "sector": {"": "Other"}}}
    reading = read("issuers", "issuer_id,sector\nA.N,S\nB.OQ,\nplain,S", **source)
    assert column(reading, "issuer_id") == ["A", "C", "plain"]
    assert column(reading, "sector") == ["S", "Other", "S"]
    assert "does not match `extract`" in problems(reading)[4]
