"""How a table is declared. The store, the manual and the workbook all take their columns from these declarations."""

from dataclasses import dataclass
from enum import Flag, auto
from typing import Literal

Kind = Literal["text", "number", "integer", "date", "boolean"]
SQL_TYPES = {"text": "VARCHAR", "number": "DOUBLE", "integer": "BIGINT", "date": "DATE", "boolean": "BOOLEAN"}


class Must(Flag):
    """What each value of a column must be. Great Expectations checks it, and a range passes on blanks."""

    NOTHING = 0
    FILLED = auto()
    NOT_NEGATIVE = auto()
    POSITIVE = auto()
    FRACTION = auto()
    FINITE = auto()


FILLED, NOT_NEGATIVE, POSITIVE, FRACTION, FINITE = Must


@dataclass(frozen=True)
class Column:
    """One column. `about` says what it holds, with its unit."""

    name: str
    kind: Kind
    about: str
    key: bool = False
    optional: bool = False
    """Of an input: the user's files need not have it."""
    stands_for: str | None = None
    """Of an input: a required column that it can replace."""
    choices: tuple[str, ...] = ()
    """Of text: the only words allowed. An input's are in lower case."""
    is_fraction: bool = False
    """Of an input's number: a cell such as 3.4% is 0.034."""
    must: Must = Must.NOTHING
    within: tuple[float, float] | None = None
    """Its least and greatest value, where `must` has no name for them. Leave room for rounding."""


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


Cause = Literal["terms", "prices", "exchange rates", "statements", "emissions", "ratings", "scenarios"]


@dataclass(frozen=True)
class InputTable(Table):
    """The strict form of one of the user's tables."""

    cause: Cause
    """What `climrisk diff --explain` calls a change of it."""
    needs_rows: bool = False
    """Left without rows, it stops the run. Any other input then gets a warning."""
