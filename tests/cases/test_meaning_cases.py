"""Made-up studies in which every cell is read right, and the figure was wrong. Each needs no model to be seen."""

import shutil
from pathlib import Path

import pytest

from climrisk.errors import InputError
from climrisk.report.doubts import doubts
from support.credit_books import column, loans, tape_study
from support.studies import compute
from support.surveys import survey, warnings_of, with_advice

CASES = Path(__file__).parent


def carbon(case, settings=None):
    run = compute(CASES / case, checks=False, settings=settings)
    [row] = run.rows("FROM carbon_metrics WHERE scopes = '1+2'")
    return run, (row["financed_emissions"], row["waci"])


@pytest.mark.parametrize(
    ("case", "table", "header", "right"),
    [
        ("unread-loan-currency", "positions", "outstanding_currency", (200, 250)),
        ("unread-emission-unit", "emissions", "emissions_metric", (5000, 2000)),
        ("quarterly-revenue", "financials", "periodType", (100, 250)),
    ],
)
def test_a_column_is_read_or_else_the_line_of_its_refusal_mends_it(tmp_path, case, table, header, right):
    run, figures = carbon(case)
    assert (figures, warnings_of(run)) == (pytest.approx(right), [])
    assert any(f'"{header}" is taken for' in row["note"] for row in run.rows("FROM notes"))

    study = shutil.copytree(CASES / case, tmp_path / case)
    (study / f"{table}.csv").write_text((study / f"{table}.csv").read_text().replace(header, "Spalte"))
    with pytest.raises(InputError, match='Column "Spalte"') as refusal:
        survey(study)
    assert carbon(study, with_advice(study, table, str(refusal.value), "columns"))[1] == pytest.approx(right)
    assert carbon(study, with_advice(study, table, str(refusal.value), "ignore"))[1] != pytest.approx(right)


@pytest.mark.parametrize("case", ["unread-snapshot-date", "fiscal-year-change"])
def test_a_column_under_our_name_is_read_without_a_setting(case):
    run, figures = carbon(case)
    assert (figures, warnings_of(run)) == (pytest.approx((100, 250)), [])


@pytest.mark.parametrize("case", ["agorot-prices", "fixed-income-hint"])
def test_what_was_refused_is_read(case):
    run, (financed, _) = carbon(case)
    assert (financed, warnings_of(run)) == (pytest.approx(100), [])


def test_outlooks_do_not_move_a_grade():
    grades = column(survey(CASES / "rating-outlook-suffix"), "inputs.credit_grades", "notch")
    assert grades == {"NORD": "BBB+", "SUED": "A-", "WEST": "BB"}


def test_a_matrix_with_no_header_follows_its_rows():
    found = survey(CASES / "headerless-matrix-message")
    row = column(found, "inputs.migration WHERE from_grade = 'CCC' AND probability > 0", "probability", "to_grade")
    assert row == {"CCC": 0.9, "D": 0.1}


def test_a_zero_for_an_unreported_year_is_left_out():
    run, (financed, _) = carbon("zero-for-unreported")
    assert financed == pytest.approx(2080)
    assert "emissions.csv, line 5" in warnings_of(run)[0]


def test_an_enterprise_value_of_one_is_left_out():
    run = compute(CASES / "placeholder-enterprise-value", checks=False)
    assert "financials.csv, line 2" in warnings_of(run)[0]
    assert all(row["value"] <= 100_000 for row in run.rows("FROM headlines"))
    assert run.rows("SELECT covered_exposure FROM coverage") == [{"covered_exposure": 0}]


def test_closes_of_another_market_than_the_statements():
    study = CASES / "price-currency-assumed"
    [warning] = warnings_of(survey(study))
    assert "market quotes in SEK" in warning and "pence" not in warning
    run, (financed, _) = carbon(study.name, with_advice(study, "prices", warning, "constants"))
    assert (financed, warnings_of(run)) == (pytest.approx(100), [])


def test_one_ticker_of_two_companies():
    run = compute(CASES / "ticker-collision", checks=False)
    [warning] = warnings_of(run)
    assert run.rows("SELECT exposure, covered_exposure FROM coverage") == [{"exposure": 4e6, "covered_exposure": 0}]
    assert "positions.csv, line 2" in warning and "positions.csv, line 3" in warning


def test_an_old_rating_that_decides_is_warned_of_and_can_lapse():
    study = CASES / "stale-agency-rating"
    [stale] = [one for one in doubts(survey(study, checks=True)) if "decides" in one.text]
    assert "line 2" in stale.text and "TWIN" not in stale.text and stale.share == 0.5
    lapsed = survey(study, settings={"ratings_lapse_after_days": 1095})
    assert column(lapsed, "inputs.borrowers", "grade") == {"NORD": "A", "TWIN": "A"}


def test_borrowed_grades_show_in_check_and_beside_the_figure():
    study = CASES / "esg-feed-mostly-empty"
    assert any("90%" in one.text for one in doubts(survey(study)))
    caveats = [row["caveat"] for row in compute(study, checks=False).rows("FROM headlines")]
    assert caveats and all("90% of the exposure" in caveat for caveat in caveats)


def test_a_short_position_with_a_positive_amount_stops_the_run_until_it_is_mended(tmp_path):
    positions = "portfolio,issuer_id,asset_class,exposure,Side\nP,A,equity,70,Long\nP,B,equity,30,Short"
    tables = {
        "positions": positions,
        "issuers": "issuer_id,sector\nA,C10\nB,C10",
        "credit_ratings": "issuer_id,pd\nA,0.01",
    }
    study = tape_study(tmp_path, {"stress": {}}, **tables)
    with pytest.raises(InputError, match='marks short positions \\("Short", line 3\\)') as refusal:
        survey(study)
    shorts = with_advice(study, "positions", str(refusal.value), "where")["inputs.positions"]
    sides = [shorts | {"where": {"Side": "Long"}}, shorts | {"scale": {"exposure": -1}}]
    assert column(survey(study, settings={"inputs.positions": sides}), "inputs.holdings", "exposure") == {
        "A": 70,
        "B": -30,
    }


def test_pds_of_another_horizon_stop_the_run(tmp_path):
    tables = {"issuers": "issuer_id,sector\nA,C10", "credit_ratings": "issuer_id,pd,Horizon\nA,0.05,5Y"}
    with pytest.raises(InputError, match="the figures of 1 row count as a PD of one year"):
        survey(tape_study(tmp_path, positions=loans("A,5"), **tables))


def test_an_unread_grade_of_default_stops_the_run_unless_something_else_decides(tmp_path):
    def defaulted(*rows, columns="Rating", ratings="issuer_id,pd\nA,0.01\nB,0.02"):
        tables = {"positions": loans(*rows, columns=columns), "credit_ratings": ratings}
        return column(survey(tape_study(tmp_path, **tables)), "inputs.credit_book", "is_defaulted")["B"]

    with pytest.raises(InputError, match=r'"Rating" of positions.csv has grades of default \("D", line 3\)'):
        defaulted("A,5,BBB", "B,5,D")
    assert defaulted("A,5,BBB", "B,5,D", ratings="issuer_id,grade\nA,BBB\nB,D")
    assert not defaulted("A,5,BBB,1", "B,5,D,2", columns="Rating,stage")
    assert not defaulted("A,5,B", "B,5,D")
