"""One-year migration matrices and their thresholds. Rows and columns run from the best grade to default."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from climrisk.models.arrays import Floats
from climrisk.models.credit.grades import GRADES

STANDARD_MIGRATION: Floats = np.array(
    [
        [0.9112, 0.0800, 0.0070, 0.0010, 0.0005, 0.0001, 0.0001, 0.0001],
        [0.0070, 0.9103, 0.0747, 0.0060, 0.0010, 0.0007, 0.0002, 0.0001],
        [0.0011, 0.0234, 0.9154, 0.0508, 0.0061, 0.0026, 0.0001, 0.0005],
        [0.0002, 0.0030, 0.0565, 0.8798, 0.0475, 0.0105, 0.0010, 0.0015],
        [0.0001, 0.0010, 0.0055, 0.0777, 0.8177, 0.0795, 0.0085, 0.0100],
        [0.0000, 0.0005, 0.0025, 0.0045, 0.0700, 0.8350, 0.0375, 0.0500],
        [0.0000, 0.0001, 0.0010, 0.0030, 0.0259, 0.1200, 0.6500, 0.2000],
        [0.0000, 0.0000, 0.0000, 0.0000, 0.0000, 0.0000, 0.0000, 1.0000],
    ]
)
"""Figure 3 of Garnier, Gaudemet and Gruz (2022), "The Climate Extended Risk Model"."""
STANDARD_MIGRATION.setflags(write=False)

_MOST_ROUNDING = 0.01 + 1e-9


@dataclass(frozen=True)
class CleanMigration:
    """A square matrix whose rows sum to one, and what was done to each row but default's to get it."""

    matrix: Floats
    not_rated: Floats
    """The share of withdrawn ratings that was spread over the row."""
    rounding: Floats
    """What was added to the diagonal."""


def clean_migration(
    matrix: Floats, not_rated: Floats | None = None, *, grades: Sequence[str] = GRADES
) -> CleanMigration:
    """Spreads withdrawn ratings over each row in proportion, and puts rounding on the diagonal.

    `matrix` holds fractions, shaped (K, K), or (K - 1, K) without default's row. `not_rated` has one share a row. A row
    that misses one by more than one percent is refused, since rounding cannot explain that.
    """
    size = len(grades)
    given = np.array(matrix, dtype=np.float64)
    if given.shape not in ((size, size), (size - 1, size)):
        raise ValueError(f"The matrix must have {size} columns and {size - 1} or {size} rows, not {given.shape}.")
    withdrawn = np.zeros(len(given)) if not_rated is None else np.array(not_rated, dtype=np.float64)
    if withdrawn.shape != (len(given),):
        raise ValueError("`not_rated` must have one share for each row of the matrix.")
    for grade, row, share in zip(grades, given, withdrawn, strict=False):
        _check_row(grade, row, float(share))
    if len(given) == size and given[-1, :-1].any():
        raise ValueError(
            f"Row {grades[-1]} lets a borrower leave default. Remove the row, or put all of it on default."
        )

    live, withdrawn = given[:-1] if len(given) == size else given, withdrawn[: size - 1]
    rows = live * (1 + withdrawn / live.sum(axis=1))[:, None]
    rounding = 1 - rows.sum(axis=1)
    rounding[np.abs(rounding) < 1e-12] = 0.0
    rows[np.arange(size - 1), np.arange(size - 1)] += rounding
    if (rows < 0).any():
        raise ValueError(f"Row {grades[int(np.argmin(rows.min(axis=1)))]} sums to more than 100%.")
    return CleanMigration(np.vstack([rows, np.eye(size)[-1]]), withdrawn, rounding)


def _check_row(grade: str, row: Floats, not_rated: float) -> None:
    if not (np.isfinite(row).all() and (row >= 0).all() and not_rated >= 0):
        raise ValueError(f"Row {grade} has a missing or negative probability.")
    if not row.any():
        raise ValueError(f"Row {grade} leads to no grade.")
    total = row.sum() + not_rated
    if abs(total - 1) > _MOST_ROUNDING:
        raise ValueError(f"Row {grade} sums to {total:.2%}, not 100%. If ratings were withdrawn, add an NR column.")


def migration_thresholds(matrix: Floats) -> Floats:
    """Computes the thresholds z[i, j] = N^-1(P(grade i moves to grade j or worse)), in the shape of `matrix`.

    A standard normal asset value at or below z[i, j] ends in grade j or worse. The first column is +inf, as is any
    certain move; an impossible one is -inf.
    """
    worse = np.cumsum(matrix[..., ::-1], axis=-1)[..., ::-1]
    better = np.zeros_like(worse)
    better[..., 1:] = np.cumsum(matrix[..., :-1], axis=-1)
    # Each tail is summed from its own end, so that zeros stay exact.
    thresholds = np.where(worse <= better, ndtri(np.minimum(worse, 1)), -ndtri(np.minimum(better, 1)))
    return np.asarray(np.minimum.accumulate(thresholds, axis=-1), dtype=np.float64)


def migration_from_thresholds(thresholds: Floats) -> Floats:
    """Inverts `migration_thresholds`: M[i, j] = N(z[i, j]) - N(z[i, j + 1])."""
    worse: Floats = ndtr(thresholds)
    matrix = worse.copy()
    matrix[..., :-1] -= worse[..., 1:]
    return matrix
