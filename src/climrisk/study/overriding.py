"""Overrides of a study's settings, given by dotted path or nested as in the study file."""

from collections.abc import Collection, Iterator, Mapping
from copy import copy
from difflib import get_close_matches
from functools import cache
from typing import Any, get_args

from climrisk.errors import InputError
from climrisk.study.base import Settings
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.models import model_names, settings_class
from climrisk.study.study import Study


def apply_overrides(content: dict[str, Any], settings: Mapping[str, Any], origin: str) -> None:
    """Changes a study's plain data.

    What is nested in a section, such as `models`, is merged into it at every depth. The value of a path that names
    a setting or an input itself replaces it.
    """
    changes = [change for path, value in settings.items() for change in _below_sections(str(path), value, False)]
    if faults := [fault for path, _, _ in changes if (fault := _unknown(path, content["models"]))]:
        raise InputError("\n".join(f"{origin}, {fault}" for fault in faults))
    for path, value, is_nested in changes:
        _set(content, path, value, is_nested)


@cache
def _is_section() -> dict[str, bool]:
    """Tells, for the dotted path of every setting and input, whether it holds further settings."""
    paths = dict(_paths(Study, "")) | {"inputs": True, "models": True}
    paths |= {f"inputs.{table}": False for table in INPUT_TABLES}
    for name in model_names():
        paths |= {f"models.{name}": True, **dict(_paths(settings_class(name), f"models.{name}."))}
    return paths


def _paths(owner: type[Settings], prefix: str) -> Iterator[tuple[str, bool]]:
    for name, field in owner.model_fields.items():
        options = get_args(field.annotation)
        kinds = options if type(None) in options else (field.annotation,)
        inner = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Settings)]
        yield prefix + name, bool(inner)
        for kind in inner:
            yield from _paths(kind, f"{prefix}{name}.")


def _below_sections(path: str, value: Any, is_nested: bool) -> Iterator[tuple[str, Any, bool]]:
    if _is_section().get(path) and isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _below_sections(f"{path}.{key}", inner, True)
    else:
        yield path, value, is_nested


def _unknown(path: str, models: Collection[str]) -> str | None:
    """Says what is wrong with a path that leads to no setting, and gives the full paths that may be meant."""
    known, parts = _is_section(), path.split(".")
    for depth in range(1, len(parts) + 1):
        if (start := ".".join(parts[:depth])) not in known:
            break
        if not known[start] or depth == len(parts):
            return None
    section, word, rest = parts[: depth - 1], parts[depth - 1], parts[depth:]
    in_use = [one for one in known if not one.startswith("models.") or one.split(".")[1] in models]
    beside = [one for one in known if one.split(".")[:-1] == section]
    # The same word elsewhere is likelier than a similar word here.
    for paths, likeness in ((in_use, 1.0), (beside, 0.6), (in_use, 0.8)):
        if nearest := get_close_matches(word.lower(), [one.split(".")[-1] for one in paths], 1, likeness):
            meant = [f"`{'.'.join([one, *rest])}`" for one in paths if one.split(".")[-1] == nearest[0]]
            return f"{path}: this is not a setting. Did you mean {' or '.join(meant)}?"
    keys = ", ".join(one.split(".")[-1] for one in beside)
    return f"{path}: this is not a setting. The keys of {'.'.join(section) or 'a study'} are: {keys}."


def _set(content: dict[str, Any], path: str, value: Any, merges: bool) -> None:
    parts = path.split(".")
    node: Any = content
    for depth, part in enumerate(parts):
        key: Any = part
        if isinstance(node, list) and part.isdigit() and int(part) < len(node):
            key = int(part)
        elif not isinstance(node, dict):
            raise InputError(f"Cannot set `{path}`: `{'.'.join(parts[:depth])}` has no part `{part}`.")
        child = node[key] if isinstance(node, list) else node.get(key)
        if isinstance(child, str) and parts[0] == "inputs" and depth in (1, 2):
            child = {"path": child}
        if depth == len(parts) - 1:
            node[key] = _merged(child, value) if merges else value
            return
        # A copy, since the node may be the caller's own, or be shared with another entry.
        node[key] = {} if child is None else copy(child)
        node = node[key]


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    return new
