"""The manual: its commands run, its reference is current, and its links lead somewhere."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import climrisk
from support.installed import installed_demo

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:^`([\w.]+)`\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# `installed_demo` installs with pip and runs the demo. The Makefile's targets do the same, and run these tests.
SET_UP = ("make demo", "make quick", "make test", "pip install --constraint constraints.txt .", "climrisk demo")


def follow(page, folder, environment):
    """Does what a page says, in one shell: writes its named files, and runs its commands and its Python."""
    script = ["set -e"]
    for name, language, text in BLOCK.findall(page.read_text()):
        if name:
            script.append(f"cat > {name} <<'END'\n{text}END")
        elif language == "python":
            script.append(f"python - <<'END'\n{text}END")
        else:
            script += [line for line in text.splitlines() if not line.startswith(SET_UP)]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", "\n".join(script)], cwd=folder, env=environment | {"PATH": path}, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def environment(tmp_path_factory):
    """No Prefect server is named, so each run starts its own. They share a database, which is slow to create."""
    clean = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    return clean | {"PREFECT_HOME": str(tmp_path_factory.getbasetemp() / "manual-prefect")}


@pytest.mark.servers
def test_every_command_of_the_readme_runs(tmp_path, tmp_path_factory, environment):
    shutil.copytree(installed_demo(tmp_path_factory.getbasetemp()) / "climrisk-demo", tmp_path / "climrisk-demo")
    printed = follow(ROOT / "README.md", tmp_path, environment)
    assert "Net Zero 2050" in printed and "The chain is whole" in printed
    assert climrisk.open_run(tmp_path / "climrisk-demo").study["models"]["irc"]["copula"] == "t"
    planned = subprocess.check_output(["make", "--dry-run", "demo", "test"], cwd=ROOT, text=True)
    assert "climrisk demo climrisk-demo" in planned and "pytest" in planned


@pytest.mark.servers
def test_the_first_study_gives_the_figures_that_its_page_states(tmp_path, environment):
    printed = follow(ROOT / "docs" / "first-study.md", tmp_path, environment)
    assert "Carbon shock costs EUR 200k of impairment" in printed and "no_emissions" in printed
    run = climrisk.open_run(tmp_path / "my-study")
    [cost] = run.rows("FROM stress_cost WHERE portfolio IS NULL AND horizon_years = 3")
    assert (cost["exposure"], cost["covered_exposure"]) == pytest.approx((8e6, 0.925 * 8e6))
    fund = climrisk.open_run(".", store=tmp_path / "my-study" / "fund-store")
    assert fund.table("carbon_metrics")["financed_emissions"].tolist() == pytest.approx([4000])
    assert fund.rows("SELECT covered_exposure / exposure AS share FROM coverage") == [{"share": pytest.approx(0.875)}]
    assert run.info.prefect_run_id and (tmp_path / "my-study" / "results.xlsx").is_file()


def test_the_generated_pages_are_current():
    for name, page in runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == page(), f"{name} is out of date: run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
