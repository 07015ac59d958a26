"""Settings of the environmental incremental risk charge."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from climrisk.study.base import Settings
from climrisk.study.input_tables import CREDIT_GRADES

EsgGrade = Literal["A", "B", "C", "D", "E", "F", "G"]
Greenness = Literal["green", "non_green", "brown"]
AdjustedGrade = Literal["AA", "A", "BBB", "BB", "B", "CCC"]
Ratio = Annotated[float, Field(gt=0, le=100)]
SpreadBp = Annotated[float, Field(ge=0, le=20_000)]
Percent = Annotated[float, Field(ge=-100, le=100)]

_LIVE_GRADES = CREDIT_GRADES[:-1]


class IrcSettings(Settings):
    """The one-year 99.9% loss from rating migrations and defaults, with environmental factors and adjusted PDs."""

    market_factors: tuple[str, ...] = ()
    """The usual factors, by their names in the `factors` input; put the broadest first. By default, all that are not
    named as green or brown."""

    green_factors: dict[str, str] = Field(default_factory=dict)
    """`{ESG index: parent index}`, both in the `factors` input. The factor is the index's residual on its parent. With
    the `loadings` input, the keys name its green factors."""

    brown_factors: tuple[str, ...] = ()
    """Environmental factors that are taken as they are."""

    history_years: float = Field(4, ge=0.25, le=30)
    """How far back prices, factor levels and spreads are used."""

    green_grade: EsgGrade = "C"
    """The worst environmental grade that counts as green."""

    brown_grade: EsgGrade | None = None
    """The best environmental grade that counts as brown. Without it there are two classes: green and non-green."""

    pd_ratios: dict[Greenness, dict[AdjustedGrade, Ratio]] | None = None
    """Multipliers of the PD that replace those from `spreads`: for each class a number, or one for each credit grade
    from AA to CCC, as in `{green: 0.972, non_green: {BB: 1.14, B: 1.2}}`. What is not named is not adjusted."""

    significance: float = Field(0.05, gt=0, le=1)
    """The probability that is accepted of finding a green premium, in any cell, where there is none."""

    lgd: float = Field(0.45, gt=0, le=1)
    """Loss given default of positions that have none, and the LGD that turns spreads into implied PDs."""

    grade_spreads_bp: tuple[SpreadBp, ...] | None = None
    """Seven spreads, AAA to CCC, that price a migration. By default those of the `spreads` input, or without it the
    assumed 50, 65, 90, 140, 270, 430 and 950."""

    default_duration_years: float = Field(5, ge=0, le=50)
    """The spread duration of a position that has neither a duration nor a maturity."""

    pnl_matrix: tuple[tuple[Percent, ...], ...] | None = None
    """Profit on a migration in percent of exposure, negative for a loss, in place of spreads and durations: seven rows
    (from AAA to CCC) of seven numbers (to AAA to CCC), or the same as a mapping of mappings by grade."""

    copula: Literal["gaussian", "t"] = "gaussian"
    """The t copula makes joint extremes more likely, at the same PDs."""

    degrees_of_freedom: float = Field(8, ge=2, le=1000)
    """Of the t copula, and of the sensitivity to it."""

    paths: int | None = Field(None, ge=1_000, le=10_000_000)
    """By default, as many as bring every charge's standard error under 0.5%, up to about two million."""

    pool_above: int = Field(5_000, ge=0)
    """In a portfolio of more issuers than this, the small ones are simulated in pools, given the factors. Set it above
    the number of issuers to draw every name."""

    sensitivities: bool = True
    """Whether to recompute the charge under other PDs, LGDs, correlations, copula and green threshold."""

    @field_validator("pd_ratios", mode="before")
    @classmethod
    def _spread_ratios_over_grades(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            str(shade).replace("-", "_"): ratio if isinstance(ratio, dict) else dict.fromkeys(_LIVE_GRADES[1:], ratio)
            for shade, ratio in given.items()
        }

    @field_validator("pnl_matrix", mode="before")
    @classmethod
    def _rows_from_mapping(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if set(given) != set(_LIVE_GRADES):
            raise ValueError(f"Give one row for each of {', '.join(_LIVE_GRADES)}, and no other.")
        return [_row(start, given[start]) for start in _LIVE_GRADES]

    @field_validator("pnl_matrix")
    @classmethod
    def _check_pnl(cls, rows: tuple[tuple[float, ...], ...] | None) -> tuple[tuple[float, ...], ...] | None:
        if rows is None:
            return None
        if [len(row) for row in rows] != [len(_LIVE_GRADES)] * len(_LIVE_GRADES):
            raise ValueError(
                "Give seven rows of seven numbers, AAA to CCC. Default loses the LGD, so it has no column."
            )
        for start, row in enumerate(rows):
            if row[start] != 0 or min(row[: start + 1]) < 0 or max(row[start:]) > 0:
                raise ValueError(
                    f"Row {_LIVE_GRADES[start]} has a wrong sign. Give profits in percent: zero for staying, "
                    "negative for a downgrade and positive for an upgrade."
                )
        return rows

    @field_validator("grade_spreads_bp", mode="before")
    @classmethod
    def _spreads_from_mapping(cls, given: Any) -> Any:
        if isinstance(given, dict) and set(given) == set(_LIVE_GRADES):
            return [given[grade] for grade in _LIVE_GRADES]
        return given

    @field_validator("grade_spreads_bp")
    @classmethod
    def _check_spreads(cls, spreads: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if spreads is not None and (len(spreads) != len(_LIVE_GRADES) or any(a > b for a, b in pairwise(spreads))):
            raise ValueError("Give seven spreads in basis points, from AAA to CCC, none below the one before it.")
        return spreads

    @model_validator(mode="after")
    def _check_classes_and_factors(self) -> Self:
        if self.brown_grade is not None and self.brown_grade <= self.green_grade:
            raise ValueError(f"`brown_grade` must be worse than `green_grade`, which is {self.green_grade}.")
        if self.brown_grade is None and "brown" in (self.pd_ratios or {}):
            raise ValueError("`pd_ratios` has a ratio for `brown`, but no issuer is brown. Set `brown_grade`.")
        names = [*self.market_factors, *self.green_factors, *self.brown_factors]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"`{twice[0]}` is named twice among the market, green and brown factors. Name it once.")
        return self


def _row(start: str, given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    row = {start: 0, **given}
    if set(row) != set(_LIVE_GRADES):
        raise ValueError(f"Row {start} needs a number for each other grade of {', '.join(_LIVE_GRADES)}, and no more.")
    return [row[end] for end in _LIVE_GRADES]


SETTINGS = IrcSettings
