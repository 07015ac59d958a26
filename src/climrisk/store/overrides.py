"""How one study differs from another, setting by setting."""

from collections.abc import Iterator
from typing import Any

from climrisk.store.manifest import Overrides


def differences(plain: dict[str, Any], changed: dict[str, Any]) -> Overrides:
    """Lists the differences between two studies as plain data. The order of models and of scenarios does not count."""
    found: list[tuple[str, Any, Any]] = []
    if plain["models"].keys() != changed["models"].keys():
        found.append(("models", list(plain["models"]), list(changed["models"])))
    if set(plain["scenarios"] or ()) != set(changed["scenarios"] or ()):
        found.append(("scenarios", plain["scenarios"], changed["scenarios"]))
    for key in (key for key in changed if key not in ("models", "skipped_models", "skipped_settings", "scenarios")):
        found += _leaves(key, plain.get(key), changed[key])
    for name in filter(plain["models"].__contains__, changed["models"]):
        found += _leaves(f"models.{name}", plain["models"][name], changed["models"][name])
    return {path: {"study": before, "run": after} for path, before, after in found}


def _leaves(path: str, before: Any, after: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before | after:
            yield from _leaves(f"{path}.{key}", before.get(key), after.get(key))
    elif _are_mappings(before) and _are_mappings(after) and len(before) == len(after):
        for index, (one, other) in enumerate(zip(before, after, strict=True)):
            yield from _leaves(f"{path}.{index}", one, other)
    elif before != after:
        yield path, before, after


def _are_mappings(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
