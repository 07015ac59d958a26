"""What several steps of `irc` share."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from climrisk.models.arrays import Ints
from climrisk.models.irc.green_premium import GREENNESS
from climrisk.study.input_tables import ESG_GRADES
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.context import StepContext
from climrisk.tasks.findings import NoteKind
from climrisk.tasks.irc.tables import UNGRADED

CLASSES = (*GREENNESS, UNGRADED)
"""The last is also at -1, which is the model's code for no grade."""


@dataclass(frozen=True)
class Note:
    """A finding of a calibration, which the sensitivities repeat without reporting it again."""

    subject: str
    text: str
    kind: NoteKind


def record_notes(ctx: StepContext, notes: list[Note]) -> None:
    for note in notes:
        ctx.note(note.subject, note.text, note.kind)


def history_start(ctx: StepContext) -> date:
    return date.fromordinal(ctx.as_of.toordinal() - round(365.25 * ctx.settings(IrcSettings).history_years))


def places(values: "pd.Series[str]", names: "tuple[str, ...] | list[str] | pd.Index[str]") -> Ints:
    """Each value's place among `names`, or -1."""
    return np.asarray(pd.Index(names).get_indexer(pd.Index(values)), dtype=np.int64)


def greenness(environmental_grades: "pd.Series[str]", green_grade: str, brown_grade: str | None) -> Ints:
    """Each grade's place in `CLASSES`, with -1 for a missing one."""
    ranks = places(environmental_grades, ESG_GRADES)
    brown_rank = len(ESG_GRADES) if brown_grade is None else ESG_GRADES.index(brown_grade)
    return np.select([ranks < 0, ranks <= ESG_GRADES.index(green_grade), ranks < brown_rank], [-1, 0, 1], 2)
