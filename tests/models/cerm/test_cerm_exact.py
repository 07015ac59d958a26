import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

from climrisk.models import cerm, credit
from climrisk.models.credit import STANDARD_MIGRATION
from support import cerm_twin as twin

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(200)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


def test_expected_loss_of_the_worked_example():
    portfolio, factors = twin.worked_example()
    by_year = cerm.expected_loss(portfolio.book, factors)
    np.testing.assert_allclose(by_year, [0.2205, 0.33593989, 0.52704205, 0.62063868, 0.59392459], atol=5e-9, rtol=0)
    assert by_year.sum() == pytest.approx(2.29804522, abs=5e-9)
    assert cerm.expected_loss(portfolio.book, factors.economic_only()).sum() == pytest.approx(1.90470493, abs=5e-9)


def test_loss_of_the_worked_example_when_every_factor_is_minus_one():
    portfolio, factors = twin.worked_example()
    by_year = cerm.conditional_loss(portfolio.book, factors, -np.ones((5, 3)))
    np.testing.assert_allclose(by_year, [0.47894436, 1.53166008, 3.4893369, 4.68322968, 4.04558554], atol=5e-9, rtol=0)


def one_year_stressed_loss(pd):
    matrix = np.eye(8)
    matrix[0, [0, 7]] = 1 - pd, pd
    borrowers = cerm.Borrowers(np.array([0]), np.array([0]))
    book = cerm.build_portfolio(borrowers, twin.constant_loans([1]), 1, migration=matrix).book
    factors = cerm.Factors(np.ones((1, 1, 1)), np.array([[4.0]]), np.eye(1))
    return cerm.conditional_loss(book, factors, np.array([[ndtri(0.001)]]))[0]


def test_year_one_is_basels_formula():
    assert one_year_stressed_loss(0.01) == pytest.approx(0.06312271, abs=5e-9)


def test_year_one_gives_basels_published_risk_weights(shared_data):
    pd_pct, weight_pct = np.loadtxt(shared_data / "reference/basel_irb_corporate.csv", delimiter=",", skiprows=1).T
    capital = [(one_year_stressed_loss(pd) - 0.45 * pd) * credit.maturity_adjustment(pd, 2.5) for pd in pd_pct / 100]
    np.testing.assert_allclose(1250 * np.array(capital), weight_pct, atol=0.01, rtol=0)


@given(st.floats(0, 4))
def test_conditional_matrices_average_to_the_unconditional_one(driver_std):
    conditional = cerm.conditional_migration(STANDARD_MIGRATION, driver_std * NODES)
    unconditional = cerm.unconditional_migration(STANDARD_MIGRATION, np.array(driver_std))
    np.testing.assert_allclose(np.tensordot(WEIGHTS, conditional, 1), unconditional, atol=1e-10)
    np.testing.assert_allclose(conditional.sum(axis=-1), 1)


def test_asset_correlations_are_those_of_the_papers_loadings():
    _, factors = twin.worked_example()
    _, expected = twin.year_parameters(STANDARD_MIGRATION, factors.intensities, factors.correlation)
    std = factors.driver_std()[0]
    correlation = np.einsum("tif,fh,tih->ti", expected, factors.correlation, expected)
    np.testing.assert_allclose(cerm.asset_correlation(STANDARD_MIGRATION, std), correlation)
    assert correlation[0, 4] == pytest.approx(0.19278368, abs=5e-9)


@given(st.integers(0, 1000), st.sampled_from([0, 0.2]), st.sampled_from([None, cerm.RandomRecovery(0.2, 0.8, 0.9)]))
def test_the_conditional_loss_is_the_twins(seed, renewal, recovery):
    rng = np.random.default_rng(seed)
    book = cerm.build_portfolio(*twin.made_up_loans(3, 6, 60, 30, seed), 6, renewal=renewal, recovery=recovery).book
    factors = cerm.Factors(rng.normal(0.5, 1, (3, 6, 4)), rng.uniform(0, 4, (6, 4)), cerm.factor_correlation(2))
    z = twin.draw_factors(factors, 6, 1, rng)
    expected = twin.segment_losses(book, factors, z)[0].sum(axis=0)
    np.testing.assert_allclose(cerm.conditional_loss(book, factors, z[0]), expected, rtol=1e-8, atol=1e-6)


def test_an_intensity_that_falls_lowers_the_expected_loss():
    portfolio, _ = twin.worked_example()
    zeta = np.column_stack([np.ones(5), np.zeros(5), np.linspace(1, 0, 5)])
    factors = cerm.Factors(np.ones((1, 1, 3)), zeta, cerm.factor_correlation(1))
    rise = cerm.expected_loss(portfolio.book, factors) - cerm.expected_loss(portfolio.book, factors.economic_only())
    assert rise[0] == pytest.approx(0, abs=1e-14)
    assert (rise[1:] < 0).all()


def test_factors_that_cannot_work_are_refused():
    with pytest.raises(ValueError, match="year one"):
        cerm.Factors(np.ones((1, 1, 2)), np.array([[0.0, 0], [1, 1]]), np.eye(2))
    with pytest.raises(ValueError, match="semidefinite"):
        cerm.Factors(np.ones((1, 1, 5)), np.ones((1, 5)), cerm.factor_correlation(3, physical=-0.9))
