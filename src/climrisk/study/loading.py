"""From a study file and a call's options to a checked `Study`."""

import copy
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from climrisk.errors import InputError, did_you_mean
from climrisk.study.base import Settings
from climrisk.study.models import model_names, settings_class
from climrisk.study.study import Study
from climrisk.study.yaml_file import load_yaml, parse_yaml_value


def load_study(
    file: Path,
    *,
    as_of: date | str | None = None,
    models: Sequence[str] | None = None,
    scenarios: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Study:
    """Reads a study file. `settings` overrides by dotted path, and `models` drops the others before any check."""
    content = {"name": file.parent.name, **load_yaml(file)}
    content["models"] = _as_mapping(content.get("models"))
    named = set(content["models"])
    for path, value in (settings or {}).items():
        _override(content, path, value)
    if as_of is not None:
        content["as_of"] = as_of
    if scenarios:
        content["scenarios"] = list(scenarios)
    given = _as_mapping(content["models"])
    for added in sorted(set(given) - named - set(models or ())):
        hint = did_you_mean(added, named) or f" Add it under `models` in {file.name}, or name it in --models."
        raise InputError(f"A setting is given for `models.{added}`, which the study does not run.{hint}")
    if models:
        if not scenarios:
            content["skipped_models"] = sorted(set(given) - set(models))
        content["models"] = {name: given.get(name) for name in models}
    return parse_study(content, file.name)


def parse_study(content: Mapping[str, Any], origin: str) -> Study:
    """Checks a study given as plain data, and lists all its faults at once."""
    faults: list[str] = []
    checked: dict[str, Settings] = {}
    given = _as_mapping(content.get("models"))
    known = model_names()
    if not given:
        faults.append(f"models: name at least one of {', '.join(known)}.")
    for name, entry in given.items():
        if name not in known:
            hint = did_you_mean(str(name), known) or f" The models are: {', '.join(known)}."
            faults.append(f"models: `{name}` is not a model.{hint}")
            continue
        try:
            checked[name] = settings_class(name).model_validate({} if entry is None else entry)
        except ValidationError as error:
            faults += _faults(error, "models", name)
    try:
        study = Study.model_validate({**content, "models": checked})
    except ValidationError as error:
        faults = _faults(error) + faults
    if faults:
        raise InputError("\n".join(f"{origin}, {fault}" for fault in faults))
    return study


def parse_assignments(assignments: Sequence[str]) -> dict[str, Any]:
    """Turns options such as `models.irc.paths=100000` into overrides. The value is YAML."""
    overrides = {}
    for assignment in assignments:
        path, equals, text = assignment.partition("=")
        if not equals or not path.strip():
            raise InputError(f'"{assignment}" is not of the form PATH=VALUE, as in models.irc.paths=100000.')
        overrides[path.strip()] = parse_yaml_value(text)
    return overrides


def _as_mapping(models: Any) -> dict[str, Any]:
    if isinstance(models, dict):
        return dict(models)
    return {str(name): None for name in (models if isinstance(models, list) else [models]) if name is not None}


def _override(content: dict[str, Any], path: str, value: Any) -> None:
    parts = path.split(".")
    node: Any = content
    for depth, part in enumerate(parts):
        key: Any = part
        if isinstance(node, list) and part.isdigit() and int(part) < len(node):
            key = int(part)
        elif not isinstance(node, dict):
            raise InputError(f"Cannot set `{path}`: `{'.'.join(parts[:depth])}` has no part `{part}`.")
        if depth == len(parts) - 1:
            node[key] = value
            return
        child = node[key] if isinstance(node, list) else node.get(key)
        if isinstance(child, str) and parts[0] == "inputs" and depth in (1, 2):
            child = {"path": child}
        # A copy, since YAML aliases may share the node with another entry.
        node[key] = {} if child is None else copy.copy(child)
        node = node[key]


def _faults(error: ValidationError, *prefix: str) -> list[str]:
    faults = []
    for detail in error.errors():
        place = ".".join(str(part) for part in (*prefix, *detail["loc"])) or "top level"
        if detail["input"] is None:
            message = "this key has no value. Give it one, or remove it."
        elif detail["type"] == "value_error":
            message = detail["msg"].removeprefix("Value error, ")
        elif detail["type"] == "missing":
            message = "this key is required. Add it."
        else:
            message = f"{detail['msg']}, not {str(detail['input'])[:80]!r}."
        faults.append(f"{place}: {message}")
    return faults
