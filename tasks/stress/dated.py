"""When the engine reads a series whose values are dated 31 December."""

import calendar
from datetime import date

import numpy as np

from climrisk.models.arrays import Floats


def reading_times(as_of: date, last_year: int) -> tuple[Floats, Floats]:
    """Finds the end of each year after `as_of`, until `last_year` is passed, and the 31 December within each.

    On this scale a whole number is that year's 31 December.
    """
    today = as_of.year - (date(as_of.year, 12, 31) - as_of).days / (365 + calendar.isleap(as_of.year))
    times = today + np.arange(1, max(last_year - as_of.year, 0) + 2, dtype=np.float64)
    return times, np.floor(times)
