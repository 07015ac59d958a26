"""The vocabulary in which a model describes its section of the report. The renderer does the rest.

`report/sections/<model>.py` holds one public function, called only where that model ran to its end:

    def section(run: Run) -> Section:
        rows = run.rows("SELECT * FROM results.cerm_loss WHERE portfolio = ? ORDER BY ALL", ["Loans"])
        premium = Chart(
            "Climate premium by horizon",
            x=Axis("Horizon", quantity("years")),
            y=Axis("Premium", BP),
            series=[
                Line(scenario, column(part, "horizon_years"), column(part, "premium_bp"))
                for scenario, part in split(rows, "scenario").items()
            ],
            key=True,
        )
        losses = Table("Losses", [Column("scenario", "Scenario"), Column("capital", "Capital", MONEY)], rows)
        return Section("Long-term credit loss", "What the model measures, in plain words.", [premium, losses])

All text is plain and is escaped; in prose, a word between backticks is set as code. Give values as they are stored
(fractions, whole currency units, None for missing): the format scales them and adds the unit. Sections are built for
every report, so they query with `run.rows`, aggregate and limit in SQL, and import neither pandas nor the model.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

from climrisk.report.formats import NUMBER, TEXT, Format

Row: TypeAlias = Mapping[str, Any]
Values: TypeAlias = Sequence[float | None]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Callout:
    """What the reader must not miss: an assumption (`note`), or a reason to distrust a figure (`warning`)."""

    text: str
    kind: Literal["note", "warning"] = "note"


@dataclass(frozen=True)
class Column:
    """Shows `row[key]`. The header gains the format's unit. `se` is the key of the value's standard error.

    Where a column mixes units, each row gives its own format under `<key>_format`. A name links to its loss in steps
    where the row gives the issuer's id and the scenario under `<key>_link`.
    """

    key: str
    label: str
    format: Format = TEXT
    _: KW_ONLY
    se: str | None = None


@dataclass(frozen=True)
class Table:
    """A table of the report.

    Left out if it has no rows. Past `max_rows` it is cut and says so, so put the rows that matter first.
    """

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    _: KW_ONLY
    note: str = ""
    source: str = ""
    """The stored table that holds every row, such as `results.irc`."""
    max_rows: int = 40
    total: Row | None = None
    """A last row, set in bold."""
    group_by: str | None = None
    """A key whose value stands as a heading over each run of rows that share it, in place of a column."""
    shaded: Sequence[str] = ()
    """The keys of the columns that form a heat map: their cells are tinted on one scale, red above zero, blue below."""


@dataclass(frozen=True)
class Axis:
    """The label gains the format's unit. Dates go on an axis as fractional years, with the format YEAR."""

    label: str
    format: Format = NUMBER
    _: KW_ONLY
    log: bool = False
    """Values that are not above zero are left out, and the chart says so."""
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Series:
    """What lines, points and bars share. One with an empty label stays out of the legend."""

    label: str
    _: KW_ONLY
    scenario: str | None = None
    """Take this scenario's colour. A label that is itself a scenario's name needs none."""
    baseline: bool = False
    """The case without climate, or a guide to the eye: grey."""
    colour_of: str | None = None
    """Take the colour of the series with this label, as a fitted line does from its points."""
    se: Values | None = None
    """Standard errors, drawn as a band or as whiskers of two errors either side."""


@dataclass(frozen=True)
class Line(Series):
    """A missing value breaks the line. A few hundred points are plenty."""

    x: Values
    y: Values
    _: KW_ONLY
    dash: Literal["solid", "dashed", "dotted"] = "solid"
    steps: bool = False
    """Each y holds until the next x."""
    band: tuple[Values, Values] | None = None
    """The lower and upper edge of a band that is not `se`. Say what it is in the chart's note."""


@dataclass(frozen=True)
class Points(Series):
    x: Values
    y: Values


@dataclass(frozen=True)
class Bars(Series):
    """A value for each of the chart's categories."""

    values: Values


@dataclass(frozen=True)
class Reference:
    """A labelled thin line where the axis `on` has this value. In a bar chart it is always on the value axis."""

    value: float
    label: str = ""
    on: Literal["x", "y"] = "y"


@dataclass(frozen=True)
class Chart:
    """Lines and points. Charts that follow each other stand two abreast, and one with no values is left out."""

    title: str
    _: KW_ONLY
    x: Axis
    y: Axis
    series: Sequence[Line | Points]
    references: Sequence[Reference] = ()
    note: str = ""
    key: bool = False
    """Also show it on the run's page in Prefect. The first two of a section are taken."""


@dataclass(frozen=True)
class BarChart:
    """Bars side by side, or stacked. They lie down where the categories' names need the room. Show 15 at most."""

    title: str
    _: KW_ONLY
    categories: Sequence[str]
    axis: Axis
    series: Sequence[Bars]
    stacked: bool = False
    horizontal: bool = False
    references: Sequence[Reference] = ()
    note: str = ""
    key: bool = False


@dataclass(frozen=True)
class Details:
    """Blocks folded away under a title, such as diagnostics for a validator. Left out if none has anything to show."""

    title: str
    blocks: Sequence["Block"]
    _: KW_ONLY
    printed: bool = True
    """Unfold in print."""


@dataclass(frozen=True)
class Groups:
    """The same blocks again under each title, such as a portfolio's name. The first is open, and the rest are folded.

    Only the first six get their charts, so put the largest first.
    """

    blocks_by_title: Mapping[str, Sequence["Block"]]


Block: TypeAlias = Heading | Paragraph | Callout | Table | Chart | BarChart | Details | Groups


@dataclass(frozen=True)
class IssuerColumns:
    """The model's two to four columns in the table of all issuers: a row an issuer, each with its `issuer_id`."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    note: str = ""
    """Which scenario, horizon or portfolio the columns show."""


@dataclass(frozen=True)
class Section:
    """Headlines, coverage, exclusions, notes and settings have places of their own: do not repeat them here."""

    title: str
    """Two to four plain words. They name the model throughout the report."""
    summary: str
    """A sentence or two on what the model measures, for a reader who has not seen the paper."""
    blocks: Sequence[Block]
    issuers: IssuerColumns | None = None


def split(rows: Iterable[Row], key: str) -> dict[Any, list[Row]]:
    """Groups the rows by `key`, in the order in which its values first appear."""
    parts: dict[Any, list[Row]] = {}
    for row in rows:
        parts.setdefault(row[key], []).append(row)
    return parts


def column(rows: Iterable[Row], key: str) -> list[Any]:
    return [row[key] for row in rows]
