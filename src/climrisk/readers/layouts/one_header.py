"""The usual layout: a header, then a row a record. Some columns may be wide, with a key in their header."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from climrisk.errors import counted
from climrisk.readers.cells import Body, Cells, Indices, Row, Sheet, each_repeated, stacked
from climrisk.readers.layouts.binding import Binding, LackingColumnsError, bind, log_binding, require
from climrisk.readers.layouts.header import implied_header, is_currency, log_header
from climrisk.readers.layouts.records import Plan, Records, first_named, raw_body, rows_where, tidy_body
from climrisk.readers.layouts.trimming import Shape
from climrisk.readers.layouts.units import without_units_row
from climrisk.readers.messages import FileFaultError, Log, listed
from climrisk.readers.request import SourceRequest, folded
from climrisk.readers.unread.headers import match_unread
from climrisk.readers.unread.suspects import Unread, first_rows, suspects, unread_positions
from climrisk.readers.values.date_forms import year_of
from climrisk.readers.values.dimensions import as_json
from climrisk.readers.values.grades import credit_grade, notched_grade

_PRICE_DOWNLOAD = {"date", "open", "high", "low", "close", "volume"}
_PRICE_ALIASES = {"issuer_id": ("ticker", "symbol")}
_INDEX = re.compile(r"(?i)|unnamed: ?\d+|index|__index_level_\d+__")


@dataclass(frozen=True)
class _Spread:
    """The wide columns, by position, whose headers become `names` and whose cells become `values`."""

    names: str
    values: str
    positions: list[int]


def plan_rows(sheet: Sheet, header: Row, request: SourceRequest) -> Plan:
    if request.table == "migration" and (implied := implied_header(sheet, header, request)):
        return _plan_bare_matrix(sheet, implied, request)
    download = request.table == "prices" and set(map(folded, header.cells)) >= _PRICE_DOWNLOAD
    binding = bind(request, header.cells, _PRICE_ALIASES if download else None)
    spread = _spread(request, header, binding)
    if spread:
        _bind_unnamed_key(request, header, binding, spread)
    also = [spread.names, spread.values] if spread else []
    from_file_name = download and len(header.cells) <= 10 and _names_no_issuer(request, header, binding)
    require(request, header.cells, binding, [*also, "issuer_id"] if from_file_name else also, header.line)
    if not binding.positions and not spread:
        raise LackingColumnsError("no column of the file is read.", "Name one under `columns`.", line=header.line)

    def read(log: Log) -> Records:
        log_header(sheet, header, log)
        unread = unread_positions(header, {*binding.used, *(spread.positions if spread else ())}, request)
        matched = match_unread(header, first_rows(sheet, header) if unread else [], unread, binding.positions, request)
        binding.positions |= matched.sure
        log_binding(request, header.cells, binding, log)
        records = replace(_read(sheet, header, request, binding, spread, log), suspect_headers=matched.suspect)
        return replace(records, from_file_name="issuer_id") if from_file_name else records

    return read


def _plan_bare_matrix(sheet: Sheet, header: Row, request: SourceRequest) -> Plan:
    plan = plan_rows(sheet, header, request)

    def read(log: Log) -> Records:
        log.note(
            f"The matrix has no header, so its columns are taken to follow its rows: {listed(header.cells[1:], 25)}."
        )
        return plan(log)

    return read


def _names_no_issuer(request: SourceRequest, header: Row, binding: Binding) -> bool:
    """A download of one ticker has the ticker in its file's name alone. Any strange column might be an identifier."""
    known = _PRICE_DOWNLOAD | {"adjclose", "dividends", "stocksplits", "capitalgains", "currency"}
    strange = [name for name in header.cells if folded(name) not in known and not _INDEX.fullmatch(name)]
    return "issuer_id" in request.by_name and "issuer_id" not in binding.positions and not strange


def _spread(request: SourceRequest, header: Row, binding: Binding) -> _Spread | None:
    wide = request.source.wide
    known = {"scenarios": ("year", "value"), "fx": ("currency", "per_euro"), "migration": ("to_grade", "probability")}
    names, values = (wide.names, wide.values) if wide else known.get(request.table, ("", ""))
    if not names or {names, values} & {*binding.positions, *request.mapped, *request.fixed}:
        return None
    used = set(binding.used)
    positions = [at for at, name in enumerate(header.cells) if at not in used and _is_key(request, names, name)]
    if wide and not positions:
        raise LackingColumnsError(
            f"no header is left that could be a `{names}`, as `wide` asks.",
            f"The file has {listed(filter(None, header.cells), 30) or 'no header'}. Correct `wide` or `header_row`.",
            line=header.line,
        )
    return _Spread(names, values, positions) if positions else None


def _is_key(request: SourceRequest, names: str, header: str) -> bool:
    if _INDEX.fullmatch(header):
        return False
    if names in request.source.extract:
        return re.search(request.source.extract[names], header) is not None
    if header in request.source.replace.get(names, {}):
        return request.source.replace[names][header] is not None
    if names == "year":
        return year_of(header) is not None
    if names == "to_grade":
        return credit_grade(header) is not None
    return is_currency(header) if names == "currency" and not request.source.wide else True


def _bind_unnamed_key(request: SourceRequest, header: Row, binding: Binding, spread: _Spread) -> None:
    """The column beside a matrix holds its grades, and an unnamed one left of a wide table its dates."""
    left = spread.positions[0] - 1
    if left < 0 and spread.names == "to_grade" and len(header.cells) > len(spread.positions):
        left = min(set(range(len(header.cells))) - set(spread.positions))
    if left < 0 or left in binding.used:
        return
    if spread.names == "to_grade" and "from_grade" in request.by_name:
        binding.positions.setdefault("from_grade", left)
    elif "date" in request.by_name and "date" in request.required and _INDEX.fullmatch(header.at(left)):
        binding.positions.setdefault("date", left)


def _read(
    sheet: Sheet, header: Row, request: SourceRequest, binding: Binding, spread: _Spread | None, log: Log
) -> Records:
    wide = spread.positions if spread else []
    valued = {at for ours, at in binding.positions.items() if request.columns[ours].kind != "text"}
    needed = [at for ours, at in binding.positions.items() if ours in (*request.required, "year")]
    is_matrix = spread is not None and spread.names == "to_grade"
    shape = Shape(header, sorted({*binding.used, *wide}), valued | set(wide), needed, is_matrix)
    body, unread = _with_unread(sheet, shape, [*binding.positions, *([spread.values] if spread else [])], request)
    body = without_units_row(body, binding.positions, request, log)
    if spread and is_matrix:
        body = _first_matrix(body, header, spread, log)
    body, ragged = tidy_body(body, request, shape, log)
    kept = rows_where(request, {theirs: body.columns[at] for theirs, at in binding.filters.items()}, ragged, log)
    rows_read = len(body)
    if not kept.all():
        body, ragged = body.where(kept), ragged[kept]
    cells = {ours: body.columns[at] for ours, at in binding.positions.items()}
    if binding.dimensions:
        cells["dimensions"] = as_json({theirs: body.columns[at] for theirs, at in binding.dimensions.items()})
    records = Records(cells, body.lines, ragged, len(header.cells), rows_read, len(body), unread=unread)
    if not spread:
        return records
    log.describe(f"wide, with {counted(len(wide), 'column')} of `{spread.values}` by `{spread.names}`")
    read = set(shape.used)
    if others := [name for at, name in enumerate(header.cells) if at not in read and not _INDEX.fullmatch(name)]:
        log.note(f"Not read, since the header is not a `{spread.names}`: {listed(others)}.")
    return _melt(records, body, header, spread)


def _with_unread(sheet: Sheet, shape: Shape, read: list[str], request: SourceRequest) -> tuple[Body, Unread]:
    """The columns that are read, and apart from them the suspect ones. One pass over the file gives both."""
    header = shape.header
    others = unread_positions(header, set(shape.used), request)
    looks = suspects(sheet, header, others, request.settled(read), request)
    whole = raw_body(sheet, header, [*shape.used, *looks])
    wanted = {*shape.used, first_named(header)}
    body = replace(whole, columns={at: cells for at, cells in whole.columns.items() if at in wanted})
    suspected = replace(whole, columns={at: whole.columns[at] for at in looks})
    return body, Unread(suspected, looks, header, others)


def _first_matrix(body: Body, header: Row, spread: _Spread, log: Log) -> Body:
    """A sheet often has a second matrix below the first, which starts at the next row of grades."""
    grades = [notched_grade(header.at(at)) for at in spread.positions]
    if twice := [header.at(at) for at, grade in zip(spread.positions, grades, strict=True) if grades.count(grade) > 1]:
        raise FileFaultError(
            f"the columns {listed(twice)} fall on the same grades.",
            "Give one matrix, in which each grade has one column.",
            line=header.line,
        )
    for row, cell in enumerate(body.columns[spread.positions[0]].text[:1000].to_pylist()):
        if row and credit_grade(cell) not in (None, "NR"):
            log.note(f"A second matrix starts on line {body.lines[row]}, and is not read. `header_row` chooses it.")
            return body[:row]
    return body


def _melt(records: Records, body: Body, header: Row, spread: _Spread) -> Records:
    labels = [header.at(at) for at in spread.positions]
    rows: Indices = np.tile(np.arange(len(records)), len(labels))
    values = stacked([body.columns[at] for at in spread.positions], labels)
    names = each_repeated(labels, len(records))
    melted = records.take(rows)
    cells = melted.cells | {spread.names: Cells(names.cast(pa.string()), header=names), spread.values: values}
    return replace(melted, cells=cells, spread=(spread.values,))
