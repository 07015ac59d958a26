"""The four answers, on loans of one year whose added ECL is exposure x LGD x PD x (ratio - 1)."""

import io
from datetime import date

import pytest
from rich.console import Console

import climrisk
from climrisk.report.cost import ADDED_ECL, Case, Holding
from climrisk.report.first_screen import first_screen
from climrisk.report.summary import print_summary
from support.browser import LAPTOP, PHONE, browser, visiting  # noqa: F401
from support.studies import write_study

NAME = "<b>Coal</b> & [red]Sons"
BOOK = Holding("Loans", ADDED_ECL)
MILD, HARSH = Case("Mild", "sector_pd"), Case("Harsh", "sector_pd")


def quarter(folder, as_of, coal_exposure, codes=("B05", "C24", "G47")):
    year = date.fromisoformat(as_of).year
    loans = {"COAL": coal_exposure, "STEEL": 20e6, "SHOP": 50e6}
    ratios = {("Harsh", "B"): 5, ("Harsh", "C24"): 2, ("Mild", "B"): 1.5, ("Mild", "C24"): 0.9, ("Harsh", "D"): 3}
    tables = {
        "positions": [
            {"portfolio": "Loans", "issuer_id": issuer, "asset_class": "loan", "exposure": amount, "coupon": 0}
            | {"maturity": f"{year + 1}{as_of[4:]}"}
            for issuer, amount in loans.items()
        ],
        "issuers": {"issuer_id": list(loans), "name": [NAME, "Steel", "Shop"], "nace": list(codes)},
        "credit_ratings": {"issuer_id": list(loans), "pd": 0.01},
        "pd_shocks": [
            {"scenario": scenario, "sector": sector, "year": shocked, "shift": ratio, "kind": "ratio"}
            for (scenario, sector), ratio in ratios.items()
            for shocked in (2024, 2030)
        ],
    }
    models = {"stress": {"lgd_rule": "fixed", "lgd": 0.5, "snapshots": [year]}}
    study = write_study(folder, tables, models, as_of=as_of, scenarios=["Mild", "Harsh"])
    return climrisk.run(study, direct=True)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two-quarters")
    with quarter(folder, "2025-09-30", 8e6) as before, quarter(folder, "2025-12-31", 10e6) as now:
        yield now, before


def test_the_cost_is_in_money_and_as_a_share_of_what_is_covered(runs):
    screen = first_screen(*runs)
    assert screen.cases == [MILD, HARSH]
    mild, harsh = (screen.costs.cells[case, BOOK] for case in screen.cases)
    assert (mild.amount, harsh.amount) == pytest.approx((25_000 - 10_000, 200_000 + 100_000))
    assert (harsh.share, harsh.coverage) == pytest.approx((0.01, 30 / 80))


def test_it_says_where_what_moved_and_what_to_doubt(runs):
    screen = first_screen(*runs)
    assert [(one.name, round(one.amount)) for one in screen.names] == [(NAME, 200_000), ("Steel", 100_000)]
    assert [one.name[:3] for one in screen.sectors] == ["B05", "C24"]
    assert screen.comparison == "Against the run as of 30 September 2025:"
    [(holding, sentence)] = screen.moves
    assert holding == BOOK and sentence.startswith("Up EUR 40k, to 300k (Harsh, Sector PDs). Exposure +2.6%.")
    assert screen.doubts[0].exposure == pytest.approx(50e6)


def test_a_section_of_one_division_stands_once_among_the_sectors(tmp_path):
    with quarter(tmp_path, "2025-12-31", 10e6, codes=("B", "D", "D35.11")) as run:
        assert [(one.name, round(one.amount)) for one in first_screen(run, None).sectors] == [
            ("D35 Electricity, gas and steam", 200_000 + 500_000),
            ("B Mining and quarrying, no division given", 200_000),
        ]


def test_the_terminal_gives_the_four_answers_in_order(runs):
    console = Console(file=io.StringIO(), width=120)
    print_summary(*runs, console)
    text = console.file.getvalue()
    places = [text.index(words) for words in ("scenario cost?", "Where?", NAME, "What moved?", "doubt this?")]
    assert places == sorted(places)


def test_the_page_keeps_names_as_text_and_fits_a_phone(browser, runs):  # noqa: F811
    with visiting(browser, runs[0].report.as_uri(), PHONE) as visit:
        assert visit.page.locator("#where li span").first.inner_text() == NAME
        assert "Up EUR 40k" in visit.page.locator("#moved").inner_text()
        assert visit.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"] and not visit.errors


def test_a_small_gain_is_not_cut_short(browser, tmp_path):  # noqa: F811
    with quarter(tmp_path, "2025-12-31", 1e6) as run:
        for viewport in (LAPTOP, PHONE):
            with visiting(browser, run.report.as_uri(), viewport) as visit:
                cells = visit.page.locator(".costs .figure")
                fits = dict(cells.evaluate_all("all => all.map(c => [c.innerText, c.scrollWidth <= c.clientWidth])"))
            assert fits["\N{MINUS SIGN}0.036%"] and all(fits.values())
