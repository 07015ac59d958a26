"""The four answers, on loans of one year without interest, whose added impairment has a closed form."""

import io
import re
from unittest import mock

import pytest
from rich.console import Console

import climrisk
from climrisk.audit.explain import explain
from climrisk.models.chunks import serial_map
from climrisk.report.cost import IMPAIRMENT, View
from climrisk.report.first_screen import first_screen
from climrisk.report.issuers import issuer_table
from climrisk.report.over_time import over_time
from climrisk.report.summary import print_summary
from climrisk.store.run import Run
from climrisk.store.store import Store
from support.browser import PHONE, browser, visiting  # noqa: F401
from support.commands import call
from support.report_runs import Parsed, report_of
from support.stress_studies import ngfs_rows, stress_study
from support.studies import write_study

SCREEN = {"width": 1280, "height": 800}
NAME = "<b>Coal</b> & [red]Sons"
HARSH, MILD = View("Harsh", None, IMPAIRMENT), View("Mild", None, IMPAIRMENT)
RATIOS = {("Harsh", "B"): 5, ("Harsh", "C24"): 2, ("Mild", "B"): 1.5, ("Mild", "C24"): 0.9}


def added(exposure, ratio, pd=0.01):
    """Over three years: the losses on defaults, and the last provision less today's. The LGD is a half."""

    def impairment(own):
        return 0.5 * exposure * (sum(own * (1 - own) ** year for year in range(4)) - pd)

    return impairment(ratio * pd) - impairment(pd)


def quarter(folder, as_of, coal=10e6, steel_pd=0.01, more=(), listed=10, **options):
    loans = [("Loans", "COAL", coal), ("Loans", "STEEL", 20e6), ("Loans", "SHOP", 50e6), ("Trade", "COAL", 1e6), *more]
    ids = ["COAL", "STEEL", "SHOP", "MINE"]
    tables = {
        "positions": [
            {"portfolio": portfolio, "position_id": issuer, "issuer_id": issuer, "exposure": amount}
            | {"asset_class": "loan", "coupon": 0}
            for portfolio, issuer, amount in loans
        ],
        "issuers": {"issuer_id": ids, "name": [NAME, "Steel", "Shop", "Mine"], "nace": ["B05", "C24", "G47", "B"]},
        "credit_ratings": {"issuer_id": ids, "pd": [0.01, steel_pd, 0.01, 0.01]},
        "pd_shocks": [
            {"scenario": scenario, "sector": sector, "year": year, "shift": ratio, "kind": "ratio"}
            for (scenario, sector), ratio in RATIOS.items()
            for year in (2024, 2030)
        ],
    }
    models = {
        "stress": {"lgd_rule": "fixed", "lgd": 0.5, "default_life_years": 1, "capital": {"cet1": 15e6, "rwa": 100e6}}
    }
    models["stress"]["listed_issuers"] = listed
    study = write_study(folder, tables, models, as_of=as_of, scenarios=["Mild", "Harsh"])
    return climrisk.run(study, direct=True, **options)


NOW = {"steel_pd": 0.02, "more": [("Loans", "MINE", 3e6)]}
COSTS = {"COAL": added(11e6, 5), "STEEL": added(20e6, 2, 0.02), "MINE": added(3e6, 5)}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two-quarters")
    with quarter(folder, "2025-09-30", coal=8e6) as before, quarter(folder, "2025-12-31", **NOW) as now:
        yield now, before


@pytest.fixture
def store(runs):
    return Store(runs[0].database.parents[2])


@pytest.fixture
def page(browser, runs):  # noqa: F811
    with visiting(browser, runs[0].report.as_uri(), SCREEN) as visit:
        yield visit.page
    assert visit.errors == []


def shown(page, selector):
    return [row.split("\t") for row in page.locator(f"{selector}:visible").all_inner_texts()]


def test_a_row_a_scenario_gives_the_whole_book_s_cost_capital_and_coverage(runs):
    screen = first_screen(*runs)
    harsh, mild = screen.rows
    assert harsh.impairment.amount == pytest.approx(sum(COSTS.values()))
    assert mild.impairment.amount == pytest.approx(added(14e6, 1.5) + added(20e6, 0.9, 0.02))
    assert (harsh.impairment.coverage, harsh.impairment.horizon_years) == (pytest.approx(34 / 84), 5)
    assert harsh.capital.change_bp == runs[0].rows("SELECT min(change_bp) AS bp FROM stress_capital")[0]["bp"]
    assert re.fullmatch(
        r"Harsh costs most: EUR 1.75m of impairment over 3 years, and \d+ bp of CET1 by 20\d\d.", screen.answer
    )
    [path, _] = screen.paths.series
    assert (path.y[0], path.y[3], path.y[5]) == pytest.approx(
        (0, harsh.impairment.amount, harsh.impairment.horizon_amount)
    )


def test_names_and_sectors_add_up_to_the_cost_in_every_portfolio(runs):
    screen = first_screen(*runs)
    assert {one.value: one.amount for one in screen.panels[HARSH].names} == pytest.approx(COSTS)
    assert [one.value for one in screen.panels[HARSH].sectors] == ["B05", "C24", "B"]
    assert len(screen.panels) == 2 * 3
    for panel in screen.panels.values():
        for parts in (panel.names, panel.sectors):
            assert sum(one.amount for one in [*parts, panel.rest(parts)] if one) == pytest.approx(panel.cost.amount)
    assert screen.why(screen.panels[HARSH]).startswith(
        f"{NAME} loses most: its sector is hit, and its PD goes from 1% to 5%"
    )


def test_the_stored_causes_are_those_of_explain_and_name_their_issuers(runs, store):
    causes = {one.name: one for one in first_screen(*runs).panels[HARSH].move.causes}
    assert {name: (one.amount, list(one.issuer_ids)) for name, one in causes.items()} == {
        "Ratings": (pytest.approx(added(20e6, 2, 0.02) - added(20e6, 2)), ["STEEL"]),
        "New business": (pytest.approx(COSTS["MINE"]), ["MINE"]),
        "Changed balances": (pytest.approx(added(2e6, 5)), ["COAL"]),
    }
    splits = explain(store, runs[1], runs[0], serial_map, lambda line: None).splits
    [split] = [one for one in splits if one.figure[1:] == ("Whole book", "Added impairment over 3 years", "Harsh")]
    assert all(split.parts[name.lower()] == pytest.approx(one.amount) for name, one in causes.items())


def test_a_rerun_takes_the_stored_causes(runs, store):
    with mock.patch("climrisk.audit.explain.turns") as turns, quarter(store.root.parent, "2025-12-31", **NOW) as again:
        assert again.rows("FROM meta.moves") == runs[0].rows("FROM meta.moves") and not turns.called


def test_without_causes_the_run_stands_and_gives_the_names_that_moved(runs, store):
    patch = mock.patch("climrisk.audit.explain.turns", side_effect=MemoryError("planted"))
    with patch, quarter(store.root.parent, "2025-12-31", coal=12e6, **NOW) as run:
        screen = first_screen(run, runs[1])
        assert run.status == "complete" and "worked out: planted" in screen.without_causes
        assert {one.issuer_ids[0]: one.amount for one in screen.panels[HARSH].move.causes} == pytest.approx(
            {"STEEL": added(20e6, 2, 0.02) - added(20e6, 2), "COAL": added(4e6, 5), "MINE": COSTS["MINE"]}
        )


def test_a_name_that_leaves_the_list_of_a_large_book_is_not_taken_for_repaid(tmp_path):
    """Coal falls, and Mine takes its place among the two that are listed. So how far Coal fell is not known."""
    more = [("Loans", "MINE", 9e6)]
    with (
        quarter(tmp_path, "2025-09-30", listed=2, more=[("Loans", "MINE", 1e6)]) as before,
        quarter(tmp_path, "2025-12-31", listed=2, more=more, coal=1e6) as now,
    ):
        [cause] = first_screen(now, before).panels[HARSH].move.causes
    assert cause.amount == pytest.approx(added(-1e6, 5)) and list(cause.issuer_ids) == []


def test_a_what_if_shows_its_move_against_the_plain_run(runs, store):
    with quarter(store.root.parent, "2025-12-31", **NOW, settings={"models.stress.lgd": 0.25}) as run:
        screen = first_screen(run, runs[1], runs[0])
        assert screen.comparison == "Against the plain run:" and not run.rows("FROM meta.moves")
        assert screen.panels[HARSH].move.change == pytest.approx(-sum(COSTS.values()) / 2)
        text = Parsed(run.report.read_text()).text
        assert "coveredAgainst the plain run" in text and "the previous run" not in text


def test_the_terminal_gives_the_four_answers_in_order(runs):
    console = Console(file=io.StringIO(), width=80)
    print_summary(*runs, console)
    text = console.file.getvalue()
    words = ("scenario cost?", "1.75m", "Where?", NAME, "What moved?", "New business, largest: Mine", "doubt this?")
    assert [text.index(one) for one in words] == sorted(text.index(one) for one in words)
    assert "..." not in text[text.index("doubt this?") :]


@pytest.mark.parametrize("closing_lines", [4, 26])
def test_the_terminal_keeps_to_50_lines(runs, closing_lines):
    console = Console(file=io.StringIO(), width=60)
    print_summary(*runs, console, closing=["A closing line"] * closing_lines)
    assert len(console.file.getvalue().splitlines()) <= 50 and "doubt this?" in console.file.getvalue()


def test_diff_leads_with_ten_lines(runs, store):
    lead = call("diff", runs[1].run_id, runs[0].run_id, "--store", store.root).out.partition("\n\n")[0].splitlines()
    assert len(lead) <= 10 and lead[1].startswith("Harsh, added impairment: Up EUR")
    assert "Ratings, largest: Steel" in lead[2] and "positions" in lead[-1]


def test_over_time_charts_each_scenario_s_cost(runs):
    harsh, _ = over_time(runs[0], [runs[1], runs[1]])[-1].blocks_by_title["Whole book"]
    assert harsh.title == "Harsh: added impairment over 3 years"
    assert harsh.series[0].values[1:] == pytest.approx([added(9e6, 5) + added(20e6, 2), sum(COSTS.values())])


def test_over_time_says_where_another_method_led(runs):
    views = {name: f"FROM stored.{name}" for name in runs[1].table_names}
    views["results.stress_cost"] = "SELECT * REPLACE ('gdp' AS method) FROM stored.results.stress_cost"
    with Run(runs[1].database, views) as other:
        changed, same = (
            over_time(runs[0], [runs[1], one])[-1].blocks_by_title["Whole book"] for one in (other, runs[1])
        )
    assert "The method has changed since 2025Q3" in changed[0].note and "method" not in same[0].note


def test_the_reader_picks_a_scenario_and_a_portfolio(page):
    assert [row[0] for row in shown(page, "#where .names tbody tr")] == [NAME, "Steel", "Mine"]
    page.get_by_label("Portfolio of the answers").select_option(label="Trade")
    page.locator("#cost tr", has_text="Mild").click()
    [[name, amount, _]] = shown(page, "#where .names tbody tr")
    assert (name, amount) == (NAME, f"{added(1e6, 1.5) / 1000:.2f}k")
    assert "Unchanged" in page.locator("#moved").inner_text()


def test_a_name_opens_its_loss_in_steps_and_its_lines(page):
    page.locator("#where").get_by_role("link", name=NAME).click()
    text = " ".join(page.locator(".loss:visible").inner_text().split())
    for words in (
        "multiplies PDs by up to 5",
        "positions.csv, lines 2, 5",
        "credit_ratings.csv, line 2",
        "pd_shocks.csv, lines 2-3",
    ):
        assert words in text
    page.keyboard.press("Escape")
    assert page.locator(".loss:visible").count() == 0 == page.evaluate("scrollY")


def test_the_table_of_borrowers_filters_by_the_first_screen_s_sectors_and_has_its_amounts(page):
    for portfolio, exposure in (("Whole book", "11m"), ("Trade", "1m")):
        page.get_by_label("Portfolio of the answers").select_option(label=portfolio)
        first = shown(page, "#where .names tbody tr")[0]
        page.locator("#where").get_by_role("link", name="B05").click()
        [row] = shown(page, "#issuers tbody tr")
        assert [row[0], *row[3:]] == [NAME, exposure, *first[1:]]
    page.get_by_label("Sector", exact=True).select_option(label="All sectors")
    page.get_by_label("Portfolio", exact=True).select_option(label="Loans")
    assert [row[1] for row in shown(page, "#issuers tbody tr")] == ["COAL", "STEEL", "MINE", "SHOP"]
    page.locator("#issuers").get_by_role("link", name="Steel").click()
    assert "Its loss under Harsh" in page.locator(".loss:visible").inner_text()


def test_every_name_with_a_cost_is_a_link_in_the_chapter_and_in_the_table_of_borrowers(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert set(page.locator("#stress a[data-issuer]:not([href])").all_inner_texts()) == {"Shop"}
    page.locator("#stress .table", has_text="impairment by borrower").last.get_by_role("link", name="Mine").click()
    text = " ".join(page.locator(".loss:visible").inner_text().split())
    assert "under Mild" in text and f"EUR {added(3e6, 1.5) / 1000:.1f}k over 3 years" in text
    page.mouse.click(5, 5)
    page.get_by_label("Scenario", exact=True).select_option(label="Mild")
    # Steel gains under Mild, and Shop is not covered.
    assert page.locator("#issuers a[href]").all_inner_texts() == ["Steel", NAME, "Mine"]
    page.locator("#issuers").get_by_role("link", name=NAME).click()
    assert page.locator(".loss h2").inner_text() == NAME and "Links:" not in page.locator("#issuers").inner_text()


def test_a_large_book_links_those_that_lose_most_and_says_so(runs):
    with mock.patch.multiple("climrisk.report.issuers", _MOST_LINKS=2, PAGE_ROWS=0):
        table = issuer_table(runs[0], {})
    assert sorted(table.links) == [("COAL", "Harsh"), ("COAL", "Mild")]
    assert dict(table.notes)["Links"].startswith("About 1 name a scenario")


def test_it_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_fund_of_shares_alone_has_its_loss_of_value_and_no_impairment(tmp_path):
    shares = [{"portfolio": "Fund", "issuer_id": name, "asset_class": "equity", "exposure": 1e6} for name in "AB"]
    series = [
        *ngfs_rows("SWUC", "World", "Coal", 2.0, equity=-30.0),
        *ngfs_rows("SWUC", "World", "Oil", 1.0, equity=-10.0),
    ]
    issuers = {"A": {"nace": "B05", "pd": None}, "B": {"nace": "C19", "pd": None}}
    with climrisk.run(stress_study(tmp_path, issuers, {"scenarios": series}, positions=shares), direct=True) as run:
        text = Parsed(run.report.read_text()).text
    first = text[text.index("What does each") : text.index("make me doubt")]
    assert "Sudden Wake-Up Call costs EUR 400k of share value." in first and "impairment" not in first
    assert re.search(r"A ?300k ?B ?100k", first)


def test_a_run_of_a_release_without_costs_opens_with_one_figure_a_portfolio(runs):
    views = {name: f"FROM stored.{name}" for name in runs[0].table_names}
    views |= {
        name: f"{query} WHERE false" for name, query in views.items() if re.search("stress_(cost|path|cap)", name)
    }
    views["results.headlines"] += " WHERE measure LIKE 'Lifetime ECL%'"
    with Run(runs[0].database, views) as run:
        text = Parsed(report_of(run)).text
    first = text[text.index("What climate adds") : text.index("Every headline figure")]
    assert first.count("Lifetime ECL") == 2 and "under Harsh" in first and "make me doubt" in first


def test_a_move_that_lies_in_the_horizon_alone_names_both_horizons(runs, store):
    with quarter(store.root.parent, "2025-12-31", **NOW, settings={"models.stress.years": 4}) as run:
        now, then = (first_screen(one, runs[1], runs[0]).panels[HARSH] for one in (run, runs[0]))
        assert now.move.change == pytest.approx(now.cost.horizon_amount - then.cost.horizon_amount) != 0
        assert re.search(rf"from \S+ over {then.cost.horizon_years} years to \S+ over 4 years", now.move.sentence)
