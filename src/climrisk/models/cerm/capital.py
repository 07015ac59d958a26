"""The maturity adjustment, by which the paper lets each year's capital be multiplied (below Eq. 26)."""

import numpy as np

from climrisk.models.arrays import Floats
from climrisk.models.cerm.book import CellBook
from climrisk.models.cerm.exact import expected_steps, opening_grades, segment_shift, segment_std
from climrisk.models.cerm.factors import Factors
from climrisk.models.cerm.migration import asset_correlation, unconditional_migration
from climrisk.models.credit import LEAST_PD, maturity_adjustment, stressed_pd

FOUNDATION_MATURITY_YEARS = 2.5


def yearly_maturity_adjustment(book: CellBook, factors: Factors, *, confidence: float = 0.999) -> Floats:
    """Computes the factor on each year's capital, at the 2.5 years that Basel's foundation approach gives every loan.

    factor_t = sum(K / (1 - 1.5 b)) / sum(K),    b = (0.11852 - 0.05478 ln PD)**2

    The sums run over groups and grades. K is the amount that opens year t in the grade, times its stressed PD less its
    PD of that year. So year one without climate gives Basel's capital. A year with no capital has a factor of one.
    """
    migration, std = book.migration[:, None], segment_std(book, factors)
    pd = unconditional_migration(migration, std, segment_shift(book, factors))[..., -1]
    opening = np.einsum("sti,stij->stj", book.at_risk, opening_grades(book, expected_steps(book, factors)))
    capital = opening * np.maximum(stressed_pd(pd, asset_correlation(migration, std), confidence=confidence) - pd, 0)
    adjusted = capital * maturity_adjustment(np.maximum(pd, LEAST_PD), FOUNDATION_MATURITY_YEARS)
    total = capital.sum(axis=(0, 2))
    return np.asarray(np.divide(adjusted.sum(axis=(0, 2)), total, out=np.ones(book.years), where=total > 0))
