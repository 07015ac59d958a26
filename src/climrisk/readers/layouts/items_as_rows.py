"""One issuer's statement as it is printed: a row an item, and a column a period."""

import numpy as np

from climrisk.readers.cells import Body, Cells, Row, Sheet, texts
from climrisk.readers.layouts.binding import LackingColumnsError, bind, log_binding, require
from climrisk.readers.layouts.header import log_header
from climrisk.readers.layouts.records import Plan, Records
from climrisk.readers.messages import FileFaultError, Log, listed
from climrisk.readers.request import SourceRequest, folded
from climrisk.readers.unread.items import bind_unread
from climrisk.readers.values.date_forms import looks_like_date, year_of

_YFINANCE = {"short_term_debt": ("Current Debt",), "shares": ("Ordinary Shares Number",), "revenue": ("Total Revenue",)}
_MOST_ITEMS = 5000


def has_items_as_rows(sheet: Sheet, request: SourceRequest) -> bool:
    if "period_end" not in request.columns or request.source.wide:
        return False
    wanted = request.labels | {folded(name) for names in _YFINANCE.values() for name in names}
    header = _period_row(sheet, request)
    return header is not None and any(folded(_label(row)) in wanted for row in sheet.head if row.line > header.line)


def plan_items_as_rows(sheet: Sheet, request: SourceRequest) -> Plan:
    header = _period_row(sheet, request)
    if header is None or request.day is None or request.source.where or request.source.wide:
        raise LackingColumnsError(
            "this cannot be read as a statement with a row an item and a column a period.",
            "That layout needs a row of dates or years, and takes no `where` or `wide`. Check `layout`.",
        )
    day = request.day
    periods = [at for at, cell in enumerate(header.cells) if at and _is_period(cell)]
    key = min(next(at for at, cell in enumerate(row.cells) if cell) for row in sheet.head if row.line >= header.line)
    body = sheet.body(header.last_line, len(header.cells), sorted({key, *periods}))
    body = body[:_MOST_ITEMS]
    body = body.where(body.lines <= (request.source.last_row or np.inf))
    labels = body.columns[key].text.to_pylist()
    keyless = request.without(day, "year")
    binding = bind(keyless, labels, _YFINANCE)
    require(keyless, labels, binding, [request.entity, day], header.line)

    def read(log: Log) -> Records:
        cells_by_item = zip(*(body.columns[at].text.to_pylist() for at in periods), strict=True)
        bind_unread(labels, list(cells_by_item), binding, keyless)
        log_header(sheet, header, log)
        log.describe("items as rows")
        log_binding(keyless, labels, binding, log)
        if others := [cell for at, cell in enumerate(header.cells) if cell and at > key and at not in periods]:
            log.note(f"Not read, since the header is not a period: {listed(others)}.")
        names = texts([header.at(at) for at in periods])
        cells = {ours: _item(body, row, periods, header) for ours, row in binding.positions.items()}
        item_lines = {ours: int(body.lines[row]) for ours, row in binding.positions.items()}
        return Records(
            cells | {day: Cells(names, header=names)},
            np.full(len(periods), min(item_lines.values(), default=header.line)),
            np.zeros(len(periods), np.int64),
            len(header.cells),
            rows_read=len(periods),
            rows_kept=len(periods),
            from_file_name=None if request.entity in (*request.fixed, *cells) else request.entity,
            spread=tuple(cells),
            item_lines=item_lines | {day: header.line},
        )

    return read


def _label(row: Row) -> str:
    return next(filter(None, row.cells))


def _is_period(cell: str) -> bool:
    return year_of(cell) is not None or (looks_like_date(cell) and not cell.replace(".", "").isdigit())


def _period_row(sheet: Sheet, request: SourceRequest) -> Row | None:
    """The row that the source names. Else the first row of periods, or the dates just under a row of years."""
    rows = [row for row in sheet.head[:30] if _mostly_periods(row)]
    named = request.mapped.get("period_end") or request.mapped.get("year")
    if request.source.header_row is not None:
        return next((row for row in sheet.head if row.line == request.source.header_row and _mostly_periods(row)), None)
    if named:
        return next((row for row in rows if folded(_label(row)) == folded(named)), None)
    if not rows:
        return None
    top = max(rows[:3], key=lambda row: sum(map(bool, row.cells[1:])))
    below = next((row for row in rows if row.line == top.last_line + 1), None)
    if below and any(map(year_of, top.cells)) and not any(map(year_of, below.cells)):
        return below
    return top


def _mostly_periods(row: Row) -> bool:
    cells = [cell for cell in row.cells[1:] if cell]
    return bool(cells) and 2 * sum(map(_is_period, cells)) >= len(cells)


def _item(body: Body, row: int, periods: list[int], header: Row) -> Cells:
    if body.spills[row] or body.widths[row] <= max(periods):
        raise FileFaultError(
            f"the row has {body.widths[row]} cells, and the header {len(header.cells)}.",
            "Quote each cell that holds the separator, and give every row all its cells.",
            line=int(body.lines[row]),
        )
    columns = [body.columns[at] for at in periods]
    stored = np.array([column.is_stored[row] for column in columns])
    return Cells(texts([column.at(row) for column in columns]), stored, texts([header.at(at) for at in periods]))
