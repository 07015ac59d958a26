import pytest

from climrisk.errors import InputError
from support.reading import column, notes, problems, records, workbook


def table(name, cells, separator=";"):
    rows = [f'P{separator}2021-01-{day + 1:02}{separator}"{cell}"' for day, cell in enumerate(cells)]
    key = {"value": "portfolio", "rate": "currency", "level": "factor"}[name]
    return "\n".join([separator.join([key, "date", name]), *rows]).replace("\nP", "\nEUR")


def amounts(read, cells, separator=";", **source):
    return read("irc_history", table("value", cells, separator), **source)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,234", "12"], [1234.5, 1234, 12]),
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1,5", "1,234"], [1.5, 1.234]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1.234.567", *["250.000"] * 20], [1234567, *[250000] * 20]),
        (["1 234 567,25", "1\u00a0234", "1\u202f234"], [1234567.25, 1234, 1234]),
        (["1'234.5", "1\u2019234", "12,34,567.5"], [1234.5, 1234, 1234567.5]),
        (["(1,234.5)", "-3", "\u22124", "5-", "+6", "($7.5)", "-$8", "$-9"], [-1234.5, -3, -4, -5, 6, -7.5, -8, -9]),
        (["1E3", "1,5E-3", "12,5 €"], [1000, 0.0015, 12.5]),
        (["N/A", "-", "--", ".", "#N/A", "\u00a0", "n/a", "NaN", "#N/A N/A", "0"], [*[None] * 9, 0]),
    ],
)
def test_spellings(read, cells, expected):
    assert records(amounts(read, cells), "value") == [(value,) for value in expected]


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_lone_group_of_three_in_an_amount_is_asked_about(read, cell, separator):
    with pytest.raises(InputError, match=r'(?s)input.csv, line 3, column "value": "1.234" has either.*`decimal: ","`'):
        amounts(read, ["500", cell], separator)


@pytest.mark.parametrize(("cell", "mark", "value"), [("1,234", ",", 1.234), ("1,234", ".", 1234), ("1.234", ",", 1234)])
def test_a_declared_mark_settles_it(read, cell, mark, value):
    assert records(amounts(read, [cell], decimal=mark), "value") == [(value,)]


@pytest.mark.parametrize(("other", "value"), [("0,25", 1234), ("0.25", 1.234)])
def test_another_column_settles_it(read, other, value):
    reading = read("irc_history", f"portfolio;date;value;weight\nP;2021-01-04;1.234;{other}")
    assert records(reading, "value") == [(value,)]


def test_three_decimals_in_a_price_of_a_plain_csv_are_taken_with_a_note(read):
    reading = read("factors", table("level", ["1.234"], ","))
    assert records(reading, "level") == [(1.234,)]
    assert "taken for a decimal mark" in notes(reading)


@pytest.mark.parametrize("stray", ["1,5", "1.234,5"])
def test_one_stray_cell_does_not_turn_a_column_into_thousands(read, stray):
    cells = [*(f"{day}.125" for day in range(1, 25)), stray]
    reading = read("factors", table("level", cells, ","))
    assert column(reading, "level")[::24] == [1.125, None]
    with pytest.raises(InputError, match="three decimals"):
        read("factors", table("level", cells, ";"))


def test_a_cell_with_the_other_mark_is_its_rows_fault(read):
    reading = amounts(read, ["10.5", "1.234,5", "11.25"])
    assert column(reading, "value") == [10.5, None, 11.25]
    assert problems(reading) == {
        3: 'column "value": "1.234,5" is not a number with "." as its decimal mark.\n'
        'Correct the cell, or set `decimal: ","` for this source in the study file.'
    }


@pytest.mark.parametrize("cell", ["inf", "1e999", "25.8M", "1,23,4", "12 34", "1..2", "(5", "--5", "0x10", "5%", "1_0"])
def test_what_is_no_amount_is_refused(read, cell):
    reading = amounts(read, ["1.5", cell, "2.5"])
    assert column(reading, "value") == [1.5, None, 2.5]
    assert list(problems(reading)) == [3]


@pytest.mark.parametrize("scale", [{}, {"rate": 0.01}])
def test_a_percent_sign_divides_once(read, scale):
    reading = read("rates", table("rate", ["3,4%", "(0,5 %)"]), scale=scale)
    assert column(reading, "rate") == pytest.approx([0.034, -0.005])


@pytest.mark.parametrize("scale", [{}, {"rate": 0.01}])
def test_a_workbooks_percent_format_divides_once(read, scale):
    rows = [
        ["currency", "date", "rate"],
        ["EUR", "2021-01-04", (0.034, "0.0%")],
        ["EUR", "2021-01-05", (0.01234, "0%")],
    ]
    assert column(read("rates", workbook(a=rows), scale=scale), "rate") == pytest.approx([0.034, 0.01234])


@pytest.mark.parametrize("scale", [{}, {"spread_bp": 100}])
def test_a_spread_with_a_percent_sign_becomes_basis_points(read, scale):
    reading = read("spreads", "bond_id,date,issuer_id,spread_bp\nB,2021-01-04,X,1.25%", scale=scale)
    assert records(reading, "spread_bp") == [(125,)]


def test_a_workbooks_own_numbers_are_never_in_doubt(read):
    rows = [["factor", "date", "level"], ["m", "2021-01-04", 1.234], ["m", "2021-01-05", "2,5"]]
    assert records(read("factors", workbook(a=rows)), "level") == [(1.234,), (2.5,)]


def test_several_numbers_in_a_cell_are_added_only_on_request(read):
    cells = ["600  120  *****", "7", "", "1  2  ****  3  *****"]
    assert "sum_cells: [value]" in problems(amounts(read, cells))[2]
    reading = amounts(read, cells, sum_cells=["value"])
    assert records(reading, "value") == [(720,), (7,), (None,), (6,)]
    assert "2 cells" in notes(reading)
    assert list(problems(amounts(read, ["1 two", "***"], sum_cells="value"))) == [2, 3]


def test_more_words_for_missing_can_be_declared(read):
    assert "`missing`" in problems(amounts(read, ["Not Reported", "1"]))[2]
    assert records(amounts(read, ["NOT REPORTED", "-999", "1"], missing=["Not Reported", -999]), "value") == [
        (None,),
        (None,),
        (1,),
    ]


def test_scores_run_from_best_to_worst_and_need_their_range(read):
    text = "issuer_id,kind,score\nA,environmental,100\nB,environmental,25\nC,environmental,101"
    reading = read("esg_ratings", text, score_range={"best": 100, "worst": 0})
    assert column(reading, "score") == [0, 0.75, None]
    assert "outside the range" in problems(reading)[4]
    with pytest.raises(InputError, match="score_range"):
        read("esg_ratings", text)
