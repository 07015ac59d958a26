import itertools

import numpy as np
import pytest
from scipy.special import gammaln, ndtr

from climrisk.models.structural_pd import (
    Jumps,
    carbon_jumps,
    default_probability,
    jump_path_pd,
    jump_pd,
    jump_sensitivities,
    simulate_defaults,
)

FIRM = (100, 80, 0.05, 0.2)
JUMPS = Jumps(8, -0.05, 0.02)
PATH = Jumps([4, 4, 8], [0, -0.01, -0.05], [0, 0.005, 0.02])
VARIANTS = [({}, 0.1674618394), ({"weights": "published"}, 0.1472353933), ({"compensated": False}, 0.7172970991)]


@pytest.mark.parametrize(("options", "expected"), VARIANTS)
def test_known_answers(options, expected):
    assert jump_pd(*FIRM, 1, JUMPS, **options) == pytest.approx(expected, abs=5e-11)


def test_known_answer_of_a_path():
    assert jump_path_pd(*FIRM, PATH) == pytest.approx(0.2126002587, abs=5e-11)


@pytest.mark.parametrize(
    ("years", "jumps", "compensated", "expected"),
    [(1, JUMPS, True, 0.1674618394), (1, JUMPS, False, 0.7172970991), (3, PATH, True, 0.2126002587)],
)
def test_simulation_agrees(years, jumps, compensated, expected):
    simulated = simulate_defaults(*FIRM, years, jumps, compensated=compensated, paths=1_000_000, seed=1)
    assert simulated.pd_se[0] < 5e-4
    assert abs(simulated.pd[0] - expected) < 3 * simulated.pd_se[0]


@pytest.mark.parametrize(
    ("jumps", "rtol"), [(Jumps(0, -0.5, 0.3), 0), (Jumps(8, 0, 0), 0), (Jumps(8, -1e-12, 0), 1e-11)]
)
def test_without_jumps_it_is_merton_even_far_in_the_tail(jumps, rtol):
    debt = np.array([0, 1, 15, 80, 300])
    plain = default_probability(100, debt, 0.05, 0.2, 1)
    yearly = Jumps([jumps.rate], jumps.mean, jumps.std)
    np.testing.assert_allclose(jump_pd(100, debt, 0.05, 0.2, 1, jumps), plain, rtol=rtol)
    np.testing.assert_allclose(jump_path_pd(100, debt, 0.05, 0.2, yearly), plain, rtol=rtol)


@pytest.mark.parametrize("years", [1, 10])
def test_a_level_path_is_the_series_from_the_tiniest_pd_to_certainty(years):
    rng = np.random.default_rng(years)
    debt, vol = 10 ** rng.uniform(0, 2.5, 400), 10 ** rng.uniform(-1.7, 0, 400)
    rate, mean, std = rng.uniform(0, 12, 400), -(10 ** rng.uniform(-6, 0, 400)), 10 ** rng.uniform(-6, -0.3, 400)
    series = jump_pd(100, debt, 0.02, vol, years, Jumps(rate, mean, std))
    path = jump_path_pd(100, debt, 0.02, vol, Jumps(np.outer(rate, np.ones(years)), mean[:, None], std[:, None]))
    assert series.min() < 1e-100 and series.max() > 0.999
    np.testing.assert_allclose(path, series, rtol=1e-8, atol=1e-290)


def test_a_path_is_the_sum_over_each_years_count():
    rates, means, stds = np.array([4.0, 8.0]), np.array([-0.002, -0.03]), np.array([0.004, 0.01])
    counts = np.array(list(itertools.product(range(90), repeat=2)))
    weights = np.exp((counts * np.log(rates) - rates - gammaln(counts + 1)).sum(axis=1))
    centre = np.log(100 / 6) + (0.03 - 0.1**2 / 2) * 2 - rates @ np.expm1(means + stds**2 / 2) + counts @ means
    expected = weights @ ndtr(-centre / np.sqrt(0.1**2 * 2 + counts @ stds**2))
    assert expected < 1e-30
    assert jump_path_pd(100, 6, 0.03, 0.1, Jumps(rates, means, stds)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_sum_does_not_stop_before_the_mode():
    many = jump_pd(*FIRM, 10, Jumps(100, -0.001, 0.001))
    assert many == pytest.approx(default_probability(100, 80, 0.05, np.sqrt(0.2**2 + 100 * 2e-6), 10), rel=1e-4)


def test_absurd_jumps_give_a_probability():
    assert jump_pd(*FIRM, 1, Jumps(8, -300, 100)) == pytest.approx(1)
    assert jump_path_pd(*FIRM, Jumps([8], -300, 100)) == 1
    assert jump_path_pd(*FIRM, Jumps([8], -300, 0)) == pytest.approx(jump_pd(*FIRM, 1, Jumps(8, -300, 0)))


@pytest.mark.parametrize("options", [options for options, _ in VARIANTS])
@pytest.mark.parametrize("debt", [80, 4])
def test_sensitivities_are_the_slopes(options, debt):
    def pd_at(point):
        return jump_pd(point[0], debt, 0.05, 0.2, 2, Jumps(*point[1:]), **options)

    point = np.array([100, 8, -0.05, 0.02])
    slopes = [(pd_at(point + h) - pd_at(point - h)) / (2 * h.sum()) for h in np.diag(point * 1e-5)]
    exact = jump_sensitivities(100, debt, 0.05, 0.2, 2, JUMPS, **options)
    np.testing.assert_allclose([exact.assets, exact.jump_rate, exact.jump_mean, exact.jump_std], slopes, rtol=1e-6)


def test_jump_sizes_spread_within_the_sector():
    jumps = carbon_jumps([10, 30, 5], [1000, 1000, 100], ["steel", "steel", "power"], [2, 0], 8)
    np.testing.assert_allclose(jumps.mean, [[-0.02, 0], [-0.06, 0], [-0.1, 0]])
    np.testing.assert_allclose(jumps.std, [[0.02, 0], [0.02, 0], [0, 0]])
    np.testing.assert_allclose(jumps.downward_probability, [[ndtr(1), 0], [ndtr(3), 0], [1, 0]])


def test_refuses_nonsense():
    with pytest.raises(ValueError, match="std"):
        Jumps(1, 0, -0.1)
    with pytest.raises(ValueError, match="weights"):
        jump_pd(*FIRM, 1, JUMPS, weights="thesis")
    with pytest.raises(ValueError, match="each year"):
        jump_path_pd(*FIRM, JUMPS)
