"""Borrowers that start between two grades, and families that share a draw, against the twin name by name."""

import numpy as np
import pytest

from climrisk.models import cerm, credit
from climrisk.models.cerm.granularity import name_cumulants
from climrisk.models.cerm.stress import simulate_loss
from support import cerm_twin as twin

AMOUNTS = np.array([50.0, 30, 20, 10, 25, 15])


def test_a_mixture_loses_what_its_two_grades_do_by_their_weights():
    grades, worse = np.array([0, 3, 3, 5, 6, 6]), np.array([0.2, 0, 0.7, 1, 0, 0.25])
    borrowers = cerm.Borrowers(np.zeros(6, dtype=int), grades, worse_weight=worse)
    book = cerm.build_portfolio(borrowers, twin.constant_loans(AMOUNTS), 4).book
    factors = twin.made_up_factors(1, 4, 1, "drift")
    sample = simulate_loss(book, factors, cerm.Simulation(paths=1000))
    ((_, drawn),) = sample.redraw(1000)
    z = drawn.normals.transpose(1, 2, 0) @ factors.correlation_root().T

    # Each borrower's own chain over all eight grades, in which weight on D is lost at once.
    thresholds, loadings = twin.year_parameters(
        credit.STANDARD_MIGRATION, (factors.sensitivities * factors.intensities)[0], factors.correlation, "drift"
    )
    state = (1 - worse[:, None]) * np.eye(8)[grades] + worse[:, None] * np.eye(8)[grades + 1]
    for year in range(4):
        state = state @ twin.conditional_matrices(thresholds[year], loadings[year], factors.correlation, z[:, year])
    np.testing.assert_allclose(sample.losses, 0.45 * state[..., 7] @ AMOUNTS, rtol=1e-4)


@pytest.mark.parametrize("first_family", [(4, 4, 4), (3, 5, 4)])
def test_a_familys_variance_is_that_of_one_draw_for_all_its_members(first_family):
    grades, family = np.array([*first_family, 6, 5, 5]), np.array([7, 7, 7, 2, 4, 4])
    borrowers = cerm.Borrowers(np.zeros(6, dtype=int), grades, family=family)
    portfolio = cerm.build_portfolio(borrowers, twin.constant_loans(AMOUNTS, lgd=1.0), 1)
    factors = twin.made_up_factors(1, 1, 1, "drift")
    sample = simulate_loss(portfolio.book, factors, cerm.Simulation(paths=1000))
    ((_, drawn),) = sample.redraw(1000)
    z = drawn.normals[:, :, 0].T @ factors.correlation_root().T

    ((thresholds, loadings),) = twin.segment_parameters(portfolio.book, factors)
    pds = twin.conditional_matrices(thresholds[0], loadings[0], factors.correlation, z)[:, grades, 7]
    # On one draw, two members both default with the smaller of their PDs.
    both = np.minimum(pds[:, :, None], pds[:, None])
    exact, as_documented = (
        np.einsum("i,pij,j->p", AMOUNTS, (both - product) * (family[:, None] == family), AMOUNTS)
        for product in (pds[:, :, None] * pds[:, None], both**2)
    )
    # The engine squares the smaller PD in place of the product: exact within a grade, and on the safe side across.
    variance = name_cumulants(sample, 1000)[0]
    np.testing.assert_allclose(variance, as_documented, rtol=1e-3)
    assert (variance > 0.999 * exact).all()
    assert np.allclose(variance, exact, rtol=1e-3) == (len(set(first_family)) == 1)
    assert portfolio.herfindahl == pytest.approx((100**2 + 10**2 + 40**2) / 150**2)
