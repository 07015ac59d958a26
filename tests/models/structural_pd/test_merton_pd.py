import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.models.structural_pd import (
    carbon_cost,
    carbon_price_margin,
    default_probability,
    direct_shock_pd,
    distance_to_default,
    simulate_defaults,
)
from climrisk.models.structural_pd.default_point import default_point, projected_default_point


def test_the_examples_of_the_thesis():
    assert default_probability(100, 80, 0.05, 0.2, 1) == pytest.approx(0.1028070744, abs=5e-11)
    assert default_probability(12_322_276_630, 7_562_849_426, 0.045, 0.2363, 1) == pytest.approx(
        0.0162527979, abs=5e-11
    )


def test_a_tiny_pd_keeps_its_digits_and_no_debt_gives_none():
    distance = distance_to_default(100, 15.4, 0.05, 0.2, 1)
    assert default_probability(100, 15.4, 0.05, 0.2, 1) / math.erfc(distance / math.sqrt(2)) == pytest.approx(0.5)
    assert 1e-22 < default_probability(100, 15.4, 0.05, 0.2, 1) < 1e-20
    assert default_probability(100, 0, 0.05, 0.2, 1) == 0


@pytest.mark.parametrize(("place", "name"), list(enumerate(["assets", "debt", "rate", "vol", "years"])))
def test_a_missing_argument_is_refused(place, name):
    arguments = [100, 80, 0.05, 0.2, 1]
    arguments[place] = np.nan
    with pytest.raises(ValueError, match=name):
        default_probability(*arguments)


def test_default_point_and_its_projection():
    assert default_point(10, 40) == 30
    assert default_point(10, 40, long_term_weight=1) == 50
    assert projected_default_point([10, 100, 7], [30, 20, 7], [4, 1, 0]).tolist() == [35, 10, 7]


def test_carbon_cost_is_paid_at_year_ends():
    expected = 3 * 0.75 * (10 * math.exp(-0.05) + 25 * math.exp(-0.1))
    assert carbon_cost(3, [10, 25], 0.05, pass_through=0.25) == pytest.approx(expected)


def test_direct_shock():
    pd = direct_shock_pd(120, 80, 0.05, 0.2, 1, [20, 120, 500])
    np.testing.assert_allclose(pd, [0.1028070744, 1, 1])


@given(st.floats(1, 120), st.floats(0.05, 0.8), st.floats(-0.01, 0.1), st.floats(0, 0.9), st.floats(1e-4, 0.05))
def test_the_margin_raises_the_pd_by_just_so_much(debt, vol, rate, pass_through, pd_margin):
    firm = (130, debt, rate, vol, 5)
    rise = carbon_price_margin(*firm, 0.4, pd_margin=pd_margin, pass_through=pass_through)
    cost = carbon_cost(0.4, np.full(5, rise), rate, pass_through=pass_through)
    assert direct_shock_pd(*firm, cost) - default_probability(*firm) == pytest.approx(pd_margin, rel=1e-7)


def test_margins_at_the_edges():
    margins = carbon_price_margin(100, [80, 1e4, 0], 0.0, 0.2, 5, [0, 1, 2])
    assert margins.tolist() == [np.inf, np.inf, 10]


def test_correlated_defaults_have_vasiceks_spread():
    debt = 100 * math.exp(-0.02 - 0.2 * 2.3263478740408408)
    result = simulate_defaults(np.full(100, 100.0), debt, 0, 0.2, 1, correlation=0.2, paths=200_000, seed=4)
    assert result.losses.mean() == pytest.approx(1, abs=3 * 1.832 / math.sqrt(200_000))
    assert result.losses.std() == pytest.approx(1.83174236, rel=0.02)
    assert result.pd.sum() == pytest.approx(result.losses.mean())


def test_the_order_in_which_chunks_run_changes_no_bit():
    def backwards(work, items):
        return reversed([work(item) for item in reversed(items)])

    firms = (np.linspace(90, 200, 500), 80, 0.05, 0.2, 1)
    one, other = simulate_defaults(*firms, paths=9000), simulate_defaults(*firms, paths=9000, map_chunks=backwards)
    np.testing.assert_array_equal(one.losses, other.losses)
