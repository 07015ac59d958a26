"""`climrisk check`, on made-up studies with many faults at once."""

import pytest

from support.commands import call
from support.small_study import TABLES, small_study

MODELS = {"carbon_metrics": {}, "structural_pd": {}, "irc": {}}
SCENARIO_HEADER = "Model,Scenario,Region,Variable,Unit,2020,2050\n"
MORE = {
    "rates": "currency,date,rate\nEUR,2024-12-30,0.025\nUSD,2024-12-30,0.04",
    "credit_ratings": "issuer_id,grade\nA,BBB\nB,A\nC,BB",
    "esg_ratings": "issuer_id,kind,grade\nA,environmental,C\nB,environmental,D",
}


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    study = small_study(
        tmp_path_factory.mktemp("faulty"),
        MODELS,
        **MORE
        | {
            "positions": TABLES["positions"]
            + "Fund,1,A,equity,2500000,EUR\nFund,4,A,loan,much,EUR\nFund,5,A,loan,7,SEK\nFund,6,Z,loan,7,EUR",
            "rates": "currency,date,rate\nEUR,2024-12-30,3.4\nUSD,2024-12-30,0.39",
            "migration": ",AAA,AA,D\nAAA,0.9,0.1,0\nAA,0.1,0.7,0.01",
            "fx": TABLES["fx"].replace("GBP", "JPY"),
            "prices": TABLES["prices"] + "A,2024-12-31,5O\nOther,2024-12-31,?",
            "emissions": "Ticker,year,Scope 1 emissions\nA,2023,5",
            "credit_ratings": "",
        },
    )
    return call("check", study)


@pytest.mark.parametrize(
    "message",
    [
        "position_id 1 has different values of `exposure`",
        'positions.csv, line 6, column "exposure": "much" is not a number',
        "positions.csv, line 7: there is no exchange rate between SEK and EUR",
        'rates.csv, line 2: currency "EUR", date 2024-12-30, rate 3.4',
        "major_rate 0.39",
        "scale: {rate: 0.01}",
        "row_sum 0.81",
        "not euros per unit",
        'prices.csv, line 5, column "close": "5O"',
        '`issuer_id` may be "Ticker". `scope1` may be "Scope 1 emissions"',
        "credit_ratings.csv: the file is empty",
        "Not fully checked until the faults below are mended: emissions, credit_ratings",
    ],
)
def test_every_fault_is_listed_in_one_go(faulty, message):
    assert faulty.status == 2
    assert message in faulty.err


def test_warnings_and_readings_are_shown_beside_the_faults(faulty):
    assert 'issuer_id "Z"' in faulty.out
    assert "prices.csv line 6" in faulty.out
    assert "can run" not in faulty.out


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (["One,S,World,Price|Carbon", "Two,S,World,Price|Carbon"], "is given for 2 models: One"),
        (["One,S,World,Price|Carbon|Demand|Industry"], "Price|Carbon|Demand|Industry"),
    ],
)
def test_a_doubtful_carbon_price_is_found_beside_another_fault(tmp_path, series, message):
    scenarios = SCENARIO_HEADER + "\n".join(f"{row},US$2010/t CO2,1,90" for row in series)
    rates = "currency,date,rate\nEUR,2024-12-30,3.4"
    called = call("check", small_study(tmp_path, {"structural_pd": {}}, scenarios=scenarios, rates=rates))
    assert called.status == 2
    assert message in called.err
    assert "rate 3.4" in called.err


def test_a_sound_study_shows_how_it_was_read_and_stores_nothing(tmp_path):
    source = {"path": "prices.csv", "where": {"issuer_id": ["A", "B", "Other"]}}
    study = small_study(tmp_path, top_level={"inputs": {"prices": source}}, rates=MORE["rates"])
    text = (
        "Cours de clôture\nissuer_id;date;close\nA;30/12/2024;50,5\nA;02/01/2025;51\nC;30/12/2024;2\nOther;30/12/2024;1"
    )
    (tmp_path / "prices.csv").write_bytes(text.encode("cp1252"))
    before = set(tmp_path.iterdir())
    called = call("check", study)
    assert called.status == 0, called.err
    for shown in (
        "prices.csv: 4 rows read, 1 dropped",
        "cp1252; separated by semicolons; header on line 2",
        'dates with the day first; decimal mark ","',
        "1 kept, 1 dated after as_of, 1 outside the universe",
        "no chosen model uses them: rates",
        "carbon_metrics, blank_debt: C",
        "85.7%",
        "The study can run.",
    ):
        assert shown in called.out
    assert set(tmp_path.iterdir()) == before
