import numpy as np
import pytest
from scipy.special import ndtr

from climrisk.models.structural_pd import calibrate_assets
from climrisk.models.structural_pd.calibration_kernel import normal_cdf_pdf
from support.structural_twin import call_value, plain_calibration, random_firms

DAYS = np.arange(253)
EQUITY = 40 * np.exp(0.15 * np.sin(DAYS / 9) + 0.03 * np.sin(1.7 * DAYS))
DEBT = np.linspace(70, 80, 253)


@pytest.mark.parametrize("unit", [1.0, 1e-9, 1e13])
def test_known_answer_in_any_money_unit(unit):
    fit = calibrate_assets(EQUITY * unit, DEBT * unit, 0.03)
    assert fit.assets[-1] / unit == pytest.approx(120.367225, abs=5e-7)
    assert fit.vol == pytest.approx(0.19518207, abs=5e-9)


def test_agrees_with_the_r_package_dtd(shared_data):
    data = np.genfromtxt(shared_data / "reference" / "dtd_test_iterative.csv", delimiter=",", names=True)
    fit = calibrate_assets(data["S"], data["D"], data["r"], returns="log", steps_a_year=10, tolerance=1e-11)
    assert fit.vol == pytest.approx(0.2065312283, abs=1e-9)


@pytest.mark.parametrize("returns", ["simple", "log"])
def test_agrees_with_the_plain_iteration(returns):
    equity, debt, rate = random_firms(150, seed=1)
    fit = calibrate_assets(equity, debt, rate, returns=returns)
    assets, vol = plain_calibration(equity, debt, rate, returns == "log", tolerance=1e-12)
    np.testing.assert_allclose(fit.vol, vol, atol=3e-8, rtol=0)
    np.testing.assert_allclose(fit.assets, assets, rtol=1e-7)


@pytest.mark.parametrize("leverage", [1e-6, 1, 30, 1e3, 1e5])
def test_the_solution_prices_the_equity_at_any_leverage(leverage):
    rng = np.random.default_rng(2)
    equity = np.exp(np.cumsum(np.linspace(0.005, 0.15, 40)[:, None] * rng.standard_normal((40, 253)), axis=1))
    fit = calibrate_assets(equity, leverage, 0.02, tolerance=1e-12)
    assert fit.converged.all()
    np.testing.assert_allclose(call_value(fit.assets, leverage, 0.02, fit.vol[:, None]), equity, rtol=1e-5)
    returns = fit.assets[:, 1:] / fit.assets[:, :-1] - 1
    np.testing.assert_allclose(returns.std(axis=1) * np.sqrt(252), fit.vol, rtol=1e-8)


def test_without_debt_assets_are_equity():
    fit = calibrate_assets(EQUITY, 0.0, 0.03)
    np.testing.assert_array_equal(fit.assets, EQUITY)
    assert fit.vol == pytest.approx((EQUITY[1:] / EQUITY[:-1]).std() * np.sqrt(252))


def test_debt_may_start_from_zero():
    debt = np.maximum(np.linspace(-40, 80, 253), 0)
    fit, nearly = calibrate_assets(EQUITY, debt, 0.03), calibrate_assets(EQUITY, debt + 1e-12, 0.03)
    assert fit.vol == pytest.approx(nearly.vol, abs=1e-10)


def test_missing_days_are_left_out():
    kept = (DAYS > 30) & (DAYS % 17 != 0)
    fit = calibrate_assets(np.where(kept, EQUITY, np.nan), np.where(kept, DEBT, np.nan), 0.03)
    short = calibrate_assets(EQUITY[kept], DEBT[kept], 0.03)
    np.testing.assert_array_equal(fit.assets[kept], short.assets)
    assert np.isnan(fit.assets[~kept]).all()


def test_a_firm_that_cannot_be_calibrated_is_nan_and_spoils_no_other():
    equity = np.array([np.full(253, 40.0), EQUITY, np.where(DAYS < 2, EQUITY, np.nan)])
    fit = calibrate_assets(equity, 70.0, 0.03)
    assert fit.converged.tolist() == [False, True, False]
    assert np.isnan(fit.assets[[0, 2]]).all()
    assert fit.vol[1] == calibrate_assets(EQUITY, 70.0, 0.03).vol
    assert not calibrate_assets(EQUITY, DEBT, 0.03, max_iterations=1).converged


def test_the_order_of_firms_changes_no_bit():
    equity, debt, rate = random_firms(300, seed=3)
    forward, backward = calibrate_assets(equity, debt, rate), calibrate_assets(equity[::-1], debt[::-1], rate[::-1])
    np.testing.assert_array_equal(forward.assets, backward.assets[::-1])


def test_no_firms():
    assert calibrate_assets(np.empty((0, 253)), 1.0, 0.0).vol.shape == (0,)


def test_the_tabulated_normal_distribution():
    x = np.linspace(-19.9, 12, 20_001)
    cdf = np.array([normal_cdf_pdf(value)[0] for value in x])
    np.testing.assert_allclose(cdf, ndtr(x), atol=1e-15, rtol=0)
    np.testing.assert_allclose(cdf, ndtr(x), rtol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [((-EQUITY, DEBT, 0.03), "equity"), ((EQUITY, -DEBT, 0.03), "debt"), ((EQUITY, DEBT, np.nan), "rate")],
)
def test_refuses_nonsense(arguments, name):
    with pytest.raises(ValueError, match=name):
        calibrate_assets(*arguments)
