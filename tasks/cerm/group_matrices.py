"""Each group's unconditional migration matrices, rebuilt from stored tables for the steps of other models."""

from dataclasses import dataclass

import pandas as pd

from climrisk.classifications.retracted_damages import strongest_caveat
from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.cerm import unconditional_migration
from climrisk.models.credit import GRADES
from climrisk.tasks.axes import as_array


@dataclass(frozen=True)
class GroupMatrices:
    """The lists name the indices on the axes of `matrices`."""

    scenarios: list[str]
    """Without `Economic only`."""
    groups: list[str]
    kinds: list[str]
    years: list[int]
    """The year of `as_of` plus t, for the model's years t = 1, 2, ..."""
    matrices: Floats
    """Shaped (scenarios, groups, kinds, years, 7 live grades, 8 grades)."""
    caveats: dict[str, str | None]
    """By scenario."""


def read_group_matrices(ctx: StepContext, *, physical: bool = True) -> GroupMatrices | None:
    """Reads each group's migration matrices.

    The step must read `results.cerm_drivers` and `results.cerm_migration`. None where cerm covers nothing.

    `results.cerm_issuers` gives each issuer's `group_name` and `kind`.
    """
    drivers, migration = ctx.frame("results.cerm_drivers"), ctx.frame("results.cerm_migration")
    if drivers.empty:
        return None
    scenarios, groups, years = (sorted(set(drivers[name].tolist())) for name in ("scenario", "group_name", "year"))
    kinds, ending = sorted(set(migration["kind"])), "" if physical else "_without_physical"
    std, shift = (
        as_array(drivers, name + ending, scenario=scenarios, group_name=groups, year=years)[:, :, None]
        for name in ("volatility", "shift")
    )
    plain = as_array(migration, "probability", kind=kinds, from_grade=list(GRADES), to_grade=list(GRADES))
    flagged = drivers.dropna(subset="caveat") if physical else pd.DataFrame(columns=drivers.columns)
    caveats = {name: strongest_caveat(flagged["caveat"][flagged["scenario"] == name]) for name in scenarios}
    return GroupMatrices(scenarios, groups, kinds, years, unconditional_migration(plain[:, None], std, shift), caveats)
