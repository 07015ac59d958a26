"""The compiled kernel against its plain twin, on the same draws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from climrisk.models.credit import LossTail
from climrisk.models.irc import default_moments, simulate
from climrisk.models.irc.engine import Engine, obligor_keys
from climrisk.models.irc.kernel import BLOCK_PATHS, fill_noise
from climrisk.models.irc.proposal import Proposal
from support.irc_books import four_variants, loan_book, made_up_book
from support.irc_twin import outcome_losses, plain_losses, splitmix_noise

STEP = np.uint64(0x9E3779B97F4A7C15)


def kernel_noise(names, seed):
    noise, work = np.empty((len(names), BLOCK_PATHS), np.float32), np.empty(BLOCK_PATHS, np.float32)
    for key, row in zip(obligor_keys(names, seed), noise, strict=True):
        fill_noise(key, np.arange(BLOCK_PATHS, dtype=np.uint64) * STEP, row, work)
    return noise


def test_noise_is_the_normal_quantile_of_splitmix():
    names = [f"N{number}" for number in range(4000)]
    assert np.abs(kernel_noise(names, 3) - splitmix_noise(names, 3, np.arange(BLOCK_PATHS))).max() < 1e-5


def test_noise_is_normal_and_independent_across_names_and_paths():
    noise = kernel_noise([f"N{number}" for number in range(4000)], 4).astype(float)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    assert stats.kstest(noise.sum(axis=0) / np.sqrt(4000), "norm").pvalue > 0.01
    assert stats.kstest(noise.sum(axis=1) / np.sqrt(BLOCK_PATHS), "norm").pvalue > 0.01
    assert abs((noise[:, 1:] * noise[:, :-1]).mean()) < 4 / np.sqrt(noise.size)


@pytest.mark.parametrize("freedom", [None, 5.0])
def test_every_obligor_on_every_path_matches_the_twin(freedom):
    books = four_variants(made_up_book("hedged", obligors=300, factors=7))
    names = [f"N{number}" for number in range(300)]
    engine = Engine.of(list(books.values()), names, 9, freedom)
    assert engine.factor_count == 7
    draws = Proposal.plain(7, freedom).draw(np.random.default_rng(1), 12345, 700)
    noise = splitmix_noise(names, 9, draws.numbers)
    totals = engine.total_losses(draws)
    for place, book in enumerate(books.values()):
        factors = draws.factors[: book.loadings.shape[1]]
        migration, default = outcome_losses(book, factors, noise, draws.mixing, freedom)
        same = np.isclose(engine.obligor_losses(draws, place), migration + default, rtol=1e-6)
        # Single precision may put a draw that is within 1e-6 of a threshold on its other side.
        assert (~same).sum() <= 1
        clean = same.all(axis=0)
        assert totals[place, 0, clean] == pytest.approx(migration.sum(axis=0)[clean], abs=1)
        assert totals[place, 1, clean] == pytest.approx(default.sum(axis=0)[clean], abs=1e-6)


def test_a_family_shares_the_draw_of_its_lowest_key_and_its_members_keep_their_pds():
    book, names = loan_book(300, sectors=3, family_share=0.5), [f"N{number}" for number in range(300)]
    book = replace(book, losses=book.losses / book.losses[:, -1:])
    engine, keys = Engine.of([book], names, 9, None), obligor_keys(names, 9)
    draws = Proposal.plain(4, None).draw(np.random.default_rng(1), 0, 700)
    leaders = [min(np.flatnonzero(book.families == family), key=keys.__getitem__) for family in book.families]
    losses = sum(outcome_losses(book, draws.factors, splitmix_noise(names, 9, draws.numbers)[leaders]))
    assert (~np.isclose(engine.obligor_losses(draws, 0), losses, rtol=1e-6)).sum() <= 1


def test_the_charge_of_a_book_with_large_families_matches_the_twin():
    book = loan_book(40, sectors=2, family_share=0.7)
    plain = plain_losses(book, 400_000, seed=1)
    simulation = simulate({"book": book}, seed=1, paths=65_536)
    for measure, losses in plain.items():
        charge, twin = simulation.charges["book", measure], LossTail(losses).expected_shortfall(0.999)
        ours = charge.expected_shortfall
        assert abs(ours.value - twin.value) < 3 * np.hypot(ours.standard_error, twin.standard_error)
        assert (losses > charge.value).mean() < 0.00115 and (losses >= charge.value).mean() > 0.00085
    assert plain["default"].var() == pytest.approx(default_moments(book).variance, rel=0.05)
