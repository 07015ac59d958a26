import numpy as np
import pytest
from scipy.special import ndtri

from climrisk.models.credit import LossTail

Z = ndtri(0.999)


def shifted_normal(seed, paths=4000):
    draws = np.random.default_rng(seed).standard_normal(paths) + 3
    return draws, np.exp(4.5 - 3 * draws)


def test_without_weights_the_quantile_is_the_usual_one():
    losses = np.random.default_rng(0).random(10_000)
    assert LossTail(losses).quantile(0.999).value == np.quantile(losses, 0.999, method="inverted_cdf")


@pytest.mark.parametrize(
    ("measure", "truth"), [("quantile", Z), ("expected_shortfall", np.exp(-(Z**2) / 2) / np.sqrt(2 * np.pi) / 0.001)]
)
def test_estimates_are_unbiased_and_their_errors_honest(measure, truth):
    estimates = [getattr(LossTail(*shifted_normal(seed)), measure)(0.999) for seed in range(300)]
    values = np.array([each.value for each in estimates])
    assert abs(values.mean() - truth) < 4 * values.std() / np.sqrt(300)
    assert np.mean([each.standard_error for each in estimates]) == pytest.approx(values.std(), rel=0.15)


def test_euler_weights_split_a_normal_sum_by_variance():
    total, weights = shifted_normal(1, 100_000)
    part = 0.3 * total + np.sqrt(0.21) * np.random.default_rng(2).standard_normal(len(total))
    tail = LossTail(total, weights)
    euler = tail.euler_weights(0.999)
    assert euler @ total == pytest.approx(tail.quantile(0.999).value, rel=1e-12)
    assert euler @ part == pytest.approx(0.3 * Z, rel=0.02)


def test_losses_with_atoms():
    losses = np.repeat([0.0, 1.0, 5.0], [900, 95, 5])
    tail = LossTail(losses)
    assert tail.quantile(0.99).value == 1
    assert tail.expected_shortfall(0.99).value == pytest.approx(3)
    assert tail.shortfall_weights(0.99) @ losses == pytest.approx(3)
    assert tail.euler_weights(0.99) @ losses == pytest.approx(1)
    assert tail.euler_weights(0.5) @ losses == 0
