"""Whether an issuer counts as green, non-green or brown."""

import numpy as np
import pandas as pd

from climrisk.models.arrays import Ints
from climrisk.models.irc.green_premium import GREENNESS
from climrisk.study.input_tables import ESG_GRADES
from climrisk.tasks.axes import indices_in
from climrisk.tasks.irc.tables import UNGRADED

CLASSES = (*GREENNESS, UNGRADED)
"""The last is also at -1, which is the model's code for no grade."""


def greenness(environmental_grades: "pd.Series[str]", green_grade: str, brown_grade: str | None) -> Ints:
    """Gives each grade's index in `CLASSES`, with -1 for a missing one."""
    ranks = indices_in(environmental_grades, ESG_GRADES)
    brown_rank = len(ESG_GRADES) if brown_grade is None else ESG_GRADES.index(brown_grade)
    return np.select([ranks < 0, ranks <= ESG_GRADES.index(green_grade), ranks < brown_rank], [-1, 0, 1], 2)
