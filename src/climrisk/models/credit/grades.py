"""The eight credit grades, best first."""

from collections.abc import Iterable

import numpy as np

from climrisk.models.arrays import Ints

GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D")
DEFAULT_GRADE = len(GRADES) - 1
"""The index of default, which no borrower leaves."""

_INDEX = {grade: index for index, grade in enumerate(GRADES)}


def grade_indices(grades: Iterable[str]) -> Ints:
    """Gives each grade's index in `GRADES`."""
    try:
        return np.array([_INDEX[grade] for grade in grades], dtype=np.int64)
    except KeyError as error:
        raise ValueError(f"{error.args[0]!r} is not a grade. The grades are {', '.join(GRADES)}.") from None
