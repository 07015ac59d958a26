from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.special import ndtri

from climrisk.models import cerm, credit
from support import cerm_twin as twin

CORRELATION = cerm.factor_correlation(1)


def one_year(transition, physical, effect="drift", economic=1.0):
    alpha = np.array([[[economic, 1, 1]]])
    return cerm.Factors(alpha, np.array([[4.0, transition, physical]]), CORRELATION, effect)


def bbb_pd(factors):
    return cerm.unconditional_migration(credit.STANDARD_MIGRATION, factors.driver_std(), factors.driver_shift())[
        0, 0, 3, 7
    ]


def test_one_point_of_new_physical_loss():
    assert bbb_pd(one_year(0, 0)) == pytest.approx(0.0015, rel=1e-12)
    assert bbb_pd(one_year(0, 1)) == pytest.approx(0.00234835, abs=5e-9)
    assert (
        pytest.approx(bbb_pd(one_year(0, 1, "level"))) == 0.0015 and 0.0015 < bbb_pd(one_year(0, 1, "growth")) < 0.0017
    )


@pytest.mark.parametrize("economic", [0.0, -1.0])
def test_a_group_that_does_not_fall_with_the_economy_keeps_the_papers_divisor(economic):
    drift, level = (one_year(1, 2, effect, economic) for effect in ("drift", "level"))
    assert np.array_equal(drift.driver_loadings(), level.driver_loadings()) and not drift.driver_shift().any()


def test_new_losses_are_rises_between_dates():
    years, losses = np.array([2025, 2027, 2028, 2030]), np.array([1.0, 3, -2, 4])
    assert cerm.new_gdp_losses(years, losses, date(2023, 12, 31), 8).tolist() == [0, 0, 1, 1, 0, 2, 2, 0]
    halfway = cerm.new_gdp_losses(years, losses, date(2024, 7, 1), 7)
    assert halfway == pytest.approx([0, 0.5, 1, 0, 0, 2, 1])


@pytest.mark.parametrize("seed", range(40))
def test_more_loss_of_gdp_or_a_higher_stake_never_lowers_the_expected_loss(seed):
    rng, years = np.random.default_rng(seed), np.arange(2024, 2041)
    book = cerm.build_portfolio(*twin.made_up_loans(1, 15, 4, 2, seed), 15).book
    as_of = date.fromordinal(date(2025, 1, 1).toordinal() + int(rng.integers(365)))
    losses = np.cumsum(rng.normal(0.2, 0.6, (2, len(years))), axis=1)
    stake, downturn = rng.uniform(0, 1.5), rng.uniform(3, 8)

    def expected(losses, stake):
        new = [cerm.new_gdp_losses(years, each, as_of, 15) for each in losses]
        zeta = np.column_stack([np.full(15, downturn), *new])
        return cerm.expected_loss(book, cerm.Factors(np.array([[[1, stake, 1]]]), zeta, CORRELATION, "drift")).sum()

    before = expected(losses, stake)
    assert expected(losses, stake + rng.uniform(0, 1)) >= before >= expected(0 * losses, stake)
    assert expected(losses * rng.uniform(1, 2, (2, 1)), stake) >= before
    lasting = rng.uniform(0, 1, (2, 1)) * (years >= rng.integers(2027, 2040))
    assert expected(np.maximum(losses, 0) + lasting, stake) >= before


@pytest.mark.parametrize("recovery", [None, cerm.RandomRecovery(0.2, 0.8, 1.0)])
def test_the_exact_loss_on_a_path_is_the_twins(recovery):
    book = cerm.build_portfolio(*twin.made_up_loans(3, 6, 50, 20), 6, recovery=recovery).book
    factors = twin.made_up_factors(3, 6, 1, "drift")
    z = twin.draw_factors(factors, 6, 1, np.random.default_rng(0))
    expected = twin.segment_losses(book, factors, z)[0].sum(axis=0)
    np.testing.assert_allclose(cerm.conditional_loss(book, factors, z[0]), expected, rtol=1e-9)


def test_the_tail_agrees_with_plain_monte_carlo_of_the_twin():
    portfolio = cerm.build_portfolio(*twin.made_up_loans(2, 3, 100, 100), 3)
    book, factors = portfolio.book, twin.made_up_factors(2, 3, 1, "drift")
    z = twin.draw_factors(factors, 3, 60_000, np.random.default_rng(1))
    plain = twin.segment_losses(book, factors, z)
    total, simulation = plain.sum(axis=(1, 2)), cerm.Simulation(confidence=0.95)
    loss = cerm.horizon_loss(book, factors, simulation)
    engine = [loss.stressed_loss, *cerm.yearly_stressed_loss(book, factors, simulation)]
    for ours, losses in zip(engine, [total, *plain.sum(axis=1).T], strict=True):
        theirs = credit.LossTail(losses).quantile(0.95)
        assert ours.value == pytest.approx(theirs.value, abs=3.5 * np.hypot(ours.standard_error, theirs.standard_error))

    beyond = z[total >= np.quantile(total, 0.95)]
    errors = np.hypot(loss.tail.factor_errors, beyond.std(axis=0) / np.sqrt(len(beyond)))
    assert (np.abs(loss.tail.factor_means - beyond.mean(axis=0)) < 3.5 * errors).all()

    near = plain[np.abs(total / loss.stressed_loss.value - 1) < 0.03].sum(axis=2)
    shares = cerm.contributions(portfolio, loss, np.arange(100) % 2).stressed_loss / loss.stressed_loss.value
    np.testing.assert_allclose(shares, near.sum(axis=0) / near.sum(), atol=0.005)


def test_adjusted_capital_of_year_one_is_basels():
    portfolio, factors = twin.worked_example()
    path = np.zeros((5, 3))
    path[0, 0] = -ndtri(0.999)
    plain = factors.economic_only()
    capital = cerm.conditional_loss(portfolio.book, plain, path)[0] - cerm.expected_loss(portfolio.book, plain)[0]
    adjusted = capital * cerm.yearly_maturity_adjustment(portfolio.book, plain)[0]
    capital = credit.irb_risk_weight(np.array([0.0015, 0.01]), 0.45, 2.5, credit.irb_terms(0)) / 12.5
    assert adjusted == pytest.approx(capital @ [60, 40], rel=1e-9)


@pytest.mark.parametrize("life", [2.25, 2.5, 2.75, np.inf])
def test_the_last_year_counts_up_to_the_earlier_of_maturity_and_horizon(life):
    loans = replace(twin.constant_loans([8]), maturity_years=np.array([life]))
    assert cerm.exposure_schedule(loans, 3, last_year_share=0.5)[0] == pytest.approx([8, 8, 8 * min(life - 2, 0.5)])
