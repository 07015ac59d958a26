"""Picks the columns of a large text file that are converted block by block, as it is parsed.

Their text is then never held whole, which makes the file a third quicker to read. Should any cell turn out to need
more care, its column is read again as text. So the rows, notes and errors are the same either way.
"""

from collections.abc import Mapping

from climrisk.readers.cells import Conversion, Row, Sheet, texts
from climrisk.readers.formats.delimited import TextSheet
from climrisk.readers.request import SourceRequest
from climrisk.readers.values.dates import iso_dates
from climrisk.readers.values.numbers import SAMPLE_ROWS, plain_numbers, shows_decimal_point
from climrisk.readers.values.words import plain_stages
from climrisk.study.sources import Source
from climrisk.study.tables import Column


def plain_columns(
    sheet: Sheet, header: Row, positions: Mapping[str, int], request: SourceRequest
) -> dict[int, Conversion]:
    """By position, the conversion of each column whose first rows are plain numbers, stages or ISO dates."""
    source = request.source
    if not (isinstance(sheet, TextSheet) and sheet.is_large) or source.where or source.last_row or source.missing:
        return {}
    rows = [row.cells for row in sheet.head if row.line > header.last_line]
    # A score's error quotes the cell as it is written.
    needs_text = {*source.extract, *source.replace, *source.sum_cells, "score"}
    found: dict[int, Conversion] = {}
    for ours, at in positions.items():
        if ours in needs_text or list(positions.values()).count(at) > 1:
            continue
        cells = [(row[at] or None) if len(row) == len(header.cells) else None for row in rows]
        if (convert := _conversion(request.columns[ours], cells, source)) and convert(texts(cells)) is not None:
            found[at] = convert
    return found


def _conversion(column: Column, first_cells: list[str | None], source: Source) -> Conversion | None:
    if column.kind == "number" and shows_decimal_point(first_cells[:SAMPLE_ROWS], source):
        return plain_numbers
    if column.kind == "date" and not source.date_format:
        return iso_dates
    return plain_stages if column.name == "stage" else None
