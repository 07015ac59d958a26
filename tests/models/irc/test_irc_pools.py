"""Pools against the obligors that they stand for."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from climrisk.models.chunks import serial_map
from climrisk.models.credit import STANDARD_MIGRATION
from climrisk.models.irc import ObligorBook, default_moments, euler_contributions, simulate
from climrisk.models.irc.moments import pooled_default_moments
from climrisk.models.irc.pooled_engine import PooledEngine
from climrisk.models.irc.pools import UNPOOLED, assign_pools
from climrisk.models.irc.proposal import Proposal
from support.irc_books import four_variants, loan_book, made_up_book


@pytest.mark.parametrize("freedom", [None, 5.0])
def test_the_pools_conditional_moments_are_the_sums_over_their_members(freedom):
    books = list(four_variants(loan_book(900, sectors=2), environmental=1).values())[::3]
    pools = np.r_[UNPOOLED, books[1].loadings[1:, 1] > 0]
    engine = PooledEngine.of(books, pools, None, 1, freedom, serial_map)
    draws = replace(Proposal.plain(3, freedom), means=np.array([[-2.0, 0, 0]])).draw(np.random.default_rng(1), 0, 50)
    for book, ours in zip(books, engine.moments(draws, [0, 1]), strict=True):
        book = book.take(np.arange(1, 900))
        systematic = (book.loadings @ draws.factors[: book.loadings.shape[1]])[:, None]
        distances = book.thresholds(freedom)[..., None] * np.sqrt(draws.mixing) - systematic
        probabilities = -np.diff(
            ndtr(distances / np.sqrt(1 - book.r_squared)[:, None, None]), axis=1, prepend=1, append=0
        )
        parts = book.losses * (np.arange(8) < 7), book.losses * (np.arange(8) == 7)
        means, squares = (np.einsum("mik,ikp->mip", np.array(parts) ** power, probabilities) for power in (1, 2))
        exact = np.array([*means, *(squares - means**2), -means[0] * means[1]]).sum(axis=1)
        errors = np.abs(ours - exact).max(axis=1) / np.abs(exact).max(axis=1)
        assert (errors < [3e-4, 3e-4, 0.01, 0.01, 0.01]).all()


def test_large_names_shorts_and_odd_directions_are_not_pooled_and_families_stay_whole():
    book = loan_book(12_000, sectors=2, family_share=0.2)
    smallest = np.argsort(np.bincount(book.families, book.losses[:, -1], 12_000)[book.families])
    short, odd = smallest[:2]
    book.losses[short] *= -1
    book.loadings[odd] = [0.1, 0.2, 0.3]
    pools = assign_pools([book])
    assert (pools[[short, odd, *smallest[-500:]]] == UNPOOLED).all()
    assert np.array_equal(pools, pools[book.first_members])
    assert pools.max() == 1 and (pools != UNPOOLED).mean() > 0.7


def test_names_that_default_too_seldom_to_add_up_to_a_normal_are_not_pooled():
    book = ObligorBook(np.zeros((6000, 1)), STANDARD_MIGRATION[np.full(6000, 1)], np.eye(8)[np.full(6000, 7)])
    assert (assign_pools([book]) == UNPOOLED).all()


def test_a_book_within_the_limit_keeps_its_bits():
    books = {"book": loan_book(50)}
    plain, allowed = (simulate(books, seed=1, paths=1000, pool_above=limit) for limit in (None, 50))
    assert np.array_equal(plain.losses("book"), allowed.losses("book")) and not allowed.is_pooled.any()


def through_pickle(work, items):
    return (pickle.loads(pickle.dumps(work))(pickle.loads(pickle.dumps(item))) for item in items)


def test_charges_and_contributions_agree_with_a_full_simulation():
    book = loan_book(6000, sectors=2, family_share=0.1)
    book = replace(book, losses=book.losses / np.abs(book.losses[:, -1:]) ** 0.5)
    by_size = np.argsort(np.argsort(book.losses[:, -1])) // 600
    by_pd = np.argsort(np.argsort(book.probabilities[:, -1])) // 600
    full = simulate({"book": book}, seed=1, paths=32_768)
    pooled = simulate({"book": book}, seed=2, paths=32_768, pool_above=5000, map_chunks=through_pickle)
    assert pooled.is_pooled.mean() > 0.8
    for key, charge in full.charges.items():
        ours = pooled.charges[key]
        assert abs(ours.value - charge.value) < 3 * np.hypot(ours.standard_error, charge.standard_error)
    groupings = [by_size, by_pd, pooled.is_pooled.astype(int)]
    both = [euler_contributions(each, "book", groupings=groupings) for each in (full, pooled)]
    by_name, *by_group = (
        (one.values - other.values) / np.hypot(one.standard_errors, other.standard_errors)
        for one, other in zip(*both, strict=True)
    )
    assert np.sqrt((by_name**2).mean()) < 1.1
    assert np.abs(np.concatenate(by_group)).max() < 3
    again = simulate({"book": book}, seed=2, paths=32_768, pool_above=5000)
    assert np.array_equal(again.losses("book"), pooled.losses("book"))


@pytest.mark.parametrize("freedom", [None, 5.0])
def test_the_exact_moments_by_direction_equal_those_by_pair(freedom):
    for book in (loan_book(60, sectors=3, family_share=0.3), made_up_book("hedged", obligors=40)):
        by_pair, ours = (each(book, degrees_of_freedom=freedom) for each in (default_moments, pooled_default_moments))
        assert (ours.mean, ours.variance) == pytest.approx((by_pair.mean, by_pair.variance), rel=1e-7)
