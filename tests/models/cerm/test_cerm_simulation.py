import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

from climrisk.models import cerm, credit
from climrisk.models.cerm.kernels import yearly_losses
from climrisk.models.cerm.stress import simulate_loss
from climrisk.models.cerm.tables import book_size, build_tables
from support import cerm_twin as twin

RECOVERY = cerm.RandomRecovery(0.2, 0.8, 1.0)
VARIANTS = [{}, {"renewal": 0.2}, {"recovery": RECOVERY}, {"renewal": 0.2, "recovery": RECOVERY}]


def two_matrix_book(years, **options):
    borrowers, loans = twin.made_up_loans(5, years, 400, 200)
    matrices = np.stack([credit.STANDARD_MIGRATION, np.linalg.matrix_power(credit.STANDARD_MIGRATION, 2)])
    borrowers = replace(borrowers, matrix=np.arange(200) % 2)
    return cerm.build_portfolio(borrowers, loans, years, migration=matrices, **options).book


def opposed_book():
    """The transition harms one group as it helps the other, so the tail lies on both sides."""
    book = cerm.build_portfolio(*twin.made_up_loans(2, 4, 100, 100), 4).book
    zeta = np.column_stack([np.full(4, 4.0), [0, 4, 8, 8]])
    return book, cerm.Factors(np.array([[[1.0, 1]], [[1, -1]]]), zeta, cerm.factor_correlation(0))


@pytest.mark.parametrize("gdp_effect", ["drift", "growth", "level"])
@pytest.mark.parametrize("options", VARIANTS)
def test_the_kernel_gives_the_twins_loss_on_each_path(options, gdp_effect):
    book, factors = two_matrix_book(30, **options), twin.made_up_factors(5, 30, 2, gdp_effect)
    normals = np.random.default_rng(0).standard_normal((4, 70, 30), dtype=np.float32)
    none = np.empty((0, 0), np.float32)
    losses = book_size(book) * yearly_losses(build_tables(book, factors), normals, none, none.ravel())
    expected = twin.segment_losses(book, factors, normals.transpose(1, 2, 0) @ factors.correlation_root().T).sum(axis=1)
    np.testing.assert_allclose(losses.sum(axis=1), expected.sum(axis=1), rtol=1e-4)
    np.testing.assert_allclose(losses, expected, rtol=1e-4, atol=1e-7 * book_size(book))


def test_the_quantile_of_the_worked_example():
    portfolio, factors = twin.worked_example()
    stressed = simulate_loss(portfolio.book, factors, cerm.Simulation(paths=200_000)).stressed_loss
    assert stressed.value == pytest.approx(15.29, abs=2 * 0.07)
    assert stressed.standard_error < 0.02


@pytest.mark.parametrize("confidence", [0.9, 0.999, 0.99999])
def test_simulated_year_one_is_basels_formula(confidence):
    portfolio, factors = twin.worked_example()
    pd = credit.STANDARD_MIGRATION[3:5, 7]
    basel = 0.45 * credit.stressed_pd(pd, credit.basel_correlation(pd), confidence=confidence) @ [60, 40]
    simulation = cerm.Simulation(confidence=confidence)
    summed = simulate_loss(portfolio.book.up_to(1), factors, simulation).stressed_loss
    for stressed in (summed, cerm.yearly_stressed_loss(portfolio.book, factors, simulation)[0]):
        assert stressed.value == pytest.approx(basel, abs=3.5 * stressed.standard_error)
        assert stressed.standard_error < 0.005 * stressed.value


@pytest.mark.parametrize("options", [*VARIANTS, {"recovery": cerm.RandomRecovery(0.2, 0.8, 2.5)}])
def test_the_simulated_mean_is_the_exact_expected_loss(options):
    book, factors = two_matrix_book(8, **options), twin.made_up_factors(5, 8, 2, "drift")
    mean = simulate_loss(book, factors, cerm.Simulation(paths=100_000)).tail().mean()
    assert mean.value == pytest.approx(cerm.expected_loss(book, factors).sum(), abs=3.5 * mean.standard_error)
    assert mean.standard_error < 0.004 * mean.value


def test_quantiles_agree_with_plain_monte_carlo_when_groups_are_opposed():
    book, factors = opposed_book()
    plain = twin.plain_losses(book, factors, 100_000, seed=1).sum(axis=1)
    simulation = cerm.Simulation(confidence=0.99)
    engine = [*cerm.yearly_stressed_loss(book, factors, simulation)]
    engine.append(simulate_loss(book, factors, simulation).stressed_loss)
    for ours, losses in zip(engine, [*plain.T, plain.sum(axis=1)], strict=True):
        theirs = credit.LossTail(losses).quantile(0.99)
        assert ours.value == pytest.approx(theirs.value, abs=3.5 * np.hypot(ours.standard_error, theirs.standard_error))


@pytest.fixture(scope="module")
def economic_only_by_seed():
    """Without climate, both cases below are one model."""
    book, factors = opposed_book()
    return [cerm.horizon_loss(book, factors.economic_only(), cerm.Simulation(seed, paths=8000)) for seed in range(60)]


@pytest.mark.slow
@pytest.mark.parametrize("case", ["drift", "opposed"])
def test_standard_errors_are_honest_over_many_seeds(case, economic_only_by_seed):
    portfolio = cerm.build_portfolio(*twin.made_up_loans(2, 4, 100, 100), 4)
    factors = opposed_book()[1] if case == "opposed" else twin.made_up_factors(2, 4, 1, "drift")
    runs = []
    for seed, base in enumerate(economic_only_by_seed):
        simulation = cerm.Simulation(seed=seed, paths=8000)
        loss = cerm.horizon_loss(portfolio.book, factors, simulation)
        parts = cerm.contributions(portfolio, loss, np.arange(100) % 2)
        level = 0.6 * (runs[0][0][0] if runs else loss.stressed_loss.value)
        beyond = np.cumsum(loss.bin_probabilities[::-1])[::-1]
        estimates = [
            loss.stressed_loss,
            credit.Estimate(*(np.interp(level, loss.bin_edges[:-1], part) for part in (beyond, loss.beyond_se))),
            loss.granularity,
            cerm.climate_premium(loss, base, portfolio.exposure.sum()),
            cerm.yearly_stressed_loss(portfolio.book, factors, simulation)[-1],
            credit.Estimate(parts.stressed_loss[1], parts.stressed_loss_se[1]),
            credit.Estimate(loss.tail.factor_means[2, 0], loss.tail.factor_errors[2, 0]),
        ]
        runs.append([(each.value, each.standard_error) for each in estimates])
    values, errors = np.array(runs).transpose(2, 0, 1)
    # Sixty seeds know a standard deviation to 9%.
    np.testing.assert_allclose(np.sqrt((errors**2).mean(axis=0)) / values.std(axis=0, ddof=1), 1, atol=0.3)


def test_threads_and_pickling_change_no_bit():
    def elsewhere(work, items):
        with ThreadPoolExecutor(3) as pool:
            yield from pool.map(pickle.loads(pickle.dumps(work)), items)

    book, factors = opposed_book()
    simulation = cerm.Simulation(seed=5, paths=10_000)
    here, there = (
        simulate_loss(book, factors, simulation),
        simulate_loss(book, factors, simulation, map_chunks=elsewhere),
    )
    assert np.array_equal(here.losses, there.losses)
    assert here.stressed_loss == there.stressed_loss
    assert cerm.yearly_stressed_loss(book, factors, simulation, map_chunks=elsewhere) == cerm.yearly_stressed_loss(
        book, factors, simulation
    )


def test_the_reverse_stress_test_of_one_year_is_the_normal_tails_mean():
    portfolio, factors = twin.worked_example()
    tail = cerm.horizon_loss(portfolio.book.up_to(1), factors, cerm.Simulation()).tail
    tail_mean = np.exp(-(ndtri(0.999) ** 2) / 2) / np.sqrt(2 * np.pi) / 0.001
    expected = -tail_mean * factors.correlation @ factors.driver_loadings()[0, 0]
    assert (np.abs(tail.factor_means[0] - expected) < 4 * tail.factor_errors[0]).all()
    assert tail.factor_errors.max() < 0.03


def test_a_book_that_can_lose_nothing():
    _, factors = twin.worked_example()
    portfolio = cerm.build_portfolio(cerm.Borrowers(np.array([0]), np.array([3])), twin.constant_loans([1], lgd=0), 5)
    loss = cerm.horizon_loss(portfolio.book, factors, cerm.Simulation())
    assert (loss.expected_loss, loss.stressed_loss.value, loss.granularity.value) == (0, 0, 0)
    assert cerm.contributions(portfolio, loss, np.array([0])).stressed_loss.tolist() == [0]
    assert cerm.climate_premium(loss, loss, 5.0) == credit.Estimate(0, 0)
