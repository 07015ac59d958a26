"""Keeps users' text as text, wherever it is shown."""

import re
from datetime import date

from markupsafe import Markup, escape

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_MARKDOWN_MARKS = re.compile(r"[\\`*_\[\]<>|~&$@]|:(?=//)|(?<=www)\.|^[#+=-]", re.IGNORECASE)


def printable(text: str) -> str:
    """On one line, without the control characters that steer a terminal and that XML forbids."""
    return _CONTROL.sub(" ", text)


def prose(text: str) -> Markup:
    """Escaped HTML, with what stands between backticks set as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))


def markdown_text(text: str) -> str:
    """Markdown that shows exactly this text, in a table's cell too."""
    return _MARKDOWN_MARKS.sub(r"\\\g<0>", printable(text))


def sentence_case(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
