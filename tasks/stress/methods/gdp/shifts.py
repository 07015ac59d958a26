"""Shifts each issuer's PDs as its group's unconditional migration matrices do, with and without physical damage."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from climrisk.classifications.retracted_damages import NOT_MEASURED
from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.credit import GRADES, grade_indices
from climrisk.models.stress.migration_shifts import migration_shifts
from climrisk.tasks.axes import as_array
from climrisk.tasks.cerm.group_matrices import GroupMatrices, read_group_matrices
from climrisk.tasks.stress.cases import Case, Lacking
from climrisk.tasks.stress.methods.gdp import WITH_PHYSICAL

_CLASS = ["group_name", "kind", "start_grade", "worse_weight"]
_ISSUERS = """
    SELECT issuer_id, c.group_name, c.kind, b.start_grade, b.worse_weight
    FROM results.cerm_issuers AS c JOIN inputs.borrowers AS b USING (issuer_id) ORDER BY issuer_id"""
_NO_DAMAGES = f"{NOT_MEASURED} It needs a physical loss of GDP that is not retracted: see `retracted_damages`."
_NO_TRANSITION = "No scenario of `cerm` has a transition loss. See `models.cerm.transition_region`."


def gdp_cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    """Yields the cases of the `gdp` methods. `cerm` must cover at least one issuer."""
    issuers = ctx.query(_ISSUERS)
    classes = issuers.groupby(_CLASS, sort=False).ngroup().set_axis(issuers["issuer_id"].to_numpy())
    distinct = issuers.drop_duplicates(_CLASS).reset_index(drop=True)
    for method, physical in WITH_PHYSICAL.items():
        groups = read_group_matrices(ctx, physical=physical)
        assert groups is not None
        grades = {"from_grade": list(GRADES), "to_grade": list(GRADES)}
        plain = as_array(ctx.frame("results.cerm_migration"), "probability", kind=groups.kinds, **grades)
        if not physical and np.allclose(groups.matrices, plain[:, None, :-1], rtol=0, atol=1e-12):
            yield Lacking(method, _NO_TRANSITION)
            continue
        for index, scenario in enumerate(groups.scenarios):
            caveat = groups.caveats[scenario]
            if caveat == NOT_MEASURED:
                yield Lacking(method, _NO_DAMAGES, scenario)
                continue
            shifts = _shifts(distinct, groups, plain, index)
            yield Case(scenario, method, shifts, classes, groups.years[-1], lgd_rule="frye_jacobs", caveat=caveat)


def _shifts(classes: pd.DataFrame, groups: GroupMatrices, plain: Floats, scenario: int) -> Floats:
    shifts = np.zeros((len(classes), len(groups.years)))
    for (group_name, kind_name), own in classes.groupby(["group_name", "kind"]):
        group, kind = groups.groups.index(str(group_name)), groups.kinds.index(str(kind_name))
        start = grade_indices(own["start_grade"]), own["worse_weight"].to_numpy()
        shifts[own.index] = migration_shifts(plain[kind], groups.matrices[scenario, group, kind], *start)
    return shifts
