"""From a scenario's gap in the level of GDP to what each year adds to it."""

from datetime import date

import numpy as np

from climrisk.models.arrays import Floats, Ints


def year_position(day: date) -> float:
    """Computes the day on an axis of years on which 31 December 2030 is 2030, and 30 June 2031 is about 2030.5."""
    end_before, end = date(day.year - 1, 12, 31), date(day.year, 12, 31)
    return day.year - 1 + (day - end_before).days / (end - end_before).days


def new_gdp_losses(years: Ints, losses: Floats, as_of: date, count: int) -> Floats:
    """Computes the new loss of each of the `count` years after `as_of`, in the unit of `losses`.

    new loss_t = max(G(as_of + t) - G(as_of + t - 1), 0)

    G is the loss against the baseline, at least zero. It is dated 31 December of each of `years`, runs in straight
    lines between them, and is flat outside.
    """
    level = np.interp(year_position(as_of) + np.arange(count + 1), years, np.maximum(losses, 0))
    return np.asarray(np.maximum(np.diff(level), 0.0))
