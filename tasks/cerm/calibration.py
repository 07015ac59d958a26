"""The stored parameters, read back as the model's arrays."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from climrisk.classifications.retracted_damages import strongest_caveat
from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.cerm import Factors, RandomRecovery, factor_correlation
from climrisk.models.credit import GRADES
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.axes import as_array
from climrisk.tasks.cerm.factors_and_groups import in_model_order
from climrisk.tasks.cerm.tables import ECONOMIC_ONLY


@dataclass(frozen=True)
class CermCalibration:
    """The lists name the indices on the arrays' axes."""

    years: list[int]
    scenario_years: int
    """How many of the years the scenarios themselves reach."""
    last_year_share: float
    """Under one where the scenarios end before the last year does."""
    factors: list[str]
    groups: list[str]
    kinds: list[str]
    migration: Floats
    recovery: RandomRecovery | None
    scenarios: dict[str, Factors]
    """`Economic only` comes first."""
    caveats: dict[tuple[str, str], str]
    """By scenario and group, where the group feels a series that rests on retracted damages."""

    def caveat(self, scenario: str, groups: Iterable[str]) -> str | None:
        """Words the caveat beside a figure of these groups."""
        return strongest_caveat(self.caveats.get((scenario, group)) for group in groups)


def read_calibration(ctx: StepContext) -> CermCalibration:
    intensities, sensitivities, migration, recovery = (
        ctx.frame(f"results.cerm_{name}") for name in ("intensities", "sensitivities", "migration", "recovery")
    )
    scenarios, kinds = scenario_factors(ctx, intensities, sensitivities), sorted(set(migration["kind"]))
    return CermCalibration(
        years=sorted(intensities["year"].unique().tolist()),
        scenario_years=intensities.loc[~intensities["extended"], "year"].nunique(),
        last_year_share=float(intensities["year_share"].min()),
        factors=in_model_order(intensities["factor"].unique()),
        groups=sorted(set(sensitivities["group_name"])),
        kinds=kinds,
        migration=as_array(migration, "probability", kind=kinds, from_grade=list(GRADES), to_grade=list(GRADES)),
        recovery=None if recovery.empty else RandomRecovery(*recovery.iloc[0][["mu", "sigma", "loading"]]),
        scenarios={ECONOMIC_ONLY: next(iter(scenarios.values())).economic_only(), **scenarios},
        caveats=felt_caveats(intensities, sensitivities),
    )


def scenario_factors(ctx: StepContext, intensities: pd.DataFrame, sensitivities: pd.DataFrame) -> dict[str, Factors]:
    """Builds scenarios, groups and years are in the order of their names."""
    settings = ctx.settings(CermSettings)
    years, factors = sorted(intensities["year"].unique().tolist()), in_model_order(intensities["factor"].unique())
    names, groups = sorted(set(intensities["scenario"])), sorted(set(sensitivities["group_name"]))
    zeta = as_array(intensities, "intensity", scenario=names, year=years, factor=factors)
    alpha = as_array(sensitivities, "sensitivity", group_name=groups, year=years, factor=factors)
    correlation = factor_correlation(
        len(factors) - 2,
        economic_transition=settings.economic_transition_correlation,
        physical=settings.physical_correlation,
    )
    effect = intensities["gdp_effect"].iloc[0]
    return {name: Factors(alpha, each, correlation, effect) for name, each in zip(names, zeta, strict=True)}


def with_caveats(rows: pd.DataFrame, caveats: dict[tuple[str, str], str]) -> pd.DataFrame:
    cases = zip(rows["scenario"].tolist(), rows["group_name"].tolist(), strict=True)
    return rows.assign(caveat=pd.Series(list(map(caveats.get, cases)), dtype=object))


def felt_caveats(intensities: pd.DataFrame, sensitivities: pd.DataFrame) -> dict[tuple[str, str], str]:
    felt = intensities.dropna(subset="caveat").merge(sensitivities, on=["year", "factor"])
    felt = felt[felt["intensity"] * felt["sensitivity"] != 0]
    by_case = felt.groupby(["scenario", "group_name"])["caveat"]
    return {(str(name), str(group)): str(strongest_caveat(caveats)) for (name, group), caveats in by_case}
