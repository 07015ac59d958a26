"""Hands the shifts of `gdp` and `gdp_transition` to the engine, where the study has `cerm`."""

from collections.abc import Iterator

from climrisk.engine.context import StepContext
from climrisk.tasks.stress.cases import Case, Lacking
from climrisk.tasks.stress.methods.gdp import WITH_PHYSICAL

_NO_CERM = "It needs the model `cerm` in the study, with a usable loss of GDP and bonds or loans that it covers."


def cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    if not ctx.arrow("results.cerm_drivers").num_rows:
        return (Lacking(method, _NO_CERM) for method in WITH_PHYSICAL)
    # Late, since it loads all of cerm's mathematics.
    from climrisk.tasks.stress.methods.gdp.shifts import gdp_cases

    return gdp_cases(ctx)
