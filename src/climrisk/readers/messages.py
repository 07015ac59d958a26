"""Faults and notes, and the wording that they share."""

from collections.abc import Iterable
from dataclasses import dataclass, field


class FileFaultError(Exception):
    """A whole file cannot be read. The caller adds the file's name."""

    def __init__(self, cause: str, fix: str, *, line: int | None = None, column: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.fix, self.line, self.column = cause, fix, line, column

    def message(self, file: str) -> str:
        line = f", line {self.line}" if self.line else ""
        column = f", column {quoted(self.column)}" if self.column is not None else ""
        return f"{file}{line}{column}: {self.cause}\n{self.fix}"


@dataclass
class Log:
    """What was decided about one file. `how` is routine; `notes` are repairs and assumptions."""

    how: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remarks: dict[int, str] = field(default_factory=dict)
    """The titles and footers that were skipped, by line. They may state a unit."""

    def describe(self, phrase: str) -> None:
        if phrase not in self.how:
            self.how.append(phrase)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def add(self, other: "Log") -> None:
        for own, theirs in ((self.how, other.how), (self.notes, other.notes), (self.warnings, other.warnings)):
            own += [entry for entry in theirs if entry not in own]


def quoted(text: str, most: int = 70) -> str:
    """Formats a user's text on one line, in quotes, with no control characters."""
    shown = "".join(character if character.isprintable() else " " for character in text[:most])
    return f'"{shown}{"..." if len(text) > most else ""}"'


def listed(texts: Iterable[str], most: int = 12) -> str:
    items = list(texts)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(quoted(text, 50) for text in items[:most]) + rest


def setting(entry: str) -> str:
    return f"Set `{entry}` for this source in the study file."
