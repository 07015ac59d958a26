"""How long the periods of a history are, judged by the days between their ends."""

from typing import NamedTuple

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints

# Periods a year, and the fewest and most days from one end to the next: yearly to daily. Retailers' 52-week
# calendars fit too. A step of any other length is a gap, and says nothing.
_CALENDARS = np.array([(1, 357, 373), (2, 175, 190), (4, 83, 99), (12, 28, 35), (365.25 / 7, 7, 7), (365.25, 1, 1)])


class Frequency(NamedTuple):
    """One entry an issuer."""

    periods_per_year: Floats
    """The commonest spacing, the shorter on a tie; 1 where no spacing is a calendar's."""
    known: Bools
    """The dates show the frequency: some step is a calendar's, or all are longer than a year."""
    mixed: Bools
    """Three steps in a row follow another calendar, as where yearly figures give way to monthly ones."""


def infer_frequency(end_day: Ints, issuer: Ints, count: int) -> Frequency:
    """Computes the frequency of each of `count` issuers, from the day numbers of its periods' ends, in any order."""
    order = np.lexsort((end_day, issuer))
    within = np.diff(issuer[order]) == 0
    days, owner = np.diff(end_day[order])[within], issuer[order][1:][within]
    per_year, fewest, most = _CALENDARS.T
    fits = (days[:, None] >= fewest) & (days[:, None] <= most)
    votes = np.stack([np.bincount(owner[column], minlength=count) for column in fits.T], axis=1)
    winner = np.where(votes.any(axis=1), len(per_year) - 1 - votes[:, ::-1].argmax(axis=1), 0)

    other = fits & (np.arange(len(per_year)) != winner[owner, None])
    runs = (other[:-2] & other[1:-1] & other[2:]).any(axis=1) & (owner[:-2] == owner[2:])
    has_short_step = np.bincount(owner[days < fewest[0]], minlength=count) > 0
    return Frequency(
        periods_per_year=per_year[winner],
        known=votes.any(axis=1) | ~has_short_step,
        mixed=np.bincount(owner[2:][runs], minlength=count) > 0,
    )
