"""An estimate is marked as one, and can be traced, in all that is made from a stored run."""

import openpyxl
import pytest

import climrisk
from climrisk.audit.lineage import trace
from climrisk.engine.checker import CHECKER
from climrisk.report.export import export_run
from climrisk.report.sections.carbon_metrics import section
from support.commands import call
from support.small_study import edit
from support.studies import write_study

PEERS = [f"{trade}{number}" for trade in ("Steel", "Shop") for number in range(5)]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    codes = {name: "24.1" if "Steel" in name else "47" for name in PEERS} | {
        "Mill": "24.2",
        "Power": "35",
        "Farm": "01",
    }
    tables = {
        "positions": [
            {"portfolio": "Book", "issuer_id": name, "asset_class": "loan", "exposure": 1e6} for name in codes
        ],
        "issuers": [{"issuer_id": name, "nace": code} for name, code in codes.items()],
        "financials": [
            {"issuer_id": name, "year": 2023, "revenue": 1e8, "total_assets": 1e8} for name in [*PEERS, "Mill"]
        ],
        "emissions": [{"issuer_id": name, "year": 2023, "scope1": 9000} for name in PEERS],
        "emission_factors": "sector,scope,per_assets\nA,1,700\nD,1,1200\nH,1,200",
    }
    study = write_study(tmp_path_factory.mktemp("estimates"), tables, {"carbon_metrics": {}})
    return climrisk.run(study, direct=True)


def lines(run, table, issuer_id):
    found = {}
    for source in trace(run, table, issuer_id).sources:
        found.setdefault(source.file, set()).update(
            line for first, last in source.lines for line in range(first, last + 1)
        )
    return found


@pytest.mark.parametrize("table", ["carbon_attribution", "inputs.estimated_emissions"])
def test_an_estimate_leads_to_its_factor_or_to_its_peers_and_a_report_to_neither(run, table):
    power, mill, steel = (lines(run, table, name) for name in ("Power", "Mill", "Steel0"))
    assert power["emission_factors.csv"] == {3} and "emissions.csv" not in power
    assert mill["emissions.csv"] == {2, 3, 4, 5, 6} and mill["financials.csv"] == {2, 3, 4, 5, 6, 12}
    assert steel["emissions.csv"] == {2} and "emission_factors.csv" not in mill | steel


def test_a_total_leads_to_every_factor_that_is_used(run):
    assert lines(run, "carbon_sectors", None)["emission_factors.csv"] == {2, 3}


def test_the_report_sets_estimates_apart_and_names_whom_to_ask(run):
    carbon = section(run)
    finding, by_sector, by_score, worth_asking = carbon.blocks[1].blocks_by_title["Book"]
    assert "2,890 tCO2e" in finding.text and "68.9% is estimated" in finding.text
    reported, estimated = (dict(zip(by_sector.categories, bars.values, strict=True)) for bars in by_sector.series)
    assert (reported["C Manufacturing"], estimated["C Manufacturing"]) == pytest.approx((450, 90))
    assert by_score.series[0].values == pytest.approx([0, 10 / 13, 0, 1 / 13, 2 / 13, 0])
    assert [(row["label"], row["score_gain"] * 13) for row in worth_asking.rows] == [
        ("Farm", pytest.approx(3)),
        ("Power", pytest.approx(3)),
        ("Mill", pytest.approx(2)),
    ]
    origins = {row["issuer_id"]: row["origin"] for row in carbon.issuers.rows}
    assert (origins["Mill"], origins["Steel0"]) == ("estimated", "reported")
    assert "could not be drawn" not in run.report.read_text()


def test_the_workbook_has_the_sectors_laid_out_to_hand_in(run, tmp_path):
    export_run(run, tmp_path / "out.xlsx", "xlsx")
    lines = list(openpyxl.load_workbook(tmp_path / "out.xlsx")["Emissions by sector"].values)
    assert "as of 2024-12-31" in lines[1][0] and lines[4][0] == "Book"
    rows = {line[0]: dict(zip(lines[3], line, strict=True)) for line in lines[5:]}
    assert list(rows)[:3] == ["A", "A01", "A02"]
    assert (rows["total"]["Exposure (EUR)"], rows["C"]["Of which estimated (tCO2e)"]) == (13e6, pytest.approx(90))
    assert rows["total"]["Of which stage 2 (EUR)"] is rows["total"]["Of which scope 3 (tCO2e)"] is None


def test_diff_tells_lower_emissions_from_higher_share_prices(tmp_path, monkeypatch):
    passed = {"success": True, "unexpected_count": 0}  # The suites change no figure, and would take most of the time.
    monkeypatch.setattr(CHECKER, "validate", lambda suite, rows: [passed] * len(suite["expectations"]))
    tables = {
        "positions": "portfolio,issuer_id,asset_class,exposure\nBook,Listed,loan,1e6\nBook,Bare,loan,1e6",
        "issuers": "issuer_id,nace\nListed,C24\nBare,C24",
        "financials": "issuer_id,year,short_term_debt,long_term_debt,shares\nListed,2023,0,2e7,1e6",
        "prices": "issuer_id,date,close\nListed,2024-12-30,30",
        "emissions": "issuer_id,year,scope1\nListed,2023,50000",
        "emission_factors": "sector,scope,per_assets\nC,1,500",
    }
    study = write_study(tmp_path, tables, {"carbon_metrics": {}})
    before = climrisk.run(study, direct=True)
    for name, old, new in (
        ("prices", ",30", ",80"),
        ("emissions", "50000", "40000"),
        ("emission_factors", "500", "470"),
    ):
        edit(tmp_path / f"{name}.csv", old, new)
    after = climrisk.run(study, direct=True)
    splits = call("diff", study, before.run_id, after.run_id, "--explain", "--json").json["explanation"]["splits"]
    [split] = [one for one in splits if "with estimates" in one["measure"]]
    # 1m of 50m becomes 1m of 100m, of 50,000 t. Then 10,000 t less at 1%, and 30 t less from the factor.
    assert {cause: part for cause, part in split["parts"].items() if part} == pytest.approx(
        {"prices": -500, "emissions": -130}
    )
