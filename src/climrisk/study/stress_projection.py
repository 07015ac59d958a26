"""The settings of the path from a scenario to the capital ratio, which those of `stress` inherit."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from climrisk.study.base import Settings

SHORT_HORIZON = 3
"""The years over which every scenario has a cost."""
FILLED_IN = "sector_pd+carbon_cost"
_LEAST_RATIO = 0.005

LeadMethod = Literal[
    "sector_pd", "carbon_cost", "sector_pd+carbon_cost", "site_damage", "gdp", "gdp_transition", "repricing"
]


class Capital(Settings):
    """The whole bank's capital today."""

    cet1: float = Field(gt=0)
    """Common equity tier 1 capital, in whole units of the study's currency."""
    rwa: float = Field(gt=0)
    """Risk-weighted assets for all risks, in the same units."""
    tax_rate: float = Field(default=0.25, ge=0, lt=1)
    """The fraction of impairment that tax takes off the loss of capital."""

    @model_validator(mode="after")
    def _both_are_amounts(self) -> Self:
        if not _LEAST_RATIO <= self.cet1 / self.rwa <= 1 or self.cet1 <= 100:
            raise ValueError(
                f"A `cet1` of {self.cet1:,g} on an `rwa` of {self.rwa:,.0f} is no bank's. Give both as amounts in "
                "whole units of the study's currency, and not `cet1` as a ratio or in percent."
            )
        return self


class ProjectionSettings(Settings):
    """The path of impairment, and what is made of it."""

    years: int = Field(default=10, ge=SHORT_HORIZON, le=30)
    """The longest horizon of a path. It ends sooner where a scenario's inputs do, but not before three years."""
    stage2_spread: float = Field(default=0.85, ge=0.01, le=5)
    """On the path, the spread of the logarithm of the lifetime PD's multiple at which positions move to stage 2."""
    growth: dict[str, Annotated[float, Field(ge=-1, le=1)]] = Field(default_factory=dict)
    """A NACE prefix, a sector's name, `household`, or `"*"` for all others: the yearly rate at which its exposure
    grows, as a fraction, with and without the scenario."""
    lead_method: dict[str, LeadMethod] = Field(default_factory=dict)
    """Scenario: the method that gives its cost. By default it is the first that runs of `sector_pd`, `carbon_cost`,
    `site_damage`, `gdp` and `gdp_transition`."""
    stacks: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = Field(default_factory=dict)
    """A new name: the scenarios that happen together under it."""
    capital: Capital | None = None
    """With it, the run gives each scenario's effect on the CET1 ratio."""
    weights: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    """Scenario or stack: its probability in the IFRS 9 overlay. The baseline has the rest."""

    @field_validator("weights")
    @classmethod
    def _leave_room_for_the_baseline(cls, weights: dict[str, float]) -> dict[str, float]:
        if (total := math.fsum(weights.values())) > 1 + 1e-9:
            raise ValueError(f"The weights add up to {total:g}. Give probabilities as fractions, of at most 1 in sum.")
        return weights

    def parts_of(self, stack: str, within: tuple[str, ...] = ()) -> list[str]:
        """Lists a stack's scenarios, with any stack among them replaced by its own."""
        if stack in within:
            raise ValueError(f"The stack {stack} is a part of itself. Give it only other scenarios.")
        stacks = {name.casefold(): name for name in self.stacks}
        inner = [(part, stacks.get(part.casefold())) for part in self.stacks[stack]]
        return [one for part, name in inner for one in (self.parts_of(name, (*within, stack)) if name else [part])]

    @model_validator(mode="after")
    def _stacks_can_be_built(self) -> Self:
        for name in self.stacks:
            self.parts_of(name)
        return self
