"""Checks the scenarios and sectors that the settings of the path name."""

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.stress.growth import issuer_growth
from climrisk.tasks.stress.method import SCENARIO_INPUTS


def given_scenarios(ctx: StepContext) -> list[str]:
    """Lists every scenario of the inputs, whether the study runs it or not."""
    columns = (ctx.arrow(table, "scenario")["scenario"] for table in ("inputs.scenarios", *SCENARIO_INPUTS))
    return sorted({name for column in columns for name in column.unique().drop_null().to_pylist()})


def run(ctx: StepContext) -> None:
    settings, given = ctx.settings(StressSettings), given_scenarios(ctx)
    keys, stacks = set(map(scenario_key, given)), set(map(scenario_key, settings.stacks))
    for name in settings.stacks:
        if scenario_key(name) in keys:
            raise InputError(f"`models.stress.stacks` has {name}, which is a scenario already.\nGive it a new name.")
        own = list(map(scenario_key, settings.parts_of(name)))
        if len(set(own)) < len(own):
            raise InputError(f"`models.stress.stacks` has a scenario twice in {name}.\nName each part once.")
    if len(set(map(scenario_key, settings.weights))) < len(settings.weights):
        raise InputError("`models.stress.weights` has a scenario twice, in two spellings.\nKeep one of them.")
    parts = [part for name in settings.stacks for part in settings.parts_of(name)]
    for setting, names in (("stacks", parts), ("weights", settings.weights), ("lead_method", settings.lead_method)):
        known = keys | stacks if setting == "weights" else keys
        for name in (name for name in names if scenario_key(name) not in known):
            hint = did_you_mean(name, given) or f" They have: {some_of(given, 40) or 'none'}."
            raise InputError(f'`models.stress.{setting}` names "{name}", which is no scenario of the inputs.{hint}')
    if unused := issuer_growth(ctx)[1]:
        ctx.note("growth", f"These entries of `models.stress.growth` match no issuer: {some_of(unused)}.", "warning")
