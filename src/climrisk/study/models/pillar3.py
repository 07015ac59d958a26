"""Settings of `pillar3`."""

from pydantic import Field

from climrisk.study.base import Settings
from climrisk.study.sources import Texts


class Pillar3Settings(Settings):
    """The EBA's Pillar 3 templates on climate risk: CRFR1, CRFR2 and CRFR3."""

    portfolios: Texts = ()
    """The portfolios of the banking book. By default all."""
    least_damage: float = Field(default=0.01, gt=0, le=1)
    """A position is subject to a hazard that destroys at least this fraction of a property or a site."""


SETTINGS = Pillar3Settings
