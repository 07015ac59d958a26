import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.models import equity_var as ev
from support.equity_var_cases import made_up_segments
from support.equity_var_twin import nearest_correlation

RELATED = [{"Energy", "Utilities"}, {"Banks", "Insurance"}]


def definition_3_1(segments, best, levels):
    def level(a, b):
        first, second = segments.share[a], segments.share[b]
        if first == second:
            return 1.0 if a == b else 0.9
        either = best[first] or best[second]
        if segments.sector[a] == segments.sector[b]:
            return levels.same_sector_best_in_class if either else levels.same_sector
        if {segments.sector[a], segments.sector[b]} in RELATED:
            return levels.related_best_in_class if either else levels.related
        return levels.other

    rows = range(len(segments.share))
    return np.array([[level(a, b) for b in rows] for a in rows])


@given(st.integers(1, 30), st.integers(0, 999), st.sampled_from(list(ev.CORRELATIONS.values())))
def test_whole_companies_follow_definition_3_1_and_eq_4_5(shares, seed, levels):
    rng = np.random.default_rng(seed)
    segments, best, weights = made_up_segments(rng, shares), rng.random(shares) < 0.3, rng.normal(1, 1, shares)
    copula, matrix = ev.jump_copula(segments, best, levels), definition_3_1(segments, best, levels)
    assert copula.repair_distance == 0
    assert np.array_equal(copula.dense(), matrix)
    roots = np.sign(weights) * np.sqrt(np.abs(weights) / np.abs(weights).sum())
    assert copula.kappa(weights) == pytest.approx(2 * roots @ np.tril(matrix, -1) @ roots / max(shares - 1, 1))


@pytest.mark.parametrize(
    ("most_segments", "levels"),
    [(2, ev.CORRELATIONS["moderate"]), (3, ev.CORRELATIONS["high"]), (1, ev.CorrelationLevels(0.1, 0.9, 0.8, -0.5, 0))],
)
def test_an_indefinite_matrix_gives_way_to_highams_nearest(most_segments, levels):
    rng = np.random.default_rng(3)
    segments, best = made_up_segments(rng, 24, most_segments), rng.random(24) < 0.3
    asked, copula = definition_3_1(segments, best, levels), ev.jump_copula(segments, best, levels)
    assert np.linalg.eigvalsh(asked)[0] < -0.1
    assert copula.dense() == pytest.approx(nearest_correlation(asked), abs=1e-4)
    assert np.linalg.eigvalsh(copula.dense())[0] > -1e-10
    assert copula.repair_distance == pytest.approx(np.linalg.norm(copula.dense() - asked))


def test_a_singular_matrix_is_accepted_as_it_is():
    copula = ev.jump_copula(ev.Segments.whole("aabbb"), np.zeros(5, bool), ev.CorrelationLevels(1, 1, 1, 1, 1))
    assert copula.repair_distance == 0
    assert (copula.dense() == 1).all()


def test_kappa_weights_segments_by_revenue():
    segments = ev.Segments(np.array([0, 0, 1]), ["a", "b", "a"], np.array([0.25, 0.75, 1.0]))
    copula = ev.jump_copula(segments, np.zeros(2, bool), ev.CorrelationLevels(same_sector=0.4))
    assert copula.kappa(np.array([0.5, -0.5])) == pytest.approx(-2 * 0.5 * 0.25 * 0.4)
    assert copula.kappa(np.array([1.0, 0.0])) == 0


def test_revenue_shares_must_sum_to_one():
    with pytest.raises(ValueError, match="sum to 1"):
        ev.Segments(np.array([0, 0]), ["a", "b"], np.array([0.5, 0.4]))
