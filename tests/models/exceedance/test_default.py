import doctest
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from climrisk.models import exceedance
from climrisk.models.exceedance import (
    CirHazard,
    ShotNoise,
    carbon_cost_weight,
    default_probability,
    fit_cir_level,
    past_shot_noise,
    reverse_stress_rate,
)
from climrisk.models.exceedance.default import sensitivity
from climrisk.models.exceedance.shot_noise import _fatal_probability
from support.exceedance_twin import fatal_probability, plain_pd

PAPER = ShotNoise(rate=0.003, shape=0.01210418, scale=3120.091, power=0.01, weight=1.0, alpha=0.02)
BASE = CirHazard(start=0.01, speed=0.5, level=0.02, vol=0.1)


def to_8_places(value):
    return pytest.approx(value, abs=5e-9)


def test_the_papers_case():
    assert 1 - _fatal_probability(PAPER, np.ones(1)) == to_8_places([0.34041069])
    assert default_probability(PAPER, [5, 10, 15, 20]) == to_8_places([0.01011646, 0.02066188, 0.03160722, 0.04291738])


def test_the_papers_case_with_a_base_hazard():
    assert np.exp(BASE.log_survival(5)) == to_8_places([0.92223369])
    assert default_probability(PAPER, 5, base=BASE) == to_8_places([0.08709605])


def test_the_rate_of_table_2():
    assert reverse_stress_rate(replace(PAPER, alpha=0), 0.05, 10) == to_8_places([0.00777655])


@pytest.mark.parametrize("vol", [1e-10, 0])
def test_survival_where_the_textbook_formula_overflows(vol):
    assert np.exp(CirHazard(start=0.03, speed=0.1, level=0.05, vol=vol).log_survival(10)) == to_8_places([0.68826875])


def test_figure_1s_jump_needs_a_power_of_a_hundredth():
    assert past_shot_noise(PAPER, [5500], [0]) == pytest.approx([1.089946], abs=1e-4)
    assert past_shot_noise(replace(PAPER, power=0.1), [5500], [0]) > 2


def test_the_example_in_the_docstring():
    assert doctest.testmod(exceedance) == (0, 2)


@given(st.floats(0.01, 3), st.floats(0.02, 1), st.floats(0, 0.3), st.floats(0, 0.3), st.floats(0.1, 30))
def test_survival_is_eq_2_3_with_b_positive(speed, vol, level, start, years):
    h = math.sqrt(speed**2 + 2 * vol**2)
    divisor = h - speed + math.exp(h * years) * (h + speed)
    a = 2 * speed * level / vol**2 * math.log(2 * h * math.exp((speed + h) * years / 2) / divisor)
    b = 2 * math.expm1(h * years) / divisor
    hazard = CirHazard(level=level, start=start, speed=speed, vol=vol)
    assert hazard.log_survival(years) == pytest.approx([a - b * start], abs=1e-9)


@pytest.mark.parametrize("start", [None, 0.004])
def test_the_fitted_level_gives_back_its_target(start):
    level = fit_cir_level([0.025, 0.01], [5, 1], start=start, vol=0.2)
    survival = CirHazard(level=level, start=start, vol=0.2).log_survival([5, 1])
    assert survival.diagonal() == pytest.approx([-0.125, -0.01], rel=1e-12)


def test_a_start_above_the_target_leaves_level_zero():
    assert fit_cir_level(0.001, 1, start=0.05) == 0


@pytest.mark.parametrize("shape", [-5, -1, -0.5, 0, 1e-12, 0.3, 1, 2, 3.5, 10])
@pytest.mark.parametrize(("weight", "power"), [(1, 0.01), (1, 0.5), (1e-13, 1), (1e-6, 1), (0.1, 1), (1e-9, 1.5)])
def test_the_transform_agrees_with_adaptive_quadrature(shape, weight, power):
    shots = ShotNoise(rate=1, shape=shape, scale=3000, weight=weight, power=power, alpha=0)
    hazard = -np.log1p(-default_probability(shots, 1))
    assert hazard == pytest.approx([fatal_probability(1, shape, 3000, weight, power)], rel=1e-8, abs=0)


@pytest.mark.parametrize("alpha", [1e-12, 0.02, 0.15, 2])
@pytest.mark.parametrize(("shape", "weight", "power"), [(-1, 1, 0.01), (0.2, 1e-9, 1), (3.5, 1e-6, 1)])
def test_the_pd_agrees_with_adaptive_quadrature(alpha, shape, weight, power):
    given = {"rate": 0.05, "shape": shape, "scale": 3000, "weight": weight, "power": power, "alpha": alpha}
    expected = [plain_pd(12, **given), 0, plain_pd(5, **given)]
    assert default_probability(ShotNoise(**given), [12, 0, 5]) == pytest.approx(expected, rel=1e-8, abs=0)


def test_exponential_sizes_with_a_linear_impact_have_a_closed_form():
    k, alpha, years = 0.3, 0.1, np.array([1, 7.5, 30])
    shots = ShotNoise(rate=0.2, shape=0, scale=1000, weight=k / 1000, power=1, alpha=alpha)
    survival = ((1 + k) / (1 + k * np.exp(alpha * years))) ** (0.2 / alpha)
    assert default_probability(shots, years) == pytest.approx(1 - survival, rel=1e-9)


@given(st.floats(0, 5), st.floats(-1, 3.5), st.floats(-3, 9), st.floats(-30, 1), st.floats(0.001, 3), st.floats(0, 2))
def test_a_pd_rises_with_time_and_never_passes_the_chance_of_an_exceedance(rate, shape, size, weight, power, alpha):
    shots = ShotNoise(rate=rate, shape=shape, scale=10**size, weight=10**weight, power=power, alpha=alpha)
    years = np.array([1, 5, 20])
    pd = default_probability(shots, years)
    assert (np.diff(pd, prepend=0) >= 0).all()
    assert (pd <= -np.expm1(-rate * years) + 1e-12).all()


def test_an_issuers_bits_do_not_depend_on_the_others():
    rng = np.random.default_rng(1)
    shape, scale = rng.uniform(-1, 3.5, 900), rng.uniform(1, 1e4, 900)
    together = default_probability(replace(PAPER, shape=shape, scale=scale), [1, 5])
    assert (default_probability(replace(PAPER, shape=shape[::-7], scale=scale[::-7]), [1, 5]) == together[::-7]).all()


def test_past_exceedances_count_only_through_their_growth():
    past = past_shot_noise(PAPER, [100, 5000, 70], [3, 0.5, 1], [0, 0, 2], count=4)
    first = 100**0.01 * math.exp(0.06) + 5000**0.01 * math.exp(0.01)
    assert past == pytest.approx([first, 0, 70**0.01 * math.exp(0.02), 0])
    expected = 1 - (1 - 0.01011646) * np.exp(-math.expm1(0.1) * past)
    assert default_probability(PAPER, 5, past=past)[:, 0] == to_8_places(expected)
    flat = replace(PAPER, alpha=0)
    assert default_probability(flat, 5, past=first) == default_probability(flat, 5)


def test_the_reverse_stress_rate_gives_back_its_target():
    rates = reverse_stress_rate(PAPER, [0.05, 0.1, 0.6], 5, base=BASE)
    assert rates[0] == 0  # the base hazard alone gives 7.8%
    assert default_probability(replace(PAPER, rate=rates[1:]), 5, base=BASE)[:, 0] == pytest.approx([0.1, 0.6])
    assert reverse_stress_rate(replace(PAPER, weight=0), 0.05, 5) == np.inf


@pytest.mark.parametrize(
    ("parameter", "low", "high"), [("rate", 1e-4, 0.05), ("alpha", 0.005, 2), ("shape", -1, 3.5), ("scale", 2e3, 1e4)]
)
def test_the_pd_rises_over_each_range_of_figure_2(parameter, low, high):
    values = [getattr(PAPER, parameter), *np.linspace(low, high, 8)]
    pd = sensitivity(PAPER, parameter, values, [5, 10])
    assert pd[0] == to_8_places([0.01011646, 0.02066188])
    assert (np.diff(pd[1:], axis=0) > 0).all()


def test_the_carbon_cost_weight_is_the_price_times_the_slope_of_the_five_year_pd():
    def merton_pd(assets):
        return ndtr(-(math.log(assets / 8e9) + (0.03 - 0.25**2 / 2) * 5) / (0.25 * math.sqrt(5)))

    slope = (merton_pd(1e10 - 1e4) - merton_pd(1e10 + 1e4)) / 2e4
    assert carbon_cost_weight(100, 1e10, [8e9, 0], 0.03, 0.25) == pytest.approx([100 * slope, 0], rel=1e-8, abs=0)


@pytest.mark.parametrize("change", [{"alpha": -0.02}, {"rate": -1}, {"scale": 0}, {"shape": np.nan}, {"power": 0}])
def test_bad_parameters_are_refused_by_name(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(PAPER, **change)
