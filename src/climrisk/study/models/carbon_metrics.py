"""Settings of `carbon_metrics`."""

from typing import Literal

from climrisk.study.base import Settings
from climrisk.study.sources import Texts


class CarbonMetricsSettings(Settings):
    """Financed emissions with estimates and quality scores, the footprint, and weighted average carbon intensity."""

    valuation: Literal["as_of", "fiscal_year_end"] = "as_of"
    """The day on which a listed issuer's equity is valued: the study's, or that of its last yearly balance sheet, as
    PCAF asks."""
    sector_rows: Texts = ()
    """The rows of `carbon_sectors`, in order: NACE codes at any level, or sums such as `A+B+C`. By default every
    section and division. The rows `other` and `total` always follow."""


SETTINGS = CarbonMetricsSettings
