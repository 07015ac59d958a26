"""A row of issuers and a row of fields, then a row a date: yfinance's downloads and Bloomberg's sheets."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from climrisk.errors import counted
from climrisk.readers.cells import Body, Cells, Row, Sheet, each_repeated, stacked, texts
from climrisk.readers.layouts.binding import Binding, LackingColumnsError, bind, log_binding, require
from climrisk.readers.layouts.header import log_header
from climrisk.readers.layouts.records import Plan, Records, read_body
from climrisk.readers.layouts.trimming import Shape
from climrisk.readers.messages import FileFaultError, Log, quoted
from climrisk.readers.request import SourceRequest, folded
from climrisk.readers.unread.items import bind_unread
from climrisk.readers.values.date_forms import looks_like_date

_ISSUER_LABELS = {"ticker", "tickers", "symbol", "symbols"}
_SAMPLED_ROWS = 12


def has_two_headers(sheet: Sheet, fields: Row, request: SourceRequest) -> bool:
    """Tells whether the fields repeat from issuer to issuer, or the row beside them calls itself the tickers."""
    if request.day is None or request.source.wide or request.entity in request.mapped:
        return False
    names = [folded(name) for name in fields.cells]
    issuers = _issuer_row(sheet, fields)
    if issuers is None or folded(request.entity) in names or folded(request.day) in names[_key_position(sheet) + 1 :]:
        return False
    wanted = [name for name in names if name in request.labels]
    if folded(issuers.at(_key_position(sheet))) in _ISSUER_LABELS:
        return folded(fields.at(_key_position(sheet))) != folded(request.day) or issuers.line < fields.line
    return len(wanted) > len(set(wanted)) and len(set(issuers.cells[1:]) - {""}) > 1


def plan_two_headers(sheet: Sheet, fields: Row, request: SourceRequest) -> Plan:
    issuers = _issuer_row(sheet, fields)
    if issuers is None or request.day is None or request.source.where or request.source.wide:
        raise LackingColumnsError(
            "this cannot be read as a row of issuers and a row of fields above a row a date.",
            "That layout is for tables with a date, and takes no `where` or `wide`. Check `layout` and `header_row`.",
            line=fields.line,
        )
    key = _key_position(sheet)
    day: str = "year" if "year" in request.mapped else request.day
    names = list({folded(name): name for name in fields.cells[key + 1 :] if name}.values())
    keyless = request.without(day, request.entity)
    binding = bind(keyless, names)
    require(keyless, names, binding, [request.entity, day], fields.line)
    if not binding.positions:
        raise LackingColumnsError("no field of the file is read.", "Name one under `columns`.", line=fields.line)

    def read(log: Log) -> Records:
        top, bottom = sorted((issuers, fields), key=lambda row: row.line)
        header = Row(top.line, _last_header_line(sheet, bottom, key), fields.cells)
        bind_unread(names, _first_cells(sheet, header, names), binding, keyless)
        blocks = _blocks(issuers, fields, key, names, binding)
        log_header(sheet, top, log)
        log.describe(f"two header rows, with {counted(len(blocks), 'issuer')} on line {issuers.line}")
        log_binding(keyless, names, binding, log)
        used = sorted({key, *(at for block in blocks.values() for at in block.values())})
        body, ragged = read_body(sheet, request, Shape(header, used, set(used), [key]), log)
        days = {day: replace(body.columns[key], header=day)}
        records = Records(days, body.lines, ragged, len(fields.cells), len(body), len(body))
        records = records.take(np.tile(np.arange(len(body)), len(blocks)))
        cells = {ours: _field(body, blocks, ours, names[at]) for ours, at in binding.positions.items()}
        if request.entity not in request.fixed:
            labels = each_repeated(list(blocks), len(body))
            cells[request.entity] = Cells(labels.cast(pa.string()), header=labels)
        return replace(records, cells=records.cells | cells, spread=tuple(binding.positions))

    return read


def _key_position(sheet: Sheet) -> int:
    """The first column that is not empty."""
    return min(next(at for at, cell in enumerate(row.cells) if cell) for row in sheet.head[:20])


def _issuer_row(sheet: Sheet, fields: Row) -> Row | None:
    if len(sheet.head) < 3 or fields not in sheet.head:
        return None
    index = sheet.head.index(fields)
    below = sheet.head[index + 1 : index + 2]
    if below and folded(next(filter(None, below[0].cells))) in _ISSUER_LABELS:
        return below[0]
    for row in (*sheet.head[max(index - 1, 0) : index], *below):
        key = _key_position(sheet)
        if any(row.cells[key + 1 :]) and not looks_like_date(row.at(key)):
            return row
    return None


def _last_header_line(sheet: Sheet, bottom: Row, key: int) -> int:
    """pandas writes the name of its index on a third row."""
    for row in sheet.head:
        if row.line > bottom.line:
            alone = not any(row.cells[key + 1 :]) and not looks_like_date(row.at(key))
            return row.last_line if alone else bottom.last_line
    return bottom.last_line


def _first_cells(sheet: Sheet, header: Row, names: list[str]) -> list[list[str]]:
    """Gathers the cells of each field in the first rows, from all issuers."""
    rows = [row for row in sheet.head if row.line > header.last_line][:_SAMPLED_ROWS]
    cells: dict[str, list[str]] = {}
    for at, name in enumerate(header.cells):
        cells.setdefault(folded(name), []).extend(row.at(at) for row in rows)
    return [cells[folded(name)] for name in names]


def _blocks(issuers: Row, fields: Row, key: int, names: list[str], binding: Binding) -> dict[str, dict[str, int]]:
    """The position of each of our columns for each issuer. A merged cell names its issuer once, at its left."""
    blocks: dict[str, dict[str, int]] = {}
    issuer = ""
    for at in range(key + 1, len(fields.cells)):
        issuer = issuers.at(at) or issuer
        for ours, index in binding.positions.items():
            if folded(names[index]) == folded(fields.at(at)):
                if not issuer or ours in blocks.setdefault(issuer, {}):
                    raise FileFaultError(
                        f"column {at + 1}, {quoted(fields.at(at))}, has no issuer, or one that has this field already.",
                        "Name the issuer above each column, and give each of its fields once.",
                        line=issuers.line,
                    )
                blocks[issuer][ours] = at
    return blocks


def _field(body: Body, blocks: dict[str, dict[str, int]], ours: str, theirs: str) -> Cells:
    blank = Cells(texts([""] * len(body)))
    columns = [body.columns[block[ours]] if ours in block else blank for block in blocks.values()]
    return stacked(columns, [f"{theirs} of {issuer}" for issuer in blocks])
