"""Reads a study's YAML with every scalar as text, so that `NO`, `0005` and `1E3` stay what their author typed.

The settings classes convert text to numbers, dates and flags where a field is one.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from climrisk.errors import InputError, MissingFileError
from climrisk.study.text import decode

MAX_STUDY_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 500_000
"""Counted with aliases expanded."""

_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_TAGS = frozenset({None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map"))})


def load_yaml(path: Path) -> dict[str, Any]:
    """Reads the mapping that a YAML file holds, as dictionaries, lists, text and None."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_STUDY_BYTES + 1)
    except FileNotFoundError:
        raise MissingFileError(f"{path}: there is no such file. `climrisk init DIR` writes a study.") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be opened ({error.strerror}).") from None
    if len(raw) > MAX_STUDY_BYTES:
        raise InputError(
            f"{path}: a study file may have {MAX_STUDY_BYTES // 2**20} MiB at most. Keep data in the input files."
        )
    try:
        study = _parse(decode(raw)[0], str(path))
    except UnicodeError:
        raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or cp1252. Save it as UTF-8.") from None
    if study is None:
        raise InputError(f"{path}: the file is empty. `climrisk init DIR` writes a study to start from.")
    if not isinstance(study, dict):
        raise InputError(f"{path}: a study is a YAML mapping, with keys such as `inputs:` and `models:`.")
    return study


def parse_yaml_value(text: str) -> Any:
    """Parses the value of `--set key=value`, read as it would be in the study file."""
    return _parse(text, f"The value `{text[:80]}`")


def _parse(text: str, origin: str) -> Any:
    # Text that was pasted from a web page has no-break spaces where YAML needs plain ones.
    text = re.sub(r"(?m)(^ *|:|^ *-)(\xa0[ \xa0]*)", lambda match: match[1] + " " * len(match[2]), text)
    try:
        return _Loader(text).document()
    except _RefusedError as error:
        raise InputError(f"{origin}, line {error.args[0].start_mark.line + 1}: {error.args[1]}") from None
    except yaml.MarkedYAMLError as error:
        place = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{origin}{place}: this is not valid YAML ({error.problem}).\n{_hint(error)}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{origin}: this is not valid YAML ({reason}). Save it as plain text in UTF-8.") from None


def _hint(error: yaml.MarkedYAMLError) -> str:
    problem = f"{error.context} {error.problem}"
    if "'\\t'" in problem:
        return "Indent with spaces, not tabs."
    if "escape" in problem:
        return "Put text with backslashes in single quotes."
    return "Check the indentation and the brackets, and quote a value that starts with % * or {, or that holds `: `."


class _RefusedError(Exception):
    """Holds the event or node of something that YAML allows and a study does not, and the message."""


class _Loader(yaml.BaseLoader):
    """Keeps scalars as text, and stops at a limit before the memory is spent."""

    _depth = _values = 0

    def document(self) -> Any:
        found = None
        while self.check_node():
            node = self.get_node()
            if (value := self._value(node, 0)) is not None and found is not None:
                raise _RefusedError(node, "a second YAML document starts here. Remove the `---`.")
            found = found if value is None else value
        return found

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors or self.anchors[event.anchor].end_mark is None:
                raise _RefusedError(
                    event, f"`*{event.anchor}` names no earlier anchor. Quote a value that starts with *."
                )
        elif event.tag not in _TAGS:
            raise _RefusedError(
                event, f"the tag `{event.tag}` has no meaning in a study. Remove it, or quote the value."
            )
        else:
            self.anchors.pop(event.anchor, None)  # YAML lets a later anchor replace an earlier one.
        self._require_limits(event, self._depth)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def _value(self, node: Any, depth: int) -> Any:
        """Builds each alias anew, so that `--set` on one use of an anchor leaves the others alone."""
        self._values += 1
        self._require_limits(node, depth)
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, depth + 1) for item in node.value]
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, given in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _RefusedError(key, "a key must be plain text. Quote a value that starts with { or [.")
            value = self._value(given, depth + 1)
            if key.value == "<<" and key.style is None:
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise _RefusedError(key, "`<<` merges a mapping, or a list of mappings.")
                    merged = part | merged
            elif key.value in own:
                raise _RefusedError(key, f"the key `{key.value}` is given twice. Keep one.")
            else:
                own[key.value] = value
        return merged | own

    def _require_limits(self, place: yaml.Event | yaml.Node, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise _RefusedError(place, f"values are nested more than {MAX_DEPTH} deep. Check the brackets.")
        if self._values > MAX_VALUES:
            raise _RefusedError(place, f"with its aliases expanded, this has over {MAX_VALUES:,} values. Use fewer.")
