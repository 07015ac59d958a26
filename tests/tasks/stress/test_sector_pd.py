"""Which series an issuer takes, from NGFS's short-term files and from `pd_shocks`."""

import numpy as np
import pandas as pd
import pytest

from climrisk.classifications.nace import names
from climrisk.classifications.nace_spellings import parse_nace
from climrisk.classifications.ngfs import default_mixes, sector_names
from climrisk.classifications.sectors import SectorMatcher
from climrisk.errors import InputError
from support.stress_studies import LOAN, by_issuer, ngfs_rows, notes_of, run_stress
from support.stress_twin import probit


def shift(points, baseline=8.0):
    return probit((baseline + points) / 100) - probit(baseline / 100)


def test_the_built_in_mapping_has_every_division_and_only_real_codes():
    assert len(set(sector_names())) == 50
    assert all(parse_nace(code) == code for code in default_mixes())
    matcher = SectorMatcher(default_mixes())
    unmapped = {code for code in names() if not matcher.longest(None, None, code)}
    assert {"B", "C", "D", "D35", "H"} <= unmapped <= {"B", "C", "D", "D35", "D35.1", "D35.11", "D35.3", "D35.30", "H"}


def test_a_file_of_the_full_workbooks_shape(tmp_path):
    """Made up: wide, with countries as `France - FRA`, and regional scenarios that have no World and some no baseline.

    The real one has 85,000 rows, by more countries and variables than here.
    """
    regions = {
        "HWTP": {"France - FRA": 1, "USA - USA": 2, "Euro Area": 3, "EU27": 4, "North America": 5, "World": 6},
        "SWUC": {"France - FRA": 7, "World": 8},
        "DAPS_EUR": {"France - FRA": 9, "Euro Area": 10, "Rest of Europe": 11},
    }
    baselines = {"HWTP": 6.0, "SWUC": 10.0, "DAPS_EUR": None}
    rows = [
        row
        for scenario, points in regions.items()
        for region in points
        for place, sector in enumerate(sector_names())
        for row in ngfs_rows(scenario, region, sector, points[region] + place / 100, baselines[scenario])
    ]
    rows += [row | {"Variable": f"wacc_{row['Variable']}", 2026: "n/a"} for row in rows[:20]]
    with pd.ExcelWriter(tmp_path / "ngfs.xlsx") as book:
        pd.DataFrame({"Model": ["Made up"], "Scenario": ["HWTP"]}).to_excel(book, sheet_name="meta", index=False)
        pd.DataFrame(rows).to_excel(book, sheet_name="data", index=False)
    issuers = {one: {"nace": "A01", "country": one} for one in ("France", "US", "AT", "SE", "CA", "NO", "JP")}
    run = run_stress(tmp_path, issuers, inputs={"scenarios": "ngfs.xlsx"})

    expected = {
        "HWTP": [shift(points, 6) for points in (1, 2, 3, 4, 5, 6, 6)],
        "SWUC": [shift(points, 10) for points in (7, 8, 8, 8, 8, 8, 8)],
        # France has the mean of two baselines, the euro area that of HWTP, and the rest of Europe that of World.
        "DAPS_EUR": [shift(9, 8), None, shift(10, 6), None, None, shift(11, 8), None],
    }
    for scenario, shifts in expected.items():
        assert by_issuer(run, "shift", scenario) == pytest.approx(dict(zip(issuers, shifts, strict=True))), scenario
    assert by_issuer(run, "ecl", "DAPS_EUR")["US"] is None
    notes = notes_of(run)
    assert "Euro Area for AT" in notes["NGFS regions"]["note"] and "DAPS_EUR" in notes["NGFS baselines"]["note"]
    assert notes["not shocked by sector_pd"]["exposure"] == 4e6
    caveats = run.rows("SELECT DISTINCT scenario FROM results.headlines WHERE caveat IS NOT NULL")
    assert caveats == [{"scenario": "DAPS_EUR"}]


def test_mixes_from_the_setting_and_from_segments(tmp_path):
    points = {"Coal fired": 20, "Wind": -2, "Power Supply": 1, "Gas": 5, "Oil": 9, "Coal": 30}
    rows = [row for name, own in points.items() for row in ngfs_rows("S", "World", name, own, equity=-2 * own)]
    issuers = {
        "by the setting": {"nace": "D35.11"},
        "by name": {"nace": "D35.11", "industry": "Windmills"},
        "by segments": {"nace": "D35.13"},
        "partly without series": {"nace": "B06"},
        "section": {"nace": "C"},
        "state": {"nace": "C19", "kind": "sovereign"},
        "electricity": {"nace": "D35"},
    }
    segments = {"issuer_id": "by segments", "sector": ["coal FIRED", "C19.2", "Wnd"], "revenue_share": [0.5, 0.2, 0.1]}
    settings = {"sectors": {"35.11": {"Coal fired": 0.25, "wind": 0.75}, "Windmills": "Wind", "Windmils": "PV"}}
    positions = [LOAN | {"issuer_id": name, "asset_class": kind} for name in issuers for kind in ("loan", "equity")]
    run = run_stress(tmp_path, issuers, {"scenarios": rows, "segments": segments}, settings, positions)

    assert by_issuer(run, "shift", "S") == pytest.approx(
        dict.fromkeys(issuers)
        | {
            "by the setting": 0.25 * shift(20) + 0.75 * shift(-2),
            "by name": shift(-2),
            "by segments": 0.5 * shift(20) + 0.2 * shift(9) + 0.3 * shift(1),
        }
    )
    changes = by_issuer(run, "equity_change", "S", 2030)
    assert changes["by the setting"] == pytest.approx(-70_000) and changes["section"] is None
    notes = notes_of(run)
    assert "Give the mix of power and steam" in notes["not shocked by sector_pd"]["note"]
    assert "Windmils" in notes["entries of sectors"]["note"]
    assert "Wnd. Did you mean `Wind`?" in notes["segments without an NGFS sector"]["note"]
    assert run.rows("SELECT fsum(exposure) AS total FROM results.stress_mapping") == [{"total": pytest.approx(7e6)}]


def test_a_fund_of_shares_needs_no_pd(tmp_path):
    positions = [LOAN | {"issuer_id": "A", "asset_class": "equity", "exposure": size} for size in (1000, -400)]
    tables = {"scenarios": ngfs_rows("S", "World", "Coal", 5, equity=[0, -10, -30, -20, -20, -20])}
    run = run_stress(tmp_path, {"A": {"nace": "B05", "pd": None}}, tables, (), positions)
    assert [by_issuer(run, "equity_change", "S", year)["A"] for year in (2025, 2026)] == [-100, -300]
    [headline] = run.rows("FROM results.headlines")
    assert (headline["value"], headline["covered_share"]) == (300, 1000 / 1400)


def test_shares_count_as_not_shocked_only_where_the_scenario_has_share_returns(tmp_path):
    issuers = {"Mine": {"nace": "B05"}, "Farm": {"nace": "A01"}}
    held = [LOAN | {"issuer_id": name, "asset_class": kind} for name in issuers for kind in ("loan", "equity")]
    tables = {
        "scenarios": ngfs_rows("With", "World", "Coal", 5, equity=-10) + ngfs_rows("Without", "World", "Coal", 5),
        "pd_shocks": [{"scenario": "Own", "sector": "*", "year": 2026, "shift": 0.1}],
    }
    run = run_stress(tmp_path, issuers, tables, (), held)
    taken = run.rows("SELECT DISTINCT scenario, is_from_ngfs, covers_shares FROM stress_sources WHERE gap IS NULL")
    assert {tuple(row.values()) for row in taken} == {
        ("With", True, True),
        ("Without", True, False),
        ("Own", False, False),
    }
    assert not run.rows("FROM stress_sources WHERE gap IS NOT NULL AND (is_from_ngfs OR covers_shares)")
    notes = notes_of(run)
    assert notes["not shocked by sector_pd"]["exposure"] == 2e6 and "shares in sector_pd" not in notes
    assert (
        "(50.0% of performing debt and shares) in With, and 50.0% of performing debt in Without."
        in notes["not shocked by sector_pd"]["note"]
    )

    tables["scenarios"] = ngfs_rows("Without", "World", "Coal", 5)
    notes = notes_of(run_stress(tmp_path / "without", issuers, tables, (), held))
    assert notes["not shocked by sector_pd"]["exposure"] == 1e6 and "shares in sector_pd" in notes


def test_a_shift_is_read_between_the_ends_of_years(tmp_path):
    shocks = {"scenario": "S", "sector": "*", "year": [2026, 2028], "shift": [0.2, 0.6]}
    run = run_stress(tmp_path, {"A": {"nace": "B05"}}, {"pd_shocks": shocks}, as_of="2025-09-30")
    found = [by_issuer(run, "shift", "S", year)["A"] for year in (2025, 2026, 2027, 2028)]
    assert found == pytest.approx([0, 0.2 + 0.2 * 273 / 365, 0.4 + 0.2 * 273 / 365, 0.6])


def test_pd_shocks_by_sector_region_and_band(tmp_path):
    shocks = """
        scenario,sector,region,pd_from,year,shift
        S,D,,,2026,0.1
        S,35.11,,,2026,0.2
        S,D35.11,Canada,,2026,0.3
        S,D35.11,EU,,2026,0.35
        S,Oil,,,2026,0.4
        S,Mines,,0,2026,0.5
        S,Mines,,0.01,2026,0.6
        S,*,,,2026,0.7
        S,Mnes,,,2026,0.8"""
    mine = {"nace": "B05", "industry": "Mines"}
    expected = {
        "grid": ({"nace": "D35.13"}, 0.1),
        "plant": ({"nace": "D35.11", "country": "US"}, 0.2),
        "Canadian plant": ({"nace": "D35.11", "country": "CA"}, 0.3),
        "French plant": ({"nace": "D35.11"}, 0.35),
        "refinery": ({"nace": "C19"}, 0.4),
        "sound mine": (mine, 0.5),
        "on the edge": (mine | {"pd": 0.01}, 0.6),
        "unknown": ({}, 0.7),
    }
    issuers = {name: own for name, (own, _) in expected.items()} | {"scheduled": mine}
    schedule = [{"portfolio": "Bank", "position_id": "scheduled", "year": 2026, "pd": 0.05, "lgd": 0.5, "ead": 1e6}]
    run = run_stress(tmp_path, issuers, {"pd_shocks": shocks, "schedules": schedule})
    found = by_issuer(run, "shift", "S")
    assert {name: found[name] for name in expected} == {name: own for name, (_, own) in expected.items()}
    assert probit(by_issuer(run, "pd", "S")["scheduled"]) == pytest.approx(probit(0.05) + 0.6)
    notes = notes_of(run)
    assert "Mnes. Did you mean `Mines`?" in notes["sectors of pd_shocks"]["note"]


def shocks(*rows):
    return {"pd_shocks": [{"scenario": "S", "sector": "*", "year": 2026, "shift": 0.1} | row for row in rows]}


COAL = ngfs_rows("S", "World", "Coal", 5)


@pytest.mark.parametrize(
    ("tables", "sectors", "message"),
    [
        ({}, {"B05": "Cole"}, r'maps `B05` to "Cole", which is no NGFS sector. Did you mean `Coal`\?'),
        ({}, {"D": {"Wind": 40, "PV": 60}}, "The weights of `D` add up to 100"),
        (shocks({"shift": 45, "kind": "probit"}), {}, r"like percent.\n.*csv, line 2.*\n.*scale: {shift: 0.01}"),
        (shocks({"shift": 150, "kind": "ratio"}), {}, "1.2 is a rise of 20%"),
        (shocks({}, {"year": 2027, "kind": "logit"}), {}, r"several kinds of shift: probit \(pd_shocks.csv, line 2"),
        (shocks({"pd_from": 0.01}), {}, r"lowest band must start at 0.*0.01 \(pd_shocks.csv, line 2"),
        (shocks({"sector": "B05"}, {"sector": "5"}), {}, "in 2026 twice, in two spellings"),
        (shocks({}) | {"scenarios": COAL}, {}, "Both `pd_shocks` and the scenario files give PD shifts for: S"),
        ({"scenarios": [row | {"Unit": "bp"} for row in COAL]}, {}, r'line 2: `pd_adjustment\|Coal`.* is in "bp"'),
        ({"scenarios": ngfs_rows("S", "World", "Coal", 5, 800)}, {}, "line 3: .* is 800 in 2025"),
        ({"scenarios": [*COAL, COAL[0] | {2027: 6}]}, {}, "has different values for 2027"),
        ({"scenarios": [COAL[0] | {2027: "x"}, COAL[1]]}, {}, "scenarios.csv, line 2"),
    ],
)
def test_what_cannot_be_right_is_refused(tmp_path, tables, sectors, message):
    needs_suite = "percent" in message or "20%" in message
    with pytest.raises(InputError, match=message):
        run_stress(tmp_path, {"A": {"nace": "B05"}}, tables, {"sectors": sectors}, checks=needs_suite)


def test_pds_past_their_bounds_are_held_and_fractions_are_warned_of(tmp_path):
    rows = [*ngfs_rows("S", "World", "Coal", [-9, 99, 0, 0, 0, 0]), *ngfs_rows("F", "World", "Coal", 0.05, 0.08)]
    run = run_stress(tmp_path, {"A": {"nace": "B05"}}, {"scenarios": rows})
    assert np.isclose(by_issuer(run, "shift", "S")["A"], probit(0.999) - probit(0.08))
    assert "at most 0.08% in F" in notes_of(run)["unit of NGFS's PDs"]["note"]
