"""Correlation matrices that are constant within blocks, held and repaired without forming them.

Shares with the same sectors and the same best-in-class status are of one *kind*, and a kind has one *slot* a segment.
Let B be the correlation of two slots in different shares, W that of two slots in one share, D = W - B within a kind,
and m the kind's number of shares. The full matrix's eigenvalues are then those of

    M = sqrt(m) B sqrt(m) + D    (the kinds' means)

and, m - 1 times each, those of D (the shares' deviations from their kind's mean).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints

_ROUNDING = 1e-9


@dataclass(frozen=True)
class BlockMatrix:
    """A symmetric matrix over all segments. `between` is B and `within` is W, both slots by slots."""

    kind: Ints
    """Each slot's kind, ascending."""
    members: Ints
    """The number of shares of each slot's kind."""
    between: Floats
    within: Floats

    @cached_property
    def same_kind(self) -> Bools:
        return np.equal.outer(self.kind, self.kind)

    @cached_property
    def deviations(self) -> Floats:
        """D. A kind of one share has no deviations."""
        return np.where(self.same_kind & (self.members > 1), self.within - self.between, 0.0)

    @cached_property
    def means(self) -> Floats:
        """M."""
        scaled = self.between * np.sqrt(np.outer(self.members, self.members))
        return np.where(self.same_kind, self.within + (self.members - 1) * self.between, scaled)

    def is_positive_semidefinite(self) -> bool:
        lowest = min(np.linalg.eigvalsh(part)[0] for part in (self.means, self.deviations))
        return bool(lowest >= -_ROUNDING)

    def roots(self) -> tuple[Floats, Floats]:
        """Computes the symmetric square roots of M and D. Unlike Cholesky's, they exist for a singular matrix."""
        return _on_eigenvalues(self.means, np.sqrt), self._by_kind(self.deviations, np.sqrt)

    def distance(self, other: "BlockMatrix") -> float:
        """Computes the Frobenius distance between the two full matrices."""
        squares = (self.means - other.means) ** 2 + (self.members - 1) * (self.deviations - other.deviations) ** 2
        return float(np.sqrt(squares.sum()))

    def nearest_correlation(self) -> "BlockMatrix":
        """Finds the nearest correlation matrix in the Frobenius norm, which has the same blocks.

        It is (A + diag y)+, the positive part, at the y that minimises |(A + diag y)+|**2 / 2 - sum(y): the dual of
        the projection. The gradient is the positive part's diagonal less one.
        """
        from scipy.optimize import minimize  # slow to import, and seldom needed

        root_members = np.sqrt(self.members)

        def positive_parts(scaled_shift: Floats) -> tuple[Floats, Floats]:
            shift = np.diag(scaled_shift / root_members)
            deviations = self._by_kind(self.deviations + shift * (self.members > 1), np.positive)
            return _on_eigenvalues(self.means + shift, np.positive), deviations

        def dual(scaled_shift: Floats) -> tuple[float, Floats]:
            means, deviations = positive_parts(scaled_shift)
            norm = (means**2).sum() + ((self.members - 1) * deviations**2).sum()
            diagonal = (np.diag(means) + (self.members - 1) * np.diag(deviations)) / self.members
            return norm / 2 - (root_members * scaled_shift).sum(), root_members * (diagonal - 1)

        options = {"gtol": 1e-6, "ftol": 1e-13, "maxiter": 300}
        best = minimize(dual, np.zeros(len(self.kind)), jac=True, method="L-BFGS-B", options=options)
        return self._with_unit_diagonal(*positive_parts(best.x))

    def _with_unit_diagonal(self, means: Floats, deviations: Floats) -> "BlockMatrix":
        between = (means - deviations) / np.sqrt(np.outer(self.members, self.members))
        within = np.where(self.same_kind, between + deviations, 0.0)
        scale = np.sqrt(np.outer(np.diag(within), np.diag(within)))
        return BlockMatrix(self.kind, self.members, between / scale, within / scale)

    def _by_kind(self, matrix: Floats, function: Callable[[Floats], Floats]) -> Floats:
        """`_on_eigenvalues` for a block-diagonal matrix, with all blocks of one width at a time."""
        result = np.zeros_like(matrix)
        _, first, widths = np.unique(self.kind, return_index=True, return_counts=True)
        for width in np.unique(widths):
            slots = first[widths == width, None] + np.arange(width)
            blocks = slots[:, :, None], slots[:, None, :]
            result[blocks] = _on_eigenvalues(matrix[blocks], function)
        return result


def _on_eigenvalues(matrix: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Applies a function to the eigenvalues of a stack of symmetric matrices, the negative ones taken as zero."""
    values, vectors = np.linalg.eigh(matrix)
    result: Floats = (vectors * function(np.maximum(values, 0))[..., None, :]) @ np.swapaxes(vectors, -1, -2)
    return result
