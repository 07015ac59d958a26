from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from climrisk.engine.threads import ThreadMap
from climrisk.models.credit import shares_at_risk
from climrisk.models.stress import (
    Loans,
    Rules,
    Schedules,
    book_losses,
    marginal_pds,
    scheduled_losses,
    shift_between,
    shifted_pd,
)
from climrisk.models.stress.book import Scenario, losses_in_each
from climrisk.models.stress.group_sums import summed_by_group
from support.stress_twin import loan_losses, made_up_book

KINDS = ["probit", "logit", "log_ratio"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("lgd_rule", ["frye_jacobs", "fixed"])
def test_the_kernel_agrees_with_plain_loops(kind, lgd_rule):
    rng = np.random.default_rng(1)
    book, shifts, ahead = made_up_book(rng, 30, 80), rng.normal(0.4, 0.6, (5, 8)), [0, 3, 20]
    shifts[0, :2] = 0
    classes, rise = rng.integers(-1, 5, 30), rng.choice([0, 0.2], 80)
    found = np.array(book_losses(book, shifts, classes, ahead, kind, Rules(lgd_rule, 2.5), lgd_rise=rise))

    expected, curves = np.zeros_like(found), book.base_pds(30)
    loans = zip(*(getattr(book.loans, field.name) for field in fields(Loans)), rise, strict=True)
    for borrower, *terms, lgd, in_stage2, own_rise in loans:
        if classes[borrower] >= 0:
            cases = [([0], lgd), *((shifts[classes[borrower], min(k, 7) :], min(lgd + own_rise, 1)) for k in ahead)]
            for place, (own, own_lgd) in enumerate(cases):
                rules = (kind, lgd_rule == "fixed", 2.5)
                expected[:, place, borrower] += loan_losses(curves[borrower], own, *terms, own_lgd, in_stage2, *rules)
    assert (expected[4, 1] > expected[4, 0]).any()
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_no_shift_gives_the_baseline_to_the_last_bit(kind):
    book = made_up_book(np.random.default_rng(2), 200, 600)
    for figure in book_losses(book, np.zeros((1, 3)), np.zeros(200, np.int64), [0, 5], kind):
        assert figure[0].any() and (figure == figure[0]).all()


@pytest.mark.parametrize("snapshots", [0, 7, 8, 17])
def test_a_snapshot_has_the_same_bits_in_whichever_lane_it_falls(snapshots):
    rng = np.random.default_rng(10)
    book, shifts, classes = made_up_book(rng, 40, 120), rng.normal(0.3, 0.5, (3, 20)), rng.integers(0, 3, 40)
    together = np.array(book_losses(book, shifts, classes, range(snapshots)))
    assert together.shape == (6, 1 + snapshots, 40)
    for ahead in range(max(snapshots, 1)):
        alone = np.array(book_losses(book, shifts, classes, [ahead]))
        assert np.array_equal(together[:, 0], alone[:, 0])
        assert not snapshots or np.array_equal(together[:, 1 + ahead], alone[:, 1])


def test_shifts_for_no_year_are_no_shift():
    book = made_up_book(np.random.default_rng(11), 20, 60)
    for figure in book_losses(book, np.zeros((2, 0)), np.ones(20, np.int64), [0, 2], "logit"):
        assert figure[0].any() and (figure == figure[0]).all()


def test_scenarios_in_one_pass_give_the_bits_that_each_gives_alone():
    rng = np.random.default_rng(8)
    book = made_up_book(rng, 200, 600)
    scenarios = [
        Scenario(rng.normal(0.3, 0.5, (rows, years)), rng.integers(-1, rows, 200), ahead, kind)
        for rows, years, ahead, kind in zip(
            (1, 200, 0, 7), (9, 1, 2, 40), ([0, 3], [1], [0], [2, 0, 50]), KINDS * 2, strict=False
        )
    ]
    together = losses_in_each(book, scenarios, Rules(), lgd_rise=None, map_chunks=ThreadMap(1))
    for one, losses in zip(scenarios, together, strict=True):
        alone = book_losses(book, one.shifts, one.classes, one.years_ahead, one.kind)
        assert np.array_equal(losses.transpose(1, 2, 0), alone)
        assert not losses[one.classes < 0].any()


def test_chunks_change_no_bit_and_groups_get_the_sums_of_their_borrowers(monkeypatch):
    rng = np.random.default_rng(9)
    book, groups = made_up_book(rng, 200, 600), rng.integers(0, 5, 200)
    scenario = Scenario(rng.normal(0.3, 0.5, (3, 4)), rng.integers(-1, 3, 200), [0, 2], "logit")
    [whole] = losses_in_each(book, [scenario], Rules(), lgd_rise=None, map_chunks=ThreadMap(1))
    monkeypatch.setattr("climrisk.models.stress.book._CHUNK_BORROWERS", 16)
    [chunked] = losses_in_each(book, [scenario], Rules(), lgd_rise=None, map_chunks=ThreadMap(2))
    assert np.array_equal(chunked, whole)
    np.testing.assert_allclose(summed_by_group(whole, groups, 6).T, whole.T @ np.eye(6)[groups], rtol=1e-12)


def test_splitting_each_loan_in_two_changes_nothing():
    rng = np.random.default_rng(3)
    book, shifts, classes = made_up_book(rng, 100, 300), rng.normal(0.5, 0.5, (100, 6)), np.arange(100)
    doubled = Loans(*(np.repeat(getattr(book.loans, field.name), 2) for field in fields(Loans)))
    part = rng.random(300)
    split = replace(book, loans=replace(doubled, exposure=doubled.exposure * np.c_[part, 1 - part].ravel()))
    np.testing.assert_allclose(*(book_losses(one, shifts, classes, [0, 2]) for one in (split, book)), rtol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_pds_and_lgds_at_their_bounds_give_no_nan_and_no_loss_above_the_exposure(kind):
    rng = np.random.default_rng(4)
    book = made_up_book(rng, 60, 400, longest_life=100)
    book = replace(book, borrowers=replace(book.borrowers, pd=rng.choice([0.0, 1.0], 60)))
    book = replace(book, loans=replace(book.loans, rate=np.zeros(400)))
    losses = book_losses(book, np.array([[-np.inf], [-3], [0], [3], [1e6]]), rng.integers(0, 5, 60), [0], kind)
    assert np.isfinite(losses).all() and (losses.ecl >= 0).all() and (losses.ecl <= losses.exposure * 1.000001).all()

    marginal_pd = np.array([[0, 0, 0], [1, 0, 0], [0, 0, 1], [0.5, 0.5, 0]], dtype=float).repeat(2, axis=0)
    lgd, one = np.tile([[0.0], [1.0]], (4, 3)), np.ones(8)
    schedules = Schedules(np.arange(8), one, np.full(8, 3), marginal_pd, lgd, np.ones((8, 3)), one, 0 * one, one < 0)
    for shift in (-9, 0, 9):
        losses = scheduled_losses(schedules, shift, kind)
        assert np.isfinite(losses).all() and (losses.ecl[::2] == 0).all() and (losses.ecl <= 1 + 1e-12).all()


def test_a_schedule_with_a_loans_own_curve_gives_that_loans_figures():
    rng = np.random.default_rng(5)
    book, shifts = made_up_book(rng, 50, 50), rng.normal(0.5, 0.4, (50, 12))
    years = rng.integers(1, 13, 50)
    loans = replace(book.loans, borrower=np.arange(50), life_years=years.astype(float))
    book = replace(book, loans=loans, borrowers=replace(book.borrowers, worse_weight=np.zeros(50)))
    book = replace(book, borrowers=replace(book.borrowers, pd=np.minimum(book.borrowers.pd, 0.5)))
    amount = loans.exposure[:, None] * shares_at_risk(loans.life_years, loans.is_annuity, loans.rate, 12)
    terms = (marginal_pds(book.base_pds(12)), np.tile(loans.lgd[:, None], 12), amount)
    schedules = Schedules(np.arange(50), np.ones(50), years, *terms, loans.exposure, loans.rate, loans.in_stage2)
    expected = np.array(book_losses(book, shifts, np.arange(50)))[:, 1]
    np.testing.assert_allclose(scheduled_losses(schedules, shifts), expected, rtol=1e-7)


def test_a_pd_that_is_exactly_tripled_moves_to_stage_2_and_rounding_moves_none():
    book = made_up_book(np.random.default_rng(6), 400, 400, longest_life=1)
    loans = replace(book.loans, borrower=np.arange(400), in_stage2=np.zeros(400, bool), life_years=np.full(400, 0.7))
    book, classes = replace(book, loans=loans), np.zeros(400, np.int64)
    book = replace(book, borrowers=replace(book.borrowers, pd=np.linspace(0.0011, 0.3, 400)))
    assert book_losses(book, np.log([[3.0]]), classes, kind="log_ratio").stage2_exposure[1].all()
    assert not book_losses(book, np.array([[1e-14]]), classes).stage2_exposure.any()


def test_threads_give_the_same_bits_over_several_chunks():
    rng = np.random.default_rng(7)
    book, shifts, classes = made_up_book(rng, 9000, 12000, 8), rng.normal(0.2, 0.3, (50, 5)), rng.integers(-1, 50, 9000)
    alone = book_losses(book, shifts, classes, [0, 1])
    assert np.array_equal(alone, book_losses(book, shifts, classes, [0, 1], map_chunks=ThreadMap(2)))
    expected = np.bincount(book.loans.borrower, book.loans.exposure, 9000) * (classes >= 0)
    np.testing.assert_allclose(alone.exposure[2], expected)
    own = np.clip(ndtr(ndtri(book.borrowers.pd) + shifts[classes, 1]), 0.0001, 0.999)
    np.testing.assert_allclose(alone.exposure_times_pd[2], expected * own, rtol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_shift_between_two_pds_takes_one_to_the_other(kind):
    base, pd = np.random.default_rng(8).uniform(0.0001, 0.999, (2, 50))
    np.testing.assert_allclose(shifted_pd(base, shift_between(base, pd, kind), kind), pd, rtol=1e-10)


def test_arrays_that_would_send_the_kernel_astray_are_refused():
    book = made_up_book(np.random.default_rng(9), 5, 9)
    for change in ({"borrower": book.loans.borrower[::-1]}, {"life_years": np.zeros(9)}, {"lgd": np.ones(3)}):
        with pytest.raises(ValueError, match="oan"):
            replace(book, loans=replace(book.loans, **change))
    for shifts, classes in (([[np.nan]], [0] * 5), ([[0.1]], [1] * 5), ([[0.1]], [0])):
        with pytest.raises(ValueError, match="row of `shifts`"):
            book_losses(book, np.array(shifts), np.array(classes))
