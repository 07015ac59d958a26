import subprocess
import sys

from climrisk.report import issuers
from climrisk.report.blocks import Axis, BarChart, Bars, Column, Details, Groups, IssuerColumns, Section, Table
from climrisk.report.charts.figures import Figures
from climrisk.report.charts.palette import Palette
from climrisk.report.formats import MONEY
from climrisk.report.html import render_report
from climrisk.report.layout import Layout
from climrisk.report.sections import carbon_metrics
from support.report_runs import AWKWARD_NAMES, AWKWARD_PORTFOLIO, Parsed, report_of


def laid_out(*blocks):
    palette = Palette([])
    return Parsed(Layout(palette, Figures(palette, "EUR", None), "EUR").html(blocks))


def test_the_first_screen_gives_figures_coverage_and_what_moved(awkward, awkward_run):
    text = Parsed(report_of(awkward_run, awkward.previous(awkward_run))).text
    assert f"{AWKWARD_PORTFOLIO} EUR 30m · 30 issuers" in text
    assert "4,640 tCO2e. Covers 97% of exposure. Up 2,320 tCO2e since the previous run." in text
    assert "1 issuer is left out" in text
    assert "no run of an earlier date" in Parsed(report_of(awkward_run)).text
    assert "No figure has moved" in Parsed(report_of(awkward_run, awkward_run)).text


def test_names_stay_text(awkward_run):
    page = Parsed(report_of(awkward_run))
    assert set(AWKWARD_NAMES) <= set(page.pieces)
    assert [attributes for tag, attributes in page.tags if tag == "script"] == [{"type": "application/json"}, {}]
    assert not {"b", "r"} & {tag for tag, _ in page.tags}


def test_every_link_stays_in_the_page(awkward_run):
    tags = Parsed(report_of(awkward_run)).tags
    ids = [attributes["id"] for _, attributes in tags if "id" in attributes]
    links = {attributes[key] for _, attributes in tags for key in ("href", "src") if key in attributes}
    assert len(ids) == len(set(ids))
    assert links <= {"data:,", *(f"#{one}" for one in ids)}


def test_the_lineage_graph_links_each_input_to_the_model(awkward_run):
    links = {
        (found["data-from"], found["data-to"]) for _, found in Parsed(report_of(awkward_run)).tags if "data-to" in found
    }
    inputs = {source for source, target in links if target == "carbon_metrics"}
    assert inputs == {"raw.emissions", "raw.financials", "raw.issuers", "raw.positions"}
    assert ("step carbon_metrics.screen", "step carbon_metrics.aggregate") in links


def test_a_partial_run_says_so_first(partial_run):
    text = Parsed(report_of(partial_run)).text
    assert "This run is partial" in text[:400]
    assert "<i>planted</i>" in text
    assert "tCO2e" not in text


def test_a_broken_section_costs_no_other(awkward_run, monkeypatch, caplog):
    wrong_key = Section("Carbon", "", [Table("", [Column("absent", "")], [{"present": 1}])])
    for section in (lambda run: 1 / 0, lambda run: wrong_key):
        monkeypatch.setattr(carbon_metrics, "section", section)
        text = Parsed(report_of(awkward_run)).text
        assert "could not be drawn" in text
        assert "4,640 tCO2e" in text
    assert len(caplog.records) == 2


def test_the_cache_keeps_no_broken_section_and_serves_no_other_run_s_figures(
    awkward, awkward_run, tmp_path, monkeypatch
):
    with monkeypatch.context() as broken:
        broken.setattr(carbon_metrics, "section", lambda run: 1 / 0)
        render_report(awkward_run, previous=None, cache_dir=tmp_path)
    for run in (awkward_run, awkward.previous(awkward_run), awkward_run):
        assert render_report(run, previous=None, cache_dir=tmp_path) == report_of(run)


def test_an_unchanged_report_is_the_same_bytes_and_loads_no_heavy_package(awkward, awkward_run):
    script = """if True:
        import sys
        from pathlib import Path
        from climrisk.report.html import render_report
        from climrisk.store.store import Store
        store = Store(Path(sys.argv[1]))
        run = store.open("latest")
        sys.stdout.buffer.write(render_report(run, previous=store.previous(run), cache_dir=store.chart_cache).encode())
        assert not {"matplotlib", "pandas"} & sys.modules.keys()"""
    again = subprocess.run([sys.executable, "-c", script, awkward.root], capture_output=True, check=True).stdout
    assert again == awkward_run.report.read_bytes() == report_of(awkward_run, awkward.previous(awkward_run)).encode()


def test_a_table_shows_units_errors_gaps_and_what_was_cut():
    rows = [{"loss": 52_912_345.0, "se": 300_000.0}, {"loss": None, "se": 1.0}, {"loss": 1.0, "se": None}]
    text = laid_out(Table("", [Column("loss", "Loss", MONEY, se="se")], rows, max_rows=2)).text
    assert text == "Loss EUR 52.9m ± 0.3m – ± is one standard error. The first 2 of 3 rows are shown."


def test_rows_that_share_a_value_stand_under_one_heading():
    rows = [{"group": group, "name": name} for group, name in ("Ax", "Ay", "Bz")]
    pieces = laid_out(Table("", [Column("name", "Name")], rows, group_by="group")).pieces
    assert " ".join(pieces).split() == ["Name", "A", "x", "y", "B", "z"]


def test_empty_blocks_leave_no_trace():
    assert laid_out(Details("Folded", [Table("Empty", [], [])]), Groups({"Fund": []})).text == ""


def test_many_groups_keep_their_tables_and_say_which_have_charts():
    chart = BarChart("Chart", categories=["A"], axis=Axis("Size"), series=[Bars("", [1])])
    page = laid_out(Groups({f"Fund {n}": [chart, Table("", [Column("a", "A")], [{"a": n}])] for n in range(9)}))
    tags = [tag for tag, _ in page.tags]
    assert (tags.count("figure"), tags.count("table")) == (6, 9)
    assert "Of these 9, the first 6 have charts." in page.text


def test_the_issuer_table_ranks_credit_grades_and_says_where_it_is_cut(awkward_run, monkeypatch):
    rows = [{"issuer_id": f"I0{place}", "grade": grade} for place, grade in enumerate(["B", "AAA", "A", "BBB"])]
    sections = {"model": Section("Model", "", [], IssuerColumns([Column("grade", "Grade")], rows))}
    monkeypatch.setattr(issuers, "_MOST_CELLS", 25)
    table = issuers.issuer_table(awkward_run, sections)
    assert [row[-1] for row in table.texts] == ["B", "AAA", "A", "BBB", "–"]
    assert [row[-1] for row in table.values] == [5, 0, 2, 3, None]
    assert "The 5 largest of 30 issuers" in table.notes[-1][1]
