"""Settings of `carbon_metrics`."""

from climrisk.study.base import Settings


class CarbonMetricsSettings(Settings):
    """Financed emissions, footprint and weighted average carbon intensity. It has no settings."""


SETTINGS = CarbonMetricsSettings
