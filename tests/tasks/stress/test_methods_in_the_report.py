import pytest

import climrisk
from climrisk.audit.lineage import trace
from climrisk.report.blocks import Paragraph, Table
from climrisk.report.sections.stress import section
from support.credit_books import tape_study
from support.repriced_studies import TABLES

SITES = """
    site_id,scenario,issuer_id,value,flood_depth_m,building,insured,position_id
    Kiln,Flood,CEMENT,2000000,1,Plant,0.25,1"""
CURVES = "building,flood_depth_m,damage\nOffice,1,0.9\nPlant,0,0\nPlant,2,1"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    models = {"stress": {"ecl_limit": 60_000, "region": "World", "lgd_rule": "frye_jacobs"}}
    study = tape_study(tmp_path_factory.mktemp("book"), models, sites=SITES, damage_curves=CURVES, **TABLES)
    with climrisk.run(study, direct=True) as run:
        yield run


def lines(run, table, issuer_id):
    return {one.file: one.lines for one in trace(run, table, issuer_id).sources if one.rows_of != "other issuers"}


def test_the_report_tells_an_issuers_steps(run):
    shown = section(run)
    told = " ".join(block.text for block in shown.blocks if isinstance(block, Paragraph))
    for words in ("OIL costs the most", "80,000 tonnes", "bears EUR 15.3m", "20% of its demand", "from 0.4% to 1.86%"):
        assert words in told
    tables = {block.title: block.rows for block in shown.blocks if isinstance(block, Table)}
    assert tables["Reverse stress test"][-1]["reached"] == "At 0.822 times the gap"
    ranges = tables["If companies bear less or more of the cost"]
    assert len(ranges) == 4 and all(row["with_less"] < row["as_set"] < row["with_more"] for row in ranges)
    assert "50,000 tCO2e a year, reported." in run.report.read_text(encoding="utf-8")  # Among the steps of CEMENT.


def test_the_report_follows_a_flood_to_the_pd_and_the_lgd(run):
    tables = {block.title: block.rows for block in section(run).blocks if isinstance(block, Table)}
    [event], [owner], [loan] = (
        tables[title] for title in ("Events", "From damage to a loss", "Loans that lose most cover")
    )
    assert (event["destroyed"], owner["loss"], owner["shock"], loan["lgd_rise"]) == (1e6, 75e4, 0.0075, 0.0625)


def test_lineage_leads_to_the_borrowers_own_lines(run):
    repricing, flood = lines(run, "repricing", "OIL"), lines(run, "site_shocks", "CEMENT")
    for name in ("emissions", "financials", "credit_ratings", "issuers"):
        assert repricing[f"{name}.csv"] == [[3, 3]]
    # World's three scenarios of each variable, and none of Europe's.
    assert repricing["scenarios.csv"] == [[2, 4], [8, 10], [14, 16]]
    assert (flood["sites.csv"], flood["damage_curves.csv"], flood["financials.csv"]) == ([[2, 2]], [[3, 4]], [[2, 2]])
