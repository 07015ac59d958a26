"""The settings of the methods `repricing` and `site_damage`, which those of `stress` inherit."""

from typing import Annotated

from pydantic import Field

from climrisk.study.base import Settings

ALL_OTHERS = "*"
PASS_THROUGH = 0.8

_Share = Annotated[float, Field(ge=0, le=1)]
_Name = Annotated[str, Field(min_length=1)]
_Money = Annotated[float, Field(gt=0)]


class StressMethodSettings(Settings):
    """How a long-term scenario is priced, and what collateral is worth."""

    reference_scenario: _Name = "Current Policies"
    """`repricing`: the scenario that today's prices and PDs expect. Every gap is measured against it."""
    region: _Name = "World"
    """`repricing`: the scenario region of the issuers whose country is not in `regions`."""
    regions: dict[str, _Name] = Field(default_factory=dict)
    """`repricing`: country: the scenario region whose carbon price and emissions apply to its issuers."""
    cost_of_capital: float = Field(default=0.06, ge=0, le=0.5)
    """`repricing`: the real yearly rate at which carbon costs and lost demand are discounted."""
    inflation: float = Field(default=0.025, ge=-0.1, le=0.5)
    """`repricing`: the yearly rate that brings carbon prices from the year of their unit to that of `as_of`."""
    pass_through: _Share | dict[str, _Share] = PASS_THROUGH
    """`repricing`: the share of the carbon cost that issuers pass on to their customers. One number, or one by sector's
    name or NACE prefix, with `"*"` for all others."""
    demand: dict[str, _Name | None] = Field(default_factory=dict)
    """`repricing`: sector's name or NACE prefix: the World series whose fall is its lost demand, or `null` for none. It
    adds to the built-in entries for coal, oil and gas, and overrides them."""
    ecl_limit: _Money | dict[str, _Money] | None = None
    """`repricing`: the added ECL, in the study's currency, for which the reverse stress test finds the multiple of the
    carbon-price gap. One amount for each portfolio, or one by portfolio."""
    haircut: float = Field(default=0.25, ge=0, lt=1)
    """`site_damage`: the share of a collateral's value that a forced sale loses."""
