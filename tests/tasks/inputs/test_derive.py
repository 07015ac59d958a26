import pandas as pd
import pytest

from climrisk.errors import InputError
from support.prepared import prepared

ISSUERS = "issuer_id,sector,currency\n" + "".join(f"{name},Energy,USD\n" for name in "ABCDE")
FX = "Date,USD,GBP\n2024-12-27,1.25,0.8\n2024-12-31,1.5,0.5\n2025-01-02,9,9"


def derived(tmp_path, name, top_level=None, **tables):
    return prepared(tmp_path, {"issuers": ISSUERS} | tables, [f"inputs.{name}"], **(top_level or {})).frame(
        f"inputs.{name}"
    )


def test_positions_convert_through_the_euro_at_the_last_known_rate(tmp_path):
    positions = "portfolio,issuer_id,asset_class,exposure,currency\nP,A,bond,3,USD\nP,B,bond,4,EUR\nP,C,bond,5,"
    held = derived(tmp_path, "holdings", {"currency": "GBP"}, positions=positions, fx=FX)
    assert held["exposure"].tolist() == pytest.approx([1, 2, 5])
    with pytest.raises(InputError, match=r"positions\.csv, line 2: there is no exchange rate between CHF and EUR"):
        derived(tmp_path, "holdings", positions=positions.replace("USD", "CHF"), fx=FX)


def test_pence_become_pounds_and_each_day_takes_its_own_rate(tmp_path):
    prices = """
        issuer_id,date,close,currency
        A,2024-12-26,200,GBp
        A,2024-12-30,200,GBp
        A,2024-12-31,200,GBX
        B,2024-12-31,3,
    """
    closes = derived(tmp_path, "closes", prices=prices, fx=FX)
    assert closes["close"].tolist() == [2, 2, 2, 3]
    assert closes["currency"].tolist() == ["GBP", "GBP", "GBP", "USD"]
    assert closes["to_statements"].tolist() == pytest.approx([float("nan"), 1.25 / 0.8, 3, 1], nan_ok=True)
    assert closes["to_study"].tolist() == pytest.approx([float("nan"), 1.25, 2, 1 / 1.5], nan_ok=True)


def test_agencies_give_the_worse_of_two_or_the_second_best_of_more(tmp_path):
    ratings = """
        issuer_id,date,agency,grade
        A,2020-01-01,S&P,CCC
        A,2024-01-01,S&P,A+
        A,2025-01-01,S&P,D
        B,2024-01-01,S&P,A-
        B,2024-01-01,Moody's,Baa1
        C,2024-01-01,S&P,AA
        C,2024-01-01,Moody's,Ba2
        C,2024-01-01,Fitch,BBB-
        D,2023-01-01,S&P,B
        D,2024-01-01,S&P,NR
    """
    grades = derived(tmp_path, "credit_grades", credit_ratings=ratings)
    assert dict(zip(grades["issuer_id"], grades["grade"], strict=True)) == {"A": "A", "B": "BBB", "C": "BBB"}


def test_scores_are_graded_in_steps_of_fifteen_hundredths(tmp_path):
    scores = "issuer_id,kind,score\n" + "".join(
        f"{n},environmental,{s}\n" for n, s in zip("ABCDE", (100, 85.1, 55, 10.1, 0), strict=True)
    )
    source = {"inputs": {"esg_ratings": {"path": "esg_ratings.csv", "score_range": {"best": 100, "worst": 0}}}}
    assert derived(tmp_path, "esg_grades", source, esg_ratings=scores)["grade"].tolist() == list("AADFG")


def test_the_latest_year_of_emissions_whatever_their_period(tmp_path):
    def series(issuer, frequency, periods, scope1):
        return pd.DataFrame(
            {
                "issuer_id": issuer,
                "period_end": pd.date_range(end="2024-06-30", periods=periods, freq=frequency),
                "scope1": scope1,
            }
        )

    parts = [
        series("A", "YE-JUN", 3, [7, 8, 9]),
        series("B", "QE", 9, 10),
        series("C", "ME", 30, 10),
        series("D", "D", 800, 1),
    ]
    emissions = pd.concat([*parts, series("E", "ME", 6, 10)])
    latest = derived(tmp_path, "latest_emissions", emissions=emissions)
    assert latest["scope1"].tolist() == pytest.approx([9, 40, 120, 365, 120])
    assert latest["scope2"].isna().all()


def test_a_yearly_figure_is_never_added_to_another_or_to_months(tmp_path):
    years = [("2022-12-31", 1200), ("2023-12-31", 1200)]
    rows = {
        "A": [*years, ("2024-01-31", 90)],  # turns monthly
        "B": [*years, ("2024-01-31", 90), ("2024-02-29", 110), ("2024-03-31", 70)],
        "C": [*years, ("2024-06-30", 1300)],  # moves its fiscal year
        "D": years,
        "E": [("2023-12-30", 1100), ("2023-12-31", 1200)],
    }
    emissions = [
        {"issuer_id": name, "period_end": day, "scope1": tonnes} for name in rows for day, tonnes in rows[name]
    ]
    fiscal = "issuer_id,period_end,scope1\nD,2023-06-30,1250\nD,2024-06-30,1150"
    (tmp_path / "fiscal.csv").write_text(fiscal)
    sources = {"inputs": {"emissions": ["emissions.csv", "fiscal.csv"]}}
    latest = derived(tmp_path, "latest_emissions", sources, emissions=emissions)
    assert latest["scope1"].tolist() == pytest.approx([1080, 1080, 1300, 1150, 1200])


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ({"close": 50, "adj_close": 100}, {("equity_value", "split")}),
        ({"close": 15, "adj_close": 105}, {("equity_value", "split")}),
        ({"close": 66.7, "adj_close": 100}, {("equity_value", "possible_split")}),
        ({"close": 50, "adj_close": 50}, set()),
        ({"close": 50, "adj_close": 100, "shares": 200}, set()),
        ({"close": 50, "shares": 200}, {("return", "split")}),
        ({"close": 1000}, {("equity_value", "possible_split"), ("return", "possible_split")}),
        ({"close": 175}, set()),
        ({"close": 1.1}, {("equity_value", "unit_switch"), ("return", "unit_switch")}),
        ({"close": 1.1, "adj_close": 100}, {("equity_value", "unit_switch")}),
        ({"close": 0}, {("equity_value", "non_positive_price"), ("return", "non_positive_price")}),
    ],
)
def test_splits_and_unit_switches_are_told_from_crashes(tmp_path, after, expected):
    prices = [
        {"issuer_id": "A", "date": "2024-12-30", **dict.fromkeys(after, 100)},
        {"issuer_id": "A", "date": "2024-12-31", **after},
    ]
    faults = derived(tmp_path, "price_faults", {"currency": "USD"}, prices=prices)
    assert set(zip(faults["field"], faults["rule"], strict=True)) == expected
    assert all("prices.csv, line 3" in detail for detail in faults["detail"])
