import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

from climrisk.models import cerm, credit

PD = 0.05
CORRELATION = credit.basel_correlation(PD)


def recoveries_of_defaulters(recovery, count=400_000):
    """Draws Eq. 9 and 10 given default, by way of the factor given the asset value."""
    rng = np.random.default_rng(0)
    assets = ndtri(PD * rng.random(count))
    factor = np.sqrt(CORRELATION) * assets + np.sqrt(1 - CORRELATION) * rng.standard_normal(count)
    b = recovery.loading * np.sqrt(CORRELATION)
    return ndtr(recovery.mu + recovery.sigma * (b * factor + np.sqrt(1 - b**2) * rng.standard_normal(count)))


def test_a_fit_gives_the_observed_moments_back():
    recovery = cerm.fit_recovery(0.4, 0.25, kendall_tau=0.15, pd=PD)
    observed = recoveries_of_defaulters(recovery)
    assert (observed.mean(), observed.std()) == pytest.approx((0.4, 0.25), abs=0.0015)
    assert 2 / np.pi * np.arcsin(recovery.loading * CORRELATION) == pytest.approx(0.15)


def test_the_fit_to_probits_finds_the_parameters():
    truth = cerm.RandomRecovery(0.3, 0.9, 2.0)
    probits = ndtri(recoveries_of_defaulters(truth))
    tau = 2 / np.pi * np.arcsin(2 * CORRELATION)
    fitted = cerm.fit_recovery_to_probits(probits.mean(), probits.std(), kendall_tau=tau, pd=PD)
    assert (fitted.mu, fitted.sigma, fitted.loading) == pytest.approx((0.3, 0.9, 2.0), abs=0.005)


def test_no_spread_is_a_fixed_recovery():
    recovery = cerm.fit_recovery(0.55, 0)
    assert (recovery.mu, recovery.sigma) == pytest.approx((ndtri(0.55), 0))


@given(st.floats(-2, 2), st.floats(0, 3), st.floats(-3, 3), st.floats(0.05, 0.9), st.floats(1e-4, 0.5))
def test_the_expected_lgd_averages_the_conditional_one_over_defaults(mu, sigma, loading, correlation, pd):
    recovery, shocks = cerm.RandomRecovery(mu, sigma, loading), np.linspace(-10, 10, 4001)
    defaults = np.exp(-(shocks**2) / 2) * ndtr((ndtri(pd) - np.sqrt(correlation) * shocks) / np.sqrt(1 - correlation))
    average = np.average(recovery.conditional_lgd(shocks, np.array(correlation)), weights=defaults)
    assert recovery.expected_lgd(np.array(pd), np.array(correlation)) == pytest.approx(average, abs=1e-9)


def test_moments_out_of_reach_are_refused():
    with pytest.raises(ValueError, match="at most"):
        cerm.fit_recovery(0.1, 0.4)
    with pytest.raises(ValueError, match="Kendall"):
        cerm.fit_recovery(0.4, 0.2, kendall_tau=0.5)
