"""The settings of `structural_pd`."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from climrisk.study.base import Settings
from climrisk.study.carbon_prices import INFLATION, PASS_THROUGH, Inflation, Name, Share

Channel = Literal["jump", "jump_uncompensated", "jump_path", "direct_shock"]
CHANNELS: tuple[Channel, ...] = ("jump", "jump_uncompensated", "jump_path", "direct_shock")


class StructuralPdSettings(Settings):
    """Default probabilities from share prices and debt, with and without a rising carbon price."""

    long_term_weight: float = Field(default=0.5, ge=0, le=1)
    """The share of long-term debt that counts toward the default point."""
    horizons: tuple[Annotated[int, Field(ge=1, le=50)], ...] = Field(default=(1, 5, 10), min_length=1)
    """The horizons of the PDs, in whole years."""
    channels: tuple[Channel, ...] = Field(default=CHANNELS, min_length=1)
    """The ways in which the carbon price reaches the assets."""
    region: Name | None = None
    """One scenario region for all issuers that `regions` does not name. By default each takes the `Price|Carbon` of
    the narrowest region of the files that holds its country."""
    regions: dict[str, Name] = Field(default_factory=dict)
    """A country, or an issuer's own `region`: the scenario region whose carbon price applies."""
    reference_scenario: str | None = Field(default="Current Policies", min_length=1)
    """The scenario whose carbon price issuers already pay. `direct_shock` and `jump_path` charge the gap to it, whether
    or not the study runs it. With `null`, they charge each scenario's rise from its own price of today."""
    from_year: int = Field(default=2020, ge=1900, le=2200)
    """The first year of the span over which the mean yearly price step is taken."""
    to_year: int = Field(default=2050, ge=1900, le=2200)
    """The last year of that span."""
    inflation: Inflation = INFLATION
    """The yearly rate that brings carbon prices from the year of their unit to that of `as_of`."""
    price_factor: float | None = Field(default=None, gt=0, le=1000)
    """Multiplies the scenarios' carbon prices, in place of `inflation`. The thesis has 1."""
    price_steps: dict[str, Annotated[float, Field(ge=0, le=1e9)]] = Field(default_factory=dict)
    """Scenario: the yearly rise in the price of a tonne, in the study's currency. It replaces the scenario file's in
    `jump` and `jump_uncompensated`, and is not raised for inflation."""
    jump_rates: dict[str, Annotated[float, Field(ge=0.01, le=100)]] = Field(default_factory=dict)
    """Scenario: expected jumps a year. Otherwise 4 for Current Policies, 8 for Net Zero 2050 and 6 for any other."""
    weights: Literal["corrected", "published"] = "corrected"
    """`published` weights the `jump` channel as the thesis's Eq. 3.16 does, to reproduce its figures."""
    pass_through: Share | dict[str, Share] = Field(default_factory=lambda: dict(PASS_THROUGH))
    """The share of the carbon cost that issuers pass on to customers, in `direct_shock` and the carbon price margin.
    One number, or one by sector's name or NACE prefix, as in `stress`."""
    pd_margin: float = Field(default=0.01, ge=1e-6, lt=1)
    """The rise in the five-year PD that defines the carbon price margin."""
    lgd: float = Field(default=0.45, ge=0, le=1)
    """Loss given default of the bonds and loans that have no `lgd` of their own."""

    @field_validator("horizons")
    @classmethod
    def _sorted_horizons(cls, horizons: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(horizons)))

    @field_validator("channels")
    @classmethod
    def _sorted_channels(cls, channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
        return tuple(channel for channel in CHANNELS if channel in channels)

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.to_year <= self.from_year:
            raise ValueError(f"`to_year` ({self.to_year}) must come after `from_year` ({self.from_year}).")
        return self


SETTINGS = StructuralPdSettings
