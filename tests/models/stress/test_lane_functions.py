"""The kernel's building blocks against SciPy and NumPy."""

import numpy as np
import pytest
from numba import njit
from scipy.special import ndtr, ndtri

from climrisk.models.lanes import LANES, load, store
from climrisk.models.stress.group_sums import summed_by_group
from climrisk.models.stress.lane_functions import exp, log, normal_cdf, probit


def on_each(function, values):
    @njit
    def in_place(padded):
        for at in range(0, len(padded), LANES):
            store(padded, at, function(load(padded, at)))

    in_place(padded := np.pad(values, (0, -len(values) % LANES), mode="edge"))
    return padded[: len(values)]


def test_the_normal_distribution_is_right_to_nine_digits_far_into_its_tail():
    z = np.r_[np.linspace(-14, 9, 20_001), 0, 50, np.inf, -20, -np.inf]
    np.testing.assert_allclose(on_each(normal_cdf, z), ndtr(np.maximum(z, -14)), rtol=2e-10)


def test_the_probit_is_right_to_ten_places_and_stays_finite():
    probabilities = np.r_[np.logspace(-38, 0, 10_001), np.linspace(0, 1, 10_001), 2.0 ** -np.arange(1, 128)]
    expected = np.clip(ndtri(probabilities), ndtri(2.0**-127), -ndtri(2.0**-127))
    np.testing.assert_allclose(on_each(probit, probabilities), expected, rtol=0, atol=1e-10)


def test_the_exponential_and_the_logarithm_are_right_over_their_whole_range():
    x = np.linspace(-700, 700, 20_001)
    np.testing.assert_allclose(on_each(exp, x), np.exp(x), rtol=1e-10)
    np.testing.assert_allclose(on_each(log, np.exp(x)), x, rtol=0, atol=1e-10)


@pytest.mark.parametrize("shape", [(50,), (50, 3, 2), (0, 4)])
def test_rows_add_up_by_group(shape):
    rng = np.random.default_rng(0)
    rows, groups = rng.random(shape), rng.integers(0, 4, shape[0])
    expected = [rows[groups == group].sum(axis=0) for group in range(5)]
    np.testing.assert_allclose(summed_by_group(rows, groups, 5), expected, rtol=1e-14)


def test_groups_that_would_send_the_sums_astray_are_refused():
    for groups in ([0, 2], [0], [0, -1]):
        with pytest.raises(ValueError):
            summed_by_group(np.ones((2, 3)), np.array(groups), 2)
