"""Made-up studies in which a header, an unread column, a schedule or a spelling changed a figure in silence."""

from pathlib import Path

import pytest

from climrisk.errors import InputError
from climrisk.report.doubts import doubts
from support.credit_books import column
from support.studies import compute
from support.surveys import survey, warnings_of

CASES = Path(__file__).parent
BASE_ECL = "SELECT base_ecl FROM stress WHERE scenario = 'Baseline'"


@pytest.mark.parametrize(
    ("case", "query", "right"),
    [
        ("comment-row-as-header", "SELECT sum(loss) FROM site_losses", 400_000),
        ("flood-depth-in-feet", "SELECT sum(loss) FROM site_losses", 374_320),
        ("unread-site-currency", "SELECT ecl FROM stress WHERE scenario = 'River'", 7250),
        ("pd-uplift-as-probit", "SELECT ecl FROM stress WHERE scenario = 'Levy' AND snapshot_year = 2025", 6200),
        ("cumulative-pd-schedule", BASE_ECL, 40_000),
        ("schedule-with-past-years", BASE_ECL, 12_000),
    ],
)
def test_what_leaves_no_doubt_is_read(case, query, right):
    run = compute(CASES / case, checks=False)
    [row] = run.rows(query)
    assert (*row.values(), warnings_of(run)) == (pytest.approx(right), [])


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("error-cells", r'line 3, column "lgd": "#REF!" is a formula.s error.*"#N/A" in column "stage".*"undrawn"'),
        ("schedule-ends-early", r"terms.csv, line 2, the schedule ends in 2026, and its position has 5 years to run"),
        ("schedule-in-thousands", r"the first `ead` is 1000, and the position's balance is 1000000 EUR.\n.*ead: 1000"),
        ("shocks-unread-columns", r'(?s)`columns: {region: "country"}`.*`columns: {kind: "type"}`'),
        ("site-owner-misspelt", r'sites.csv, line 3: the `issuer_id` "REFINERY" nearly matches "Refinery"'),
        ("stray-quotes-swallow-loans", r"loans.csv, line 2: a quoted cell runs on to line 4"),
    ],
)  # fmt: skip
def test_what_leaves_a_doubt_stops_the_run(case, message):
    with pytest.raises(InputError, match=message):
        survey(CASES / case)


@pytest.mark.parametrize(
    ("case", "source", "base_ecl"),
    [
        ("schedule-in-thousands", {"scale": {"ead": 1000}}, 16_000),
        ("schedule-in-thousands", {"ignore": "ead"}, 16),
        ("schedule-ends-early", {"ignore": "year"}, 8000),
    ],
)
def test_the_line_that_a_refusal_gives_lets_a_schedule_pass(case, source, base_ecl):
    run = compute(CASES / case, checks=False, settings={"inputs.schedules": {"path": "terms.csv"} | source})
    assert run.rows(BASE_ECL) == [{"base_ecl": pytest.approx(base_ecl)}]


def test_a_scenario_that_did_not_run_is_among_the_summarys_warnings():
    [doubt] = doubts(compute(CASES / "shocks-past-years", checks=False))
    assert doubt.text.startswith('"Old" did not run. The scenario ends in 2024')


def test_a_round_exposure_is_no_unit():
    assert warnings_of(survey(CASES / "exposure-taken-for-unit")) == []


def test_rand_cents_under_either_label():
    run = compute(CASES / "rand-cents", checks=False)
    financed = column(run, "carbon_metrics WHERE scopes = '1+2'", "financed_emissions", "portfolio")
    assert financed == pytest.approx(dict.fromkeys("AB", 64e6 * 1e7 / (640e6 * 106 + 120e9)))
