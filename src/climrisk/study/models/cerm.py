"""Settings of the Climate Extended Risk Model."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from climrisk.study.base import Settings

Sensitivity = Annotated[float, Field(ge=-100, le=100)]
SensitivityByYear = Annotated[dict[Annotated[int, Field(ge=1900, le=2300)], Sensitivity], Field(min_length=1)]
Horizon = Annotated[int, Field(ge=1, le=100)]


class RecoverySettings(Settings):
    """Random recovery: give `mean` and `std` to have it fitted, or its parameters `mu` and `sigma`."""

    mean: float | None = Field(None, gt=0, lt=1)
    """The mean recovery rate observed among defaulted borrowers."""
    std: float | None = Field(None, ge=0, lt=0.5)
    """The standard deviation of those recovery rates."""
    kendall_tau: float = Field(0.0, gt=-1, lt=1)
    """With `mean`: the rank correlation of asset value and recovery. Above zero, recoveries fall in bad years."""
    pd: float = Field(0.01, ge=1e-6, lt=1)
    """With `mean`: the one-year PD of the borrowers among which the recoveries were observed."""
    mu: float | None = Field(None, ge=-10, le=10)
    """The mean of the recovery rate's probit."""
    sigma: float | None = Field(None, ge=0, le=10)
    """The standard deviation of the recovery rate's probit."""
    loading: float = Field(0.0, ge=-3, le=3)
    """With `mu`: the recovery's factor loadings as a multiple of the borrower's (the paper's lambda)."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        observed, direct = (self.mean, self.std), (self.mu, self.sigma)
        fitted = None not in observed and direct == (None, None) and self.loading == 0
        given = None not in direct and observed == (None, None) and self.kendall_tau == 0 and self.pd == 0.01
        if not (fitted or given):
            raise ValueError(
                "Give either `mean` and `std` (with `kendall_tau`, `pd`), or `mu` and `sigma` (with `loading`)."
            )
        return self


class CermSettings(Settings):
    """The Climate Extended Risk Model: losses on bonds and loans over decades, under each scenario."""

    gdp_effect: Literal["drift", "growth", "level"] = "drift"
    """How a scenario's loss of GDP reaches borrowers. Under `drift`, each year's new loss lowers their asset values and
    adds to their volatility. Under `growth`, the paper's units, it only adds to the volatility. `level` is how
    the `intensities` input is always read, and is refused on scenario files."""
    regions: dict[str, str] = Field(default_factory=dict)
    """Maps a country, or an issuer's own region, to a region of the scenarios. Any other issuer takes the narrowest
    region that holds its country. Each region in use gets a physical factor, and an issuer in none spreads over all."""
    transition_region: str | None = "World"
    """The region whose GDP loss from the transition sets that factor's intensity. Where the files lack World, the
    region with most exposure serves. Null leaves the factor out. The `intensities` input replaces it."""
    high_stake_sectors: tuple[str, ...] = (
        "energy",
        "utilities",
        "materials",
        "industrials",
        "transport",
        "automobiles",
        "real estate",
    )
    """Sectors that feel the transition factor: NACE prefixes, or the starts of names in any case. The default also
    covers sections A to H and L where an issuer has a code or a section's name, and the bond indices' names for energy,
    utilities, basic industry, capital goods and property."""
    sensitivities: dict[str, dict[str, Sensitivity | SensitivityByYear]] = Field(default_factory=dict)
    """Overrides, as `{who: {factor: value}}`. Who is `high stake`, `low stake`, a sector's name or a NACE prefix (which
    becomes a group of its own; the longest match wins), or a group such as `high stake, China`. A factor is `economic`,
    `transition`, `physical` (the group's own region) or `physical:REGION`. A value may be negative, or `{year: value}`,
    with straight lines between the years."""
    downturn: float = Field(4.0, gt=0, le=100)
    """The economic factor's intensity, in percent of GDP. An assumption; the larger it is, the less climate counts.
    `economic` rows in the `intensities` input replace it."""
    economic_transition_correlation: float = Field(-0.2, gt=-1, lt=1)
    """The correlation of the economic and transition factors. An assumption."""
    physical_correlation: float = Field(0.5, ge=0, le=1)
    """The correlation of any two regions' physical factors. An assumption."""
    horizons: Annotated[tuple[Horizon, ...], Field(min_length=1)] | None = None
    """Years to which losses are summed. By default 1, 5, 10 and 20 where the scenarios reach so far, and their end."""
    extend: Literal["refuse", "flat"] = "refuse"
    """What to do with a horizon past a scenario's end: refuse it, or hold the last intensities flat."""
    exposure_timing: Literal["start", "end"] = "start"
    """Whether an annuity that defaults owes its balance of the year's start or, as in the paper, of its end."""
    renewal: float = Field(0.0, ge=0, lt=1)
    """The share of each group that is repaid and lent anew every year. Above zero, exposure is constant."""
    lgd: float = Field(0.45, ge=0, le=1)
    """Loss given default of a position that has none of its own."""
    recovery: RecoverySettings | None = None
    """Random recovery, which replaces every LGD: `{mean, std, kendall_tau}` to fit it, or `{mu, sigma, loading}`."""
    confidence: float = Field(0.999, ge=0.9, le=0.99999)
    """The quantile that is the stressed loss."""
    cost_of_capital: float = Field(0.1, ge=0, le=1)
    """The share of the stressed loss that enters the climate premium."""
    paths: int | None = Field(None, ge=1000, le=10_000_000)
    """Simulated paths for each figure, and 400,000 at most for single years.
    By default, enough for a standard error under 0.5%."""
    listed_issuers: int = Field(10_000, ge=1)
    """How many of a portfolio's largest issuers get contributions of their own. The rest share one row."""

    @field_validator("horizons")
    @classmethod
    def _in_order(cls, horizons: tuple[int, ...] | None) -> tuple[int, ...] | None:
        return None if horizons is None else tuple(sorted(set(horizons)))


SETTINGS = CermSettings
