"""One study with a short-term and a long-term scenario."""

import io

import pandas as pd
import pytest

from climrisk.errors import InputError
from support.credit_books import SCENARIOS
from support.stress_studies import ngfs_rows, run_stress

_LONG_TERM = pd.read_csv(io.StringIO("\n".join(map(str.strip, SCENARIOS.strip().splitlines()))))
_SHORT_TERM = pd.DataFrame(ngfs_rows("SWUC", "World", "Coal", 5)).rename(columns=str)


def run(folder, *scenarios, only=None):
    tables = {"scenarios": pd.concat([_LONG_TERM, _SHORT_TERM])}
    cerm = {"cerm": {"horizons": [1], "paths": 1000}}
    return run_stress(folder, {"A": {"nace": "B05"}}, tables, models=cerm, scenarios=list(scenarios), only=only)


def test_each_model_takes_the_scenarios_that_it_can_use(tmp_path):
    both = run(tmp_path, "Net Zero 2050", "sudden wake-up call")
    of_cerm = {row["scenario"] for row in both.rows("FROM results.cerm_loss")}
    assert "Net Zero 2050" in of_cerm and not any("wake" in name for name in of_cerm)
    assert both.rows("SELECT scenario, title FROM results.stress_cases WHERE method = 'sector_pd'") == [
        {"scenario": "sudden wake-up call", "title": "Sudden Wake-Up Call"}
    ]
    [note] = both.rows("FROM results.notes WHERE subject = 'scenarios of other models'")
    assert (note["model"], note["kind"]) == ("cerm", "assumption")


def test_a_run_of_one_model_leaves_the_others_scenarios_to_them(tmp_path):
    assert run(tmp_path, "Net Zero 2050", "SWUC", only=["cerm"]).rows("FROM results.cerm_loss")
    of_stress = run(tmp_path, "Net Zero 2050", "SWUC", only=["stress"])
    assert {
        tuple(row.values()) for row in of_stress.rows("SELECT scenario, method FROM stress_cases WHERE has_run")
    } == {
        ("SWUC", "sector_pd"),
        ("Net Zero 2050", "gdp"),
        ("Net Zero 2050", "gdp_transition"),
    }
    assert run(tmp_path, "SWUC", only=["stress"]).rows("FROM stress_cases WHERE has_run")


def test_a_scenario_that_no_model_can_use_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'"SWAC".*Net Zero 2050, SWUC'):
        run(tmp_path, "Net Zero 2050", "SWAC")
    with pytest.raises(InputError, match=r'use the scenario "Net Zero 2050"(.|\n)*`cerm`'):
        run_stress(tmp_path, {"A": {"nace": "B05"}}, {"scenarios": _LONG_TERM}, scenarios=["Net Zero 2050"])
