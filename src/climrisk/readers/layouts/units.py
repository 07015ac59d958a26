"""Units that a file states in its title, a header or a row under that. They are never applied unasked."""

import re

from climrisk.readers.cells import Body, Row, Sheet, first
from climrisk.readers.layouts.header import looks_like_value
from climrisk.readers.messages import FileFaultError, Log, quoted, setting
from climrisk.readers.request import SourceRequest

_MULTIPLE = re.compile(
    r"(?i)(?<![a-z\d])(thousands?|millions?|billions?|tsd|mio|mrd|mn|mm|bn|[km]t(co2e?)?|'?000s?"
    r"|[km](eur|usd|gbp)|(eur|usd|gbp|[$€£]) ?[km])(?![a-z\d])|(^|[(\[])[km]($|[)\]])"
)
_IN_MULTIPLES = re.compile(
    r"(?i)(\b(in|en)|\(|[$€£]|\b(eur|usd|gbp)) ?(thousands?|millions?|billions?|tausend|tsd|mio|millionen|milliers"
    r"|miles|millones|[tkm](eur|usd|gbp)|[km]t|'?000s?)\b"
)
_PERCENT = re.compile(r"(?i)%|percent|\bpct\b|\bbps?\b")


def _needs_scale(unit: str, ours: str, request: SourceRequest) -> bool:
    if request.columns[ours].kind != "number" or ours in request.source.scale:
        return False
    # A matrix in percent is recognised by its sums.
    is_fraction = request.columns[ours].is_fraction and ours != "probability"
    return bool((_PERCENT if is_fraction else _MULTIPLE).search(unit))


def note_header_units(body: Body, positions: dict[str, int], request: SourceRequest, log: Log) -> None:
    for ours, at in positions.items():
        cells = body.columns[at]
        header = cells.header_at(0)
        if not _needs_scale(header, ours, request) or "unit" in positions or request.ignores(header):
            continue
        finding = f"Column {quoted(header)} seems to state a unit, and the source has no `scale` for `{ours}`."
        if not request.columns[ours].is_fraction:
            log.warnings.append(
                f"{finding} {setting(f'scale: {{{ours}: MULTIPLIER}}')} A multiplier of 1 changes nothing."
            )
        elif not any("%" in text for text in cells.text[:50].to_pylist()):
            log.note(finding)


def note_title_units(sheet: Sheet, header: Row, request: SourceRequest, log: Log) -> None:
    if request.table not in ("positions", "financials", "emissions") or request.source.scale:
        return
    for row in sheet.head:
        if 0 < row.last_line < header.line and _IN_MULTIPLES.search(title := " ".join(filter(None, row.cells))[:300]):
            log.warnings.append(
                f"Line {row.line}, {quoted(title)}, seems to state a unit, and the source has no `scale`. "
                f"{setting('scale')} A multiplier of 1 changes nothing."
            )
            return


def without_units_row(body: Body, positions: dict[str, int], request: SourceRequest, log: Log) -> Body:
    """Drops a row of units under the header.

    A first filled row with no key and no value gives units. A wide table's columns are not among `positions`.
    """
    if len(body) < 2:
        return body
    row = first(body.is_filled(body.columns))
    cells = {at: column.at(row) for at, column in body.columns.items()}
    keys = [at for ours, at in positions.items() if request.columns[ours].kind == "text" and ours in request.required]
    if not any(cells.values()) or any(cells[at] for at in keys) or any(map(looks_like_value, cells.values())):
        return body
    days = [cells[at] for ours, at in positions.items() if request.columns[ours].kind == "date"]
    if any(re.search(r"\d", day) for day in days):  # a bad date is its row's fault
        return body
    line = int(body.lines[row])
    for ours, at in positions.items():
        if _needs_scale(cells[at], ours, request):
            fix = f"{setting(f'scale: {{{ours}: MULTIPLIER}}')} A multiplier of 1 reads the numbers as they stand."
            raise FileFaultError(
                f"the unit is {quoted(cells[at])}.", fix, line=line, column=body.columns[at].header_at(0)
            )
    log.note(f"Skipped line {line} as a row of units: {quoted(' '.join(filter(None, cells.values())))}.")
    return body[row + 1 :]
