import numpy as np
import pytest
from scipy.stats import norm

from climrisk.models.cerm import unconditional_migration
from climrisk.models.credit import STANDARD_MIGRATION
from climrisk.models.stress.migration_shifts import migration_shifts

START = np.array([3, 5]), np.array([0.3, 0.0])


def pds_by_counting(alive, matrices):
    for matrix in matrices:
        after = alive @ matrix[:7]
        yield after[7] / alive.sum()
        alive = after[:7]


def test_the_shifts_are_those_of_a_count_of_survivors():
    yearly = unconditional_migration(STANDARD_MIGRATION, np.ones(4), np.array([0, 0.5, 0.2, 0]))
    starts = ([0, 0, 0, 0.7, 0.3, 0, 0], [0, 0, 0, 0, 0, 1, 0])
    for shifts, start in zip(migration_shifts(STANDARD_MIGRATION, yearly, *START), starts, strict=True):
        stressed, plain = (list(pds_by_counting(np.array(start), one)) for one in (yearly, [STANDARD_MIGRATION] * 4))
        assert shifts == pytest.approx(norm.ppf(stressed) - norm.ppf(plain), abs=1e-9)
        # Downgrades outlast the years of loss.
        assert shifts[0] == 0 and shifts[1] > shifts[2] > shifts[3] > 0
