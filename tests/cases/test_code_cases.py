"""Made-up studies in which a sector's code or a scenario's name was taken for another."""

import shutil
from pathlib import Path

import pytest

from climrisk.errors import InputError
from support.credit_books import column, loans
from support.studies import compute, write_study
from support.surveys import survey, warnings_of

CASES = Path(__file__).parent


def run(case, **settings):
    return compute(CASES / case, checks=False, settings=settings)


def shifts(found, scenario):
    return column(found, f"stress_issuers WHERE scenario = '{scenario}' AND snapshot_year = 2025", "shift")


def changed(case, folder, **files):
    shutil.copytree(CASES / case, folder, dirs_exist_ok=True)
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.mark.parametrize(
    ("case", "ecl"),
    [("code-with-float-noise", 24_000), ("five-digit-code-lost-zero", 40_000), ("numbered-sector-label", 24_000)],
)
def test_a_mangled_code_is_restored(case, ecl):
    found = run(case)
    [row] = found.rows("FROM stress WHERE scenario = 'Levy' AND snapshot_year = 2025")
    assert (row["ecl"], warnings_of(found)) == (pytest.approx(ecl), [])


def test_codes_of_another_system_are_refused():
    with pytest.raises(InputError, match=r"not NACE codes: 1221, 1311(,| and) 2911.*American SIC.*\n.*`sector_codes`"):
        survey(CASES / "us-sic-under-nace")


@pytest.mark.parametrize(
    "settings", [{}, {"nace_revision": None, "inputs.issuers": {"path": "loans.csv", "nace_revision": 2.1}}]
)
def test_coal_loses_and_wind_gains(settings):
    found = run("coal-becomes-wind", **settings)
    added = column(found, "stress WHERE scenario = 'SWUC' AND snapshot_year = 2025", "ecl", "portfolio")
    base = found.rows("FROM stress WHERE scenario = 'SWUC'")[0]["base_ecl"]
    assert added["Coal"] > base > added["Wind"]


def test_a_tapes_codes_tell_its_revision():
    found = survey(CASES / "nace-revision-unseen")
    old, new = (column(found, "inputs.profiles", name) for name in ("nace", "nace_2_1"))
    names = ("Bank", "Landlord", "Cars", "Fuel", "Wind")
    assert [old[name] for name in names] == ["K", "L", "G45.1", "G46.71", "D35.11"]
    assert [new[name] for name in names] == ["L", "M", "G46.71", "G46.81", "D35.12"]
    assert any("Rev. 2.1" in row["note"] for row in found.rows("FROM notes"))


def test_bare_letters_need_a_revision_from_2025_on(tmp_path):
    tape = "".join((CASES / "nace-revision-unseen" / "loans.csv").read_text().splitlines(keepends=True)[:3])
    study = changed("nace-revision-unseen", tmp_path, loans=tape)
    with pytest.raises(InputError, match=r"differ on L(,| and) M.*\n.*`nace_revision: 2.1`"):
        survey(study)
    of_source = {"inputs.issuers": {"path": "loans.csv", "nace_revision": 2.1}}
    for settings, code in (({"as_of": "2024-12-31"}, "L"), ({"nace_revision": 2.1}, "K"), (of_source, "K")):
        assert column(survey(study, settings=settings), "inputs.profiles", "nace")["Bank"] == code


def test_a_span_reaches_its_members_alone():
    assert shifts(run("nace-span-widens"), "Tax") == {"Refinery": 0.6, "Bakery": 0}


@pytest.mark.parametrize(("case", "tonnes"), [("naics-factor-table", 2000), ("naics-factor-to-sibling", 3000)])
def test_naics_is_matched_in_naics(case, tonnes):
    [row] = run(case).rows("SELECT sum(estimated_emissions) AS tonnes FROM carbon_inventory WHERE scope = '1'")
    assert row["tonnes"] == pytest.approx(tonnes)


def test_segments_weigh_the_shifts_of_pd_shocks(tmp_path):
    assert shifts(run("segments-ignored-by-shocks"), "Tax") == pytest.approx({"Refinery": 0.6, "Bakery": 0.54})
    # Food and drink are one sector for NGFS. Ovens is a name of the user's own, and a tenth of revenue is left over.
    segments = "issuer_id,sector,revenue_share\nBakery,C11,0.5\nBakery,C12,0.2\nBakery,Ovens,0.2"
    shocks = "scenario,sector,year,shift\nTax,C11,2026,0.4\nTax,Ovens,2026,1\nTax,C10,2026,0.1\nTax,*,2026,0"
    study = changed("segments-ignored-by-shocks", tmp_path, segments=segments, shocks=shocks)
    assert shifts(compute(study, checks=False), "Tax")["Bakery"] == pytest.approx(0.5 * 0.4 + 0.2 * 1 + 0.1 * 0.1)


def test_scenarios_in_another_script_stay_apart():
    found = run("scenario-names-merge")
    assert [shifts(found, name)["Bakery"] for name in ("Ομαλή μετάβαση", "Άτακτη μετάβαση")] == [0, 0.8]


def test_scenarios_that_differ_by_a_sign_stay_apart():
    found = run("scenario-names-signs")
    assert shifts(found, "Oil +30%") == {"Refinery": -0.2, "Bakery": None}
    assert shifts(found, "Oil -30%") == {"Refinery": None, "Bakery": 0.4}


def shifted(folder, header, cells, *shocks):
    """Runs a loan for each of the issuers' `cells`, under shifts of `sector,region,shift` and 0 for all others."""
    tables = {
        "positions": loans(*(f"I{at},100,0.01,{cell}" for at, cell in enumerate(cells)), columns=f"pd,{header}"),
        "pd_shocks": "\n".join(["scenario,year,sector,region,shift", *(f"S,2026,{row}" for row in (*shocks, "*,,0"))]),
    }
    inputs = dict.fromkeys(("issuers", "credit_ratings"), "positions.csv")
    return compute(write_study(folder, tables, {"stress": {}}, as_of="2025-12-31", inputs=inputs), checks=False)


@pytest.mark.parametrize(
    ("header", "cells", "shocks", "right"),
    [
        ("nace", ["35111", "35112", "35110"], ["35111,,0.5"], [0.5, 0, 0]),
        ("nace", ["35.11.1", "35.11.2", "35.11.3"], ["35111,,0.5", "35112,,-0.1", "35.11,,0.2"], [0.5, -0.1, 0.2]),
        ("nace", ["1071A", "1071C", "3511Z"], ["10.71C,,0.5", "35.11Z,,0.2"], [0, 0.5, 0.2]),
        ("nace", ["35.11", "35.13"], ["35.11.1,,0.5"], [0.5, 0]),
        ("sector", ["221112", "326199"], ["NAICS 22,,0.5"], [0.5, 0]),
        ("sector", ["221112", "326199"], ["22,,0.5", "35,,0.2"], [0.2, 0.5]),
        ("sector", ["551010", "451030"], ["551010,,0.5"], [0.5, 0]),
    ],
)
def test_a_shift_reaches_those_that_its_code_means(tmp_path, header, cells, shocks, right):
    assert list(shifts(shifted(tmp_path, header, cells, *shocks), "S").values()) == right


@pytest.mark.parametrize(
    ("cells", "sector", "message"),
    [
        (["221112", "326199"], "22", "`NAICS 22` or `NACE 22`"),
        (["55101010", "45103010"], "D", "not recognised: 45103010, 55101010.\n.*`sector_codes`"),
        (["Energieversorgung", "Handel"], "D", "every company would take the row"),
    ],
)
def test_shifts_in_another_system_than_the_issuers_are_refused(tmp_path, cells, sector, message):
    with pytest.raises(InputError, match=message):
        shifted(tmp_path, "sector", cells, f"{sector},,0.5")


def test_shifts_by_country_are_refused_where_no_issuer_has_one(tmp_path):
    with pytest.raises(InputError, match="none would take the rows for DE"):
        shifted(tmp_path, "nace,Sitz", ["C10,DE"], "*,DE,0.5")
    assert shifts(shifted(tmp_path, "nace,country", ["C10,DE"], "*,DE,0.5"), "S") == {"I0": 0.5}


def test_industries_of_gics_in_nace_are_refused_and_italian_subclasses_are_not(tmp_path):
    with pytest.raises(InputError, match="not NACE codes: 101020, 452010, 551010"):
        shifted(tmp_path, "nace", ["551010", "101020", "452010"], "D,,0.5")
    assert list(shifts(shifted(tmp_path, "nace", ["351100", "551000", "452010"], "D,,0.5"), "S").values()) == [
        0.5,
        0,
        0,
    ]


def test_a_subclass_is_refused_where_an_industry_hides_the_issuers(tmp_path):
    cells = ["35.11.1,Coal power", "35.11.2,Wind power"]
    with pytest.raises(InputError, match=r"35\.11\.1 is a national subclass"):
        shifted(tmp_path, "nace,industry", cells, "35.11.1,,0.5")
    assert list(shifts(shifted(tmp_path, "nace,industry", cells, "35.11,,0.5"), "S").values()) == [0.5, 0.5]
