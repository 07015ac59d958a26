"""Turns a table's values into the text of its cells."""

from dataclasses import dataclass, replace

from climrisk.report.blocks import Column, Row, Table
from climrisk.report.charts.palette import Palette
from climrisk.report.formats import is_missing, write, write_error

_LONG_TEXT = 45
_PROSE = ("note", "detail", "about")


@dataclass(frozen=True)
class Header:
    label: str
    unit: str
    style: str
    """The CSS class of the column: `figure`, `word` or `words`."""


@dataclass(frozen=True)
class Cell:
    text: str
    error: str = ""
    colour: str | None = None
    """Of the scenario that the cell names."""
    is_prose: bool = False
    tint: str | None = None
    """Its background in a heat map."""
    link: tuple[str, str] | None = None
    """The issuer and the scenario whose loss it opens."""


@dataclass(frozen=True)
class Grid:
    headers: list[Header]
    rows: list[list[Cell]]
    headings: dict[int, str]
    """By the place of the row that they stand above."""
    total: list[Cell] | None
    note: str

    @property
    def is_narrow(self) -> bool:
        """So few columns that the eye would lose its row across the whole page."""
        return len(self.headers) <= 5 and all(header.style != "words" for header in self.headers)


def header(column: Column, currency: str, longest: int = 0) -> Header:
    style = "figure" if column.format.kind != "text" else "words" if longest > _LONG_TEXT else "word"
    return Header(column.label, column.format.unit_name(currency), style)


def cell(column: Column, row: Row, palette: Palette) -> Cell:
    value = row[column.key]
    style = row.get(f"{column.key}_format", column.format)
    se = row.get(column.se) if column.se and not is_missing(value) else None
    text, error = write(value, style, se=se), write_error(se, style, of=value)
    return Cell(text, error, palette.of_name(value), column.key in _PROSE, link=row.get(f"{column.key}_link"))


def _shade(table: Table, rows: list[list[Cell]]) -> None:
    """The square root keeps small values visible beside one large one. A missing value stays white."""
    indices = [index for index, column in enumerate(table.columns) if column.key in table.shaded]
    values = {(at, index): table.rows[at][table.columns[index].key] for at in range(len(rows)) for index in indices}
    values = {where: value for where, value in values.items() if not is_missing(value) and value}
    largest = max(map(abs, values.values()), default=0)
    for (at, index), value in values.items():
        tint = f"rgb({'214 84 52' if value > 0 else '0 114 178'} / {0.6 * (abs(value) / largest) ** 0.5:.2f})"
        rows[at][index] = replace(rows[at][index], tint=tint)


def grid(table: Table, currency: str, palette: Palette) -> Grid:
    rows = [[cell(column, row, palette) for column in table.columns] for row in table.rows[: table.max_rows]]
    _shade(table, rows)
    headers = [
        header(column, currency, max((len(row[index].text) for row in rows), default=0))
        for index, column in enumerate(table.columns)
    ]
    total = table.total and [
        cell(column, table.total, palette) if column.key in table.total else Cell("") for column in table.columns
    ]
    remarks = [table.note]
    if any(one.error for row in rows for one in row) and "standard error" not in table.note:
        remarks.append("± is one standard error.")
    if len(table.rows) > table.max_rows:
        remarks.append(f"The first {table.max_rows:,} of {len(table.rows):,} rows are shown.")
    if table.source:
        remarks.append(f"Source: `{table.source}`.")
    groups = [row[table.group_by] for row in table.rows[: table.max_rows]] if table.group_by else []
    headings = {index: group for index, group in enumerate(groups) if not index or group != groups[index - 1]}
    return Grid(headers, rows, headings, total or None, " ".join(filter(None, remarks)))
