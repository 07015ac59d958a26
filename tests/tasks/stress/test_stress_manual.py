import re
from pathlib import Path

import pandas as pd
import pytest
import yaml

from support.stress_studies import by_issuer
from support.studies import compute

FOLDER = Path(__file__).parents[3] / "docs" / "models"
PAGE, PATH_PAGE = ((FOLDER / name).read_text() for name in ("stress.md", "stress-path.md"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


def with_files(page, folder):
    for name, text in re.findall(r"^`([\w.]+)`\n\n```\w+\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        (folder / name).write_text(text)
    return folder


def test_the_example_gives_the_figures_that_the_page_states(tmp_path):
    run = compute(with_files(PAGE, tmp_path), checks=False)
    rows = [
        f"| {row['scenario']} | {row['snapshot_year']} | {row['covered_exposure']:,.0f} | {row['pd']:.2%} | "
        f"{row['ecl']:,.0f} | {row['provision']:,.0f} | {row['rwa']:,.0f} |"
        for row in run.rows("FROM results.stress WHERE snapshot_year < 2027")
    ]
    assert len(rows) == 3 and "\n".join(rows) in PAGE, "\n".join(rows)
    [query] = blocks(PAGE, "sql")
    assert sorted((row["shift"], row["source_line"]) for row in run.rows(query)) == [(0, 2), (0.6, 3)]


def test_the_tape_gives_the_cet1_effect_that_the_page_states(tmp_path):
    run = compute(with_files(PATH_PAGE, tmp_path), checks=False)
    [query] = blocks(PATH_PAGE, "sql")
    rows = [list(row.values()) for row in run.rows(query)]
    table = "\n".join(f"| {name} | {' | '.join(f'{one:,.0f}' for one in figures)} |" for name, *figures in rows)
    assert len(rows) == 3 and table in PATH_PAGE, table
    assert rows[2][1] > rows[0][1] + rows[1][1]
    assert f"overlay of {run.sql('FROM stress_overlay')['overlay'].sum():,.0f}." in PATH_PAGE


def test_the_recipes(tmp_path, shared_data):
    workbook = shared_data / "layouts" / "p5_nigem_fr_eu_us.xlsx"
    (with_files(PATH_PAGE, tmp_path) / "nigem.xlsx").symlink_to(workbook)
    study, *recipes = map(yaml.safe_load, blocks(PATH_PAGE, "yaml"))
    for recipe in recipes:
        study["inputs"] |= recipe["inputs"]
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study | {"models": {"stress": {}}}))
    run = compute(tmp_path, checks=False)
    assert by_issuer(run, "shift", "Adverse") == pytest.approx({"Anna": 0.03, "Builder": 0.09, "Bakery": 0.03})

    given = pd.read_excel(workbook, engine="openpyxl").set_index(["Model", "Variable", "Scenario"]).sort_index()
    given = given.loc[(*recipes[0]["inputs"]["property_shocks"]["where"].values(), "Net Zero 2050")]
    countries = {"Europe": None, "France": "FR", "United States": "US"}
    expected = {countries[row["Region"].partition("|")[2]]: row["2030"] / 100 for _, row in given.iterrows()}
    rows = run.rows("FROM inputs.property_shocks WHERE scenario = 'Net Zero 2050' AND year = 2030")
    assert {row["country"]: row["change"] for row in rows} == pytest.approx(expected) and expected
