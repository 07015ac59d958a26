"""What a method hands to the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from climrisk.models.arrays import Floats
from climrisk.models.stress.shifts import ShiftKind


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
    """The last calendar year that the scenario reaches. The study's snapshots are taken up to it."""
    snapshot_years: Sequence[int] | None = None
    """For a method that has snapshots of its own, in place of the study's."""
    kind: ShiftKind = "probit"
    share_returns: "Mapping[int, pd.Series[float]]" = field(default_factory=dict)
    """By snapshot year and then `issuer_id`: -0.1 is a loss of a tenth. Shares without one are not covered."""
    lgd_rises: pd.DataFrame | None = None
    """`portfolio`, `position_id` and `lgd_rise`, which is added to the LGD, up to 1, in defaulted positions too. A
    position that is here is covered, and keeps its PD if its issuer has no class."""
    scheduled_classes: pd.DataFrame | None = None
    """`portfolio`, `position_id` and `shift_class`, for positions with a schedule that take another row of `shifts`
    than their issuer. -1 is none."""
    caveat: str | None = None
    """What a reader must know before trusting the figures, in whole sentences."""
    variant: str | None = None
    """Names another assumption, such as `logit`. Only the portfolios' totals are kept, in `results.stress_variants`."""


@dataclass(frozen=True)
class Lacking:
    """Why a method cannot run, on one scenario or on any."""

    method: str
    reason: str
    """Whole sentences that name the missing input."""
    scenario: str | None = None
