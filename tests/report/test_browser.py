"""The report in headless Chromium."""

import pytest

from support.browser import LAPTOP, PHONE, browser, visiting  # noqa: F401
from support.report_runs import AWKWARD_NAMES, assert_reads_well


@pytest.fixture
def page(browser, awkward_run):  # noqa: F811
    with visiting(browser, awkward_run.report.as_uri()) as visit:
        yield visit.page
    assert visit.errors == []


def column(page, place):
    return page.locator(f"#issuers tbody td:nth-child({place})").all_text_contents()


@pytest.mark.parametrize("viewport", [LAPTOP, PHONE])
def test_awkward_names_and_a_partial_run(browser, awkward_run, partial_run, viewport):  # noqa: F811
    assert assert_reads_well(browser, awkward_run.report, viewport) == {"carbon_metrics": 4}
    assert assert_reads_well(browser, partial_run.report, viewport) == {}


def test_the_issuer_table_turns_pages_and_searches(page):
    assert column(page, 1)[:6] == AWKWARD_NAMES
    page.get_by_role("button", name="Next").click()
    assert page.get_by_role("status").text_content() == "21 to 30 of 30"
    assert page.get_by_role("button", name="Next").is_disabled()
    page.get_by_role("searchbox").fill("ENERGY a|b")
    assert column(page, 1) == ["a|b"]
    page.get_by_role("searchbox").fill("nobody")
    assert page.get_by_role("status").text_content() == "No issuer matches"


def test_figures_sort_by_size_with_missing_ones_last_both_ways(page):
    for first in (["30,000", "29,000"], ["2,000", "3,000"]):
        page.get_by_role("button", name="Emissions tCO2e").click()
        assert column(page, 5)[:2] == first
        page.get_by_role("button", name="Next").click()
        assert column(page, 5)[-1] == "–"


def test_pointing_at_an_input_picks_out_its_links(page):
    page.locator('[data-node="raw.emissions"]').hover()
    assert page.locator("g.picked").evaluate_all("boxes => boxes.map(box => box.dataset.node)") == [
        "raw.emissions",
        "carbon_metrics",
    ]


def test_printing_unfolds_everything_and_folds_it_again(page):
    folded = page.locator("details:not([open])")
    before = folded.count()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert folded.count() == 0 < before
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert folded.count() == before


def test_without_scripts_the_first_issuers_still_show(browser, awkward_run):  # noqa: F811
    with visiting(browser, awkward_run.report.as_uri(), java_script_enabled=False) as visit:
        assert column(visit.page, 1)[:6] == AWKWARD_NAMES
        assert not visit.page.get_by_role("searchbox").is_visible()
