"""Converts a file's records, column by column, into the strict form of its table."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers import limits
from climrisk.readers.cells import Cells, Sheet, as_mask, first, texts
from climrisk.readers.layouts.records import Records
from climrisk.readers.messages import FileFaultError, Log, quoted
from climrisk.readers.request import SourceRequest
from climrisk.readers.values.cleaning import clean
from climrisk.readers.values.converted import Context, Converted, Refusal
from climrisk.readers.values.dates import convert_dates, convert_years
from climrisk.readers.values.grades import convert_credit_grades, convert_esg_grades
from climrisk.readers.values.measures import convert_emission_units, convert_period_months
from climrisk.readers.values.numbers import convert_numbers
from climrisk.readers.values.table_rules import apply_table_rules, rescale_scores
from climrisk.readers.values.words import convert_flags, convert_stages, convert_words, tidied
from climrisk.side_by_side import FEW_ROWS, side_by_side
from climrisk.study.arrow_types import ARROW_TYPES
from climrisk.study.input_tables import NOTCH_COLUMNS
from climrisk.study.sources import FILE_STEM
from climrisk.study.tables import Column

_CHUNK_ROWS = 2**17
_RAGGED_FIX = "Quote each cell that holds the separator, and give every row all its cells."


def schema(request: SourceRequest) -> pa.Schema:
    declared = [
        (column.name, ARROW_TYPES[column.kind]) for column in (*request.declared, *_notch_columns(request).values())
    ]
    return pa.schema([*declared, ("source_file", pa.string()), ("source_line", pa.int64()), ("problem", pa.string())])


def _notch_columns(request: SourceRequest) -> dict[str, Column]:
    return NOTCH_COLUMNS.get(request.table, {})


def _columns_of(converted: Converted, ours: str, request: SourceRequest) -> dict[str, pa.Array]:
    notch = _notch_columns(request).get(ours)
    return {ours: converted.values} | ({notch.name: converted.notches} if notch and converted.notches else {})


def to_table(records: Records, file: str, sheet: Sheet, request: SourceRequest, log: Log) -> pa.Table:
    records, unmatched = _cleaned(records, request)
    if not len(records):
        return schema(request).empty_table()
    context = Context(request, sheet, records.lines, log)
    problems = _Problems(records)
    columns = _fixed_columns(records, file, context)

    def convert(ours: str) -> tuple[Converted, Log]:
        """Each column has a log of its own, so that the notes come in the columns' order on any number of threads."""
        own = replace(context, log=Log())
        return _convert(_without_slipped_values(records.cells[ours], ours, records, request), ours, own), own.log

    results = side_by_side(convert, records.cells, len(records) > FEW_ROWS)
    for ours, (converted, column_log) in zip(records.cells, results, strict=True):
        log.add(column_log)
        columns |= _columns_of(converted, ours, request)
        for refusal in (*unmatched[ours], *converted.refusals):
            problems.add(ours, refusal)
    _note_idle_settings(columns, request, log)
    if "period_end" in request.columns and "year" in columns:
        columns["period_end"] = columns.pop("year")
    columns |= {
        "source_file": _repeated(pa.repeat(pa.scalar(file, pa.string()), min(len(records), _CHUNK_ROWS)), len(records)),
        "source_line": pa.array(problems.lines),
        "problem": problems.column(),
    }
    fields = schema(request)
    empty = {kind: _blank(kind, len(records)) for kind in {each.type for each in fields if each.name not in columns}}
    arrays = [columns[each.name] if each.name in columns else empty[each.type] for each in fields]
    return apply_table_rules(pa.Table.from_arrays(arrays, schema=fields), request, log)


def _blank(kind: pa.DataType, length: int) -> pa.ChunkedArray:
    return _repeated(pa.nulls(min(length, _CHUNK_ROWS), kind), length)


def _repeated(chunk: pa.Array, times: int) -> pa.ChunkedArray:
    """One chunk serves over and over, so that its value is not copied for each of millions of rows."""
    return pa.chunked_array([chunk[: times - start] for start in range(0, times, len(chunk))])


def issuer_by_name(file: str, request: SourceRequest) -> str | None:
    """Finds the issuer that a file's name stands for, after `extract` and `replace`."""
    cells, refusals = clean(Cells(texts([_stem(file).strip()])), "issuer_id", request)
    return None if any(refusal.rows.any() for refusal in refusals) else tidied(cells.text)[0].as_py()


def _stem(file: str) -> str:
    return PurePosixPath(file.replace("\\", "/")).stem


def _cleaned(records: Records, request: SourceRequest) -> tuple[Records, dict[str, list[Refusal]]]:
    results = side_by_side(
        lambda ours: clean(records.cells[ours], ours, request), records.cells, len(records) > FEW_ROWS
    )
    cleaned = dict(zip(records.cells, results, strict=True))
    records = replace(records, cells={ours: cells for ours, (cells, _) in cleaned.items()})
    unmatched = {ours: refusals for ours, (_, refusals) in cleaned.items()}
    if not records.spread:
        return records, unmatched
    filled = np.logical_or.reduce([as_mask(records.cells[ours].text.is_valid()) for ours in records.spread])
    rows = np.flatnonzero(filled | (records.ragged > 0))
    return records.take(rows), {
        ours: [replace(refusal, rows=refusal.rows[rows]) for refusal in refusals]
        for ours, refusals in unmatched.items()
    }


def _without_slipped_values(cells: Cells, ours: str, records: Records, request: SourceRequest) -> Cells:
    """A ragged row's numbers may be another column's, so they neither count nor vote on the decimal mark."""
    if request.columns[ours].kind != "number" or not records.ragged.any():
        return cells
    return cells.with_text(pc.if_else(records.ragged > 0, None, cells.text))


def _convert(cells: Cells, ours: str, context: Context) -> Converted:
    kind, table = context.request.columns[ours].kind, context.request.table
    if cells.text.null_count == len(cells):
        return Converted(pa.nulls(len(cells), ARROW_TYPES[kind]))
    if kind == "number":
        numbers = convert_numbers(cells, ours, context)
        return rescale_scores(numbers, context) if ours == "score" else numbers
    if kind == "date":
        return convert_dates(cells, ours, context)
    if kind == "boolean":
        return convert_flags(cells)
    if kind == "integer":
        return {"stage": convert_stages, "period_months": convert_period_months}.get(ours, convert_years)(cells)
    if (table, ours) == ("emissions", "unit"):
        return convert_emission_units(cells)
    if ours.endswith("grade"):
        return convert_esg_grades(cells, context) if table == "esg_ratings" else convert_credit_grades(cells)
    return convert_words(cells, ours, context)


def _fixed_columns(records: Records, file: str, context: Context) -> dict[str, pa.Array]:
    """The columns that have one value for the whole file: constants, and the file's stem."""
    request, stem = context.request, _stem(file)
    fixed = dict(request.fixed)
    if records.from_file_name:
        fixed[records.from_file_name] = FILE_STEM
        context.log.note(f"`{records.from_file_name}` is taken from the file's name. `constants` can give another.")
    columns: dict[str, pa.Array] = {}
    for ours, text in fixed.items():
        typed = request.columns[ours].kind == "number" and bool(re.fullmatch(r"-?\d*\.?\d+", text))
        cells = Cells(texts([(stem if text == FILE_STEM else text).strip()]), np.array([typed]), ours)
        cells, refusals = clean(cells, ours, request)
        quiet = Context(request, context.sheet, np.zeros(1, np.int64), Log(notes=context.log.notes))
        converted = _convert(cells, ours, quiet)
        for refusal in (*refusals, *converted.refusals):
            if refusal.rows.any():
                origin = "the file's name" if text == FILE_STEM else "the constant"
                raise FileFaultError(f"{origin} {quoted(cells.at(0))} for `{ours}` {refusal.complaint}", refusal.fix)
        columns |= {
            name: pa.repeat(one[0], len(records)) for name, one in _columns_of(converted, ours, request).items()
        }
    return columns


def _note_idle_settings(columns: dict[str, pa.Array], request: SourceRequest, log: Log) -> None:
    source = request.source
    for key, names in (("scale", source.scale), ("extract", source.extract), ("replace", source.replace)):
        for ours in names:
            if ours not in columns:
                log.note(f"`{key}` names `{ours}`, which this file does not have.")


class _Problems:
    """The first fault of each row, and those that have the same fix."""

    def __init__(self, records: Records) -> None:
        self.lines = records.lines.copy() if records.item_lines else records.lines
        self._records = records
        self._texts: dict[int, str] = {}
        rows = np.flatnonzero(records.ragged)
        cause = f"the row has {{}} cells, and the header {records.header_width}."
        if len(rows) > limits.MAX_FAULTY_ROWS:
            raise FileFaultError(cause.format(records.ragged[rows[0]]), _RAGGED_FIX, line=int(self.lines[rows[0]]))
        for row in rows.tolist():
            self._texts[row] = f"{cause.format(records.ragged[row])}\n{_RAGGED_FIX}"

    def add(self, ours: str, refusal: Refusal) -> None:
        cells, rows = self._records.cells[ours], np.flatnonzero(refusal.rows)
        if len(rows) > limits.MAX_FAULTY_ROWS:
            row = first(refusal.rows)
            cause = f"{quoted(cells.at(row))} {refusal.complaint} {len(rows) - 1:,} more rows are like it."
            raise FileFaultError(cause, refusal.fix, line=int(self.lines[row]), column=cells.header_at(row))
        for row in rows.tolist():
            place = f"column {quoted(cells.header_at(row))}"
            if self._texts.get(row, "").endswith(ending := f"\n{refusal.fix}"):
                self._texts[row] = self._texts[row].replace(
                    ending, f" Likewise {quoted(cells.at(row))} in {place}.{ending}"
                )
            elif row not in self._texts:
                self._texts[row] = f"{place}: {quoted(cells.at(row))} {refusal.complaint}\n{refusal.fix}"
                if ours in self._records.item_lines:
                    self.lines[row] = self._records.item_lines[ours]

    def column(self) -> pa.Array:
        if not self._texts:
            return _blank(pa.string(), len(self.lines))
        index = np.full(len(self.lines), len(self._texts))
        index[list(self._texts)] = np.arange(len(self._texts))
        return texts([*self._texts.values(), None]).take(index)
