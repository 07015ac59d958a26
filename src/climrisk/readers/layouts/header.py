"""Finds the header among the first rows of a sheet."""

import re
from collections import Counter
from collections.abc import Sequence

from climrisk.errors import counted
from climrisk.readers import limits
from climrisk.readers.cells import Row, Sheet
from climrisk.readers.messages import FileFaultError, Log, quoted, setting
from climrisk.readers.request import SourceRequest, folded, position_of
from climrisk.readers.values.date_forms import looks_like_date, year_of
from climrisk.readers.values.grades import credit_grade

_NUMBER = re.compile(r"[-+(\u2212$€£]*\s?[.,]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?[%)\s$€£-]*")
_IMPLIED = "the rows' grades"
_CURRENCY = re.compile("[A-Za-z]{3}")


def looks_like_value(cell: str) -> bool:
    """Tells whether a cell is a number or a date."""
    return bool(_NUMBER.fullmatch(cell[:60])) or looks_like_date(cell)


def is_currency(cell: str) -> bool:
    return bool(_CURRENCY.fullmatch(cell))


def find_header(sheet: Sheet, request: SourceRequest) -> Row:
    """Finds the row that names most of the wanted columns. A file with no header gets one of blanks."""
    head = _below_comments(sheet.head, request)
    header = _declared(sheet, request) or _best_named(head, request)
    if header is None:
        header = _first_wide(head) if request.source.wide else _above_the_values(head)
    if len(header.cells) > limits.MAX_COLUMNS:
        raise FileFaultError(f"there are over {limits.MAX_COLUMNS:,} columns.", "Split the file.", line=header.line)
    return header


def _below_comments(head: Sequence[Row], request: SourceRequest) -> Sequence[Row]:
    """Drops the first lines that start with #. The last may be the header itself, as NumPy writes it."""
    count = next((at for at, row in enumerate(head) if not row.at(0).startswith("#")), 0)
    if not count:
        return head
    last, below = head[count - 1], head[count:]
    is_header = last.at(0) == "#" or all(map(looks_like_value, below[0].cells))
    is_named = score(last, request) > max(score(row, request) for row in below)
    return head[count - 1 :] if is_named or (is_header and len(last.cells) == len(below[0].cells)) else below


def score(row: Row, request: SourceRequest) -> int:
    """Counts the wanted columns that a row names. The headers of a wide layout count as one or two."""
    named = len(request.labels.intersection(map(folded, row.cells)))
    wide = request.source.wide
    if request.table == "migration":
        grades = {credit_grade(cell) for cell in row.cells} - {None}
        return named + (2 if len(grades) > 2 else 0)
    if request.table == "fx":
        return named + (sum(map(is_currency, row.cells)) > len(row.cells) / 2)
    if request.table == "scenarios" or (wide and wide.names == "year"):
        return named + any(year_of(cell) for cell in row.cells)
    return named


def _declared(sheet: Sheet, request: SourceRequest) -> Row | None:
    line = request.source.header_row
    if sheet.head[0].line == 0:
        return sheet.head[0]
    if line is None:
        return None
    if line == 0:
        return _blank_header(sheet.head, 0)
    for row in sheet.head:
        if row.line == line:
            return row
    raise FileFaultError(
        f"`header_row` is {line}, which is not among the first {limits.HEAD_ROWS} filled rows.",
        f"Count lines from 1, blank ones too. {setting('header_row')}",
    )


def _best_named(head: Sequence[Row], request: SourceRequest) -> Row | None:
    best, best_rank = None, (0, 0)
    enough = {folded(name) for name in request.mapped.values() if position_of(name) is None}
    enough |= {folded(name) for name in request.lacking(set(request.mapped))}
    for row in head:
        if named := score(row, request):
            if len(enough) > 1 and named >= best_rank[0] and enough <= set(map(folded, row.cells)):
                return row
            if (rank := (named, sum(map(bool, row.cells)))) > best_rank:
                best, best_rank = row, rank
    return best


def _first_wide(head: Sequence[Row]) -> Row:
    """The headers of a wide table may be numbers themselves, and its corner may be blank."""
    return max(head, key=lambda row: sum(map(bool, row.cells[1:])))


def _above_the_values(head: Sequence[Row]) -> Row:
    filled = [sum(map(bool, row.cells)) for row in head]
    usual = Counter(count for count in filled if count > 1).most_common(1)
    least = usual[0][0] if usual else 1
    for index, row in enumerate(head):
        if filled[index] >= min(least, 2) and sum(map(looks_like_value, row.cells)) * 2 >= least:
            return head[index - 1] if index and len(head[index - 1].cells) > 1 else _blank_header(head, row.line - 1)
    return next(row for row, count in zip(head, filled, strict=True) if count >= least)


def _blank_header(head: Sequence[Row], line: int) -> Row:
    return Row(line, line, [""] * Counter(len(row.cells) for row in head).most_common(1)[0][0])


def implied_header(sheet: Sheet, header: Row, request: SourceRequest) -> Row | None:
    """Builds a header for a matrix that has none.

    For a migration matrix with no row of grades: its rows' grades in their order, then D and NR if there is room.
    """
    rows = [row for row in sheet.head if len(row.cells) > 3 and all(map(looks_like_value, filter(None, row.cells[1:])))]
    if len(rows) < 3 or not any(rows[0].cells[1:]) or "to_grade" in request.mapped:
        return None
    if any(sum(credit_grade(cell) is not None for cell in row.cells) > 2 for row in (*sheet.head, header)):
        return None
    if (
        any(header.cells)
        and header not in rows
        and len(header.cells) >= len(rows[0].cells) - 1
        and all(header.cells[1:])
    ):
        return None
    grades = [row.at(0) for row in rows]
    width = max(at for row in rows for at, cell in enumerate(row.cells) if cell)
    lacking = [grade for grade in ("D", "NR") if grade not in map(credit_grade, grades)]
    columns = [*grades, *lacking][:width]
    # Only a matrix whose every row is largest on the diagonal shows that its columns do follow its rows.
    largest = [max(range(1, width + 1), key=lambda at: _magnitude(row.at(at))) for row in rows]
    is_diagonal = largest == list(range(1, len(rows) + 1)) and "D" in map(credit_grade, columns)
    if not all(map(credit_grade, grades)) or len(columns) != width or not is_diagonal:
        raise FileFaultError(
            "the matrix has no header row of grades, and its rows do not show what its columns are.",
            "Add a header such as `from,AAA,AA,A,BBB,BB,B,CCC,D`, and start each row with its grade.",
            line=rows[0].line,
        )
    return Row(rows[0].line - 1, rows[0].line - 1, [_IMPLIED, *columns])


def _magnitude(cell: str) -> float:
    number = re.search(r"\d*\.?\d+(?:[eE][-+]?\d+)?", cell.replace(",", "."))
    return float(number[0]) if number else 0


def log_header(sheet: Sheet, header: Row, log: Log) -> None:
    if not any(header.cells) or header.cells[0] == _IMPLIED:
        log.describe("no header")
    elif header.line:
        log.describe(f"header on line {header.line}")
    titles = [row for row in sheet.head if row.last_line <= header.line and row is not header]
    log.remarks |= {row.line: " ".join(filter(None, row.cells)) for row in titles}
    if titles:
        text = quoted(" ".join(filter(None, titles[0].cells)))
        log.note(f"Skipped {counted(len(titles), 'title row')} above the table, starting {text}.")
