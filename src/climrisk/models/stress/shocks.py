"""From a scenario's tables of shifts and prices to what each cohort of a book suffers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.stress.collateral import PriceChanges
from climrisk.models.stress.group_sums import summed_by_group
from climrisk.models.stress.loans import LoanBook
from climrisk.models.stress.losses import LgdRule
from climrisk.models.stress.path import starting_year
from climrisk.models.stress.shifts import SHIFT_KINDS, ShiftKind, shift_between, shifted_pd, shifts_from

# Any PD is at a bound long before, and a larger shift would overflow.
_LARGEST_SHIFT = 50.0


@dataclass(frozen=True)
class Shifts:
    """One cause of other PDs."""

    shifts: Floats
    """Shaped (classes, years). Column j is for year j + 1 after today, and past the end the last holds."""
    classes: Ints
    """For each cohort, its row of `shifts`, or -1 where this cause does not reach it."""
    kind: ShiftKind = "probit"
    lgd_rule: LgdRule = "frye_jacobs"
    dated_shifts: Floats | None = None
    """Where `shifts` are read between dates: the value on the 31 December within each year, shaped alike."""


@dataclass(frozen=True)
class Scenario:
    """What happens to a book, and which figures are wanted."""

    shifts: Sequence[Shifts] = ()
    """Outside a stack, at most one of them may reach a cohort."""
    prices: Sequence[PriceChanges] = ()
    """Their classes follow the book's `collateral`, and their factors multiply."""
    is_stack: bool = False
    """The shifts add, each turned into a probit at the cohort's one-year PD."""
    years_ahead: Sequence[int] = (0,)
    """The snapshots."""
    groups: Ints | None = None
    """Each cohort's group, from 0, where only the groups' snapshots are wanted."""
    horizon: int = 0
    """The length of the path in years, or 0 for none."""
    cost_years: Sequence[int] = ()
    """Each cohort's added impairment is wanted over each of these numbers of years."""
    weight: float = 0.0
    """Its probability in the IFRS 9 overlay."""

    @property
    def computed_years(self) -> list[int]:
        """The snapshots that are computed: first those of the path or the overlay, and then the others."""
        needed = range(self.horizon + 1 if self.horizon or self.weight else 0)
        return list(dict.fromkeys((*needed, *self.years_ahead)))

    def part(self, cohorts: slice | Ints, properties: slice | Ints) -> "Scenario":
        """Keeps a part of the book, and no more rows of shifts than it has cohorts, so that little must travel."""
        return replace(
            self,
            shifts=[_taken_by(cohorts, one) for one in self.shifts],
            prices=[one.of(properties) for one in self.prices],
            groups=None if self.groups is None else self.groups[cohorts],
        )


def _taken_by(cohorts: slice | Ints, whole: Shifts) -> Shifts:
    classes = whole.classes[cohorts]
    if len(whole.shifts) <= len(classes):
        return replace(whole, classes=classes)
    dated = None if whole.dated_shifts is None else whole.dated_shifts[classes]
    own = np.where(classes < 0, -1, np.arange(len(classes)))
    return replace(whole, shifts=whole.shifts[classes], classes=own, dated_shifts=dated)


@dataclass(frozen=True)
class Shock:
    """A scenario as each cohort meets it. The first three are shaped (cohorts, years), and their last year holds."""

    shifts: Floats
    systematic_shifts: Floats
    """The part of the shifts that the LGD follows, by Frye and Jacobs's rule."""
    lost_collateral: Floats
    kinds: Ints
    """Indices in `SHIFT_KINDS`."""
    start: Ints
    """The year in which the scenario starts for the cohort."""
    reaches_pd: Bools
    is_covered: Bools
    """The scenario reaches its PD or its collateral."""


def shock_of(book: LoanBook, scenario: Scenario, lgd_rule: LgdRule | None = None) -> Shock:
    """Works out each cohort's shock. `lgd_rule` overrides the rule of every set of shifts, for every cohort."""
    count, collateral = len(book.cohorts.pd), book.collateral_values()
    widths = [one.shifts.shape[1] for one in scenario.shifts] + [one.changes.shape[1] for one in scenario.prices]
    years = max([1, *widths])
    shifts, systematic, dated = np.zeros((3, count, years))
    kinds, reaches_pd = np.zeros(count, np.int64), np.zeros(count, bool)
    for one in scenario.shifts:
        if not (is_reached := (one.classes >= 0) & ~book.cohorts.is_defaulted).any():
            continue
        own = _own_shifts(book, one, one.shifts, is_reached, years, as_probit=scenario.is_stack)
        shifts += own
        if (lgd_rule or one.lgd_rule) == "frye_jacobs":
            systematic += own if lgd_rule or not collateral.any() else own * (collateral == 0)[:, None]
        if one.dated_shifts is not None:
            own = _own_shifts(book, one, one.dated_shifts, is_reached, years, as_probit=scenario.is_stack)
        dated += own
        kinds[is_reached] = SHIFT_KINDS.index("probit" if scenario.is_stack else one.kind)
        reaches_pd |= is_reached

    lost, start, is_covered = _lost(book, scenario.prices, years), starting_year(dated), reaches_pd.copy()
    if collateral.any() and scenario.prices:
        is_dated = any(one.dated_changes is not None for one in scenario.prices)
        deciding = _lost(book, scenario.prices, years, dated=True) if is_dated else lost
        start = np.minimum(start, starting_year(deciding / np.where(collateral > 0, collateral, 1)[:, None]))
    for cause in scenario.prices:
        is_covered[book.collateral.cohort[cause.classes >= 0]] = True
    return Shock(shifts, systematic, lost, kinds, start, reaches_pd, is_covered)


def _own_shifts(book: LoanBook, one: Shifts, table: Floats, reached: Bools, years: int, *, as_probit: bool) -> Floats:
    """Shaped (cohorts, years), with zeros for the cohorts that are not reached."""
    padded = np.zeros((len(table) + 1, years))
    if table.shape[1]:
        padded[:-1] = np.clip(shifts_from(table, 0, years), -_LARGEST_SHIFT, _LARGEST_SHIFT)
    own: Floats = padded[np.where(reached, one.classes, -1)]
    if as_probit and one.kind != "probit":
        pd = book.cohorts.pd[:, None]
        return shift_between(pd, shifted_pd(pd, own, one.kind))
    return own


def _lost(book: LoanBook, prices: Sequence[PriceChanges], years: int, *, dated: bool = False) -> Floats:
    """The value that each cohort's collateral has lost in each year."""
    count, (cohort, value) = len(book.cohorts.pd), (book.collateral.cohort, book.collateral.value)
    if not (prices and len(cohort)):
        return np.zeros((count, years))
    price = np.prod([one.factors(years, dated=dated) for one in prices], axis=0)
    return summed_by_group(value[:, None] * (1 - price), cohort, count)
