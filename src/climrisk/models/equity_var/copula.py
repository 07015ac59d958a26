"""The Gaussian copula that joins the jump counts (Definition 3.1, Table 4)."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from climrisk.classifications.names import name_key
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.equity_var.blocks import BlockMatrix
from climrisk.models.equity_var.sectors import RELATED_SECTORS, Segments


@dataclass(frozen=True)
class CorrelationLevels:
    """One column of Table 4. The best-in-class levels hold where either company, or both, are best in class."""

    same_sector: float = 0.0
    same_sector_best_in_class: float = 0.0
    related: float = 0.0
    related_best_in_class: float = 0.0
    other: float = 0.0

    def __post_init__(self) -> None:
        if not all(-1 <= level <= 1 for level in astuple(self)):
            raise ValueError("correlations must lie between -1 and 1")


CORRELATIONS = {
    "none": CorrelationLevels(),
    "moderate": CorrelationLevels(0.8, 0.2, 0.4, 0.1, 0.0),
    "high": CorrelationLevels(0.9, 0.6, 0.75, 0.5, 0.4),
}


@dataclass(frozen=True)
class Copula:
    """The correlation of the normal variables behind the segments' counts. Build it with `jump_copula`."""

    segments: Segments
    slot: Ints
    """Each segment's slot in `matrix`."""
    matrix: BlockMatrix
    repair_distance: float
    """The Frobenius distance from the matrix that was asked for; 0 if that was positive semidefinite."""

    def dense(self) -> Floats:
        """Computes the full matrix, segments by segments."""
        pairs = np.ix_(self.slot, self.slot)
        same_share = np.equal.outer(self.segments.share, self.segments.share)
        return np.where(same_share, self.matrix.within[pairs], self.matrix.between[pairs])

    def kappa(self, weights: Floats) -> float:
        """Computes the weighted average jump correlation, 2 / (n - 1) sum over i > j of sqrt(w_i w_j) C_ij (Eq. 4.5).

        The weights are absolute and sum to one, and C_ij changes sign between a long and a short position. For
        companies with segments, C_ij is the revenue-weighted mean. One holding gives 0.
        """
        holdings = np.count_nonzero(weights)
        if holdings < 2:
            return 0.0
        roots = np.sign(weights) * np.sqrt(np.abs(weights) / np.abs(weights).sum())
        loading = roots[self.segments.share] * self.segments.revenue_share
        return float(loading @ self.sum_over_others(self.matrix.between, loading) / (holdings - 1))

    def sum_over_others(self, by_slots: Floats, values: Floats) -> Floats:
        """Sums, for each segment, `by_slots` times `values` over the segments of all other shares."""
        everyone: Floats = (by_slots @ np.bincount(self.slot, values))[self.slot]
        return everyone - by_slots[self.slot, self.slot] * values - self.sum_over_siblings(by_slots, values)

    def sum_over_siblings(self, by_slots: Floats, values: Floats) -> Floats:
        """Sums, for each segment, `by_slots` times `values` over the other segments of its share."""
        share, total = self.segments.share, np.zeros(len(values))
        for gap in range(1, len(values)):
            first = np.flatnonzero(share[:-gap] == share[gap:])
            if not len(first):
                break
            link = by_slots[self.slot[first], self.slot[first + gap]]
            total[first] += link * values[first + gap]
            total[first + gap] += link * values[first]
        return total


def jump_copula(
    segments: Segments,
    best_in_class: Bools,
    levels: CorrelationLevels,
    *,
    related_sectors: Sequence[Sequence[str]] = RELATED_SECTORS,
    segment_correlation: float = 0.9,
) -> Copula:
    """Builds the copula of one correlation scenario. `best_in_class` is by share.

    A singular matrix is accepted. One that is not positive semidefinite gives way to the nearest correlation matrix.
    """
    if len(best_in_class) != segments.n_shares:
        raise ValueError("best_in_class needs one value a share")
    slot, kind = _slots(segments, best_in_class)
    _, example, members = np.unique(slot, return_index=True, return_counts=True)
    sectors, best = np.asarray(segments.keys)[example], best_in_class[segments.share[example]]
    within = np.where(np.equal.outer(kind, kind), segment_correlation, 0.0)
    np.fill_diagonal(within, 1.0)
    asked = BlockMatrix(kind, members, _between(sectors.tolist(), best, levels, related_sectors), within)
    if asked.is_positive_semidefinite():
        return Copula(segments, slot, asked, 0.0)
    nearest = asked.nearest_correlation()
    return Copula(segments, slot, nearest, nearest.distance(asked))


def _slots(segments: Segments, best_in_class: Bools) -> tuple[Ints, Ints]:
    """Each segment's slot, and each slot's kind."""
    rows: list[list[int]] = [[] for _ in range(segments.n_shares)]
    for row in np.argsort(segments.keys, kind="stable"):
        rows[segments.share[row]].append(row)
    labels = [
        (tuple(segments.keys[row] for row in own), bool(best)) for own, best in zip(rows, best_in_class, strict=True)
    ]
    kinds = sorted(set(labels))
    widths = [len(sectors) for sectors, _ in kinds]
    first_slot = dict(zip(kinds, np.cumsum(widths) - widths, strict=True))
    slot = np.empty(len(segments.share), dtype=np.int64)
    for own, label in zip(rows, labels, strict=True):
        slot[own] = first_slot[label] + np.arange(len(own))
    return slot, np.repeat(np.arange(len(kinds)), widths)


def _between(sectors: list[str], best: Bools, levels: CorrelationLevels, groups: Sequence[Sequence[str]]) -> Floats:
    keys = np.asarray(sectors)
    related = np.zeros((len(keys), len(keys)), dtype=bool)
    for group in groups:
        inside = np.isin(keys, [name_key(name) for name in group])
        related |= np.outer(inside, inside)
    same, either_best = keys[:, None] == keys, best[:, None] | best
    return np.select(
        [same & either_best, same, related & either_best, related],
        [levels.same_sector_best_in_class, levels.same_sector, levels.related_best_in_class, levels.related],
        levels.other,
    ).astype(np.float64)
