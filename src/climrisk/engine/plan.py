"""From a study to its steps, in order, with what each waits for."""

import importlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

from climrisk.engine.step import Model, Preparation, Step
from climrisk.errors import InputError
from climrisk.study.models import model_names
from climrisk.study.study import Study
from climrisk.study.tables import Table

GATE = Step(
    name="validate.inputs",
    stage="validate",
    about="Lets the models start once every input has passed its checks",
    run="climrisk.tasks.validation.check:run",
)


@dataclass(frozen=True)
class Plan:
    steps: tuple[Step, ...]
    upstream: dict[str, tuple[str, ...]]
    """By step, the steps that must have ended before it starts."""
    inputs: tuple[str, ...]
    """The inputs that the study gives and its models use."""

    def behind_coverage(self) -> list[Step]:
        """Lists the steps after the screening on which the models' final coverage depends, in order."""
        wanted: set[str] = set()
        steps = []
        for step in reversed(self.steps):
            is_needed = any(table.name in wanted for table in step.writes)
            if step.stage in ("calibrate", "simulate") and (step.narrows_coverage or is_needed):
                steps.append(step)
                wanted.update(step.reads)
        return steps[::-1]

    def nearest_upstream(self) -> dict[str, tuple[str, ...]]:
        """Returns `upstream` without the edges that a longer path implies. It orders the steps in the same way."""
        earlier: dict[str, set[str]] = {}
        nearest = {}
        for step in self.steps:
            direct = self.upstream[step.name]
            implied = {name for one in direct for name in earlier[one]}
            earlier[step.name] = implied.union(direct)
            nearest[step.name] = tuple(name for name in direct if name not in implied)
        return nearest


def _preparation() -> Preparation:
    preparation: Preparation = importlib.import_module("climrisk.tasks.inputs.steps").PREPARATION
    return preparation


@cache
def load_model(name: str) -> Model:
    """Builds a model's declaration, with the step that checks its results."""
    model: Model = importlib.import_module(f"climrisk.tasks.{name}").MODEL
    return _with_check(model)


def _with_check(model: Model) -> Model:
    name, results = model.name, tuple(table.name for step in model.steps for table in step.writes)
    check = Step(
        name=f"{name}.check",
        stage=model.steps[-1].stage,
        about=f"Checks the results of {name} against their expectations",
        run="climrisk.tasks.validation.check:run",
        reads=dict.fromkeys(results, "all"),
        subjects=results,
        is_check=True,
    )
    return replace(model, steps=tuple(replace(step, model=name) for step in (*model.steps, check)))


def declared_table(name: str) -> Table:
    """Returns the declaration of a table that a step reads, whether or not this run has it."""
    if name in _preparation().tables:
        return _preparation().tables[name]
    written = (table for model in model_names() for step in load_model(model).steps for table in step.writes)
    return next(table for table in written if table.name == name)


def make_plan(study: Study) -> Plan:
    models = [load_model(name) for name in study.models]
    _refuse_missing_inputs(study, models)
    models = _in_order(_with_borrowed_steps(study, models))
    model_steps = [step for model in models for step in model.steps]
    preparing = _needed(_preparation().steps(study, model_steps), model_steps)
    prepared = {table.name for step in preparing for table in step.writes}
    checks = [step for step in _preparation().checks if step.subjects[0] in prepared]
    # Cheap screening steps go first, so that bad input stops the run before any long simulation.
    screening = _screening(models)
    simulating = [step for step in model_steps if step not in screening]
    steps = (*_with_checks(preparing, checks), GATE, *screening, *simulating)
    writers = {table.name: step for step in steps for table in step.writes}
    upstream = {step.name: _upstream(step, writers) for step in steps}
    upstream[GATE.name] = tuple(step.name for step in (*preparing, *checks) if step.stage == "validate")
    return Plan(steps, upstream, tuple(step.subjects[0] for step in preparing if step.stage == "ingest"))


def _refuse_missing_inputs(study: Study, models: list[Model]) -> None:
    faults = [
        f"The model {model.name} needs {', '.join(missing)}. Add each under `inputs`, or leave the model out."
        for model in models
        if (missing := [f"`{name}`" for name in model.requires if name not in study.inputs])
    ]
    if faults:
        raise InputError("\n".join(faults))


def _with_borrowed_steps(study: Study, models: list[Model]) -> list[Model]:
    """A model runs the steps that it needs of one that does not run, so that its figures are the same either way."""
    lenders = [
        lender
        for lender in map(load_model, sorted(set(model_names()) - set(study.models)))
        if (lender.lends_unasked or lender.name in study.skipped_settings) and set(lender.requires) <= set(study.inputs)
    ]
    spare = [replace(step, lender=one.name) for one in lenders for step in one.steps if step.writes]
    whole = []
    for model in models:
        needed = _needed(spare, model.steps)
        spare = [step for step in spare if step not in needed]
        borrowed = [replace(step, name=f"{model.name}.{step.name.replace('.', '_')}") for step in needed]
        whole.append(_with_check(replace(model, steps=(*borrowed, *model.steps[:-1]))) if borrowed else model)
    return whole


def _tables_read(model: Model) -> set[str]:
    return {name for step in model.steps for name in step.reads}


def _tables_written(model: Model) -> set[str]:
    return {table.name for step in model.steps for table in step.writes}


def _lenders(model: Model, models: list[Model]) -> list[Model]:
    return [other for other in models if other is not model and _tables_read(model) & _tables_written(other)]


def _in_order(models: list[Model]) -> list[Model]:
    """The study's order, but a model follows those whose results it reads."""
    ordered: dict[str, Model] = {}

    def place(model: Model) -> None:
        for lender in _lenders(model, models):
            place(lender)
        ordered.setdefault(model.name, model)

    for model in models:
        place(model)
    return list(ordered.values())


def _screening(models: list[Model]) -> list[Step]:
    return [step for model in models for step in model.steps if step.stage == "validate" and not step.is_check]


def _with_checks(preparing: list[Step], checks: list[Step]) -> list[Step]:
    """Each check follows the last step that it reads from, so that it can run beside the later ones."""
    places = {table.name: place for place, step in enumerate(preparing) for table in step.writes}
    placed = [*enumerate(preparing), *((max(places.get(name, 0) for name in one.reads), one) for one in checks)]
    return [step for _, step in sorted(placed, key=lambda pair: pair[0])]


def _needed(candidates: list[Step], readers: Iterable[Step]) -> list[Step]:
    wanted = {name for step in readers for name in step.reads}
    needed = []
    for step in reversed(candidates):
        if not step.writes or any(table.name in wanted for table in step.writes):
            needed.append(step)
            wanted.update(step.reads)
    return needed[::-1]


def _upstream(step: Step, writers: dict[str, Step]) -> tuple[str, ...]:
    names = [GATE.name] if step.model and not step.is_check else []
    for writer in (writers[name] for name in step.reads if name in writers):
        # Another model's results count only once they have passed their checks.
        names.append(f"{writer.model}.check" if writer.model not in (None, step.model) else writer.name)
    return tuple(dict.fromkeys(names))
