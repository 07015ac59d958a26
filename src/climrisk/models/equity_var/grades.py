"""Environmental grades, held as numbers from 0 (A, best) to 6 (G), with -1 for a missing one."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from climrisk.models.arrays import Bools, Floats, Ints

GRADES = ("A", "B", "C", "D", "E", "F", "G")
MISSING = -1


def grade_numbers(letters: Iterable[object]) -> Ints:
    """Letters as numbers. Whatever is not text, such as None or NaN, is missing."""
    given = list(letters)
    unknown = sorted({letter for letter in given if isinstance(letter, str)} - set(GRADES))
    if unknown:
        raise ValueError(f"grades run from A to G, not {', '.join(unknown)}")
    return np.array([GRADES.index(letter) if isinstance(letter, str) else MISSING for letter in given], dtype=np.int64)


def band_of(values: Floats, edges: Sequence[float]) -> Ints:
    """Computes the grade of each value: A below the first edge, G from the last (Tables 1 and 6).

    NaN gives a missing grade.
    """
    # Rounded, since scaled edges and the middles of bands meet exactly on paper.
    grades = np.searchsorted(np.round(edges, 10), np.round(values, 10), side="right")
    return np.where(np.isnan(values), MISSING, grades)


def band_middle(grades: Ints, edges: Sequence[float], top: float) -> Floats:
    """Computes the middle of each grade's band, where A starts at 0 and G ends at `top`."""
    bounds = np.array([0.0, *edges, top])
    return np.asarray((bounds[grades] + bounds[grades + 1]) / 2)


def downgraded(grades: Ints, notches: Ints | int) -> Ints:
    """Moves grades down by so many notches, and to G at worst (Tables 5 and 8)."""
    return np.asarray(np.minimum(grades + notches, len(GRADES) - 1))


def filled_with_medians(grades: Ints, sectors: Sequence[str], *, voters: Bools | bool = True) -> Ints:
    """Gives each missing grade its sector's median, else the median of all. Between two grades, the worse stands.

    Only the `voters` count towards a median, unless none of them has a grade.
    """
    missing = grades == MISSING
    if missing.all():
        return grades
    known = ~missing & voters if (~missing & voters).any() else ~missing
    filled, sector = grades.copy(), np.asarray(sectors)
    for name in np.unique(sector[missing]):
        peers = known & (sector == name)
        filled[missing & (sector == name)] = np.ceil(np.median(grades[peers if peers.any() else known]))
    return filled


def grade_letters(grades: Ints) -> NDArray[np.object_]:
    """Numbers as letters, with None for a missing grade."""
    return np.array([None if grade == MISSING else GRADES[grade] for grade in grades], dtype=object)
