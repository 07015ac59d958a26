"""The made-up universal bank, from its warehouse's files to the chapter on its path and capital."""

import pytest

import climrisk
from climrisk.audit.lineage import trace
from climrisk.report.blocks import BarChart, Chart, Details, Groups, Table
from climrisk.report.sections.stress import section
from support.stress_studies import cost_of

STACK = "Adverse with climate"


@pytest.fixture(scope="module")
def run(tmp_path_factory, shared_data):
    store, scenarios = tmp_path_factory.mktemp("bank"), ["Net Zero 2050", "Delayed transition", "SWUC", "Adverse"]
    options = {"models": ["stress"], "scenarios": [*scenarios, "River flood", STACK], "direct": True}
    with climrisk.run(shared_data / "bank2026", store=store, **options) as run:
        yield run


def by_title(blocks):
    own = {one.title: one for one in blocks if isinstance(one, Table | Chart | BarChart)}
    return own | {
        title: one for part in blocks if isinstance(part, Details) for title, one in by_title(part.blocks).items()
    }


def test_net_zero_costs_about_what_a_separate_calculation_gave(run):
    [capital] = run.rows("FROM stress_capital WHERE scenario = 'Net Zero 2050' AND year = 2029")
    found = [*cost_of(run, "Net Zero 2050", 3), *cost_of(run, "Net Zero 2050", 10), capital["change_bp"]]
    assert found == pytest.approx([30e6, 90e6, -150], rel=0.1)
    assert not run.rows("FROM notes WHERE kind = 'warning' AND regexp_matches(note, 'no code|no NACE code')")


def test_the_chapter_shows_the_path_capital_every_dimension_and_the_overlay(run):
    blocks = section(run).blocks
    shown = by_title(next(one for one in blocks if isinstance(one, Groups)).blocks_by_title[STACK])
    [cost] = cost_of(run, STACK, 9)
    path, baseline = shown[f"Impairment: {STACK}"].series
    assert sum(path.y) - sum(baseline.y) == pytest.approx(cost) and len(shown[f"Stages: {STACK}"].series) == 4
    changes = [row["change_bp"] for row in run.rows("FROM stress_capital WHERE scenario = ?", [STACK])]
    parts = (one.values for one in shown[f"Change in the CET1 ratio: {STACK}"].series)
    assert list(map(sum, zip(*parts, strict=True))) == pytest.approx(changes)
    assert [row["title"] for row in shown["The parts of the stack"].rows] == [
        "Adverse",
        "Sudden Wake-Up Call",
        "River flood",
    ]
    for name in (
        "portfolio",
        "sector",
        "country",
        "exposure class",
        "energy label",
        "borrower",
        "PRODUCT",
        "BOOK_CTRY",
    ):
        assert sum(row["cost"] for row in shown[f"Added impairment by {name}"].rows) == pytest.approx(cost), name

    overlay = by_title(blocks)["The overlay by stage"]
    [sums] = run.rows("SELECT fsum(overlay), (SELECT fsum(provision) FROM inputs.credit_book) FROM stress_overlay")
    assert len(overlay.rows) == 3 and [overlay.total["overlay"], overlay.total["booked_provision"]] == pytest.approx(
        list(sums.values())
    )


def test_lineage_leads_from_a_loans_lgd_to_its_propertys_line_and_the_hazards(run, shared_data):
    [loan] = run.rows(
        """SELECT issuer_id, position_id, postcode FROM site_collateral JOIN inputs.pledged_properties
        USING (portfolio, position_id, issuer_id) WHERE portfolio = 'Retail' ORDER BY lgd_rise DESC LIMIT 1"""
    )
    for table in ("site_collateral", "stress_overlay"):
        sources = {one.table: one for one in trace(run, table, loan["issuer_id"]).sources}
        for name, wanted in (("inputs.properties", loan["position_id"]), ("inputs.hazards", loan["postcode"])):
            [[first, last]] = sources[name].lines
            lines = (shared_data / "bank2026" / sources[name].file).read_text().splitlines()
            assert first == last and wanted in lines[first - 1]
