"""What a method hands to the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from climrisk.models.arrays import Floats
from climrisk.models.stress.collateral import PriceChanges
from climrisk.models.stress.losses import LgdRule
from climrisk.models.stress.shifts import ShiftKind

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
    lgd_rises: pd.DataFrame | None = None
    """`portfolio`, `position_id` and `lgd_rise`, which is added to the LGD, up to 1, in defaulted positions too. A
    position that is here is covered, and keeps its PD if its issuer has no class."""
    scheduled_classes: pd.DataFrame | None = None
    """`portfolio`, `position_id` and `shift_class`, for positions with a schedule that take another row of `shifts`
    than their issuer. -1 is none."""
    caveat: str | None = None
    """What a reader must know before trusting the figures, in whole sentences."""
    variant: str | None = None
    """Names another assumption, such as `logit`. Only the portfolios' totals are kept, in `results.stress_variants`
    and `results.stress_cost_variants`."""
    in_range: bool = True
    """The variant counts in the range of the cost. `WITHOUT_PLANS` does not."""


@dataclass(frozen=True)
class Lacking:
    """Why a method cannot run, on one scenario or on any."""

    method: str
    reason: str
    """Whole sentences that name the missing input."""
    scenario: str | None = None
