"""The engine on a study's positions: what it covers, what it assumes, and how its tables add up."""

import numpy as np
import pandas as pd
import pytest

import climrisk
from climrisk.errors import InputError
from climrisk.report.what_if import what_if as departure
from climrisk.tasks.stress.tables import VALUES
from support.stress_studies import LOAN, by_issuer, ngfs_rows, notes_of, run_stress, stress_study
from support.stress_twin import risk_weight

SHOCKS = {"pd_shocks": [{"scenario": "S", "sector": "*", "year": 2026, "shift": 2, "kind": "ratio"}]}
AMOUNTS = [column.name for column in VALUES if column.name not in ("pd", "base_pd")]


def baseline(run, column):
    return by_issuer(run, column, "Baseline", method="none")


def run_random_book(folder, issuer_count=40, **settings):
    rng = np.random.default_rng(16)
    codes = ["A01", "B05", "C19.20", "C24", "H51", "L", "C", None]
    issuers = {
        f"I{number}": {"nace": rng.choice(codes), "country": rng.choice(["FR", "US", None]), "pd": pd}
        for number, pd in enumerate(rng.choice([0, 0.002, 0.05, 0.4, 1, None], issuer_count))
    }
    positions = [
        LOAN
        | {"portfolio": rng.choice(["P", "Q"]), "issuer_id": rng.choice(list(issuers)), "lgd": rng.choice([0, 0.4, 1])}
        | {"asset_class": rng.choice(["loan", "bond", "equity"]), "exposure": round(rng.normal(1e6, 7e5))}
        | {
            "stage": rng.choice([1, 2, 3, None]),
            "maturity": rng.choice(["2024-01-01", "2026-03-01", "2050-01-01", None]),
        }
        | {"position_id": f"N{number}"}
        for number in range(300)
    ]
    sectors = ["Agriculture", "Coal", "Oil", "Ferrous metals", "Non-ferrous metals", "Air transport"]
    rows = [row for name in sectors for row in ngfs_rows("S", "World", name, list(rng.uniform(-2, 20, 6)), equity=-9)]
    rows += [row for name in sectors for row in ngfs_rows("Calm", "World", name, 0.0, equity=0.0)]
    scheduled = [
        {"portfolio": one["portfolio"], "position_id": one["position_id"], "year": 2026, "pd": 0.05, "lgd": 0.5}
        | {"ead": 1e6}
        for one in positions[:40]
        if one["asset_class"] == "loan"
    ]
    tables = {"scenarios": rows, "schedules": scheduled}
    return run_stress(folder, issuers, tables, {"listed_issuers": 7} | settings, positions)


@pytest.fixture(scope="module")
def random_book(tmp_path_factory):
    return run_random_book(tmp_path_factory.mktemp("book"))


def test_a_book_too_large_for_one_pass_gets_the_same_figures(random_book, tmp_path, monkeypatch):
    monkeypatch.setattr("climrisk.tasks.stress.engine._MOST_BYTES_A_PASS", 0)
    one_by_one = run_random_book(tmp_path)
    for name in ("stress", "stress_issuers", "stress_variants"):
        assert one_by_one.rows(f"FROM results.{name}") == random_book.rows(f"FROM results.{name}") != []


def test_a_variant_has_the_totals_of_a_study_that_assumes_it(random_book, tmp_path):
    columns = f"portfolio, scenario, snapshot_year, {', '.join(one.name for one in VALUES if 'equity' not in one.name)}"
    query = f"SELECT {columns} FROM results.{{}} WHERE method = 'sector_pd' ORDER BY 1, 2, 3"
    assumed = run_random_book(tmp_path, transfer="logit").sql(query.format("stress"))
    assert len(assumed) > 10 and random_book.rows("FROM results.stress_schedules")
    pd.testing.assert_frame_equal(random_book.sql(query.format("stress_variants")), assumed, rtol=1e-12)


@pytest.mark.parametrize("table", ["stress_sectors", "stress_issuers"])
def test_sectors_and_issuers_add_up_to_the_portfolio(random_book, table):
    key = ["portfolio", "scenario", "method", "snapshot_year"]
    whole, parts = (random_book.table(f"results.{name}") for name in ("stress", table))
    assert whole["equity_change"].min() < 0 and whole["defaulted_ecl"].min() > 0
    parts["pd"] *= parts["covered_exposure"]
    sums = parts.groupby(key)[[*AMOUNTS, "pd"]].sum(min_count=1)
    sums["pd"] /= sums["covered_exposure"]
    pd.testing.assert_frame_equal(sums, whole.set_index(key)[[*AMOUNTS, "pd"]], rtol=1e-12)


def test_a_section_of_one_division_is_listed_as_that_division(random_book):
    listed = {row["nace"] for row in random_book.rows("FROM results.stress_sectors")}
    assert listed == {"A01", "B05", "C19", "C24", "H51", "L68", "C", None}


def test_a_scenario_without_change_gives_the_baseline_exactly(random_book):
    rows = random_book.rows("FROM results.stress WHERE scenario = 'Calm'")
    assert len(rows) == 10
    for row in rows:
        for name in ("pd", "ecl", "provision", "stage2_exposure", "rwa", "defaulted_ecl"):
            assert row[name] == row[f"base_{name}"] > 0
        assert row["equity_change"] == 0


def test_the_issuers_with_the_largest_effects_are_listed(tmp_path):
    sizes = {"small": 1e3, "large": 1e6, "middle": 1e5, "huge but not covered": 1e9}
    issuers = {name: {"nace": "L" if size > 1e6 else "B05"} for name, size in sizes.items()}
    positions = [LOAN | {"issuer_id": name, "exposure": size} for name, size in sizes.items()]
    run = run_stress(
        tmp_path, issuers, {"scenarios": ngfs_rows("S", "World", "Coal", 5)}, {"listed_issuers": 2}, positions
    )
    assert by_issuer(run, "exposure", "S") == {"large": 1e6, "middle": 1e5, None: 1e9 + 1e3}


def test_a_short_list_of_issuers_is_the_top_of_the_whole_list_and_moves_no_total(tmp_path, monkeypatch):
    monkeypatch.setattr("climrisk.models.stress.book._CHUNK_COHORTS", 16)
    # Most issuers then have one loan, and some have shares, schedules or two portfolios.
    short, whole = (run_random_book(tmp_path / str(count), 500, listed_issuers=count) for count in (12, 500))
    for name in ("stress", "stress_sectors", "stress_variants", "coverage"):
        assert short.rows(f"FROM results.{name}") == whole.rows(f"FROM results.{name}") != []
    rows = "FROM results.stress_issuers WHERE scenario = 'S'"
    top = f"""
        SELECT issuer_id FROM (
            SELECT issuer_id, coalesce(max(abs(ecl - base_ecl)), 0) + coalesce(max(abs(equity_change)), 0) AS effect
            {rows} GROUP BY portfolio, issuer_id
        ) GROUP BY issuer_id ORDER BY sum(effect) DESC LIMIT 12"""
    assert short.rows(f"{rows} AND issuer_id IS NOT NULL ORDER BY ALL") == whole.rows(
        f"{rows} AND issuer_id IN ({top}) ORDER BY ALL"
    )
    sums = f"SELECT portfolio, snapshot_year, {', '.join(f'sum({name}) AS {name}' for name in AMOUNTS)} {rows}"
    rest = short.sql(f"{sums} AND issuer_id IS NULL GROUP BY ALL ORDER BY ALL")
    expected = whole.sql(f"{sums} AND issuer_id NOT IN ({top}) GROUP BY ALL ORDER BY ALL")
    assert len(rest) == 10
    pd.testing.assert_frame_equal(rest, expected, rtol=1e-12)


def test_each_position_names_its_row_of_exposures_which_holds_its_sums(random_book):
    held, lines, debt = (random_book.table(f"inputs.{name}") for name in ("holdings", "exposures", "credit_book"))
    key, gross, is_share = ["portfolio", "issuer_id"], held["exposure"].abs(), held["asset_class"] == "equity"
    assert lines.loc[debt["exposure_row"], key].to_numpy().tolist() == debt[key].to_numpy().tolist()
    at_default, performs = held["exposure_at_default"].abs(), held["stage"].fillna(1) != 3
    parts = {"net": held["exposure"], "gross": gross, "least": held["exposure"], "gross_at_default": at_default}
    parts |= {"performing_debt": at_default.where(performs & ~is_share, 0), "shares": gross.where(is_share, 0)}
    sums = held[key].assign(**parts).groupby(key).agg(dict.fromkeys(parts, "sum") | {"least": "min"})
    pd.testing.assert_frame_equal(lines, sums.reset_index(), rtol=1e-12)


@pytest.mark.parametrize(
    ("setting", "value", "more"),
    [
        ("stage2_ratio", 1.5, {"reverse_test"}),
        ("lgd", 0.2, {"assumptions", "reverse_test"}),
        ("transfer", "logit", {"sector_shifts"}),
    ],
)
def test_a_what_if_computes_only_what_it_changes_and_equals_a_fresh_run(tmp_path, setting, value, more):
    issuers = {"A": {"nace": "B05"}, "B": {"nace": "A01", "pd": 0.02}}
    study = stress_study(tmp_path, issuers, {"scenarios": ngfs_rows("S", "World", "Coal", 5)})
    options = {"direct": True, "settings": {f"models.stress.{setting}": value}}
    with (
        climrisk.run(study, direct=True) as plain,
        climrisk.run(study, **options) as what_if,
        climrisk.run(study, reuse=False, **options) as fresh,
    ):
        computed = {row["step"] for row in what_if.rows("FROM meta.steps WHERE NOT reused")}
        own = {f"stress.{name}" for name in ("losses", "capital", "check", *more)}
        assert computed == {"derive.scenario_uses", *own}
        for table in ("stress", "stress_issuers", "stress_variants", "notes", "coverage"):
            assert what_if.rows(f"FROM {table}") == fresh.rows(f"FROM {table}")
        assert what_if.rows("FROM stress") != plain.rows("FROM stress")
        assert "S, Added impairment: " in departure(what_if, plain).difference


def test_what_is_covered_and_what_is_assumed(tmp_path):
    changes = {
        "plain": {"maturity": "2030-12-31", "lgd": 0.45},
        "bare": {"maturity": None, "coupon": None},
        "stage 2": {"maturity": "2030-12-31", "stage": 2},
        "overdue in stage 3": {"maturity": "2020-01-01", "stage": 3, "lgd": 0.6, "undrawn": 500_000},
        "in default": {},
        "matured": {"maturity": "2025-12-31", "asset_class": "bond"},
        "short": {"exposure": -1e6},
        "unrated": {},
        "perpetual": {"maturity": "2200-12-31"},
    }
    issuers = {name: {"nace": "B05"} for name in changes}
    for name, own_pd in {"in default": 1, "unrated": None, "overdue in stage 3": None}.items():
        issuers[name]["pd"] = own_pd
    run = run_stress(tmp_path, issuers, SHOCKS, (), [LOAN | {"issuer_id": name} | own for name, own in changes.items()])

    ecl, provision = baseline(run, "ecl"), baseline(run, "provision")
    assert {name for name, value in ecl.items() if value is not None} == {"plain", "bare", "stage 2", "perpetual"}
    assert ecl["bare"] == ecl["plain"] == provision["stage 2"]
    assert provision["plain"] == pytest.approx(1e6 * 0.004 * 0.45 / 1.04)
    defaulted = {name: value for name, value in by_issuer(run, "defaulted_ecl", "S").items() if value}
    assert defaulted == pytest.approx({"overdue in stage 3": 0.6 * 1.2e6, "in default": 450_000})
    assert run.rows("SELECT exposure, covered_exposure FROM results.coverage") == [
        {"exposure": 7e6, "covered_exposure": 4e6}
    ]
    notes = notes_of(run)
    assert {name for name, note in notes.items() if note["kind"] == "warning"} == {
        f"{kind} positions" for kind in ("short", "matured", "unrated")
    }
    assert notes["no maturity"]["note"].startswith("10.9%") and notes["no LGD"]["note"].startswith("43.5%")
    assert "a life of over 100 years" in notes


def schedule(pds, **more):
    return [
        {"portfolio": "Bank", "position_id": "A", "year": 2026 + place, "pd": pd, "lgd": 0.5, "ead": 1000} | more
        for place, pd in enumerate(pds)
    ]


def test_a_schedule_replaces_the_curve_the_lgd_and_the_amounts_in_the_positions_currency(tmp_path):
    rows = [*schedule([0.01, 0.02], case="good", weight=0.75), *schedule([0.05], case="bad", weight=0.25)]
    tables = SHOCKS | {"schedules": rows, "fx": "Date,USD\n2025-12-31,2"}
    positions = [LOAN | {"position_id": "A", "issuer_id": "A", "currency": "USD", "exposure": 800, "lgd": 0.9}]
    run = run_stress(tmp_path, {"A": {"nace": "B05", "pd": 0.3}}, tables, {"lgd_rule": "fixed"}, positions)
    first_year = (0.75 * 0.01 + 0.25 * 0.05) * 0.5 * 500 / 1.04
    assert baseline(run, "provision")["A"] == pytest.approx(first_year)
    assert baseline(run, "ecl")["A"] == pytest.approx(first_year + 0.75 * 0.02 * 0.5 * 500 / 1.04**2)
    assert baseline(run, "rwa")["A"] == pytest.approx(400 * risk_weight(0.02, 0.5, 1.75))
    second_chance = (1 - 0.02) * 2 * 0.02 / 0.99
    assert by_issuer(run, "ecl", "S")["A"] == pytest.approx(2 * first_year + 0.75 * second_chance * 250 / 1.04**2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (schedule([0.1, 0.1, 0.1])[::2], r"every year from its first.*\n.*schedules.csv, line 3.*year 2028"),
        (schedule([0.4, 0.4, 0.4]), r"not add up to more than 1.*\n.*schedules.csv, line 4.*pd_sum 1.2"),
        (schedule([0.1], case="a", weight=0.5) + schedule([0.1], case="b", weight=0.4), "weight_sum 0.9"),
        (schedule([0.1], position_id="B"), r"no bond or loan for 1 schedule: B of Bank \(schedules.csv, line 2\)"),
    ],
)
def test_a_faulty_schedule_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        run_stress(tmp_path, {"A": {"nace": "B05"}}, {"schedules": rows}, checks=True)


def test_snapshots_stop_where_the_scenario_does(tmp_path):
    tables = {
        "pd_shocks": [{"scenario": "Long", "sector": "*", "year": 2050, "shift": 0.1}],
        "scenarios": ngfs_rows("Short", "World", "Coal", 1),
    }
    run = run_stress(tmp_path, {"A": {"nace": "B05"}}, tables, {"snapshots": [2020, 2029, 2045]})
    rows = run.rows("SELECT scenario, snapshot_year FROM results.stress WHERE method <> 'none'")
    assert [tuple(row.values()) for row in rows] == [("Long", 2029), ("Long", 2045), ("Short", 2029)]
    with pytest.raises(InputError, match=r'scenario "Short"(.|\n)*ends in 2030, before the first snapshot'):
        run_stress(tmp_path, {"A": {"nace": "B05"}}, tables, {"snapshots": 2045}, scenarios=["Short"])


def test_without_a_scenario_there_is_the_baseline_and_a_word_on_what_is_lacking(tmp_path):
    run = run_stress(tmp_path, {"A": {"nace": "B05"}})
    [headline] = run.rows("FROM results.headlines")
    assert (headline["measure"], headline["value"]) == ("Lifetime ECL (baseline)", pytest.approx(15_988.83, abs=0.005))
    assert "`pd_shocks`" in run.rows("FROM results.stress_cases WHERE method = 'sector_pd'")[0]["lacks"]
    with pytest.raises(InputError, match="needs `credit_ratings` or `schedules`"):
        run_stress(tmp_path / "unrated", {"A": {"nace": "B05", "pd": None}})
