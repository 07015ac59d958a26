import pytest

from climrisk.audit.lineage import trace
from climrisk.demo.portfolios import LOAN_BOOK
from climrisk.report.blocks import Chart, Details, Groups, Table
from climrisk.report.sections.stress import section
from support.report_runs import stored_demo

SCENARIO = "Sudden Wake-Up Call"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    store = stored_demo(tmp_path_factory)
    with store.open(store.manifests()[-1].run_id) as run:
        yield store.root.parent, run


def flattened(blocks):
    for block in blocks:
        yield from flattened(block.blocks) if isinstance(block, Details) else [block]


def titled(blocks, start):
    return next(
        place for place, one in enumerate(blocks) if isinstance(one, Table | Chart) and one.title.startswith(start)
    )


def test_a_reader_goes_from_a_scenarios_total_to_the_line_behind_one_borrowers_shift(demo):
    folder, run = demo
    portfolios = [one for one in section(run).blocks if isinstance(one, Groups)][-1]
    blocks = list(flattened(portfolios.blocks_by_title[LOAN_BOOK]))
    query = "SELECT snapshot_year, ecl - base_ecl AS added FROM results.stress WHERE portfolio = ? AND scenario = ?"
    added = {str(row["snapshot_year"]): row["added"] for row in run.rows(query, [LOAN_BOOK, SCENARIO])}

    [line] = [one for one in blocks[titled(blocks, "Added ECL, Sector PDs")].series if one.label == SCENARIO]
    assert list(line.y) == list(added.values())
    assert any(blocks[titled(blocks, "Exposure moved to stage 2, Sector PDs")].series[-1].y)
    [transfers] = blocks[titled(blocks, "Added ECL with probit beside logit")].rows
    assert 0 < transfers["logit"] < transfers["probit"] == max(added.values())

    place = titled(blocks, f"By sector and snapshot: {SCENARIO}")
    heat_map, names, series = blocks[place : place + 3]
    assert {year: heat_map.total[year] for year in heat_map.shaded} == pytest.approx(added)
    name = names.rows[0]
    parts = [row for row in series.rows if row["name"] == name["name"]]
    assert sum(row["weight"] * row["shift"] for row in parts) == pytest.approx(name["shift"])
    lines = (folder / parts[0]["source_file"]).read_text().splitlines()
    assert f"{parts[0]['region']},pd_adjustment|{parts[0]['sector']}," in lines[parts[0]["source_line"] - 1]

    [cited] = [
        one for one in trace(run, "stress_issuers", name["issuer_id"]).sources if one.table == "inputs.scenarios"
    ]
    assert any(first <= parts[0]["source_line"] <= last for first, last in cited.lines)


def test_the_mapping_that_was_used_is_shown(demo):
    [mapping] = [
        one for one in flattened(section(demo[1]).blocks) if getattr(one, "source", "") == "results.stress_mapping"
    ]
    rules = {(row["ngfs_sector"], row["rule"]): row["codes"] for row in mapping.rows}
    assert rules["Oil", "built-in: C19"] == "C19.20" and "D35.11" in rules["Wind", "sectors: D"]
