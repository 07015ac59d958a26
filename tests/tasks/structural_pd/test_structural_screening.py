import numpy as np
import pandas as pd
import pytest

from support.structural_studies import ASSETS, CLOSES, DAYS, PROJECTED, STEPS, VOL, issuer, structural_study
from support.studies import compute

BEFORE = np.where(STEPS < 100, 1.0, 0.0)
SMOOTH = 4 * np.exp(0.15 * np.sin(STEPS / 9))
SPLIT = SMOOTH * (1 + 3 * BEFORE)
EVEN_SPLIT = 1 + BEFORE * (2 * CLOSES[100] / CLOSES[99] - 1)
NO_SHARES = {"shares": None}

SAME_FIRM = {
    "plain": {},
    "daily shares": {"prices": {"shares": np.where(STEPS % 50 == 7, 10, np.nan)}, "latest": NO_SHARES},
    "split with daily shares": {"prices": {"close": CLOSES * (1 + BEFORE), "shares": 10 / (1 + BEFORE)}},
    "daily cap": {"prices": {"market_cap": 10 * CLOSES}, "latest": NO_SHARES},
    "split with daily cap": {
        "prices": {"close": CLOSES * EVEN_SPLIT, "adj_close": CLOSES, "market_cap": 10 * CLOSES},
        "latest": NO_SHARES,
    },
    "statement cap": {"latest": NO_SHARES | {"market_cap": 10 * CLOSES[-1]}},
    "old share count": {"first": {"shares": 9}},
    "dividends": {"prices": {"adj_close": CLOSES * np.linspace(0.9, 1, 253)}},
    "pence": {"prices": {"close": CLOSES * 80, "currency": "GBp"}},
}
BROKEN = {
    "unknown_issuer": {},
    "no_prices": {"prices": {"close": np.nan}},
    "too_few_closes": {"prices": {"close": np.where(STEPS < 54, np.nan, CLOSES)}},
    "stale_price": {"prices": {"date": DAYS - pd.Timedelta(days=11)}},
    "not_daily": {"prices": {"date": pd.date_range(end="2024-12-31", periods=253, freq="7D")}},
    "flat_price": {"prices": {"close": 4.0}},
    "non_positive_equity": {"prices": {"close": np.where(STEPS == 0, 0, CLOSES)}},
    "no_statement": {"first": {"issuer_id": "another"}, "latest": {"issuer_id": "another"}},
    "blank_debt": {"latest": {"long_term_debt": None}},
    "financial_issuer": {"sector": "Financials", "latest": {"total_assets": 500}},
    "blank_shares": {"latest": NO_SHARES},
    "market_cap_mismatch": {"latest": {"market_cap": 10 * CLOSES[-1] / 1.51}},
    "share_jump": {"prices": {"shares": 10 / (1 + BEFORE)}},
    "share_count_mismatch": {"prices": {"shares": 1e4}},
    "equity_out_of_proportion": {"latest": {"shares": 0.04, "revenue": 60}},
    "unit_switch": {"prices": {"close": SMOOTH * (1 + 99 * BEFORE)}},
    "split": {"prices": {"close": SPLIT, "adj_close": SMOOTH}},
    "negative_value": {"first": {"short_term_debt": -1}},
    "no_rate": {"currency": "CHF"},
    "no_fx_rate": {"currency": "NOK"},
    "no_convergence": {"prices": {"close": 4 * 1.001**STEPS}}
    | {end: {"short_term_debt": 0, "long_term_debt": 0} for end in ("first", "latest")},
    "pd_too_high": {"first": {"period_end": DAYS[0] - pd.Timedelta(days=1), "short_term_debt": 0, "long_term_debt": 0}}
    | {"latest": {"period_end": DAYS[0]}},
}
SOUND = {
    "200 closes": {"prices": {"close": np.where(STEPS < 53, np.nan, CLOSES)}},
    "10 days old": {"prices": {"date": DAYS - pd.Timedelta(days=10)}},
    "cap within half": {"latest": {"market_cap": 10 * CLOSES[-1] / 1.49}},
    "crash": {"prices": {"close": SPLIT, "adj_close": SPLIT}},
    "split or crash": {"prices": {"close": SPLIT}},
    "new shares": {"prices": {"close": SMOOTH, "shares": 10 - 2 * BEFORE}},
    "thin equity": {"prices": {"close": CLOSES / 40}}
    | {end: {"long_term_debt": 60, "revenue": 60} for end in ("first", "latest")},
    "bank with its deposits": {"sector": "Financials", "latest": {"total_assets": 150}},
    "in pounds": {"currency": "GBP"},
    "no debt": {end: {"short_term_debt": 0, "long_term_debt": 0} for end in ("first", "latest")},
    "blank before": {"first": {"long_term_debt": None}},
}
ALL = SAME_FIRM | BROKEN | SOUND


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    issuers = [issuer(name, **changes) for name, changes in ALL.items()]
    known = pd.concat([rows["issuers"] for rows in issuers]).query("issuer_id != 'unknown_issuer'")
    positions = [{"portfolio": "P", "issuer_id": name, "asset_class": "loan", "exposure": 1} for name in ALL]
    tables = {"issuers": known, "positions": positions, "scenarios": None}
    return compute(structural_study(tmp_path_factory.mktemp("study"), issuers, tables=tables), checks=False)


@pytest.fixture(scope="module")
def values(run):
    return run.table("results.asset_values").set_index("issuer_id")


@pytest.mark.parametrize("name", list(SAME_FIRM))
def test_every_way_to_state_the_equity_gives_the_known_answer(values, name):
    assert values.loc[name, "asset_value"] == pytest.approx(ASSETS, abs=5e-7)
    assert values.loc[name, "asset_vol"] == pytest.approx(VOL, abs=5e-9)
    assert values.loc[name, "default_point"] == pytest.approx(PROJECTED)


def test_each_broken_issuer_is_left_out_by_its_own_rule(run, values):
    found = run.rows("SELECT issuer_id, rule FROM results.exclusions")
    assert {(row["issuer_id"], row["rule"]) for row in found} == {(rule, rule) for rule in BROKEN}
    assert set(values.index) == set(SAME_FIRM | SOUND)
    assert run.rows("SELECT exposure, covered_exposure FROM results.coverage") == [
        {"exposure": len(ALL), "covered_exposure": len(SAME_FIRM | SOUND)}
    ]


def test_amounts_are_in_the_studys_currency(values):
    assert values.loc["in pounds", "asset_value"] == pytest.approx(ASSETS / 0.8)
    assert values.loc["in pounds", "default_point"] == pytest.approx(PROJECTED / 0.8)


def test_doubts_are_noted(run, values):
    notes = run.sql("FROM results.notes WHERE model = 'structural_pd'").set_index("subject")["note"]
    assert "may be a split" in notes["split or crash"]
    assert "split" not in notes["crash"] + notes["split with daily shares"] + notes["split with daily cap"]
    assert "from 8 to 10 on 2024-08-01" in notes["new shares"]
    assert f"debt is {440 / CLOSES[-1]:.3g} times its equity" in notes["thin equity"]
    assert "blank before" in notes["earlier statements"]
    assert values.loc["blank before", "default_point"] == 80


def test_without_scenarios_there_is_a_plain_pd(run):
    rows = run.table("results.structural_pd")
    assert set(rows["channel"]) == {"none"} and rows["climate_pd"].isna().all()
    assert (rows.query("issuer_id == 'no debt'")["pd"] == 0).all()
    assert {row["measure"] for row in run.rows("FROM results.headlines")} == {"Mean 1-year PD", "Expected 5-year loss"}
