"""Which of the study's models has data for which of its scenarios, so that short and long ones can share a study."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.plan import load_model
from climrisk.engine.step import Model, Scope, Step
from climrisk.study.models import model_names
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


def _using_scenarios(names: Iterable[str]) -> list[Model]:
    models = (load_model(name) for name in sorted(set(names) & set(model_names())))
    return [model for model in models if model.scenario_variables or model.scenario_inputs]


def scenario_uses_step(study: Study, model_steps: Sequence[Step]) -> Step:
    """Declares the step that finds which model can use which scenario.

    The models that `--models` skips count too, so that a run of one model does not refuse the others' scenarios.
    """
    asking = (step.lender or step.model or "" for step in model_steps if "scenarios" in step.settings)
    models = [model.name for model in _using_scenarios(asking)]
    known = _using_scenarios([*models, *study.skipped_models])
    inputs = ("inputs.scenarios", *(name for model in known for name in model.scenario_inputs))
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
    known = _using_scenarios([*models, *ctx.setting("skipped_models")])
    keys = {model.name: set(map(scenario_key, _with_data(ctx, model))) for model in known}
    for model in _using_scenarios(models):
        made = (one for name in model.scenario_settings for one in ctx.setting(f"models.{model.name}.{name}"))
        keys[model.name].update(map(scenario_key, made))
    names = dict.fromkeys(ctx.scenarios or ())
    rows = [{"scenario": one, "model": model} for one in names for model in keys if scenario_key(one) in keys[model]]
    ctx.write(SCENARIO_USES, rows)


def _with_data(ctx: "StepContext", model: Model) -> list[str]:
    given = [name for name in model.scenario_inputs if ctx.has(name)]
    names = [name for table in given for name in ctx.arrow(table)["scenario"].drop_null().unique().to_pylist()]
    if model.replaces_scenario_files and given:
        return names
    starts = tuple("".join(start.lower().split()) for start in model.scenario_variables)
    series = ctx.connection.execute(
        "SELECT DISTINCT scenario, variable FROM inputs.scenarios WHERE scenario || variable IS NOT NULL"
    ).fetchall()
    return [*names, *(name for name, variable in series if "".join(variable.lower().split()).startswith(starts))]
