"""Lives, amounts at risk and PD curves, from files to the models."""

from datetime import date, timedelta

import numpy as np
import pytest

from climrisk.errors import InputError
from climrisk.models.credit import GRADES, STANDARD_MIGRATION, grade_indices, pd_curves
from climrisk.study.models import model_names, settings_class
from support.credit_books import CERM, IRC, column, economic_loss, loans, notes, run_tape
from support.studies import ALL_US2021_RATINGS, compute


def rated(header, *rows):
    return "\n".join([f"issuer_id,{header}", *rows])


def matrix_text(matrix):
    return "\n".join(
        [",".join(["from", *GRADES]), *(",".join([g, *map(str, row)]) for g, row in zip(GRADES, matrix, strict=True))]
    )


def test_life_is_whole_years_and_the_remaining_days(tmp_path):
    ends = {"A": "2031-06-30", "B": "2026-01-01", "C": "2028-12-31", "D": "2025-12-31", "E": ""}
    positions = loans(*(f"{name},1,{end}" for name, end in ends.items()), columns="maturity")
    run = run_tape(tmp_path, positions=positions, credit_ratings=rated("grade", "A,B"))
    lives = column(run, "inputs.credit_book", "life_years")
    assert lives == pytest.approx({"A": 5.49589041, "B": 1 / 365, "C": 3, "D": 1, "E": None}, abs=5e-9)


@pytest.mark.parametrize("as_of", [date(2024, 2, 29), date(2023, 3, 1)])
def test_life_never_falls_and_rises_by_a_day_at_most(tmp_path, as_of):
    rows = [f"A,1,{as_of + timedelta(days)}" for days in range(1, 1500)]
    tables = {"positions": loans(*rows, columns="maturity"), "credit_ratings": rated("grade", "A,B")}
    run = run_tape(tmp_path, IRC, top={"as_of": str(as_of)}, **tables)
    lives = run.sql("FROM inputs.credit_book JOIN inputs.holdings USING (position_id) ORDER BY maturity")["life_years"]
    assert lives[0] == 1 / 365 and np.diff(lives).min() >= 0 and np.diff(lives).max() < 1.0001 / 365


def test_a_loan_that_is_due_tomorrow_carries_one_day_of_risk(tmp_path):
    positions = loans("A,100000000,2026-01-01", columns="maturity")
    run = run_tape(tmp_path, positions=positions, credit_ratings=rated("grade", "A,B"))
    assert economic_loss(run, 5) == pytest.approx(6164.38, abs=0.005)


def test_an_own_pd_starts_as_a_mixture_and_migrates(tmp_path):
    positions = loans("A,100,2030-12-31", columns="maturity")
    run = run_tape(tmp_path, positions=positions, credit_ratings=rated("grade,pd", "A,CCC,0.004"))
    [borrower] = run.rows("FROM inputs.borrowers")
    assert (borrower["start_grade"], borrower["grade"]) == ("BBB", "BB")
    assert borrower["worse_weight"] == pytest.approx(0.29411765, abs=5e-9)
    curve = pd_curves(STANDARD_MIGRATION, grade_indices(["BBB"]), np.array([borrower["worse_weight"]]), 4)
    assert curve[0] == pytest.approx([0.004, 0.00593174, 0.00755103, 0.00889159], abs=5e-9)
    assert economic_loss(run, 5) == pytest.approx(1.6132503, abs=5e-8)


def test_notches_agencies_and_bounds(tmp_path):
    ratings = rated(
        "agency,date,grade,pd",
        *("PLUS,S,2025-01-01,BBB+,", "MINUS,M,2025-01-01,Baa3,", "LAST,S,2025-01-01,CCC-,", "TOP,S,2025-01-01,AA+,"),
        *("TWO,S,2025-01-01,BBB+,", "TWO,M,2025-01-01,Baa3,"),
        *("THREE,S,2025-01-01,A-,", "THREE,M,2025-01-01,Baa1,", "THREE,F,2025-01-01,BBB-,"),
        *("SAME,S,2025-01-01,BBB+,", "SAME,S,2025-01-01,BBB-,"),
        *("ZERO,,2025-01-01,,0", "ONE,,2025-01-01,AAA,1", "HIGH,,2025-01-01,,0.9995", "GONE,S,2025-01-01,SD,"),
        *("OWN,,2024-01-01,,0.03", "OWN,,2024-06-01,,0.02", "OWN,S,2025-06-01,AAA,", "OWN,,2026-01-01,,0.5"),
    )
    plus, minus = 0.00104004, 0.00282311
    expected = {"PLUS": plus, "MINUS": minus, "LAST": 0.2, "TOP": 0.0001, "TWO": minus, "THREE": plus, "SAME": minus}
    expected |= {"ZERO": 0.0001, "ONE": 1, "HIGH": 0.999, "GONE": 1, "OWN": 0.02}
    run = run_tape(tmp_path, checks=True, positions=loans(*(f"{name},1" for name in expected)), credit_ratings=ratings)
    assert column(run, "inputs.borrowers", "pd") == pytest.approx(expected, abs=5e-9)
    starts = column(run, "inputs.borrowers", "start_grade")
    assert [starts[name] for name in ("PLUS", "MINUS", "ZERO", "HIGH")] == ["A", "BBB", "AA", "CCC"]
    assert column(run, "cerm_issuers", "grade")["PLUS"] == "BBB"
    assert column(run, "exclusions", "rule") == {"ONE": "defaulted", "GONE": "defaulted"}


@pytest.mark.parametrize("safe_pd", [0.0001, 0])
@pytest.mark.parametrize("recovery", [None, {"mu": 0.2, "sigma": 0.5, "loading": 0.5}])
def test_cerm_and_irc_agree_on_the_expected_default_loss_of_a_year(tmp_path, safe_pd, recovery):
    rng = np.random.default_rng(1)
    pds = [*np.exp(rng.uniform(np.log(1e-4), np.log(0.9), 20)).round(6), 0.95]
    ratings = [f"N{n},,{pd}" for n, pd in enumerate(pds)] + [f"{grade},{grade}," for grade in GRADES[:-1]] + ["X,BB-,"]
    ids = [row.partition(",")[0] for row in ratings]
    terms = rng.integers([1, 0, 2027], [900, 500, 2035], (len(ids), 3))
    positions = loans(
        *(f"{name},{a},{b},{year}-03-31,annuity,0.05" for name, (a, b, year) in zip(ids, terms, strict=True)),
        columns="undrawn,maturity,amortization,coupon",
    )
    matrix = STANDARD_MIGRATION.copy()
    matrix[0, [0, -1]] += (0.0001 - safe_pd) * np.array([1, -1])
    tables = {"positions": positions, "credit_ratings": rated("grade,pd", *ratings), "migration": matrix_text(matrix)}
    models = {"cerm": CERM["cerm"] | {"recovery": recovery}} | IRC
    run = run_tape(tmp_path, models, checks=True, top={"lgd": 0.3}, **tables)

    by_hand = 0.3 * np.dot([*pds, *STANDARD_MIGRATION[:-1, -1], 0.01], terms[:, 0] + 0.4 * terms[:, 1])
    assert column(run, "irc_default_moments", "exact_mean", "variant")["base"] == pytest.approx(by_hand, rel=1e-12)
    assert recovery or economic_loss(run, 1) == pytest.approx(by_hand, rel=1e-9)
    for row in run.rows("FROM cerm_loss"):
        assert abs(row["simulated_mean"] - row["expected_loss"]) < 4 * row["simulated_mean_se"]


def test_every_model_falls_back_on_the_same_lgd():
    fields = (settings_class(model).model_fields for model in model_names())
    assert {own["lgd"].default for own in fields if "lgd" in own} == {0.45}


def test_stages_undrawn_limits_and_reporting_dates(tmp_path):
    positions = loans(
        *("A,100,Stage 1,50,,2025-12-31", "A,100,2,50,100%,2025-12-31", "A,60,3,,,2025-12-31"),
        *("A,999,1,,,2025-09-30", "A,999,1,,,2026-03-31"),
        columns="stage,undrawn,ccf,reporting_date",
    )
    tables = {"positions": positions + "\nQ,loan,A,10,1,,,2025-06-30", "credit_ratings": rated("grade", "A,B")}
    run = run_tape(tmp_path, CERM | IRC, checks=True, top={"ccf": 0.2}, **tables)
    covered = [
        list(row.values()) for row in run.rows("SELECT exposure, covered_exposure FROM coverage ORDER BY portfolio")
    ]
    assert covered == [[320, 260], [320, 260], [10, 10], [10, 10]]
    assert economic_loss(run, 1) == pytest.approx(270 * 0.05 * 0.45)
    assert {(row["model"], row["rule"]) for row in run.rows("FROM exclusions")} == {
        ("cerm", "defaulted"),
        ("irc", "defaulted"),
    }
    [stale] = run.rows("FROM validation WHERE table_name = 'positions' AND NOT success")
    assert "2025-06-30" in stale["detail"]


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("credit_ratings", rated("pd", "B,0.1", "A,40"), r"credit_ratings.csv, line 3: .*pd 40\n.*scale: \{pd: 0.01\}"),
        (
            "positions",
            loans("A,1,1", "A,1,4", columns="stage"),
            r'positions.csv, line 3, column "stage": "4" is not one',
        ),
        (
            "positions",
            loans("A,1,2025-12-31", "A,1,", columns="reporting_date"),
            "line 3, the row has no `reporting_date`",
        ),
        ("positions", loans("A,1,5,40", columns="undrawn,ccf"), "positions.csv, line 2: .*ccf 40"),
    ],
)
def test_bad_cells_name_their_line(tmp_path, table, text, message):
    tables = {"positions": loans("A,1", "B,1"), "credit_ratings": rated("pd", "A,0.1")} | {table: text}
    with pytest.raises(InputError, match=message):
        run_tape(tmp_path, checks=True, **tables)


def test_pds_that_look_like_percent_stop_the_run_unless_they_are_said_to_be_right(tmp_path):
    tables = {"positions": loans("A,100", "B,100", "C,100"), "credit_ratings": rated("pd", "A,0.2", "B,0.3", "C,0.9")}
    with pytest.raises(InputError, match=r"median PD is 30.0% a year.*\n.*`scale: {pd: 0.01}`"):
        run_tape(tmp_path, **tables)
    source = {"credit_ratings": {"path": "credit_ratings.csv", "ignore": "pd"}}
    assert column(run_tape(tmp_path, top={"inputs": source}, **tables), "inputs.borrowers", "pd")["B"] == 0.3


@pytest.mark.parametrize("version", [None, 1, 2])
def test_every_column_is_found_by_its_name_whatever_the_version(tmp_path, version):
    tables = {"issuers": "issuer_id,sector,nace\nA,Health Care,35", "credit_ratings": rated("grade,PD", "A,B,0.02")}
    tables["positions"] = loans("A,100,seed,50", columns="Stage,undrawn")
    source = {"positions": {"path": "positions.csv", "columns": {"stage": None}}}
    run = run_tape(tmp_path, top={"version": version, "inputs": source}, **tables)
    assert economic_loss(run, 1) == pytest.approx(120 * 0.02 * 0.45)
    assert column(run, "cerm_issuers", "stake") == {"A": "high stake"} and "not read" not in notes(run, "warning")


def test_the_real_books_expected_loss_without_climate(shared_data):
    run = compute(
        shared_data / "us2021",
        checks=False,
        models=("cerm",),
        scenarios=("Net Zero 2050",),
        settings=ALL_US2021_RATINGS | {"models.cerm.paths": 1000, "models.cerm.horizons": [29]},
    )
    losses = column(run, "cerm_loss WHERE scenario = 'Economic only'", "expected_loss", "portfolio")
    assert losses == pytest.approx({"Bond fund": 38_802_856, "Loan book": 77_629_696}, abs=0.5)


def test_a_default_flag_fills_a_blank_stage_and_is_warned_of_beside_a_sound_one(tmp_path):
    positions = loans("A,1,,Y,", "B,1,2,Y,", "C,1,1,N,90", "D,1,1,N,91", columns="stage,Default flag,DPD")
    run = run_tape(tmp_path, positions=positions, credit_ratings=rated("pd", *(f"{one},0.1" for one in "ABCD")))
    assert column(run, "inputs.credit_book", "stage") == {"A": 3, "B": 2, "C": 1, "D": 1}
    assert "count as performing, for: B, D." in notes(run, "warning")
