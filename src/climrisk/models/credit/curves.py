"""One curve of PDs a borrower: it starts as a mixture of two neighbouring grades, and migrates by a matrix."""

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit.grades import GRADES

LEAST_PD, MOST_PD = 0.0001, 0.999
"""The bounds within which every one-year PD is held."""


def pd_curves(migration: Floats, start_grade: Ints, worse_weight: Floats, years: int) -> Floats:
    """Computes each borrower's PD in years 1, 2, ..., given that it has survived so far, shaped (borrowers, years).

    A borrower starts with the weight 1 - w in `start_grade`, an index in `GRADES`, and w in the next grade. With
    S_t = start M^t 1_live, the survival probability, the PD of year t is 1 - S_t / S_(t-1), and S_0 = 1: weight
    on D defaults in year one. `migration` is one matrix, or one for each year along a first axis.
    """
    matrices = np.broadcast_to(migration, (years, len(GRADES), len(GRADES))) if migration.ndim == 2 else migration
    if len(matrices) < years or not ((start_grade >= 0) & (start_grade < len(GRADES) - 1)).all():
        raise ValueError("Give a matrix for each year, and a `start_grade` from AAA to CCC for each borrower.")
    # By starting grade: the probability of being in each live grade, and of defaulting in each year.
    alive = np.eye(len(GRADES))
    surviving, defaulting = np.empty((2, len(GRADES), years))
    for year in range(years):
        surviving[:, year] = alive.sum(axis=1)
        alive = alive @ matrices[year]
        defaulting[:, year], alive[:, -1] = alive[:, -1], 0
    weight = worse_weight[:, None]
    at_start, lost = (
        (1 - weight) * each[start_grade] + weight * each[start_grade + 1] for each in (surviving, defaulting)
    )
    return np.asarray(np.divide(lost, at_start, out=np.ones_like(lost), where=at_start > 0))


def with_pd(rows: Floats, grades: Ints, pd: Floats) -> Floats:
    """Computes the migration rows (borrowers, 8) of borrowers in `grades`, with `pd` in the column of default.

    The difference comes out of the probability of keeping the grade, or out of the whole row where that would run out.
    """
    borrowers, change = np.arange(len(rows)), pd - rows[:, -1]
    runs_out = change > rows[borrowers, grades]
    changed = rows.astype(np.float64)
    changed[borrowers, grades] -= np.where(runs_out, 0, change)
    changed[runs_out] *= ((1 - pd[runs_out]) / (1 - rows[runs_out, -1]))[:, None]
    changed[:, -1] = pd
    return changed
