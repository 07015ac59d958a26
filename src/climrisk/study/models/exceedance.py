"""The settings of `exceedance`."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from climrisk.study.base import Settings

_Tonnes = Annotated[float, Field(ge=0)]
_Years = Annotated[int, Field(ge=1, le=100)]


class ExceedanceSettings(Settings):
    """Default risk from emissions above a threshold, after Gueye (2023)."""

    threshold: _Tonnes | dict[str, _Tonnes] | None = None
    """Tonnes a period, for issuers without allowances: one number for all, or a number by issuer."""
    quantile: float = Field(0.95, gt=0, lt=1)
    """The quantile of its own scope 1 history that is an issuer's threshold where it has no other."""
    periods_per_year: float | None = Field(None, ge=1, le=366)
    """How many rows of `emissions` make a year. By default each issuer's is read from the spacing of its dates."""
    min_exceedances: int = Field(10, ge=1)
    """An issuer with fewer exceedances takes its sector's size distribution, and a sector with fewer that of all."""

    rate: float | None = Field(None, ge=0, le=366)
    """Exceedances a year, for every issuer, in place of the observed rate."""
    shape: float | None = Field(None, ge=-5, le=10)
    """The shape of the size distribution, for every issuer, in place of the fitted one."""
    scale: float | None = Field(None, gt=0)
    """The scale of the size distribution in tonnes, for every issuer, in place of the fitted one."""

    alpha: float = Field(0.02, ge=0, le=2)
    """The yearly growth of an exceedance's effect on the cumulative hazard."""
    power: float = Field(0.01, gt=0, le=3)
    """The exponent p of the `power` impact, in which y tonnes above the threshold add y^p to the hazard."""
    penalty_price: float = Field(100.0, ge=0)
    """What a tonne above the threshold costs in the `carbon_cost` impact, in the study's currency. The default is the
    EU ETS's penalty in euros. It is converted from dollars, unless the currency is EUR, USD, GBP or CHF."""
    horizons: tuple[_Years, ...] = Field((1, 5, 10, 15, 20), min_length=1)
    """The horizons of the PDs, in whole years."""

    base_hazard: Literal["cir", "none"] = "cir"
    """The hazard that an issuer has without exceedances: its PD curve or a CIR process; or `none` as in the paper."""
    base_source: Literal["grade", "spread"] = "grade"
    """What gives the base hazard of an issuer that has both: the PD curve of its grade or own PD, or its bonds' spread.
    A spread's PD is risk-neutral, and lies far above default rates."""
    speed: float = Field(0.5, ge=0.001, le=100)
    """The CIR hazard's speed of reversion to its level, per year."""
    vol: float = Field(0.05, ge=0, le=5)
    """The CIR hazard's volatility."""
    level: float | None = Field(None, ge=0, le=10)
    """The CIR hazard's long-run level, for every issuer, in place of grades and spreads."""
    start: float | None = Field(None, ge=0, le=10)
    """Today's CIR hazard; by default the level. It does not touch an issuer that follows its PD curve."""
    lgd: float = Field(0.45, gt=0, le=1)
    """The loss given default by which a spread is divided to give a hazard."""

    target_pds: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = Field((0.01, 0.05, 0.1, 0.5), min_length=1)
    """The PDs for which the reverse stress test finds the rate of exceedances."""
    stress_horizon: _Years = 10
    """The horizon of the reverse stress test, in whole years."""
    stress_thresholds: tuple[Annotated[float, Field(gt=0, le=10)], ...] = Field((0.7, 0.8, 0.9, 1.0), min_length=1)
    """The thresholds of the reverse stress test, as multiples of each issuer's own. Sizes are refitted at each."""

    detail_issuers: tuple[str, ...] = ()
    """The issuers that get diagnostics, sensitivities and simulated paths. By default `detail_count` are picked."""
    detail_count: int = Field(3, ge=0, le=1000)
    """How many issuers are picked for detail: those to whose PD exceedances add most."""
    paths: int = Field(10_000, ge=100, le=10_000_000)
    """Simulated default times for each issuer in detail."""

    @field_validator("horizons", "target_pds", "stress_thresholds", mode="after")
    @classmethod
    def _rising_once_each(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))


SETTINGS = ExceedanceSettings
