"""The settings of the methods `carbon_cost`, `repricing` and `site_damage`, which those of `stress` inherit."""

from typing import Annotated

from pydantic import Field

from climrisk.study.base import Settings
from climrisk.study.carbon_prices import INFLATION, PASS_THROUGH, Inflation, Name, Share

PLAN_CREDIBILITY = 0.5

_Money = Annotated[float, Field(gt=0)]


class StressMethodSettings(Settings):
    """How a long-term scenario is priced, and what collateral is worth."""

    reference_scenario: Name = "Current Policies"
    """Carbon costs: the scenario that today's prices and PDs expect. Every gap is measured against it."""
    region: Name | None = None
    """Carbon costs: one scenario region for all that `regions` does not name. By default each company and building
    takes the narrowest region of the files that holds its country."""
    regions: dict[str, Name] = Field(default_factory=dict)
    """Carbon costs: a country, or an issuer's own `region`: the scenario region whose price and emissions apply."""
    cost_of_capital: float = Field(default=0.06, ge=0, le=0.5)
    """Carbon costs: the real yearly rate at which they and lost demand are discounted."""
    inflation: Inflation = INFLATION
    """Carbon costs: the yearly rate that brings carbon prices from the year of their unit to that of `as_of`."""
    pass_through: Share | dict[str, Share] = Field(default_factory=lambda: dict(PASS_THROUGH))
    """Carbon costs: the share that companies pass on to their customers. One number, or one by sector's name or NACE
    prefix, with `"*"` for all others. Without `"*"`, the others keep the default."""
    demand: dict[str, Name | None] = Field(default_factory=dict)
    """Carbon costs: sector's name or NACE prefix: the World series whose fall is its lost demand, or `null` for none.
    It adds to the built-in entries for coal, oil and gas, and overrides them."""
    plan_credibility: Share | dict[str, Share] = PLAN_CREDIBILITY
    """Carbon costs: the weight of a plan in `emission_plans`, against the path of its region's emissions. One number,
    or one by issuer, with `"*"` for all others."""
    free_allowances_end: int = Field(default=2034, ge=1900, le=2200)
    """Carbon costs: the year by which free allowances have fallen to zero, as the EU's do under its border levy."""
    leverage: float = Field(default=0.35, gt=0, lt=1)
    """Carbon costs: the default point, as a share of its assets, of a company without statements."""
    ecl_limit: _Money | dict[str, _Money] | None = None
    """`repricing`: the added ECL, in the study's currency, for which the reverse stress test finds the multiple of the
    carbon-price gap. One amount for each portfolio, or one by portfolio."""
    haircut: float = Field(default=0.25, ge=0, lt=1)
    """The share of a collateral's value that a forced sale loses."""
