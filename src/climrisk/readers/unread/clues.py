"""Gathers what one file's unread columns say about the rows that were read."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.readers.cells import Indices, Sheet, as_mask, matches
from climrisk.readers.layouts.records import Records
from climrisk.readers.request import SourceRequest, folded
from climrisk.readers.stated import wanted_instead
from climrisk.readers.unread import periods, units
from climrisk.readers.unread.column import CLUES, UnreadColumn
from climrisk.readers.unread.headers import filled_cells
from climrisk.readers.unread.snapshots import reporting_dates
from climrisk.readers.unread.suspects import ISIN, LABEL_HEADER, NAME_HEADER, Look, Unread, first_rows
from climrisk.readers.values.grades import credit_grade
from climrisk.readers.values.quantities import columns_of
from climrisk.readers.values.words import stage

_MOST_OTHER_COLUMNS = 30
_MOST_EXAMPLES = 4
_OF_COLLATERAL = re.compile(r"(?i)collateral|\bcoll[ _]|sicherheit")
_SHORT = ("short", "s", "sell", "sold", "-1")
_NO_CLUES = CLUES.empty_table()


def find_clues(records: Records, rows: pa.Table, file: str, sheet: Sheet, request: SourceRequest) -> pa.Table:
    """Judges the unread columns, in the form `CLUES`."""
    found = [*_clues(records, rows, sheet, request), *_by_headers(records, rows, sheet, request)] if len(rows) else []
    if not found:
        return _NO_CLUES
    clues = pa.concat_tables(found)
    return clues.set_column(len(CLUES) - 1, "source_file", pa.repeat(pa.scalar(file, pa.string()), len(clues)))


def _by_headers(records: Records, rows: pa.Table, sheet: Sheet, request: SourceRequest) -> Iterator[pa.Table]:
    """A header and its first cells are enough, so the column is not read whole."""
    for ours, at in records.suspect_headers.items():
        assert records.unread is not None
        if ours in ("defaulted", "days_past_due") and "stage" in {*records.cells, *request.fixed} and _is_staged(rows):
            continue
        header = records.unread.header
        cells = sorted(filled_cells(first_rows(sheet, header), at)) or [""]
        clue = {"header": header.at(at), "holds": ours, "row_count": 1}
        yield pa.Table.from_pylist([clue | {"written": cell} for cell in cells[:_MOST_EXAMPLES]], CLUES)


def _is_staged(rows: pa.Table) -> bool:
    """Tells whether every loan has a stage."""
    return not pc.any(pc.and_(rows["stage"].is_null(), pc.equal(rows["asset_class"], "loan"))).as_py()


def _clues(records: Records, rows: pa.Table, sheet: Sheet, request: SourceRequest) -> Iterator[pa.Table]:
    given = request.settled(records.cells)
    amounts = columns_of("money", records.cells, request)
    lacks_currency = "currency" in request.columns and "currency" not in given
    for cells in [records.cells[ours] for ours in amounts if lacks_currency]:
        if not request.ignores(cells.header_at(0)) and (own := units.currency_of_amounts(cells, rows, request)):
            yield own
            # Beside an amount that is said to be in euros, a column of currencies says what it was before.
            lacks_currency &= cells is not records.cells[amounts[0]]
    header = records.cells["position_id"].header_at(0) if "position_id" in records.cells else None
    if header is not None and not request.ignores(header) and matches(rows["position_id"][:200], ISIN).any():
        yield _isins(UnreadColumn(header, rows["position_id"].fill_null(""), rows, request))
    if (unread := records.unread) is None or not unread.looks:
        return
    indices = np.searchsorted(unread.body.lines, rows["source_line"].to_numpy())
    is_aligned = len(indices) == len(unread.body) and not records.spread
    for at, looks in unread.looks.items():
        cells = unread.body.columns[at]
        column = UnreadColumn(cells.header_at(0), cells.text if is_aligned else cells.text.take(indices), rows, request)
        if request.table == "positions" and _OF_COLLATERAL.search(column.header):
            continue
        if "currency" in looks and lacks_currency and (amounts or request.table in ("issuers", "emission_factors")):
            yield from units.currencies(column)
        if "unit" in looks:
            yield from units.other_units(column, records.cells)
        if "label" in looks:
            yield from _labels(column, records.cells)
        if "date" in looks and request.table == "positions":
            dates = reporting_dates(column, lambda some, at=at: _other_columns(sheet, unread, at, indices[some]))  # type: ignore[misc]
            yield from filter(None, [dates])
        if at not in records.suspect_headers.values():
            yield from filter(None, _judged(column, looks, given))


def _judged(column: UnreadColumn, looks: Collection[Look], given: Collection[str]) -> Iterator[pa.Table | None]:
    if "factor_unit" in looks:
        yield units.factor_units(column)
    if "stage" in looks:
        yield _stages(column)
    if "side" in looks:
        yield _shorts(column)
    if "grade" in looks:
        yield _default_grades(column)
    if "length" in looks:
        yield periods.lengths(column)
    if "date" in looks and column.request.day:
        yield periods.dates_beside_periods(column, given)
    if "isin" in looks:
        yield _isins(column)
    if "name" in looks:
        names = column.clues("name" if NAME_HEADER.search(folded(column.header)) else "likely_name", None)
        # A lender's or an auditor's name stands beside many issuers.
        is_specific = len(names) <= 1.25 * pc.count_distinct(names["written"]).as_py()
        # And the names of loans are many for each.
        are_few = len(names) <= max(20_000, 2 * pc.count_distinct(names["issuer_id"]).as_py())
        yield names if is_specific and are_few else None


def _stages(column: UnreadColumn) -> pa.Table | None:
    """Most loans are in stage 1, and a few in 2 and 3. Ranks and levels of fair value are spread otherwise."""
    stages = column.meanings(stage)
    is_loan = as_mask(pc.equal(column.rows["asset_class"], "loan").combine_chunks())
    counts = np.bincount(column.each_row(stages, pa.int64()).fill_null(0).to_numpy()[is_loan], minlength=4)
    is_named = all(len(text) > 4 for text in stages)
    is_like = counts.sum() >= 10 and counts[1] >= 0.6 * counts.sum() and counts[2] >= counts[3] and not counts[0]
    worse = {text: str(number) for text, number in stages.items() if number > 1}
    return column.clues("stage", worse, keep=is_loan) if worse and (is_named or is_like) else None


def _default_grades(column: UnreadColumn) -> pa.Table | None:
    """Finds the grades of default where no stage decides. On a scale of single letters, D is just the fourth."""
    grades = column.meanings(credit_grade)
    if not {"AAA", "AA", "BBB", "BB"} & set(grades.values()):
        return None
    in_default = {text: grade for text, grade in grades.items() if grade == "D"}
    return column.clues("default_grade", in_default, keep=as_mask(column.rows["stage"].is_null().combine_chunks()))


def _shorts(column: UnreadColumn) -> pa.Table:
    """Finds the securities that are said to be short, and have a positive exposure. A loan is short in its term."""
    rows = column.rows
    is_long = pc.and_(pc.greater(rows["exposure"], 0), pc.not_equal(rows["asset_class"], "loan")).combine_chunks()
    sides = column.meanings(str.casefold)
    return column.clues("side", {text: side for text, side in sides.items() if side in _SHORT}, keep=as_mask(is_long))


def _labels(column: UnreadColumn, read: Collection[str]) -> Iterator[pa.Table]:
    """A column such as `PD_TYPE` says of a row what a header would say of all."""
    subject = LABEL_HEADER.sub(r"\1", folded(column.header))
    for ours in read:
        if ours.endswith(subject):
            labels = ((text, wanted_instead(ours, text, column.request)) for text in column.meanings(str))
            if others := {text: wanted for text, wanted in labels if wanted}:
                yield column.clues("label", others)


def _isins(column: UnreadColumn) -> pa.Table:
    """An issuer's bonds are registered in many countries, so among positions only shares count."""
    keep = matches(column.text, ISIN)
    if column.request.table == "positions":
        keep &= as_mask(pc.equal(column.rows["asset_class"], "equity").combine_chunks())
    return column.clues("isin", None, keep=keep)


def _other_columns(sheet: Sheet, unread: Unread, but: int, indices: Indices) -> list[list[str]]:
    """A second pass over the file, which only a tape that seems to hold several dates costs."""
    header, first = unread.header, first_rows(sheet, unread.header)[:1]
    others = [at for at in unread.others if at != but and all(at < len(row) and row[at] for row in first)]
    if not others:
        return []
    body = sheet.body(header.last_line, len(header.cells), others[:_MOST_OTHER_COLUMNS])
    return [cells.text.take(indices).to_pylist() for cells in body.columns.values()]
