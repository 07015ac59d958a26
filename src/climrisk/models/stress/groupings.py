"""Groups of borrowers. Only their sums are kept, since each borrower's own figures would take much memory."""

from functools import reduce

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints


class Grouping:
    """Each borrower's group, from 0 to below `count`."""

    def __init__(self, groups: Ints, count: int) -> None:
        self.groups, self.count = groups, count
        self.most_groups = count

    def settle(self, borrowers: slice, ecl: Floats) -> None:
        """Sees these borrowers' ECL before it is added up. It is shaped (1 + snapshots, borrowers)."""


class Shortlist(Grouping):
    """Gives a group of its own to each borrower that may be among the `length` whose ECL moves most.

    These are numbered in the borrowers' order, after the `shared` groups, in which the others stay.
    A borrower that `is_exempt` gets its own whatever its ECL does.
    """

    def __init__(self, shared: Grouping, length: int, is_exempt: Bools) -> None:
        super().__init__(shared.groups.copy(), shared.count)
        self.most_groups += len(is_exempt)
        self._is_exempt = is_exempt
        self._largest = np.zeros(min(length, len(is_exempt)))
        """The largest moves so far, with the least of them first."""

    def settle(self, borrowers: slice, ecl: Floats) -> None:
        move, is_exempt = largest_size(ecl[1:] - ecl[0]), self._is_exempt[borrowers]
        seen = np.append(self._largest, move[~is_exempt])
        passed_over = len(seen) - len(self._largest)
        self._largest = np.partition(seen, passed_over)[passed_over:]
        # A later borrower can only raise this bar, so one that is below it now is never listed.
        own = borrowers.start + np.flatnonzero(is_exempt | (move >= self._largest[0]))
        self.groups[own] = self.count + np.arange(len(own))
        self.count += len(own)


def largest_size(changes: Floats) -> Floats:
    """The largest absolute value along the first axis. NumPy's own `max` is slow along a short one."""
    return np.asarray(reduce(np.maximum, np.abs(changes)))
