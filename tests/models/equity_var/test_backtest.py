"""The expected jump loss, the compensated VaR, and the backtest on planted jumps."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from climrisk.models import equity_var as ev
from climrisk.models.equity_var.backtest import backtest, kupiec_p, large_drops
from climrisk.models.equity_var.jump_losses import JumpLosses
from climrisk.models.equity_var.periods import Forecasts, Periods, past_forecasts
from support import equity_var_twin as twin
from support.equity_var_cases import made_up

SHARES, DAYS = 20, 1551
DATES = pd.bdate_range(end="2024-12-31", periods=DAYS).to_numpy("datetime64[D]")
WEIGHTS, EVERYONE = np.full(SHARES, 1 / SHARES), np.ones(SHARES, bool)


def independent_jumps(hazard, size=0.35, shares=SHARES):
    copula = ev.jump_copula(ev.Segments.whole(["x"] * shares), np.zeros(shares, bool), ev.CORRELATIONS["none"])
    return ev.JumpCase(np.full(shares, hazard), np.full(shares, size), copula)


def planted_prices(seed, hazard=0.01):
    """Shares without drift, which lose 35% at this rate in ten days."""
    rng = np.random.default_rng(seed)
    daily = 0.01 * rng.standard_normal((DAYS, 1)) + 0.012 * rng.standard_normal((DAYS, SHARES))
    return np.cumprod(1 + daily - 0.35 * (rng.random((DAYS, SHARES)) < hazard / 10), axis=0)


def test_the_expected_jump_loss_of_a_whole_share_is_its_poisson_sum():
    counts = np.arange(80)
    for hazard in (0, 0.002, 1.12, 9):
        exact = stats.poisson.pmf(counts, hazard) @ np.minimum(0.4 * counts, 1)
        assert ev.expected_jump_losses(independent_jumps(hazard, 0.4, 1)) == pytest.approx([exact], abs=1e-10)


def test_losses_and_drops_of_shares_with_segments_against_the_twin():
    portfolio, cases = made_up(6, seed=3, most_segments=3, hazards=(0.04, 0.6, 1.5))
    diffusion, rng = portfolio.diffusion, np.random.default_rng(1)
    still = ev.Portfolio(portfolio.weights, ev.Diffusion(np.zeros(6), np.zeros((6, 1))))
    losses = -twin.share_returns(still, cases[1], rng, 200_000).mean(axis=0)
    assert ev.expected_jump_losses(cases[1]) == pytest.approx(losses, abs=0.003)
    dropped = twin.share_returns(portfolio, cases[1], rng, 200_000) <= -0.3
    probabilities = JumpLosses.of(cases[1]).drop_probabilities(diffusion.mean, diffusion.volatility, 0.3)
    assert probabilities == pytest.approx(dropped.mean(axis=0), abs=0.008)
    some = np.arange(6) < 4
    [drops] = large_drops(Periods.of(DATES[:11], np.ones((11, 6))), diffusion, cases[1], [some], seed=1)
    assert drops.expected_sd == pytest.approx(dropped[:, some].sum(axis=1).std(), rel=0.04)


def test_compensation_restores_the_mean_and_leaves_the_papers_figures_alone():
    portfolio, cases = made_up(8, hazards=(0.04, 0.2), shorts=2)
    tilt = np.r_[np.ones(7), 0]
    plain, both = (
        ev.simulate(portfolio, cases[1:2], seed=1, paths=30_000, tilts=[tilt], compensate=flag)
        for flag in (False, True)
    )
    assert plain.compensated is None and np.array_equal(plain.risk.var, both.risk.var)
    gaps = np.diff(both.compensated.values[250], axis=0)
    assert abs(gaps.mean()) < 3 * gaps.std() / np.sqrt(gaps.size)
    returns = twin.share_returns(portfolio, cases[1], np.random.default_rng(1), 400_000)
    returns += ev.expected_jump_losses(cases[1])
    for risk, multiples in ((both.compensated.risk, 1), (both.compensated.tilted[0], tilt)):
        exact = twin.compounded_var(returns @ (multiples * portfolio.weights))
        assert (abs(risk.var[0] - exact) < 4 * risk.var_se[0]).all()


def test_kupiec_against_the_binomial_likelihood():
    for exceptions, periods in ((0, 130), (3, 130), (10, 250), (5, 5)):
        ratio = stats.binom.logpmf(exceptions, periods, [exceptions / periods, 0.01]) @ [2, -2]
        assert kupiec_p(exceptions, periods, 0.01) == pytest.approx(stats.chi2.sf(ratio, 1))


def test_one_shares_var_and_percentile_match_its_exact_law():
    var = twin.one_share_var(0.003, 0.06, 0.12, 0.35, 0.99)
    forecasts = Forecasts(DATES[:1], DATES[:1], np.ones((1, 1), bool), *np.array([[-var], [0.003], [0.06]]))
    tests = backtest(forecasts, np.ones(1), independent_jumps(0.12, shares=1), seed=1)
    assert tests["jumps"].var == pytest.approx([var], abs=0.005)
    assert tests["jumps"].percentiles == pytest.approx([0.01], abs=0.001)
    assert tests["jumps"].var - tests["compensated_jumps"].var == pytest.approx([0.12 * 0.35], abs=1e-4)
    assert tests["diffusion"].var == pytest.approx([0.06 * stats.norm.ppf(0.99) - 0.003])


@pytest.mark.parametrize("seed", range(4))
def test_the_true_model_is_accepted_and_jumps_ten_times_too_frequent_are_rejected(seed):
    periods = Periods.of(DATES, planted_prices(seed))
    forecasts = past_forecasts(periods, WEIGHTS, zero_drift=True)
    diffusion = ev.estimate_diffusion(DATES, periods.prices, zero_drift=True)
    for hazard, is_wrong in ((0.01, False), (0.1, True)):
        case = independent_jumps(hazard)
        assert backtest(forecasts, WEIGHTS, case, seed=1, draws=10_000)["jumps"].is_rejected == is_wrong
        assert large_drops(periods, diffusion, case, [EVERYONE], seed=1)[0].are_too_few == is_wrong


def test_a_forecast_uses_only_earlier_prices_and_holds_a_late_listing_as_cash():
    prices = planted_prices(0)[:401]
    prices[:100, 0] = np.nan
    forecasts = past_forecasts(Periods.of(DATES[:401], prices), WEIGHTS)
    assert list(forecasts.starts) == list(DATES[250:400:10]) and list(forecasts.held[:, 0]) == [False] * 10 + [True] * 5
    daily = (prices[1:251, 1:] / prices[:250, 1:] - 1) @ WEIGHTS[1:]
    assert [forecasts.mean[0], forecasts.volatility[0]] == pytest.approx(
        [10 * daily.mean(), 10**0.5 * daily.std(ddof=1)]
    )
    assert forecasts.realised[0] == pytest.approx((prices[260, 1:] / prices[250, 1:] - 1) @ WEIGHTS[1:])


@pytest.mark.parametrize("rows", [slice(260), slice(None, None, 5)], ids=["a year", "weekly"])
def test_too_few_or_weekly_prices_give_no_backtest(rows):
    assert past_forecasts(Periods.of(DATES[rows], planted_prices(0)[rows]), WEIGHTS) is None
