"""Keeps users' text as text, wherever it is shown."""

import re
from datetime import date

from markupsafe import Markup, escape

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_MARKDOWN_MARKS = re.compile(r"[\\`*_\[\]<>|~&$]|^[#+=-]")
# Prefect's UI finds links after it has undone the escapes, and passes over code alone.
_LINK_START = re.compile(r"(?:www\.|\w{0,10}://|[\w.+-]{0,64}@)[^\s`|\\]*", re.IGNORECASE)


def printable(text: str) -> str:
    """Puts text on one line, without the control characters that steer a terminal and that XML forbids."""
    return _CONTROL.sub(" ", text)


def prose(text: str) -> Markup:
    """Escapes text as HTML, and sets what stands between backticks as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))


def markdown_text(text: str) -> str:
    """Builds markdown that shows exactly this text, in a table's cell too."""
    line, parts, end = printable(text), [], 0
    for link in _LINK_START.finditer(line):
        parts += [_escaped(line[end : link.start()]), f"`{link[0]}`"]
        end = link.end()
    return "".join([*parts, _escaped(line[end:])])


def _escaped(text: str) -> str:
    # A backtick beside a code span would join its fence, escaped or not.
    return _MARKDOWN_MARKS.sub(lambda mark: "&#96;" if mark[0] == "`" else f"\\{mark[0]}", text)


def sentence_case(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
