"""Reads a study's YAML with every scalar as text, so that `NO`, `0005` and `1E3` stay what their author typed.

The settings classes convert text to numbers, dates and flags where a field is one.
"""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from climrisk.errors import InputError, MissingFileError
from climrisk.study.code_page import may_be_cp1252

MAX_STUDY_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 500_000
"""Counted with aliases expanded."""

_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_TAGS = frozenset({None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map"))})


def load_yaml(path: Path) -> dict[str, Any]:
    """The mapping that a YAML file holds, as dictionaries, lists, text and None."""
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
    study = _parse(_decode(raw, path), str(path))
    if study is None:
        raise InputError(f"{path}: the file is empty. `climrisk init DIR` writes a study to start from.")
    if not isinstance(study, dict):
        raise InputError(f"{path}: a study is a YAML mapping, with keys such as `inputs:` and `models:`.")
    return study


def parse_yaml_value(text: str) -> Any:
    """The value of `--set key=value`, read as it would be in the study file."""
    return _parse(text, f"The value `{text[:80]}`")


def _decode(raw: bytes, path: Path) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:200]:
        encodings = ["utf-16-be" if raw[:200:2].count(0) > raw[1:200:2].count(0) else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"] if may_be_cp1252(raw) else ["utf-8-sig"]
    for encoding in encodings:
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or cp1252. Save it as UTF-8.")


def _parse(text: str, origin: str) -> Any:
    # Text that was pasted from a web page has no-break spaces where YAML needs plain ones.
    text = re.sub(r"(?m)(^ *|:|^ *-)(\xa0[ \xa0]*)", lambda match: match[1] + " " * len(match[2]), text)
    try:
        return _Builder(yaml.parse(text, Loader=yaml.SafeLoader), origin).document()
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


class _Builder:
    """Builds values from the parser's events, and so can stop at a limit before the memory is spent."""

    def __init__(self, events: Iterator[yaml.Event], origin: str) -> None:
        self._events = events
        self._origin = origin
        self._anchors: dict[str | None, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), 0)
                if value is not None and documents:
                    raise self._error(event, "a second YAML document starts here. Remove the `---`.")
                if value is not None:
                    documents.append(value)
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> Any:
        self._require_depth(event, depth)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.tag not in _TAGS:
            raise self._error(event, f"the tag `{event.tag}` has no meaning in a study. Remove it, or quote the value.")
        before = self._values
        self._count(event, 1)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.implicit[0] and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until_end()]
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _until_end(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._until_end():
            key = self._value(event, depth + 1)
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text. Quote a value that starts with { or [.")
            key, value = event.value, self._value(next(self._events), depth + 1)
            if key == "<<" and event.implicit[0]:
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise self._error(event, "`<<` merges a mapping, or a list of mappings.")
                    merged = part | merged
            elif key in own:
                raise self._error(event, f"the key `{key}` is given twice. Keep one.")
            else:
                own[key] = value
        return merged | own

    def _alias(self, event: yaml.AliasEvent, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"`*{event.anchor}` names no earlier anchor. Quote a value that starts with *.")
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        return self._copy(value, event, depth)

    def _copy(self, value: Any, event: yaml.Event, depth: int) -> Any:
        """A copy, so that `--set` on one use of an anchor leaves the others alone."""
        self._require_depth(event, depth)
        if isinstance(value, dict):
            return {key: self._copy(item, event, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self._copy(item, event, depth + 1) for item in value]
        return value

    def _require_depth(self, event: yaml.Event, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._error(event, f"values are nested more than {MAX_DEPTH} deep. Check the brackets.")

    def _count(self, event: yaml.Event, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._error(event, f"with its aliases expanded, this has over {MAX_VALUES:,} values. Use fewer.")

    def _error(self, event: yaml.Event, message: str) -> InputError:
        place = f", line {event.start_mark.line + 1}" if event.start_mark else ""
        return InputError(f"{self._origin}{place}: {message}")
