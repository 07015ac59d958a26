from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from climrisk.models import equity_var as ev
from climrisk.models.equity_var.rule_of_thumb import HAZARD_GRID, median_ratio
from climrisk.models.equity_var.sectors import RELATED_SECTORS
from climrisk.study.models.equity_var import EquityVarSettings
from support.equity_var_cases import diffusion_of, made_up

DATES = np.busday_offset("2018-01-01", np.arange(20_001))
Z_99 = 2.3263478740


def test_the_rule_is_fitted_to_simulations_with_scaled_hazards_and_their_sizes():
    portfolio, (case, *_) = made_up(10)
    rule = ev.simulate_rule_of_thumb(portfolio, case, ev.JumpSize(), seed=1, paths=4000)
    hazard = case.hazard * 0.11 / (portfolio.weights @ case.hazard)
    scaled = ev.JumpCase(hazard, np.minimum(0.1 + 3 * hazard, 0.4), case.copula)
    var = ev.simulate(portfolio, [scaled], seed=1, paths=4000).risk.var
    assert rule.ratios[3] == pytest.approx(np.median(var[0] / var[1]))
    assert (np.diff(rule.ratios) > 0).all()
    assert rule.r_squared > 0.98


def test_the_rule_stops_at_the_end_of_its_grid():
    grid = np.array(HAZARD_GRID)
    rule = ev.RuleOfThumb.fit(grid, 1 + 12 * grid - 25 * grid**2)
    assert rule.factor(np.array([0, 0.1, 0.19, 1.12]), 0.5) == pytest.approx([1, 2.425, 3.06625, 3.06625])


def test_no_rule_without_hazards_or_without_diffusion_risk():
    portfolio, (case, *_) = made_up(3)
    riskless = replace(portfolio, diffusion=ev.Diffusion(np.zeros(3), np.zeros((3, 1))))
    assert ev.simulate_rule_of_thumb(portfolio, case.without_jumps(), ev.JumpSize(), seed=1, paths=600) is None
    assert ev.simulate_rule_of_thumb(riskless, case, ev.JumpSize(), seed=1, paths=600) is None
    assert median_ratio(np.array([0.2, 0.3, 0.4]), np.array([0.1, 0.1, -0.1])) == pytest.approx(2.5)


def test_delta_normal_follows_eq_3_2_and_3_3():
    mean, covariance = np.array([0.002, 0.004]), np.array([[0.0036, 0.001], [0.001, 0.0025]])
    portfolio = ev.Portfolio(np.array([0.7, 0.3]), diffusion_of(mean, covariance))
    weights, factors = portfolio.weights, np.array([1.2, 2.0])
    volatility = np.sqrt(weights @ (covariance * np.outer(factors, factors)) @ weights)
    expected = [Z_99 * volatility * np.sqrt(steps) - steps * weights @ (factors * mean) for steps in (1, 25)]
    assert ev.delta_normal_var(portfolio, np.array([10.0, 250.0]), factors=factors) == pytest.approx(expected)


def test_historical_var_and_a_late_listing_that_is_not_taken_for_cash():
    returns = np.random.default_rng(0).standard_t(4, 500) * 0.01
    prices, days = np.repeat(np.r_[1, np.cumprod(1 + returns)][:, None], 2, axis=1), np.array([10.0])
    expected = np.quantile(-returns, 0.99) * np.sqrt(10)
    assert ev.historical_var(np.array([0.5, 0.5]), DATES[:501], prices, days) == pytest.approx(expected)
    prices[:400, 1] = np.nan
    assert ev.historical_var(np.array([0.5, 0.5]), DATES[:501], prices, days) == pytest.approx(expected)
    assert np.isnan(ev.historical_var(np.array([0.5, 0.5]), DATES[:50], prices[-50:], days))


def test_historical_var_does_not_take_a_weekly_return_for_a_daily_one():
    returns = 0.01 * np.random.default_rng(0).standard_normal(20_000)
    prices, days = np.repeat(np.r_[1, np.cumprod(1 + returns)][:, None], 2, axis=1), np.array([10.0])
    weights, exact = np.array([0.9, 0.1]), 2.326 * 0.01 * np.sqrt(10)
    assert ev.historical_var(weights, DATES[::5], prices[::5], days) == pytest.approx(exact, rel=0.06)
    prices[np.arange(len(prices)) % 5 > 0, 0] = np.nan
    assert ev.historical_var(weights, DATES, prices, days) == pytest.approx(exact, rel=0.06)


@given(st.integers(0, 999), st.floats(0, 0.5))
def test_a_limit_holds_keeps_the_value_and_leaves_shorts_alone(seed, cap):
    rng = np.random.default_rng(seed)
    weights, restricted = np.r_[0.2, rng.normal(0.08, 0.1, 9)], np.r_[False, rng.random(9) < 0.5]
    limited, long = weights * ev.limit_tilt(weights, restricted, cap), restricted & (weights > 0)
    assert limited[long].sum() == pytest.approx(min(cap, weights[long].sum()))
    assert limited.sum() == pytest.approx(weights.sum())
    assert np.array_equal(limited[weights < 0], weights[weights < 0])


def test_the_studys_defaults_are_the_models():
    settings = EquityVarSettings()
    assert ev.HazardTables(**{f.name: getattr(settings, f.name) for f in fields(ev.HazardTables)}) == ev.HazardTables()
    assert ev.CorrelationLevels(**dict(settings.moderate_correlation)) == ev.CORRELATIONS["moderate"]
    assert ev.CorrelationLevels(**dict(settings.high_correlation)) == ev.CORRELATIONS["high"]
    assert (settings.related_sectors, settings.rule_of_thumb_hazards) == (RELATED_SECTORS, HAZARD_GRID)
    sizes = settings.smallest_jump, settings.largest_jump, settings.jump_slope, settings.jump_decay
    assert ev.JumpSize(settings.jump_shape, *sizes) == ev.JumpSize()


@pytest.mark.parametrize(
    "bad",
    [
        {"paths": 1000, "confidence": 0.999},
        {"smallest_jump": 0.5},
        {"intensity_edges": [1, 2, 3, 5, 4, 6]},
        {"physical_rates": [1, 2]},
        {"contribution_horizons": [55]},
    ],
)
def test_settings_that_cannot_work_are_refused(bad):
    with pytest.raises(ValidationError):
        EquityVarSettings(**bad)
