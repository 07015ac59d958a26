"""How a table is declared. The store, the manual and the workbook all take their columns from these declarations."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "number", "integer", "date", "boolean"]


@dataclass(frozen=True)
class Column:
    """One column. `about` says what it holds, with its unit."""

    name: str
    kind: Kind
    about: str
    key: bool = False
    optional: bool = False
    """Of an input: the user's files need not have it."""
    since: int = 1
    """Of an input: the study `version` from which it is found by its name. Older studies' files may use the name for
    something else."""
    stands_for: str | None = None
    """Of an input: a required column that it can replace."""
    choices: tuple[str, ...] = ()
    """Of an input's text: the only words allowed, in lower case."""
    is_fraction: bool = False
    """Of an input's number: a cell such as 3.4% is 0.034."""


@dataclass(frozen=True)
class Table:
    """A table, named with its schema, as in `results.irc`. Its rows are stored in the order of its key."""

    name: str
    about: str
    columns: tuple[Column, ...]

    @property
    def short_name(self) -> str:
        return self.name.partition(".")[2]

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if column.key)


Cause = Literal["positions", "prices", "statements", "emissions", "ratings", "scenarios"]


@dataclass(frozen=True)
class InputTable(Table):
    """The strict form of one of the user's tables."""

    cause: Cause
    """What `climrisk diff --explain` calls a change of it."""
