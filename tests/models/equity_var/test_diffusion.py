import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.models import equity_var as ev

DATES = np.busday_offset("2018-01-01", np.arange(1001))


def made_up_prices(shares, seed=0):
    rng = np.random.default_rng(seed)
    returns = 0.0004 + 0.012 * rng.standard_normal((1000, 1)) + 0.009 * rng.standard_normal((1000, shares))
    return np.vstack([np.ones(shares), np.cumprod(1 + returns, axis=0)]), returns


def correlation(diffusion):
    return diffusion.loadings @ diffusion.loadings.T / np.outer(diffusion.volatility, diffusion.volatility)


def test_full_histories_give_ten_times_the_sample_moments():
    prices, returns = made_up_prices(6)
    diffusion = ev.estimate_diffusion(DATES, prices)
    assert diffusion.mean == pytest.approx(10 * returns.mean(axis=0))
    assert diffusion.loadings @ diffusion.loadings.T == pytest.approx(10 * np.cov(returns.T))
    assert not ev.estimate_diffusion(DATES, prices, zero_drift=True).mean.any()


def test_late_listings_keep_their_own_volatility_and_their_correlations():
    prices, returns = made_up_prices(6)
    prices[:850, 0] = prices[:500, 1] = np.nan
    diffusion = ev.estimate_diffusion(DATES, prices)
    assert diffusion.volatility[0] == pytest.approx(np.sqrt(10) * returns[850:, 0].std(ddof=1))
    assert diffusion.mean[0] == pytest.approx(10 * returns[850:, 0].mean())
    # Zeros before the listing would give 0.25 in place of 0.64.
    assert correlation(diffusion)[0] == pytest.approx(np.corrcoef(returns[850:].T)[0], abs=0.06)


def test_holidays_neither_dilute_the_volatility_nor_break_a_hedge():
    prices = np.repeat(made_up_prices(1)[0], 2, axis=1)
    prices[10::25, 0] = prices[17::30, 1] = np.nan
    diffusion, own = ev.estimate_diffusion(DATES, prices), prices[~np.isnan(prices[:, 0]), 0]
    assert diffusion.volatility[0] == pytest.approx(np.sqrt(10) * (own[1:] / own[:-1]).std(ddof=1))
    assert correlation(diffusion)[0, 1] == pytest.approx(1)


def test_a_market_that_trades_from_sunday_to_thursday_is_daily():
    prices, returns = made_up_prices(1)
    assert ev.estimate_diffusion(DATES - 1, prices).volatility == pytest.approx(np.sqrt(10) * returns.std(ddof=1))


def test_weekly_prices_are_not_taken_for_daily_ones():
    prices, _ = made_up_prices(4)
    daily = ev.estimate_diffusion(DATES, prices)
    prices[np.arange(1001) % 5 > 0, 0] = np.nan
    weekly = ev.estimate_diffusion(DATES, prices)
    assert weekly.volatility == pytest.approx(daily.volatility, rel=0.12)
    assert correlation(weekly) == pytest.approx(correlation(daily), abs=0.1)


@given(st.integers(0, 999), st.integers(1, 40), st.floats(0, 0.8))
def test_any_ragged_history_gives_finite_loadings_and_twins_stay_twins(seed, shares, missing):
    rng, prices = np.random.default_rng(seed), made_up_prices(shares, seed)[0][:60]
    start = rng.integers(0, 57, shares)
    day = np.arange(60)[:, None]
    prices[(day < start) | ((day > start + 2) & (rng.random(prices.shape) < missing))] = np.nan
    diffusion = ev.estimate_diffusion(DATES[:60], np.column_stack([prices, prices[:, 0]]))
    assert (diffusion.volatility > 0).all()
    assert correlation(diffusion)[0, -1] == pytest.approx(1)


@pytest.mark.parametrize("bad", [0.0, -1.0, np.inf])
def test_a_price_must_be_positive(bad):
    with pytest.raises(ValueError, match="positive"):
        ev.estimate_diffusion(DATES[:4], np.array([[1.0], [bad], [1.1], [1.2]]))
