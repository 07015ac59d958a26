"""Households, facilities' PDs, lives, stages and classes, as a bank's tape gives them."""

import json

import numpy as np
import pytest

from climrisk.errors import InputError
from climrisk.models.credit import shares_at_risk
from climrisk.models.irc.revaluation import spread_duration
from support.credit_books import CERM, IRC, column, economic_loss, loans, notes, run_tape
from support.prepared import prepared

ISSUERS = """
    issuer_id,kind,nace
    Anna,Household,
    Kiln,,C23.51
    Shop,,G47.11
    Bank,financial,K64.19
    State,sovereign,O84.11"""


def book(folder, positions, name, **tables):
    top = {"as_of": "2025-12-31", "inputs": tables.pop("inputs", {})}
    context = prepared(folder, {"positions": positions, "issuers": ISSUERS} | tables, ["inputs.credit_book"], **top)
    return {row["position_id"]: row[name] for row in context.arrow("inputs.credit_book").to_pylist()}


@pytest.mark.parametrize(
    "none", ["9999-12-31", "31.12.9999", "2999-12-31", "1900-01-01", "0001-01-01", "1753-01-01", "99991231", "2958465"]
)
def test_an_open_end_is_no_maturity(tmp_path, none):
    tape = loans(f"Kiln,1,open,{none}", "Kiln,1,dated,2027-12-31", columns="position_id,maturity")
    assert book(tmp_path, tape, "life_years") == {"open": None, "dated": 2}


def test_lives(tmp_path):
    tape = """
        portfolio,issuer_id,position_id,asset_class,exposure,maturity,term_years
        P,Kiln,both,RCF,1,2027-12-31,9
        P,Kiln,term,Overdraft,1,9999-12-31,2.5
        P,Kiln,overdue,Credit card,1,2025-01-31,
        P,Kiln,past,Lease,1,,-0.5
        P,Kiln,repaid,GUARANTEE,0,2025-01-31,
        P,Kiln,bond,COVERED_BOND,1,2025-01-31,"""
    assert book(tmp_path, tape, "life_years") == {
        "both": 2,
        "term": 2.5,
        "overdue": 1,
        "past": 1,
        "repaid": 0,
        "bond": 0,
    }


def test_flags_and_arrears_give_a_stage_where_there_is_none(tmp_path):
    rows = {
        "a": ",N,30",
        "b": ",0,31",
        "c": ",no,90",
        "d": ",,91",
        "e": ",Y,0",
        "f": "1,Y,400",
        "g": "POCI,,",
        "h": ",,",
    }
    tape = loans(
        *(f"Kiln,1,{name},{row}" for name, row in rows.items()), columns="position_id,stage,defaulted,days_past_due"
    )
    assert list(book(tmp_path, tape, "stage").values()) == [1, 2, 2, 3, 3, 1, 3, None]


def test_an_unread_flag_is_refused(tmp_path):
    tables = {"positions": loans("Kiln,1,1", columns="Default status"), "credit_ratings": "issuer_id,pd\nKiln,0.01"}
    with pytest.raises(InputError, match='defaulted: "Default status"'):
        run_tape(tmp_path, {"stress": {}}, issuers=ISSUERS, **tables)


def test_default_classes(tmp_path):
    rows = ["Anna,1,home,", "Anna,1,car,", "Anna,1,card,Revolving", "Kiln,1,large,", "Shop,1,small,", "Bank,1,bank,"]
    tape = loans(*rows, "State,1,state,", "Shop,1,stall,Other retail", columns="position_id,exposure_class")
    tables = {
        "properties": "position_id,value\nhome,2\ncar,\nlarge,5",
        "financials": "issuer_id,year,revenue,currency\nKiln,2024,50000000,EUR\nShop,2024,55000000,USD",
        "fx": "Date,USD\n2024-12-31,1.25",
    }
    assert book(tmp_path, tape, "exposure_class", **tables) == {
        "home": "mortgage",
        "car": "other_retail",
        "card": "revolving",
        "large": "corporate",
        "small": "sme",
        "bank": "financial",
        "state": "sovereign",
        "stall": "other_retail",
    }


def test_dimensions_stay_text_and_provisions_are_converted(tmp_path):
    tape = loans(
        'Kiln,1,a,USD,10,"O""Neil {x}",007', "Kiln,1,b,,,,7", columns="position_id,currency,provision,Desk,Branch"
    )
    given = {"fx": "Date,USD\n2025-12-31,1.25"}
    source = {"positions": {"path": "positions.csv", "dimensions": ["Desk", "Branch"]}}
    found = book(tmp_path, tape, "dimensions", inputs=source, **given)
    assert list(map(json.loads, found.values())) == [
        {"Desk": 'O"Neil {x}', "Branch": "007"},
        {"Desk": None, "Branch": "7"},
    ]
    assert book(tmp_path, tape, "provision", **given) == {"a": 8, "b": None}


def test_a_facility_has_its_own_pd_and_its_borrower_their_mean(tmp_path):
    tape = loans("Kiln,300,a", "Kiln,100,b", "Kiln,50,c", "Kiln,70,d", "Shop,1,e", "Shop,1,f", columns="position_id")
    ratings = """
        issuer_id,position_id,date,pd,grade
        Kiln,a,2025-09-30,0.5,
        Kiln,a,2025-12-31,0.004,
        Kiln,b,2025-12-31,0.02,
        Kiln,c,2025-12-31,1,
        Shop,,2025-12-31,0.03,
        Shop,e,2025-12-31,0.001,"""
    tables = {"positions": tape, "issuers": ISSUERS, "credit_ratings": ratings}
    names = ["inputs.credit_book", "inputs.borrowers"]
    context = prepared(tmp_path, tables, names, as_of="2025-12-31")
    positions, borrowers = (context.arrow(name).to_pydict() for name in names)
    assert positions["pd"] == [0.004, 0.02, 1, None, 0.001, None]
    assert positions["is_defaulted"] == [False, False, True, False, False, False]
    assert (positions["start_grade"][0], positions["worse_weight"][0]) == ("BBB", pytest.approx(0.294, abs=5e-4))
    assert borrowers["pd"] == pytest.approx([0.008, 0.03])


@pytest.mark.parametrize(("others", "source"), [("", "grade"), ("Kiln,b,0.02,BB", "own")])
@pytest.mark.parametrize("pd", [0.08, 1])
def test_a_facilitys_pd_does_not_pass_to_debt_that_has_its_borrowers_grade(tmp_path, pd, others, source):
    ratings = f"issuer_id,position_id,pd,grade\nKiln,a,{pd},BB\n{others}"
    tables = {"positions": loans("Kiln,1,a", "Kiln,1,b", columns="position_id"), "issuers": ISSUERS}
    names = ["inputs.credit_book", "inputs.borrowers", "inputs.credit_grades"]
    context = prepared(tmp_path, tables | {"credit_ratings": ratings}, names, as_of="2025-12-31")
    positions, borrowers, grades = (context.arrow(name).to_pydict() for name in names)
    assert (grades["grade"], borrowers["pd_source"]) == (["BB"], [source])
    assert positions["is_defaulted"] == [pd == 1, False]


def test_models_of_companies_leave_households_out_in_one_line(tmp_path):
    tables = {"positions": loans("Anna,30", "Kiln,10"), "credit_ratings": "issuer_id,pd\nAnna,0.01\nKiln,0.01"}
    run = run_tape(tmp_path, CERM | IRC, checks=True, issuers=ISSUERS, **tables)
    assert column(run, "coverage", "covered_exposure", "model") == {"cerm": 10, "irc": 10}
    assert len(run.rows("FROM notes WHERE note LIKE '%leaves out 1 household.'")) == 2
    assert not run.rows("FROM exclusions") and not run.rows("FROM validation WHERE NOT success")
    assert "Anna" not in notes(run, "warning") and "sector" not in notes(run, "warning")


def test_linear_repayment(tmp_path):
    share = shares_at_risk(np.array([3.5]), np.array([True]), np.zeros(1), 5)
    assert share[0] == pytest.approx([1, 0.75, 0.5, 0.125, 0])

    years = np.arange(1, 7)
    payments = 1 / 6 + 0.04 * (1 - (years - 1) / 6)
    duration = spread_duration(np.array([6.0]), np.array([0.04]), np.array([False]), np.array([True]))
    assert duration == pytest.approx([(years * payments / 1.04 ** (years + 1)).sum()])

    def loss(terms):
        tables = {"positions": loans(f"Kiln,100,4,{terms}", columns="term_years,amortization,coupon")}
        return economic_loss(run_tape(tmp_path, issuers=ISSUERS, credit_ratings="issuer_id,pd\nKiln,0.01", **tables), 5)

    assert loss("linear,0.2") == loss("annuity,0") < loss("annuity,0.2")
