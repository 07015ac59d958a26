"""The reports of whole studies, with every model's section."""

import base64
import re
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

from climrisk.report.artifacts import run_artifacts
from climrisk.report.export import export_run
from climrisk.store.run import Run
from support.browser import LAPTOP, PHONE, browser, visiting  # noqa: F401
from support.report_runs import assert_reads_well, report_of, stored_demo, stored_us2021


@pytest.fixture(params=["demo", "us2021"])
def store(request, tmp_path_factory):
    if request.param == "demo":
        return stored_demo(tmp_path_factory)
    return stored_us2021(tmp_path_factory, request.getfixturevalue("shared_data"))


def charted_models(run):
    """The section of `pillar3` is tables alone."""
    return set(run.info.models) - {"pillar3"}


@pytest.mark.parametrize("viewport", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_every_model_s_charts_are_drawn_and_legible(browser, store, viewport):  # noqa: F811
    with store.open() as run:
        others = {"summary", "property"} if run.rows("FROM inputs.pledged_properties LIMIT 1") else {"summary"}
        assert assert_reads_well(browser, run.report, viewport).keys() == charted_models(run) | others


def test_every_model_has_a_key_chart_for_prefect(store):
    with store.open() as run:
        images = [one for one in run_artifacts(run, previous=None, cache_dir=store.chart_cache) if one.kind == "image"]
        assert {f"{model.replace('_', '-')}-chart-1" for model in charted_models(run)} <= {one.key for one in images}
    for image in images:
        assert ElementTree.fromstring(base64.b64decode(image.content.partition(",")[2])).tag.endswith("svg")


def test_the_demo_s_workbook_holds_every_row_of_every_result(tmp_path_factory, tmp_path):
    with stored_demo(tmp_path_factory).open() as run:
        [path] = export_run(run, tmp_path / "demo.xlsx", "xlsx")
        names = [name for name in run.table_names if name.startswith("results.")]
        stored = {name[8:39]: run.rows(f"SELECT count(*) AS n FROM {name}")[0]["n"] for name in names}
    book = CalamineWorkbook.from_path(path)
    heights = {name: book.get_sheet_by_name(name).height - 1 for name in book.sheet_names[2:]}
    assert all(heights.pop(form) > 0 for form in ("Emissions by sector", "CRFR1", "CRFR2", "CRFR3"))
    assert heights == stored


@pytest.fixture
def demo(browser, tmp_path_factory):  # noqa: F811
    screen = {"width": 1280, "height": 800}
    with stored_demo(tmp_path_factory).open() as run, visiting(browser, run.report.as_uri(), screen) as visit:
        yield run, visit.page
    assert visit.errors == []


def test_the_demo_s_four_answers_fit_one_screen_and_one_page(demo):
    _, page = demo
    bottom = "document.querySelector('.answers').getBoundingClientRect().bottom"
    for row in page.locator(".costs tbody tr").all():
        row.click()
        assert page.evaluate(bottom) <= 800
    # What the margins leave of A4's width, and of the height of Letter, which is less.
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 695, "height": 942})
    assert page.evaluate(bottom) <= 942


def test_without_stress_the_real_study_s_figures_and_doubts_fit_one_screen(browser, tmp_path_factory, shared_data):  # noqa: F811
    with stored_us2021(tmp_path_factory, shared_data).open() as whole:
        views = {name: f"FROM stored.{name}" + " WHERE false" * (".stress" in name) for name in whole.table_names}
    for name in ("results.headlines", "results.notes"):
        views[name] += " WHERE model <> 'stress'"
    with Run(whole.database, views) as run, visiting(browser, "about:blank", {"width": 1280, "height": 800}) as visit:
        visit.page.set_content(report_of(run))
        doubts = visit.page.locator("#doubt.alone")
        assert doubts.locator("li").count() == 3 and doubts.evaluate("box => box.getBoundingClientRect().bottom") <= 800
        assert "Emission exceedances: Issuers without allowances" in doubts.inner_text()


def test_each_lead_method_takes_a_name_to_its_lines_at_the_chapter_s_amount(demo):
    run, page = demo
    methods = set()
    for row in page.locator(".costs tbody tr").all():
        row.click()
        panel = page.locator("#where [data-view]:visible")
        scenario, first = panel.get_attribute("data-scenario"), panel.locator(".names tbody tr").first
        name, *amounts = first.locator("td").all_inner_texts()
        chapter = page.locator("#stress tr", has_text=name).all_text_contents()
        assert any("".join(amounts) in "".join(text.split()) for text in chapter), (scenario, name)
        first.get_by_role("link").click()
        lines = page.locator(".loss:visible .lines").inner_text()
        [lead] = run.rows("SELECT DISTINCT method FROM stress_cost WHERE scenario = ?", [scenario])
        own = {"carbon_cost": ["financials", "emission", "scenarios"], "site_damage": ["financials", "sites"]}
        for file in ("positions", "credit_ratings", *own.get(lead["method"], ["pd_shocks|scenarios"])):
            assert re.search(rf"inputs/({file})\w*.csv, lines? \d", lines), (scenario, file)
        methods.add(lead["method"])
        page.get_by_role("button", name="Close").click()
    assert methods == {"sector_pd", "sector_pd+carbon_cost", "carbon_cost", "site_damage", "gdp"}
