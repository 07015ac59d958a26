from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from climrisk.models.exceedance import CirHazard, ShotNoise, default_probability, simulate

PAPER = ShotNoise(rate=0.003, shape=0.01210418, scale=3120.091)
COST = ShotNoise(rate=0.7, shape=0.4, scale=2e4, weight=1e-6, power=1, alpha=0.15)
BASE = CirHazard(start=0.01, speed=0.5, level=0.02, vol=0.1)
HORIZONS = np.array([0.6, 1, 3.1, 5, 10])


@pytest.mark.parametrize(
    ("shots", "base", "past"),
    [
        (PAPER, None, 0),
        (PAPER, BASE, 0),
        (PAPER, BASE, 2.3),
        (COST, None, 0.1),
        (COST, CirHazard(start=0.2, speed=0.3, level=0.03, vol=0.6), 0.1),
        (replace(COST, shape=-1), CirHazard(start=0.05, level=0, vol=0.2), 0),
        (replace(COST, shape=3.5, rate=0.1), CirHazard(start=0.03, speed=0.1, level=0.05, vol=1e-10), 0),
        (replace(COST, rate=6, weight=1e-7, alpha=0), None, 5),
    ],
)
def test_default_times_agree_with_the_closed_form(shots, base, past):
    simulated, error = simulate(shots, 10, paths=100_000, seed=5, base=base, past=past).default_probability(HORIZONS)
    exact = default_probability(shots, HORIZONS, base=base, past=past)
    assert (np.abs(simulated - exact) < 3.5 * error).all()


def test_paths_rise_from_zero_and_their_mean_survival_is_the_closed_form():
    found = simulate(COST, 10, paths=10_000, seed=1, base=BASE, past=0.1, kept_paths=10_000)
    assert (found.hazard[:, 0] == 0).all() and (np.diff(found.hazard) > 0).all()
    exact = 1 - default_probability(COST, found.times, base=BASE, past=0.1)
    assert (np.abs(found.survival.mean(axis=0) - exact) <= 3.5 * found.survival.std(axis=0) / 100).all()


def test_a_fatal_exceedance_gives_exponential_default_times():
    times = simulate(replace(PAPER, rate=20, weight=1e6), 2, paths=10_000, seed=2).default_times
    assert times.mean() == pytest.approx(1 / 20, rel=0.035)


def test_threads_change_no_bit_and_a_seed_does():
    def run(seed, **options):
        return simulate(COST, 2, paths=25_000, seed=seed, base=BASE, **options).default_times

    with ThreadPoolExecutor(2) as pool:
        assert (run(1) == run(1, map_chunks=pool.map)).all()
    assert (run(1) != run(2)).any()


def test_nothing_happens_at_rate_zero_and_extremes_stay_finite():
    assert np.isinf(simulate(replace(PAPER, rate=0), 5, paths=100, seed=0).default_times).all()
    wild = simulate(replace(COST, shape=10, power=3, alpha=2), 100, paths=100, seed=0, past=1e200)
    assert np.isfinite(wild.hazard).all()


def test_several_firms_are_refused():
    with pytest.raises(ValueError, match="one firm"):
        simulate(replace(PAPER, rate=[0.1, 0.2]), 5, paths=10, seed=0)
