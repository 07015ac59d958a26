import numpy as np
import pytest

from climrisk.models import credit
from climrisk.models.credit.basel import EXPOSURE_CLASSES, irb_risk_weight, irb_terms


def test_correlation_and_stressed_loss_at_one_percent():
    correlation = credit.basel_correlation(0.01)
    assert correlation == pytest.approx(0.19278368, abs=5e-9)
    assert 0.45 * credit.stressed_pd(0.01, correlation) == pytest.approx(0.06312271, abs=5e-9)
    assert credit.basel_correlation(0.01, large_financial=True) == pytest.approx(1.25 * correlation)


def test_published_risk_weights(shared_data):
    pd_pct, weight_pct = np.loadtxt(shared_data / "reference/basel_irb_corporate.csv", delimiter=",", skiprows=1).T
    # The table starts below today's floor, and a sovereign's formula has none.
    weights = irb_risk_weight(pd_pct / 100, 0.45, 2.5, irb_terms(EXPOSURE_CLASSES.index("sovereign")))
    np.testing.assert_allclose(100 * weights, weight_pct, atol=0.01, rtol=0)


@pytest.mark.parametrize(
    ("name", "percent"),
    {
        "corporate": [19.6512, 92.3168, 186.5162],
        "financial": [26.7008, 117.9494, 198.8529],
        "sme": [17.2368, 81.1027, 174.6165],
        "sovereign": [7.5323, 92.3168, 186.5162],
        "mortgage": [6.2302, 56.3989, 192.4509],
        "revolving": [2.7086, 17.2242, 119.8664],
        "other_retail": [6.6291, 45.7727, 105.9442],
    }.items(),
)
def test_each_class_has_its_own_floor_and_no_cap(name, percent):
    weights = irb_risk_weight(np.array([0.0001, 0.01, 0.6]), 0.45, 2.5, irb_terms(EXPOSURE_CLASSES.index(name)))
    np.testing.assert_allclose(100 * weights, percent, atol=5e-5, rtol=0)
