"""Importance sampling, standard errors and contributions, on books of every shape."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from climrisk.models.irc import ObligorBook, default_moments, euler_contributions, simulate
from climrisk.models.irc.book import MEASURES
from climrisk.models.irc.charge import capital_requirement
from support.irc_books import book_of_defaults, four_variants, made_up_book
from support.irc_twin import plain_losses

CASES = [("long", None), ("hedged", None), ("concentrated", None), ("long", 8.0)]


@pytest.mark.parametrize(("shape", "freedom"), [*CASES, ("hedged", 4.0)])
def test_agrees_with_a_large_plain_simulation(shape, freedom):
    book, paths = made_up_book(shape, obligors=30, factors=4), 600_000
    plain = plain_losses(book, paths, 5, freedom)
    simulation = simulate({"book": book}, seed=1, paths=100_000, degrees_of_freedom=freedom)
    for measure in MEASURES:
        charge = simulation.charges["book", measure]
        # The plain paths beyond the charge are a binomial count, whatever the shape of the distribution.
        slack, noise = 3 * charge.standard_error + 1, 3.5 * np.sqrt(paths * 0.001)
        assert (plain[measure] > charge.value + slack).sum() < paths * 0.001 + noise
        assert (plain[measure] >= charge.value - slack).sum() > paths * 0.001 - noise
        excess = np.maximum(plain[measure] - charge.value, 0) / 0.001
        error = np.hypot(excess.std() / np.sqrt(paths), charge.expected_shortfall.standard_error)
        assert abs(charge.value + excess.mean() - charge.expected_shortfall.value) < 3.5 * error

    exact = default_moments(book, degrees_of_freedom=freedom)
    mean, variance = simulation.moments("book")
    assert abs(mean.value - exact.mean) < 3.5 * mean.standard_error
    assert abs(variance.value - exact.variance) < 3.5 * variance.standard_error


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "freedom"), CASES)
def test_standard_errors_are_honest_over_many_seeds(shape, freedom):
    variants = four_variants(made_up_book(shape, obligors=30, factors=4), environmental=1)
    books = {name: variants[name] for name in ("base", "combined")}
    rows = []
    for seed in range(40):
        simulation = simulate(books, seed=seed, paths=16_000, measures=["irc"], degrees_of_freedom=freedom)
        base, combined = simulation.charges["base", "irc"], simulation.charges["combined", "irc"]
        _, halves = euler_contributions(simulation, "base", groupings=[np.arange(30) % 2])
        figures = [combined, base.expected_shortfall, combined.minus(base), combined.over(base)]
        rows.append([(one.value, one.standard_error) for one in figures])
        rows[-1].append((halves.values[0], halves.standard_errors[0]))
    values, errors = np.array(rows).T
    # Forty seeds measure a deviation to within 11%.
    assert values.std(axis=1, ddof=1) / np.sqrt((errors**2).mean(axis=1)) == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize(("shape", "freedom"), CASES)
def test_importance_sampling_never_does_worse_than_plain_paths(shape, freedom):
    simulation = simulate({"book": made_up_book(shape, 60)}, seed=1, paths=30_000, degrees_of_freedom=freedom)
    assert simulation.weights.max() <= 10
    for measure in MEASURES:
        level = np.array([simulation.charges["book", measure].value])
        (beyond,), (error,) = simulation.exceedance("book", level, measure)
        assert error**2 < beyond * (1 - beyond) / simulation.paths / 3


@pytest.mark.parametrize(("shape", "freedom"), CASES)
def test_contributions_sum_to_the_charge(shape, freedom):
    simulation = simulate({"book": made_up_book(shape, 60)}, seed=1, paths=40_000, degrees_of_freedom=freedom)
    sectors = np.arange(60) % 7
    by_obligor, by_sector = euler_contributions(simulation, "book", groupings=[sectors])
    assert by_obligor.values.sum() == pytest.approx(simulation.charges["book", "irc"].value, rel=1e-12)
    assert by_sector.values == pytest.approx(np.bincount(sectors, by_obligor.values))
    if shape == "concentrated":
        assert by_obligor.values[:5].sum() > 0.7 * by_obligor.values.sum()


def test_a_contribution_is_the_derivative_of_the_charge():
    book = made_up_book("long", obligors=200)
    part = np.arange(200) < 70
    books = {
        str(size): ObligorBook(book.loadings, book.probabilities, book.losses * np.where(part, size, 1)[:, None])
        for size in (1, 0.8, 1.2)
    }
    simulation = simulate(books, seed=1, paths=100_000, measures=["irc"])
    slope = simulation.charges["1.2", "irc"].minus(simulation.charges["0.8", "irc"]).value / 0.4
    assert euler_contributions(simulation, "1")[0].values[part].sum() == pytest.approx(slope, rel=0.02)


def test_common_random_numbers_sharpen_the_difference():
    charges = simulate(four_variants(made_up_book()), seed=1, paths=60_000).charges
    base, adjusted = charges["base", "irc"], charges["pd", "irc"]
    difference = adjusted.minus(base)
    assert 0 < difference.standard_error < 0.6 * np.hypot(base.standard_error, adjusted.standard_error)
    assert difference.value > 3 * difference.standard_error


@pytest.mark.slow
def test_paths_are_added_until_the_error_is_small():
    simulation = simulate({"book": made_up_book("hedged")}, seed=1)
    assert simulation.paths > 65_536
    assert all(charge.standard_error <= 0.005 * charge.value for charge in simulation.charges.values())
    fixed = simulate({"book": made_up_book("hedged")}, seed=1, paths=simulation.paths)
    assert (fixed.losses("book") == simulation.losses("book")).all()


def test_the_same_bits_on_threads_and_in_any_row_order():
    def threads(work, items):
        with ThreadPoolExecutor(3) as pool:
            yield from pool.map(pickle.loads(pickle.dumps(work)), items)

    book, names = made_up_book("concentrated", 40), np.array([f"N{number}" for number in range(40)])
    order = np.random.default_rng(1).permutation(40)
    shuffled = ObligorBook(book.loadings[order], book.probabilities[order], book.losses[order])
    one = simulate({"book": book}, seed=7, names=names, paths=70_000)
    other = simulate({"book": shuffled}, seed=7, names=names[order], paths=70_000, map_chunks=threads)
    assert (one.losses("book") == other.losses("book")).all()
    assert (one.weights == other.weights).all()
    parts = euler_contributions(one, "book")[0].values[order]
    assert euler_contributions(other, "book", map_chunks=threads)[0].values == pytest.approx(parts, rel=1e-12)


@pytest.mark.parametrize(("pd", "expected"), [(0.0005, 0), (0.002, 600), (0.0, 0), (1.0, 600)])
def test_one_name_loses_all_or_nothing(pd, expected):
    book = book_of_defaults(np.full((1, 1), 0.5), np.array([pd]), np.array([600.0]))
    simulation = simulate({"book": book}, seed=1)
    charge = simulation.charges["book", "irc"]
    assert (charge.value, charge.standard_error) == (expected, 0)
    shortfall = charge.expected_shortfall
    assert abs(shortfall.value - 600 * min(pd / 0.001, 1)) <= 3 * shortfall.standard_error
    assert euler_contributions(simulation, "book")[0].values == pytest.approx([expected])
    assert default_moments(book).variance == pytest.approx(600**2 * pd * (1 - pd))


@pytest.mark.slow
def test_a_million_paths_of_a_thousand_obligors_fit_in_a_gigabyte():
    books = {"combined": made_up_book(obligors=1000, factors=33)}
    tracemalloc.start()
    simulation = simulate(books, seed=1, paths=1_000_000, measures=["irc"])
    euler_contributions(simulation, "combined")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300e6


@pytest.mark.parametrize("freedom", [None, 2.0, 8.0, 300.0])
@pytest.mark.parametrize("correlation", [-0.6, 0.0, 0.3, 0.95])
def test_joint_defaults_match_scipy(correlation, freedom):
    loadings = np.sqrt(abs(correlation)) * np.array([[1], [np.sign(correlation)]])
    book = book_of_defaults(loadings, np.array([0.02, 0.2]), np.array([1.0, -3.0]))
    matrix, limits = [[1, correlation], [correlation, 1]], book.thresholds(freedom)[:, -1]
    if freedom is None:
        joint = stats.multivariate_normal(cov=matrix).cdf(limits)
    else:
        joint = stats.multivariate_t(shape=matrix, df=freedom).cdf(limits, maxpts=100_000, random_state=1)
    variance = 0.02 * 0.98 + 9 * 0.2 * 0.8 - 6 * (joint - 0.02 * 0.2)
    assert default_moments(book, degrees_of_freedom=freedom).variance == pytest.approx(variance, abs=5e-5)


def test_capital_is_the_larger_of_the_charge_and_the_mean():
    assert capital_requirement(10, np.array([8.0, 16.0])) == 12
    assert capital_requirement(13, np.array([8.0, 16.0])) == 13
    assert capital_requirement(10, np.array([])) == 10


@pytest.mark.parametrize(
    "options",
    [{"paths": 10}, {"confidence": 1}, {"measures": ["var"]}, {"degrees_of_freedom": 0}, {"names": ["A"] * 100}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=r"paths|confidence|measures|freedom|name"):
        simulate({"book": made_up_book()}, seed=1, **options)


def test_bad_books_are_refused():
    book = made_up_book()
    with pytest.raises(ValueError, match="more than all"):
        ObligorBook(book.loadings * 3, book.probabilities, book.losses)
    with pytest.raises(ValueError, match="sum to one"):
        ObligorBook(book.loadings, book.probabilities * 100, book.losses)
    with pytest.raises(ValueError, match="finite"):
        ObligorBook(book.loadings, book.probabilities, book.losses * np.nan)
