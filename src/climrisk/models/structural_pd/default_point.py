"""The level of assets below which a firm defaults."""

import numpy as np
from numpy.typing import ArrayLike

from climrisk.models.arguments import fraction, not_negative
from climrisk.models.arrays import Floats


def default_point(short_term_debt: ArrayLike, long_term_debt: ArrayLike, *, long_term_weight: float = 0.5) -> Floats:
    """Computes the default point, short-term debt + weight x long-term debt (Eq. 3.2)."""
    weight = fraction("long_term_weight", long_term_weight)
    return not_negative("short_term_debt", short_term_debt) + weight * not_negative("long_term_debt", long_term_debt)


def projected_default_point(first: ArrayLike, latest: ArrayLike, years_between: ArrayLike) -> Floats:
    """Computes the default point a year on: the latest, plus its mean yearly change since the first statement.

    It is at least half the latest, so that a fast repayer keeps some debt. With one statement it is the latest.
    """
    last, span = not_negative("latest", latest), not_negative("years_between", years_between)
    yearly_change = (last - not_negative("first", first)) / np.where(span > 0, span, np.inf)
    projected: Floats = np.maximum(last + yearly_change, last / 2)
    return projected
