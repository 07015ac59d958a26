"""Which of the study's models has data for which of its scenarios, so that short and long ones can share a study."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.step import Scope, Step
from climrisk.study.study import Study
from climrisk.study.tables import Column, Table

if TYPE_CHECKING:
    from climrisk.engine.context import StepContext

SCENARIO_USES = Table(
    "inputs.scenario_uses",
    "The models of the study that have data for each scenario that it names",
    (
        Column("scenario", "text", "As the study spells it", key=True),
        Column("model", "text", "A model that has data for it", key=True),
    ),
)

# By model: how the variables start, of which a scenario needs one; and the other inputs that can give a scenario.
_VARIABLES = {
    "cerm": ("Gross Domestic Product (GDP)(physical)", "GDP|PPP|including"),
    "structural_pd": ("Price|Carbon",),
    "stress": ("pd_adjustment|", "Price|Carbon"),
}
_INPUTS = {"cerm": ("inputs.intensities",), "structural_pd": (), "stress": ("inputs.pd_shocks", "inputs.sites")}


def scenario_uses_step(study: Study, model_steps: Sequence[Step]) -> Step:
    """The models that `--models` skips count too, so that a run of one model does not refuse the others' scenarios."""
    models = sorted({step.model or "" for step in model_steps} & set(_VARIABLES))
    known = sorted({*models, *study.skipped_models} & set(_VARIABLES))
    inputs = ("inputs.scenarios", *(name for model in known for name in _INPUTS[model]))
    reads: dict[str, Scope] = dict.fromkeys(inputs, "all")
    return Step(
        name="derive.scenario_uses",
        stage="validate",
        about=SCENARIO_USES.about,
        run="climrisk.tasks.inputs.scenario_uses:run",
        reads=reads,
        writes=(SCENARIO_USES,),
        settings=("scenarios", "skipped_models", *(f"models.{model}" for model in models)),
    )


def run(ctx: "StepContext") -> None:
    models = [path.removeprefix("models.") for path in ctx.step.settings if path.startswith("models.")]
    models = sorted({*models, *ctx.setting("skipped_models")} & set(_VARIABLES))
    keys = {model: set(map(scenario_key, _with_data(ctx, model))) for model in models}
    names = dict.fromkeys(ctx.scenarios or ())
    rows = [{"scenario": one, "model": model} for one in names for model in models if scenario_key(one) in keys[model]]
    ctx.write(SCENARIO_USES, rows)


def _with_data(ctx: "StepContext", model: str) -> list[str]:
    given = [name for name in _INPUTS[model] if ctx.has(name)]
    names = [name for table in given for name in ctx.arrow(table)["scenario"].drop_null().unique().to_pylist()]
    if model == "cerm" and given:
        return names  # Its intensities replace the scenario files.
    starts = tuple("".join(start.lower().split()) for start in _VARIABLES[model])
    series = ctx.connection.execute(
        "SELECT DISTINCT scenario, variable FROM inputs.scenarios WHERE scenario || variable IS NOT NULL"
    ).fetchall()
    return [*names, *(name for name, variable in series if "".join(variable.lower().split()).startswith(starts))]
