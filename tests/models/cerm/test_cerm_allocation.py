from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from climrisk.models import cerm, credit
from climrisk.models.cerm.granularity import name_cumulants
from climrisk.models.cerm.stress import simulate_loss
from support import cerm_twin as twin

RECOVERY = cerm.RandomRecovery(0.2, 0.8, 1.0)


@pytest.mark.parametrize("options", [{}, {"renewal": 0.1}, {"recovery": RECOVERY}])
def test_contributions_sum_to_the_totals(options):
    borrowers, loans = twin.made_up_loans(4, 6, 300, 100)
    portfolio = cerm.build_portfolio(borrowers, loans, 6, **options)
    loss = cerm.horizon_loss(portfolio.book.up_to(4), twin.made_up_factors(4, 6, 2), cerm.Simulation(paths=4000))
    for part in (borrowers.group, np.arange(100), np.arange(100) // 30):
        split = cerm.contributions(portfolio, loss, part)
        assert split.expected_loss.sum() == pytest.approx(loss.expected_loss, rel=1e-12)
        assert split.stressed_loss.sum() == pytest.approx(loss.stressed_loss.value, rel=1e-12)
    assert loss.bin_probabilities.sum() == pytest.approx(1)


def test_a_contribution_is_the_derivative_of_the_stressed_loss():
    borrowers, loans = twin.made_up_loans(2, 5, 200, 100)
    factors, simulation = twin.made_up_factors(2, 5, 1, "drift"), cerm.Simulation(paths=200_000)
    part = (borrowers.grade > 3).astype(int)

    def stressed(scale):
        scaled = replace(loans, principal=loans.principal * np.where(part[loans.borrower], scale, 1))
        return simulate_loss(cerm.build_portfolio(borrowers, scaled, 5).book, factors, simulation).stressed_loss.value

    portfolio = cerm.build_portfolio(borrowers, loans, 5)
    split = cerm.contributions(portfolio, cerm.horizon_loss(portfolio.book, factors, simulation), part)
    assert split.stressed_loss[1] == pytest.approx((stressed(1.2) - stressed(0.8)) / 0.4, rel=0.01)


def name_by_name(portfolio, factors, z, rng):
    """Draws every borrower's asset value and recovery in every year (Eq. 9 and 10), for one group."""
    book, recovery = portfolio.book, portfolio.book.recovery
    ((thresholds, loadings),) = twin.segment_parameters(book, factors)
    grade = np.tile(np.repeat(np.arange(7), np.diff(portfolio.cell_starts)), (len(z), 1))
    losses = np.zeros(len(z))
    for year in range(book.years):
        correlation = np.einsum("if,fh,ih->i", loadings[year], factors.correlation, loadings[year])
        live = np.minimum(grade, 6)
        common = np.take_along_axis(z[:, year] @ loadings[year].T, live, axis=1)
        assets = common + np.sqrt(1 - correlation)[live] * rng.standard_normal(grade.shape)
        moved = sum(assets <= column[live] for column in thresholds[year].T)
        path, name = np.nonzero((moved == 7) & (grade < 7))
        lost = portfolio.at_risk[name, year]
        if recovery is not None:
            own = np.sqrt(1 - recovery.loading**2 * correlation[live[path, name]]) * rng.standard_normal(len(path))
            lost = lost * (1 - ndtr(recovery.mu + recovery.sigma * (recovery.loading * common[path, name] + own)))
        losses += np.bincount(path, lost, minlength=len(z))
        grade = np.where(grade == 7, 7, moved)
    return losses


@pytest.mark.parametrize("recovery", [None, RECOVERY])
def test_each_paths_variance_is_that_of_a_name_by_name_simulation(recovery):
    portfolio = cerm.build_portfolio(*twin.made_up_loans(1, 4, 60, 20), 4, recovery=recovery)
    factors = twin.made_up_factors(1, 4, 1, "drift")
    sample = simulate_loss(portfolio.book, factors, cerm.Simulation(paths=1000))
    ((_, drawn),) = sample.redraw(1000)
    path = int(np.argsort(sample.losses)[700])
    z = np.tile(drawn.normals[:, path].T @ factors.correlation_root().T, (60_000, 1, 1))
    losses = name_by_name(portfolio, factors, z, np.random.default_rng(0))
    assert sample.losses[path] == pytest.approx(losses.mean(), rel=0.01)
    assert name_cumulants(sample, 1000)[0][path] == pytest.approx(losses.var(), rel=0.025)


def test_the_granularity_adjustment_agrees_with_a_name_by_name_simulation():
    portfolio = cerm.build_portfolio(*twin.made_up_loans(1, 3, 400, 200), 3)
    factors, rng = twin.made_up_factors(1, 3, 1, "drift"), np.random.default_rng(0)
    loss = cerm.horizon_loss(portfolio.book, factors, cerm.Simulation(paths=200_000))
    sample = simulate_loss(portfolio.book, factors, cerm.Simulation(seed=1, paths=80_000))
    normals = np.concatenate([drawn.normals for _, drawn in sample.redraw(80_000)], axis=1)
    z = normals.transpose(1, 2, 0) @ factors.correlation_root().T
    named = np.concatenate([name_by_name(portfolio, factors, block, rng) for block in np.split(z, 160)])
    true = credit.LossTail(named, sample.weights).quantile(0.999).value
    assert loss.granularity.value > 0.03 * true
    assert loss.granularity.value == pytest.approx(true - sample.stressed_loss.value, rel=0.12)
    assert loss.stressed_loss.value + loss.granularity.value == pytest.approx(true, rel=0.01)


def test_for_many_names_the_adjustment_is_martin_and_wildes():
    names, pd = 20_000, 0.01
    borrowers = cerm.Borrowers(np.zeros(names, dtype=int), np.full(names, 4))
    book = cerm.build_portfolio(borrowers, twin.constant_loans(np.ones(names), lgd=1.0), 1).book
    factors = cerm.Factors(np.ones((1, 1, 1)), np.ones((1, 1)), np.eye(1))
    x = 3.0902323 + 1e-3 * np.arange(-2, 3)
    rate = credit.stressed_pd(pd, credit.basel_correlation(pd), confidence=ndtr(x))
    density = np.exp(-(x**2) / 2)
    first_order = -np.gradient(density * rate * (1 - rate) / np.gradient(rate, x), x)[2] / (2 * density[2])
    assert cerm.horizon_loss(book, factors, cerm.Simulation()).granularity.value == pytest.approx(first_order, rel=0.1)


def test_the_premium_is_a_yearly_spread():
    portfolio, factors = twin.worked_example()
    loss, base = (
        cerm.horizon_loss(portfolio.book, each, cerm.Simulation()) for each in (factors, factors.economic_only())
    )
    rise = 2.29804522 - 1.90470493 + 0.1 * (loss.stressed_loss.value - base.stressed_loss.value)
    assert cerm.climate_premium(loss, base, portfolio.exposure.sum()).value == pytest.approx(1e4 * rise / 500)
