from types import SimpleNamespace

import pytest

from climrisk.report.blocks import Groups, Paragraph, Table
from climrisk.report.formats import percent
from climrisk.report.sections.structural_pd import section
from support.structural_studies import issuer, structural_study
from support.studies import compute

EMITTERS = [issuer("A", scope1=0.3), issuer("B", scope1=0.1), issuer("C")]


def drawn(folder, issuers, settings=None, tables=None):
    results = compute(structural_study(folder, issuers, settings, tables), checks=False)
    study = {"models": {"structural_pd": {"pd_margin": 0.01}}}
    return results, section(
        SimpleNamespace(rows=results.rows, has=results.has, info=SimpleNamespace(currency="EUR"), study=study)
    )


def only(blocks, kind):
    return next(block for block in blocks if isinstance(block, kind))


def test_it_leads_with_the_harshest_scenario_and_says_what_the_dollars_are(tmp_path):
    held = {"A": "P", "B": "P", "C": "P", "unknown": "Q"}
    positions = [{"portfolio": p, "issuer_id": i, "asset_class": "loan", "exposure": 1} for i, p in held.items()]
    results, drawing = drawn(tmp_path, EMITTERS, tables={"positions": positions})
    [worst] = results.rows(
        "FROM structural_pd WHERE channel = 'direct_shock' AND horizon_years = 5 ORDER BY climate_pd DESC LIMIT 1"
    )
    finding, dollars = drawing.blocks[:2]
    assert finding.text.startswith("Under Net Zero 2050 (direct cost)")
    assert f"most for A, from {percent(worst['pd'])} to {percent(worst['climate_pd'])}" in finding.text
    assert "USD of 2010" in dollars.text
    assert [(row["issuer_id"], row["climate_pd"] is None) for row in drawing.issuers.rows] == [
        ("A", False),
        ("B", False),
        ("C", True),
    ]
    everyone, uncovered = only(drawing.blocks, Groups).blocks_by_title.values()
    assert "None of its issuers" in uncovered[0].text
    assert "2 of 3 issuers" in only(everyone, Paragraph).text
    *cases, plain = only(everyone, Table).rows
    assert len(cases) == 12
    assert plain["expected_loss"] == pytest.approx(1.5 * cases[0]["expected_loss"])  # with C, which has no emissions


@pytest.mark.parametrize("lacking", ["scenarios", "emissions"])
def test_without_a_climate_pd_it_shows_the_plain_one(tmp_path, lacking):
    _, drawing = drawn(tmp_path, EMITTERS, tables={lacking: None})
    assert "Of 3 calibrated issuers" in drawing.blocks[0].text
    by_horizon = only(only(drawing.blocks, Groups).blocks_by_title["All issuers"], Table)
    assert [row["horizon_years"] for row in by_horizon.rows] == [1, 5, 10]


def test_with_no_issuer_calibrated_it_says_so(tmp_path):
    results, drawing = drawn(tmp_path, [issuer("A", scope1=1, latest={"shares": None})])
    assert "No issuer can be calibrated" in drawing.blocks[0].text
    assert not results.rows("FROM headlines")
