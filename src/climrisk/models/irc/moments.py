"""The exact mean and variance of default losses (Eq. 5 to 7).

With l = exposure x LGD, the mean is sum(PD l), and the second moment is

    sum_i PD_i l_i**2 + sum_{i != j} P(i and j default) l_i l_j.

The paper's Eq. 6 squares the PD in the first sum, but an indicator is its own square. Eq. 7's double integral is
Mehler's series in the correlation r, with thresholds a and b and the orthonormal Hermite polynomials h:

    P(i and j default) = N(a) N(b) + sum_{k >= 1} r**k / k  n(a) h_{k-1}(a)  n(b) h_{k-1}(b)

Under a t copula, each term is averaged over W with the thresholds a sqrt(W) and b sqrt(W). Two members of a family
share their draw, so both default with the lower of their PDs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from climrisk.models.arrays import Floats, Ints
from climrisk.models.irc.book import ObligorBook, student_thresholds
from climrisk.models.irc.pools import directions, row_numbers

_TOLERANCE = 1e-9
_HIGHEST_CORRELATION = 0.995
_BLOCK_PAIRS = 30_000
_NODES = 160
_DIRECTION_STEP = 1e-9
_BLOCK_ROWS = 256


@dataclass(frozen=True)
class DefaultMoments:
    mean: float
    variance: float


def default_moments(book: ObligorBook, *, degrees_of_freedom: float | None = None) -> DefaultMoments:
    """Costs N**2 / 2 times some tens of terms. Obligors that share a PD share the series' coefficients."""
    if book.r_squared.max() > _HIGHEST_CORRELATION:
        raise ValueError(f"The series for joint defaults needs every R**2 to be at most {_HIGHEST_CORRELATION}.")
    pd, losses = book.probabilities[:, -1], book.losses[:, -1]
    thresholds = book.thresholds(degrees_of_freedom)[:, -1]
    uncertain = np.flatnonzero(np.isfinite(thresholds))
    order = uncertain[np.argsort(thresholds[uncertain], kind="stable")]
    levels, classes = np.unique(thresholds[order], return_inverse=True)
    mixing, probabilities = _mixing_nodes(degrees_of_freedom)
    functions = _hermite_functions(np.outer(levels, np.sqrt(mixing)), _terms(float(book.r_squared.max())))
    functions[0] -= (functions[0] @ probabilities)[:, None]
    loadings, amounts, families = book.loadings[order], losses[order], book.first_members[order]
    covariance = _family_sum(pd[order], amounts, families)
    for level in range(len(levels)):
        coefficients = np.einsum("kcn,kn->kc", functions, functions[:, level] * probabilities)
        covariance += _pair_sum(loadings, amounts, families, np.flatnonzero(classes == level), coefficients, classes)
    return DefaultMoments(float((pd * losses).sum()), float((pd * (1 - pd) * losses**2).sum() + 2 * covariance))


def pooled_default_moments(book: ObligorBook, *, degrees_of_freedom: float | None = None) -> DefaultMoments:
    """Computes the same exact moments, at a cost of N plus the square of the number of distinct directions of loadings.

    Two obligors' correlation is sqrt(R_i**2 R_j**2) times the cosine of their directions. So each term of the series
    is summed within a direction first, over all pairs, and the pairs within a family are then replaced.
    """
    book = book.take(np.argsort(book.probabilities[:, -1], kind="stable"))
    pd, losses, lengths = book.probabilities[:, -1], book.losses[:, -1], np.sqrt(book.r_squared)
    units, families = directions(book.loadings), book.first_members
    kinds, (levels, classes) = row_numbers(units / _DIRECTION_STEP), np.unique(pd, return_inverse=True)
    thresholds = np.clip(ndtri(levels), -10, 10)
    if degrees_of_freedom is not None:
        thresholds = student_thresholds(thresholds, degrees_of_freedom)
    mixing, probabilities = _mixing_nodes(degrees_of_freedom)
    weights = losses * lengths ** np.arange(_terms(float(lengths.max() ** 2)) + 1)[:, None]
    by_kind, within_families = np.empty((len(weights), kinds.max() + 1, len(mixing))), 0.0
    for node, (scale, probability) in enumerate(zip(np.sqrt(mixing), probabilities, strict=True)):
        functions = _hermite_functions(thresholds * scale, len(weights) - 1)
        functions[0] -= levels
        for power, terms in enumerate(functions[:, classes] * weights):
            by_kind[power, :, node] = np.bincount(kinds, terms) * np.sqrt(probability)
            within_families += probability * float((np.bincount(families, terms) ** 2).sum())
    distinct, all_pairs = units[np.unique(kinds, return_index=True)[1]], 0.0
    for first in range(0, len(distinct), _BLOCK_ROWS):
        block = slice(first, first + _BLOCK_ROWS)
        cosines = distinct[block] @ distinct.T
        powers = np.ones_like(cosines)
        for sums in by_kind:
            all_pairs += float((powers @ sums * sums[block]).sum())
            powers *= cosines
    own = float((pd * (1 - pd) * losses**2).sum()) + 2 * _family_sum(pd, losses, families)
    return DefaultMoments(float((pd * losses).sum()), float(all_pairs - within_families + own))


def _family_sum(pd: Floats, losses: Floats, families: Ints) -> float:
    """sum(Cov(D_i, D_j) l_i l_j) within families, for obligors in the order of their PDs: PD_j (1 - PD_i) for j < i."""
    members = np.flatnonzero(np.bincount(families)[families] > 1)
    members = members[np.argsort(families[members], kind="stable")]
    expected = (pd * losses)[members]
    earlier = np.cumsum(expected) - expected
    earlier -= earlier[np.searchsorted(families[members], families[members])]
    return float(earlier @ ((1 - pd) * losses)[members])


def _pair_sum(
    loadings: Floats, losses: Floats, families: Ints, rows: Ints, coefficients: Floats, classes: Ints
) -> float:
    """sum(Cov(D_i, D_j) l_i l_j) over i in `rows` and j < i of other families, by Horner's rule on small blocks."""
    total = 0.0
    for block in np.array_split(rows, min(-(-len(rows) * (rows[-1] + 1) // _BLOCK_PAIRS), len(rows))):
        end = block[-1] + 1
        earlier = (np.arange(end) < block[:, None]) & (families[:end] != families[block, None])
        correlations = loadings[block] @ loadings[:end].T * earlier
        covariances = np.zeros_like(correlations)
        for power in range(min(_terms(float(np.abs(correlations).max())), len(coefficients) - 1), -1, -1):
            covariances *= correlations
            covariances += coefficients[power, classes[:end]]
        total += float(losses[block] @ (covariances * earlier) @ losses[:end])
    return total


def _terms(correlation: float) -> int:
    return int(np.log(_TOLERANCE) / np.log(max(correlation, 1e-3))) + 1


def _hermite_functions(points: Floats, terms: int) -> Floats:
    """N(x), then n(x) h_{k-1}(x) / sqrt(k) for k = 1 to `terms`."""
    functions = np.empty((terms + 1, *points.shape))
    functions[0] = ndtr(points)
    before, current = np.zeros_like(points), np.exp(-(points**2) / 2) / np.sqrt(2 * np.pi)
    for k in range(1, terms + 1):
        functions[k] = current / np.sqrt(k)
        before, current = current, (points * current - np.sqrt(k - 1) * before) / np.sqrt(k)
    return functions


def _mixing_nodes(freedom: float | None) -> tuple[Floats, Floats]:
    """Values of W ~ chi2(v) / v and their probabilities: the trapezoid rule in ln W, which converges exponentially."""
    if freedom is None:
        return np.ones(1), np.ones(1)
    logs = np.linspace(-56 / freedom - 9 / np.sqrt(freedom), np.log1p(56 / freedom + 11 / np.sqrt(freedom)), _NODES)
    density = np.exp(freedom / 2 * (logs - np.expm1(logs)))
    return np.exp(logs), density / density.sum()
