import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.models.exceedance import calibrate, fit_gpd
from climrisk.models.exceedance.periods import infer_frequency
from climrisk.models.exceedance.thresholds import choose_thresholds

NAN = np.nan


def test_an_allowance_comes_before_a_set_threshold_and_that_before_the_quantile():
    chosen = choose_thresholds(
        [5, 6, 7, 10, 20, 10, 20],
        [0, 0, 0, 1, 1, 2, 2],
        allowance=[0, NAN, 8, NAN, NAN, NAN, NAN],
        threshold=[99, 12, NAN],
    )
    assert chosen.source.tolist() == ["allowance", "set", "quantile"]
    assert chosen.by_period == pytest.approx([0, NAN, 8, 12, 12, 19.5, 19.5], nan_ok=True)


@given(st.lists(st.floats(0, 1e9), min_size=1, max_size=40), st.floats(0.01, 0.99))
def test_the_quantile_is_numpys(tonnes, quantile):
    threshold = choose_thresholds(tonnes, quantile=quantile).by_period[0]
    assert threshold == pytest.approx(np.quantile(tonnes, quantile), abs=1e-9 * (1 + max(tonnes)))


def test_a_quantile_that_falls_on_a_value_does_not_make_it_an_exceedance():
    tonnes = np.arange(101.0) ** 3
    assert calibrate(tonnes, choose_thresholds(tonnes, quantile=0.57).by_period).n_exceedances == 43


def test_the_95th_percentile_of_55_years_leaves_three_exceedances():
    tonnes = np.random.default_rng(0).uniform(8e5, 1.2e6, 55)
    found = calibrate(tonnes, choose_thresholds(tonnes).by_period)
    assert (found.n_exceedances, found.rate, found.sample) == (3, 3 / 55, "all")
    assert np.isfinite(found.sizes.shape) and found.sizes.scale > 0


def test_a_constant_series_has_no_exceedance():
    tonnes = np.full(12, 0.1 + 0.2)
    found = calibrate(tonnes, choose_thresholds(tonnes).by_period)
    assert (found.n_exceedances, found.rate, found.sample, found.sizes.method) == (0, 0, "none", "none")


def test_the_rate_counts_only_periods_with_a_threshold_and_strict_exceedances():
    found = calibrate([5, 100, 7, 9], [5, NAN, 0, 10], periods_per_year=12)
    assert (found.n_periods, found.n_exceedances, found.years_observed, found.rate) == (3, 1, 0.25, 4)
    assert (found.mean_emissions, found.sizes.shape, found.sizes.scale) == (7, 0, 7)


def test_few_exceedances_are_pooled_as_shares_of_mean_emissions():
    rng = np.random.default_rng(2)
    counts, sector = [12, 2, 0, 3, 0], ["power", "power", "power", "steel", "steel"]
    tonnes = rng.uniform(1, 2, (5, 15)) * np.array([[1e3], [1e6], [10], [1e4], [0]])
    excess = tonnes * rng.exponential(0.05, tonnes.shape) * (np.arange(15) < np.array(counts)[:, None])
    found = calibrate(tonnes.ravel(), (tonnes - excess).ravel(), np.repeat(np.arange(5), 15), sector=sector)

    mean = tonnes.mean(axis=1)
    shares = [excess[row, : counts[row]] / mean[row] for row in range(4)]
    assert found.sample.tolist() == ["issuer", "sector", "sector", "all", "none"]
    assert found.rate == pytest.approx(np.array(counts) / 15)
    for row, members in enumerate([1, 3, 3, 4]):
        expected = fit_gpd(np.concatenate(shares[:members]) * mean[row])
        for name in ("shape", "scale", "shape_se", "scale_se", "sample_size"):
            assert getattr(found.sizes, name)[row] == pytest.approx(getattr(expected, name)[0], rel=1e-6)


def test_row_order_changes_no_bit():
    rng = np.random.default_rng(3)
    tonnes, issuer, order = rng.lognormal(size=600), rng.integers(30, size=600), rng.permutation(600)
    first, second = calibrate(tonnes, 1.0, issuer), calibrate(tonnes[order], 1.0, issuer[order])
    assert (first.sizes.scale == second.sizes.scale).all()


def frequency(dates):
    days = np.array(dates, dtype="datetime64[D]").astype(np.int64)
    return tuple(field[0] for field in infer_frequency(days[::-1], np.zeros(days.size, np.int64), 1))


@pytest.mark.parametrize(
    ("calendar", "per_year"), [("YE", 1), ("6ME", 2), ("QE", 4), ("ME", 12), ("W", 365.25 / 7), ("B", 365.25)]
)
def test_gaps_do_not_change_the_frequency(calendar, per_year):
    dates = pd.date_range("1990-01-01", periods=24, freq=calendar).delete([2, 3, 7, 11, 12, 13, 14, 15, 20])
    assert frequency(dates) == (per_year, True, False)


def test_sparse_odd_and_mixed_calendars():
    assert frequency(["2020-12-31"]) == frequency(["2010-12-31", "2012-12-31", "2016-12-31"]) == (1, True, False)
    assert frequency(["2017-09-30", "2018-09-30", "2018-12-31", "2019-12-31"]) == (1, True, False)
    assert not frequency(pd.date_range("2020-01-01", periods=9, freq="10D"))[1]
    yearly, monthly = (pd.date_range(start, periods=5, freq=step) for start, step in [("2010", "YE"), ("2015", "ME")])
    assert frequency(yearly.append(monthly))[2]
