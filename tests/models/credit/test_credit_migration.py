import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.models import credit
from climrisk.models.credit import STANDARD_MIGRATION
from climrisk.models.credit.migration import migration_from_thresholds


def test_the_standard_matrix_needs_no_repair():
    clean = credit.clean_migration(STANDARD_MIGRATION)
    assert np.array_equal(clean.matrix, STANDARD_MIGRATION)
    assert not clean.rounding.any()


def test_withdrawn_ratings_are_spread_and_rounding_goes_on_the_diagonal():
    given_rows = np.array([[0.72, 0.06, 0.02], [0.1, 0.7, 0.199]])
    clean = credit.clean_migration(given_rows, np.array([0.2, 0.0]), grades=("A", "B", "D"))
    np.testing.assert_allclose(clean.matrix, [[0.9, 0.075, 0.025], [0.1, 0.701, 0.199], [0, 0, 1]])
    np.testing.assert_allclose(clean.rounding, [0, 0.001])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0.8, 0.1]], "Row A sums to 90.00%"),
        ([[1.1, -0.1]], "negative"),
        ([[np.nan, 0.1]], "missing"),
        ([[0.9, 0.1], [0.5, 0.5]], "leave default"),
        ([[0.9, 0.05, 0.05]], "2 columns"),
    ],
)
def test_a_broken_matrix_is_refused(rows, message):
    with pytest.raises(ValueError, match=message):
        credit.clean_migration(np.array(rows), grades=("A", "D"))


@given(st.integers(0, 10_000))
def test_thresholds_give_the_matrix_back_with_its_zeros(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((8, 8)) * (rng.random((8, 8)) < 0.6) + np.eye(8)
    matrix /= matrix.sum(axis=1, keepdims=True)
    back = migration_from_thresholds(credit.migration_thresholds(matrix))
    np.testing.assert_allclose(back, matrix, atol=1e-14)
    assert back.min() >= 0


def test_an_unknown_grade_is_refused():
    assert credit.grade_indices(["AAA", "D"]).tolist() == [0, credit.DEFAULT_GRADE]
    with pytest.raises(ValueError, match="'Baa' is not a grade"):
        credit.grade_indices(["Baa"])
