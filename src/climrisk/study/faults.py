"""What pydantic finds wrong with a study, in a risk analyst's words."""

import re

from pydantic import ValidationError
from pydantic_core import ErrorDetails

# By the first word of pydantic's kind of error, what the value should have been.
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a number",
    "bool": "true or false",
    "string": "some text",
    "date": "a date that exists, in the form YYYY-MM-DD",
    "list": "a list",
    "tuple": "a list",
    "dict": "keys with their values",
    "model": "keys with their values",
}
# Where a setting has several forms, pydantic adds the name of each one's type to the place.
_TYPE_NAME = re.compile(r"[a-z-]*\[.*\]|constrained-\w+|int|float|bool|str")


def plain_faults(error: ValidationError, *prefix: str) -> list[str]:
    """Lists each fault with its dotted path. A value that has one of a setting's forms is judged by that form."""
    wanted: dict[str, list[ErrorDetails]] = {}
    faults: list[tuple[str, str]] = []
    for detail in error.errors():
        parts = [str(part) for part in (*prefix, *detail["loc"])]
        place = ".".join(part for part in parts if not _TYPE_NAME.fullmatch(part)) or "top level"
        if detail["input"] is not None and _form(detail) and "too_long" not in detail["type"]:
            wanted.setdefault(place, []).append(detail)
        else:
            faults.append((place, _message(detail)))
    places = [*wanted, *(place for place, _ in faults)]
    for place, details in wanted.items():
        if sum(f"{other}.".startswith(f"{place}.") for other in places) == 1:
            forms = ", or ".join(dict.fromkeys(map(_form, details)))
            faults.append((place, f'"{_given(details[0])}" does not fit. Give {forms}.'))
    return list(dict.fromkeys(f"{place}: {message}" for place, message in faults))


def _form(detail: ErrorDetails) -> str:
    return _WANTED.get(detail["type"].partition("_")[0], "")


def _given(detail: ErrorDetails) -> str:
    return str(detail["input"])[:80]


def _message(detail: ErrorDetails) -> str:
    if detail["input"] is None:
        return "this key has no value. Give it one, or remove it."
    if detail["type"] == "value_error":
        return detail["msg"].removeprefix("Value error, ")
    if detail["type"] == "missing":
        return "this key is required. Add it."
    rule = re.sub(r"^\w+ should", "it must", detail["msg"]).partition(" after validation")[0]
    return f'"{_given(detail)}" does not fit: {rule}.'
