import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import genpareto

from climrisk.models.exceedance.diagnostics import mean_excess, parameter_stability, quantile_plot
from climrisk.models.exceedance.estimators import weighted_moments
from climrisk.models.exceedance.gpd import fit_gpd, gpd_quantile
from climrisk.models.exceedance.samples import Samples


def draw(shape, size, seed=0):
    return genpareto.rvs(shape, scale=50, size=size, random_state=seed)


def test_coles_rainfall(shared_data):
    rain = np.loadtxt(shared_data / "reference" / "coles_rain.csv", skiprows=1)
    fit = fit_gpd(rain[rain > 30] - 30)
    assert (fit.sample_size, fit.method) == (152, "likelihood")
    found = np.concatenate([fit.scale, fit.shape, fit.scale_se, fit.shape_se])
    assert found == pytest.approx([7.4403, 0.1845, 0.9585, 0.1012], abs=5e-5)


@pytest.mark.parametrize("shape", [-1, -0.7, -0.3, 0, 0.5, 1, 2, 3.5])
def test_a_large_sample_gives_back_its_parameters(shape):
    fit = fit_gpd(draw(shape, 20_000))
    assert fit.method == ("moments" if shape < -0.5 else "likelihood")
    assert fit.shape == pytest.approx(shape, abs=0.03 * (1 + abs(shape)))
    assert fit.scale == pytest.approx(50, rel=0.06)


@pytest.mark.parametrize("shape", [-0.3, 0, 0.4, 1.5, 3.5])
def test_scipy_finds_no_higher_likelihood(shape):
    samples = draw(shape, (8, 25), seed=3)
    fit = fit_gpd(samples.ravel(), np.repeat(np.arange(8), 25))
    for sample, xi, scale, method in zip(samples, fit.shape, fit.scale, fit.method, strict=True):
        theirs = genpareto.fit(sample, floc=0)
        assert (method == "likelihood") == (theirs[0] >= -0.5)
        if method == "likelihood":
            assert genpareto.nnlf((xi, 0, scale), sample) <= genpareto.nnlf(theirs, sample) + 1e-9


def test_a_sample_whose_estimate_is_exactly_exponential():
    sample = np.array([1, 1, 1, 1, 6.0])  # the mean square is twice the squared mean
    fit = fit_gpd(sample)
    assert (fit.shape[0], fit.scale[0]) == pytest.approx((0, 2), abs=1e-6)
    assert fit.shape_se == pytest.approx((5 * (2 / 3 * np.mean((sample / 2) ** 3) - 3)) ** -0.5, rel=1e-5)


@pytest.mark.parametrize(("shape", "by_moments"), [(0.3, False), (-0.7, True), (0, True)])
def test_standard_errors_match_the_spread_of_repeated_fits(shape, by_moments):
    values, series = draw(shape, 600 * 500), np.repeat(np.arange(600), 500)
    fit = weighted_moments(Samples.of(values, series)) if by_moments else fit_gpd(values, series)
    assert np.nanmean(fit.shape_se) == pytest.approx(fit.shape.std(), rel=0.1)
    assert np.nanmean(fit.scale_se) == pytest.approx(fit.scale.std(), rel=0.1)


def test_no_value_one_value_three_values_and_equal_values():
    fit = fit_gpd([7, 1, 2, 6, 4, 4, 4], [1, 2, 2, 2, 3, 3, 3])
    assert fit.method.tolist() == ["none", "exponential", "moments", "moments"]
    # For 1, 2, 6: a0 = 3 and a1 = 2/3, so the shape is 2 - 3 / (5/3).
    assert fit.shape == pytest.approx([np.nan, 0, 0.2, -1], nan_ok=True)
    assert fit.scale == pytest.approx([np.nan, 7, 2.4, 8], nan_ok=True)
    assert fit_gpd([]).method == "none"


@given(st.lists(st.floats(1e-6, 1e9), min_size=1, max_size=30))
def test_any_sample_gives_a_distribution_that_ignores_order_and_unit(sizes):
    fit, other = fit_gpd(sizes), fit_gpd(1024 * np.array(sizes[::-1]))
    assert fit.shape >= -1
    assert 0 < fit.scale < np.inf
    assert (other.shape, other.scale) == (fit.shape, 1024 * fit.scale)


@pytest.mark.parametrize("shape", [-1, 0, 0.2, 3.5])
def test_quantiles_are_scipys(shape):
    below = [1e-9, 0.5, 0.999]
    assert gpd_quantile(below, shape, 3) == pytest.approx(genpareto.ppf(below, shape, scale=3), rel=1e-12)


def test_the_diagnostics_of_a_true_gpd_are_straight():
    excess = genpareto.ppf(np.arange(1, 5001) / 5001, 0.2, scale=50) - 100  # above 100 the scale is 70
    means, (shapes, scales) = mean_excess(excess), parameter_stability(excess)
    assert means.x.min() < 0 and 0 in means.x
    assert (np.abs(means.y - (70 + 0.2 * means.x) / 0.8) < 1.5 * means.y_se).all()
    assert (np.abs(shapes.y - 0.2) < 1.5 * shapes.y_se).all()
    assert scales.y[:8] == pytest.approx(70, rel=0.1)
    points = quantile_plot(excess, 0.2, 70)
    assert points.x.size <= 200 and points.y[-1] == excess.max()
    assert points.y == pytest.approx(points.x, rel=0.01, abs=0.2)


@pytest.mark.parametrize("excess", [[], [-1.0, 2.0], [0.0] * 40])
def test_too_few_values_give_empty_diagnostics(excess):
    assert mean_excess(excess).x.size == parameter_stability(excess)[0].x.size == 0


@pytest.mark.parametrize("arguments", [([0.0],), ([np.nan],), ([1, 2], [0]), ([1], [-1])])
def test_bad_samples_are_refused(arguments):
    with pytest.raises(ValueError, match=r"sizes|series"):
        fit_gpd(*arguments)
