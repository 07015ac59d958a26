"""The commands, settings, tables and Python names of this code, as plain data.

At a release, run `python tests/support/surface.py > tests/promises/release-N.json`, and delete from its section
`python` the names that the manual does not show. Such a file then never changes.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
from typing import get_args

import typer
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

import climrisk
import climrisk.models
from climrisk.cli.app import app
from climrisk.engine.plan import load_model
from climrisk.flows import deployed
from climrisk.store.run_tables import FINDING_TABLES, STEPS
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.models import model_names, settings_class
from climrisk.study.sources import Source
from climrisk.study.study import Study


def surface():
    results = [table for name in model_names() for step in load_model(name).steps for table in step.writes]
    results += [STEPS, *(table for table in FINDING_TABLES if table.name.startswith("results."))]
    settings = {"": Study, "source.": Source} | {f"models.{name}.": settings_class(name) for name in model_names()}
    return {
        "commands": dict(_commands()),
        "settings": {key: value for prefix, owner in settings.items() for key, value in _settings(owner, prefix)},
        "inputs": {
            name: {column.name: [column.kind, column.optional] for column in table.columns}
            for name, table in INPUT_TABLES.items()
        },
        "results": {table.name: [[one.name, one.kind, one.key] for one in table.columns] for table in results},
        "python": dict(_python()),
    }


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [[one.name, one.required] for one in command.params if one.param_type_name == "argument"]
        options = [one for one in command.params if one.param_type_name == "option"]
        flags = {flag: [one.is_flag, one.required] for one in options for flag in (*one.opts, *one.secondary_opts)}
        yield name, {"arguments": arguments, "options": flags}


def _within(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)


def _settings(owner, prefix):
    for name, field in owner.model_fields.items():
        parts = list(_within(field.annotation))
        default = None if field.is_required() or name == "as_of" else field.get_default(call_default_factory=True)
        entry = {"required": field.is_required(), "default": to_jsonable_python(default)}
        yield prefix + name, entry | {"choices": [part for part in parts if isinstance(part, str)]}
        for part in parts:
            if owner is not Study and isinstance(part, type) and issubclass(part, BaseModel):
                yield from _settings(part, f"{prefix}{name}.")


def _python():
    packages = [f"climrisk.models.{one.name}" for one in pkgutil.iter_modules(climrisk.models.__path__)]
    for module in (climrisk, climrisk.models, *map(importlib.import_module, packages)):
        for name in getattr(module, "__all__", ()):
            yield from _members(f"{module.__name__}.{name}", getattr(module, name))
    for name in ("quarterly", "on_demand"):
        yield f"climrisk.flows.deployed.{name}", _parameters(getattr(deployed, name).fn)


def _members(path, value):
    yield path, _parameters(value)
    if inspect.isclass(value):
        own = [base for base in value.__mro__ if base.__module__.startswith("climrisk")]
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for name in sorted({*fields, *(name for base in own for name in vars(base))}):
            if not name.startswith("_"):
                yield f"{path}.{name}", _parameters(getattr(value, name, None))


def _parameters(value):
    """Name, kind and default of each parameter. None for what cannot be called."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[one.name, one.kind.name, _default(one.default)] for one in parameters]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, str | int | float | None) else "optional"


if __name__ == "__main__":
    sections = (
        f"{json.dumps(section)}: {{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        for section, entries in surface().items()
    )
    print("{" + "\n},\n".join(sections) + "\n}}")
