"""The notebook session of docs/python.md, run as it is written."""

import re
from contextlib import chdir
from pathlib import Path

import pytest

import climrisk

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    names = {}
    with chdir(tmp_path_factory.mktemp("notebook")):
        for cell in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
            exec(cell, names)
    return names


def test_it_gives_the_figures_that_the_page_states(session):
    for run in (session["without_plan"], session["with_plan"]):
        rows = run.rows(session["cost"])
        assert len(rows) == 2
        for row in rows:
            assert " | ".join(f"{value:,.0f}" for value in row.values()) in PAGE


def test_on_ngfs_prices_it_gives_the_cement_loans_reference_values(session, shared_data, tmp_path):
    remind = {
        "path": shared_data / "us2021" / "p5_remind_IAM_working_set.csv",
        "where": {"Model": "REMIND-MAgPIE 3.3-4.8"},
    }
    plan = session["warehouse"].sql("SELECT client AS issuer_id, year, scope1 FROM plans")
    settings = {"currency": "USD", "models.stress.region": "EU 28", "inputs": {"emission_plans": plan}}
    run = climrisk.run(
        session["study"],
        store=tmp_path,
        direct=True,
        scenarios=["Net Zero 2050"],
        settings=settings | {"inputs.scenarios": remind},
    )
    assert [row["cost"] for row in run.rows(session["cost"])] == [41_287, 164_073]
