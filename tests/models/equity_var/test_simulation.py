import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from climrisk.models import equity_var as ev
from climrisk.models.equity_var.tail import Tail
from support import equity_var_twin as twin
from support.equity_var_cases import copulas_of, made_up


def alike(weights, hazard, *, levels=ev.CORRELATIONS["none"], mean=0.003, volatility=0.06):
    """Shares with one and the same diffusion."""
    count = len(weights)
    diffusion = ev.Diffusion(np.full(count, mean), np.full((count, 1), volatility))
    copula = ev.jump_copula(ev.Segments.whole(["x"] * count), np.zeros(count, bool), levels)
    rates = np.full(count, hazard)
    return ev.Portfolio(np.array(weights, float), diffusion), [ev.JumpCase(rates, ev.JumpSize()(rates), copula)]


@pytest.mark.parametrize("hazard", [0.002, 0.02, 0.12, 0.3, 1.12])
def test_one_share_matches_its_exact_law(hazard):
    portfolio, cases = alike([1], hazard)
    risk = ev.simulate(portfolio, cases, seed=2).risk
    exact = twin.one_share_var(0.003, 0.06, hazard, cases[0].size[0], 0.99)
    assert risk.var[0, 0] == pytest.approx(exact, abs=3 * risk.var_se[0, 0] + 1e-6)
    assert risk.var_se[0, 0] < 0.01
    z = stats.norm.ppf(0.99)
    assert risk.var[1, 0] == pytest.approx(0.06 * z - 0.003, abs=3 * risk.var_se[1, 0])
    assert risk.es[1, 0] == pytest.approx(0.06 * stats.norm.pdf(z) / 0.01 - 0.003, abs=3 * risk.es_se[1, 0])


def test_many_small_jumps_keep_their_poisson_law():
    portfolio, (case,) = alike([1], 9.0)
    risk = ev.simulate(portfolio, [ev.JumpCase(case.hazard, np.array([0.03]), case.copula)], seed=2, paths=40_000).risk
    assert risk.var[0, 0] == pytest.approx(twin.one_share_var(0.003, 0.06, 9.0, 0.03, 0.99), abs=3 * risk.var_se[0, 0])


def test_identical_shares_that_jump_together_are_one_share():
    risk = ev.simulate(*alike([0.3, 0.2, 0.5], 0.12, levels=ev.CorrelationLevels(1)), seed=2, paths=40_000).risk
    assert risk.var[0, 0] == pytest.approx(twin.one_share_var(0.003, 0.06, 0.12, 0.4, 0.99), abs=3 * risk.var_se[0, 0])


def test_a_perfect_hedge_has_only_jump_risk():
    var = ev.simulate(*alike([0.5, -0.5], 0.04), seed=2, paths=10_000).risk.var
    assert var[-1] == pytest.approx(0, abs=1e-6)
    assert var[0, 0] == pytest.approx(0.5 * 0.22, abs=1e-6)


def test_a_ruined_portfolio_stays_at_zero():
    values = ev.simulate(*alike([3], 0.3), seed=2, paths=2000).values
    assert (values[10][0] == 0).mean() > 0.1
    assert (values[250][values[10] == 0] == 0).all()
    assert values[250].min() == 0


@pytest.mark.parametrize(
    "options",
    [
        {"shares": 5, "hazards": (0.6, 1.12)},
        {"shares": 25, "hazards": (0.04, 1.12)},
        {"shares": 14, "most_segments": 3},
        {"shares": 14, "shorts": 5},
    ],
    ids=["floored", "floored beyond the factors", "segments", "shorts"],
)
def test_the_engine_matches_its_plain_twin(options):
    portfolio, cases = made_up(**options)
    tilt = np.where(np.arange(options["shares"]) % 3, 1.5, 0.0)
    result = ev.simulate(portfolio, cases, seed=4, paths=30_000, tilts=[tilt])
    for row, case in enumerate(cases):
        returns = twin.share_returns(portfolio, case, np.random.default_rng(row), 60_000)
        assert stats.ks_2samp(twin.losses(returns[None], portfolio.weights), 1 - result.values[10][row]).pvalue > 1e-3
        for risk, weights in [(result.risk, portfolio.weights), (result.tilted[0], tilt * portfolio.weights)]:
            plain = np.quantile(twin.losses(returns.reshape(2, 30_000, -1), weights), 0.99)
            assert risk.var[row, 1] == pytest.approx(plain, abs=5 * risk.var_se[row, 1] + 1e-6)


@pytest.mark.slow
def test_the_standard_errors_match_the_spread_over_seeds():
    portfolio, cases = made_up(10, hazards=(0.004, 0.04, 0.1))
    runs = [ev.simulate(portfolio, cases, seed=seed, paths=5000, keep_days=()).risk for seed in range(150)]
    for name in ("var", "es"):
        spread = np.std([getattr(run, name) for run in runs], axis=0, ddof=1)
        ratio = np.mean([getattr(run, f"{name}_se") for run in runs], axis=0) / spread
        assert ratio.mean() == pytest.approx(1, abs=0.08)
        assert ratio == pytest.approx(1, abs=0.22)  # the spread of 150 runs is itself only known to 6%


def test_threads_and_pickling_change_no_bit_and_the_seed_does():
    def elsewhere(work, items):
        with ThreadPoolExecutor(3) as pool:
            return iter(list(pool.map(pickle.loads(pickle.dumps(work)), items)))

    portfolio, cases = made_up(12, most_segments=2)
    here, there = (ev.simulate(portfolio, cases, seed=1, paths=9001, **how) for how in ({}, {"map_chunks": elsewhere}))
    assert np.array_equal(here.values[250], there.values[250])
    assert np.array_equal(here.risk.es, there.risk.es)
    assert not np.array_equal(here.risk.var, ev.simulate(portfolio, cases, seed=2, paths=9001).risk.var)


def test_a_case_has_the_same_paths_whatever_runs_beside_it():
    portfolio, cases = made_up(12)
    together, alone = (ev.simulate(portfolio, some, seed=1, paths=1000).values[250] for some in (cases, cases[2:]))
    assert np.array_equal(together[2:], alone)


def test_the_streamed_tail_is_that_of_all_paths_and_densities_integrate_to_one():
    result = ev.simulate(*made_up(4), seed=1, paths=20_000)
    losses = np.sort(1 - result.values[50].astype(float))
    assert result.risk.var[:, 4] == pytest.approx(np.quantile(losses, 0.99, axis=1, method="inverted_cdf"))
    assert result.risk.es[:, 4] == pytest.approx(losses[:, -200:].mean(axis=1))
    edges, density = result.densities(50)
    assert density @ np.diff(edges) == pytest.approx(1, abs=0.0011)
    assert density @ (np.diff(edges**2) / 2) == pytest.approx(-losses.mean(axis=1), abs=0.002)


def test_bad_arguments_are_refused():
    portfolio, cases = made_up(4)
    other = copulas_of(ev.Segments.whole("abc"), np.zeros(3, bool))[0]
    with pytest.raises(ValueError, match="paths beyond VaR"):
        Tail(100, 0.99)
    with pytest.raises(ValueError, match="keep_days"):
        ev.simulate(portfolio, cases, seed=1, keep_days=[15])
    with pytest.raises(ValueError, match="portfolio's shares"):
        ev.simulate(portfolio, [ev.JumpCase(np.ones(3), np.ones(3), other)], seed=1)
