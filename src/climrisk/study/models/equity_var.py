"""The settings of `equity_var`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from climrisk.study.base import Settings

_MIN_TAIL_PATHS = 5


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise ValueError("each value must be above the one before")
    return values


Correlation = Annotated[float, Field(ge=-1, le=1)]
Factor = Annotated[float, Field(gt=0, le=1)]
Notches = Annotated[int, Field(ge=0, le=6)]
Rates = Annotated[tuple[Annotated[float, Field(ge=0, le=100)], ...], Field(min_length=7, max_length=7)]
Multiples = Annotated[tuple[Annotated[float, Field(ge=-1, le=100)], ...], Field(min_length=7, max_length=7)]
Horizon = Annotated[int, Field(ge=10, le=250, multiple_of=10)]
Ascending = AfterValidator(_ascending)
SixEdges = Field(min_length=6, max_length=6)


class ModerateCorrelation(Settings):
    """The copula's correlations between two companies. Best in class means a specific grade of A or B."""

    same_sector: Correlation = 0.8
    """In one sector."""
    same_sector_best_in_class: Correlation = 0.2
    """In one sector, where either is best in class."""
    related: Correlation = 0.4
    """In related sectors."""
    related_best_in_class: Correlation = 0.1
    """In related sectors, where either is best in class."""
    other: Correlation = 0.0
    """Any other pair."""


class HighCorrelation(Settings):
    """The copula's correlations between two companies. Best in class means a specific grade of A or B."""

    same_sector: Correlation = 0.9
    """In one sector."""
    same_sector_best_in_class: Correlation = 0.6
    """In one sector, where either is best in class."""
    related: Correlation = 0.75
    """In related sectors."""
    related_best_in_class: Correlation = 0.5
    """In related sectors, where either is best in class."""
    other: Correlation = 0.4
    """Any other pair."""


class EquityVarSettings(Settings):
    """Value at risk of the equity positions, with downward jumps whose rate comes from environmental grades."""

    paths: int = Field(100_000, ge=100, le=2_000_000)
    """Simulated paths of 25 steps of 10 days."""
    confidence: float = Field(0.99, ge=0.8, le=0.9999)
    """Of VaR and expected shortfall."""
    history_years: float = Field(4, ge=0.05, le=30)
    """Years of daily prices behind the means and covariances."""
    min_returns: int = Field(20, ge=2, le=5000)
    """An issuer with fewer daily returns in that window is left out."""
    drift: Literal["historical", "zero"] = "historical"
    """`zero` drops the shares' mean returns."""

    systematic_rates: Rates = (0.05, 0.1, 0.25, 0.5, 1, 2, 4)
    """Expected events in 250 days, for the systematic grades A to G."""
    specific_multiples: Multiples = (-0.75, -0.25, 0, 0.25, 1, 3, 5)
    """The multiple of its systematic rate that an issuer's specific grade, A to G, adds."""
    specific_rates: Rates = (0, 0, 0, 0.5, 1, 2, 4)
    """Events in 250 days that the specific grades A to G add besides."""
    transition_rates: Rates = (0.05, 0.1, 0.25, 0.5, 1, 2, 4)
    """Expected events in 250 days, for the transition grades A to G."""
    physical_rates: Rates = (0.02, 0.04, 0.125, 0.25, 0.5, 1, 2)
    """Expected events in 250 days, for the physical grades A to G."""
    intensity_edges: Annotated[tuple[Annotated[float, Field(gt=0)], ...], SixEdges, Ascending] = (
        25,
        100,
        200,
        500,
        1000,
        2000,
    )
    """Where the systematic grades B to G start: a sector's mean tonnes of CO2e per million of revenue, in the
    study's currency. The defaults are converted from dollars, unless that is EUR, USD, GBP or CHF."""
    intensity_scopes: Literal["1", "1+2", "1+2+3"] = "1+2+3"
    """The emissions in that intensity, as far as a sector's issuers report them."""
    physical_edges: Annotated[tuple[Factor, ...], SixEdges, Ascending] = (0.15, 0.3, 0.45, 0.6, 0.75, 0.9)
    """The physical scores at which the grades B to G start."""
    spillovers: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """`{sector: [sectors]}`: the mean rate of each sector in the list is added to the issuers of the first.
    Here and below, a sector is a name or a NACE prefix, and the longest match wins."""

    intensity_stress: float = Field(7, ge=1, le=1000)
    """The stress divides `intensity_edges` by this."""
    specific_notches: Notches = 2
    """The stress worsens each specific grade by so many notches."""
    transition_notches: dict[str, Notches] = Field(default_factory=dict)
    """`{sector: notches}`: the stress of the transition grade. It adds to the paper's Table 7, or overrides it."""
    other_sector_notches: Notches = 2
    """The stress of the transition grade in a sector that neither table names."""
    exposed_countries: tuple[str, ...] = ("IT", "ES", "NL")
    """Countries of high physical risk, written as in `issuers`."""
    exposed_country_factor: Factor = 1 / 3
    """The stress multiplies `physical_edges` by this in those countries."""
    other_country_factor: Factor = 2 / 3
    """The stress multiplies `physical_edges` by this elsewhere."""
    insurer_sectors: tuple[str, ...] = ("Insurance",)
    """The sectors to which `insurer_factor` applies."""
    insurer_factor: Factor = 0.75
    """A further factor on the stressed `physical_edges`, for insurers."""

    jump_shape: Literal["linear_up", "exponential_up", "linear_down", "exponential_down"] = "linear_up"
    """How the size of a jump moves between its bounds as the hazard rate grows."""
    smallest_jump: float = Field(0.1, ge=0.001, lt=1)
    """As a fraction of the share price."""
    largest_jump: float = Field(0.4, ge=0.001, lt=1)
    """As a fraction of the share price."""
    jump_slope: float = Field(3, ge=0, le=1000)
    """Of the linear shapes: the change of size per unit of 10-day hazard."""
    jump_decay: float = Field(25, ge=0, le=10_000)
    """Of the exponential shapes: the m in exp(-m x 10-day hazard)."""

    moderate_correlation: ModerateCorrelation = ModerateCorrelation()
    """The copula of `correlation = 'moderate'`."""
    high_correlation: HighCorrelation = HighCorrelation()
    """The copula of `correlation = 'high'`."""
    segment_correlation: Correlation = 0.9
    """Between the segments of one issuer, in all three copulas."""
    related_sectors: tuple[tuple[str, ...], ...] = (
        ("Energy", "Utilities", "Transportation"),
        ("Banks", "Insurance", "Diversified Financials", "Financial Services", "Financials", "Real Estate"),
    )
    """Groups of sectors whose jumps are related. The default is an assumption: the paper does not list its own."""

    contribution_horizons: tuple[Horizon, ...] = (50, 250)
    """Days at which VaR is split by issuer. An empty list skips the split."""
    rule_of_thumb_hazards: Annotated[tuple[Factor, ...], Field(min_length=2, max_length=20), Ascending] = (
        0.02,
        0.05,
        0.08,
        0.11,
        0.15,
        0.19,
    )
    """The mean 10-day hazards at which the rule of thumb is fitted. It is never applied past the last."""
    worst_grades: tuple[Literal["A", "B", "C", "D", "E", "F", "G"], ...] = ("E", "F", "G")
    """The grades that are excluded or capped. An issuer's specific grade counts, else its transition grade."""
    worst_grades_cap: float = Field(0.05, ge=0, le=1)
    """The weight that the cap allows to the long positions in those grades, all together."""

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.smallest_jump > self.largest_jump:
            raise ValueError("`smallest_jump` is above `largest_jump`. Lower the one or raise the other.")
        if round(self.paths * (1 - self.confidence), 6) < _MIN_TAIL_PATHS:
            raise ValueError(
                f"{self.paths:,} paths leave fewer than {_MIN_TAIL_PATHS} beyond a confidence of {self.confidence}. "
                "Raise `paths`, or lower `confidence`."
            )
        return self


SETTINGS = EquityVarSettings
