"""The templates on a small book whose cells are worked out by hand."""

import openpyxl
import pytest

import climrisk
from climrisk.errors import InputError
from support.commands import call
from support.studies import compute, write_study

POSITIONS = """
    portfolio,position_id,issuer_id,asset_class,exposure,undrawn,term_years,stage,provision
    Bank,steel,Steel,loan,1000,500,4,1,10
    Bank,steel2,Steel,bond,3000,,12,2,60
    Bank,power,Power,loan,500,,7,3,200
    Bank,maker,Maker,equity,70,,,,
    Bank,shop,Shop,loan,40,,1,1,0
    Bank,office,Lettings,loan,900,,25,1,9
    Bank,home,Anna,mortgage,300,,20,2,3
    Bank,card,Anna,credit card,5,,,1,0
    Bank,bund,State,bond,9000,,5,1,0
    Bank,short,Steel,bond,-100,,5,1,0
    Trading,traded,Steel,bond,7000,,1,1,0"""
TABLES = {
    "issuers": """
        issuer_id,kind,nace,country
        Steel,corporate,C24.10,DE
        Power,corporate,D35.11,FR
        Maker,corporate,C,DE
        Shop,corporate,G47.11,DE
        Lettings,corporate,L68.20,DE
        Anna,household,,DE
        State,sovereign,O84.11,DE""",
    "properties": """
        position_id,property_id,value,country,postcode,epc,energy_kwh_m2,floor_area_m2
        office,berlin,1000,DE,10115,B,50,1000
        office,zurich,2000,CH,8001,,,2000
        home,house,400,DE,20095,F,,125""",
    "building_factors": "epc,kg_per_m2,energy_kwh_m2\nF,48,230\n,30,150",
    "hazards": """
        scenario,country,postcode,hazard,damage
        Flood,DE,10,water,0.2
        Flood,DE,20,water,0.009
        Storm,DE,20,wind,0.01""",
    "sites": "site_id,scenario,issuer_id,value,damage\nmill,Flood,Steel,100,0.5\nstore,Flood,Shop,100,0",
    "financials": "issuer_id,year,total_assets\nSteel,2024,40000",
    "emissions": "issuer_id,year,scope1,scope2,scope3\nSteel,2024,800,80,400",
}
MODELS = {"pillar3": {"portfolios": ["Bank"]}, "carbon_metrics": {}}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("pillar3"), TABLES | {"positions": POSITIONS}, MODELS, nace_revision=2)


@pytest.fixture(scope="module")
def run(study):
    with climrisk.run(study, direct=True) as stored:
        yield stored


def row(run, template, code, sheet="total"):
    query = "FROM pillar3 WHERE template = ? AND row_code = ? AND sheet = ?"
    return {cell["column_code"]: cell["value"] for cell in run.rows(query, [template, code, sheet])}


def test_a_sector_has_its_amounts_emissions_and_lives(run):
    assert row(run, "CRFR1", "0290") == pytest.approx(
        {"0010": 4000, "0020": None, "0030": 3000, "0040": 0, "0050": -70, "0060": -60, "0070": 0}
        | {"0080": 128, "0090": 80, "0100": 8, "0110": 40, "0120": 1}
        | {"0130": 1000, "0140": 0, "0150": 3000, "0160": 0, "0170": 10}
    )
    assert row(run, "CRFR1", "0650")["0010"] == 4000 + 500 + 70 + 40 + 900
    assert row(run, "CRFR1", "0600")["0090"] == pytest.approx(0.3 * 30 + 0.3 * 60)


def test_the_sectors_of_carbon_metrics_agree(run):
    [ours] = run.rows("FROM carbon_sectors WHERE portfolio = 'Bank' AND nace = 'total'")
    total = row(run, "CRFR1", "0650")
    names = {"0010": "exposure", "0080": "financed_emissions", "0120": "reported_share", "0170": "mean_life_years"}
    assert {code: ours[name] for code, name in names.items()} == pytest.approx({code: total[code] for code in names})


def test_an_undecided_code_stays_in_the_row_above_and_explains_the_miss(run):
    assert [row(run, "CRFR1", code)["0010"] for code in ("0400", "0410", "0500", "0520")] == [500, None, 40, 0]
    listed = run.rows("SELECT nace_2_1, balance FROM pillar3_gaps WHERE gap = 'not placed' ORDER BY balance")
    assert [(one["nace_2_1"][:6], one["balance"]) for one in listed] == [("C", 70), ("D35.11", 500)]
    missed = run.rows(
        "SELECT row_code, miss, unplaced FROM pillar3_sums WHERE is_sum AND miss <> 0 AND column_code = '0010'"
    )
    assert missed == [{"row_code": "0140", "miss": 70, "unplaced": 70}]
    failed = run.rows("SELECT severity FROM validation WHERE table_name LIKE 'pillar3%' AND NOT success")
    assert failed == [{"severity": "warning"}]


def test_hazards_reach_a_position_through_any_property_or_site(run):
    def subject(code, sheet="total"):
        cells = row(run, "CRFR2", code, sheet)
        return [cells[column] for column in ("0010", "0020", "0030", "0040", "0050")]

    assert subject("0030") == [4070, 4000, None, None, 4000]
    assert [value for value in row(run, "CRFR2", "0040").values() if value is not None] == [500]
    assert subject("0070") == [40, 0, None, None, 0]
    assert subject("0110") == [300, 300, None, 300, 0]
    assert subject("0120", "CH") == [600, 600, None, None, 600]
    assert subject("0130") == [None] * 5
    assert run.rows("SELECT balance FROM pillar3_gaps WHERE template = 'CRFR2' AND subject LIKE 'column 0020%'") == [
        {"balance": 570}
    ]


def test_properties_are_split_by_value_and_only_energy_is_estimated(run):
    def filled(code):
        return {column: round(value, 9) for column, value in row(run, "CRFR3", code).items() if value}

    assert filled("0030") == {"0010": 300, "0020": 300, "0100": 300}
    assert filled("0040") == filled("0020") == {"0010": 300, "0040": 300, "0140": 300}
    assert filled("0060") == {"0010": 600, "0030": 600, "0160": 600}
    assert "0160" not in row(run, "CRFR3", "0070") and set(row(run, "CRFR3", "0050").values()) == {None}


def test_what_the_tape_lacks_is_blank_and_named(tmp_path):
    tables = {"positions": "portfolio,issuer_id,asset_class,exposure\nP,Steel,loan,10", "issuers": TABLES["issuers"]}
    bare = compute(write_study(tmp_path, tables, {"pillar3": {}}), checks=False)
    known = bare.rows("SELECT DISTINCT column_code FROM pillar3 WHERE template = 'CRFR1' AND value NOT NULL ORDER BY 1")
    assert [one["column_code"] for one in known] == ["0010", "0130", "0140", "0150", "0160"]
    remedies = " ".join(one["remedy"] for one in bare.rows("FROM pillar3_gaps WHERE balance = 10"))
    assert all(name in remedies for name in ("`stage`", "`provision`", "`carbon_metrics`", "`sites`"))
    with pytest.raises(InputError, match='"Q" is none of the portfolios'):
        compute(write_study(tmp_path, tables, {"pillar3": {"portfolios": "Q"}}), checks=False)


def test_the_sheets_have_the_codes_and_keep_blanks(run, study, tmp_path):
    assert call("export", study, "--summary", "--out", tmp_path / "out.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    rows = list(book["CRFR1"].values)
    cells = {line[1]: dict(zip(rows[4], line, strict=True)) for line in rows[5:]}
    assert [cells["0290"][code] for code in ("0010", "0020", "0040", "0050")] == [4000, None, 0, -70]
    headings = [line[0] for line in book["CRFR2"].values if (line[0] or "").startswith("Geographical")]
    assert [heading.split()[-1] for heading in headings] == ["total", "CH", "DE", "FR"] and "CRFR3" in book


def test_the_report_has_the_chapter_and_the_property_book(run):
    page = run.report.read_text()
    assert "could not be drawn" not in page and "D35.11 or D35.12" in page and "provision" in page
    assert "25% has the label F or G, 50% has no label" in page and "<h2>Borrowers</h2>" in page


def test_lineage_leads_from_a_cell_to_its_positions(run, study):
    sources = call("lineage", study, "pillar3", "--cell", "CRFR1/0140/0030", "--format", "json").json["sources"]
    assert [one["lines"] for one in sources if one["rows_of"] == "cell"] == [[[3, 3]]]
    sources = call("lineage", study, "pillar3", "--cell", "CRFR2/DE/0110/0040", "--format", "json").json["sources"]
    lines = {one["file"]: one["lines"] for one in sources if not one["rows_of"].startswith("other")}
    assert (lines["positions.csv"], lines["properties.csv"], lines["hazards.csv"]) == ([[8, 8]], [[4, 4]], [[3, 4]])
    assert "no cell" in call("lineage", study, "pillar3", "--cell", "CRFR1/9").err


def test_diff_compares_cells(run, study):
    with climrisk.run(study, direct=True, settings={"models.pillar3.portfolios": ["Bank", "Trading"]}) as wider:
        cells = call("diff", study, run.run_id, wider.run_id, "--json").json["cells"]
        assert "CRFR1/0290/0010" in call("diff", study, run.run_id, wider.run_id).out
    moved = {one["cell"]: (one["before"], one["after"]) for one in cells}
    assert moved["CRFR1/0290/0010"] == (4000, 11000) and not any(name.startswith("CRFR3") for name in moved)


def test_a_bank_or_a_government_without_a_kind_is_no_company(tmp_path):
    codes = {"Bank": "K64.19", "State": "O84.11", "Holding": "K64.20", "Steel": "C24.10", "Captive": "K64.91"}
    tables = {
        "positions": {"portfolio": "Bank", "issuer_id": list(codes), "asset_class": "loan", "exposure": 1},
        "issuers": {"issuer_id": list(codes), "nace": list(codes.values()), "kind": [*[None] * 4, "corporate"]},
    }
    run = compute(write_study(tmp_path, tables, {"pillar3": {}}, nace_revision=2), checks=False)
    assert set(run.table("pillar3_positions")["issuer_id"]) == {"Holding", "Steel", "Captive"}
