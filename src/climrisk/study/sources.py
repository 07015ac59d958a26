"""A source: a file, or a glob of files, and how to read it into an input table."""

import codecs
import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from climrisk.study.base import Settings

MAX_PATH_CHARACTERS = 4096
FILE_STEM = "$file"


def _as_text(value: Any) -> Any:
    """A study that is built in Python may give a number or a date where a file would give text."""
    return str(value) if isinstance(value, int | float | date) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _known_revision(given: float | None) -> float | None:
    if given not in (None, 2, 2.1):
        raise ValueError(f"{given:g} is not a known revision of NACE. Give 2 or 2.1.")
    return given


NaceRevision = Annotated[float | None, AfterValidator(_known_revision)]
Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]


class Wide(Settings):
    """A layout in which each column holds the values of one issuer, year or other key."""

    names: str
    """Our column that the headers become. With `year`, only the headers that are years count."""
    values: str
    """Our column that the cells become."""

    @model_validator(mode="after")
    def _two_columns(self) -> Self:
        if self.names == self.values:
            raise ValueError("`names` and `values` must be two different columns.")
        return self


class ScoreRange(Settings):
    """The two ends of a vendor's ESG score."""

    best: float
    """The score of the best issuer possible."""
    worst: float
    """The score of the worst issuer possible."""

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        if self.best == self.worst:
            raise ValueError("`best` and `worst` must differ.")
        return self


class Source(Settings):
    """Where an input's rows are, and what the reader cannot see for itself."""

    path: Text = Field(min_length=1, max_length=MAX_PATH_CHARACTERS)
    """A CSV, TSV, xlsx, xls, Parquet, DuckDB or SQLite file, or a folder of Parquet files, relative to the study. It
    may be a glob, and may hold `{as_of}`, `{year}` or `{quarter}`. In Python it may be a data frame."""
    table: Text | None = None
    """The table or view of a DuckDB or SQLite file, as `loans` or `risk.loans`. Needed where the file has several."""
    sheet: Text | None = None
    """The name of a workbook's sheet. Needed only where several sheets have the table's columns."""
    columns: dict[str, Text | None] = Field(default_factory=dict)
    """Ours: theirs. A column that bears our name, in any case or spacing, needs no entry. `$file` is the file's stem,
    `$3` is the third column, and `null` ignores a column that bears our name by accident."""
    constants: dict[str, Text] = Field(default_factory=dict)
    """Ours: a value for every row. It stands in place of a column of that name."""
    where: dict[Text, Annotated[Texts, Field(min_length=1)]] = Field(default_factory=dict)
    """Theirs: a value or a list of values. Only the rows that have one of them are kept."""
    ignore: Texts = ()
    """Theirs: columns that change nothing, although their headers or values look like currencies, units, dates or
    other names. None is taken for one of ours unless it bears our name, and none stops the run."""
    dimensions: Texts = ()
    """Theirs, in `positions`: columns such as a business line or a booking country, by which results are also broken
    down."""
    wide: Wide | None = None
    """As in `{names: issuer_id, values: close}`: the columns not named in `columns` hold one value each, and their
    headers become `names`."""
    layout: Literal["rows", "items_as_rows", "two_headers"] | None = None
    """`rows`: a header, then a row a record. `items_as_rows`: a statement, with a column a period. `two_headers`: a
    row of issuers and a row of fields, then a row a date. Detected by default."""
    extract: dict[str, str] = Field(default_factory=dict)
    """Ours: a regular expression with one group, which picks the value out of each cell."""
    replace: dict[str, dict[Text, Text | None]] = Field(default_factory=dict)
    """Ours: a mapping from their values to ours, applied after `extract`. `null` makes a value missing, and the key
    `""` stands for a blank cell."""
    scale: dict[str, float] = Field(default_factory=dict)
    """Ours: a multiplier, for percent, thousands or kilotonnes."""
    missing: Texts = ()
    """More words that mean a missing value, such as `Not Reported`."""
    sum_cells: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = ()
    """Our columns in whose cells several numbers stand apart by spaces, and are to be added up."""
    published_after_days: int | None = Field(default=None, ge=0, le=3660)
    """How long after its date a row became known, where the file has no `published_on`."""
    score_range: ScoreRange | None = None
    """`{best, worst}` of an ESG score."""
    grade_scale: Literal["A-G", "AAA-CCC"] | None = None
    """The scale of ESG grades. Needed only where a file has no grades but A and B, which both scales use."""
    nace_revision: NaceRevision = None
    """2 or 2.1: the revision of this source's NACE codes. It beats the study's, and what the codes suggest."""
    encoding: str | None = None
    """Such as `utf-8`, `utf-16` or `cp1250`. Detected by default."""
    separator: str | None = None
    """The character between cells, or `tab`. Detected by default."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Detected by default."""
    date_format: str | None = None
    """Such as `"%d/%m/%Y"` or `DD/MM/YYYY`. Detected by default."""
    time_zone: str | None = None
    """The zone, such as `Asia/Tokyo`, in which a time stamp's day is taken. By default the day is as written."""
    header_row: int | None = Field(default=None, ge=0, le=1_000_000)
    """The line or sheet row of the header, counted from 1, or 0 where there is none. Detected by default."""
    last_row: int | None = Field(default=None, ge=1)
    """The last line or sheet row to read, where totals or another table follow."""

    @field_validator("path")
    @classmethod
    def _plain_path(cls, path: str) -> str:
        if any(ord(character) < 32 for character in path):
            raise ValueError("The path holds a control character. Write a Windows path with `/`, or in single quotes.")
        return path

    @field_validator("extract")
    @classmethod
    def _one_group_each(cls, patterns: dict[str, str]) -> dict[str, str]:
        for column, pattern in patterns.items():
            try:
                groups = re.compile(pattern).groups
            except (re.error, RecursionError, OverflowError) as error:
                raise ValueError(f"The pattern for `{column}` is not a regular expression: {error}.") from None
            if groups != 1:
                raise ValueError(f"The pattern for `{column}` needs one group in round brackets, and has {groups}.")
        return patterns

    @field_validator("scale")
    @classmethod
    def _no_zero_scale(cls, multipliers: dict[str, float]) -> dict[str, float]:
        for column, multiplier in multipliers.items():
            if multiplier == 0:
                raise ValueError(f"The scale of `{column}` is 0, which would erase the column.")
        return multipliers

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            try:
                "a".encode(codecs.lookup(encoding).name)
            except (LookupError, ValueError):
                raise ValueError(f"`{encoding}` is not a known encoding. Try utf-8, utf-16 or cp1252.") from None
        return encoding

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str | None) -> str | None:
        if separator is None:
            return None
        separator = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}.get(separator.lower(), separator)
        if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator in '"\r\n\0':
            raise ValueError('The separator is one character, such as "," or ";", or the word `tab`.')
        return separator

    @field_validator("date_format")
    @classmethod
    def _strptime_form(cls, form: str | None) -> str | None:
        if form is None:
            return None
        if "%" not in form:
            codes = {"YYYY": "%Y", "YY": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "M": "%m", "DD": "%d", "D": "%d"}
            form = re.sub("|".join(codes), lambda match: codes[match[0]], form.upper())
        used = re.findall("%(.?)", form)
        if not {"Y", "y"} & set(used) or len(set(used)) != len(used) or not set(used) <= set("YymbBdjaAHIMSfpzZ"):
            raise ValueError('A date format names the year, month and day once each, as in "%d/%m/%Y" or DD/MM/YYYY.')
        if not set(used) & set("mbBj"):
            raise ValueError("This date format has no month. The month is `%m`; `%M` is the minute.")
        return form

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        if zone is not None:
            from zoneinfo import ZoneInfo

            try:
                ZoneInfo(zone)
            except (KeyError, ValueError, OSError):
                raise ValueError(f"`{zone}` is not a known time zone. Write it like Europe/Paris.") from None
        return zone

    @model_validator(mode="after")
    def _one_origin_a_column(self) -> Self:
        for column in self.constants:
            if self.columns.get(column) is not None:
                raise ValueError(f"`{column}` is under both `columns` and `constants`. Keep one.")
        return self
