"""Writes result tables as an Excel workbook. Cells hold the stored values, and only their display is rounded."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from itertools import chain, groupby, islice
from pathlib import Path
from textwrap import wrap
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from climrisk.report.sector_disclosure import Form
from climrisk.report.stored import ExportedTable, Record
from climrisk.study.tables import Table

ROWS_A_SHEET = 1_048_575
"""Excel's limit, less the header. A longer table goes on in further sheets."""
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_ROWS_TO_MEASURE = 200
_ACCENT = "#16425b"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": _ACCENT},
    "header": {"bold": True, "font_color": "#ffffff", "bg_color": _ACCENT},
    "label": {"bold": True},
    "link": {"font_color": "#1b5e86", "underline": True},
    "text": {"num_format": "@"},
    "date": {"num_format": "yyyy-mm-dd"},
    "integer": {"num_format": "0"},
    "large": {"num_format": "#,##0"},
    "medium": {"num_format": "0.00"},
    "small": {"num_format": "0.0000"},
    "tiny": {"num_format": "0.00E+00"},
    "percent": {"num_format": "0.0%"},
    "code": {"num_format": "@", "align": "center", "bg_color": "#e3ecf1"},
    "absent": {"bg_color": "#bfbfbf"},
}
_FORM_CELL = {"border": 1, "border_color": "#c8d0d6", "text_wrap": True, "valign": "top"}
_FORM_WIDTHS = {"name": 66, "code": 6}
_CONVENTIONS = (
    "Amounts are whole units of the currency, and losses are positive. Rates and probabilities are fractions.",
    "An empty cell is missing, and is not zero. A column that ends in _se is a standard error.",
)


def write_workbook(path: Path, run: ExportedTable, sheets: Sequence[ExportedTable], forms: Sequence[Form] = ()) -> None:
    """Writes a workbook: a first sheet that names the run and links to the others, then `sheets`, then `forms`."""
    try:
        with xlsxwriter.Workbook(str(path), {"constant_memory": True, "use_zip64": True}) as book:
            styles = {name: book.add_format(style) for name, style in _STYLES.items()}
            about = book.add_worksheet("About")
            contents = [entry for sheet in sheets for entry in _write_table(book, styles, sheet)]
            contents += [_write_form(book, styles, form) for form in forms]
            _write_about(about, styles, run, contents)
    except FileCreateError as error:
        raise error.args[0] from error


def _write_about(page: Any, styles: dict[str, Any], run: ExportedTable, contents: list[tuple[str, int, str]]) -> None:
    page.hide_gridlines(2)
    for index, width in enumerate((34, 12, 100)):
        page.set_column(index, index, width)
    page.write_string(0, 0, "Climate risk results", styles["title"])
    facts = [(item, value) for item, value in chain.from_iterable(run.batches) if value]
    for row, (item, value) in enumerate(facts, 2):
        page.write_string(row, 0, item, styles["label"])
        _write_cell(page, styles, row, 1, value)
    for row, convention in enumerate(_CONVENTIONS, len(facts) + 3):
        page.write_string(row, 0, convention)
    top = len(facts) + len(_CONVENTIONS) + 4
    page.write_row(top, 0, ("Sheet", "Rows", "What it holds"), styles["header"])
    for row, (name, row_count, about) in enumerate(contents, top + 1):
        page.write_url(row, 0, f"internal:'{name}'!A1", styles["link"], name)
        page.write_number(row, 1, row_count, styles["large"])
        page.write_string(row, 2, about)


def _write_table(book: Any, styles: dict[str, Any], sheet: ExportedTable) -> Iterator[tuple[str, int, str]]:
    """Yields the name, the number of rows and the description of each sheet that it fills."""
    records = chain.from_iterable(sheet.batches)
    for start in range(0, max(sheet.row_count, 1), ROWS_A_SHEET):
        name = _free_name(sheet.table.short_name, {page.name.lower() for page in book.worksheets()})
        row_count = min(sheet.row_count - start, ROWS_A_SHEET)
        _fill(book.add_worksheet(name), styles, sheet.table, islice(records, row_count), row_count)
        about = (
            sheet.table.about if name == sheet.table.short_name else f"{sheet.table.short_name}: {sheet.table.about}"
        )
        yield name, row_count, about + (" (continued)" if start else "")


def _write_form(book: Any, styles: dict[str, Any], form: Form) -> tuple[str, int, str]:
    page = book.add_worksheet(form.name)
    page.hide_gridlines(2)

    @cache
    def cell_style(name: str, is_strong: bool = False, indent: int = 0) -> Any:
        moved_in = {"align": "left", "indent": indent} if indent else {}
        return book.add_format(_STYLES[name] | _FORM_CELL | moved_in | {"bold": is_strong or name == "header"})

    page.write_string(0, 0, form.title, styles["title"])
    _write_text(page, styles["text"], 1, 0, form.subtitle)
    top = row = _write_form_header(page, form, cell_style("header"), cell_style("code"))
    starts = []
    for heading, records in form.rows_by_heading.items():
        starts.append(row)
        if heading:
            _write_text(page, styles["title"], row, 0, heading)
            row += 1
        for line, record in enumerate(records, row):
            # Not every program fits a row to its wrapped text.
            page.set_row(line, 15.5 * len(wrap(record["name"], _FORM_WIDTHS["name"] - 4 - 2 * record.get("indent", 0))))
            for index, column in enumerate(form.columns):
                indent = record.get("indent", 0) if column.key == "name" else 0
                style = cell_style(column.style if column.key in record else "absent", record["is_strong"], indent)
                if isinstance(value := record.get(column.key), str):
                    _write_text(page, style, line, index, value)
                else:
                    page.write(line, index, value, style)
        row += len(records) + 1
    for line, note in enumerate(form.notes, row):
        page.write_string(line, 0, note)
    page.freeze_panes(top, 2)
    page.repeat_rows(0, top - 1)
    page.set_h_pagebreaks(starts[1:])
    page.set_landscape()
    page.fit_to_pages(1, 0)
    return form.name, sum(map(len, form.rows_by_heading.values())), f"{form.title}, laid out for print"


def _write_form_header(page: Any, form: Form, label_style: Any, code_style: Any) -> int:
    """Writes the columns' groups, labels and codes, and returns the first row below them."""
    for group, members in groupby(enumerate(form.columns), lambda pair: pair[1].group):
        indices = [index for index, _ in members]
        if group and len(indices) > 1:
            page.set_row(2, 18)
            page.merge_range(2, indices[0], 2, indices[-1], group, label_style)
    has_codes = any(column.code for column in form.columns)
    page.set_row(3, 108 if has_codes else 62)
    for index, column in enumerate(form.columns):
        page.set_column(index, index, _FORM_WIDTHS.get(column.key, 16 if column.style == "large" else 13))
        page.write_string(3, index, column.label, label_style)
    if has_codes:
        page.write_row(4, 0, [column.code for column in form.columns], code_style)
    return 4 + has_codes


def _free_name(wanted: str, taken: set[str]) -> str:
    endings = ("", *(f" ({number})" for number in range(2, len(taken) + 2)))
    names = (wanted[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
    return next(name for name in names if name.lower() not in taken)


def _fill(page: Any, styles: dict[str, Any], table: Table, records: Iterator[Record], row_count: int) -> None:
    first = list(islice(records, _ROWS_TO_MEASURE))
    for index, column in enumerate(table.columns):
        widest = max((_width(record[index]) for record in first), default=0)
        page.set_column(index, index, min(max(widest + 2, len(column.name) + 4), 100))
        page.write_string(0, index, column.name, styles["header"])
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.autofilter(0, 0, row_count, len(table.columns) - 1)
    for row, record in enumerate(chain(first, records), 1):
        for index, value in enumerate(record):
            _write_cell(page, styles, row, index, value)


def _width(value: object) -> int:
    return max(len(f"{value:,.0f}") + 2, 10) if isinstance(value, float) else len(str(value))


def _write_cell(page: Any, styles: dict[str, Any], row: int, index: int, value: object) -> None:
    if isinstance(value, str):
        _write_text(page, styles["text"], row, index, value)
    elif isinstance(value, bool):
        page.write_boolean(row, index, value)
    elif isinstance(value, int):
        page.write_number(row, index, value, styles["integer"])
    elif isinstance(value, date):
        page.write_datetime(row, index, value, styles["date"])
    elif isinstance(value, float) and math.isfinite(value):
        page.write_number(row, index, value, styles[_size(value)])
    elif isinstance(value, float) and math.isinf(value):
        page.write_string(row, index, str(value))


def _write_text(page: Any, style: Any, row: int, index: int, text: str) -> None:
    if len(text) > _LONGEST_TEXT:
        text = text[: _LONGEST_TEXT - 1] + "…"
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich text, and pass it on as XML.
        page.write_rich_string(row, index, text[0], text[1], text[2:], style)
    else:
        page.write_string(row, index, text, style)


def _size(value: float) -> str:
    size = abs(value)
    if size == 0 or (1 <= size < 10_000 and value.is_integer()):
        return "integer"
    return "large" if size >= 1000 else "medium" if size >= 10 else "small" if size >= 0.001 else "tiny"
