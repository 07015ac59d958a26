"""Separates a table's rows from what surrounds them: empty rows, repeated headers, totals and footers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from climrisk.errors import counted
from climrisk.readers.cells import Body, Indices, Row
from climrisk.readers.layouts.header import looks_like_value
from climrisk.readers.messages import FileFaultError, Log, quoted, setting
from climrisk.readers.scanning import is_one_of

_MOST_FOOTER_ROWS = 200
_REMARK = re.compile(
    r"(?i)©|\(c\) |copyright\b|\*+ ?\w|#\s|https?://|end of (file|report|data)|[-=_*`]{3,}|\(?\d[\d,]* (rows|records)\b"
    r"|(data )?(sources?|notes?|disclaimer|quelle|legend|generated|exported|downloaded|created|printed|as of)"
    r"( on| at| by| from)?\s?(:|\s\d)"
)
TOTAL = re.compile(r"(?i)((grand|portfolio|fund) )?(totals?|sum|summe|gesamt|totale|totaal):?")


@dataclass(frozen=True)
class Shape:
    """What the columns that are read should hold, by position."""

    header: Row
    used: Sequence[int]
    valued: Collection[int]
    """Numbers and dates."""
    needed: Collection[int]
    """Those that no row may lack."""
    is_matrix: bool = False


def trim(body: Body, shape: Shape, last_row: int | None, log: Log) -> Body:
    """Finds the rows of the table itself. Whatever else had content is noted."""
    if last_row is not None and (beyond := int(np.count_nonzero(body.lines > last_row))):
        log.describe(f"up to line {last_row}")
        body = body[:-beyond]
    body = body.where(body.is_filled(body.columns))
    body = _without_repeated_headers(body, shape, log)
    body = _without_total(_without_footer(body, shape, log), shape, log)
    if set(body.columns) == set(shape.used):
        return body
    filled = body.is_filled(shape.used)
    if not filled.all():
        log.note(f"Skipped {_rows(body.lines[~filled], 'row')} with nothing in the columns that are read.")
    return body.where(filled)


def ragged_widths(body: Body, shape: Shape, log: Log) -> Indices:
    """Finds the width of each row whose cells may have slipped into other columns, and 0 for the sound rows."""
    width = len(shape.header.cells)
    named = max([at for at, name in enumerate(shape.header.cells) if name] + list(shape.used)) + 1
    if (body.widths == width).all():
        return np.zeros(len(body), np.int64)
    usual = int(np.bincount(body.widths).argmax())
    long = body.spills | (body.widths > max(width, usual))
    if usual > width and not long.all():
        log.note("The rows have more cells than the header. Those are empty, and are taken for a closing separator.")
    short = body.widths < named
    # Some programs leave out the empty cells at the end of a row. One such row alone is more likely damaged.
    clipped = short & (body.widths > max(shape.needed, default=0))
    if np.count_nonzero(clipped) >= max(2, len(body) / 20):
        log.note(f"The cells lacking at the end of {_rows(body.lines[clipped], 'short row')} are taken as empty.")
        short &= ~clipped
    return np.where(long | short, body.widths, 0).astype(np.int64)


def _rows(lines: Indices, noun: str) -> str:
    return f"{counted(len(lines), noun)} ({'line' if len(lines) == 1 else 'from line'} {lines[0]})"


def _cells(body: Body, row: int) -> dict[int, str]:
    """The filled cells of a row, from left to right."""
    return {at: text for at in sorted(body.columns) if (text := body.columns[at].at(row))}


def _without_repeated_headers(body: Body, shape: Shape, log: Log) -> Body:
    """Files that were joined end to end repeat their header. One in another order would swap the columns below it."""
    header = shape.header
    words = [at for at in shape.used if header.at(at) and not looks_like_value(header.at(at))]
    if not words or len(shape.used) < 2:
        return body
    names = {name for name in header.cells if name}
    keep = np.ones(len(body), bool)
    for row in np.flatnonzero(is_one_of(body.columns[words[0]].text, names))[:100_000]:
        cells = {at: body.columns[at].at(row) for at in shape.used}
        if all(text == header.at(at) for at, text in cells.items()):
            keep[row] = False
        elif len(names.intersection(cells.values())) == len(cells):
            raise FileFaultError(
                "a second header, with other columns than the first, starts another table here.",
                f"Put each table in a file of its own, or end the first. {setting('last_row')}",
                line=int(body.lines[row]),
            )
    if not keep.all():
        log.note(f"Skipped {_rows(body.lines[~keep], 'repeated header')}.")
    return body.where(keep)


def _without_footer(body: Body, shape: Shape, log: Log) -> Body:
    """A footer starts with prose, and no row from there on looks like a record. A cut-off record is not prose."""
    start = len(body)
    for row in range(len(body) - 1, max(len(body) - _MOST_FOOTER_ROWS, 0), -1):
        cells = _cells(body, row)
        at, text = next(iter(cells.items()))
        values = [looks_like_value(cell) for position, cell in cells.items() if position in shape.valued]
        complete = len(cells) > 1 and all(position in cells for position in shape.needed)
        remark = bool(_REMARK.match(text)) and not (complete and values and all(values))
        sparse = len(cells) == 1 or body.widths[row] != len(shape.header.cells)
        if not remark and (any(values) or not (sparse or _is_sentence(cells, shape))):
            break
        if pc.index(body.columns[at].text, text).as_py() < row:
            if not remark:
                break
        elif remark or _is_prose(text, at in shape.valued, after_gap=body.lines[row] > body.lines[row - 1] + 1):
            start = row
    if start == len(body):
        return body
    log.remarks |= {int(body.lines[row]): " ".join(_cells(body, row).values()) for row in range(start, len(body))}
    text = quoted(next(iter(_cells(body, start).values())))
    log.note(f"Skipped a footer of {_rows(body.lines[start:], 'row')}, starting {text}.")
    return body[:start]


def _is_sentence(cells: dict[int, str], shape: Shape) -> bool:
    """Commas cut an unquoted sentence into as many cells as a record has. Words then stand where values should."""
    valued = [text for at, text in cells.items() if at in shape.valued]
    return bool(valued) and len(" ".join(cells.values()).split()) >= 2 * len(cells) + 2 and " " in valued[0]


def _is_prose(text: str, in_valued_column: bool, after_gap: bool) -> bool:
    words = len(text.split())
    if after_gap or in_valued_column:
        return words >= 2 or (after_gap and text.isalpha() and not text.isupper() and len(text) > 7)
    return words >= 5 or (words >= 2 and ":" in text)


def _without_total(body: Body, shape: Shape, log: Log) -> Body:
    """Total is also a company, so its row must lack something that every record has."""
    if len(body) < 2:
        return body
    cells = _cells(body, len(body) - 1)
    at, label = next(iter(cells.items()))
    words = [position for position in cells if not looks_like_value(cells[position])]
    lacking = [position for position in shape.needed if position not in cells]
    incomplete = at in shape.valued or any(each < max(cells) or each not in shape.valued for each in lacking)
    if TOTAL.fullmatch(label) and words == [at] and (incomplete or shape.is_matrix):
        log.note(f"Skipped the total on line {body.lines[-1]}.")
        return body[:-1]
    return body
