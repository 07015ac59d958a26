"""Closed forms and published figures."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import comb, ndtr, ndtri

from climrisk.models.credit import STANDARD_MIGRATION, clean_migration, grade_indices
from climrisk.models.irc import ObligorBook, adjust_pd, default_moments, independent_loadings, simulate
from support.irc_books import book_of_defaults


def like_obligors():
    return book_of_defaults(np.full((100, 1), np.sqrt(0.2)), np.full(100, 0.01), np.ones(100))


def test_a_hundred_like_obligors():
    simulation = simulate({"book": like_obligors()}, seed=1, paths=800_000, measures=["default"])
    assert simulation.charges["book", "default"].value == 16
    beyond, errors = simulation.exceedance("book", np.array([15.0, 16.0]), "default")
    assert (np.abs(1 - beyond - [0.99880994, 0.99909774]) < 3 * errors).all()
    assert errors.max() < 5e-6


def test_the_exact_deviation_of_a_hundred_like_obligors():
    moments = default_moments(like_obligors())
    assert moments.mean == pytest.approx(1)
    assert np.sqrt(moments.variance) == pytest.approx(1.83174236, abs=1e-8)


def test_expected_shortfall_of_like_obligors_against_the_binomial_mixture():
    nodes, probabilities = np.polynomial.hermite_e.hermegauss(150)
    conditional = ndtr((ndtri(0.01) - np.sqrt(0.2) * nodes) / np.sqrt(0.8))
    counts = np.arange(101)[:, None]
    law = (
        comb(100, counts)
        * conditional**counts
        * (1 - conditional) ** (100 - counts)
        @ probabilities
        / probabilities.sum()
    )
    assert law[:17].sum() == pytest.approx(0.99909774, abs=1e-8)
    exact = 16 + law @ np.maximum(counts[:, 0] - 16, 0) / 0.001
    shortfall = simulate({"book": like_obligors()}, seed=2, paths=100_000).charges["book", "irc"].expected_shortfall
    assert abs(shortfall.value - exact) < 3 * shortfall.standard_error < 0.01 * exact


def test_the_reference_portfolio(shared_data):
    table = pd.read_csv(shared_data / "reference" / "credit_portfolio.csv")
    on_sectors = pd.get_dummies(table.sector).to_numpy() * table.loading.to_numpy()[:, None]
    loadings = independent_loadings(on_sectors, (np.eye(5) + 1) / 2)
    book = book_of_defaults(loadings, table.pd.to_numpy(), (table.ead * table.lgd).to_numpy())
    assert default_moments(book).mean == pytest.approx(9_277_160, abs=1)
    charge = simulate({"book": book}, seed=1, relative_error=0.002, measures=["default"]).charges["book", "default"]
    assert charge.value == pytest.approx(52.9e6, rel=0.01)


@pytest.fixture
def creditmetrics(shared_data):
    def read(name):
        return pd.read_csv(shared_data / "reference" / f"creditmetrics_{name}.csv", index_col=0)

    return read


def test_creditmetrics_thresholds(creditmetrics):
    matrix = clean_migration(creditmetrics("matrix_pct").to_numpy() / 100).matrix
    book = ObligorBook(np.zeros((2, 1)), matrix[grade_indices(["BB", "A"])], np.zeros((2, 8)))
    assert pytest.approx(creditmetrics("thresholds").to_numpy(), abs=0.005) == book.thresholds().T


def test_creditmetrics_joint_migration(creditmetrics):
    matrix = clean_migration(creditmetrics("matrix_pct").to_numpy() / 100).matrix
    published = creditmetrics("joint_bbb_a_rho030_pct").to_numpy() / 100
    # The loss spells out both grades.
    losses = np.array([8.0 * np.arange(8), np.arange(8)])
    book = ObligorBook(np.full((2, 1), np.sqrt(0.3)), matrix[grade_indices(["BBB", "A"])], losses)

    nodes, probabilities = np.polynomial.hermite_e.hermegauss(80)
    or_worse = ndtr((book.thresholds()[..., None] - np.sqrt(0.3) * nodes) / np.sqrt(0.7))
    first, second = -np.diff(or_worse, axis=1, prepend=1, append=0)
    exact = first * probabilities / probabilities.sum() @ second.T
    assert exact == pytest.approx(published, abs=1e-4)

    paths = 1_000_000
    simulation = simulate({"book": book}, seed=1, paths=paths, measures=["irc"], importance_sampling=False)
    simulated = np.bincount(simulation.losses("book").astype(int), minlength=64).reshape(8, 8) / paths
    assert (np.abs(simulated - exact) <= 4 * np.sqrt(exact * (1 - exact) / paths) + 2 / paths).all()


def test_table_2():
    rows = np.tile(STANDARD_MIGRATION[6], (2, 1))
    rows[:, 6:] = rows[0, 6:].sum() - 0.0853, 0.0853
    adjusted = adjust_pd(rows, np.array([6, 6]), np.array([0.972, 1.14]))
    assert adjusted[:, -1] == pytest.approx([0.0829, 0.0973], abs=1e-4)
    assert (adjusted[:, :6] == rows[:, :6]).all()
    assert adjusted.sum(axis=1) == pytest.approx(1)
