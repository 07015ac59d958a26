import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.models import cerm
from climrisk.models.cerm.exposure import sum_schedules
from support import cerm_twin as twin


def loan(years, *, annuity, rate=0.05):
    terms = {"maturity_years": np.array([float(years)]), "annuity": np.array([annuity]), "rate": np.array([rate])}
    return replace(twin.constant_loans([100]), **terms)


@given(st.integers(1, 40), st.sampled_from([-0.01, 0.0, 0.001, 0.05, 0.3]))
def test_an_annuity_follows_its_repayment_table(years, rate):
    payment = 100 / sum((1 + rate) ** -year for year in range(1, years + 1))
    balances = [100.0]
    for _ in range(years):
        balances.append(balances[-1] * (1 + rate) - payment)
    annuity = loan(years, annuity=True, rate=rate)
    np.testing.assert_allclose(cerm.exposure_schedule(annuity, years + 2)[0], [*balances, 0], atol=1e-7)
    np.testing.assert_allclose(cerm.exposure_schedule(annuity, years, timing="end")[0], balances[1:], atol=1e-7)


@pytest.mark.parametrize("timing", ["start", "end"])
def test_bullet_and_constant_exposure(timing):
    assert cerm.exposure_schedule(loan(2, annuity=False), 3, timing=timing).tolist() == [[100, 100, 0]]
    assert cerm.exposure_schedule(loan(np.inf, annuity=True), 3, timing=timing).tolist() == [[100, 100, 100]]


def test_loans_are_summed_by_borrower_and_cell():
    borrowers, loans = twin.made_up_loans(3, 10, 40_000, 50)
    portfolio = cerm.build_portfolio(borrowers, loans, 10)
    schedule = cerm.exposure_schedule(loans, 10)
    cells = np.zeros((3, 7, 10))
    np.add.at(cells, (borrowers.group[loans.borrower], borrowers.grade[loans.borrower]), schedule * loans.lgd[:, None])
    np.testing.assert_allclose(portfolio.book.at_risk, cells.swapaxes(1, 2))
    np.testing.assert_allclose(portfolio.exposure.sum(axis=0), schedule.sum(axis=0))
    shares = np.bincount(loans.borrower, loans.principal) / loans.principal.sum()
    assert portfolio.herfindahl == pytest.approx((shares**2).sum())


def test_a_million_loans_over_eighty_years_need_little_memory():
    borrowers, loans = twin.made_up_loans(50, 80, 1_000_000, 5000)
    tracemalloc.start()
    cerm.build_portfolio(borrowers, loans, 80)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 200e6


@pytest.mark.parametrize(
    ("field", "value"), [("principal", -1.0), ("principal", np.nan), ("maturity_years", 0.0), ("lgd", 45.0)]
)
def test_impossible_terms_are_refused(field, value):
    with pytest.raises(ValueError, match="must"):
        replace(twin.constant_loans([1]), **{field: np.array([value])})


def test_a_defaulted_borrower_is_refused():
    with pytest.raises(ValueError, match="`grade` must lie between 0 and 6"):
        cerm.build_portfolio(cerm.Borrowers(np.array([0]), np.array([7])), twin.constant_loans([1]), 1)


@pytest.mark.parametrize(("timing", "last_year_share"), [("start", 1), ("end", 1), ("start", 0.4)])
def test_the_kernel_sums_the_plain_schedules(timing, last_year_share):
    rng = np.random.default_rng(0)
    lives, rates = rng.choice([0.01, 1, 2.5, 5.2, 5.7, 6, 30.3, np.inf], 300), rng.choice([0, -0.01, 0.05], 300)
    loans = cerm.Loans(np.arange(300) % 7, rng.random(300), lives, rng.random(300) < 0.5, rates, rng.random(300))
    options = {"timing": timing, "last_year_share": last_year_share}
    plain, owns = cerm.exposure_schedule(loans, 6, **options), np.arange(7)[:, None] == loans.borrower
    at_risk, exposure = sum_schedules(loans, 7, 6, **options)
    np.testing.assert_allclose([at_risk, exposure], [owns * loans.lgd @ plain, owns @ plain], rtol=1e-12)
