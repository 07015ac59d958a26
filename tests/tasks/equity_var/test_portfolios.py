"""Awkward portfolios and price histories, all in one made-up study."""

import numpy as np
import pandas as pd
import pytest

from climrisk.report.html import render_report
from support.equity_var_study import DATES, long_prices, made_up_prices, notes, positions, run_study
from support.equity_var_twin import one_share_var

CASE = ["view", "stress", "correlation", "horizon_days"]
GRADES = {"A": "F", "B": "B", "C": "C", "TWIN": "F", "LATE": "C", "ABROAD": "C", "USD": "C"}
BROKEN = ["BRIEF", "ZERO", "UNPRICED"]
PORTFOLIOS = {
    "mixed <b>": [("A", 30), ("B", 30), ("LATE", 10), ("ABROAD", 10), ("USD", 20), ("BRIEF", 15), ("UNKNOWN", 10)],
    "single": [("A", 60), ("A", 40)],
    "twins": [("A", 50), ("TWIN", 50)],
    "hedged": [("A", 50), ("TWIN", -50)],
    "short": [("A", -100)],
    "long-short": [("B", 130), ("A", -30)],
    "offset": [("C", 10), ("C", -10)],
    "uncovered": [("ZERO", 5), ("UNPRICED", 5)],
}
DOLLARS_A_EURO = 1.1 * np.cumprod(1 + 0.005 * np.random.default_rng(1).standard_normal(len(DATES)))


@pytest.fixture(scope="module")
def prices():
    prices = made_up_prices([*GRADES, "BRIEF", "ZERO"])
    prices["TWIN"] = prices["A"]
    prices.loc[DATES[:200], "LATE"] = prices.loc[DATES[:-5], "BRIEF"] = prices.loc[DATES[7::20], "ABROAD"] = np.nan
    prices.loc[DATES[50], "ZERO"] = 0
    return prices


@pytest.fixture(scope="module")
def tables(prices):
    issuers = [*GRADES, *BROKEN]
    return {
        "positions": positions(PORTFOLIOS),
        "issuers": [{"issuer_id": i, "sector": "Energy", "currency": "USD" if i == "USD" else "EUR"} for i in issuers],
        "prices": long_prices(prices),
        "fx": pd.DataFrame({"date": DATES, "USD": DOLLARS_A_EURO}),
        "esg_ratings": [{"issuer_id": i, "kind": "environmental", "grade": grade} for i, grade in GRADES.items()]
        + [{"issuer_id": "A", "kind": "systematic", "grade": "B"}],
    }


@pytest.fixture(scope="module")
def run(tables, tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("study"), tables, stored=True, paths=6000)


def var(run, portfolio, table="equity_var"):
    return run.sql(f"FROM results.{table} WHERE portfolio = ?", [portfolio]).set_index(CASE).sort_index()


def test_every_case_and_step_is_there(run):
    counts = run.sql("SELECT portfolio, count(*) AS n FROM results.equity_var GROUP BY ALL").set_index("portfolio")["n"]
    assert counts.to_dict() == dict.fromkeys(set(PORTFOLIOS) - {"offset", "uncovered"}, 18 * 25)
    assert set(run.table("results.equity_var_densities")["horizon_days"]) == {10, 50, 150, 250}


def test_broken_issuers_are_excluded_and_show_in_coverage(run):
    rules = {row["issuer_id"]: row["rule"] for row in run.rows("FROM results.exclusions")}
    assert rules == {
        "BRIEF": "short_history",
        "ZERO": "non_positive_price",
        "UNPRICED": "no_prices",
        "UNKNOWN": "unknown_issuer",
    }
    coverage = {
        row["portfolio"]: (row["exposure"], row["covered_exposure"]) for row in run.rows("FROM results.coverage")
    }
    assert (coverage["mixed <b>"], coverage["uncovered"], coverage["hedged"]) == ((125, 100), (10, 0), (100, 100))
    assert {row["covered_share"] for row in run.rows("FROM results.headlines WHERE portfolio = 'mixed <b>'")} == {0.8}


def test_moments_come_from_each_shares_own_days_in_the_studys_currency(run, prices):
    shares = run.table("results.equity_shares").set_index("issuer_id")
    for issuer, series in {
        "LATE": prices["LATE"],
        "ABROAD": prices["ABROAD"],
        "USD": prices["USD"] / DOLLARS_A_EURO,
    }.items():
        returns = series.dropna().pct_change().dropna()
        expected = [len(returns), 10 * returns.mean(), np.sqrt(10) * returns.std()]
        assert list(shares.loc[issuer, ["n_returns", "mean_10d", "volatility_10d"]]) == pytest.approx(expected)
    assert "start later" in notes(run)["LATE"]
    assert "under a year" in notes(run)["LATE"]


def test_a_single_holding_follows_its_exact_law_and_has_no_kappa(run, prices):
    returns, row = prices["A"].pct_change(), var(run, "single").loc["transition_physical", "current", "high", 10]
    exact = one_share_var(10 * returns.mean(), np.sqrt(10) * returns.std(), 0.08, 0.34, 0.99)
    assert row["var"] == pytest.approx(exact, abs=3 * row["var_se"])
    assert not run.sql("FROM results.equity_copulas WHERE portfolio = 'single'")["kappa"].any()


def test_identical_prices_give_one_shares_diffusion(run):
    assert list(var(run, "twins")["gbm_var"]) == pytest.approx(list(var(run, "single")["gbm_var"]), abs=1e-5)


def test_weights_that_net_to_zero_are_shares_of_gross_value(run):
    hedged = var(run, "hedged")
    assert hedged["gbm_var"].abs().max() < 1e-5
    assert hedged.loc[("transition_physical", "current", "none", 10), "var"] == pytest.approx(0.5 * 0.34, abs=1e-5)
    assert "gross value" in notes(run)["hedged"]
    assert "no rule of thumb" in notes(run)["hedged"]
    assert "net to zero in every issuer" in notes(run)["offset"]


def test_a_short_position_gains_from_jumps(run, prices):
    short, returns = var(run, "short"), prices["A"].pct_change()
    assert (short["var"] <= short["gbm_var"]).all()
    exact = 10 * returns.mean() + 2.3263 * np.sqrt(10) * returns.std()
    assert short["gbm_var"].iloc[0] == pytest.approx(exact, abs=3 * short["gbm_var_se"].iloc[0])
    parts = var(run, "long-short", "equity_var_contributions").loc["transition_physical", "current", "none", 50]
    assert dict(zip(parts["issuer_id"], parts["weight"], strict=True)) == pytest.approx({"A": -0.3, "B": 1.3})


def test_contributions_sum_to_var(run):
    parts = run.table("results.equity_var_contributions").groupby(["portfolio", *CASE]).sum(numeric_only=True)
    whole = run.table("results.equity_var").set_index(["portfolio", *CASE]).loc[parts.index]
    assert list(parts[["market", "jump", "jump_correlation"]].sum(axis=1)) == pytest.approx(list(whole["var"]))


def test_the_delta_normal_var_and_the_rules_error(run, prices):
    shortcuts, rule = var(run, "long-short", "equity_var_shortcuts"), run.rows("FROM results.rule_of_thumb")[0]
    daily = prices[["B", "A"]].pct_change().dropna() @ [1.3, -0.3]
    key = "transition_physical", "current", "high", 10
    row, simulated = shortcuts.loc[key], var(run, "long-short").loc[key]
    hazard, kappa = (1.3 * 0.004 + 0.3 * 0.08) / 1.6, -2 * np.sqrt(1.3 * 0.3) / 1.6 * 0.6
    factor = 1 + (1 + kappa) * (rule["linear"] * hazard + rule["quadratic"] * hazard**2)
    assert rule["portfolio"] == "long-short"
    assert row["delta_normal_var"] == pytest.approx(2.326348 * np.sqrt(10) * daily.std() - 10 * daily.mean())
    assert row["adjusted_historical_var"] == pytest.approx(factor * np.sqrt(10) * (-daily).quantile(0.99))
    assert row["rule_error"] == pytest.approx(factor * simulated["gbm_var"] - simulated["var"])


def test_a_hazard_past_the_grid_is_clamped_and_said_to_be(run):
    clamped = var(run, "single", "equity_var_shortcuts").loc["systematic_specific", "stressed", "none", 10]
    [last] = run.rows("FROM results.equity_rule_points WHERE portfolio = 'single' AND point = 6")
    assert clamped["clamped"]
    assert clamped["factor"] == pytest.approx(last["fitted_ratio"])
    assert "clamped to 0.19" in notes(run)["single"]


def test_limits_match_portfolios_that_are_built_that_way(run, tables, tmp_path):
    rest = [("B", 30), ("LATE", 10), ("ABROAD", 10), ("USD", 20)]
    built = {"exclude": rest, "cap": [("A", 5), *((issuer, value * 95 / 70) for issuer, value in rest)]}
    other = run_study(tmp_path, tables | {"positions": positions(built)}, paths=6000, contribution_horizons=[])
    limits = var(run, "mixed <b>", "equity_var_limits")
    for policy, moved in [("exclude", 0.3), ("cap", 0.25)]:
        ours, theirs = limits[limits["policy"] == policy], var(other, policy)
        assert ours["weight_moved"].iloc[0] == pytest.approx(moved)
        assert ((ours["var"] - theirs["var"]).abs() < 4.5 * np.hypot(ours["var_se"], theirs["var_se"])).all()
        assert (ours["var_change"] < 0).mean() > 0.9


def test_row_order_threads_and_other_portfolios_change_no_bit(run, tables, tmp_path):
    alone = positions({"twins": PORTFOLIOS["twins"][::-1]})
    shuffled = tables | {"positions": alone, "prices": tables["prices"].sample(frac=1, random_state=0)}
    other = run_study(tmp_path, shuffled, threads=1, paths=6000)
    for table in ("equity_var", "equity_var_contributions", "equity_var_shortcuts"):
        assert var(other, "twins", table).equals(var(run, "twins", table))


def test_the_report_shows_each_part_and_keeps_names_as_text(run):
    html = render_report(run, previous=None, cache_dir=None)
    assert "could not be drawn" not in html
    assert "mixed <b>" not in html
    for title in ("VaR by horizon", "The return over 250 days", "Largest contributors", "The rule of thumb beside"):
        assert title in html
