"""From a study, as a file or a mapping, and a call's options to a checked `Study`."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from climrisk.errors import InputError, did_you_mean
from climrisk.study.base import Settings
from climrisk.study.faults import plain_faults
from climrisk.study.location import study_folder, study_name
from climrisk.study.models import model_names, settings_class
from climrisk.study.overriding import apply_overrides
from climrisk.study.study import Study
from climrisk.study.yaml_file import load_yaml, parse_yaml_value


def load_study(
    study: Path | Mapping[str, Any],
    *,
    as_of: date | str | None = None,
    models: Sequence[str] | None = None,
    scenarios: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Study:
    """Reads a study. `settings` overrides it, and `models` drops the others before any check."""
    origin = study_name(study)
    content = {"name": study_folder(study).name, **(study if isinstance(study, Mapping) else load_yaml(study))}
    content["models"] = _as_mapping(content.get("models"))
    named = set(content["models"])
    apply_overrides(content, settings or {}, origin)
    if as_of is not None:
        content["as_of"] = as_of
    if scenarios:
        content["scenarios"] = list(scenarios)
    given = _as_mapping(content["models"])
    for added in sorted(set(given) - named - set(models or ())):
        hint = did_you_mean(added, named) or f" Add it under `models` in {origin}, or name it in --models."
        raise InputError(f"A setting is given for `models.{added}`, which the study does not run.{hint}")
    if models:
        if not scenarios:
            content["skipped_models"] = sorted(set(given) - set(models))
        content["skipped_settings"] = {name: given[name] or {} for name in sorted(set(given) - set(models))}
        content["models"] = {name: given.get(name) for name in models}
    return parse_study(content, origin)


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
            faults += plain_faults(error, "models", name)
    try:
        study = Study.model_validate({**content, "models": checked})
    except ValidationError as error:
        faults = plain_faults(error) + faults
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
