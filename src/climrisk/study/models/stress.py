"""The settings of `stress`."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from climrisk.study.stress_methods import StressMethodSettings
from climrisk.study.stress_projection import ProjectionSettings

MOST_LIFE_YEARS = 100

_Year = Annotated[int, Field(ge=1900, le=2200)]
_Mix = dict[str, Annotated[float, Field(ge=0)]]


class StressSettings(StressMethodSettings, ProjectionSettings):
    """What each scenario costs: impairment year by year, capital, expected credit losses and share values."""

    snapshots: tuple[_Year, ...] | None = Field(default=None, min_length=1)
    """The years in which today's book is placed, as far as a scenario reaches. By default the year of `as_of`, the next
    three, 2030, 2040 and 2050."""
    lgd: float = Field(default=0.45, ge=0, le=1)
    """Loss given default of the bonds and loans that have no `lgd` of their own."""
    lgd_rule: Literal["frye_jacobs", "fixed"] | None = None
    """With `frye_jacobs` the LGD rises with the PD, and with `fixed` it stays. By default it is `frye_jacobs` in
    `sector_pd` and the `gdp` methods, and `fixed` in the others and for every position with collateral."""
    stage2_ratio: float = Field(default=3.0, gt=1)
    """A position moves to stage 2 where its lifetime PD is this multiple of the baseline's, or more."""
    discount_rate: float = Field(default=0.04, ge=-0.05, le=0.5)
    """Discounts the losses of the bonds and loans that have no `coupon`."""
    default_life_years: float = Field(default=5.0, gt=0, le=MOST_LIFE_YEARS)
    """The life of the bonds and loans that have no `maturity`."""
    listed_issuers: int = Field(default=10_000, ge=1)
    """How many issuers `stress_issuers` and `stress_cost_by` name for a scenario: those with the largest effects."""
    transfer: Literal["probit", "logit"] = "probit"
    """`sector_pd`: the scale on which NGFS's change of a sector's PD is carried over to your PDs. The report shows the
    other too."""
    fade_years: int | None = Field(default=6, ge=1, le=50)
    """`sector_pd`: the years over which the last shift of an NGFS scenario falls to zero, as in the EBA's stress tests.
    With `null` it holds for ever, as the last shift of `pd_shocks` always does."""
    sectors: dict[str, _Mix] = Field(default_factory=dict)
    """`sector_pd`: a NACE prefix or a sector's name: its NGFS sector, or several with weights that add up to 1. These
    entries come before the built-in mapping."""
    equity_variable: str = Field(default="equity_relative_adjustment", min_length=1)
    """`sector_pd`: the variable, without its `|SECTOR`, that gives the change of share values in percent."""

    @field_validator("snapshots", mode="before")
    @classmethod
    def _one_year_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, int | str) else given

    @field_validator("snapshots")
    @classmethod
    def _sorted_snapshots(cls, years: tuple[int, ...] | None) -> tuple[int, ...] | None:
        return years and tuple(sorted(set(years)))

    @field_validator("sectors", mode="before")
    @classmethod
    def _one_sector_is_a_mix(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {str(entry): {mix: 1.0} if isinstance(mix, str) else mix for entry, mix in given.items()}

    @field_validator("sectors")
    @classmethod
    def _weights_add_up(cls, sectors: dict[str, _Mix]) -> dict[str, _Mix]:
        for entry, mix in sectors.items():
            if abs((total := math.fsum(mix.values())) - 1) > 0.0015:
                raise ValueError(
                    f"The weights of `{entry}` add up to {total:g}. Give fractions that add up to 1, "
                    "as in {Coal fired: 0.4, Wind: 0.6}."
                )
        return sectors


SETTINGS = StressSettings
