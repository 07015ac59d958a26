"""The stored parameters, read back as the model's arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.cerm import Factors, RandomRecovery, factor_correlation
from climrisk.models.credit import GRADES
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.factors_and_groups import in_model_order
from climrisk.tasks.cerm.tables import ECONOMIC_ONLY


@dataclass(frozen=True)
class CermCalibration:
    """The lists name the places on the arrays' axes."""

    years: list[int]
    scenario_years: int
    """How many of the years the scenarios themselves reach."""
    factors: list[str]
    groups: list[str]
    kinds: list[str]
    migration: Floats
    recovery: RandomRecovery | None
    scenarios: dict[str, Factors]
    """`Economic only` comes first."""


def read_calibration(ctx: StepContext) -> CermCalibration:
    settings = ctx.settings(CermSettings)
    intensities, sensitivities, migration, recovery = (
        ctx.frame(f"results.cerm_{name}") for name in ("intensities", "sensitivities", "migration", "recovery")
    )
    years, factors = sorted(intensities["year"].unique().tolist()), in_model_order(intensities["factor"].unique())
    names, groups, kinds = map(
        sorted, map(set, (intensities["scenario"], sensitivities["group_name"], migration["kind"]))
    )
    zeta = _array(intensities, "intensity", scenario=names, year=years, factor=factors)
    alpha = _array(sensitivities, "sensitivity", group_name=groups, year=years, factor=factors)
    correlation = factor_correlation(
        len(factors) - 2,
        economic_transition=settings.economic_transition_correlation,
        physical=settings.physical_correlation,
    )
    scenarios = {name: Factors(alpha, each, correlation) for name, each in zip(names, zeta, strict=True)}
    return CermCalibration(
        years=years,
        scenario_years=intensities.loc[~intensities["extended"], "year"].nunique(),
        factors=factors,
        groups=groups,
        kinds=kinds,
        migration=_array(migration, "probability", kind=kinds, from_grade=list(GRADES), to_grade=list(GRADES)),
        recovery=None if recovery.empty else RandomRecovery(*recovery.iloc[0][["mu", "sigma", "loading"]]),
        scenarios={ECONOMIC_ONLY: scenarios[names[0]].economic_only(), **scenarios},
    )


def _array(rows: pd.DataFrame, value: str, **axes: list[str] | list[int]) -> Floats:
    cells = rows.set_index(list(axes))[value].reindex(pd.MultiIndex.from_product(list(axes.values())))
    return cells.to_numpy(np.float64).reshape([len(axis) for axis in axes.values()])
