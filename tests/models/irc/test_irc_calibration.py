"""The calibration finds what was planted, and nothing else."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from climrisk.models.credit import STANDARD_MIGRATION, basel_correlation
from climrisk.models.irc import (
    Factors,
    SpreadPanel,
    adjust_pd,
    estimate_green_premium,
    factors_from_panel,
    independent_loadings,
    regress,
)
from climrisk.models.irc.factors import residual
from climrisk.models.irc.loadings import added_factors_p_value, explained_variance, fill_loadings
from climrisk.models.irc.revaluation import complete_spreads, migration_loss_rates, spread_duration, with_default
from support.irc_books import SPREADS

CORRELATION = np.array([[1, 0.5, 0.1], [0.5, 1, 0], [0.1, 0, 1]])


def planted_returns(loadings, days=1000, seed=1):
    rng = np.random.default_rng(seed)
    series = rng.multivariate_normal(np.zeros(3), CORRELATION, days)
    own = np.sqrt(1 - explained_variance(loadings, CORRELATION)) * rng.standard_normal((days, len(loadings)))
    return 0.02 * (series @ loadings.T + own) + 0.001, Factors(("a", "b", "green"), 0.01 * series, 2)


def test_planted_loadings_are_recovered_within_their_errors():
    loadings = np.random.default_rng(2).uniform([0.2, -0.2, -0.3], [0.6, 0.3, 0.3], (200, 3))
    returns, factors = planted_returns(loadings, days=4000)
    returns[:2000, :50] = np.nan
    fit = regress(returns, factors)
    scores = (fit.loadings - loadings) / fit.standard_errors
    assert np.abs(scores).max() < 4.5
    assert scores.std() == pytest.approx(1, abs=0.15)
    assert (independent_loadings(fit.loadings, factors.correlation) ** 2).sum(axis=1) == pytest.approx(fit.r_squared)


def test_regression_matches_scipy_on_one_factor():
    returns, factors = planted_returns(np.array([[0.5, 0, 0]]), days=300)
    fit = regress(returns, Factors(("a",), factors.returns[:, :1], 1))
    line = stats.linregress(stats.zscore(factors.returns[:, 0]), stats.zscore(returns[:, 0]))
    assert (fit.loadings[0, 0], fit.standard_errors[0, 0]) == pytest.approx((line.slope, line.stderr))
    assert fit.adjusted_r_squared[0] == pytest.approx(1 - (1 - line.rvalue**2) * 299 / 298)
    test = stats.pearsonr(factors.returns[:, 1], factors.returns[:, 2])
    assert (factors.correlation[1, 2], factors.correlation_p_values[1, 2]) == pytest.approx(tuple(test))


def test_the_f_test_finds_environmental_loadings_only_where_planted():
    loadings = np.tile([0.5, 0.1, 0.0], (400, 1))
    loadings[:20, 2] = 0.2
    returns, factors = planted_returns(loadings)
    p_values = added_factors_p_value(regress(returns, factors.market_only()), regress(returns, factors))
    assert p_values[:20].max() < 1e-4
    assert stats.kstest(p_values[20:], "uniform").pvalue > 0.01


def test_r_squared_is_capped_and_thin_or_flat_series_get_no_loadings():
    returns, factors = planted_returns(np.array([[0.999, 0, 0]] * 3))
    returns[30:, 1], returns[:, 2] = np.nan, 0
    fit = regress(returns, factors)
    assert fit.r_squared[0] > 0.99
    assert explained_variance(fit.loadings[:1], factors.correlation) == pytest.approx(0.95)
    assert np.isnan(fit.loadings[1:]).all()
    assert np.isnan(regress(returns[:, 1:], factors).loadings).all()


def test_missing_loadings_come_from_the_sector_and_then_from_basel():
    loadings = np.array([[0.4, 0.2], [0.6, 0.0], [np.nan, np.nan], [np.nan, np.nan]])
    filled, basel = fill_loadings(loadings, ["x", "x", "x", "y"], np.full(4, 0.01))
    assert filled[2:] == pytest.approx(np.array([[0.5, 0.1], [np.sqrt(basel_correlation(0.01)), 0]]))
    assert basel.tolist() == [False, False, False, True]


def test_the_green_residual_is_the_index_less_beta_times_its_parent():
    parent, green = np.random.default_rng(1).standard_normal((2, 2000))
    index = 0.9 * parent + 0.1 * green
    line = stats.linregress(parent, index)
    assert residual(index, parent) == pytest.approx(index - line.slope * parent - line.intercept)
    assert np.corrcoef(residual(index, parent), green)[0, 1] > 0.999


def test_a_factor_that_repeats_others_is_named():
    series = np.random.default_rng(1).standard_normal((100, 2))
    with pytest.raises(ValueError, match="`sum`"):
        Factors(("a", "b", "sum"), np.c_[series, series.sum(axis=1)], 3)


def test_factors_from_the_panel():
    rng = np.random.default_rng(1)
    sectors = np.repeat(["big", "least", "middle", "tiny"], [30, 5, 20, 4])
    green, planted = np.arange(59) % 2 == 0, rng.standard_normal((500, 1))
    returns = rng.standard_normal((500, 1)) + rng.standard_normal((500, 59)) + planted * (green - 0.5)
    returns[:100, 35:55] = np.nan
    factors = factors_from_panel(returns, sectors, green, ~green)
    assert factors.names == ("market", "sector: big", "sector: middle", "green minus non-green")
    assert factors.correlation[-1, :-1] == pytest.approx(0, abs=1e-9)
    assert np.corrcoef(factors.returns[:, -1], planted[:, 0])[0, 1] > 0.9
    # Green issuers that are just one sector add nothing to it.
    one_sector = sectors[:35] == "big"
    assert factors_from_panel(returns[:, :35], sectors[:35], one_sector, ~one_sector).names == ("market", "sector: big")


def spread_panel(multipliers, seed, issuers_a_grade=(10, 40, 40, 40, 40, 4, 0), noise=0.08):
    """Three bonds an issuer on twelve dates. An issuer's spreads share a level, and so do a date's."""
    rng = np.random.default_rng(seed)
    grades = np.repeat(np.arange(7), issuers_a_grade)
    greenness = np.arange(len(grades)) % len(multipliers)
    levels = SPREADS[grades] * np.array(multipliers)[greenness] * rng.lognormal(0, noise, len(grades))
    issuers, dates, _ = np.indices((len(grades), 12, 3)).reshape(3, -1)
    spreads = levels[issuers] * rng.lognormal(0, 0.2, 12)[dates] * rng.lognormal(0, noise / 2, len(dates))
    return SpreadPanel(spreads, issuers, dates, np.zeros_like(dates), grades[issuers], greenness[issuers])


@pytest.mark.parametrize("multipliers", [(0.85, 1.15), (0.8, 1.0, 1.2)])
def test_a_planted_green_premium_is_recovered(multipliers):
    premium = estimate_green_premium(spread_panel(multipliers, 1), kind_count=2, lgd=0.6)
    classes = len(multipliers)
    assert premium.ratios[0, 1:, :classes] == pytest.approx(np.tile(multipliers, (6, 1)), abs=0.05)
    assert premium.sources[0, :, 0].tolist() == [-1, 1, 2, 3, 4, 4, 4]
    assert (premium.ratios[0, 0] == 1).all()
    assert (premium.ratios[1] == 1).all()


def test_the_ratio_is_that_of_implied_pds():
    panel = spread_panel((0.5, 1.5), 1, noise=0)
    spread = panel.spreads[panel.grades == 4].mean()
    expected = (1 - np.exp(-0.5 * spread / 0.6)) / (1 - np.exp(-spread / 0.6))
    assert estimate_green_premium(panel, kind_count=1, lgd=0.6).ratios[0, 4, 0] == pytest.approx(expected)


def test_no_premium_is_found_where_none_was_planted():
    panels = [spread_panel((1, 1), seed) for seed in range(200)]
    found = [(estimate_green_premium(panel, kind_count=1, lgd=0.6).ratios != 1).any() for panel in panels]
    assert sum(found) <= stats.binom.ppf(0.99, 200, 0.05)
    assert (estimate_green_premium(spread_panel((1, 1), 1, noise=0), kind_count=1, lgd=0.6).ratios == 1).all()


def test_green_bonds_that_are_quoted_in_calmer_months_show_no_premium():
    panel = spread_panel((1, 1), 3)
    calm = np.argsort(np.bincount(panel.dates, panel.spreads))[:4]
    kept = (panel.greenness == 1) | np.isin(panel.dates, calm)
    uneven = SpreadPanel(*(column[kept] for column in vars(panel).values()))
    assert (estimate_green_premium(uneven, kind_count=1, lgd=0.6).ratios == 1).all()


@given(st.integers(0, 6), st.floats(0, 100))
def test_an_adjusted_row_is_a_distribution_above_the_floor(grade, ratio):
    (row,) = adjust_pd(STANDARD_MIGRATION[[grade]], np.array([grade]), ratio)
    assert row.sum() == pytest.approx(1)
    assert row.min() >= 0
    assert row[-1] >= 0.0001 - 1e-15


@given(st.integers(1, 40), st.sampled_from([0, 1e-5, -0.005, 0.03, 0.12]), st.booleans())
def test_duration_is_the_derivative_of_the_price(years, coupon, annuity):
    times = np.arange(1, years + 1)
    flows = np.ones(years) if annuity else coupon + (times == years)
    values = flows / (1 + coupon) ** times
    expected = values @ times / values.sum() / (1 + coupon)
    assert spread_duration(np.array([years]), np.array([coupon]), np.array([annuity])) == pytest.approx(expected, 1e-5)


def test_a_downgrade_never_loses_more_than_default():
    (rates,) = with_default(migration_loss_rates(np.array([3]), np.array([10.0]), SPREADS), np.array([0.45]))
    assert rates[[2, 3, 4, 6, 7]] == pytest.approx([1 - np.exp(0.05), 0, 1 - np.exp(-0.13), 0.45, 0.45])


def test_a_panel_s_spreads_are_completed_and_never_fall():
    observed = np.full(7, np.nan)
    assert complete_spreads(observed) == pytest.approx(SPREADS)
    observed[[2, 4]] = 2 * SPREADS[[2, 4]]
    assert complete_spreads(observed) == pytest.approx(2 * SPREADS)
    observed[5] = 0.04
    assert complete_spreads(observed)[4:6] == pytest.approx([0.054, 0.054])


def test_a_shifted_curve_keeps_its_steps_and_stays_positive():
    observed = np.full(7, np.nan)
    observed[3] = 0.0060
    assert 1e4 * complete_spreads(observed, keep_steps=True) == pytest.approx([2, 2, 10, 60, 190, 350, 870])
