"""What a method hands to the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress.collateral import PriceChanges
from climrisk.models.stress.losses import LgdRule
from climrisk.models.stress.shifts import ShiftKind
from climrisk.models.stress.shocks import Shifts

WITHOUT_PLANS = "without plans"
"""The variant of `carbon_cost` from which the report tells what `emission_plans` save."""


@dataclass(frozen=True)
class Case:
    """One scenario under one method. Several may share both, if their snapshots differ."""

    scenario: str
    method: str
    shifts: Floats
    """Shaped (classes, years). Column j shifts the PD of year j + 1 after `as_of`, and past the end the last holds."""
    classes: "pd.Series[int]"
    """By `issuer_id`, the row of `shifts` that the issuer takes. An issuer that is not here is not covered."""
    last_year: int | None = None
    """The last calendar year in the method's inputs, without any fading. The study's snapshots are taken up to it, and
    it sets the path's horizon. An event has none."""
    snapshot_years: Sequence[int] | None = None
    """For a method that has snapshots of its own, in place of the study's."""
    kind: ShiftKind = "probit"
    share_returns: "Mapping[int, pd.Series[float]]" = field(default_factory=dict)
    """By snapshot year and then `issuer_id`: -0.1 is a loss of a tenth. Shares without one are not covered."""
    lgd_rule: LgdRule = "fixed"
    """The method's own rule, for positions without collateral. The setting `lgd_rule` overrides it."""
    dated_shifts: Floats | None = None
    """Where `shifts` are read between dates: the shift on the 31 December within each year, shaped alike. These decide
    in which year the scenario starts."""
    price_changes: Sequence[PriceChanges] = ()
    """Their `classes` and `scale` follow the rows of `inputs.pledged_properties`. A position whose collateral they
    reach is covered, and keeps its PD if its issuer has no class. The engine adds the scenario's `property_shocks`."""
    has_path: bool = True
    """Of several cases of one scenario, method and variant, only the one that starts from today has the path."""
    position_classes: Ints | None = None
    """For each row of `inputs.credit_book`, its row of `shifts` or -1, where that depends on the position's own PD or
    label. It replaces `classes` for bonds and loans."""
    caveat: str | None = None
    """What a reader must know before trusting the figures, in whole sentences."""
    variant: str | None = None
    """Names another assumption, such as `logit`. Only the portfolios' totals are kept, in `results.stress_variants`
    and `results.stress_cost_variants`."""
    in_range: bool = True
    """The variant counts in the range of the cost. `WITHOUT_PLANS` does not."""


def case_without_shifts(scenario: str, method: str, last_year: int) -> Case:
    nobody = pd.Series(0, index=pd.Index([], dtype=str))
    return Case(scenario, method, np.zeros((0, 1)), nobody, last_year)


@dataclass(frozen=True)
class BookCase:
    """A case, or several together, with a class for each of the book's cohorts and properties."""

    case: Case
    """It gives the names, the snapshots and the returns of shares."""
    shifts: Sequence[Shifts]
    prices: Sequence[PriceChanges]
    is_stack: bool = False
    horizon: int = 0
    """The years of its path, or 0 for none."""
    is_lead: bool = False
    weight: float = 0.0

    @property
    def is_zero(self) -> bool:
        """It moves no PD and no price."""
        return not any([*(one.shifts.any() for one in self.shifts), *(one.changes.any() for one in self.prices)])


@dataclass(frozen=True)
class Lacking:
    """Why a method cannot run, on one scenario or on any."""

    method: str
    reason: str
    """Whole sentences that name the missing input."""
    scenario: str | None = None
