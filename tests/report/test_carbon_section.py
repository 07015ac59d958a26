import pytest

from climrisk.report.sections.carbon_metrics import section
from support.report_runs import AWKWARD_NAMES, AWKWARD_PORTFOLIO


def test_the_section_shows_the_largest_sources_and_each_issuer(awkward_run):
    carbon = section(awkward_run)
    finding, by_issuer, by_sector = carbon.blocks[-1].blocks_by_title[AWKWARD_PORTFOLIO]
    assert "4,640 tCO2e" in finding.text
    assert by_issuer.categories[:6] == AWKWARD_NAMES
    assert by_issuer.series[0].values == pytest.approx(range(300, 200, -10))
    assert [bars.values for bars in by_sector.series] == [[1], [1]]
    first = next(row for row in carbon.issuers.rows if row["issuer_id"] == "I00")
    assert (first["emissions"], first["intensity"], first["financed"]) == pytest.approx((30_000, 600, 300))
