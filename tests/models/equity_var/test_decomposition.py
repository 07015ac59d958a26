from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from climrisk.models import equity_var as ev
from climrisk.models.equity_var.contributions import allocate
from support import equity_var_twin as twin
from support.equity_var_cases import made_up, paper_cases, paper_portfolio


def tail_window(losses):
    rank = len(losses) // 100
    return np.sort(losses)[::-1][rank - rank // 4 : rank + rank // 4 + 1].mean()


def differences(returns, weights):
    """By brute force: to cash, and pro rata."""
    whole = tail_window(twin.losses(returns, weights))
    without = weights * (1 - np.eye(len(weights)))
    spread = without * weights.sum() / without.sum(axis=1, keepdims=True)
    return [[whole - tail_window(twin.losses(returns, row)) for row in rows] for rows in (without, spread)]


@settings(max_examples=12)
@given(st.integers(1, 15), st.integers(0, 999), st.integers(0, 2), st.sampled_from([10, 50, 250]))
def test_each_part_sums_to_its_share_of_var(shares, seed, shorts, days):
    portfolio, cases = made_up(shares, seed, most_segments=1 + seed % 2, shorts=min(shorts, shares // 2))
    result = ev.simulate(portfolio, cases, seed=seed, paths=1500)
    parts, var = ev.incremental_var(result, days, [0, 0, 0]), result.risk.var[:, days // 10 - 1]
    assert (parts.market + parts.jump + parts.jump_correlation).sum(axis=1) == pytest.approx(var[:-1])
    assert parts.market.sum(axis=1) == pytest.approx(var[-1])
    assert not parts.jump_correlation[0].any()


def test_the_search_of_the_worst_paths_finds_what_all_paths_give():
    portfolio, cases = made_up(40, shorts=4, hazards=(0.004, 0.04))
    weights = portfolio.weights * np.where(np.arange(40) == 20, 25, 1)
    result = ev.simulate(replace(portfolio, weights=weights / weights.sum()), cases, seed=1, paths=20_480)
    engine = result.engine.for_case(2)
    tiles = [engine.step(engine.states(lanes, range(5)), np.arange(40)) for lanes in np.split(np.arange(20_480), 40)]
    whole, of_shares = (np.concatenate(part, axis=-1).astype(float) for part in zip(*tiles, strict=True))
    rest = whole[:, 0] - of_shares
    cash, pro_rata = (
        tail_window(1 - result.values[50][2]) - np.array([tail_window(1 - row) for row in (1 + steps).prod(axis=0)])
        for steps in (rest, rest / (1 - engine.shares.weight[:, None]))
    )
    parts = ev.incremental_var(result, 50, [0, 0, 0])
    assert parts.cash_difference[2, engine.order] == pytest.approx(cash, abs=2e-5)
    assert parts.pro_rata_difference[2, engine.order] == pytest.approx(pro_rata, abs=2e-5)


def test_differences_match_the_plain_twin():
    portfolio, cases = made_up(12, shorts=2, hazards=(0.004, 0.04, 0.1))
    parts = ev.incremental_var(ev.simulate(portfolio, cases, seed=1, keep_days=[20]), 20, [0, 0, 0])
    returns = twin.share_returns(portfolio, cases[1], np.random.default_rng(1), 200_000).reshape(2, 100_000, 12)
    cash, pro_rata = differences(returns, portfolio.weights)
    assert parts.cash_difference[1] == pytest.approx(cash, abs=0.004)
    assert parts.pro_rata_difference[1] == pytest.approx(pro_rata, abs=0.004)
    assert (parts.market[1, :2] < 0).all()


def test_the_papers_differences_cancel_and_its_common_scale_inflates_the_market_part():
    result = ev.simulate(paper_portfolio(), paper_cases(), seed=1, paths=20_000)
    parts, var = ev.incremental_var(result, 250, [0, 0, 0, 3, 3, 3]), result.risk.var[:, -1]
    assert parts.rescaled
    assert (np.abs(parts.pro_rata_difference.sum(axis=1)) < 0.05 * var[:-1]).all()
    assert var[5] / parts.cash_difference[5].sum() > 7


def test_one_holding_takes_all_and_has_nothing_to_spread_over():
    result = ev.simulate(*made_up(1), seed=1, paths=2000)
    parts = ev.incremental_var(result, 50, [0, 0, 0])
    assert parts.market[0] + parts.jump[0] == pytest.approx(result.risk.var[0, 4])
    assert np.isnan(parts.pro_rata_difference).all()


@pytest.mark.parametrize("given_differences", [[0.1, -0.0999], [-0.1, -0.02], [0.0, 0.0]])
def test_differences_that_cancel_are_not_blown_up_or_flipped(given_differences):
    parts, rescaled = allocate(np.array(given_differences), 0.2, np.ones(2))
    assert not rescaled
    assert parts.sum() == pytest.approx(0.2)
    assert np.diff(parts) == pytest.approx(np.diff(given_differences))


@pytest.mark.parametrize("options", [{}, {"shorts": 6}, {"most_segments": 3}])
def test_the_analytic_volatility_matches_the_simulated_one(options):
    portfolio, cases = made_up(20, hazards=(0.004, 0.04, 0.2), **options)
    simulated = ev.simulate(portfolio, cases, seed=1, keep_days=[10]).values[10].std(axis=1, dtype=float)
    assert [ev.volatility_split(portfolio, case).total for case in cases] == pytest.approx(simulated[:-1], rel=0.012)


def test_the_jump_covariance_is_that_of_the_counts_not_the_copulas():
    hazard, weights = np.array([0.04, 0.3]), np.array([0.6, 0.4])
    copula = ev.jump_copula(ev.Segments.whole("aa"), np.zeros(2, bool), ev.CORRELATIONS["high"])
    portfolio = ev.Portfolio(weights, ev.Diffusion(np.zeros(2), np.array([[0.05], [0.03]])))
    split = ev.volatility_split(portfolio, ev.JumpCase(hazard, np.full(2, 0.4), copula))

    rises, exceeds = np.array([0.4, 0.4, 0.2]), stats.poisson.sf(np.arange(3), hazard[:, None])
    joint = stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]], abseps=1e-9, releps=1e-9, seed=1)
    both = np.array([[joint.cdf(stats.norm.ppf([p, q])) for q in exceeds[1]] for p in exceeds[0]])
    covariance = np.full((2, 2), rises @ both @ rises)
    np.fill_diagonal(covariance, [rises @ np.minimum.outer(row, row) @ rises for row in exceeds])
    covariance -= np.outer(exceeds @ rises, exceeds @ rises)
    assert split.jump * split.total == pytest.approx(weights * (covariance @ weights), rel=1e-5)
    assert split.diffusion * split.total == pytest.approx(weights * [0.05, 0.03] * 0.042)
    assert covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]) < 0.6


def test_shares_that_jump_as_one_have_one_shares_volatility():
    def volatility(count):
        copula = ev.jump_copula(ev.Segments.whole("a" * count), np.zeros(count, bool), ev.CorrelationLevels(1))
        portfolio = ev.Portfolio(np.full(count, 1 / count), ev.Diffusion(np.zeros(count), np.zeros((count, 1))))
        return ev.volatility_split(portfolio, ev.JumpCase(np.full(count, 0.1), np.full(count, 0.4), copula)).total

    assert volatility(3) == pytest.approx(volatility(1), rel=1e-5)


@pytest.mark.slow
def test_the_errors_of_contributions_and_of_the_change_match_the_spread_over_seeds():
    portfolio, cases = made_up(30, hazards=(0.004, 0.04))
    runs = [ev.simulate(portfolio, cases[1:2], seed=seed, paths=8000, keep_days=[50]) for seed in range(50)]
    parts = [ev.incremental_var(run, 50, [0]) for run in runs]
    spread = np.std([part.market + part.jump for part in parts], axis=0, ddof=1)
    assert (np.mean([part.total_se for part in parts], axis=0) / spread).mean() == pytest.approx(1, abs=0.2)
    changes = [run.risk.var[0, 4] - run.risk.var[1, 4] for run in runs]
    assert np.mean([run.change_se(50) for run in runs]) == pytest.approx(np.std(changes, ddof=1), rel=0.3)
