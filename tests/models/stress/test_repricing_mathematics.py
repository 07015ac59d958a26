import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from climrisk.models.credit import STANDARD_MIGRATION, pd_curves
from climrisk.models.stress.anchored_merton import (
    LEAST_VOL,
    anchored_vol,
    curve_shifts,
    share_return,
    shocked_pd,
    starting_mixture,
)
from climrisk.models.stress.carbon_gap import (
    asset_shock,
    cost_of_a_tonne,
    emission_path,
    lost_demand,
    price_gap,
    repricing_discounts,
    years_until_repricing,
)
from climrisk.models.structural_pd import default_probability

MATRIX = STANDARD_MIGRATION
PDS = st.floats(0.0001, 0.999)
SHARES = st.floats(0, 1)


def arrays(*values):
    return [np.array([value], dtype=float) for value in values]


def test_the_worked_firm():
    assets, debt, rate, pd, shock = arrays(100, 80, 0.05, 0.01, 0.1)
    vol = anchored_vol(assets, debt, rate, pd)
    new_pd = shocked_pd(pd, vol, shock)
    assert vol == pytest.approx([0.11459078], abs=5e-9)
    assert new_pd == pytest.approx([0.07972886], abs=5e-9)
    assert curve_shifts(MATRIX, pd, new_pd, 2)[0] == pytest.approx([0.91945017, 0.73942346], abs=5e-9)
    assert share_return(assets, debt, rate, np.array([0.2]), shock) == pytest.approx([-0.35934968], abs=5e-9)


@given(st.floats(1.2, 50), st.floats(-0.01, 0.1), st.floats(0.0001, 0.9), st.floats(0, 0.5))
def test_merton_gives_both_pds_at_the_anchored_volatility(cover, rate, pd, shock):
    vol = anchored_vol(*arrays(cover, 1, rate, pd))
    assert default_probability(cover, 1, rate, vol, 1) == pytest.approx([pd], rel=1e-9)
    after = np.minimum(default_probability(cover * (1 - shock), 1, rate, vol, 1), 0.999)
    assert shocked_pd(np.array([pd]), vol, np.array([shock])) == pytest.approx(after, rel=1e-9)


def test_the_share_return_is_that_of_the_integrated_payoff():
    def value(assets):
        return quad(lambda z: max(assets * np.exp(0.03 - 0.045 + 0.3 * z) - 60, 0) * norm.pdf(z), -9, 9, limit=200)[0]

    assert share_return(*arrays(100, 60, 0.03, 0.3, 0.35)) == pytest.approx([value(65) / value(100) - 1], abs=1e-7)


def test_edges_of_the_balance_sheet():
    debt, shock = np.array([0, 0, 150, 50, 50.0]), np.array([0.3, 1, 0.01, 1, 0])
    assets, rate, pd = (np.full(5, value) for value in (100.0, 0.0, 0.01))
    vol = anchored_vol(assets, debt, rate, pd)
    assert vol[2] == LEAST_VOL
    new_pd = shocked_pd(pd, vol, shock)
    assert list(new_pd[[0, 1, 3, 4]]) == [0.01, 0.01, 0.999, 0.01]
    assert not curve_shifts(MATRIX, pd, new_pd, 30)[[0, 1, 4]].any()
    assert list(share_return(assets, debt, rate, vol, shock)[[0, 1, 3, 4]]) == [-0.3, -1, -1, 0]
    assert np.isnan(share_return(*arrays(100, 50, 0, np.nan, 0.1)))


@given(PDS)
def test_a_mixture_has_its_pd(pd):
    assert pd_curves(MATRIX, *starting_mixture(MATRIX, np.array([pd])), 1)[0, 0] == pytest.approx(pd, rel=1e-12)


@given(st.floats(0.5, 20), PDS, SHARES, SHARES)
def test_a_larger_shock_never_lowers_a_shift_or_a_loss_of_share_value(cover, pd, one, other):
    assets, debt, rate, pds = (np.full(2, value) for value in (cover, 1.0, 0.02, pd))
    shocks, vol = np.sort([one, other]), anchored_vol(assets, debt, rate, pds)
    shifts = curve_shifts(MATRIX, pds, shocked_pd(pds, vol, shocks), 30)
    assert np.isfinite(shifts).all() and (shifts[1] >= shifts[0] - 1e-12).all()
    returns = share_return(assets, debt, rate, np.full(2, 0.25), shocks)
    assert -1 <= returns[1] <= returns[0] + 1e-12 <= 1e-12


def test_a_gap_by_hand():
    gap = price_gap(np.array([4, 10.5, 20, 40]), np.full(4, 10.0))
    assert list(gap) == [0, 0.5, 10, 30] and years_until_repricing(gap) == 2
    discounts = repricing_discounts(gap, 0.25)
    assert discounts == pytest.approx([0, 0, 0.8, 0.64])
    path = emission_path(np.array([100, 100, 50, -20.0]), np.full(4, 100.0), 100)
    assert cost_of_a_tonne(gap, path, discounts) == pytest.approx([0, 0, 6, 6 + 0.64 * 0.5 * 30])
    assert lost_demand(np.array([0, 0, 10, 1.0]), np.full(4, 10.0), discounts) == pytest.approx([0, 0, 0, 0.4])
    assert not lost_demand(np.full(4, 11.0), np.full(4, 10.0), discounts).any()
    assert list(asset_shock(np.array([0.4, 0.4]), np.array([0.2, 1.8]), np.full(2, 0.5))) == [0.5, 1]


def test_a_gap_that_never_reaches_one_is_no_shock():
    gap = np.full(20, 0.99)
    discounts = repricing_discounts(gap, 0.06)
    assert years_until_repricing(gap) is None
    assert not cost_of_a_tonne(gap, np.ones(20), discounts).any()
    assert not lost_demand(np.zeros(20), np.ones(20), discounts).any()
