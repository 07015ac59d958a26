import numpy as np
import pytest

from climrisk.models import credit


def test_correlation_and_stressed_loss_at_one_percent():
    correlation = credit.basel_correlation(0.01)
    assert correlation == pytest.approx(0.19278368, abs=5e-9)
    assert 0.45 * credit.stressed_pd(0.01, correlation) == pytest.approx(0.06312271, abs=5e-9)
    assert credit.basel_correlation(0.01, large_financial=True) == pytest.approx(1.25 * correlation)


def test_published_risk_weights(shared_data):
    pd_pct, weight_pct = np.loadtxt(shared_data / "reference/basel_irb_corporate.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(1250 * credit.basel_capital(pd_pct / 100, 0.45), weight_pct, atol=0.01, rtol=0)
