"""What a simulation takes: a book of obligors under one set of assumptions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import GRADES, migration_thresholds

MEASURES = ("irc", "migration", "default")
"""Migration and default together, and each alone. On every path the first is the sum of the other two."""


@dataclass(frozen=True)
class ObligorBook:
    """N obligors whose creditworthiness is Y = loadings' Z + sqrt(1 - R**2) e (Eq. 2 and 8).

    `loadings` (N, K) are on independent standard normal factors, so R**2 is a row's sum of squares; see
    `independent_loadings` for correlated ones. `probabilities` (N, 8) are those of each obligor ending the year in
    AAA to D, and `losses` (N, 8) what the book then loses on it. A gain is negative. Obligors with one number in
    `families` (N,) share their Y, and so must share their loadings. Each keeps its own probabilities.
    """

    loadings: Floats
    probabilities: Floats
    losses: Floats
    families: Ints | None = None

    def __post_init__(self) -> None:
        if self.loadings.ndim != 2 or not self.loadings.size:
            raise ValueError("`loadings` needs a row for each obligor and at least one factor.")
        shape = (len(self.loadings), len(GRADES))
        if self.probabilities.shape != shape or self.losses.shape != shape:
            raise ValueError(f"`probabilities` and `losses` must be shaped {shape}: an obligor by a grade.")
        if not all(np.isfinite(part).all() for part in (self.loadings, self.probabilities, self.losses)):
            raise ValueError("Loadings, probabilities and losses must be finite.")
        if self.probabilities.min() < 0 or np.abs(self.probabilities.sum(axis=1) - 1).max() > 1e-9:
            raise ValueError("Each obligor's probabilities must be at least zero and sum to one.")
        if self.r_squared.max() > 1 + 1e-9:
            raise ValueError("An obligor's loadings explain more than all of its variance.")
        if self.families is not None and (
            self.families.shape != shape[:1] or not np.array_equal(self.loadings, self.loadings[self.first_members])
        ):
            raise ValueError("`families` needs a number for each obligor, and a family's members the same loadings.")

    @property
    def first_members(self) -> Ints:
        """For each obligor, the first row of its family."""
        if self.families is None:
            return np.arange(len(self.loadings))
        _, first, family = np.unique(self.families, return_index=True, return_inverse=True)
        return np.asarray(first[family])

    @property
    def r_squared(self) -> Floats:
        return np.asarray((self.loadings**2).sum(axis=1))

    def thresholds(self, degrees_of_freedom: float | None = None) -> Floats:
        """Computes the thresholds (N, 7): at or below column s - 1, an obligor ends in grade s or worse (Eq. 3).

        With `degrees_of_freedom` they are Student's quantiles, so that a t copula keeps every probability.
        """
        normal = migration_thresholds(self.probabilities)[:, 1:]
        if degrees_of_freedom is None:
            return normal
        return student_thresholds(normal, degrees_of_freedom)

    def take(self, rows: Ints) -> "ObligorBook":
        """Builds the book of some of the obligors."""
        families = None if self.families is None else self.families[rows]
        return ObligorBook(self.loadings[rows], self.probabilities[rows], self.losses[rows], families)


def student_thresholds(normal: Floats, degrees_of_freedom: float) -> Floats:
    """Computes the quantiles of Student's law that leave the same probabilities as these normal ones."""
    check_degrees_of_freedom(degrees_of_freedom)
    levels, indices = np.unique(normal, return_inverse=True)
    student = np.copysign(stdtrit(degrees_of_freedom, ndtr(-np.abs(levels))), levels)
    return np.asarray(np.where(np.isfinite(levels), student, levels)[indices].reshape(normal.shape))


def check_degrees_of_freedom(degrees_of_freedom: float) -> None:
    if not 2 <= degrees_of_freedom <= 1000:
        raise ValueError(f"The degrees of freedom must lie between 2 and 1000, not {degrees_of_freedom}.")


def independent_loadings(loadings: Floats, correlation: Floats) -> Floats:
    """Restates loadings on factors X with this correlation as loadings on independent Z, where X = cholesky(Q) Z.

    The first k of Z span the first k of X. So with the market factors first, books with and without the environmental
    ones see the same market.
    """
    try:
        return np.asarray(loadings @ np.linalg.cholesky(correlation))
    except np.linalg.LinAlgError:
        raise ValueError("The factors' correlation matrix is not positive definite.") from None


def stacked_loadings(books: Sequence[ObligorBook]) -> tuple[Floats, list[int]]:
    """Stacks the distinct loadings (sets, N, K), with zeros for absent factors, and gives each book's set."""
    if len({book.first_members.tobytes() for book in books}) != 1:
        raise ValueError("Give at least one book, and the same obligors and families in all.")
    width = max(book.loadings.shape[1] for book in books)
    distinct: list[Floats] = []
    sets = []
    for book in books:
        padded = np.pad(book.loadings, ((0, 0), (0, width - book.loadings.shape[1])))
        index = next((index for index, seen in enumerate(distinct) if np.array_equal(seen, padded)), len(distinct))
        if index == len(distinct):
            distinct.append(padded)
        sets.append(index)
    return np.array(distinct), sets
