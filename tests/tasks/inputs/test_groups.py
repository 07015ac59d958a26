"""The security master, parents and share classes."""

import numpy as np
import pandas as pd
import pytest

import climrisk
from climrisk.audit.lineage import trace
from climrisk.errors import InputError
from support.credit_books import CERM, IRC, column, loans, notes, run_tape, tape_study

CARBON = {"carbon_metrics": {}}
GROUP = {
    "positions": loans("OTHER,1", "XS1,100", "SOE,1", "OWN,100"),
    "identifiers": "identifier,issuer_id\nXS0,OTHER\nXS1,LEI1\nLEI1,SUB\nTOP.DE,TOP",
    "issuers": """
        issuer_id,nace,parent_id,kind,currency
        OTHER,62,,,
        SUB,,MID,,USD
        MID,64.20,TOP.DE,,
        TOP,35.11,TOP,,EUR
        OWN,20,TOP,,
        SOE,49,STATE,,
        STATE,84,,sovereign,""",
    "financials": """
        issuer_id,period_end,shares,short_term_debt,long_term_debt,enterprise_value,revenue
        OTHER,2024-12-31,,,,10,5
        TOP,2024-12-31,60,100,300,,500
        OWN,2024-12-31,,,,200,100
        SUB,2026-12-31,,,,5,5
        STATE,2024-12-31,,,,1000,100""",
    "prices": "issuer_id,date,close\nSUB,2025-12-31,999\nTOP.DE,2025-12-31,10",
    "emissions": "issuer_id,year,scope1\nOTHER,2024,1\nSUB,2024,3\nTOP.DE,2024,5000\nOWN,2024,40\nSTATE,2024,900",
    "credit_ratings": "issuer_id,grade\nOTHER,A\nTOP,BBB\nOWN,B\nSTATE,AAA",
}


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    return climrisk.run(tape_study(tmp_path_factory.mktemp("group"), CARBON | CERM | IRC, **GROUP), direct=True)


def test_statements_prices_and_emissions_come_from_one_entity(group):
    financed = column(group, "financed_emissions", "financed_emissions")
    assert financed == pytest.approx({"OTHER": 0.1, "SUB": 100 / (60 * 10 + 400) * 5000, "OWN": 20})
    assert column(group, "inputs.positions", "security_id")["SUB"] == "XS1"
    assert "SUB from TOP" in notes(group, "fallback")


def test_a_rating_comes_from_the_nearest_parent_that_is_no_sovereign(group):
    assert column(group, "inputs.borrowers", "grade") == {"OTHER": "A", "SUB": "BBB", "OWN": "B"}
    assert column(group, "exclusions WHERE model = 'irc'", "rule") == {"SOE": "unrated"}
    assert column(group, "inputs.profiles", "head_id") == {"OTHER": "OTHER", "SUB": "TOP", "OWN": "TOP", "SOE": "STATE"}


def test_a_group_is_one_name_whose_members_keep_their_pds(group):
    [moments] = group.rows("FROM irc_default_moments WHERE variant = 'base'")
    assert moments["exact_mean"] == pytest.approx(45 * (0.05 + 0.0015) + 0.45 * 0.0005)
    # The weaker member defaults alone, or both do. The third borrower is too small to matter.
    assert moments["exact_variance"] == pytest.approx(45**2 * 0.0485 + 90**2 * 0.0015 - (45 * 0.0515) ** 2, rel=1e-4)
    assert group.rows("FROM irc WHERE variant = 'base' AND measure = 'default'")[0]["value"] == pytest.approx(
        90, abs=0.5
    )
    assert group.rows("FROM cerm_loss")[0]["herfindahl"] == pytest.approx((200**2 + 1) / 201**2)


def lines(run, table):
    sources = trace(run, table, "SUB").sources
    found = {one.file: set() for one in sources}
    for one in sources:
        found[one.file] |= {line for first, last in one.lines for line in range(first, last + 1)}
    return found


def test_lineage_leads_to_the_parents_lines_and_the_security_master(group):
    found = lines(group, "financed_emissions")
    assert (found["financials.csv"], found["emissions.csv"], found["prices.csv"]) == ({3}, {4}, {3})
    assert (found["issuers.csv"], found["identifiers.csv"], found["positions.csv"]) == ({3, 4, 5}, {3, 4, 5}, {3})
    assert lines(group, "irc_issuers")["credit_ratings.csv"] == {3}
    assert {"ingest.positions", "ingest.emissions"} <= {
        one.step for one in trace(group, "financed_emissions", "SUB").steps
    }


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        (
            "issuers",
            "issuer_id,nace,parent_id\nSUB,1,B\nB,1,C\nC,1,B",
            "line 3; issuers.csv, line 4: .* from B to C to B",
        ),
        ("identifiers", "identifier,issuer_id\nXS1,A\nXS1,B", r"XS1 .* A \(identifiers.csv, line 2\), B \(.*line 3\)"),
        ("identifiers", "identifier,issuer_id\nXS1,A\nA,XS1", "line 3; identifiers.csv, line 2: .* from A to XS1 to A"),
    ],
)
def test_circles_and_double_meanings_name_their_lines(tmp_path, table, text, message):
    with pytest.raises(InputError, match=message):
        run_tape(tmp_path, **GROUP | {table: text})


CLASSES = "identifier,issuer_id\nCO.A,CO\nCO.B,CO\nCO.BOND,CO"


@pytest.mark.parametrize(("counts", "equity"), [(("", ""), 1000), ((100, 100), 1000), ((70, 30), 700 + 360)])
def test_share_classes_count_the_equity_once(tmp_path, counts, equity):
    tables = {
        "positions": "portfolio,issuer_id,asset_class,exposure\nP,CO.A,equity,5\nP,CO.B,equity,5\nP,CO.BOND,bond,5",
        "identifiers": CLASSES,
        "issuers": "issuer_id,name,sector\nCO.A,Co class A,Energy\nCO.B,Co class B,Energy",
        "prices": f"issuer_id,date,close,shares\nCO.A,2025-12-31,10,{counts[0]}\nCO.B,2025-12-31,12,{counts[1]}\n"
        "CO.BOND,2025-12-30,98,\nCO.BOND,2025-12-31,99,",
        "financials": "issuer_id,year,shares,short_term_debt,long_term_debt,revenue\nCO,2024,100,0,500,900",
        "emissions": "issuer_id,year,scope1\nCO,2024,100",
    }
    run = run_tape(tmp_path, CARBON, **tables)
    assert column(run, "financed_emissions", "enterprise_value") == pytest.approx({"CO": equity + 500})


def test_a_position_has_the_returns_of_its_own_security(tmp_path):
    days = pd.bdate_range(end="2025-12-31", periods=300)
    returns = np.random.default_rng(0).standard_normal((300, 3)) * [0.01, 0.03, 0.02]
    prices = pd.DataFrame(np.cumprod(1 + returns, axis=0), days, ["CO.A", "CO.B", "SUB"])
    held = {"A": ["CO.A,1"], "B": ["CO.B,1"], "Both": ["CO.A,1", "CO.B,3"], "Sub": ["SUB,1"]}
    tables = {
        "positions": "\n".join(
            [
                "portfolio,issuer_id,exposure,asset_class",
                *(f"{name},{row},equity" for name, rows in held.items() for row in rows),
            ]
        ),
        "identifiers": CLASSES,
        "issuers": "issuer_id,nace,parent_id\nCO,19,\nSUB,20,CO",
        "financials": "issuer_id,year,revenue\nCO,2024,900",
        "prices": prices.rename_axis("date").reset_index().melt("date", var_name="issuer_id", value_name="close"),
        "esg_ratings": "issuer_id,kind,grade\nCO,environmental,C\nSUB,environmental,D",
    }
    run = run_tape(
        tmp_path,
        {"equity_var": {"paths": 20000, "drift": "zero", "rule_of_thumb_hazards": [0.02, 0.1, 0.19]}},
        **tables,
    )
    mixes = {"A": [1, 0, 0], "B": [0, 1, 0], "Both": [0.25, 0.75, 0], "Sub": [0, 0, 1]}
    expected = {name: 2.3263 * np.sqrt(10) * (returns[1:] @ mix).std(ddof=1) for name, mix in mixes.items()}
    found = column(run, "equity_var WHERE horizon_days = 10", "gbm_var", "portfolio")
    assert found == pytest.approx(expected, rel=0.04)
