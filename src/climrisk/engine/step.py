"""How a step and a model are declared.

The Prefect graph, `--direct`, lineage and reuse all derive from these declarations. Modules that hold them import
nothing heavy: a step's code is named, and is imported only when the step has to run.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from climrisk.study.study import Study
from climrisk.study.tables import Table

Stage = Literal["ingest", "validate", "calibrate", "simulate"]

Scope = Literal["issuer", "group", "sector", "peers", "all", "selection"]
"""Whose rows of a table that is read can affect one issuer's rows of the tables that are written.

`issuer`: its own. `group`: its own and its parents'. `sector`: those of its sector, and of the sectors of the rest of
its group. `peers`: its own, and the peers' or the factors' from which its emissions are estimated. `all`: anyone's.
`selection`: the table only decides which rows are written, and no written value depends on it. Lineage believes this,
so where in doubt say `all`.
"""


@dataclass(frozen=True)
class Step:
    """One unit of work: tables in, tables out."""

    name: str
    stage: Stage
    """`climrisk check` runs the first two stages, so a model's `validate` step should say what it would cover."""
    about: str
    run: str
    """`module:function`, which is called with a `StepContext`."""
    reads: Mapping[str, Scope] = field(default_factory=dict)
    """An input that the study lacks, or a result that no model of the study can give, is there and empty."""
    needs: tuple[str, ...] = ()
    """Some of `reads`. Where none of them has a row, the step's tables are empty, and its code is not run."""
    writes: tuple[Table, ...] = ()
    settings: tuple[str, ...] = ()
    """Dotted paths into the study: `as_of`, `currency`, `seed`, `scenarios`, `models.irc.paths`."""
    subjects: tuple[str, ...] = ()
    """The tables that a generic step works on: the input that it ingests, or the tables that it checks."""
    model: str | None = None
    """Filled in by the plan."""
    is_check: bool = False
    """It only waits for Great Expectations, so other steps may run meanwhile."""
    narrows_coverage: bool = False
    """It may cover less than the screening did. So `climrisk check` runs it too, with the steps that it needs."""
    takes_what_is_there: bool = False
    """In `climrisk check` it runs without the tables that a fault kept from it, so that it holds no other step back."""
    lender: str | None = None
    """Filled in by the plan: the model whose step this is, where it runs only because `model` reads its results."""


@dataclass(frozen=True)
class Model:
    """The `MODEL` of the package `climrisk.tasks.<name>`."""

    name: str
    requires: tuple[str, ...]
    """The inputs without which it cannot run at all."""
    steps: tuple[Step, ...]
    """In an order in which they can run."""
    scenario_variables: tuple[str, ...] = ()
    """It can use a scenario of `inputs.scenarios` that has a variable which starts with one of these."""
    scenario_inputs: tuple[str, ...] = ()
    """Its own inputs whose `scenario` column names further scenarios that it can use."""
    scenario_settings: tuple[str, ...] = ()
    """Its settings whose keys name further scenarios, which it makes itself."""
    replaces_scenario_files: bool = False
    """Where the study gives one of `scenario_inputs`, the model does not read `inputs.scenarios`."""
    lends_unasked: bool = False
    """Other models get its results whenever the study has what it `requires`, even if the study does not name it."""


@dataclass(frozen=True)
class Preparation:
    """The `PREPARATION` of `climrisk.tasks.inputs.steps`: what comes before the models."""

    tables: Mapping[str, Table]
    """Every table that a step on the inputs can write, by name."""
    steps: Callable[[Study, Sequence[Step]], list[Step]]
    """Given the models' steps, all that the study's inputs allow, in an order in which they can run."""
    checks: tuple[Step, ...]
    """One for each table that has a suite."""


def model_settings(model: str, *names: str) -> tuple[str, ...]:
    """Builds the dotted paths of some of a model's settings."""
    return tuple(f"models.{model}.{name}" for name in names)
